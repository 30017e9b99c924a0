from datetime import timedelta

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.formats.recordings import read_recording
from sleepviewer.formats.scorings import WRITERS, read_scoring
from sleepviewer.gui.commands import COMMANDS
from sleepviewer.review.references import add_reference
from tests.gui.driving import LEFT, click, open_dialog, pick, press, reviewed, shown_dialog, stages
from tests.gui.nights import EVENING, write_night


def cells(table, column):
    return [item.text(column) for item in table.items]


def test_every_format_is_exported_and_reads_back(window, answers, tmp_path):
    press(window, "W 1 2 3 R")
    for key in [*WRITERS, "pdf"]:
        dialog = open_dialog(window, "export")
        dialog.form.choose(key)
        path = tmp_path / dialog.form.take().file_name(key, None)
        answers.append(path)
        click(dialog, "Export…")
        assert window.wait()
        assert window.status.remark.text() == f"Exported {path.name}"
        if key == "pdf":
            assert path.read_bytes().startswith(b"%PDF")
        else:
            assert " ".join(read_scoring(path, recording=window.night.recording).hypnogram.stages) == stages(
                window
            )


def test_export_merges_anonymises_and_refuses_the_recording(window, answers, tmp_path, night_file):
    press(window, "3")
    window.review.set_note(0, "Doe")
    dialog = open_dialog(window, "export")
    dialog.form.classes.setCurrentIndex(2)
    dialog.form.anonymise.setChecked(True)
    answers.extend([night_file, tmp_path / "missing" / "out.csv", tmp_path / "out.csv"])
    for problem in ("never written to", "can't be written"):
        click(dialog, "Export…")
        assert window.wait()
        assert problem in dialog.problem.text()
    click(dialog, "Export…")
    assert window.wait()
    text = (tmp_path / "out.csv").read_text()
    assert "NREM,reviewed" in text
    assert "Doe" not in text


def test_ambiguous_numbers_are_previewed_and_must_be_chosen(window, answers, tmp_path, qtbot):
    (tmp_path / "lab.txt").write_text("\n".join("0" * 5 + "1" * 5 + "2" * 10 + "4" * 8))
    press(window, "3")
    answers.append(tmp_path / "lab.txt")
    dialog = open_dialog(window, "import")
    assert not dialog.import_button.isEnabled()
    assert {reading.scoring.hypnogram.stages[5] for reading in dialog.readings} == {"N1", "REM"}
    next(each for each in dialog.choices.buttons() if "ucddb" in each.text()).click()
    click(dialog, "Import")
    assert (stages(window, 0, 2), stages(window, 5, 6), reviewed(window)) == ("N3 W", "REM", [0])
    assert "ends before the recording" in window.notices.text("import")
    qtbot.waitUntil(lambda: "estimated agreement" not in window.status.summary.text())


def test_import_takes_spelt_out_numbers_and_says_what_it_cannot_read(window, answers, tmp_path):
    (tmp_path / "lab.txt").write_text("\n".join(["21"] * 15 + ["22"] * 15))
    answers.append(tmp_path / "lab.txt")
    dialog = open_dialog(window, "import")
    assert dialog.readings[0].problem.startswith("lab.txt: ")
    assert not dialog.import_button.isEnabled()
    QTest.keyClicks(dialog.codes, "21=REM,22=W")
    QTest.keyClick(dialog.codes, Qt.Key.Key_Return)
    shown_dialog(window).as_reference.click()
    click(dialog, "Import")
    assert window.night.references["lab"].stages.tolist() == ["REM"] * 15 + ["W"] * 15


def test_scorings_are_compared_and_their_consensus_taken(window, qtbot):
    window.review.set_stage(range(20), "N2")
    window.review.set_stage(range(20, 29), "REM")
    add_reference(window.review, "<b>A</b>", Hypnogram(["N2"] * 20 + ["REM"] * 9 + ["N3"]))
    add_reference(window.review, "B", Hypnogram(["N2"] * 15 + ["REM"] * 14 + ["N3"]))
    window.night.reload_references()
    press(window, "D")
    assert window.night.cursor.epoch == 15
    dialog = open_dialog(window, "compare")
    assert np.array_equal(window.night.disagreements(), dialog.comparison.disagreements)
    assert "Fleiss" in dialog.summary.text()
    dialog.pairs.choose(2)
    assert [dialog.pairs.items[2].text(column) for column in (2, 3)] == ["83.3%", "0.68"]
    assert dialog.matrix.values[2].tolist() == [0, 0, 15, 0, 5]
    click(dialog, "Start from the consensus")
    assert stages(window, 29) == "N3"
    click(dialog, "Remove")
    pick(window, "B")
    qtbot.waitUntil(lambda: len(dialog.pairs.items) == 1)


def test_scoring_again_with_other_signals_models_and_roles_keeps_reviewed_epochs(window):
    press(window, "3 R")
    dialog = open_dialog(window, "rescore")
    dialog.signals["eog"].setChecked(False)
    dialog.model.setCurrentText("apnoea")
    click(dialog, "Score")
    assert window.wait()
    assert window.review.evidence.model_name == "apnoea"
    assert "eog" not in window.review.evidence.signals
    dialog = open_dialog(window, "roles")
    dialog.table.choose(cells(dialog.table, 0).index("ECG"))
    dialog.role.setCurrentText("Not used")
    click(dialog, "Apply and score")
    assert window.wait()
    assert window.review.evidence.signals == ("resp",)
    assert (stages(window, 0, 2), reviewed(window)) == ("N3 REM", [0, 1])


def test_the_apnoea_model_is_suggested(window):
    insights = window.night.insights
    insights.apnoea = type(insights.apnoea)(np.ones(30, bool), True, 0.5, 0.5, True)
    insights.hinted.emit()
    click(window.notices, "Score with it")
    assert window.wait()
    assert (window.review.evidence.model_name, window.library.models.active) == ("apnoea", "general")


def test_channels_dialog_changes_the_page_at_once(window):
    dialog, montage = open_dialog(window, "channels"), window.night.montage
    dialog.fields["high"].setValue(15)
    click(dialog, "Move down")
    dialog.table.items[0].setCheckState(0, Qt.CheckState.Unchecked)
    assert (montage.shown[0].label, montage.shown[0].high) == ("EOG E1-M2", 15)
    assert "EOG E2-M2" not in [trace.label for trace in montage.shown]
    click(dialog, "Reset")
    assert [trace.high for trace in montage.shown[:2]] == [35, 35]


def test_history_carries_the_scorer_and_is_exported(window, answers, tmp_path):
    answers.extend(["=Night shift", tmp_path / "history.csv"])
    window.run("scorer")
    press(window, "Right 3 End")
    dialog = open_dialog(window, "history")
    assert [dialog.table.items[0].text(column) for column in (1, 2, 3)] == ["=Night shift", "Score N3", "2"]
    dialog.table.choose(0)
    assert window.night.cursor.epoch == 1
    click(dialog, "Export…")
    assert "'=Night shift,Score N3" in (tmp_path / "history.csv").read_text()
    assert window.library.scorer == "=Night shift"


@pytest.mark.parametrize(("text", "epoch"), [("12", 11), ("22:50", 10), ("31", 0), ("21:00", 0), ("x", 0)])
def test_go_to(window, text, epoch):
    dialog = open_dialog(window, "go to")
    dialog.field.setText(text)
    click(dialog, "Go")
    assert (window.night.cursor.epoch, dialog.isVisible()) == (epoch, epoch == 0)


def test_help_lists_every_key(start):
    dialog = open_dialog(start(), "shortcuts")
    assert len(list(filter(None, cells(dialog.table, 1)))) > sum(bool(c.keys) for c in COMMANDS.values())
    dialog.search.setText("confirm")
    assert cells(dialog.table, 1) == ["", "Enter"]


def test_retraining_on_too_little_says_so_and_can_be_stopped(window):
    press(window, "2 2 2")
    dialog = open_dialog(window, "retrain")
    click(dialog, "Retrain")
    click(dialog, "Stop")
    assert window.wait()
    assert dialog.outcome is None
    click(dialog, "Retrain")
    dialog.close()
    assert window.wait()
    assert "Too little" in window.notices.text(dialog.windowTitle())
    assert open_dialog(window, "retrain") is dialog
    assert "Too little" in dialog.verdict.text()
    assert not dialog.keep_button.isVisible()


def test_models_are_exported_imported_named_used_rolled_back_and_deleted(window, answers, tmp_path):
    dialog, store = open_dialog(window, "models"), window.library.models
    assert "EOG" in dialog.card.toPlainText()
    assert dialog.transitions.values.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert not dialog.buttons["&Delete"].isEnabled()
    (tmp_path / "bad.svmodel").write_text("damaged")
    answers.extend(
        [tmp_path / "bad.svmodel", tmp_path / "copy.svmodel", tmp_path / "copy.svmodel", "ours", "Delete"]
    )
    click(dialog, "Import…")
    assert dialog.problem.text().startswith("bad.svmodel: ")
    for text in ("Export…", "Import…", "Rename…", "Use"):
        click(dialog, text)
    assert window.wait()
    assert store.active == window.review.evidence.model_name == "ours"
    click(dialog, "Roll back")
    assert store.active == "general"
    dialog.table.choose(cells(dialog.table, 0).index("ours"))
    click(dialog, "Delete")
    assert "ours" not in cells(dialog.table, 0)


def test_worklist_scores_exports_searches_deletes_and_opens(window, answers, tmp_path):
    press(window, "2 2 2")
    other = write_night(tmp_path / "other.edf", seed=1, minutes=5)
    (tmp_path / "broken.edf").write_text("not a recording")
    (out := tmp_path / "out").mkdir()
    dialog = open_dialog(window, "worklist")
    answers.extend([tmp_path, out, "Delete"])
    click(dialog, "Add a folder…")
    assert window.wait()
    assert cells(dialog.table, 3) == ["new", "in review", "new"]
    click(dialog, "Select all")
    click(dialog, "Score")
    assert window.wait()
    assert "1 skipped:\nbroken.edf: " in dialog.report.toPlainText()
    assert cells(dialog.table, 4) == ["–", "10%", "0%"]
    click(dialog, "Export…")
    click(shown_dialog(window), "Export…")
    assert window.wait()
    assert sorted(path.name for path in out.iterdir()) == ["night_scoring.csv", "other_scoring.csv"]
    dialog.search.setText("IN REVIEW")
    assert cells(dialog.table, 0) == ["night.edf"]
    click(dialog, "Delete…")
    assert window.wait()
    assert (window.current, [night.name for night in window.library.nights()]) == (None, ["other.edf"])
    dialog.search.setText("other")
    click(dialog, "Open")
    assert window.review.night.fingerprint == read_recording(other).fingerprint
    assert not window.scorer.running


def test_night_after_night_plots_exports_and_opens_a_night(start, answers, tmp_path):
    for day in (0, 1, 4):
        write_night(
            tmp_path / f"{day}.edf", seed=day, labels={"Flow": "Flow"}, start=EVENING + timedelta(day)
        )
    window = start()
    dialog = open_dialog(window, "followup")
    answers.extend([tmp_path, tmp_path / "nights.csv"])
    click(dialog, "Choose a folder…")
    trends = shown_dialog(window).trends
    assert "Provisional" in dialog.caution.text()
    assert trends.places.tolist() == [0, 1, 4]
    click(dialog, "Export CSV…")
    assert len((tmp_path / "nights.csv").read_text().splitlines()) == 4
    place = trends.canvas.mapFromScene(trends.plots[1].vb.mapViewToScene(QPointF(4, 50)))
    QTest.mouseClick(trends.canvas.viewport(), LEFT, pos=place)
    assert (window.night.recording.name, dialog.isVisible()) == ("4.edf", False)
    click(window.notices, "Show")
    assert dialog.isVisible()
