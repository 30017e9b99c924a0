from dataclasses import replace

import numpy as np
import pytest

import sleepviewer
from sleepviewer.core.recording import Channel, Role
from sleepviewer.demo.night import synthetic_night
from sleepviewer.features.exclusions import signal_cautions
from sleepviewer.formats.scorings import anonymised


@pytest.mark.parametrize(("size", "words"), [(4, "has muscle noise"), (8, "is buried in muscle noise")])
def test_muscle_noise_in_the_eog_is_a_caution_by_every_route(size, words):
    night, random = synthetic_night(hours=0.25)[0], np.random.default_rng(0)
    channels = tuple(
        Channel.from_array(
            c.label, c.samples() + random.normal(0, size, c.length), c.rate, unit=c.unit, role=c.role
        )
        if c.role == Role.EOG
        else c
        for c in night.channels
    )
    noisy = replace(night, channels=channels)
    assert "muscle noise" not in sleepviewer.score(night).caution
    with sleepviewer.Library() as library:
        sleepviewer.open_review(noisy, library)
        reopened = sleepviewer.open_review(noisy, library).scoring()
    for scoring in (sleepviewer.score(noisy), reopened, anonymised(reopened)):
        assert f"The EOG {words}" in scoring.caution


def test_a_signal_that_is_left_out_for_a_twentieth_of_the_night_is_a_caution():
    marks = {"fibrillation": np.arange(5) * 30.0, "clipped_eog": np.arange(4) * 30.0}
    (caution,) = signal_cautions(marks, 100, ["ecg", "eog"])
    assert "fibrillation in 5 of 100 epochs" in caution
