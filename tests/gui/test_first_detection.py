"""The rules run unasked when a new night opens."""

import edfio
import pytest

import sleepviewer
from sleepviewer.core.event_types import BREATHING_TYPES
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.scoring import Event, Scoring
from tests.gui.driving import press
from tests.study import made


def write(path, marks=()):
    signals = [edfio.EdfSignal(x, rate, label=label) for label, (x, rate, _) in made.home_test().items()]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks] or None).write(path)
    return path


def breathing(review):
    return [event for event in review.scoring().events if event.type in BREATHING_TYPES]


@pytest.fixture
def opened(start, tmp_path, detect_on_open):
    detect_on_open()
    return start(write(tmp_path / "home.edf"))


def test_proposals_come_with_nothing_to_undo_and_an_edit_takes_them_in(opened, tmp_path):
    review, events = opened.review, opened.night.events
    proposed = breathing(review)
    assert len(proposed) == 5 and set(proposed) <= set(events.proposals) and review.hypopnoea_rule == "aasm"
    assert review.undoable is None and not opened.library.has_edits(review.night.fingerprint)
    assert breathing(sleepviewer.open_review(tmp_path / "home.edf", opened.library)) == proposed
    assert sleepviewer.detect_events(tmp_path / "home.edf", detector="rules").indices["rei"].value == 12
    events.reject(proposed[0])
    assert breathing(review) == proposed[1:] and review.hypopnoea_rule == "aasm"
    review.undo()
    assert breathing(review) == proposed and review.study.index("rei").value == 12
    review.set_hypopnoea_rule("")
    assert breathing(review) == proposed and review.hypopnoea_rule == ""


def test_an_imported_scoring_or_a_new_detection_takes_their_place(opened):
    review, marked = opened.review, Event(1200, 20, "Hypopnoea")
    review.start_from(Scoring(Hypnogram([]), (marked,)), stages=False)
    assert breathing(review) == [marked] and review.hypopnoea_rule == ""
    review.undo()
    review.event_review.propose([Event(50, 20, "Apnoea")], BREATHING_TYPES, "another")
    assert [event.onset for event in breathing(review)] == [50]


def test_they_follow_the_roles_until_the_night_is_finished(opened):
    night, recording = opened.night, opened.night.recording
    night.set_recording(recording.with_roles({"Chest": "other", "Abdomen": "other"}))
    assert opened.wait()
    assert breathing(opened.review)[0].type == "apnoea"
    opened.review.set_finished()
    night.set_recording(recording)
    assert opened.wait()
    assert breathing(opened.review)[0].type == "apnoea" and not opened.review.sign_off.amendments


def test_a_recordings_own_marks_are_left_alone(start, tmp_path, detect_on_open):
    detect_on_open()
    window = start(write(tmp_path / "marked.edf", [(made.OBSTRUCTIVE, 20, "Apnea"), (1200, 20, "Hypopnea")]))
    assert [event.name for event in breathing(window.review)] == ["Apnea", "Hypopnea"]
    assert window.review.hypopnoea_rule == ""


def test_a_night_that_was_worked_on_gets_none(start, tmp_path, detect_on_open):
    path = write(tmp_path / "home.edf")
    start(path).review.set_lights(off=30, on=None)
    detect_on_open()
    assert breathing(start(path).review) == []


def test_a_blind_scoring_gets_none(opened, tmp_path):
    assert opened.workspace.opener.open(tmp_path / "home.edf", blind=True) and opened.wait()
    assert opened.review.blind and breathing(opened.review) == [] and not opened.night.events.proposals


def test_e_pressed_before_the_rules_have_run_goes_to_their_first_proposal(start, tmp_path, detect_on_open):
    detect_on_open()
    window = start()
    window.open(write(tmp_path / "home.edf"))
    window.review.attached.measure()  # The desaturations are there already.
    press(window, "E")
    assert "as soon as the events are detected" in window.status.remark.text()
    assert window.wait()
    assert window.night.events.selected == window.night.study.episodes.in_order()[0][1]
