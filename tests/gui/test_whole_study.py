"""A study from the recording to the report, with the real detector."""

import re

import pytest
from pypdf import PdfReader

from sleepviewer.core.event_types import APNOEA_TYPES, BREATHING_TYPES
from tests.gui.driving import click, open_dialog, press


def test_the_reports_ahi_follows_a_rejection_and_a_change_of_stage(start, data, answers, tmp_path):
    pytest.importorskip("psgscoring")
    window = start(data / "recordings" / "somnoscreen_15min.edf")
    press(window, "Home" + " 2" * 30 + " Ctrl+Shift+E")
    assert window.wait(600)
    events = window.night.events
    apnoeas = [event for event in events.all if event.type in APNOEA_TYPES and not event.near_miss]
    assert len(apnoeas) == 8

    press(window, "Home")
    press(window, "E " * (window.night.study.episodes.in_order().index((0, apnoeas[0])) + 1) + "Del")
    last = apnoeas[-1]
    awake = range(int(last.onset // 30), int((last.onset + last.duration) // 30) + 1)
    window.night.cursor.go_to(awake.start)
    press(window, "W " * len(awake))

    breathing = [event for event in events.all if event.type in BREATHING_TYPES and not event.near_miss]
    in_sleep = [e for e in breathing if e.onset < 30 * awake.start or e.onset + e.duration > 30 * awake.stop]
    assert apnoeas[0] not in breathing
    assert last in set(breathing) - set(in_sleep)
    ahi = len(in_sleep) / ((30 - len(awake)) / 120)
    assert window.night.study.main_index.value == pytest.approx(ahi)

    answers.append(tmp_path / "report.pdf")
    click(open_dialog(window, "report"), "Save the PDF…")
    assert window.wait()
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    assert re.search(r"AHI[\s*]*([\d.]+)/h", text)[1] == f"{ahi:.1f}"
