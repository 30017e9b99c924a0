"""A night's events as arrays, and which desaturation and arousal is each breathing event's own.

Nothing here depends on the stages, so a change of stage reuses it all.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.core.event_types import AIRFLOW_TYPES, BREATHING_TYPES, HYPOPNOEA_TYPES, EventType
from sleepviewer.core.scoring import Event
from sleepviewer.core.trends import Trends
from sleepviewer.signals.oximetry import measured_falls
from sleepviewer.study.corrections import SCORED_FROM, Corrections
from sleepviewer.study.hypopnoea_rules import HypopnoeaRule
from sleepviewer.study.overlaps import marked_twice

_USUAL_LAG = 22.0
"""Seconds from the middle of a breathing event to the middle of its desaturation at the finger."""
_LATEST_DESATURATION, _LATEST_AROUSAL = 45.0, 15.0
"""Seconds from a breathing event's end, within which they must begin."""
_LONGEST_SPOILT = 300
"""Seconds. A longer event, such as fibrillation, outlasts a bad stretch in its middle."""
_NUMBERS = {kind: number for number, kind in enumerate(EventType)}


class LinkedEvents:
    """Each array has a value for each of ``events``, which are in order.

    Attributes
    ----------
    scored
        The types that were looked for, or are there.
    corrections, trends
        The bad stretches and marked positions, and the trends with those applied.
    spoilt
        It lies in a bad stretch of its signal. It has no links, and counts in no index.
    repeated
        A second mark of one event. It has no links, and counts in no index.
    near_miss
        It counts in no index until a person accepts it, and has only the links that no other event wants.
    depths
        A desaturation's fall in points of SpO2: as it was marked, or else as measured. NaN if unknown.
    desaturation, arousal
        The index of a breathing event's own, or -1. None belongs to two events.
    """

    def __init__(self, events: Iterable[Event], looked_for: frozenset[EventType], trends: Trends) -> None:
        self.events = tuple(sorted(events, key=_order))
        self.corrections = Corrections(self.events, trends.roles.values())
        self.trends = self.corrections.applied_to(trends)
        self.onsets = np.array([event.onset for event in self.events], float)
        self.ends = self.onsets + np.array([event.duration for event in self.events], float)
        self.proposed = np.array([event.proposed for event in self.events], bool)
        self.near_miss = np.array([event.near_miss for event in self.events], bool)
        self.doubted = np.array([bool(event.doubt) for event in self.events], bool)
        types = [event.type for event in self.events]
        self._types = np.array([_NUMBERS[kind] for kind in types], int)
        self._masks: dict[frozenset[EventType], Mask] = {}
        self.scored = _scored(looked_for, frozenset(types))
        self.spoilt = self._spoilt()
        self.repeated = np.zeros(len(types), bool)
        for family in (BREATHING_TYPES, *({kind} for kind in _COUNTED_ONCE)):
            marks = self.marks_of(family) & ~self.near_miss & ~self.spoilt
            self.repeated[marks] = marked_twice(self.onsets[marks], self.ends[marks])
        self.depths = self._depths()
        self.events = tuple(map(_with_depth, self.events, self.depths.tolist()))
        middles = (self.onsets + self.ends) / 2
        self.desaturation = self._own(
            BREATHING_TYPES, middles + _USUAL_LAG, EventType.DESATURATION, middles, _LATEST_DESATURATION
        )
        self.arousal = self._own(AIRFLOW_TYPES, self.ends, EventType.AROUSAL, self.onsets, _LATEST_AROUSAL)

    @cached_property
    def places(self) -> dict[Event, int]:
        """Each event's index."""
        return {event: index for index, event in reversed(list(enumerate(self.events)))}

    def marks_of(self, types: Collection[EventType]) -> Mask:
        """Return which marks have one of these types. The result is shared: don't change it."""
        if (key := frozenset(types)) not in self._masks:
            self._masks[key] = np.isin(self._types, [_NUMBERS[kind] for kind in key])
        return self._masks[key]

    def of(self, *types: EventType) -> Mask:
        """Return the events that have one of these types, each once, but none spoilt and no near miss."""
        return np.asarray(self.marks_of(types) & ~(self.repeated | self.near_miss | self.spoilt))

    @cached_property
    def falls(self) -> Floats:
        """The depth of each breathing event's own desaturation: 0 for none, NaN if unknown."""
        falls = np.where(self.desaturation >= 0, self.depths[self.desaturation], 0.0)
        if EventType.DESATURATION not in self.scored:
            return np.full(len(falls), np.nan)
        if (spo2 := self.trends.spo2) is not None:
            lost = np.r_[0, np.cumsum(np.isnan(spo2))]
            first, stop = (
                np.clip(t, 0, len(spo2)).astype(int) for t in (self.onsets, self.ends + _USUAL_LAG)
            )
            falls[(self.desaturation < 0) & (2 * (lost[stop] - lost[first]) >= stop - first)] = np.nan
        return falls

    def failing(self, rule: HypopnoeaRule) -> Mask:
        """Return the hypopnoeas whose evidence shows that they don't meet ``rule``.

        Where the evidence is missing the mark stands: the SpO2 is lost, or a person may have seen an arousal
        in an EEG whose arousals nobody has marked.
        """
        failing: Mask = self.of(*HYPOPNOEA_TYPES) & (self.falls < rule.fall)
        if not rule.arousal_counts:
            return failing
        if EventType.AROUSAL not in self.scored and self.trends.eeg_usable is not None:
            return np.asarray(failing & self.proposed)
        return np.asarray(failing & (self.arousal < 0))

    def could_meet(self, rule: HypopnoeaRule) -> Mask:
        """Return the events that have what ``rule`` asks of a hypopnoea, or may once proposals are decided.

        A desaturation or an arousal may pass from a rejected owner to a neighbour, or to a near miss.
        """
        meets = ~(self.falls < rule.fall)
        deep = self.of(EventType.DESATURATION) & ~(self.depths < rule.fall)
        meets |= self._within_reach(deep, self.desaturation, _LATEST_DESATURATION)
        if not rule.arousal_counts:
            return meets
        if EventType.AROUSAL not in self.scored and self.trends.eeg_usable is not None:
            return np.ones_like(meets)
        aroused = self._within_reach(self.of(EventType.AROUSAL), self.arousal, _LATEST_AROUSAL)
        return np.asarray(meets | (self.arousal >= 0) | aroused)

    def _within_reach(self, results: Mask, own: Integers, latest: float) -> Mask:
        """Return the events that one of ``results`` follows, if they or its present owner are undecided."""
        free = np.zeros(len(results), bool)
        free[own[(own >= 0) & self.proposed]] = True

        def followed(by: Mask) -> Mask:
            latest_middle = np.maximum.accumulate(np.r_[-np.inf, (self.onsets[by] + self.ends[by]) / 2])
            begun = np.searchsorted(self.onsets[by], self.ends + latest, "right")
            return np.asarray(latest_middle[begun] >= self.onsets)

        return np.asarray((followed(results) & self.near_miss) | followed(results & free))

    def _spoilt(self) -> Mask:
        """An event's middle decides. But a desaturation's depth is false if any part of it is."""
        spoilt, middles = np.zeros(len(self.events), bool), (self.onsets + self.ends) / 2
        for artefact, types in SCORED_FROM.items():
            span = (self.onsets, self.ends) if artefact == EventType.SPO2_ARTEFACT else (middles, middles)
            spoilt |= self.marks_of(types) & self.corrections.touch(artefact, *span)
        return np.asarray(spoilt & (self.ends - self.onsets <= _LONGEST_SPOILT))

    def _depths(self) -> Floats:
        depths = np.array([np.nan if event.depth is None else event.depth for event in self.events], float)
        unknown = self.marks_of([EventType.DESATURATION]) & np.isnan(depths)
        if self.trends.spo2 is not None:
            depths[unknown] = measured_falls(self.trends.spo2, self.onsets[unknown], self.ends[unknown])
        return depths

    def _own(
        self,
        owner_types: Collection[EventType],
        expected: Floats,
        kind: EventType,
        times: Floats,
        latest: float,
    ) -> Integers:
        """Give each event of ``kind`` to the owner that ``expected`` it nearest to its time.

        Its time must not lie before the owner's onset, nor its onset over ``latest`` seconds after the
        owner's end. An owner that gets several keeps the deepest.
        """
        results = self.of(kind)
        own = self._nearest(self.of(*owner_types), results, expected, times, latest)
        results[own[own >= 0]] = False
        near_misses = self.marks_of(owner_types) & self.near_miss
        return np.maximum(own, self._nearest(near_misses, results, expected, times, latest))

    def _nearest(self, owning: Mask, owned: Mask, expected: Floats, times: Floats, latest: float) -> Integers:
        own = np.full(len(self.events), -1)
        owners, results = np.flatnonzero(owning), np.flatnonzero(owned)
        if len(owners) == 0 or len(results) == 0:
            return own
        owners = owners[np.argsort(expected[owners], kind="stable")]
        results = results[np.argsort(np.nan_to_num(self.depths[results]), kind="stable")]
        after = np.searchsorted(expected[owners], times[results])
        near = owners[np.clip(after[:, None] + [-1, 0], 0, len(owners) - 1)]
        possible = (times[results, None] >= self.onsets[near]) & (
            self.onsets[results, None] <= self.ends[near] + latest
        )
        distances = np.where(possible, np.abs(times[results, None] - expected[near]), np.inf)
        chosen, linked = near[np.arange(len(results)), distances.argmin(axis=1)], possible.any(axis=1)
        own[chosen[linked]] = results[linked]
        return own


_COUNTED_ONCE = (EventType.RERA, EventType.DESATURATION, EventType.AROUSAL)


def _with_depth(event: Event, depth: float) -> Event:
    return event if event.depth is not None or math.isnan(depth) else replace(event, depth=depth)


def _order(event: Event) -> tuple[float, float, str, str, bool, float]:
    """Of equal marks a person's comes first, so that the order in which they were given changes nothing."""
    return event.onset, event.duration, event.name, event.channel, event.proposed, -(event.depth or 0)


def _scored(looked_for: frozenset[EventType], present: frozenset[EventType]) -> frozenset[EventType]:
    """A person who marks an apnoea has looked for hypopnoeas too, but a detector says when it could not."""
    if looked_for.isdisjoint(BREATHING_TYPES) and not present.isdisjoint(BREATHING_TYPES):
        looked_for |= BREATHING_TYPES
    return (looked_for | present) - {EventType.OTHER}
