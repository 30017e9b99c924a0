"""The technician's corrections: stretches in which a signal is bad, and body positions that were seen.

They are events, so they are edited, stored and exported as any other.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.event_types import AIRFLOW_TYPES, ARTEFACT_TYPES, POSITION_TYPES, EventType, artefact_of
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Event
from sleepviewer.core.trends import Trends

SCORED_FROM = {
    EventType.AIRFLOW_ARTEFACT: AIRFLOW_TYPES,
    EventType.SPO2_ARTEFACT: frozenset({EventType.DESATURATION}),
    EventType.EEG_ARTEFACT: frozenset({EventType.AROUSAL}),
    EventType.LEG_ARTEFACT: frozenset({EventType.LIMB_MOVEMENT}),
    EventType.HEART_ARTEFACT: frozenset(kind for kind in EventType if Role.ECG in kind.spec.drawn_on),
}
"""The events that each kind of bad stretch makes void."""
_TYPES = frozenset({*ARTEFACT_TYPES, *POSITION_TYPES})
_TRENDS = {
    "spo2": EventType.SPO2_ARTEFACT,
    "heart_rate": EventType.HEART_ARTEFACT,
    "position": EventType.POSITION_ARTEFACT,
    "airflow": EventType.AIRFLOW_ARTEFACT,
    "apnoea_airflow": EventType.AIRFLOW_ARTEFACT,
    "effort": EventType.EFFORT_ARTEFACT,
}


class Corrections:
    """The corrections among a night's events, which are its ``marks``.

    Where the channels' ``roles`` have no airflow, breathing is scored from the belts: a bad belt spoils it.
    """

    def __init__(self, events: Iterable[Event], roles: Collection[str] = ()) -> None:
        self.marks = marks = [event for event in events if event.subtype in _TYPES and event.duration > 0]
        marks.sort(key=lambda event: (event.onset, -event.duration))  # One inside another overrules it.
        self._positions = [mark for mark in marks if mark.subtype in POSITION_TYPES]
        self._bad: dict[EventType, list[Event]] = {}
        for mark in marks:
            if mark.subtype in ARTEFACT_TYPES:
                artefact = bad_signal(mark)
                if artefact == EventType.EFFORT_ARTEFACT and roles and Role.FLOW not in roles:
                    self._bad.setdefault(EventType.AIRFLOW_ARTEFACT, []).append(mark)
                self._bad.setdefault(artefact, []).append(mark)

    @property
    def has_positions(self) -> bool:
        """Whether any position was marked."""
        return bool(self._positions)

    def bad(self, artefact: EventType, seconds: int, origin: int = 0) -> Mask:
        """Return which of so many ``seconds`` from ``origin`` are marked with this kind of artefact."""
        bad = np.zeros(seconds, bool)
        for mark in self._bad.get(artefact, ()):
            bad[_seconds_of(mark, origin)] = True
        return bad

    def touch(self, artefact: EventType, onsets: Floats, ends: Floats) -> Mask:
        """Return which of these spans, in seconds, overlap such an artefact."""
        marks = self._bad.get(artefact, [])
        latest_end = np.maximum.accumulate([-np.inf, *(mark.end for mark in marks)])
        return np.asarray(latest_end[np.searchsorted([mark.onset for mark in marks], ends)] > onsets)

    def with_positions(self, position: Floats, origin: int = 0) -> Floats:
        """Return the position for each second from ``origin``, with the marked ones in the sensor's place."""
        position = position.copy()
        for mark in self._positions:
            position[_seconds_of(mark, origin)] = POSITION_TYPES.index(mark.subtype)
        return position

    def applied_to(self, trends: Trends) -> Trends:
        """Return ``trends`` with NaN where a signal is bad, and with the marked positions."""
        for name, artefact in _TRENDS.items():
            if artefact in self._bad and (values := getattr(trends, name)) is not None:
                blanked = np.where(self.bad(artefact, len(values)), np.nan, values)
                trends = replace(trends, **{name: blanked})  # type: ignore[arg-type]
        if self._positions and trends.breathing_usable is not None:
            unknown = np.full(len(trends.breathing_usable), np.nan)
            sensed = unknown if trends.position is None else trends.position
            trends = replace(trends, position=self.with_positions(sensed))
        return trends


def bad_signal(mark: Event) -> EventType:
    """Return the artefact type of the signal that a mark spoils; `EventType.ARTEFACT` if no index reads it.

    Under another program's name the channel decides, since an "ECG artifact" on an EEG spoils the EEG.
    """
    named = mark.subtype
    if not mark.channel or (mark.name == named.spec.title and named != EventType.ARTEFACT):
        return named
    from sleepviewer.formats.recordings.role_guessing import guess_role

    of_channel = artefact_of(guess_role(mark.channel))
    return named if of_channel == EventType.ARTEFACT else of_channel


def _seconds_of(mark: Event, origin: int) -> slice:
    return slice(max(math.floor(mark.onset) - origin, 0), max(math.ceil(mark.end) - origin, 0))
