"""YASA in the window. A stand-in takes its place, which answers N3 for every epoch when it is let."""

import threading

import numpy as np
import pytest

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.gui.state import background_stagers
from sleepviewer.library.library import Library
from sleepviewer.library.worklist import Entry
from sleepviewer.review.worklist import scored_night
from sleepviewer.staging import yasa_stager
from tests.gui.driving import click, open_dialog, press
from tests.gui.nights import write_signals

TOPIC = "stager yasa"


class StandIn:
    def __init__(self):
        self.allowed, self.runs, self.error = threading.Event(), 0, None
        self.allowed.set()

    def __call__(self, name, recording, progress):
        self.runs += 1
        self.name = name
        while not self.allowed.wait(0.005):
            progress(0.0, "Held")
        if self.error:
            raise self.error
        return Hypnogram(["N3"] * recording.epoch_count)


@pytest.fixture
def yasa(monkeypatch, yasa_on_excerpts):
    yasa_on_excerpts()
    monkeypatch.setattr(background_stagers, "run_stager_apart", stand_in := StandIn())
    monkeypatch.setattr(yasa_stager, "is_installed", lambda: True)
    yield stand_in
    stand_in.allowed.set()


def write_eeg_night(path, *, epochs=20, labels=("C4-M1", "EOG horizontal"), seed=0):
    noise = np.random.default_rng(seed).normal(0, 20, (len(labels), epochs * 3000))
    smooth = [np.convolve(samples, np.ones(5) / 3, "same") for samples in noise]
    return write_signals(path, [(label, x, 100, "uV") for label, x in zip(labels, smooth, strict=True)])


@pytest.fixture
def eeg_night(tmp_path):
    return write_eeg_night(tmp_path / "eeg.edf")


def opinions(window):
    return [opinion.name for opinion in window.review.opinions]


def opened_while_held(start, qtbot, yasa, path):
    yasa.allowed.clear()
    window = start()
    assert window.open(path)
    qtbot.waitUntil(lambda: yasa.runs > 0, timeout=60_000)
    return window


def test_a_new_night_gets_its_opinion_while_the_keys_go_on_working(start, qtbot, yasa, eeg_night):
    window = opened_while_held(start, qtbot, yasa, eeg_night)
    assert "YASA is staging the EEG" in window.notices.text(TOPIC)
    press(window, "W W")
    yasa.allowed.set()
    assert window.wait()
    assert "opinion from C4-M1 was added" in window.notices.text(TOPIC)
    assert window.review.hypnogram.stages[:2].tolist() == ["W", "W"]
    assert "EEG (YASA)" in window.review.scoring().signals
    press(window, "Ctrl+Z")
    assert (opinions(window), window.review.hypnogram.reviewed.sum()) == (["YASA"], 1)
    window.close()
    assert (opinions(start(eeg_night)), yasa.runs) == (["YASA"], 1)


def test_guided_review_moves_to_the_stop_that_its_opinion_brings(start, qtbot, yasa, eeg_night):
    window = opened_while_held(start, qtbot, yasa, eeg_night)
    press(window, "G")
    before = window.night.cursor.epoch
    yasa.allowed.set()
    assert window.wait()
    assert window.night.cursor.epoch == window.review.next_to_review() != before


def test_a_night_that_was_scored_before_is_only_offered_it(start, yasa, eeg_night):
    with Library() as library:
        scored_night(library, Entry("", eeg_night), library.models.load("general"))
    window = start(eeg_night)
    assert (opinions(window), yasa.runs) == ([], 0)
    click(window.notices, "Run YASA")
    assert window.wait()
    assert opinions(window) == ["YASA"]


def test_a_night_that_is_finished_meanwhile_stays_as_it_is(start, qtbot, yasa, eeg_night):
    window = opened_while_held(start, qtbot, yasa, eeg_night)
    window.review.set_finished()
    stages = window.review.hypnogram.stages
    yasa.allowed.set()
    assert window.wait()
    assert "not added" in window.notices.text(TOPIC)
    assert (opinions(window), window.review.hypnogram.stages.tolist()) == ([], stages.tolist())
    window.close()
    assert start(eeg_night).notices.text(TOPIC) == ""


def test_a_removed_opinion_does_not_come_back_unless_it_is_ticked(start, yasa, eeg_night):
    window = start(eeg_night)
    click(window.notices, "Remove it")
    click(open_dialog(window, "rescore"), "Score")
    assert window.wait()
    assert (opinions(window), window.notices.text(TOPIC), yasa.runs) == ([], "", 1)
    dialog = open_dialog(window, "rescore")
    dialog.stagers["yasa"].setEnabled(True)
    dialog.stagers["yasa"].setChecked(True)
    click(dialog, "Score")
    assert window.wait()
    assert opinions(window) == ["YASA"]


def test_switching_it_off_stops_it_and_is_remembered(start, qtbot, yasa, eeg_night, tmp_path):
    window = opened_while_held(start, qtbot, yasa, eeg_night)
    click(window.notices, "Switch YASA off")
    assert window.wait()
    assert (opinions(window), window.bars.actions["yasa"].isChecked()) == ([], False)
    window.close()
    yasa.allowed.set()
    window = start(write_eeg_night(tmp_path / "other.edf", seed=1))
    assert yasa.runs == 1
    window.run("yasa")
    assert window.wait()
    assert opinions(window) == ["YASA"]


def test_a_failure_is_told_and_the_night_is_scored_without_it(start, yasa, eeg_night):
    yasa.error = SleepViewerError("YASA failed: there is not enough memory")
    window = start(eeg_night)
    assert window.notices.text(TOPIC).endswith("not enough memory. The night is scored without it.")
    assert window.review.hypnogram.scored.all()


def test_without_the_extra_the_window_says_so(start, yasa, eeg_night, monkeypatch):
    monkeypatch.setattr(yasa_stager, "is_installed", lambda: False)
    assert "extra 'eeg'" in start(eeg_night).notices.text(TOPIC)
    assert yasa.runs == 0


def test_a_lead_can_be_picked_and_one_that_is_not_central_brings_a_caution(start, yasa, tmp_path):
    window = start(write_eeg_night(tmp_path / "two.edf", labels=("Fpz-Cz", "C4-M1")))
    dialog = open_dialog(window, "rescore")
    assert (yasa.name, dialog.lead.currentText()) == ("yasa:C4-M1", "C4-M1")
    dialog.lead.setCurrentText("Fpz-Cz")
    click(dialog, "Score")
    assert window.wait()
    assert (yasa.name, yasa.runs, opinions(window)) == ("yasa:Fpz-Cz", 2, ["YASA"])
    notices = " ".join(notice.text for notice in window.notices.shown.values())
    for text in (notices, window.review.scoring().caution):
        assert text.count("Fpz-Cz. YASA's lead is not known to be a central one") == 1
    assert open_dialog(window, "rescore").lead.currentText() == "Fpz-Cz"


def test_it_leaves_under_five_minutes_alone(start, yasa, tmp_path):
    window = start(write_eeg_night(tmp_path / "other.edf", epochs=9))
    assert (yasa.runs, window.notices.text(TOPIC)) == (0, "")


def test_a_night_of_eeg_alone_is_scored_by_it_and_reopens_so(start, yasa, tmp_path):
    window = start(path := write_eeg_night(tmp_path / "alone.edf", labels=("C4-M1",)))
    assert (set(window.review.hypnogram.stages), window.notices.text("scoring")) == ({"N3"}, "")
    window.close()
    assert (set(start(path).review.hypnogram.stages), yasa.runs) == ({"N3"}, 1)
