"""A laboratory's day in the real window: second scorers, sign-off, and the library's accidents."""

import csv
import gc
import shutil
import sqlite3
import weakref
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QCoreApplication, QEvent

from sleepviewer.core.errors import FileError
from sleepviewer.core.patient import Patient
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Event
from sleepviewer.gui.state.finished import REOPEN
from sleepviewer.gui.state.library_care import RESTORE, TOPIC
from sleepviewer.library import settings
from sleepviewer.library.library import Library
from tests.gui.driving import click, finish, open_dialog, press, reviewed, shown_dialog, stages
from tests.gui.nights import write_night

APNOEA, AROUSAL = Event(305, 15, "Obstructive apnoea"), Event(605, 5, "Arousal")


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def report(window, answers, path, comments=None, reason=None):
    dialog = open_dialog(window, "report")
    if comments is not None:
        dialog.form.comments.setPlainText(comments)
    answers += filter(None, [path, reason])
    click(dialog, "Save the PDF…")
    assert window.wait()
    return text_of(path)


def begin_blind(window, scorer):
    dialog = open_dialog(window, "new scoring")
    dialog.scorer.setText(scorer)
    click(dialog, "Begin")
    assert window.wait()


def test_two_blind_scorers_compare_settle_finish_approve_and_amend(window, answers, tmp_path):
    begin_blind(window, "Ann")
    assert (set(stages(window).split()), window.status.who.text()) == ({"?"}, "Ann, blind")
    press(window, "Home" + " W" * 5 + " 2" * 25)
    for event in (APNOEA, AROUSAL):
        window.review.set_event(event)
    assert "Lights off is not set" in finish(window)[0]

    begin_blind(window, "Ben")
    assert (set(stages(window).split()), list(window.night.events.all)) == ({"?"}, [])
    press(window, "Home" + " W" * 3 + " 1" * 2 + " 2" * 25)
    for event in (replace(APNOEA, onset=307), replace(APNOEA, onset=455), AROUSAL):
        window.review.set_event(event)
    window.run("compare")
    assert "finish it, and then compare" in window.notices.text("problem")
    scorings = open_dialog(window, "scorings")
    scorings.table.choose(1)
    click(scorings, "Open")
    assert "scoring this night blind" in scorings.problem.text()
    scorings.reject()
    finish(window)

    compare = open_dialog(window, "compare")
    compare.reference.setCurrentText("Ann")
    assert list(window.night.references) == ["Ann"]  # The original is nobody's scoring.
    cells = [compare.scorers.items[0].text(column) for column in range(6)]
    assert cells == ["Ben", "30", "93.3%,  κ 0.77", "96.7%,  κ 0.65", "100.0%,  κ 1.00", "–"]
    disputes = [[item.text(column) for column in (0, 3, 4)] for item in compare.disagreements.items]
    assert disputes == [["4", "W", "N1"], ["5", "W", "N1"], ["16", "none", "Obstructive apnoea"]]
    for suffix in (".pdf", ".csv"):
        answers.append(tmp_path / f"agreement{suffix}")
        compare.export(suffix)
    assert all(
        each in text_of(tmp_path / "agreement.pdf") for each in ("Ann", "Ben", "93.3%", "0.77", "96.7%")
    )
    first = next(csv.DictReader((tmp_path / "agreement.csv").read_text().splitlines()))
    assert (first["reference"], first["scorer"], first["agreement_percent"]) == ("Ann", "Ben", "93.3333")
    for _ in range(2):
        click(compare, "Add to the record")
        record = shown_dialog(window)
        assert [[item.text(column) for column in (1, 3, 4)] for item in record.table.items] == [
            ["Ann", "yes", cells[2]]
        ]
        record.accept()

    click(compare, "Settle into a consensus")
    assert window.wait()
    assert (window.review.name, window.night.cursor.epoch, len(reviewed(window))) == ("Consensus", 3, 28)
    press(window, "W 1 D")
    assert window.night.cursor.epoch == 15
    press(window, "E Del")
    assert [event for event in window.review.events.values() if event.name != "Desaturation"] == [
        APNOEA,
        AROUSAL,
    ]
    draft = report(window, answers, tmp_path / "draft.pdf", "Snores.")
    assert ("DRAFT" in draft, "Finished 2" in draft) == (True, False)

    assert not [point for point in finish(window) if "stages that nobody" in point]
    scorings = open_dialog(window, "scorings")
    click(scorings, "Make it the main one")
    scorings.reject()
    approval = open_dialog(window, "approve")
    approval.name.setText("Dr Cy")
    click(approval, "Approve")
    final = report(window, answers, tmp_path / "final.pdf")
    assert all(each in final for each in ("FINAL", "by Ben", "Approved", "by Dr Cy", "Snores.", "4.6/h"))
    worklist = open_dialog(window, "worklist")
    worklist.search.setText("ann approved")
    assert [entry.indices["ahi"] for entry in worklist.listed] == [pytest.approx(120 / 26)]
    worklist.reject()

    press(window, "Home 2")
    click(window.notices, REOPEN)
    finish(window)
    asking = shown_dialog(window)
    assert "needs a reason" in asking.problem.text()
    asking.reason.setText("asleep at once")
    click(asking, "Finish")
    patient = open_dialog(window, "patient")
    patient.name.setText("Sample")
    answers.append("name was missing")
    patient.save()
    amended = report(window, answers, tmp_path / "amended.pdf", "Snores loudly.", "clearer")
    expected = ("AMENDED", "asleep at once", "name was missing", "clearer", "Not approved", "loudly", "4.4/h")
    assert all(each in amended for each in expected)
    assert [entry.state for entry in window.library.scorings(window.night.recording.fingerprint)] == [
        *("", "amended", "amended", "amended")
    ]  # The patient is every scoring's.


def test_a_second_scorer_is_told_whose_scoring_it_is_and_undo_asks(window, night_file):
    window.workspace.set_preference(settings.SCORER, "Ann")
    press(window, "3")
    window.workspace.set_preference(settings.SCORER, "Ben")
    assert window.open(night_file)
    assert "This scoring is by Ann, and you are Ben" in window.notices.text("whose")
    press(window, "Ctrl+Z")
    assert reviewed(window) == [0]
    click(window.notices, "Undo it anyway")
    assert reviewed(window) == []


def test_a_night_opened_blind_stays_blind_for_that_scorer_alone(window, night_file):
    press(window, "3")
    window.workspace.set_preference(settings.SCORER, "Ben")
    worklist = open_dialog(window, "worklist")
    click(worklist, "Open blind")
    window.run("detect events")
    assert window.wait()
    assert not window.review.events
    assert window.open(night_file)
    assert (window.review.name, reviewed(window), window.review.evidence) == ("Ben", [], None)
    window.workspace.set_preference(settings.SCORER, "Cy")
    assert window.open(night_file)
    assert reviewed(window) == [0]


def test_a_damaged_edit_is_restored_without_leaving_the_window(window, night_file, home):
    press(window, "3 3")
    window.run("close")
    window.library.back_up()
    with closing(sqlite3.connect(home / "library.sqlite")) as connection, connection:
        connection.execute("UPDATE edits SET changes = replace(changes, 'N3', 'N2')")
    assert not window.open(night_file)
    click(window.notices, RESTORE)
    assert window.notices.text(TOPIC) == "The library is restored."
    assert window.open(night_file)
    assert stages(window, 0, 2) == "N3 N3"


def test_a_colleagues_scoring_comes_back_in_one_file(window, start, night_file, answers, tmp_path):
    press(window, "3")
    answers.append(sent := tmp_path / "sent.svlibrary")
    window.run("hand over")
    assert window.wait()
    colleague = start(library=Library(tmp_path / "elsewhere"))
    answers.append(sent)
    colleague.run("restore")
    assert colleague.wait()
    assert colleague.open(shutil.copy(night_file, tmp_path / "their copy.edf"))
    assert stages(colleague) == stages(window)
    begin_blind(colleague, "Ben")
    colleague.review.set_stage(0, "W")
    for each, command in ((colleague, "hand over"), (window, "restore"), (window, "check library")):
        answers.append(tmp_path / "back.svlibrary")
        each.run(command)
        assert each.wait()
    assert window.notices.text(TOPIC) == "The library is whole: 1 night."
    entries = window.library.scorings(window.night.recording.fingerprint)
    assert ([(each.name, each.reviewed) for each in entries], stages(window, 0, 1)) == (
        [("Original", 1), ("Ben", 1)],
        "N3",
    )


def test_on_a_full_disk_comments_are_not_called_saved(window, monkeypatch):
    @contextmanager
    def full():
        raise FileError("library.sqlite", "can't be written: database or disk is full")
        yield

    dialog = open_dialog(window, "report")
    dialog.form.comments.setPlainText("Snores.")
    with monkeypatch.context() as patch:
        patch.setattr(window.library._database, "transaction", full)
        dialog.reject()
        assert (dialog.isVisible(), "disk is full" in dialog.problem.text()) == (True, True)
        window.preferences.set(settings.SIGNALS_USED, ["ecg"], night=window.night.recording.fingerprint)
        window.preferences.flush()
        assert window.status.saved.text() == "Settings not saved"
    dialog.reject()
    window.monitor.refresh()
    assert (window.review.comments, window.status.saved.text()) == ("Snores.", "Saved")


def test_closed_nights_leave_the_memory(window, night_file, qtbot):
    held = []
    gc.disable()
    try:
        for _ in range(3):
            assert window.open(night_file)
            press(window, "2 Right")
            open_dialog(window, "history")
            held += [weakref.ref(window.review), weakref.ref(window.night.recording)]
        window.run("close")
        assert window.wait()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        qtbot.waitUntil(lambda: not any(each() for each in held), timeout=60_000)
    finally:
        gc.enable()


def test_an_arabic_name_leaves_the_date_beside_it_as_it_is(window):
    from PySide6.QtGui import QTextLayout

    window.night.set_patient(Patient("\u0639\u064a\u0646\u0629", "17"))
    layout = QTextLayout(title := window.windowTitle())
    layout.beginLayout()
    line = layout.createLine()
    layout.endLayout()
    places = [line.cursorToX(title.index(part) + 1)[0] for part in ("17", "2025", "03-", "01 ")]
    assert places == sorted(places)


def test_a_search_changes_the_selection_once_however_many_nights_are_selected(start):
    window = start(library=Library(temporary=True))
    for number in range(60):
        window.library.add_night(Recording(f"{'odd' if number % 2 else 'even'} {number}", 300, str(number)))
    worklist, changes = open_dialog(window, "worklist"), []
    click(worklist, "Select all")
    worklist.table.itemSelectionChanged.connect(lambda: changes.append(1))
    worklist.search.setText("odd")
    worklist.search.clear()
    assert ({entry.name[:3] for entry in worklist.chosen}, len(worklist.chosen), len(changes)) == (
        {"odd"},
        30,
        2,
    )


def test_the_name_of_a_new_scoring_or_a_signature_holds_for_that_night_alone(window, night_file, tmp_path):
    window.workspace.set_preference(settings.SCORER, "Ann")
    begin_blind(window, "Ben")
    assert window.open(write_night(tmp_path / "next.edf", minutes=5, seed=1))
    assert window.review.scorer == "Ann"
    assert window.open(night_file)
    assert (window.review.scorer, window.review.name, window.review.blind) == ("Ben", "Ben", True)
    signing = open_dialog(window, "finished")
    signing.name.setText("Benjamin")
    click(signing, "Finish")
    assert "Benjamin" in window.review.sign_off.lines[0]
    assert window.open(night_file)
    assert (window.review.scorer, window.review.name) == ("Ann", "Original")
