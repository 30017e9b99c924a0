"""Finding drift, clipping and electrode pops in an EOG or EEG channel, and repairing the last two.

All channels are in microvolts, and unfiltered.
"""

from dataclasses import dataclass, replace

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask, true_runs
from sleepviewer.core.recording import Channel
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.epochs import blocks, read_epochs
from sleepviewer.signals.filters import bridged
from sleepviewer.signals.series import running_quantile

_CELL_RATE = 50
"""Sizes are measured on means over a fiftieth of a second, which hold little mains hum."""
_SLOW_BINS = 5  # Of an epoch's spectrum: up to 0.13 Hz.
_DRIFT_SHARE = 0.25
_SWAY_SHARE = 0.35  # Clean leads mostly have 0.1 to 0.2.
_LEAST_CLIPPED_SECONDS = 0.06
_SLOPE_SECONDS = 0.04
_LONGEST_CLIPPING = 2.0
_POP_SECONDS, _LEAST_POP = 0.02, 80.0  # Small saccades are as sudden, up to about that many microvolts.
_POP_TIME_CONSTANT = 0.6
"""Seconds in which a pop dies away to a third, behind the AASM's low-frequency filter of 0.3 Hz."""


@dataclass(frozen=True, eq=False)
class Faults:
    """What is wrong with a channel, with a value for each epoch.

    Attributes
    ----------
    size, roughness
        The SD of the signal without its drift, and the mean size of its steps; 0 where there is no signal.
    drifting
        Whether an offset or waves below 0.15 Hz have over a quarter of that size, for some minutes.
    swaying
        Whether one rhythm of 0.17 to 0.45 Hz, too fast to filter out, has over a third of its variance.
    clipped
        The share of the samples that lie at the limits of the recorder's range.
    limits
        Epochs by the lowest and highest value.
    pops
        For each pop, the first sample that it spoils and one past the last.
    """

    size: Floats
    roughness: Floats
    drifting: Mask
    swaying: Mask
    clipped: Floats
    limits: Floats
    pops: Integers


def find_faults(channel: Channel, epoch_count: int, *, pops: bool) -> Faults:
    """Read a channel of at least one epoch, a block at a time. Without ``pops``, none are looked for."""
    measures, spoilt = [], [np.zeros((0, 2), int)]
    for epochs in blocks(epoch_count):
        rows = read_epochs(channel, epochs)
        measures.append(np.column_stack([*_sizes(bridged(rows)[0]), clipped_shares(rows), _limits(rows)]))
        if pops:
            first = round(epochs.start * EPOCH_SECONDS * channel.rate)
            spoilt.append(first + _pops(rows.ravel(), channel.rate))
    size, roughness, slow, sway, clipped, *limits = np.vstack(measures).T
    return Faults(
        size,
        roughness,
        lasting(slow > _DRIFT_SHARE * size, 5),
        lasting(sway > _SWAY_SHARE * size**2),
        clipped,
        np.column_stack(limits),
        np.vstack(spoilt),
    )


def lasting(epochs: Mask, width: int = 11) -> Mask:
    """Return the epochs around which most of ``width`` are marked."""
    return np.asarray(running_quantile(epochs.astype(float), width) > 0.5)


def clipped_shares(rows: Floats) -> Floats:
    """Return the share of each epoch that stands still at its own lowest or highest value, in any unit."""
    lowest, highest = _limits(rows).T[:, :, None]
    held = [at[:, 2:] & at[:, 1:-1] & at[:, :-2] for at in (rows == lowest, rows == highest)]
    shares = np.count_nonzero(held[0] ^ held[1], axis=1) / rows.shape[1]  # A flat line is at both.
    return np.where(shares * EPOCH_SECONDS >= _LEAST_CLIPPED_SECONDS, shares, 0.0)


def repaired(channel: Channel, faults: Faults, unusable: Mask) -> Channel:
    """Return the channel with its clipped peaks restored, and NaN in pops and in the ``unusable`` epochs."""
    if not (faults.clipped.any() or len(faults.pops) or unusable.any()):
        return channel
    margin, width = round(_LONGEST_CLIPPING * channel.rate), EPOCH_SECONDS * channel.rate

    def fetch(first: int, stop: int) -> Floats:
        start = first - margin
        samples = channel.samples(start, stop + margin, double=True)
        for epoch in range(max(int(start / width), 0), min(int((stop + margin) / width) + 1, len(unusable))):
            own = samples[max(round(epoch * width) - start, 0) : max(round((epoch + 1) * width) - start, 0)]
            if unusable[epoch]:
                own[:] = np.nan
            elif faults.clipped[epoch]:
                _restore_peaks(own, faults.limits[epoch], channel.rate)
        for begin, end in faults.pops[(faults.pops[:, 1] > first) & (faults.pops[:, 0] < stop)] - start:
            samples[max(begin, 0) : end] = np.nan
        return samples[margin:-margin]

    return replace(channel, fetch=fetch)


def _limits(rows: Floats) -> Floats:
    return np.column_stack([np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)])


def _sizes(rows: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each row's SD without its slow part, its mean step, that part's RMS, and the sway's variance."""
    width = max(1, round(rows.shape[1] / EPOCH_SECONDS / _CELL_RATE))
    count = rows.shape[1] // width
    cells = np.mean([rows[:, step : count * width : width] for step in range(width)], axis=0, dtype=float)
    seconds = cells[:, : count - count % 30].reshape(len(rows), 30, -1).mean(axis=2)
    power = 2 * np.abs(np.fft.rfft(seconds, norm="forward")) ** 2
    slow = power[:, 1:_SLOW_BINS].sum(axis=1)
    sway = (power[:, _SLOW_BINS:-3] + power[:, _SLOW_BINS + 1 : -2]).max(axis=1)
    size = np.sqrt(np.maximum(cells.var(axis=1) - slow, 0))
    return size, np.abs(np.diff(cells)).mean(axis=1), np.sqrt(slow + cells.mean(axis=1) ** 2), sway


def _pops(samples: Floats, rate: float) -> Integers:
    """Return the stretches after steps that are too sudden for an eye or a brain, and that last."""
    lag = max(1, round(_POP_SECONDS * rate))
    steps = np.abs(samples[lag:] - samples[:-lag])
    places = np.flatnonzero(steps[4 * lag : -4 * lag] > _LEAST_POP) + 4 * lag
    # An eye movement or a burst of muscle is as steep just before or after.
    around = np.max([steps[places + shift * lag] for shift in (-4, -3, -2, -1, 1, 2, 3, 4)], axis=0)
    places = places[steps[places] > 4 * around]
    lengths = _POP_TIME_CONSTANT * rate * np.log(steps[places] / 10)
    return np.column_stack([places - lag, places + lengths]).astype(int)


def _restore_peaks(samples: Floats, limits: Floats, rate: float) -> None:
    """Continue the slopes on either side of each clipped stretch until they meet, in place."""
    reach = max(1, round(_SLOPE_SECONDS * rate))
    for sign, limit in zip((-1, 1), limits, strict=True):
        for first, stop in zip(*true_runs(samples.astype(np.float32) == limit), strict=True):
            if reach <= first < stop - 1 <= len(samples) - reach - 1:
                rise, fall = np.abs(limit - samples[[first - reach, stop - 1 + reach]]) / reach
                elapsed = np.arange(stop - first)
                samples[first:stop] += sign * np.nan_to_num(np.minimum(rise * elapsed, fall * elapsed[::-1]))
