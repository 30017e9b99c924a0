"""Finding the rhythms in which the heart does not follow sleep: atrial fibrillation and pacing.

This is a guard for staging, not a diagnosis. ``benchmarks/rhythms.py`` measures it.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.intervals import (
    LONGEST_INTERVAL,
    SHORTEST_INTERVAL,
    Intervals,
    count_by_epoch,
    within,
)
from sleepviewer.signals.series import row_quantiles, running_quantile
from sleepviewer.signals.spikes import LONGEST_DELAY

_WINDOW_BEATS = 64
_ALIKE = 0.05
"""Two intervals are alike if they differ by less than this share."""
_CLOCK_BEATS = 96
_STEADY_EPOCHS = 11
_SMOOTHED_BEATS = 1200
_PILE_UP, _FEWEST_PACED = 4, 40
_FASTEST = 0.55
"""The shortest paced interval in seconds. A faster clock is a sinus tachycardia, or interference."""


def fibrillation(beats: Floats, epoch_count: int) -> Mask:
    """Return the epochs in which the beats are irregular without any pattern.

    The 64 intervals around an epoch must differ widely at every distance up to eight beats, and one interval
    must tell nothing about the next. Ectopic beats fail this, as they come at a fixed distance and are
    followed by a pause; so does sinus arrhythmia, which rises and falls smoothly. Most of five epochs must
    agree. ``beats`` are rising times in seconds, with ectopic beats left in.
    """
    lengths = np.diff(beats)
    unbroken = lengths <= LONGEST_INTERVAL
    times, logs = beats[1:][unbroken], np.log(lengths[unbroken]).astype(np.float32)
    epochs = _epochs_with(times, epoch_count)
    found = np.zeros(epoch_count, bool)
    if len(logs) < _WINDOW_BEATS or len(epochs) == 0:
        return found
    rows = _windows(times, logs, epochs, _WINDOW_BEATS)
    # Many impossible intervals mean that the beats were found in noise, which is no rhythm at all.
    impossible = _windows(beats[1:], ~unbroken | (lengths < SHORTEST_INTERVAL), epochs, _WINDOW_BEATS)
    irregular = np.flatnonzero(impossible.mean(axis=1) < 0.05)
    for lag in range(1, 9):
        steps = np.abs(rows[irregular, lag:] - rows[irregular, :-lag])
        irregular = irregular[row_quantiles(steps, 0.5)[0] > 0.07]
    votes = np.zeros(len(rows))
    for part in np.array_split(irregular, 1 + len(irregular) // 256):
        votes[part] = _patternless(rows[part])
    found[epochs] = running_quantile(votes, 5) > 0.5
    return found


def fixed_rate(intervals: Intervals, epoch_count: int) -> Mask:
    """Return the epochs in which the beats keep time like a clock, apart from errors in timing them.

    Over the 96 normal intervals around an epoch, the time for 2 beats has an SD under 5 ms and the time for
    16 beats one under 8 ms. In the steadiest sinus rhythm, small changes add up to more than that.
    """
    times, lengths = intervals.times[intervals.normal], intervals.lengths[intervals.normal]
    epochs = _epochs_with(times, epoch_count)
    found = np.zeros(epoch_count, bool)
    if len(lengths) < _CLOCK_BEATS or len(epochs) == 0:
        return found
    elapsed = _windows(times, lengths, epochs, _CLOCK_BEATS).cumsum(axis=1)
    short, long = ((elapsed[:, lag:] - elapsed[:, :-lag]).std(axis=1) for lag in (2, 16))
    # Beats timed at a low rate, or in a pulse wave, have a larger spread, but the same at every distance.
    jittered = (short < 0.012) & (long < 1.25 * short) & _white(elapsed)
    exact = (short < 0.005) & (long < 0.008)
    like_a_clock = (exact | jittered) & (elapsed[:, -1] > _FASTEST * _CLOCK_BEATS)
    found[epochs] = running_quantile(like_a_clock.astype(float), 7) > 0.5
    return found


def demand_pacing(intervals: Intervals, epoch_count: int) -> Mask:
    """Return the epochs in which over two beats in five come at the rate of a pacemaker that is on and off.

    It may step in for a few beats at a time, but at set rates, such as one for day and one for night. So runs
    of six even intervals pile up within 3 ms of a length, where a heart's own spread over its neighbours too.
    """
    times, lengths = intervals.times[intervals.plausible], intervals.lengths[intervals.plausible]
    steps = np.abs(np.diff(lengths))
    # Beats timed at 40 Hz or less have no small steps, and pile up at every length.
    if len(lengths) < _CLOCK_BEATS or np.mean((steps > 0.003) & (steps < 0.023)) < 0.001:
        return np.zeros(epoch_count, bool)
    runs = np.array([lengths[first : len(lengths) - 5 + first] for first in range(6)])
    means = np.sort(runs.mean(axis=0)[np.ptp(runs, axis=0) < 0.025])
    means = means[means > _FASTEST]

    def within_3_ms(offset: float) -> Integers:
        first, stop = (np.searchsorted(means, means + offset + edge) for edge in (-0.003, 0.003))
        return np.asarray(stop - first)

    excess = within_3_ms(0) - _PILE_UP * np.maximum(within_3_ms(-0.008), within_3_ms(0.008))
    paced = np.zeros(len(lengths), bool)
    while excess.max(initial=0) >= _FEWEST_PACED:
        base = means[excess.argmax()]
        if np.mean(np.abs(runs.mean(axis=0) - base) > 0.03) < 0.01:  # Never off, which `fixed_rate` judges.
            break
        paced |= np.abs(lengths - base) < 0.011
        excess[np.abs(means - base) < 0.011] = 0
    return np.asarray(count_by_epoch(times[paced], epoch_count) > 0.4 * count_by_epoch(times, epoch_count))


def ventricular_pacing(intervals: Intervals, epoch_count: int, is_wide: Callable[[int], bool]) -> Mask:
    """Return the epochs with wide QRS complexes and a mean rate that holds within 0.25% for over 5 minutes.

    Unlike `fixed_rate`, this bears a recorder whose speed wavers, as a tape's does. ``is_wide`` is asked only
    about steady epochs.
    """
    times, lengths = intervals.times[intervals.plausible], intervals.lengths[intervals.plausible]
    epochs = _epochs_with(times, epoch_count)
    found = np.zeros(epoch_count, bool)
    if len(epochs) < _STEADY_EPOCHS:
        return found
    taper = np.hanning(42)[1:-1]  # So that breathing does not leak into the mean.
    means = _windows(times, lengths, epochs, len(taper)) @ taper / taper.sum()
    around = _windows(epochs * EPOCH_SECONDS, means, epochs, _STEADY_EPOCHS)
    usual = np.median(around, axis=1)
    steady = (
        (np.median(np.abs(around - usual[:, None]), axis=1) < 0.0025 * usual)
        & (np.abs(means / usual - 1) < 0.02)
        & (usual > _FASTEST)
    )
    votes = np.array([each and is_wide(epoch) for each, epoch in zip(steady, epochs.tolist(), strict=True)])
    found[epochs] = running_quantile(votes.astype(float), 5) > 0.5
    return found


def atrial_pacing(beats: Floats, spikes: Floats, epoch_count: int) -> Mask:
    """Return the epochs in which most beats follow a spike at a steady delay. Times are in seconds."""
    beats = beats[beats < epoch_count * EPOCH_SECONDS]
    latest = np.r_[-np.inf, spikes][np.searchsorted(spikes, beats)]
    delays = np.minimum(beats - latest, LONGEST_INTERVAL)
    steady = np.abs(np.diff(delays, prepend=0)) < 0.02
    epochs = (beats // EPOCH_SECONDS).astype(int)
    paced = np.bincount(epochs, steady & (delays < LONGEST_DELAY + 0.05), epoch_count)
    return np.asarray((paced > 0.5 * np.bincount(epochs, minlength=epoch_count)) & (paced >= 8))


def is_smoothed(intervals: Intervals, ignored: Mask) -> bool:
    """Return whether listed beats were made from a smoothed heart rate: most intervals lie on straight lines.

    A real heart can be that calm for some minutes, so about twenty are needed to tell. ``ignored`` is for
    paced epochs, as a pacemaker's intervals lie on a line too.
    """
    lengths = intervals.lengths[~within(intervals.times, ignored)]
    enough = len(lengths) >= max(_SMOOTHED_BEATS, 0.2 * len(intervals.lengths))
    return bool(enough and (np.abs(np.diff(lengths, 2)) < 0.0025).mean() > 0.65)


def _epochs_with(times: Floats, epoch_count: int) -> Integers:
    """Return the epochs that hold at least eight of these times."""
    return np.flatnonzero(np.diff(np.searchsorted(times, np.arange(epoch_count + 1) * EPOCH_SECONDS)) >= 8)


def _windows(times: Floats, values: Floats | Mask, epochs: Integers, width: int) -> Floats:
    """Return for each epoch the ``width`` values around its middle."""
    middles = np.searchsorted(times, (epochs + 0.5) * EPOCH_SECONDS)
    return np.asarray(
        sliding_window_view(values, width)[np.clip(middles - width // 2, 0, len(values) - width)]
    )


def _white(elapsed: Floats) -> Mask:
    """Return the rows whose spread is the same over 1 to 6 beats: timing errors do that, breathing not."""
    spreads = np.array([(elapsed[:, lag:] - elapsed[:, :-lag]).std(axis=1) for lag in range(1, 7)])
    return np.asarray(spreads.max(axis=0) < 1.35 * spreads.min(axis=0))


def _patternless(logs: Floats) -> Mask:
    """Return the rows of log intervals in which intervals that are alike have successors that are not.

    The share of alike pairs that stay alike is the quantity behind sample entropy. Without a pattern it is
    low, and no higher than the share of all pairs that are alike.
    """
    alike = (np.abs(logs[:, :, None] - logs[:, None, :]) < _ALIKE) & ~np.eye(logs.shape[1], dtype=bool)
    chance = alike.mean(axis=(1, 2))
    staying = (alike[:, 1:, 1:] & alike[:, :-1, :-1]).mean(axis=(1, 2)) / (chance + 1e-9)
    ranks = logs.argsort(axis=1).argsort(axis=1) - (logs.shape[1] - 1) / 2
    correlation = (ranks[:, 1:] * ranks[:, :-1]).mean(axis=1) / ranks.var(axis=1)
    return np.asarray(
        (staying < 0.28) & (staying < 1.2 * chance + 0.035) & (correlation > -0.27) & (correlation < 0.4)
    )
