from datetime import datetime, timedelta

import numpy as np
import pytest

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.formats.scorings import align
from tests.formats.scorings.made import STAGES, START, night, recording, warned


def later(seconds):
    return START + timedelta(seconds=seconds)


def test_a_scoring_that_fits_is_unchanged():
    scoring = align(night(), recording(12))
    assert (scoring.hypnogram.stages.tolist(), scoring.warnings) == (STAGES, ())


def test_everything_moves_with_an_early_start():
    before, after = night(), align(night(), recording(10, later(60)))
    assert after.hypnogram.stages.tolist() == STAGES[2:]
    np.testing.assert_array_equal(after.hypnogram.probabilities, before.hypnogram.probabilities[2:])
    np.testing.assert_array_equal(after.quality["ecg"], before.quality["ecg"][2:])
    assert (list(after.notes), list(after.flags), after.lights_on, after.events[0].onset) == (
        [1],
        [2],
        270,
        5.5,
    )
    assert (after.start, after.hypnogram.onset) == (later(60), 0)
    assert warned(after, "60 s before the recording")


@pytest.mark.parametrize(
    ("epochs", "offset", "expected", "warning"),
    [
        (13, -30, ["?", *STAGES], "30 s after the recording"),
        (5, 0, STAGES[:5], "7 epochs left out"),
        (14, 0, [*STAGES, "?", "?"], "2 epochs left unscored"),
        (12, 10, STAGES, "10 s before the recording's"),
        (11, 20, STAGES[1:], "10 s after the recording's"),
    ],
)
def test_misfits_are_reported(epochs, offset, expected, warning):
    scoring = align(night(), recording(epochs, later(offset)))
    assert scoring.hypnogram.stages.tolist() == expected
    assert warned(scoring, warning)


@pytest.mark.parametrize(("dated", "warning"), [(True, "dates differ"), (False, "anonymised")])
def test_another_date_falls_back_on_time_of_day_across_midnight(dated, warning):
    scoring = align(night(), recording(7, datetime(1985, 1, 1, 0, 0, 30), dated=dated))
    assert scoring.hypnogram.stages.tolist() == STAGES[5:]
    assert warned(scoring, warning)


def test_times_from_00_00_00_are_elapsed_unless_the_clock_fits_better():
    elapsed = night(start=datetime(1985, 1, 1), dated=False)
    assert align(elapsed, recording(12)).hypnogram.stages.tolist() == STAGES
    assert align(elapsed, recording(16)).hypnogram.stages.tolist() == ["?"] * 4 + STAGES


def test_a_scoring_of_other_hours_is_refused():
    with pytest.raises(SleepViewerError, match=r"no scored epoch lies within night\.edf"):
        align(night(), recording(12, later(7200)))
