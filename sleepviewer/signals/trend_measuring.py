"""Measuring a night's SpO2, heart rate, position and lost signal, a value a second."""

from collections.abc import Iterator, Mapping

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.messages import cautions_among
from sleepviewer.core.recording import Channel, Recording
from sleepviewer.core.roles import Role
from sleepviewer.core.study_types import Pairs
from sleepviewer.core.trends import Trends
from sleepviewer.signals.airflow import airflow_of
from sleepviewer.signals.derivations import central_lead, leg_leads
from sleepviewer.signals.epochs import per_second, sample_epochs
from sleepviewer.signals.heart import analyse_heart, heart_channels
from sleepviewer.signals.intervals import clean_intervals
from sleepviewer.signals.position import recording_position
from sleepviewer.signals.sensors import (
    best_oximeter,
    electrode_sensor,
    is_low,
    whole_seconds,
)
from sleepviewer.signals.therapy import measure_therapy

_SLOWEST_PULSE, _FASTEST_PULSE = 25, 250
_AVERAGE_SECONDS = 9
_LOW_SPO2 = "The SpO2 is mostly under 80%. Check the oximeter, and that the channel is not a pulse rate."
_FAINTEST_LEG, _LOUDEST_LEG = 1.0, 250.0
"""Microvolts from trough to peak, which a leg's EMG at rest lies between."""


def measure_trends(
    recording: Recording,
    *,
    beats: Floats | None = None,
    position_mapping: Mapping[str, str] | None = None,
) -> Trends:
    """Return the slow signals that the indices, the overview and the report need.

    Parameters
    ----------
    beats
        Heartbeat times in seconds, if they are known already; that saves finding them again.
    position_mapping
        The body position that each of the sensor's codes stands for, as the user confirmed it.
    """
    seconds, problems = whole_seconds(recording), list[str]()
    if seconds <= 0:
        return Trends()
    oximeter = best_oximeter(recording, problems)
    airflow, beats = airflow_of(recording), _beats(recording) if beats is None else beats
    problems += airflow.problems
    positions = recording_position(recording, position_mapping)
    central, legs = central_lead(recording), leg_leads(recording)
    lost = recording.device.lost if recording.device else ()
    therapy = measure_therapy(recording, seconds, problems)
    legs_usable = _any_usable(legs, seconds, problems)
    return Trends(
        spo2=oximeter.spo2 if oximeter else None,
        heart_rate=_heart_rate(recording, beats, seconds),
        position=_fitted(positions.values, seconds) if positions else None,
        breathing_usable=_outside(lost, seconds)
        & (airflow.usable if airflow else _outside(recording.gaps, seconds)),
        eeg_usable=_any_usable([central] if central else [], seconds, problems),
        legs_usable=legs_usable,
        position_guessed=positions is not None and not positions.known,
        warnings=tuple(problems),
        airflow=airflow.hypopnoeas.size if airflow else None,
        effort=airflow.effort if airflow else None,
        cautions=(
            *cautions_among(recording.warnings),
            *(recording.device.cautions if recording.device else ()),
            *airflow.cautions(),
            *([_LOW_SPO2] if oximeter and is_low(oximeter.spo2) else ()),
            *(() if legs_usable is None else _leg_cautions(legs, recording.epoch_count)),
        ),
        apnoea_airflow=airflow.apnoeas.size if airflow else None,
        beats=beats,
        roles={label: role for label, role in recording.roles.items() if role != Role.OTHER},
        device_summary=recording.device.summary if recording.device else {},
        **therapy._asdict(),
    )


def _outside(stretches: Pairs, seconds: int) -> Mask:
    """Without usable airflow, any marked events were scored from something else, so only gaps are lost."""
    recorded = np.ones(seconds, bool)
    for start, stop in stretches:
        recorded[max(round(start), 0) : max(round(stop), 0)] = False
    return recorded


def _any_usable(leads: list[Channel], seconds: int, problems: list[str]) -> Mask | None:
    usable = [sensor.usable for lead in leads if (sensor := electrode_sensor(lead, seconds, problems))]
    return np.asarray(np.any(usable, axis=0)) if usable else None


def _leg_cautions(legs: list[Channel], epoch_count: int) -> Iterator[str]:
    """Tell of a lead that is often off, but not its label: cautions outlast anonymising."""
    for leg in legs:
        if not (epoch_count and leg.microvolts_per_unit and leg.rate >= 1):
            continue
        rows = sample_epochs(leg, epoch_count, 50) * leg.microvolts_per_unit
        rows = rows[np.isfinite(rows).all(axis=1)]
        usual = np.median([np.ptp(part, axis=1) for part in np.array_split(rows, 15, axis=1)], axis=0)
        off = (np.ptp(rows, axis=1) < _FAINTEST_LEG) | (usual > _LOUDEST_LEG)
        if off.sum() > 0.1 * len(off):
            yield (
                "A leg's EMG is flat, or swamped by noise, hum or the ECG, for about "
                f"{round(off.mean(), 1):.0%} of the recording, so the limb movement indices may be wrong."
            )


def _fitted(values: Floats, seconds: int) -> Floats:
    return np.pad(values[:seconds].astype(float), (0, max(seconds - len(values), 0)), constant_values=np.nan)


def _beats(recording: Recording) -> Floats | None:
    if recording.beats is None and recording.epoch_count and heart_channels(recording, Role.ECG, Role.PPG):
        return analyse_heart(recording).beats
    return recording.beats


def _heart_rate(recording: Recording, beats: Floats | None, seconds: int) -> Floats | None:
    """Return the rate of the beats, filled in from a recorded pulse rate where there are none."""
    rate = np.full(seconds, np.nan) if beats is None or len(beats) < 3 else _rate_of_beats(beats, seconds)
    for channel in recording.channels_for(Role.PULSE_RATE):
        pulse = per_second(channel, seconds)
        rate = np.where(np.isnan(rate) & (pulse >= _SLOWEST_PULSE) & (pulse < _FASTEST_PULSE), pulse, rate)
    return rate if np.isfinite(rate).any() else None


def _rate_of_beats(beats: Floats, seconds: int) -> Floats:
    """Return the mean rate over 9 s, where plausible intervals cover over half of that time."""
    intervals = clean_intervals(beats)
    chosen = intervals.plausible & (intervals.times >= 0) & (intervals.times < seconds)
    at, half = intervals.times[chosen].astype(int), _AVERAGE_SECONDS // 2
    count, covered = (
        np.convolve(np.bincount(at, weights, seconds), np.ones(_AVERAGE_SECONDS))[half : half + seconds]
        for weights in (None, intervals.lengths[chosen])
    )
    return np.asarray(np.where(covered > _AVERAGE_SECONDS / 2, 60 * count / np.maximum(covered, 1), np.nan))
