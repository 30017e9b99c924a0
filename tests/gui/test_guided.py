import numpy as np
import openpyxl
import pytest

from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.stages import FIVE_STAGES
from sleepviewer.formats.scorings import read_scoring, write_scoring
from sleepviewer.staging.summary import summary_row
from tests.gui.driving import click, open_dialog, press, reviewed, shown_dialog
from tests.gui.nights import write_night
from tests.review.made import stager_of, without_signals
from tests.staging.made import feature_night


def test_guided_review_scores_and_goes_to_the_next_to_review(window):
    press(window, "G")
    for count in range(1, 6):
        assert window.night.cursor.epoch == window.review.next_to_review()
        press(window, "Return")
        assert len(reviewed(window)) == count
    assert "5 of 30 reviewed" in window.status.summary.text()
    assert "agreement not estimated" in window.status.summary.text()  # It is unmeasured for an excerpt.


def test_changed_epochs_are_counted_unless_redecoding_is_off(window):
    window.review.set_stage(range(0, 30, 2), "N3")
    changed = int(window.review.changed.sum())
    assert window.status.changed.text().startswith(f"{changed} automatic epoch")
    press(window, "C")
    assert window.review.changed[window.night.cursor.epoch]
    window.bars.actions["redecoding"].trigger()
    window.review.set_stage(range(0, 30, 2), "REM")
    assert window.status.changed.text() == ""
    assert "other epochs not updated" in window.status.summary.text()


@pytest.mark.parametrize(
    ("keys", "epoch"),
    [("G", None), ("End G", None), ("2 Space", None), ("G End", 29), ("G G", 0), ("G N", 0)],
)
def test_a_stop_asked_for_during_the_scoring_is_shown_unless_withdrawn(start, night_file, gate, keys, epoch):
    window = start()
    window.open(night_file)
    press(window, keys)
    gate.set()
    assert window.wait()
    assert (stop := window.review.next_to_review()) not in (0, 1, 29)
    assert window.night.cursor.epoch == (stop if epoch is None else epoch)


def test_looking_around_skipping_and_going_back(window):
    cursor = window.night.cursor
    press(window, "G")
    first = cursor.epoch
    assert window.status.progress.place.text().startswith("Pass 1: 1 of")
    press(window, "Right Right Left Space")
    assert cursor.epoch == first
    press(window, "2")
    second = cursor.epoch
    press(window, "3")
    skipped = cursor.epoch
    press(window, "K")
    unsure = cursor.epoch
    press(window, "U")
    asked = cursor.epoch
    assert len({first, second, skipped, unsure, asked}) == 5
    assert (window.review.skipped, window.review.flags) == ([skipped], {unsure: {"unsure"}})
    press(window, "B")
    assert cursor.epoch == second
    press(window, "B")
    assert cursor.epoch == first
    press(window, "Space")
    assert cursor.epoch == asked


def open_bare_night(start, truth):
    window = start()
    assert window.opener.show(without_signals(len(truth)), by_hand=True)
    window.review.add_opinion("Vendor", stager_of(truth))
    return window


def test_the_target_is_announced_when_the_range_reaches_it(start):
    truth = feature_night(0).stages
    window = open_bare_night(start, truth)
    window.run("target_agreement 0.8")
    press(window, "G")
    assert f"estimated agreement {window.review.agreement_range()}" in window.status.summary.text()
    while window.review.agreement_range().low < 0.8:
        assert window.status.progress.target.text() == "Target 80% not reached"
        assert not window.notices.text("target")
        press(window, truth[window.night.cursor.epoch].removeprefix("N")[0])
    assert 0 < len(reviewed(window)) < 120
    assert window.status.progress.target.text() == "Target 80% reached"
    assert np.mean(window.review.hypnogram.stages == truth) >= 0.8
    click(window.notices, "Mark finished")
    click(shown_dialog(window), "Finish")
    assert window.review.finished


def test_a_blind_epoch_shows_no_stage_and_takes_no_confirm(start):
    truth = feature_night(0).stages
    window = open_bare_night(start, truth)
    night = window.night
    press(window, "G Return Return")
    epoch = night.cursor.epoch
    assert (night.shown.stages[epoch], night.describe(epoch).split("\n")[1]) == (
        "?",
        "Automatic stage hidden",
    )
    assert np.isnan(night.shown.probabilities[epoch]).all()
    press(window, "Return")
    assert (len(reviewed(window)), night.cursor.epoch) == (2, epoch)
    assert "press a stage's key" in window.status.remark.text()
    press(window, "G")
    assert not night.hidden.any()
    press(window, "G 2")
    assert (window.review.state.log.blind.sum(), night.shown.scored.all()) == (1, True)


def test_automatic_stages_can_be_hidden_always(window):
    window.run("hide_automatic")
    press(window, "3 Return")
    window.repaint()
    assert window.night.shown.stages.tolist() == ["N3"] + ["?"] * 29
    window.run("next transition")
    window.run("next transition")
    assert window.night.cursor.epoch == 1
    window.run("hide_automatic")
    assert window.night.shown.scored.all()


def test_confirming_unseen_is_said_and_can_be_taken_back(window):
    window.opener.show(without_signals(360), by_hand=True)
    window.review.add_opinion("Vendor", stager_of(feature_night(0).stages, 0.4))
    window.review.confirm(range(360))
    assert "where many corrections were expected" in window.notices.text("doubted")
    assert "360 doubted" in window.status.summary.text()
    click(window.notices, "Ask them again")
    assert (reviewed(window), window.notices.text("doubted")) == ([], "")


def test_guided_review_says_when_there_is_nothing_to_score_by(window):
    press(window, "G")
    assert not window.notices.text("nothing to score by")
    window.opener.show(without_signals(360), by_hand=True)
    window.review.add_opinion("Vendor", Hypnogram(["N2"] * 360))
    assert "no usable EEG or EOG" in window.notices.text("nothing to score by")
    click(window.notices, "Leave guided review")
    assert not window.status.progress.place.text()


def test_the_dialog_lists_opinions_and_removes_them(window):
    window.review.add_opinion("Vendor", Hypnogram(["N2"] * 20))
    press(window, "2 W")
    dialog = open_dialog(window, "opinions")
    assert [dialog.table.items[0].text(column) for column in range(4)] == [
        "Vendor",
        "stages",
        "20 of 30",
        "1 of 2",
    ]
    assert dialog.table.items[0].text(5).startswith("1 of 2")
    dialog.trust.setCurrentIndex(2)
    dialog.trust.activated.emit(2)
    assert window.review.opinions[0].trust == "low"
    dialog.with_model.click()
    assert window.status.summary.text().endswith("·  Vendor")
    click(dialog, "Remove")
    assert (window.review.opinions, dialog.table.items) == ((), [])
    assert window.review.hypnogram.scored.all()


def test_a_night_with_an_opinion_and_no_signal_reopens_without_complaint(start):
    truth = feature_night(0).stages
    window = open_bare_night(start, truth)
    shown = window.review.hypnogram.stages.tolist()
    window.close()
    window = start()
    assert window.opener.show(without_signals(len(truth)))
    assert window.wait()
    assert (window.review.hypnogram.stages.tolist(), window.notices.text("scoring")) == (shown, "")


def test_from_breathing_alone_every_view_tells_only_sleep_from_wake(start, tmp_path):
    window = start()
    window.open(write_night(tmp_path / "belts.edf", minutes=20, labels={"Thorax": "Thorax"}))
    assert window.wait()
    night = window.night
    assert set(night.shown.stages) <= set(night.shown.classes) == {"W", "Sleep"}
    night.cursor.go_to(asleep := int(np.argmax(night.shown.stages == "Sleep")))
    press(window, "Return")
    assert reviewed(window) == []
    press(window, "R")
    assert night.shown.stages[asleep] == "REM"

    scoring, path = window.review.scoring(), tmp_path / "night.xlsx"
    assert "only sleep and wake" in write_scoring(scoring, path)[0]
    assert write_scoring(scoring, tmp_path / "two.csv", classes=2) == []
    assert set(read_scoring(path).hypnogram.stages) <= set(FIVE_STAGES)
    rows = dict(row[:2] for row in openpyxl.load_workbook(path)["Statistics"].values)
    assert (rows["REM latency"], rows["Time in N2"], rows["Share of REM"]) == (None, None, None)
    assert np.isnan(window.review.statistics().minutes["N2"])
    assert "Believe only sleep and wake." in read_scoring(path).caution
    row = summary_row("night", path, scoring)
    assert (row["N2_minutes"], row["sleep_time_minutes"]) == (None, rows["Sleep time"])
