import numpy as np
import pytest

from sleepviewer.signals.intervals import clean_intervals
from tests.signals.made import beat_times

BEATS = beat_times(300, swing=0.02, jitter=0.005)


def test_deep_sinus_arrhythmia_is_kept():
    assert clean_intervals(beat_times(300, interval=1.1, swing=0.17)).normal.all()


def test_an_early_beat_loses_both_its_intervals():
    beats = BEATS.copy()
    beats[100] -= 0.2
    intervals = clean_intervals(beats)
    assert np.flatnonzero(~intervals.normal).tolist() == [99, 100]
    assert intervals.rejected.tolist() == [beats[100]]
    assert intervals.plausible.all()


@pytest.mark.parametrize("delay", [0.15, 0.3, 0.45, 0.7])
def test_a_false_beat_is_dropped_and_its_interval_restored(delay):
    intervals = clean_intervals(np.r_[BEATS, BEATS[100] + delay])
    np.testing.assert_array_equal(intervals.times, BEATS[1:])
    assert intervals.normal.all()


def test_missed_beats_and_gaps_are_implausible():
    intervals = clean_intervals(np.delete(BEATS, [50, *range(130, 205)]))
    assert intervals.lengths[intervals.plausible].max() < 1
    assert np.sum(~intervals.normal) == 2
    assert np.flatnonzero(~intervals.usable(10)).tolist() == [4, 5]


def test_bigeminy_has_a_heart_rate_but_no_normal_intervals():
    intervals = clean_intervals(np.cumsum(np.tile([0.55, 1.15], 180)))
    assert intervals.usable(10).all()
    assert intervals.normal.mean() < 0.02


def test_disordered_repeated_and_missing_times_are_tolerated():
    intervals = clean_intervals(np.r_[BEATS[::-1], BEATS[:9], np.nan, -4])
    np.testing.assert_array_equal(intervals.times, BEATS[1:])
