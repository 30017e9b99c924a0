from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sleepviewer.core.event_types import EventType
from sleepviewer.core.feature_table import FeatureTable
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import Channel, Role
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.stages import STAGE_COLOURS
from sleepviewer.gui.common.drawing import decimated
from sleepviewer.gui.overview.charts import stage_rows
from sleepviewer.gui.state import guided
from sleepviewer.gui.state.trace import Trace, read_together
from sleepviewer.gui.state.trace_sources import heart_rate
from sleepviewer.gui.traces.event_boxes import EventLanes, event_boxes, event_label, name_places
from tests.gui.driving import (
    LEFT,
    curves,
    drag,
    labels,
    on_overview,
    on_trace,
    pick,
    press,
    right_click,
    show_channels,
)


def scroll(widget, place, notches):
    none = Qt.KeyboardModifier.NoModifier
    turn = QWheelEvent(
        place,
        place,
        QPoint(),
        QPoint(0, 120 * notches),
        Qt.MouseButton.NoButton,
        none,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(widget, turn)


@pytest.mark.parametrize("count", [3_000, 30_011, 400_000])
def test_decimation_keeps_each_peak_in_its_pixel(count):
    samples = np.zeros(count, np.float32)
    samples[[count // 3, count // 2]] = 5, -7
    x, (values,) = decimated(samples[None], 0, 900 / count, 1)
    assert len(x) <= 2700
    assert (values.max(), values.min()) == (5, -7)
    assert x[[values.argmax(), values.argmin()]] == pytest.approx([300, 450], abs=1)


def test_filters_remove_drift_and_mains_up_to_the_edges_of_the_page():
    times = np.arange(90 * 256) / 256
    wave = 20 * np.sin(2 * np.pi * 10 * times)
    channel = Channel.from_array(
        "C4", wave + 500 + 3 * times + 40 * np.sin(2 * np.pi * 50 * times), 256, unit="uV", role=Role.EEG
    )
    first, (samples,) = read_together([Trace.usual(channel)], 30, 30, mains=50)
    assert first == 30
    assert samples == pytest.approx(wave[30 * 256 : 60 * 256 + 1], abs=1)


def test_scale_bars_are_true_and_eeg_is_negative_up(start):
    window, pulse = start(), np.where(np.arange(6000) // 100 == 10, 50e-6, 0)
    show_channels(
        window, *(Channel.from_array(role, pulse, 100, unit="V", role=role) for role in (Role.EEG, Role.EMG))
    )
    window.run("filters")
    page = window.view.traces.page
    for label, sign in (("eeg", 1), ("emg", -1)):
        curve = curves(window)[label]
        heights = np.array([point.y() for point in curve.lines[0]])
        share, words = curve.scale_bar
        assert words == "50 µV"
        excursion = heights[np.abs(heights - heights[0]).argmax()] - heights[0]
        assert excursion == pytest.approx(sign * share * page.lane(curve.trace).height(), rel=1e-3)


def test_gaps_break_the_line(start):
    window, samples = start(), np.sin(np.arange(6000) / 5)
    samples[1000:1500] = np.nan
    show_channels(window, Channel.from_array("ECG", samples, 100, role=Role.ECG), gaps=((10.0, 15.0),))
    before, after = curves(window)["ECG"].lines
    page = window.view.traces.page
    assert (before.boundingRect().right(), after.boundingRect().left()) == pytest.approx(
        (page.x(10), page.x(15)), abs=2
    )


def test_heart_rate_leaves_out_rejected_beats_and_dropouts():
    beats = np.r_[np.arange(0, 20, 0.75), np.arange(40, 60, 1.0)]
    rate = heart_rate(60, np.delete(beats, 10), beats[[10]]).samples()
    assert rate[[4 * 3, 4 * 50]] == pytest.approx([80, 60])
    assert np.isnan(rate[[round(4 * 7.5), 4 * 30]]).all()


def test_gain_channels_and_page_are_kept(start, window, night_file):
    height = curves(window)["ECG"].lines[0].boundingRect().height()
    name = QPoint(30, on_trace(window, "ECG", 0).y())
    scroll(window.view.traces, name, -2)
    assert curves(window)["ECG"].lines[0].boundingRect().height() == pytest.approx(height / 2, rel=1e-3)
    right_click(window.view.slow_traces, QPoint(30, on_trace(window, "SpO2", 0).y()))
    pick(window, "Hide")
    press(window, "Ctrl+Down Up Up -")
    window.close()
    again = start(night_file)
    gains = {trace.label: round(trace.gain, 3) for trace in again.night.montage.shown}
    assert (gains["ECG"], gains["EOG E1-M2"], gains["Flow"], again.night.cursor.page_seconds) == (
        0.5,
        2,
        1,
        60,
    )
    assert "SpO2" not in gains


def test_beats_and_breaths_are_marked(window):
    marks = {kind: (trace.channel.role, len(times)) for trace, kind, times in window.night.montage.marks()}
    assert marks["beats"][0] == Role.ECG
    assert marks["beats"][1] > 3 * marks["breaths"][1] > 300
    montage = window.night.montage
    montage.set_shown(next(trace for trace in montage.traces if trace.label == "Heart rate"), True)
    rates = [int(figure.words) for figure in curves(window)["Heart rate"].figures]
    assert 45 < min(rates) <= max(rates) < 100
    marked = window.view.traces.grab().toImage()
    press(window, "M")
    assert window.view.traces.grab().toImage() != marked


def test_overview_zooms_follows_the_cursor_and_keeps_its_picture(window):
    overview = window.view.overview
    scroll(overview, on_overview(window, 0), 3)
    assert overview.view == range(20)
    press(window, "End")
    assert overview.view == range(10, 30)
    QTest.mouseClick(overview, LEFT, pos=on_overview(window, 17))
    assert window.night.cursor.epoch == 17
    picture = overview.picture.get(overview.timeline)[0]
    press(window, "Right")
    assert overview.picture.get(overview.timeline)[0] is picture


def test_reviewed_epochs_are_thicker_and_merged_stages_have_their_own_row(window):
    window.review.start_from(Scoring(Hypnogram(["Light"] * 10 + ["N3"] * 20)))
    window.review.confirm(20)
    assert stage_rows(window.review.hypnogram) == ["W", "REM", "N1", "Light", "N2", "N3"]
    image, box = window.view.overview.grab().toImage(), window.view.overview.parts.hypnogram

    def thickness(epoch, stage):
        x, rows = on_overview(window, epoch).x(), range(int(box.top()), int(box.bottom()))
        return sum(image.pixelColor(x, y).name() == STAGE_COLOURS[stage].lower() for y in rows)

    assert thickness(20, "N3") > thickness(25, "N3") == thickness(5, "Light") > thickness(5, "N2") == 0


def test_nights_without_channels_show_what_they_have(start, tmp_path):
    intervals = 1 + 0.05 * np.sin(np.arange(1200) * 1.5) + np.random.default_rng(0).normal(0, 0.01, 1200)
    np.savetxt(tmp_path / "night.beats", np.cumsum(intervals), "%.3f")
    window = start(tmp_path / "night.beats")
    assert window.review.hypnogram.scored.any()
    assert [label for label, curve in curves(window).items() if curve.lines] == ["Heart rate"]
    show_channels(window, tables={"eog": FeatureTable(("std",), np.array([[20.0], [35.0]]))})
    assert curves(window)["EOG std"].lines


def next_page(pane, seconds=30):
    return replace(pane.page, start=pane.page.start + seconds)


def test_the_page_read_ahead_is_used_until_the_montage_changes(window, qtbot):
    window.night.cursor.go_to(10)
    for pane in (window.view.traces, window.view.slow_traces):
        ahead = read_ahead(qtbot, pane, next_page(pane))
        press(window, "Right")
        assert pane.sheet is ahead
        picture = ahead.picture.toImage()
        window.night.montage.changed.emit()
        assert pane.sheet is not ahead
        assert pane.sheet.picture.toImage() == picture
    press(window, "Left Left Left Left Left")
    read_ahead(qtbot, pane, next_page(pane, -30))


def read_ahead(qtbot, pane, page):
    pane.repaint()
    qtbot.waitUntil(lambda: pane.sheets.ready(page) is not None, timeout=60_000)
    return pane.sheets.ready(page)


def test_guided_review_dims_the_neighbours_and_reads_ahead(window, qtbot, monkeypatch):
    monkeypatch.setattr(guided, "likely_next", lambda night: [(night.cursor.epoch + 9) % 30])
    press(window, "G")
    pane, epoch = window.view.traces, window.night.cursor.epoch
    page = pane.page
    assert page.x(30 * epoch + 15) == pytest.approx(page.plot.center().x())
    assert page.start < 30 * epoch < 30 * epoch + 30 < page.stop
    read_ahead(qtbot, pane, next_page(pane, 30 * (guided.likely_next(window.night)[0] - epoch)))
    window.review.set_stage(9, "W")
    window.review.set_stage(11, "N3")
    window.night.cursor.go_to(10)
    image, page = pane.grab().toImage(), pane.page
    ribbon = [image.pixelColor(round(page.x(second)), 4).name().upper() for second in (295, 335)]
    assert ribbon == [STAGE_COLOURS["W"], STAGE_COLOURS["N3"]]

    def darkest(start):
        box = page.span(start, start + 4, page.lane(page.traces[2])).toRect()
        columns, rows = range(box.left(), box.right()), range(box.top(), box.bottom())
        return min(image.pixelColor(x, y).lightness() for x in columns for y in rows)

    assert min(darkest(295), darkest(331)) > darkest(310) + 60


def test_guided_review_centres_a_long_page(window):
    pane, cursor = window.view.traces, window.night.cursor
    cursor.set_page_length(300)
    cursor.go_to(10)
    assert pane.page.start == 300
    press(window, "G")
    cursor.go_to(10)
    assert (pane.page.start, pane.page.stop) == (165, 465)


def test_the_lower_pane_shows_minutes_around_the_same_epoch(window):
    upper, lower = window.view.traces, window.view.slow_traces
    assert {trace.role for trace in upper.page.traces} == {"eog", "eeg", "emg", "ecg"}
    assert {"Flow", "Thorax", "SpO2"} <= set(labels(lower))
    window.night.cursor.go_to(10)
    assert (upper.page.start, upper.page.stop, lower.page.start, lower.page.stop) == (300, 330, 255, 375)
    press(window, "] ]")
    assert (lower.page.start, lower.page.stop) == (165, 465)
    press(window, "End")
    assert lower.page.stop == 900
    QTest.mouseClick(lower, LEFT, pos=on_trace(window, "Thorax", 700))
    assert window.night.cursor.epoch == 23
    drag(lower, *(QPoint(round(lower.page.x(second)), 8) for second in (610, 740)))
    assert window.night.cursor.selection == range(20, 25)


def test_either_pane_hides_but_never_both_and_the_keys_go_on(window):
    upper, lower = window.view.traces, window.view.slow_traces
    press(window, "F5 3 -")
    assert (upper.isVisible(), lower.hasFocus(), lower.page.seconds) == (False, True, 180)
    press(window, "F6 R")
    assert (upper.hasFocus(), lower.isVisible()) == (True, False)
    assert list(window.review.hypnogram.stages[:2]) == ["N3", "REM"]


def test_dragged_dividers_are_kept(start, window, night_file):
    splitter = window.view.splitter
    before = splitter.sizes()
    splitter.moveSplitter(150, 1)
    splitter.moveSplitter(330, 2)
    sizes = splitter.sizes()
    assert sizes[0] == 150 != before[0]
    window.close()
    assert start(night_file).view.splitter.sizes() == pytest.approx(sizes, abs=2)


def test_a_home_test_fills_the_window_with_the_lower_pane(start):
    window, breaths = start(), np.sin(np.arange(6000) / 6)
    show_channels(window, Channel.from_array("Flow", breaths, 10, role=Role.FLOW))
    assert not window.view.traces.isVisible()
    press(window, "F6 Right")
    assert (window.view.slow_traces.hasFocus(), window.night.cursor.epoch) == (True, 10)  # A page of 5 min.


def test_a_drifting_leg_is_filtered_and_a_burst_stays_in_its_lane(start):
    window, times = start(), np.arange(24_000) / 200
    leg = 5000 + 40 * times + np.where(np.abs(times - 60) < 1, 900, 3) * np.sin(2 * np.pi * 31 * times)
    show_channels(
        window, *(Channel.from_array(n, leg, 200, unit="uV", role=Role.LEG) for n in ("LAT", "RAT"))
    )
    curve = curves(window)["RAT"]
    assert window.view.slow_traces.page.lane(curve.trace).contains(curve.lines[0].boundingRect())
    assert np.abs(curve.between(5, 50)).max() == pytest.approx(3, abs=0.3)


def test_events_lie_on_their_channel_or_else_on_the_usual_lane_of_their_type(window):
    events = {
        Event(1, 12, "Obstructive Apnea"): "Flow",
        Event(2, 12, "Hypopnoea", "Thorax"): "Thorax",
        Event(3, 12, "Desaturation", "no such channel"): "SpO2",
        Event(4, 5, "Arousal"): window.view.traces.page.traces[2].label,
    }
    for event in events:
        window.night.events.put(event)
    found = {
        each.event: pane.page.trace_at(each.box.center().y()).label
        for pane in (window.view.traces, window.view.slow_traces)
        for each in pane.event_boxes(pane.page)
        if not each.elsewhere
    }
    assert {event: found[event] for event in events} == events


def test_a_proposal_looks_different_until_its_menu_accepts_it(window):
    lower, events = window.view.slow_traces, window.night.events
    proposals = [Event(10, 20, "Hypopnoea", proposed=True), Event(60, 20, "Hypopnoea", proposed=True)]
    window.review.event_review.propose(proposals, {EventType.HYPOPNOEA}, "test")
    before = lower.grab().toImage()
    right_click(lower, on_trace(window, "Flow", 20))
    pick(window, "Accept")
    events.select(None)
    assert [event.proposed for event in sorted(window.review.events.values())] == [False, True]
    assert lower.grab().toImage() != before
    right_click(lower, on_trace(window, "Flow", 20))
    pick(window, "Central apnoea")
    right_click(lower, on_trace(window, "Flow", 70))
    pick(window, "Reject")
    assert [event.name for event in window.review.events.values()] == ["Central apnoea"]


def test_a_label_shortens_to_fit_and_a_desaturation_shows_its_depth(qapp):
    apnoea, fall = Event(0, 22, "Obstructive apnoea", proposed=True), Event(0, 30, "Desaturation", depth=6.2)
    assert [event_label(apnoea, room) for room in (400, 70, 10)] == [
        "Obstructive apnoea? 22 s",
        "OA? 22 s",
        "OA?",
    ]
    assert [event_label(fall, room) for room in (400, 10)] == ["Desaturation −6%", "−6%"]
    assert event_label(Event(0, 22, "Obstructive Apnea"), 400) == "Obstructive apnoea 22 s"
    assert event_label(Event(0, 22, "Toilet"), 400) == "Toilet 22 s"


def test_labels_cover_neither_traces_nor_each_other(window):
    page = replace(window.view.slow_traces.page, start=100)
    events = [Event(70, 31, "Desaturation", depth=15), Event(102, 50, "Desaturation", depth=4)]
    events += [Event(102, 20, "Obstructive apnoea"), Event(219, 9, "Hypopnoea")]
    named = name_places(page, event_boxes(page, events, EventLanes(page.traces)))
    assert {event for event, _, _ in named} >= set(events[1:])
    places = [place for _, _, place in named]
    assert all(page.captions.contains(place) and not place.intersects(page.plot) for place in places)
    assert not any(first.intersects(second) for first, second in combinations(places, 2))
