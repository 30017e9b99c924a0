"""A hypnogram with all that travels with it in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from sleepviewer.core.arrays import Mask
from sleepviewer.core.hypnogram import Hypnogram


@dataclass(frozen=True, order=True)
class Event:
    """Something that happened, such as an apnoea; times are seconds from the recording's start."""

    onset: float
    duration: float
    name: str
    channel: str = ""


@dataclass(frozen=True, eq=False)
class Scoring:
    """One scorer's or model's view of a night.

    Attributes
    ----------
    start
        The local clock time of second 0, where known.
    dated
        False where only the time of day in ``start`` is real.
    lights_off, lights_on
        Seconds from the recording's start.
    notes, flags
        By epoch index, from 0. Flags are ``unsure`` and ``artefact:SIGNAL``.
    quality
        For each signal, which epochs were usable.
    warnings
        What was repaired or assumed, in sentences for the user.
    caution
        Why the automatic epochs deserve less trust than usual. It goes into our table and the report.
    """

    hypnogram: Hypnogram
    events: tuple[Event, ...] = ()
    start: datetime | None = None
    dated: bool = True
    lights_off: float | None = None
    lights_on: float | None = None
    recording_name: str = ""
    scorer: str = ""
    model: str = ""
    notes: Mapping[int, str] = field(default_factory=dict)
    flags: Mapping[int, frozenset[str]] = field(default_factory=dict)
    quality: Mapping[str, Mask] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    caution: str = ""
