"""One synthetic study of each kind, from the recording to the report, by keys and mouse."""

import edfio
import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from PySide6.QtWidgets import QLabel

from sleepviewer.cli import main
from sleepviewer.gui.dialogs.worklist import COLUMNS
from sleepviewer.library import settings
from tests.gui.driving import click, open_dialog, press, shown_dialog
from tests.gui.nights import EVENING, write_night
from tests.library.cpap import write_cpap_night
from tests.library.oximetry import write_oximetry

HOME = ("Flow", "Thorax", "SpO2", "Pulse")
APNOEAS = [edfio.EdfAnnotation(onset, 20, "Obstructive apnea") for onset in (100, 300, 500, 1400)]


def night(folder, labels, annotations, *signals):
    path = write_night(folder / "night.edf", minutes=30, labels={label: label for label in labels})
    edf = edfio.read_edf(path, lazy_load_data=False)
    edf.append_signals(signals)
    edf.set_annotations(annotations)
    edf.write(path)
    return path


def psg(folder):
    return night(folder, ("EOG E1-M2", *HOME), APNOEAS)


def home(folder):
    return night(folder, HOME, APNOEAS)


def oximetry(folder):
    return write_oximetry(folder / "ring.csv")


def therapy(folder):
    write_cpap_night(folder, EVENING, apnoeas=3)
    return next(folder.glob("*_BRP.edf"))


def split(folder):
    levels = np.repeat([0.0, 6, 9], 600)
    pressure = edfio.EdfSignal(levels, 1, label="CPAP Pressure", physical_dimension="cmH2O")
    return night(folder, ("EOG E1-M2", *HOME), APNOEAS, pressure)


def naps(folder):
    lights = {0: "off", 600: "on", 900: "off", 1500: "on"}
    marks = [edfio.EdfAnnotation(at, None, f"Lights {word}") for at, word in lights.items()]
    return night(folder, ("EOG E1-M2", "ECG"), marks)


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


LIGHTS, ALL_N2 = "Home L End Shift+L", "Home" + " Shift+Right" * 59 + " 2"


@pytest.mark.parametrize(
    ("make", "keys", "steps", "says", "omits"),
    [
        (
            psg,
            f"{LIGHTS} {ALL_N2}",
            5,
            ["Polysomnography", "AHI 8.0/h", "Obstructive apnoea 4 8.0 20.0"],
            "Usage",
        ),
        (home, LIGHTS, 4, ["Home sleep apnoea test", "REI 8.0/h", "no EEG", "4 h or more"], "Usage"),
        (oximetry, LIGHTS, 4, ["Oximetry", "ODI 3% 10.0/h", "SpO2 through the night"], "REM"),
        (therapy, "", 3, ["PAP therapy", "6.0/h", "Usage 0.5 h", "22:45:00 to 23:15:00"], "REM"),
        (
            split,
            f"{LIGHTS} {ALL_N2}",
            5,
            ["Split night", "AHI before 18.0/h", "on PAP 3.0/h", "9 cmH2O"],
            "Nap",
        ),
        (
            naps,
            f"{ALL_N2} Home 0 0 0 0",
            4,
            ["Nap 1 22:45:00 22:55:00 8.0 min 2.0 min", "latency 1.0 min"],
            "AHI",
        ),
    ],
)
def test_a_study_is_finished_and_reported(start, answers, tmp_path, make, keys, steps, says, omits):
    window = start(make(tmp_path))
    press(window, keys)
    while window.night.study.to_review:
        click(window.bars.toolbar, "Events")
        press(window, "Y")
    click(window.bars.toolbar, "Finish")
    click(shown_dialog(window), "Finish")
    click(window.bars.toolbar, "Report")
    dialog = shown_dialog(window)
    previewed = len(dialog.preview.pages)
    answers.append(tmp_path / "report.pdf")
    click(dialog, "Save the PDF…")
    assert window.wait()
    pages = pages_of(tmp_path / "report.pdf")
    assert len(pages) == previewed and all("FINAL" in page and "no diagnosis" in page for page in pages)
    assert [words for words in says if words not in " ".join(pages)] == []
    assert omits not in " ".join(pages)
    assert [state.done for state in window.bars.steps.states.values()] == [True] * steps


def test_a_home_test_asks_for_no_review_of_its_estimated_sleep(start, answers, tmp_path):
    window = start()
    window.workspace.set_preference(settings.GUIDED, True)
    assert window.open(home(tmp_path)) and window.wait()
    assert (window.night.cursor.epoch, window.status.progress.place.text()) == (0, "")
    assert window.status.summary.text().startswith("Sleep estimated from")
    assert open_dialog(window, "worklist").table.isColumnHidden(COLUMNS.index("Stages"))
    answers.append(tmp_path / "report.pdf")
    dialog = open_dialog(window, "report")
    assert not any(
        "reviewed" in each.text() for each in dialog.findChildren(QLabel) if "epoch" in each.text()
    )
    click(dialog, "Save the PDF…")
    assert window.wait()
    first = pages_of(tmp_path / "report.pdf")[0]
    assert "Sleep is only estimated" in first and "Automatic scoring" not in first
    window.review.set_stage(0, "W")
    assert "1 of 60 reviewed" in window.status.summary.text()


def test_the_letterhead_is_set_once_and_traces_are_added(window, night_file, answers, tmp_path):
    Image.new("RGB", (60, 20), "navy").save(tmp_path / "logo.png")
    press(window, "Right Right Ctrl+P")
    dialog = shown_dialog(window)
    dialog.form.laboratory.setText("North wing")
    dialog.form.examples.numbers.setText("31")
    click(dialog, "Save the PDF…")
    assert "from 1 to 30, not '31'" in dialog.problem.text()
    dialog.form.examples.numbers.clear()
    answers += [tmp_path / "logo.png", tmp_path / "window.pdf"]
    for text in ("Add this page", "Choose…", "Save the PDF…"):
        click(dialog, text)
    assert window.wait()
    assert main(["score", str(night_file), "-o", str(scoring := tmp_path / "night.csv")]) == 0
    window.close()
    options = ["--recording", str(night_file), "--example", "3", "-o", str(tmp_path / "command.pdf")]
    assert main(["report", str(scoring), *options]) == 0
    for name in ("window.pdf", "command.pdf"):
        first, *_, last = pages_of(tmp_path / name)
        assert "North wing" in first and len(PdfReader(tmp_path / name).pages[0].images) == 1
        assert "Example: epoch 3, 22:46:00" in last and "C4-M1" in last
