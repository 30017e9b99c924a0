import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from pypdf import PdfReader

from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.event_types import EventType
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.patient import Patient
from sleepviewer.core.recording import SIGNAL_TITLES
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.sign_off import Signature, SignOff
from sleepviewer.core.trends import Trends
from sleepviewer.report.night import draw_pages, write_report
from tests.formats.scorings.made import night


def study(**changes):
    """An hour asleep with 6 apnoeas, 3 proposed hypopnoeas, and every trend."""
    events = (
        *(Event(100.0 + 300 * n, 20, "apnea" if n % 2 else "Apnoea") for n in range(6)),
        *(Event(2000.0 + 300 * n, 20, "Hypopnea", proposed=True) for n in range(3)),
        Event(50, 20, "Mrs Example got up"),
    )
    spo2 = np.where(np.arange(3600) % 300 < 30, 88.0, 96.0)
    fields = {
        "hypnogram": Hypnogram(["N2"] * 80 + ["REM"] * 40),
        "events": events,
        "trends": Trends(spo2, np.full(3600, 61.0), np.repeat([0.0, 1.0], 1800), np.ones(3600, bool)),
        "patient": Patient("Ann Example", "H-4711", "F", date(1960, 3, 16)),
        "start": datetime(2024, 3, 15, 23),
        "recording_name": "example-ann.edf",
    }
    return Scoring(**fields | changes)


NIGHTS = {
    "full": night(),
    "four classes": night(hypnogram=night().hypnogram.merged(4)),
    "mixed classes": Scoring(Hypnogram(["Light", "N2", "NREM", "W"])),
    "no REM": Scoring(Hypnogram(["W", "N2"])),
    "no sleep": Scoring(Hypnogram(["W"] * 30)),
    "nothing scored": Scoring(Hypnogram(["?"], probabilities=np.full((1, 5), np.nan))),
    "three days": night(hypnogram=Hypnogram(np.repeat(["W", "N2", "REM"] * 3, 960)), quality={}),
    "crowded": night(
        recording_name="a long name " * 99,
        scorer="睡眠 Иванов \U0010fffd\n$\\frac{$ " * 20,
        events=tuple(Event(index, 1, f"Event {index} " * 20) for index in range(30)),
        quality=dict.fromkeys(SIGNAL_TITLES, np.ones(12, bool)),
    ),
}


def texts(scoring, **options):
    return [text.get_text() for page in draw_pages(scoring, **options) for text in page.figure.texts]


def value_of(title, scoring):
    shown = texts(scoring)
    return shown[len(shown) - shown[::-1].index(title)]


@pytest.mark.parametrize("name", [name for name in NIGHTS if name != "crowded"])
def test_stages_alone_are_one_a4_page_from_a_worker_thread(tmp_path, name):
    with ThreadPoolExecutor(1) as worker:
        worker.submit(write_report, NIGHTS[name], tmp_path / "a.pdf").result()
    pages = re.findall(rb"/MediaBox \[ 0 0 (\d+)\S* (\d+)", (tmp_path / "a.pdf").read_bytes())
    assert pages == [(b"595", b"841")]


@pytest.mark.parametrize(
    ("scoring", "options"),
    [
        (NIGHTS["crowded"], {}),
        (NIGHTS["three days"], {}),
        (study(study_type="split", therapy_start=1200, events_scored=frozenset(EventType)), {}),
        (study(study_type="naps", pairs_of_lights=tuple((600 * n, 600 * n + 500) for n in range(6))), {}),
        (study(hypnogram=Hypnogram(["?"] * 120)), {"paper": "Letter"}),
        (
            study(patient=Patient("Long name " * 30, "9" * 200), caution="Provisional. " * 30),
            {"paper": "letter", "laboratory": "A laboratory " * 20, "comments": "word " * 700 + "x" * 300},
        ),
    ],
)
def test_no_text_overlaps_or_leaves_the_page(scoring, options):
    for figure in (page.figure for page in draw_pages(scoring, **options)):
        figure.set_dpi(200)
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [(text.get_text(), text.get_window_extent(renderer).padded(-2)) for text in figure.texts]
        assert all(box.x0 > 0 and box.x1 < figure.bbox.x1 and box.y0 > 0 for _, box in boxes)
        assert not [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]


def test_a_study_has_its_patient_indices_method_comments_and_a_line_to_sign():
    scoring = study(signals=("Pulse wave",), opinions=("yasa",), event_method="A detector 1.2")
    shown = texts(scoring, laboratory="Example Laboratory", comments="First line\nSecond line")

    def row(title, length):
        return shown[len(shown) - shown[::-1].index(title) :][:length]

    assert row("AHI", 3) == ["9", "9.0/h", "*"]
    assert row("Apnoea index", 2) == ["6", "6.0/h"]
    assert row("AHI supine", 2) == ["6", "12.0/h"]
    assert row("RDI", 1) == ["RERAs were not scored"]
    assert row("T90", 1) == ["10.0%"]
    assert row("Apnoea", 4) == ["6", "6.0", "20.0", "20.0"]  # Both spellings are one event.
    assert row("Staged by", 1) == ["Signals: Pulse wave. Other stagers: yasa."]
    assert {
        "Ann Example",
        "1960-03-16 (age 63)",
        "Example Laboratory",
        "A detector 1.2. Desaturations of 3% or more by Sleep Viewer.",
    } <= set(shown)
    assert {"First line", "Second line", "Signature"} <= set(shown)


def test_without_stages_it_is_an_rei():
    shown = texts(study(hypnogram=Hypnogram(["?"] * 120)))
    assert {"REI", "Monitoring time"} <= set(shown) and "AHI" not in shown


def test_an_anonymised_report_names_nobody_and_keeps_its_figures():
    shown = texts(study(scorer="Bo Example"), anonymise=True, comments="Mrs Example slept badly")
    assert not [text for text in shown if re.search("example|4711|1960|2024", text, re.IGNORECASE)]
    assert "9.0/h" in shown


def test_an_anonymised_report_keeps_the_cautions_that_name_no_file():
    trends = replace(study().trends, cautions=("20240315_example_BRP.edf is cut short.",))
    shown = " ".join(texts(study(trends=trends), anonymise=True))
    assert "example" not in shown and "left out in anonymising" in shown and "only 1 h 00 min" in shown


def test_letter_paper_and_an_earlier_report_is_kept(tmp_path):
    write_report(night(), tmp_path / "a.pdf", comments="Signed")
    (message,) = write_report(night(), tmp_path / "a.pdf", paper="Letter")
    assert "a.pdf.1.bak" in message
    assert re.search(rb"/MediaBox \[ 0 0 612\S* 79[12]", (tmp_path / "a.pdf").read_bytes())
    with pytest.raises(SleepViewerError, match="choose from A4, Letter"):
        write_report(night(), tmp_path / "b.pdf", paper="A3")


def test_the_page_gives_the_nights_facts():
    expected = {
        "Lights off": "23:58:30",
        "Lights on": "00:03:30",
        "Total recording time (TRT)": "5.0 min",
        "Total sleep time (TST)": "3.5 min",
        "Sleep efficiency": "70.0%",
        "Sleep latency": "0.5 min",
        "REM latency": "3.0 min",
        "Wake after sleep onset (WASO)": "1.0 min",
        "Awakenings": "0",
        "N2": "1.5",
        "ECG": "91.7% usable",
        "Scorer": "Scorer Ü",
        "Staged by": "Model: general.",
    }
    assert {title: value_of(title, night()) for title in expected} == expected
    assert value_of("Stages", night()) == "Epochs of 30 s: 9 automatic (75.0%), 2 reviewed (16.7%)."
    assert any("research tool" in text and "no diagnosis" in text for text in texts(night()))


def test_what_a_night_lacks_is_said():
    assert value_of("REM latency", NIGHTS["no REM"]) == "no REM"
    assert value_of("Sleep latency", NIGHTS["no sleep"]) == "no sleep"
    assert value_of("Total sleep time (TST)", NIGHTS["nothing scored"]) == "–"
    assert "N2" not in texts(NIGHTS["four classes"])


def test_synthetic_and_unreviewed_nights_are_marked():
    assert "Synthetic night: not a real recording" in texts(night(), synthetic=True)
    assert "Automatic scoring, not reviewed" in texts(Scoring(Hypnogram(["W"], sources="auto")))


def test_two_answers_leave_the_caution_and_it_counts_them():
    hypnogram = Hypnogram(["N2"] * 822, sources=["reviewed"] * 2 + ["auto"] * 820)
    first = [text.get_text() for text in draw_pages(study(hypnogram=hypnogram))[0].figure.texts]
    assert "Automatic scoring: 2 of 822 epochs (0.2%) were reviewed." in first
    assert "Automatic events: 14 of the 20 that count are not reviewed." in first


def test_details_notes_and_signatures_are_printed_unless_it_is_anonymised():
    patient = Patient(
        referrer="Example clinic", indication="Example snoring", height=180, weight=97.2, epworth=0,
        medication="Example tablets",
    )  # fmt: skip
    signed = SignOff(Signature("Bo Example", datetime(2024, 3, 18, 9)))
    scoring = study(patient=patient, notes={61: "Example woke up"}, sign_off=signed)
    shown = texts(scoring)
    assert shown[shown.index("Example woke up") - 1] == "23:30:30, epoch 62"
    assert {"Example clinic", "Example snoring", "Example tablets", "0 of 24"} <= set(shown)
    assert {"180 cm, 97.2 kg, BMI 30.0 kg/m²", "Finished 2024-03-18 09:00 by Bo Example."} <= set(shown)
    assert shown.count("FINAL") == len(draw_pages(scoring))
    assert not re.search("example|BMI|Epworth", " ".join(texts(scoring, anonymise=True)), re.IGNORECASE)


def test_a_titration_has_a_row_for_each_pressure():
    pressure = np.repeat([np.nan, 6.0, 9.0], 1200)
    trends = replace(study().trends, mask_on=np.isfinite(pressure), pressure=pressure)
    shown = texts(study(trends=trends, study_type="split"))
    row = shown[shown.index("9 cmH2O") :][:5]
    assert row == ["9 cmH2O", "20.0", "20.0", "20.0", "0.0"]  # Minutes, of sleep, of REM, and supine.
    assert shown[shown.index("AHI before") + 1] == "12.0/h"


def test_a_logo_must_be_a_picture(tmp_path):
    Image.new("CMYK", (3000, 500)).save(tmp_path / "logo.jpg")
    write_report(night(), tmp_path / "a.pdf", logo=tmp_path / "logo.jpg")
    assert [each.image.size for each in PdfReader(tmp_path / "a.pdf").pages[0].images] == [(900, 150)]
    with pytest.raises(FileError, match=r"a\.pdf.*no readable PNG or JPEG"):
        write_report(night(), tmp_path / "b.pdf", logo=tmp_path / "a.pdf")


def test_a_report_goes_only_to_a_pdf(tmp_path):
    with pytest.raises(FileError, match=r"\.pdf"):
        write_report(night(), tmp_path / "a.csv")
