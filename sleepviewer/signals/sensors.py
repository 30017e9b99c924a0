"""Choosing the channels that events are scored from, and telling when each is lost or is not what it says."""

import re
from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.recording import Channel, Recording
from sleepviewer.core.roles import Role
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.breath_sizes import Breathing, measure_breathing, resampled, rhythm_of
from sleepviewer.signals.epochs import blocks, sample_epochs
from sleepviewer.signals.oximetry import clean_spo2
from sleepviewer.signals.series import long_runs, running_quantile

_EPOCH = round(EPOCH_SECONDS)
_LOWEST_BREATHING_RATE = 0.9
_LONGEST_STILL_SECONDS = 60
"""Airflow that does not move by a single step for this long is a dead input, not an apnoea."""
_LONGEST_FAINT_SECONDS = 180
_LONGEST_HEARTBEAT = 1.5
_LEAST_RHYTHM = 0.35
"""The share of an epoch's power that breathing has at its rate. Noise has under 0.2."""
_LEAST_RHYTHMIC = 0.33
"""The share of its usable time, outside apnoeas, in which a sensor must show that rhythm."""


@dataclass(frozen=True, eq=False)
class Sensor:
    """A channel, and for each second whether it was usable."""

    channel: Channel
    usable: Mask


@dataclass(frozen=True, eq=False)
class BreathingSensor:
    """A breathing channel, measured. It is ``still`` in the seconds in which even its noise has stopped."""

    breathing: Breathing
    still: Mask


@dataclass(frozen=True, eq=False)
class Oximeter:
    """A channel's label, and its SpO2 in percent for each second, NaN where lost."""

    label: str
    spo2: Floats


def whole_seconds(recording: Recording) -> int:
    """Return the length of a recording's trends."""
    return int(np.ceil(recording.duration - 1e-6))


def breathing_sensor(channel: Channel, seconds: int, problems: list[str]) -> BreathingSensor | None:
    """Measure an airflow or effort channel. If it shows no breathing, add why to ``problems``.

    It is usable where it is recorded, and is not long still, faint, mere noise or at the amplifier's limit.
    """
    if channel.rate < _LOWEST_BREATHING_RATE:
        problems.append(f"{channel.label} is sampled too slowly to show breaths.")
        return None
    lows, highs = _extremes(channel, seconds)
    swing = _swing(lows, highs)
    if not (moving := np.isfinite(lows) & (swing > 0)).any():
        problems.append(f"{channel.label} is flat.")
        return None
    wave = resampled(channel, seconds)
    rhythm, periods = rhythm_of(wave)
    slow = wave.reshape(seconds, -1)
    mostly_slow = _swing(slow.min(axis=1), slow.max(axis=1)) > 0.35 * swing  # Unlike an ECG that wanders.
    # In an apnoea the rhythm is the heartbeat's, however faint, and apnoeas can fill most of a night.
    large = swing > 0.3 * running_quantile(swing, 8 * _EPOCH, 0.96, step=_EPOCH)
    rhythmic = moving & mostly_slow & (rhythm >= _LEAST_RHYTHM) & (large | (periods > _LONGEST_HEARTBEAT))
    median, high = np.quantile(swing[rhythmic if rhythmic.any() else moving], [0.5, 0.9])
    faint = ~moving | (swing < max(0.1 * median, 0.03 * high))
    at_limit = (lows == np.nanmax(highs)) | (highs == np.nanmin(lows))
    lost = long_runs(~moving, _LONGEST_STILL_SECONDS - 5) | long_runs(at_limit, 10)
    lost |= long_runs(faint | ((rhythm < 0.2) & (swing < 0.5 * median)), _LONGEST_FAINT_SECONDS)
    lost |= long_runs((rhythm < 0.2) & ~lost, _LONGEST_FAINT_SECONDS + 2 * _EPOCH)
    usable = np.isfinite(lows) & ~lost
    loud = usable & (large | rhythmic) & (swing > 0.3 * median)
    if len(clear := np.flatnonzero(rhythmic & loud)) <= _LEAST_RHYTHMIC * np.count_nonzero(loud):
        problems.append(f"{channel.label} does not look like breathing; check its role.")
        return None
    period = np.interp(np.arange(seconds), clear, running_quantile(periods[clear], 180, step=_EPOCH))
    still = np.zeros(seconds, bool)
    if long_runs(~moving & usable, 2).any() and smallest_step(channel) < 0.01 * median:
        still = np.convolve(long_runs(~moving, 2), np.ones(5))[2:-2] > 0
    return BreathingSensor(measure_breathing(channel, wave, period, usable), still)


def electrode_sensor(channel: Channel, seconds: int, problems: list[str]) -> Sensor | None:
    """Return an EEG, EOG or EMG lead with the seconds in which it moves, or None if it hardly ever does."""
    lows, highs = _extremes(channel, seconds)
    usable = np.isfinite(lows) & ~long_runs(lows == highs, 10)
    if usable.sum() <= 0.05 * seconds:
        problems.append(f"{channel.label} is flat.")
        return None
    return Sensor(channel, usable)


def smallest_step(channel: Channel) -> float:
    """Return the resolution of a channel's samples in its unit, judged by some epochs; 0 if it is flat."""
    samples = _some_epochs(channel)
    steps = np.diff(np.unique(samples[np.isfinite(samples)]))
    return float(steps.min()) if len(steps) else 0.0


def is_clipped(channel: Channel) -> bool:
    """Say whether most epochs are at the amplifier's limits for over a tenth of the time, but not for all."""
    rows = _some_epochs(channel)
    at_limit = (rows == np.fmax.reduce(rows, axis=None)) | (rows == np.fmin.reduce(rows, axis=None))
    return bool(0.1 < np.median(at_limit.mean(axis=1)) < 0.9)


def _some_epochs(channel: Channel) -> Floats:
    return sample_epochs(channel, max(int(channel.length / channel.rate / EPOCH_SECONDS), 1), 20)


def is_low(spo2: Floats) -> bool:
    """Say whether an SpO2 is mostly under 80%, as only the sickest have, but any pulse rate may."""
    return bool(np.quantile(spo2[np.isfinite(spo2)], 0.75) < 80)


def best_oximeter(recording: Recording, problems: list[str]) -> Oximeter | None:
    """Return the SpO2 channel that is lost least, or None if none holds an SpO2."""
    found = []
    for channel in recording.channels_for(Role.SPO2):
        spo2 = clean_spo2(channel, whole_seconds(recording))
        valid = spo2[np.isfinite(spo2)]
        if len(valid) <= 0.02 * len(spo2):
            problems.append(f"{channel.label} is flat or outside 50 to 100%; check the probe and its role.")
        elif re.search("bpm|min", channel.unit, re.IGNORECASE) or (is_low(valid) and "%" not in channel.unit):
            problems.append(f"{channel.label} looks like a pulse rate and not an SpO2; check its role.")
        else:
            found.append(Oximeter(channel.label, spo2))
    best = max(found, key=lambda oximeter: int(np.isfinite(oximeter.spo2).sum()), default=None)
    if best and np.nanmin(best.spo2) == np.nanmax(best.spo2):
        problems.append(f"{best.label} is flat at {np.nanmax(best.spo2):g}%; check that the oximeter worked.")
    return best


def _extremes(channel: Channel, seconds: int) -> tuple[Floats, Floats]:
    """Return the lowest and the highest sample of each second, NaN where any is missing."""
    lows, highs = np.full((2, seconds), np.nan)
    for block in blocks(seconds, size=1800):
        starts = (np.arange(block.start, block.stop + 1) * channel.rate).astype(int)
        samples = channel.samples(starts[0], max(starts[-1], starts[-2] + 1))
        samples[np.isinf(samples)] = np.nan
        lows[block] = np.minimum.reduceat(samples, starts[:-1] - starts[0])
        highs[block] = np.maximum.reduceat(samples, starts[:-1] - starts[0])
    return lows, highs


def _swing(lows: Floats, highs: Floats) -> Floats:
    """Return the range in the 5 s around each second."""
    highs, lows = (np.pad(values, 2, "edge") for values in (highs, lows))
    shifts = [slice(first, len(lows) - 4 + first) for first in range(5)]
    return np.asarray(np.fmax.reduce([highs[s] for s in shifts]) - np.fmin.reduce([lows[s] for s in shifts]))
