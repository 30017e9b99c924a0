from datetime import timedelta

from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from sleepviewer.core.patient import Patient
from sleepviewer.formats.recordings import read_recording
from sleepviewer.gui.dialogs.worklist import COLUMNS
from sleepviewer.library import settings
from tests.gui.driving import LEFT, click, open_dialog, press, shown_dialog
from tests.gui.nights import EVENING, write_night
from tests.library.cpap import write_cpap_night
from tests.library.versions import with_patient


def cells(table, heading):
    column = COLUMNS.index(heading)
    return [item.text(column) for item in table.items]


def test_worklist_scores_exports_searches_deletes_and_opens(window, answers, tmp_path):
    press(window, "2 2 2")
    other = write_night(tmp_path / "other.edf", seed=1, minutes=5)
    (tmp_path / "broken.edf").write_text("not a recording")
    (out := tmp_path / "out").mkdir()
    dialog = open_dialog(window, "worklist")
    answers.extend([tmp_path, out, "Delete"])
    click(dialog, "Add a folder…")
    assert window.wait()
    assert cells(dialog.table, "State") == ["new", "in review", "new"]
    click(dialog, "Select all")
    click(dialog, "Score")
    assert window.wait()
    assert "1 skipped:\nbroken.edf: " in dialog.report.toPlainText()
    assert cells(dialog.table, "Stages") == ["–", "10%", "0%"]
    click(dialog, "Export…")
    click(shown_dialog(window), "Export…")
    assert window.wait()
    assert sorted(path.name for path in out.iterdir()) == ["night_scoring.csv", "other_scoring.csv"]
    dialog.search.setText("IN REVIEW")
    assert cells(dialog.table, "Night") == ["night.edf"]
    click(dialog, "Delete…")
    assert window.wait()
    assert (window.current, [night.name for night in window.library.nights()]) == (None, ["other.edf"])
    dialog.search.setText("other")
    click(dialog, "Open")
    assert window.review.night.fingerprint == read_recording(other).fingerprint
    assert not window.scoring.running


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


def test_patients_are_listed_searched_marked_as_one_person_and_hidden(window, answers, tmp_path):
    window.night.set_patient(Patient("Zoë Sample", "A-17"))
    with_patient(write_night(tmp_path / "new.edf", minutes=1), tmp_path / "new.edf", b"B-2 M X Bo_Other")
    dialog = open_dialog(window, "worklist")
    dialog.set_folder(tmp_path)
    assert window.wait()
    assert cells(dialog.table, "Patient") == ["Bo Other (B-2)", "Zoë Sample (A-17)"]
    assert cells(dialog.table, "Recorded") == ["2025-03-01 22:45"] * 2
    dialog.search.setText("zoe 2025-03")
    assert cells(dialog.table, "Night") == ["night.edf"]
    answers.append("Person 1")
    click(dialog, "One person…")
    assert window.wait()
    assert (cells(dialog.table, "Person"), window.library.nights()[0].person) == (["Person 1"], "Person 1")

    window.workspace.set_preference(settings.HIDE_PATIENT, True)
    assert dialog.listed == []
    dialog.search.clear()
    shown = " ".join(text for heading in COLUMNS for text in cells(dialog.table, heading))
    assert cells(dialog.table, "Night") == ["Night 1", "Night 2"]
    assert [word for word in ("Sample", "Other", "A-17", "Person", "2025", ".edf") if word in shown] == []


def test_cpap_nights_show_the_devices_ahi(start, tmp_path):
    write_cpap_night(tmp_path, EVENING, apnoeas=3)
    window = start()
    dialog = open_dialog(window, "followup")
    dialog.load(tmp_path)
    (night,) = shown_dialog(window).course.nights
    ahi = night.indices["ahi"]
    shown = [plot.getAxis("left").labelText for plot in dialog.trends.plots if plot.isVisible()]
    assert (shown, dialog.table.items[0].text(3)) == (["Usage, h", "REI, /h"], f"{ahi:.1f}* (REI)")
    dialog.reject()
    assert cells(open_dialog(window, "worklist").table, "AHI") == [f"{ahi:.1f}* (REI)"]


def test_long_names_are_shown_whole_on_a_small_screen(window, night_file):
    window.night.set_patient(Patient(name="Sample-Doublebarrel, Patient B", code="0048213"))
    assert window.open(night_file.rename(night_file.with_name("20250301_224500_PSG_bed2_0048213.edf")))
    table = open_dialog(window, "worklist").table
    for heading in ("Night", "Patient"):
        (text,) = cells(table, heading)
        assert table.columnWidth(COLUMNS.index(heading)) > table.fontMetrics().horizontalAdvance(text) > 170
