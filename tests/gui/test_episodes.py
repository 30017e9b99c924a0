"""Reviewing by episode, and the technician's corrections, with keys and mouse."""

import pytest

from sleepviewer.core.event_types import EventType
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Doubt, Event
from tests.gui.driving import drag, on_trace, pane_of, pick, press, reviewed

APNOEA, FALL, AROUSAL, SECOND, LONE, MISS, LAST = FOUND = (
    Event(62, 20, "Obstructive apnoea", "Flow"),
    Event(80, 25, "Desaturation", "SpO2", depth=5.0),
    Event(82, 5, "Arousal"),
    Event(120, 15, "Central apnoea", "Flow"),
    Event(155, 4, "Arousal"),
    Event(500, 9, "Central apnoea", "Flow", doubt=Doubt.NEAR_MISS),
    Event(700, 20, "Mixed apnoea", "Flow"),
)


@pytest.fixture
def proposed(window):
    window.review.set_stage(range(30), "N2")
    window.review.event_review.propose(FOUND, set(EventType), "a stand-in")
    return window


def left(window):
    return window.night.events.proposals


def test_one_key_decides_an_episode_and_one_undoes_it(proposed):
    press(proposed, "E")
    assert "for 20 s" in proposed.status.remark.text()
    assert "SpO2 −5; arousal" in proposed.status.remark.text()
    for key in ("Return", "Alt+2", "Shift+Del"):
        press(proposed, key)
        assert (left(proposed), proposed.night.events.selected) == (list(FOUND[3:]), SECOND)
        press(proposed, "Ctrl+Z Home Esc E")
        assert left(proposed) == list(FOUND)
    press(proposed, "Del")
    assert (left(proposed), proposed.night.events.selected) == (list(FOUND[1:]), FALL)


def test_the_onset_and_the_ten_seconds_before_it_are_in_view(proposed):
    for event in (APNOEA, SECOND, LONE):
        press(proposed, "E")
        for page in (proposed.view.traces.page, proposed.view.slow_traces.page):
            assert page.start <= event.onset - 10 < event.onset < page.stop
    press(proposed, "Right")
    assert proposed.night.cursor.page_start == 180


def test_a_page_is_accepted_as_far_as_its_traces_are_in_view(proposed):
    press(proposed, "E Ins")
    assert (left(proposed), proposed.night.events.selected) == ([LONE, MISS, LAST], LONE)
    proposed.run("accept all")
    assert left(proposed) == [MISS]


def test_a_page_leaves_the_proposals_whose_trace_is_hidden(proposed):
    movement, montage = Event(100, 2, "Limb movement"), proposed.night.montage
    for trace in [trace for trace in montage.shown if trace.role == Role.LEG]:
        montage.set_shown(trace, False)
    proposed.review.event_review.propose([APNOEA, movement, SECOND], set(EventType), "a stand-in")
    press(proposed, "E Ins")
    assert left(proposed) == [movement]


def test_guided_review_asks_about_the_near_miss_first_and_narrows_the_range(proposed):
    card = proposed.view.panel.events
    assert [str(span) for _, span in card.ranges()] == ["0.0 to 16.0", "12.0 to 16.0"]
    press(proposed, "G Home E")
    assert proposed.night.events.selected == MISS
    press(proposed, "Y Y")
    assert (proposed.night.events.selected, str(card.ranges()[0][1])) == (SECOND, "8.0 to 16.0")


def test_enter_confirms_the_stage_while_no_proposal_is_selected(window):
    window.review.event_review.propose(FOUND, set(EventType), "a stand-in")
    press(window, "Return")
    assert (reviewed(window), left(window)) == ([0], list(FOUND))


def test_the_list_follows_the_page(proposed, qtbot):
    proposed.review.event_review.propose(
        [Event(5 * n, 2, "Snore") for n in range(170)], {EventType.SNORE}, ""
    )
    listing = proposed.view.panel.event_list
    proposed.night.cursor.go_to(10)
    qtbot.waitUntil(lambda: listing.rows.events[listing.table.rowAt(0)].onset == 300)


def test_a_bad_stretch_is_dragged_and_left_out_until_it_is_undone(proposed):
    press(proposed, "Shift+A")
    drag(pane_of(proposed, "SpO2"), on_trace(proposed, "SpO2", 20), on_trace(proposed, "SpO2", 95))
    assert proposed.night.events.selected.name == "SpO2 artefact"
    assert (proposed.night.study.index("odi3").count, proposed.night.events.marking_bad) == (0, False)
    press(proposed, "Ctrl+Z")
    assert proposed.night.study.index("odi3").count == 1


def test_a_false_desaturation_becomes_an_artefact(proposed):
    proposed.night.events.select(FALL)
    press(proposed, "Alt+0")
    assert Event(80, 25, "SpO2 artefact", "SpO2") in proposed.night.events.all


def test_the_selected_epochs_are_given_a_position(proposed):
    press(proposed, "Shift+Right")
    proposed.run("mark position_prone")
    assert set(proposed.night.trends.position[:60]) == {3}


def test_a_drag_on_the_ecg_offers_the_cardiac_events(window):
    pane = pane_of(window, "ECG")
    before = len(pane.event_boxes(pane.page))
    drag(pane, on_trace(window, "ECG", 5), on_trace(window, "ECG", 15))
    assert len(pane.event_boxes(pane.page)) == before + 1
    pick(window, "Asystole")
    assert len(pane.event_boxes(pane.page)) == before + 1
    assert (window.night.events.selected.type, window.night.events.selected.channel) == ("asystole", "ECG")


def test_the_technician_is_told_when_the_rest_cannot_matter(proposed):
    proposed.night.events.reject(MISS)
    press(proposed, "E Y Y")
    assert "The AHI is 8.0 to 12.0: the rest can't move it" in proposed.status.remark.text()


def test_the_age_group_is_an_edit_and_lifts_the_warning_on_a_short_apnoea(proposed):
    proposed.run("age group child")
    assert (proposed.review.scoring().age_group, proposed.night.study.too_short(MISS)) == ("child", 0)
    press(proposed, "Ctrl+Z")
    assert proposed.night.study.too_short(MISS) == 10


def test_an_episode_whose_desaturation_is_beyond_the_page_waits(proposed):
    late = [Event(140, 15, "Hypopnoea", "Flow"), Event(158, 25, "Desaturation", "SpO2", depth=5.0)]
    proposed.review.event_review.propose([APNOEA, *late], set(EventType), "a stand-in")
    press(proposed, "E Ins")
    assert left(proposed) == late


def test_a_limb_movement_and_its_arousal_are_one_decision_once_the_eeg_is_in_view(proposed):
    first, second = ([Event(at, 2, "Limb movement"), Event(at + 1, 6, "Arousal")] for at in (312, 372))
    proposed.review.event_review.propose([*first, *second], set(EventType), "a stand-in")
    assert len(proposed.night.study.episodes) == 2
    for key, stays in (("Y", []), ("Ins", []), ("Shift+Del", []), ("Del", first[1:])):
        press(proposed, f"Home Esc E {key}")
        assert left(proposed) == [*stays, *second]
        assert proposed.night.events.selected == left(proposed)[0]
        press(proposed, "Ctrl+Z")


def test_guided_review_goes_on_with_what_is_being_reviewed(window):
    everywhere = [Event(30 * epoch + 5, 12, "Central apnoea", "Flow") for epoch in range(30)]
    window.review.event_review.propose(everywhere, set(EventType), "a stand-in")
    window.night.events.select(left(window)[0])
    press(window, "G")
    assert window.night.events.selected.proposed
    stop = window.review.next_to_review()
    window.night.cursor.go_to(stop)
    window.night.events.select(left(window)[stop])
    press(window, "Space Return")
    assert (reviewed(window), left(window)) == ([stop], everywhere)


def test_a_panel_that_must_scroll_shows_the_list_while_an_event_is_selected(proposed):
    proposed.resize(1360, 520)
    assert proposed.wait()
    bar = proposed.view.panel.verticalScrollBar()
    press(proposed, "E")
    assert bar.value() == bar.maximum() > 0
    press(proposed, "Esc")
    assert bar.value() == 0
