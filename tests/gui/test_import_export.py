import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.scoring import Event
from sleepviewer.formats.scorings import WRITERS, read_scoring
from sleepviewer.review.references import add_reference
from tests.gui.driving import click, open_dialog, pick, press, reviewed, shown_dialog, stages


def test_every_format_is_exported_and_reads_back(window, answers, tmp_path):
    press(window, "W 1 2 3 R")
    for key in [*WRITERS, "pdf"]:
        dialog = open_dialog(window, "export")
        dialog.form.choose(key)
        path = tmp_path / dialog.form.take().file_name(key, None)
        answers.append(path)
        click(dialog, "Save the PDF…" if key == "pdf" else "Export…")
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
    click(dialog, "Remove")
    pick(window, "B")
    qtbot.waitUntil(lambda: len(dialog.pairs.items) == 1)
    click(dialog, "Settle into a consensus")
    assert (window.review.name, stages(window, 28, 29), 28 in reviewed(window)) == ("Consensus", "REM", True)


def test_a_table_of_probabilities_is_offered_as_an_opinion(window, answers, tmp_path):
    rows = ["0.05,0.05,0.8,0.05,0.05"] * 20 + ["0.05,0.05,0.05,0.05,0.8"] * 10
    (tmp_path / "vendor.csv").write_text("\n".join(["WAKE,N1,N2,N3,REM", *rows]))
    for _ in range(2):
        answers.append(tmp_path / "vendor.csv")
        dialog = open_dialog(window, "import")
        assert dialog.as_opinion.isChecked()
        click(dialog, "Import")
    assert [opinion.name for opinion in window.review.opinions] == ["vendor", "vendor 2"]
    assert window.review.opinions[0].hypnogram.probabilities[25, 4] == pytest.approx(0.8, abs=0.01)
    answers.append(tmp_path / "out.csv")
    click(open_dialog(window, "export"), "Export…")
    assert window.wait()
    assert read_scoring(tmp_path / "out.csv").opinions == ("vendor", "vendor 2")


def test_a_file_of_events_alone_adds_them_and_leaves_the_stages(window, answers, tmp_path):
    (tmp_path / "events.csv").write_text(
        "Onset,Duration,Event,Stage\n65,12,Hypopnea,N2\n301.5,18,Spindle,REM\n"
    )
    before = stages(window)
    answers.append(tmp_path / "events.csv")
    dialog = open_dialog(window, "import")
    assert (dialog.as_events.isChecked(), dialog.as_start.isEnabled()) == (True, False)
    click(dialog, "Import")
    assert sorted(window.review.events.values()) == [Event(65, 12, "Hypopnea"), Event(301.5, 18, "Spindle")]
    assert stages(window) == before


def test_a_guess_is_chosen_but_its_alternative_is_previewed(window, answers, tmp_path):
    (tmp_path / "lab.txt").write_text("Wake\t90\nN2\t300\nREM\t600\n")
    answers.append(tmp_path / "lab.txt")
    dialog = open_dialog(window, "import")
    assert [each.scoring.hypnogram.stages[4] for each in dialog.readings] == ["N2", "W"]
    assert (dialog.choices.checkedId(), dialog.import_button.isEnabled()) == (0, True)
    click(dialog, "Import")
    assert "as Visbrain writes them.  " in window.notices.text("import")


def test_an_open_epoch_length_is_asked_with_previews(window, answers, tmp_path):
    (tmp_path / "lab.txt").write_text("W\n" * 300 + "REM\n" * 600)
    answers.append(tmp_path / "lab.txt")
    dialog = open_dialog(window, "import")
    assert not dialog.import_button.isEnabled()
    next(each for each in dialog.choices.buttons() if "of 1 s" in each.text()).click()
    click(dialog, "Import")
    assert stages(window, 9, 11) == "W REM"


def test_an_export_over_somebodys_file_keeps_it_and_says_so(window, answers, tmp_path):
    (path := tmp_path / "out.csv").write_text("stage\nW\nN1\n")
    for key, backups in (("3", 1), ("W", 1)):
        press(window, key)
        answers.append(path)
        click(open_dialog(window, "export"), "Export…")
        assert window.wait()
        assert len(list(tmp_path.glob("*.bak"))) == backups
        assert ("kept as out.csv.1.bak" in window.notices.text("export")) == (key == "3")
    assert (tmp_path / "out.csv.1.bak").read_text() == "stage\nW\nN1\n"


def test_the_reports_options_reach_it_and_are_remembered(window, answers, tmp_path):
    dialog = open_dialog(window, "report")
    dialog.form.paper.setCurrentText("Letter")
    dialog.form.laboratory.setText("North wing")
    dialog.form.comments.setPlainText("Mask refitted.")
    answers.append(tmp_path / "out.pdf")
    click(dialog, "Save the PDF…")
    assert window.wait()
    assert b"/MediaBox [ 0 0 612 792 ]" in (tmp_path / "out.pdf").read_bytes()
    choice = open_dialog(window, "report").form.take()
    assert (choice.paper, choice.laboratory, choice.comments) == ("Letter", "North wing", "Mask refitted.")
