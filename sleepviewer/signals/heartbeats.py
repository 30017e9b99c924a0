"""Heartbeat times from an ECG.

The detector is our own and needs NumPy alone, because importing SleepECG's takes longer than scoring a night.
``benchmarks/beats.py`` measures the two side by side.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.progress import Progress, part, silent
from sleepviewer.core.recording import Channel
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.epochs import spread_epochs, without_flat
from sleepviewer.signals.filters import filtered, low_pass
from sleepviewer.signals.intervals import Intervals, clean_intervals
from sleepviewer.signals.qrs import QRS_RATE, complexes_at, find_complexes
from sleepviewer.signals.series import running_quantile, vertex_offsets

LOWEST_RATE = 50.0
"""Channels sampled more slowly than this (Hz) cannot show a QRS complex."""

_BLOCK_SECONDS = 480
_OVERLAP_SECONDS = 12
_KAISER_SECONDS = 1.016
_KAISER_EDGE = 0.8
_KAISER_BETA = 2.117  # Kaiser's formula for side lobes 30 dB down.


@dataclass(frozen=True, eq=False)
class Heartbeats:
    """A night's beats in seconds, their intervals, and the labels of the channels that they were found in."""

    times: Floats
    intervals: Intervals
    labels: tuple[str, ...] = ()

    @classmethod
    def from_times(cls, times: Floats, labels: tuple[str, ...] = ()) -> "Heartbeats":
        """Judge the intervals between these beats."""
        return cls(np.asarray(times, float), clean_intervals(times), labels)


def baseline_high_pass(frequencies: Floats) -> Floats:
    """Return the gain of the paper's high-pass: a Kaiser window of 1.016 s, cut off at 0.8 Hz."""
    half = round(_KAISER_SECONDS * QRS_RATE / 2)
    taps = np.sinc(2 * _KAISER_EDGE * np.arange(-half, half + 1) / QRS_RATE) * np.kaiser(
        2 * half + 1, _KAISER_BETA
    )
    size = 64 * QRS_RATE
    passed = np.fft.rfft(np.roll(np.pad(taps / taps.sum(), (0, size - len(taps))), -half)).real
    passed[0] = 1
    return np.asarray(1 - np.interp(frequencies, np.fft.rfftfreq(size, 1 / QRS_RATE), passed))


def detect_beats(channel: Channel, progress: Progress = silent) -> Floats:
    """Return the times of the R peaks in seconds, between samples, whichever way the complexes point.

    Flat stretches, gaps, noise and test signals give no beats.
    """
    ecg, duration = _conditioned(channel), channel.length / channel.rate
    parts: list[Floats] = [np.zeros((0, 5))]
    for start in range(0, int(np.ceil(duration)), _BLOCK_SECONDS):
        progress(start / duration, "Finding heartbeats")
        parts.append(_extremes(ecg, start, min(start + _BLOCK_SECONDS, duration)))
    top_times, tops, bottom_times, bottoms, _ = np.vstack(parts).T
    if len(tops) == 0:
        return np.zeros(0)
    # The night's polarity holds, so that two-sided complexes are timed alike, unless a lead clearly flips.
    upward = running_quantile((tops - bottoms) / (np.abs(tops) + np.abs(bottoms) + 1e-30), 101, step=20)
    upright = upward > (-0.25 if np.median(upward) >= 0 else 0.25)
    return np.unique(np.where(upright, top_times, bottom_times))


def find_heartbeats(channels: Sequence[Channel], epoch_count: int, progress: Progress = silent) -> Heartbeats:
    """Find the beats in the clearest ECG, and take those of its unusable epochs from the next clearest.

    The difference of the first two channels competes too, as they may be single electrodes.
    """
    leads: list[tuple[Channel, tuple[str, ...]]] = [(channel, (channel.label,)) for channel in channels]
    if len(channels) > 1:
        first, second = channels[:2]
        if (first.rate, first.unit) == (second.rate, second.unit):
            difference = replace(
                first, fetch=lambda at, stop: first.samples(at, stop) - second.samples(at, stop)
            )
            leads.append((difference, (first.label, second.label)))
        leads.sort(key=lambda lead: -_clarity(lead[0], epoch_count) + 0.03 * len(lead[1]))
    best = Heartbeats.from_times(detect_beats(leads[0][0], part(progress, 0, 0.9)), leads[0][1])
    usable = best.intervals.usable(epoch_count)
    spares = [lead for lead in leads[1:] if len(lead[1]) == 1]
    if not spares or usable.mean() > 0.98:
        return best
    spare = Heartbeats.from_times(detect_beats(spares[0][0], part(progress, 0.9, 1)))
    gained = spare.intervals.usable(epoch_count) & ~usable
    if not gained.any():
        return best
    times = np.r_[best.times[~_within(best.times, gained)], spare.times[_within(spare.times, gained)]]
    return Heartbeats.from_times(np.sort(times), tuple(dict.fromkeys(best.labels + spares[0][1])))


def _within(times: Floats, epochs: Mask) -> Mask:
    return np.isin(times // EPOCH_SECONDS, np.flatnonzero(epochs))


def _conditioned(channel: Channel) -> Channel:
    """Return the ECG at 128 Hz, without baseline wander or mains hum."""
    return filtered(
        without_flat(channel, 2),
        rate=QRS_RATE,
        response=lambda frequencies: baseline_high_pass(frequencies) * low_pass(frequencies, 36, 10),
        margin=2,
    )


def _clarity(channel: Channel, epoch_count: int) -> float:
    """Rate a lead on a sample of epochs: by the time in normal intervals, and a little by contrast."""
    ecg, merits = _conditioned(channel), []
    for start in spread_epochs(epoch_count, 12) * EPOCH_SECONDS:
        found = _extremes(ecg, start, start + EPOCH_SECONDS)
        intervals = clean_intervals(found[:, 0])
        contrast = min(float(np.median(found[:, 4])), 50) if len(found) else 1
        merits.append(intervals.lengths[intervals.normal].sum() / EPOCH_SECONDS + 0.1 * np.log(contrast))
    return float(np.mean(merits))


def _extremes(ecg: Channel, start: float, stop: float) -> Floats:
    """Return for each complex between two times: time and size of its top and bottom, and its contrast."""
    first = round((start - _OVERLAP_SECONDS) * QRS_RATE)
    samples = ecg.samples(max(first, 0), min(round((stop + _OVERLAP_SECONDS) * QRS_RATE), ecg.length))
    recorded = np.flatnonzero(~np.isnan(samples))
    if len(recorded) < 3 * QRS_RATE:
        return np.zeros((0, 5))
    samples = samples[recorded]  # Gaps are closed up, so that they do not drag the thresholds down.
    middles, contrast = find_complexes(samples / (np.abs(samples).max() + 1e-30))
    shapes = complexes_at(samples, middles)
    positions = max(first, 0) + recorded[middles]
    rows, half, columns = np.arange(len(shapes)), shapes.shape[1] // 2, []
    for signed in (shapes, -shapes):
        peak = 3 + signed[:, 3:-3].argmax(axis=1)
        offset = vertex_offsets(*(signed[rows, peak + step] for step in (-1, 0, 1)))
        columns += [(positions + peak - half + offset) / QRS_RATE, signed[rows, peak]]
    inside = (positions >= start * QRS_RATE) & (positions < stop * QRS_RATE)
    return np.column_stack([*columns, contrast])[inside]
