"""What the indices are made from: the events that count, each signal's usable time, and rates."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.core.event_types import AIRFLOW_TYPES, BREATHING_TYPES, HYPOPNOEA_TYPES, EventType
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.oximetry import BRIEF_LOSS
from sleepviewer.signals.series import long_runs
from sleepviewer.study import limb_movements
from sleepviewer.study.counted_time import CountedTime
from sleepviewer.study.hypopnoea_rules import RULES, lacks_three_percent
from sleepviewer.study.links import LinkedEvents

LEAST_MINUTES = 5
"""An index needs this much time to divide by."""
CARDIAC_TYPES = (
    EventType.BRADYCARDIA,
    EventType.TACHYCARDIA,
    EventType.ASYSTOLE,
    EventType.ATRIAL_FIBRILLATION,
)
_CHILD_LEAST_SECONDS = 2.0
"""Two breaths, at the fastest that a child breathes."""


class Figure(NamedTuple):
    """An index's value, or the reason why it has none. ``events`` are those that it rests on."""

    value: float | None = None
    reason: str = ""
    events: Mask | None = None
    hours: float | None = None
    note: str = ""
    by_sleep: bool | None = True
    """False if it is by monitoring time even with stages; None if it is by neither."""


class Period(NamedTuple):
    """The seconds that an index is divided by, and the first of them that each event touches, or -1."""

    time: Mask
    first_seconds: Integers


class Counting:
    """One night, as the functions of the table of indices see it. Each part is worked out once, if needed."""

    def __init__(self, scoring: Scoring, links: LinkedEvents) -> None:
        self.scoring, self.links, self.time = scoring, links, CountedTime(scoring, links.corrections)
        self.trends, self.rule = self.time.trends, scoring.hypopnoea_rule

    def scored(self, types: Collection[EventType]) -> bool:
        """Say whether any of these types was looked for, or is there."""
        return not self.links.scored.isdisjoint(types)

    def during(self, time: Mask) -> Period:
        """Return some seconds of the time line, with the events that touch them."""
        return Period(time, self.time.first_seconds(self.links.onsets, self.links.ends, time))

    def rate(self, events: Mask, period: Period, reason: str = "") -> Figure:
        """Return how many of these events touch a period, for each hour of it; blank if there is a reason."""
        if reason := reason or self.shortage(period.time):
            return Figure(reason=reason)
        events, hours = events & (period.first_seconds >= 0), np.count_nonzero(period.time) / 3600
        return Figure(np.count_nonzero(events) / hours, events=events, hours=hours)

    def shortage(self, time: Mask) -> str:
        """Return why there is too little of ``time`` to divide by, or nothing if there is enough."""
        if np.count_nonzero(time) >= 60 * LEAST_MINUTES:
            return ""
        if len(self.time.counted) == 0:
            return "needs sleep stages or the recording"
        lost = np.count_nonzero(self.time.counted) >= 60 * LEAST_MINUTES
        what = "sleep" if self.time.staged else "monitoring"
        return f"under {LEAST_MINUTES} min of {what}{' with a usable signal' if lost else ''}"

    @cached_property
    def failing(self) -> Mask:
        """The marks that don't meet the night's rule."""
        return self.links.failing(RULES[self.rule]) if self.rule else np.zeros(len(self.links.events), bool)

    @cached_property
    def breathing_events(self) -> Mask:
        """The apnoeas, and the hypopnoeas that meet the night's rule."""
        return self.links.of(*BREATHING_TYPES) & ~self.failing

    @cached_property
    def breathing(self) -> Period:
        """The counted time with usable airflow."""
        return self.during(self.with_airflow(self.time.counted))

    @cached_property
    def ahi_period(self) -> Period:
        """The counted time in which both apnoeas and the hypopnoeas of the night's rule could be scored."""
        return self.during(self.scorable(self.rule, self.time.counted))

    def with_airflow(self, within: Mask) -> Mask:
        """Return those of the seconds ``within`` that have usable airflow."""
        return self.time.with_signal(self.trends.breathing_usable, EventType.AIRFLOW_ARTEFACT, within)

    def with_eeg(self, within: Mask) -> Mask:
        """Return those of the seconds ``within`` that have a usable EEG."""
        return self.time.with_signal(self.trends.eeg_usable, EventType.EEG_ARTEFACT, within)

    def scorable(self, rule: str, within: Mask) -> Mask:
        """Return those of the seconds ``within`` that have airflow, and what confirms a hypopnoea by a rule.

        Hypopnoeas that count as marked need no confirming. Nor does a night lose time for having no oximeter.
        """
        time = self.with_airflow(within)
        if not rule:
            return time
        by_arousal = RULES[rule].arousal_counts and self.scored([EventType.AROUSAL])
        eeg = self.with_eeg(within) if by_arousal else np.zeros_like(within)
        if self.trends.spo2 is None:
            return time & eeg if by_arousal and not self.scored([EventType.DESATURATION]) else time
        return time & (eeg | ~self.spo2_lost)

    @cached_property
    def spo2_lost(self) -> Mask:
        """The seconds of the time line in which the oximeter is off for long enough to hide an event."""
        if self.trends.spo2 is None:
            return np.zeros_like(self.time.counted)
        return long_runs(np.isnan(self.time.aligned(self.trends.spo2)), BRIEF_LOSS)

    @cached_property
    def in_counted_time(self) -> Mask:
        """The events that touch the counted time, and those in wake that count as well.

        The AASM counts every arousal between the lights. A detector can't tell whether sleep came before one
        in wake, so its proposal counts only within an epoch of sleep's end. Cardiac events and Cheyne-Stokes
        breathing count awake too.
        """
        links, time = self.links, self.time
        if len(time.counted) == 0:  # The night's length is not known yet.
            return np.ones(len(links.events), bool)
        after_sleep = time.first_seconds(links.onsets - EPOCH_SECONDS, links.ends, time.counted) >= 0
        arousals = links.marks_of([EventType.AROUSAL]) & (after_sleep | ~links.proposed)
        awake_too = arousals | links.marks_of([*CARDIAC_TYPES, EventType.CHEYNE_STOKES])
        between_lights = self.during(time.monitored).first_seconds >= 0
        return np.asarray((self.during(time.counted).first_seconds >= 0) | (awake_too & between_lights))

    def least_seconds(self, kind: EventType) -> float:
        """Return how long an event of this type must last, at this patient's age."""
        is_child = self.scoring.age_group in (AgeGroup.CHILD, AgeGroup.INFANT)
        return _CHILD_LEAST_SECONDS if is_child and kind in AIRFLOW_TYPES else kind.spec.least_seconds

    def too_short(self, kind: EventType) -> Mask:
        """Return the events of a type that are under its least length. A mark without a length is not."""
        lengths = self.links.ends - self.links.onsets
        return np.asarray(self.links.of(kind) & (lengths > 0) & (lengths.round(1) < self.least_seconds(kind)))

    @cached_property
    def oximetry(self) -> Period:
        """The counted time with usable SpO2."""
        usable = None if self.trends.spo2 is None else np.isfinite(self.trends.spo2)
        return self.during(self.time.with_signal(usable, EventType.SPO2_ARTEFACT))

    @cached_property
    def legs(self) -> Period:
        """The counted time with usable leg EMG."""
        return self.during(self.time.with_signal(self.trends.legs_usable, EventType.LEG_ARTEFACT))

    @cached_property
    def no_apnoeas(self) -> str:
        """Why apnoeas can't be counted, if so."""
        return "" if self.scored(BREATHING_TYPES) else "breathing events were not scored"

    @cached_property
    def no_ahi(self) -> str:
        """Why the AHI of the night's rule can't be known, if so."""
        return self.no_hypopnoeas(self.rule) or self.shortage(self.ahi_period.time)

    def no_hypopnoeas(self, rule: str) -> str:
        """Return why the hypopnoeas of a rule can't be counted, if so."""
        if self.no_apnoeas:
            return self.no_apnoeas
        if not self.scored(HYPOPNOEA_TYPES):
            return "hypopnoeas could not be scored"
        if rule == "aasm" and lacks_three_percent(self.scoring.event_method, self.rule):
            return "only the hypopnoeas of the 4% rule were kept"
        if rule == "cms" and not self.scored([EventType.DESATURATION]):
            return "the 4% rule needs SpO2"
        links = self.links
        if (
            rule == "cms"
            and self.trends.spo2 is None
            and np.isnan(links.falls[links.of(*HYPOPNOEA_TYPES)]).any()
        ):
            return "the desaturations have no depth"
        return ""

    @cached_property
    def spo2(self) -> Floats | str:
        """The SpO2 in the counted time, or why there is too little of it."""
        if self.trends.spo2 is None:
            return "no SpO2 signal"
        return self.shortage(self.oximetry.time) or self.time.aligned(self.trends.spo2)[self.oximetry.time]

    @cached_property
    def heart_rate(self) -> Floats | str:
        """The heart rate in the counted time, or why there is too little of it."""
        if (rate := self.trends.heart_rate) is None:
            return "no heart rate"
        time = self.time.with_signal(np.isfinite(rate), EventType.HEART_ARTEFACT)
        return self.shortage(time) or self.time.aligned(rate)[time]

    @cached_property
    def position(self) -> Floats:
        """The body position on the time line; NaN where it is unknown."""
        sensed = self.time.aligned(np.zeros(0) if self.trends.position is None else self.trends.position)
        return self.links.corrections.with_positions(sensed, self.time.origin)

    @cached_property
    def position_guessed(self) -> bool:
        """Whether any counted second's position rests on codes that nobody has confirmed."""
        if not self.trends.position_guessed:
            return False
        marked = self.links.corrections.with_positions(np.full(len(self.position), np.nan), self.time.origin)
        return bool(np.any(self.time.counted & np.isfinite(self.position) & np.isnan(marked)))

    @cached_property
    def movements(self) -> Mask:
        """The limb movements that count as one each. Those in wake are left out, so they make no series."""
        links = self.links
        short = links.ends - links.onsets <= limb_movements.LONGEST_MOVEMENT + 1e-6
        movements: Mask = links.of(EventType.LIMB_MOVEMENT) & short & self.in_counted_time
        movements &= ~self.too_short(EventType.LIMB_MOVEMENT)
        movements[movements] = limb_movements.distinct_movements(links.onsets[movements])
        return movements

    @cached_property
    def periodic_movements(self) -> Mask:
        """Those of them that are in a series."""
        links, periodic = self.links, self.movements.copy()
        breathing = links.of(*BREATHING_TYPES, EventType.RERA)
        periodic[self.movements] = limb_movements.periodic_movements(
            links.onsets[periodic], links.ends[periodic], links.onsets[breathing], links.ends[breathing]
        )
        return periodic
