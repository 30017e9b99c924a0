import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from sleepviewer.gui.app import faults
from sleepviewer.gui.common.tasks import Tasks
from sleepviewer.gui.state import background_scoring
from sleepviewer.library.library import Library
from sleepviewer.review.night import Review
from tests.gui.driving import click, open_dialog, press, reviewed, shown_dialog, stages
from tests.gui.nights import write_beatless, write_flat, write_night, write_signals


def refuse_writing(window, refusing=True):
    window.library._database._connection.execute(f"PRAGMA query_only = {int(refusing)}")


@pytest.mark.parametrize(
    "write", [write_flat, write_beatless, lambda path: path.write_text("not a recording")]
)
def test_a_bad_file_leaves_the_open_review_as_it_was(window, tmp_path, write):
    press(window, "3 3")
    review = window.review
    write(tmp_path / "bad.edf")
    window.open(tmp_path / "bad.edf")
    assert window.wait()
    assert window.notices.text("opening").startswith("bad.edf: ")
    assert window.review is review
    assert [night.name for night in window.library.nights()] == ["night.edf"]
    press(window, "3")
    assert reviewed(window) == [0, 1, 2]
    assert "3 of 30" in window.status.summary.text()


def test_a_night_without_usable_signal_can_be_scored_by_hand(start, tmp_path):
    window = start()
    window.open(write_flat(tmp_path / "flat.edf"))
    assert window.wait()
    assert (window.current, window.library.nights()) == (None, [])
    click(window.notices, "Open it to score by hand")
    press(window, "W 2")
    window.close()
    assert stages(start(tmp_path / "flat.edf"), 0, 3) == "W N2 ?"


def test_a_file_shorter_than_an_epoch_can_be_looked_at(start, tmp_path):
    window = start()
    assert not window.open(write_signals(tmp_path / "short.edf", [("ECG", range(500), 100, "uV")]))
    click(window.notices, "Show it anyway")
    assert window.view.traces.curves(window.view.traces.page)[0].lines


def test_keys_pressed_before_the_scoring_fails_are_kept(window, tmp_path, gate):
    window.open(write_beatless(tmp_path / "beatless.edf"))
    press(window, "R")
    gate.set()
    assert window.wait()
    assert stages(window, 0, 2) == "REM ?"
    assert "no usable signal" in window.notices.text("scoring")


def test_unknown_labels_are_assigned_and_remembered_for_the_montage(start, tmp_path):
    labels, window = {"ECG": "X1", "SpO2": "X2"}, start()
    assert not window.open(write_night(tmp_path / "a.edf", labels=labels))
    click(window.notices, "Assign channel roles…")
    dialog = shown_dialog(window)
    dialog.role.setCurrentText("ECG")
    assert dialog.preview.trace.channel.role == "ecg"
    click(dialog, "Apply and score")
    assert window.wait()
    assert window.review.evidence.signals == ("ecg",)
    assert window.open(write_night(tmp_path / "b.edf", labels=labels, seed=1))


@pytest.mark.parametrize("harm", [os.unlink, lambda path: os.truncate(path, 5000)])
def test_a_recording_that_goes_leaves_editing_and_export(window, night_file, answers, tmp_path, harm):
    harm(night_file)
    press(window, "R")
    window.repaint()
    assert "while open" in window.view.traces.problem
    answers.append(tmp_path / "out.csv")
    click(open_dialog(window, "export"), "Export…")
    assert window.wait()
    assert "REM,reviewed" in (tmp_path / "out.csv").read_text()


def test_a_recent_night_whose_file_is_gone_opens_without_signals(window, night_file):
    press(window, "R Ctrl+W")
    night_file.unlink()
    assert not window.opener.reopen(window.opener.recent()[0])
    click(window.notices, "Open without signals")
    assert window.wait()
    assert (reviewed(window), window.review.hypnogram.scored.all()) == ([0], True)


def test_edits_that_cannot_be_saved_are_held_shown_and_saved_later(window, answers, tmp_path):
    refuse_writing(window)
    press(window, "1 2 Esc")
    window.preferences.flush()
    assert window.status.saved.text() == "2 edits not saved"
    assert "readonly" in window.notices.text("saving")
    answers.extend(["Stay", "Stay"])
    assert not window.close()
    assert not window.open_demo()
    answers.extend(["Export…", tmp_path / "rescued.csv"])
    QTimer.singleShot(0, lambda: click(QApplication.activeModalWidget(), "Export…"))
    assert window.opener.may_leave()
    assert (tmp_path / "rescued.csv").read_text().count("reviewed") == 2
    refuse_writing(window, False)
    window.monitor.refresh()
    assert (window.status.saved.text(), window.notices.text("saving")) == ("Saved", "")
    assert Review(window.library, window.review.night).hypnogram.reviewed.sum() == 2


def test_two_windows_on_one_night_take_in_each_others_edits(start, window, night_file):
    other = start(night_file)
    press(window, "3")
    press(other, "End R")
    window.monitor.refresh()
    assert reviewed(window) == reviewed(other) == [0, 29]
    assert "another window" in window.status.remark.text()


def test_a_damaged_library_is_restored_from_the_backup_made_in_the_background(window, home, answers):
    press(window, "3 3")
    window.monitor.back_up()
    assert window.wait()
    assert list((home / "backups").iterdir())
    window.close()
    window.library.close()
    (home / "library.sqlite").write_bytes(b"damaged" * 1000)
    answers.extend([faults.QUIT, faults.RESTORE])
    assert faults.open_library() is None
    with faults.open_library() as library:
        assert library.nights()[0].reviewed == 2


def test_a_newer_library_is_left_alone_and_nothing_is_saved(start, home, answers, night_file):
    Library().close()
    with closing(sqlite3.connect(home / "library.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = (home / "library.sqlite").read_bytes()
    answers.extend([faults.WITHOUT_SAVING, "Stay"])
    window = start(night_file, library=faults.open_library())
    press(window, "2 Esc")
    assert window.status.saved.text() == "Not being saved"
    assert "Nothing is being saved" in window.notices.text("library")
    assert not window.close()
    assert (home / "library.sqlite").read_bytes() == before


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("place", ["slot", "worker"])
def test_an_unexpected_error_shows_a_dialog_and_logs_no_patient_data(window, home, monkeypatch, place):
    def fail(*arguments, **options):
        raise KeyError("<b>Doe</b>")

    monkeypatch.setattr(sys, "excepthook", faults.CrashReporter(window).report)
    if place == "slot":
        monkeypatch.setattr(window.review, "confirm", fail)
        press(window, "Return")
    else:
        monkeypatch.setattr(background_scoring, "analyse", fail)
        window.scoring.start()
    assert window.wait()
    QApplication.processEvents()
    box, log = window.findChild(QMessageBox), (home / "errors.log").read_text()
    assert box.isVisible()
    assert not box.isModal()
    assert "KeyError" in box.text()
    assert "KeyError" in log
    assert "Doe" not in log
    press(window, "2")
    assert reviewed(window) == [0]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize("variables", [{}, {"QT_QPA_PLATFORM": "nonesuch"}])
def test_without_a_display_the_command_says_so_in_one_line(variables):
    kept = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    ended = subprocess.run(
        [sys.executable, "-m", "sleepviewer"], env=kept | variables, capture_output=True, text=True
    )
    assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)
    assert "window" in ended.stderr


def test_the_first_page_needs_no_slow_import(night_file):
    script = """if True:
        import sys, threading
        from sleepviewer.gui.app import application
        from sleepviewer.gui.state.open_night import OpenNight
        from sleepviewer.gui.common.tasks import Tasks
        from PySide6.QtCore import QTimer
        def start(night):  # In place of the background work, which waits for the first page.
            def drawn():
                print(*sys.modules)
                night.drawn.set = lambda: None
                QTimer.singleShot(0, application.QApplication.closeAllWindows)
            night.drawn.set = drawn
            night.wait_until_drawn = threading.Event().wait
        OpenNight.start = start
        Tasks.stop = lambda tasks: None
        sys.exit(application.launch(sys.argv[1]))
    """
    ended = subprocess.run(
        [sys.executable, "-c", script, night_file], capture_output=True, text=True, check=True, timeout=120
    )
    modules = ended.stdout.split()
    slow = {"scipy", "matplotlib", "mne", "pyqtgraph", "sklearn", "pandas", "sleepviewer.formats.scorings"}
    slow |= {"edfio", "numpy.ma"}
    assert "sleepviewer.gui.traces.view" in modules
    assert not slow & set(modules)


def test_work_that_outlives_its_window_ends_without_a_word(qapp, monkeypatch):
    owner, gone, heard = QObject(), threading.Event(), []
    monkeypatch.setattr(threading, "excepthook", heard.append)
    others = set(threading.enumerate())
    task = Tasks(owner).start(lambda _: gone.wait(), heard.append)
    (worker,) = set(threading.enumerate()) - others
    owner.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gone.set()
    worker.join()
    QCoreApplication.processEvents()
    assert (heard, task.running) == ([], False)
