"""The open decisions of a night, and the range of the AHI."""

from dataclasses import replace

import numpy as np
import pytest

from sleepviewer.core.event_types import BREATHING_TYPES, EventType
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.scoring import Doubt, Event, Scoring
from sleepviewer.core.trends import Trends
from sleepviewer.study.episodes import AhiRange
from sleepviewer.study.study import Study


def proposal(onset, duration, name, **details):
    return Event(onset, duration, name, proposed=True, **details)


def hour(events, rule="aasm"):
    hypnogram = Hypnogram(["N2"] * 120 + ["W"] * 20)
    return Study(Scoring(hypnogram, tuple(events), events_scored=frozenset(EventType), hypopnoea_rule=rule))


NIGHT = APNOEA, _, _, LONE, LEG, BARELY, _, DISPUTED, MISS, _, _ = (
    proposal(100, 20, "Obstructive apnoea"),
    proposal(115, 25, "Desaturation", depth=6),
    proposal(120, 5, "Arousal"),
    proposal(300, 25, "Desaturation", depth=3),
    proposal(400, 2, "Limb movement"),
    proposal(500, 20, "Hypopnoea"),
    proposal(515, 25, "Desaturation", depth=3),
    proposal(700, 20, "Central apnoea", doubt=Doubt.DISPUTED),
    proposal(900, 9, "Apnoea", doubt=Doubt.NEAR_MISS),
    proposal(1100, 20, "Hypopnoea", doubt=Doubt.NEAR_MISS),  # Nothing could confirm it.
    proposal(3900, 20, "Obstructive apnoea"),  # In wake.
)


def test_an_event_its_desaturation_and_its_arousal_are_one_decision():
    episodes = hour(NIGHT).episodes
    assert [event for _, event in episodes.in_order()] == [APNOEA, LONE, LEG, BARELY, DISPUTED]
    assert (len(episodes), episodes.proposals_with(APNOEA)) == (5, list(NIGHT[1:3]))


def test_guided_review_asks_first_about_those_in_doubt_and_then_about_breathing():
    episodes = hour(NIGHT).episodes
    assert [e for _, e in episodes.in_order(guided=True)] == [BARELY, DISPUTED, MISS, APNOEA, LONE, LEG]
    assert [episodes.doubt(e) for e in (BARELY, DISPUTED, APNOEA)] == [
        "near a threshold",
        "the detectors disagree",
        "",
    ]


def test_the_ranges_of_the_ahi():
    episodes = hour(NIGHT).episodes
    assert episodes.ahi_range == AhiRange(0, 4, 4, (5, 15, 30))
    assert episodes.range_of_the_doubtful == AhiRange(1, 4, 3, (5, 15, 30))
    assert [AhiRange(5, high, 1, (5, 15)).settled for high in (14.9, 14.96)] == [True, False]


@pytest.mark.parametrize("rule", ["", "aasm", "cms"])
def test_the_ahi_stays_in_its_range_however_the_open_events_are_decided(rule):
    random = np.random.default_rng(0)
    for _ in range(12):
        events = []
        for onset in (30 * np.flatnonzero(random.random(30) < 0.6)).tolist():
            doubt = Doubt.NEAR_MISS if random.random() < 0.3 else Doubt.NONE
            events.append(
                proposal(onset, 15, random.choice(["Apnoea", "Hypopnoea"], p=[0.3, 0.7]), doubt=doubt)
            )
            if random.random() < 0.6:
                events.append(
                    proposal(onset + random.integers(10, 22), 15, "Desaturation", depth=random.integers(3, 6))
                )
            if random.random() < 0.3:
                events.append(proposal(onset + random.integers(12, 30), 4, "Arousal"))
        low, high = 0, np.inf
        for place in random.permutation(len(events)):
            span = hour(filter(None, events), rule).episodes.ahi_range
            low, high = max(low, span.low), min(high, span.high)
            events[place] = replace(events[place], proposed=False) if random.random() < 0.6 else None
        decided = hour(filter(None, events), rule)
        assert low <= decided.index("ahi").value <= high
        assert decided.episodes.ahi_range.low == decided.episodes.ahi_range.high


def test_events_in_time_without_spo2_are_not_in_doubt_and_the_apnoea_index_says_that_it_has_them():
    lost = Trends(spo2=np.where(np.arange(3600) < 600, np.nan, 96.0))
    events = (proposal(100, 20, "Apnoea", doubt=Doubt.DISPUTED), DISPUTED)
    scored = frozenset({*BREATHING_TYPES, EventType.DESATURATION})
    night = Scoring(
        Hypnogram(["Sleep"] * 120), events, events_scored=scored, hypopnoea_rule="aasm", trends=lost
    )
    study = Study(night)
    assert [event for _, event in study.episodes.in_order(guided=True)] == [DISPUTED, events[0]]
    assert study.episodes.ahi_range.open == study.episodes.range_of_the_doubtful.open == 1
    assert (study.index("ahi").count, study.index("apnoea_index").count) == (1, 2)
    assert "could not be scored" in study.index("apnoea_index").note
    assert study.index("ahi_nrem").reason == "needs sleep stages"


def test_a_hypopnoea_that_is_not_asked_about_leaves_no_range_open():
    eeg = Trends(spo2=np.full(3600, 96.0), eeg_usable=np.ones(3600, bool))
    events, scored = (APNOEA, BARELY), frozenset({*BREATHING_TYPES, EventType.DESATURATION})
    night = Scoring(Hypnogram(["N2"] * 120), events, events_scored=scored, hypopnoea_rule="aasm", trends=eeg)
    assert Study(night).episodes.range_of_the_doubtful == AhiRange(1, 1, 0, (5, 15, 30))
