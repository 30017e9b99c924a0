from dataclasses import replace

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from sleepviewer.core.scoring import Event
from sleepviewer.formats.recordings import read_recording
from sleepviewer.gui.common.theme import DARK, LIGHT, theme
from sleepviewer.gui.panels import breathing, sleep, votes
from sleepviewer.library import settings
from sleepviewer.review import attention
from tests.gui.driving import LEFT, press
from tests.gui.nights import write_night


def test_votes_follow_the_epoch_and_features_are_named_only_after_a_click(window, qtbot):
    explanations, card = window.night.explanations, window.view.panel.votes
    press(window, "Right")
    qtbot.waitUntil(lambda: explanations.explanation.epoch == 1)
    lines = {vote.title: [expert.title for expert in vote.experts] for vote in explanations.explanation.votes}
    assert lines == {
        "Heart": ["Slow heart-rate changes", "Quick heart-rate changes"],
        "Eyes": ["Eye movements", "Eye movements in context"],
        "Breathing (provisional)": [],
    }
    assert not explanations.explanation.reasons
    QTest.mouseClick(card, LEFT, pos=card.rect().center())
    qtbot.waitUntil(lambda: bool(explanations.explanation.reasons))


def test_attention_and_saliency_are_worked_out_only_on_request(window, qtbot, monkeypatch):
    explanations = window.night.explanations
    monkeypatch.setattr(attention, "attended_epochs", lambda *_: np.linspace(0, 1, 30))
    monkeypatch.setattr(attention, "flow_saliency", lambda *_: np.linspace(0, 1, 960))
    with qtbot.waitSignal(explanations.explained):
        explanations.ask()
    assert explanations.explanation.attention is None
    window.workspace.set_preference(settings.ATTENTION, True)
    qtbot.waitUntil(lambda: explanations.explanation.attention is not None)
    assert len(explanations.explanation.saliency) == 960


def test_a_folded_card_stays_folded(start, window, night_file):
    card = window.view.panel.sleep
    height = card.height()
    QTest.mouseClick(card, LEFT, pos=QPoint(40, 8))
    assert card.height() < height / 3
    window.close()
    assert start(night_file).view.panel.sleep.folded


def test_the_apnoea_hint_is_not_assessed_on_an_excerpt(window, monkeypatch):
    written = []
    monkeypatch.setattr(breathing, "write", lambda _, box, text, *style: written.append(text))
    window.view.panel.grab()
    assert {"not assessed", "AHI –", "Detect events"} <= set(written)


def test_stage_minutes_add_up_and_votes_are_named_in_full(window, monkeypatch):
    for epochs, stage in ((range(5), "N3"), (range(5, 18), "N2"), (range(18, 30), "REM")):
        window.review.set_stage(epochs, stage)
    written = []
    for card in (sleep, votes):
        monkeypatch.setattr(card, "write", lambda _, box, text, *style: written.append(text))
    window.view.panel.grab()
    assert {"2.5", "6.5", "6", "Eyes", "Heart", "Breathing (provisional)"} <= set(written)
    assert "Eye movements" not in written


def test_provisional_scoring_and_repairs_are_said(start, tmp_path):
    recording = read_recording(write_night(tmp_path / "flow.edf", labels={"Flow": "Flow"}))
    window = start()
    window.opener.show(replace(recording, warnings=("<b>Repaired</b>.",)))
    assert window.wait()
    assert "Provisional" in window.notices.text("warnings")
    assert "provisional" in window.status.summary.text()
    press(window, "Esc")
    assert not window.notices.shown
    window.status.cautions.click()
    assert "<b>Repaired</b>." in window.notices.text("warnings")
    assert all(each.textFormat() == Qt.TextFormat.PlainText for each in window.findChildren(QLabel))


def test_theme_is_kept(start, window):
    window.run("theme dark")
    assert window.view.traces.grab().toImage().pixelColor(1, 1).name() == DARK.surface.lower()
    window.close()
    again = start()
    assert theme() is DARK
    again.run("theme system")
    assert theme() is LIGHT


def test_a_dropped_file_opens_and_becomes_recent(start, night_file):
    window, dropped = start(), QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(night_file)])
    window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    assert window.wait()
    press(window, "Ctrl+W")
    nights = window.workspace.content.nights
    QApplication.processEvents()
    QTest.mouseClick(nights.viewport(), LEFT, pos=nights.visualItemRect(nights.topLevelItem(0)).center())
    assert window.night.recording.path == night_file


def test_the_sleep_statistics_give_way_to_the_event_list_while_notices_take_the_room(window, qtbot):
    window.resize(1360, 1200)
    window.review.set_event(Event(100, 15, "Obstructive apnoea"))
    panel = window.view.panel
    assert window.wait() and not panel.sleep.folded
    spare = panel.viewport().height() - panel.widget().minimumSizeHint().height()
    window.resize(1360, window.height() - spare + 10)
    for topic in "abc":
        window.notices.post(topic, "Something")
    qtbot.waitUntil(lambda: panel.sleep.folded and not panel.verticalScrollBar().maximum())
    assert panel.event_list.geometry().bottom() <= panel.viewport().height()
    window.notices.dismiss_all()
    qtbot.waitUntil(lambda: not panel.sleep.folded)
