from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcutEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from sleepviewer.core.scoring import Event
from tests.gui.driving import click, open_dialog, press, shown_dialog, stages


@pytest.fixture
def importing(window, answers, tmp_path):
    (tmp_path / "lab.txt").write_text("N1\n" * 30)
    answers.append(tmp_path / "lab.txt")
    return open_dialog(window, "import")


def test_enter_on_cancel_cancels(window, importing):
    before = stages(window)
    next(each for each in importing.findChildren(QPushButton) if each.text() == "Cancel").setFocus()
    press(importing, "Return")
    assert importing.closed
    assert stages(window) == before


def test_enter_does_not_overtake_an_alt_key(window, importing):
    QApplication.sendEvent(importing.as_reference, QShortcutEvent(QKeySequence("Alt+R"), 0))
    press(importing, "Return")
    assert list(window.night.references) == ["lab"]


def test_stage_numbers_are_not_asked_of_stage_words(importing):
    assert not importing.codes.isVisible()


def test_a_dialog_that_grows_stays_on_the_screen(importing):
    room = importing.screen().availableGeometry()
    importing.move(room.left(), room.bottom() - importing.frameGeometry().height())
    importing.resize(importing.width(), importing.height() + 150)
    assert importing.frameGeometry().bottom() <= room.bottom()


def test_typing_replaces_the_suggested_event_name(window):
    dialog = open_dialog(window, "add event")
    QTest.keyClicks(dialog.name, "Snore")
    click(dialog, "Save")
    assert [event.name for event in window.review.events.values()] == ["Snore"]


def test_tab_leads_to_a_message_and_never_into_the_note(window):
    press(window, "Tab 3")
    assert (stages(window, 0, 1), window.view.panel.note.text()) == ("N3", "")
    taken = []
    window.notices.post("problem", "Something", offers={"Mend": lambda: taken.append(True)})
    window.night.montage.changed.emit()  # As a result from the background may, at any moment.
    press(window, "Tab Return")
    assert taken
    assert window.view.traces.hasFocus()


def test_export_says_that_the_recordings_events_are_left_out(window):
    def says():
        dialog = open_dialog(window, "export")
        texts = [each.text() for each in dialog.findChildren(type(dialog.problem))]
        QTest.keyClick(dialog, Qt.Key.Key_Escape)
        return any("1 event will be left out" in text for text in texts)

    window.night.set_recording(replace(window.night.recording, events=[Event(40, 10, "Bathroom")]))
    assert window.wait()
    assert says()
    window.run("adopt events")
    assert not says()


def test_worklist_marks_and_finds_a_night_whose_file_has_gone(window, night_file):
    dialog = open_dialog(window, "worklist")
    dialog.search.setText("missing")
    assert not dialog.listed
    window.run("close")
    assert window.wait()
    Path(night_file).unlink()
    dialog.reload()
    assert [item.text(0) for item in shown_dialog(window).table.items] == ["night.edf (file missing)"]


def test_retraining_holds_its_nights_and_outlasts_a_second_enter(window):
    press(window, "2 2")
    dialog = open_dialog(window, "retrain")
    press(dialog, "Return Return")
    assert dialog.working
    assert not next(each for each in dialog.findChildren(QPushButton) if "All or" in each.text()).isEnabled()
    assert shown_dialog(window).outcome is not None
