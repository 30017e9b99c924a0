"""A study's breathing events by type, stage and position; its SpO2 by level; and its sensors."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.event_types import EventType, artefact_of
from sleepviewer.core.recording import BREATHING_ROLES
from sleepviewer.core.roles import Role
from sleepviewer.core.study_types import StudyType
from sleepviewer.core.trends import POSITIONS
from sleepviewer.study.counting import Counting
from sleepviewer.study.figures import LEAST_MINUTES_OF_PART

ENOUGH_HOURS = 4
"""What a home test needs of usable airflow and oximetry, and what counts as a night of therapy."""
OF_THERAPY = ("Pressure", "Leak")
"""The signals that a split night needs only from the start of therapy. Their share is of that time."""

BREATHING_ROWS = (
    EventType.OBSTRUCTIVE_APNOEA,
    EventType.CENTRAL_APNOEA,
    EventType.MIXED_APNOEA,
    EventType.APNOEA,
    EventType.HYPOPNOEA,
    EventType.RERA,
)
_SPO2_EDGES = (101, 95, 90, 85, 80, 70, 0)


@dataclass(frozen=True)
class Tally:
    """Some events: how many, for each hour, and their mean and longest duration in seconds.

    The rate is None in under 10 minutes. The durations are None where no event has one.
    """

    count: int
    per_hour: float | None
    mean: float | None
    longest: float | None


@dataclass(frozen=True)
class EventsWithin:
    """The breathing events of a part of the night, such as REM. ``total`` is those of the AHI."""

    title: str
    minutes: float
    by_type: dict[EventType, Tally]
    total: Tally


@dataclass(frozen=True)
class Spo2Band:
    """The counted time with SpO2 in a range of whole percents."""

    title: str
    minutes: float
    percent: float


@dataclass(frozen=True)
class SensorUse:
    """A signal that the indices rest on: its channels, and its usable time between the lights."""

    title: str
    channels: tuple[str, ...]
    hours: float
    percent: float

    @property
    def enough(self) -> bool:
        """Whether it reaches 4 hours."""
        return self.hours >= ENOUGH_HOURS


def events_within(night: Counting) -> tuple[EventsWithin, ...]:
    """Return the whole counted time, then NREM and REM, then each position that was lain in.

    An event belongs to the stage and the position of its first counted second.
    """
    if night.no_ahi:
        return ()
    parts = {"All": night.ahi_period.time, "NREM": night.time.nrem, "REM": night.time.rem}
    if not night.position_guessed:
        parts |= {name.capitalize(): night.position == code for code, name in enumerate(POSITIONS)}
    return tuple(
        _within(night, title, time)
        for title, each in parts.items()
        if (time := each & night.ahi_period.time).any()
    )


def _within(night: Counting, title: str, time: Mask) -> EventsWithin:
    links, firsts = night.links, night.ahi_period.first_seconds
    inside, minutes = (firsts >= 0) & time[firsts] & ~night.failing, np.count_nonzero(time) / 60
    durations = links.ends - links.onsets
    # A type that is rare in reports has a row only if there is such an event.
    rare = (EventType.APNOEA, EventType.RERA)
    types = [kind for kind in BREATHING_ROWS if kind not in rare or links.of(kind).any()]
    return EventsWithin(
        title,
        minutes,
        {kind: tally(durations[inside & links.of(kind)], minutes) for kind in types},
        tally(durations[inside & night.breathing_events], minutes),
    )


def tally(durations: Floats, minutes: float) -> Tally:
    """Sum up events of these ``durations`` in seconds. Some devices give a hypopnoea none."""
    timed = durations[durations > 0]
    return Tally(
        len(durations),
        60 * len(durations) / minutes if minutes >= LEAST_MINUTES_OF_PART else None,
        float(timed.mean()) if len(timed) else None,
        float(timed.max()) if len(timed) else None,
    )


def spo2_distribution(night: Counting) -> tuple[Spo2Band, ...]:
    """Return the time at each level of SpO2, the highest first; nothing if there is too little SpO2."""
    if isinstance(spo2 := night.spo2, str):
        return ()
    bands = []
    for above, low in pairwise(_SPO2_EDGES):
        seconds = int(np.count_nonzero((spo2 >= low) & (spo2 < above)))
        title = f"{low} to {above - 1}%" if low else f"Under {above}%"
        bands.append(Spo2Band(title, seconds / 60, 100 * seconds / len(spo2)))
    return tuple(bands)


def sensors_of(night: Counting) -> tuple[SensorUse, ...]:
    """Return each signal that was recorded, and with both airflow and SpO2, the time that they share."""
    trends, time = night.trends, night.time
    never = np.zeros(0, bool)

    def known(trend: Floats | None) -> Mask:
        return never if trend is None else np.isfinite(trend)

    airflow = never if trends.airflow is None or trends.breathing_usable is None else trends.breathing_usable
    efforts = tuple(role for role in BREATHING_ROLES if role != Role.FLOW)
    signals: list[tuple[str, tuple[Role, ...], Mask | None]] = [
        ("EEG", (Role.EEG,), trends.eeg_usable),
        ("Airflow", (Role.FLOW,), airflow),
        ("Effort", efforts, known(trends.effort) if trends.airflow is not None else None),
        ("SpO2", (Role.SPO2,), known(trends.spo2)),
        ("Heart rate", (Role.ECG, Role.PPG, Role.PULSE_RATE), known(trends.heart_rate)),
        ("Position", (Role.POSITION,), known(trends.position)),
        ("Leg EMG", (Role.LEG,), never if trends.legs_usable is None else trends.legs_usable),
        ("Pressure", (Role.PRESSURE,), None if trends.pressure is None else known(trends.pressure)),
        ("Leak", (Role.LEAK,), None if trends.leak is None else known(trends.leak)),
    ]
    needed = dict.fromkeys([*(title for title, _, _ in signals), "Airflow and SpO2"], time.monitored)
    if (start := night.scoring.therapy_start) is not None and night.scoring.study_type == StudyType.SPLIT:
        treated = time.origin + np.arange(len(time.monitored)) >= start
        needed |= dict.fromkeys(OF_THERAPY, time.monitored & treated)
    used = {}
    for title, roles, usable in signals:
        labels = tuple(label for label, role in trends.roles.items() if role in roles)
        if labels and usable is not None:
            used[title] = labels, time.with_signal(usable, artefact_of(roles[0]), needed[title])
    if "Airflow" in used and "SpO2" in used:
        used["Airflow and SpO2"] = (), used["Airflow"][1] & used["SpO2"][1]
    whole = {title: max(int(np.count_nonzero(seconds)), 1) for title, seconds in needed.items()}
    return tuple(
        SensorUse(title, labels, int(usable.sum()) / 3600, 100 * int(usable.sum()) / whole[title])
        for title, (labels, usable) in used.items()
    )
