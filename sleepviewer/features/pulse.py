"""The mean heart rate of each epoch, which a wrist sensor gives as well as an ECG."""

import numpy as np

from sleepviewer.core.arrays import Floats, Mask, runs
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.intervals import Intervals

DESCRIPTIONS = {"heart_rate": "heart rate"}

_FILLED_IN_EPOCHS = 6


def heart_rate(intervals: Intervals, epoch_count: int) -> Floats:
    """Return beats a minute, from normal intervals where they fill half the epoch and else from all beats."""
    count, seconds = intervals.epoch_totals(intervals.normal, epoch_count)
    any_count, any_seconds = intervals.epoch_totals(intervals.plausible, epoch_count)
    enough = seconds >= EPOCH_SECONDS / 2
    seconds = np.where(enough, seconds, any_seconds)
    return np.asarray(60 * np.where(enough, count, any_count) / np.where(seconds > 0, seconds, np.nan))


def measured(rates: Floats) -> Mask:
    """Return which of a sensor's heart rates are possible, and not part of a filled-in constant stretch."""
    starts, stops = runs(rates)
    return np.repeat(stops - starts < _FILLED_IN_EPOCHS, stops - starts) & (rates >= 20) & (rates <= 250)
