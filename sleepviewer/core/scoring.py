"""A hypnogram with all that travels with it in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum

from sleepviewer.core.account import Entry
from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.event_types import EventType, event_subtype, event_type
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.index import Index
from sleepviewer.core.patient import Patient
from sleepviewer.core.sign_off import FinalFigures, SignOff
from sleepviewer.core.stages import Source
from sleepviewer.core.study_types import Pairs
from sleepviewer.core.table import Table
from sleepviewer.core.trends import Trends

DOUBTED = "doubted"
"""The flag of an epoch that is listed as reviewed, but seems to have been confirmed without looking."""


class Doubt(StrEnum):
    """Why a detector's proposal deserves a second look. The values are stored."""

    NONE = ""
    BORDERLINE = "borderline"
    """It meets the rule, but only just."""
    DISPUTED = "disputed"
    """It meets the rule, but the second detector did not find it."""
    NEAR_MISS = "near_miss"
    """It is a little too short or too shallow, or the SpO2 that would confirm it is lost."""
    SECOND_OPINION = "second_opinion"
    """Only the second detector found it."""

    @classmethod
    def _missing_(cls, value: object) -> "Doubt":
        return cls.NONE


@dataclass(frozen=True, order=True)
class Event:
    """Something that happened, such as an apnoea; times are seconds from the recording's start.

    Attributes
    ----------
    onset, duration
        In seconds.
    name
        As it was written; `type` says what it means.
    channel
        The label of the channel that it was marked on; empty for none.
    proposed
        A detector found it, and no person has accepted it yet.
    depth
        A desaturation's fall, in percentage points of SpO2, where known.
    doubt
        What the detector doubted. It means nothing once a person has accepted the event.
    """

    onset: float
    duration: float
    name: str
    channel: str = ""
    proposed: bool = field(default=False, compare=False)
    depth: float | None = field(default=None, compare=False)
    doubt: Doubt = field(default=Doubt.NONE, compare=False, repr=False)

    @property
    def type(self) -> EventType:
        """The type that its name stands for."""
        return event_type(self.name)

    @property
    def subtype(self) -> EventType:
        """The same, or a more exact one where the name has it, such as a central hypopnoea."""
        return event_subtype(self.name)

    @property
    def end(self) -> float:
        """In seconds from the recording's start."""
        return self.onset + self.duration

    @property
    def near_miss(self) -> bool:
        """Whether it is a proposal that counts in no index until a person accepts it."""
        return self.proposed and self.doubt in (Doubt.NEAR_MISS, Doubt.SECOND_OPINION)


@dataclass(frozen=True, eq=False)
class Scoring:
    """One scorer's or model's view of a night.

    Attributes
    ----------
    hypnogram
        The stage of each epoch.
    events
        Apnoeas, arousals and other events.
    start
        The local clock time of second 0, where known.
    dated
        False where only the time of day in ``start`` is real.
    lights_off, lights_on
        Seconds from the recording's start.
    recording_name
        The name of the recording that was scored.
    scorer, model
        The names of the person and of the model that scored it; empty where there is none.
    notes, flags
        By epoch index, from 0. Flags are ``unsure`` and ``artefact:SIGNAL``.
    quality
        For each signal, which epochs were usable.
    warnings
        What was repaired or assumed, in sentences for the user.
    caution
        Why the automatic epochs deserve less trust than usual. It goes into our table and the report.
    signals
        Titles of the signals that the automatic stages rest on, such as ``"ECG"`` or ``"EEG (YASA)"``.
    opinions
        Names of the other stagers whose results the automatic stages rest on.
    p_apnoea
        For each epoch, the apnoea hint's probability; NaN where it was not assessed.
    events_scored
        The types that a detector or a person has looked for, so that finding none means zero.
    event_method
        The detector, its version and the rule, in words; empty if no detector ran.
    patient
        The patient, where known.
    trends, indices
        The night's oximetry, heart rate and position, and its indices by key, where known.
    hypopnoea_rule
        ``"aasm"`` (3% desaturation or arousal) or ``"cms"`` (4%). If empty, hypopnoeas count as marked.
    candidates
        Marks that don't meet that rule, and a detector's near misses. They count in no index.
    age_group
        Whose rules hold, where that was set or the patient is a child. Else it follows from ``patient``.
    study_type
        The kind of study, such as ``"home"``. If empty, it is recognised from the signals.
    therapy_start
        Where a split night is parted, in seconds. If None, it is found in the signals.
    pairs_of_lights
        Each lights off with its lights on, where there are several, as in a day of naps.
    tables
        The study's other figures, such as those of each nap, for a workbook.
    sign_off
        Who finished, approved and amended it; None for a scoring that is in no library.
    final_figures
        The numbers that it was finished with, which its `Study` gives in place of its own.
    account
        Which names, columns and rows of its file were counted as what. No export holds it.
    sleep_only
        The automatic stages rest on breathing that was learnt from very few people, so they can be trusted to
        tell sleep from wake at most.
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
    signals: tuple[str, ...] = ()
    opinions: tuple[str, ...] = ()
    p_apnoea: Floats | None = field(default=None, repr=False)
    events_scored: frozenset[EventType] = frozenset()
    event_method: str = ""
    patient: Patient | None = field(default=None, repr=False)
    trends: Trends | None = field(default=None, repr=False)
    indices: Mapping[str, Index] = field(default_factory=dict, repr=False)
    hypopnoea_rule: str = ""
    candidates: tuple[Event, ...] = field(default=(), repr=False)
    age_group: AgeGroup | None = None
    study_type: str = ""
    therapy_start: float | None = None
    pairs_of_lights: Pairs = ()
    sign_off: SignOff | None = field(default=None, repr=False)
    final_figures: FinalFigures | None = field(default=None, repr=False)
    account: tuple[Entry, ...] = field(default=(), repr=False)
    tables: tuple[Table, ...] = field(default=(), repr=False)
    sleep_only: bool = False


def checked_hypnogram(scoring: Scoring) -> Hypnogram:
    """Return a scoring's stages, in which the `DOUBTED` epochs are automatic."""
    given = scoring.hypnogram
    sources = given.sources.copy()
    sources[[epoch for epoch, flags in scoring.flags.items() if DOUBTED in flags]] = Source.AUTO
    return replace(given, sources=sources)


def without_guessed_stages(scoring: Scoring) -> Scoring:
    """Return a scoring with only sleep and wake, if it can tell no more and is still mostly automatic."""
    hypnogram = scoring.hypnogram
    sources = hypnogram.sources[hypnogram.scored]
    if scoring.sleep_only and 2 * (sources == Source.AUTO).sum() > len(sources):
        return replace(scoring, hypnogram=hypnogram.merged(2))
    return scoring
