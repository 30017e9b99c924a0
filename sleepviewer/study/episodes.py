"""What is left to decide about a night's events, in which order, and how far that can move the AHI.

An episode is a breathing event with its own desaturation and arousal. It is one decision. So is a limb
movement with the arousal that begins with it.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Integers, Mask
from sleepviewer.core.event_types import AIRFLOW_TYPES, BREATHING_TYPES, HYPOPNOEA_TYPES, EventType
from sleepviewer.core.scoring import Doubt, Event
from sleepviewer.study.counting import Counting
from sleepviewer.study.hypopnoea_rules import RULES

_ADULT_LIMITS, _CHILD_LIMITS = (5, 15, 30), (1, 5, 10)
"""The AHIs at which the usual classes of severity part."""
_TOGETHER = 3.0
"""Seconds between the onsets of a limb movement and an arousal, within which one look shows both."""
_DOUBTS = {
    Doubt.BORDERLINE: "near a threshold",
    Doubt.DISPUTED: "the detectors disagree",
    Doubt.SECOND_OPINION: "only the second detector found it",
}


class Urgency(IntEnum):
    """Guided review asks in this order."""

    IN_DOUBT = 0
    BREATHING = 1
    OTHER = 2


@dataclass(frozen=True)
class AhiRange:
    """The lowest and the highest AHI that can come of ``open`` decisions, and the ``limits`` of severity."""

    low: float
    high: float
    open: int
    limits: tuple[int, ...]

    @property
    def settled(self) -> bool:
        """Whether both ends, as they are printed, lie between the same two limits."""
        return len({bisect_right(self.limits, round(end, 1)) for end in (self.low, self.high)}) == 1

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{end:.1f}" for end in (self.low, self.high)))


class Episodes:
    """The open decisions of a night. Each is known by its first event."""

    def __init__(self, night: Counting) -> None:
        self._night, self._links = night, night.links

    def __len__(self) -> int:
        return int(np.count_nonzero(self._open & ~self._links.near_miss))

    def in_order(self, *, guided: bool = False) -> list[tuple[int, Event]]:
        """Return each decision after its `rank`. Only guided review asks about near misses."""
        places = np.flatnonzero(self._open if guided else self._open & ~self._links.near_miss)
        ranks = self._urgencies[places] * guided
        order = np.argsort(ranks, kind="stable")
        events = (self._links.events[place] for place in places[order].tolist())
        return list(zip(ranks[order].tolist(), events, strict=True))

    def rank(self, event: Event, *, guided: bool = False) -> int:
        """Return the `Urgency` of an open decision in guided review; else 0."""
        place = self._links.places.get(event)
        return int(self._urgencies[place]) if guided and place is not None and self._open[place] else 0

    def proposals_with(self, event: Event) -> list[Event]:
        """Return the proposals that are decided together with an event: its own desaturation and arousal."""
        links = self._links
        if (place := links.places.get(event)) is None:
            return []
        owned = (links.desaturation[place], links.arousal[place], self._with_movements.get(place, -1))
        return [links.events[own] for own in owned if own >= 0 and links.proposed[own]]

    def needs_a_look(self, event: Event) -> bool:
        """Say whether a proposal would begin to count by being accepted, so that it must be seen first."""
        place = self._links.places.get(event)
        is_counted = place is None or self._night.in_counted_time[place]
        return event.near_miss or (event.type == EventType.AROUSAL and not is_counted)

    def doubt(self, event: Event) -> str:
        """Return why a proposal is in doubt, in a few words; nothing if it isn't."""
        if (place := self._links.places.get(event)) is None or not event.proposed:
            return ""
        doubt = self._links.events[place].doubt
        return _DOUBTS.get(doubt or (Doubt.BORDERLINE if self._barely_confirmed[place] else doubt), "")

    @cached_property
    def ahi_range(self) -> AhiRange | None:
        """Where the AHI lies however the open events are accepted or rejected; None if it is not known."""
        links, night = self._links, self._night
        sure = ~links.proposed
        if night.rule:  # A hypopnoea falls with its evidence.
            rule, aroused = RULES[night.rule], links.arousal >= 0
            by_fall = (links.falls >= rule.fall) & sure[links.desaturation]
            by_arousal = rule.arousal_counts & aroused & sure[links.arousal]
            unconfirmed = ~(links.falls >= rule.fall) & ~(rule.arousal_counts & aroused)
            sure = sure & (by_fall | by_arousal | unconfirmed | ~links.of(*HYPOPNOEA_TYPES))
        return self._range(sure, self._urgencies <= Urgency.BREATHING)

    @cached_property
    def range_of_the_doubtful(self) -> AhiRange | None:
        """The same, if only the events in doubt are open, and the clear ones stand."""
        in_doubt = self._urgencies == Urgency.IN_DOUBT
        return self._range(~in_doubt, in_doubt)

    def _range(self, sure: Mask, asked: Mask) -> AhiRange | None:
        night = self._night
        if night.no_ahi:
            return None
        counted, hours = self._in_ahi_time, np.count_nonzero(night.ahi_period.time) / 3600
        count = int(np.count_nonzero(self._open & asked & counted & self._links.marks_of(BREATHING_TYPES)))
        ends = (night.breathing_events & sure, night.breathing_events | (self._could_count & bool(count)))
        low, high = (float(np.count_nonzero(events & counted) / hours) for events in ends)
        is_adult = night.scoring.age_group in (None, AgeGroup.ADULT)
        return AhiRange(low, high, count, _ADULT_LIMITS if is_adult else _CHILD_LIMITS)

    @cached_property
    def _in_ahi_time(self) -> Mask:
        """Where hypopnoeas can't be scored, as without SpO2, no event can move the AHI."""
        return np.asarray(self._night.ahi_period.first_seconds >= 0)

    @cached_property
    def _could_count(self) -> Mask:
        """The breathing events that don't count, but may once they or their neighbours are decided."""
        links, night = self._links, self._night
        marks = links.marks_of(BREATHING_TYPES) & ~links.spoilt
        hypopnoeas, rule = links.marks_of(HYPOPNOEA_TYPES), RULES.get(night.rule)
        if rule is None:
            return np.asarray(marks & links.near_miss)
        supported = ~hypopnoeas | links.could_meet(rule)
        return np.asarray(marks & supported & (links.near_miss | night.failing))

    @cached_property
    def _open(self) -> Mask:
        asked = self._asked.copy()
        asked[list(self._with_movements.values())] = False
        return asked

    @cached_property
    def _with_movements(self) -> dict[int, int]:
        """By limb movement, the arousal that is decided with it. Both are open, and neither has a second."""
        links = self._links
        movements, arousals = (
            np.flatnonzero(self._asked & links.of(kind))
            for kind in (EventType.LIMB_MOVEMENT, EventType.AROUSAL)
        )
        if not len(movements):
            return {}
        first = np.searchsorted(links.onsets[movements], links.onsets[arousals] - _TOGETHER)
        owners = movements[np.minimum(first, len(movements) - 1)]
        together = np.abs(links.onsets[owners] - links.onsets[arousals]) <= _TOGETHER
        return dict(zip(owners[together].tolist(), arousals[together].tolist(), strict=True))

    @cached_property
    def _asked(self) -> Mask:
        """The proposals to decide, but for those that a breathing event takes with it."""
        links, night = self._links, self._night
        proposed = links.proposed & night.in_counted_time & ~links.spoilt
        breathing = links.marks_of(BREATHING_TYPES)
        near_misses = links.near_miss & (self._could_count | ~breathing)
        asked = proposed & (near_misses | ~(links.near_miss | night.failing))
        owners = asked & ~links.near_miss
        for owned in (links.desaturation[owners], links.arousal[owners]):
            asked[owned[owned >= 0]] = False
        return np.asarray(asked)

    @cached_property
    def _barely_confirmed(self) -> Mask:
        """The hypopnoeas that one point less of desaturation would leave short of the rule."""
        links, rule = self._links, RULES.get(self._night.rule)
        if rule is None:
            return np.zeros(len(links.events), bool)
        by_arousal = rule.arousal_counts & (links.arousal >= 0)
        return np.asarray(links.of(*HYPOPNOEA_TYPES) & ~(links.falls >= rule.fall + 1) & ~by_arousal)

    @cached_property
    def _urgencies(self) -> Integers:
        links = self._links
        in_doubt = links.proposed & links.marks_of(BREATHING_TYPES) & (links.doubted | self._barely_confirmed)
        in_doubt &= self._in_ahi_time | bool(self._night.no_ahi)
        others = np.where(links.marks_of(AIRFLOW_TYPES), Urgency.BREATHING, Urgency.OTHER)
        return np.where(in_doubt, Urgency.IN_DOUBT, others)
