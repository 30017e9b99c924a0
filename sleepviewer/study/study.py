"""The one value from which every index, link and caution of a night follows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from sleepviewer.core.age_groups import AgeGroup, age_of
from sleepviewer.core.arrays import true_runs
from sleepviewer.core.event_types import BREATHING_TYPES, HYPOPNOEA_TYPES, EventType
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.index import Index
from sleepviewer.core.naps import Nap, naps_of, statistics_of
from sleepviewer.core.plain_data import from_plain, to_plain
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Event, Scoring, without_guessed_stages
from sleepviewer.core.sign_off import FinalFigures
from sleepviewer.core.stages import Source, Stage
from sleepviewer.core.statistics import SleepStatistics
from sleepviewer.core.study_types import Pairs, StudyType, checked_study_type
from sleepviewer.core.table import Table
from sleepviewer.core.trends import Trends
from sleepviewer.study import breakdown, tables
from sleepviewer.study.cautions import CHECKS
from sleepviewer.study.counting import Counting
from sleepviewer.study.episodes import Episodes
from sleepviewer.study.evidence import EventEvidence, evidence_of
from sleepviewer.study.final_figures import basis_of, final_figures, with_figures
from sleepviewer.study.hypopnoea_rules import AS_MARKED, RULES, unstamped, with_rule
from sleepviewer.study.indices import INDICES, index_of
from sleepviewer.study.links import LinkedEvents
from sleepviewer.study.recognition import (
    recognised_type,
    therapy_start_in,
    without_guessed_sleep,
)
from sleepviewer.study.recorded import Recorded, with_desaturations
from sleepviewer.study.titration import PressureLevel, parts_of, pressure_levels

_TABLES: dict[str, type] = {
    "pressure_levels": PressureLevel,
    "naps": Nap,
    "events_within": breakdown.EventsWithin,
    "spo2_distribution": breakdown.Spo2Band,
    "sensors": breakdown.SensorUse,
}
"""The properties of a study that are tables, with the type of their rows. The names are stored."""


class Study:
    """A night's stages, lights, events and rule, with what its recording shows.

    It never changes, and each part is worked out when it is first read. The study of its own `scoring` has
    the same numbers, so a scoring can be handed on in its place.

    Parameters
    ----------
    scoring
        In seconds from the recording's start.
    recording
        With its channels' roles. It brings its own events, lights and patient, and its trends are measured
        unless the scoring has them. Its annotations alone will do then, if they have been read already.
    positions
        The body position that each of the sensor's codes stands for, as the user confirmed it.
    earlier
        The night's last study. Its links are reused if only the stages, lights or rule have changed.

    Attributes
    ----------
    age, age_group
        The patient's years, where known; and whose rules hold, by that age or as the user set it.
    kind, recognised
        The kind of study; and the one that its signals show, whatever was chosen, if they show any.
    """

    def __init__(
        self,
        scoring: Scoring,
        recording: Recording | Recorded | None = None,
        *,
        positions: Mapping[str, str] | None = None,
        earlier: Study | None = None,
    ) -> None:
        if isinstance(recording, Recording):
            from sleepviewer.signals.trend_measuring import measure_trends

            trends = scoring.trends or measure_trends(recording, position_mapping=positions)
            warnings = tuple(dict.fromkeys((*scoring.warnings, *trends.warnings)))
            scoring, recording = replace(scoring, trends=trends, warnings=warnings), Recorded.of(recording)
        self.recorded = recording or Recorded()
        self._inputs = (scoring.events, scoring.candidates, scoring.events_scored, scoring.trends, recording)
        self._final = final_figures(scoring)
        given = scoring if self._final else with_desaturations(self.recorded.added_to(scoring))
        self.age = age_of(given.patient, given.start.date() if given.start and given.dated else None)
        self.age_group = given.age_group or AgeGroup.of(self.age)
        if self.age_group != AgeGroup.ADULT:
            given = replace(given, age_group=self.age_group)
        roles = self.recorded.roles or (given.trends or Trends()).roles.values()
        self.recognised = recognised_type(given, roles, device=self.recorded.device is not None)
        given = replace(given, study_type=checked_study_type(given.study_type or self.recognised or ""))
        self.kind = StudyType(given.study_type or StudyType.PSG)
        if self.kind == StudyType.SPLIT and given.therapy_start is None:
            given = replace(given, therapy_start=therapy_start_in(given.trends))
        self._bounds, self._earlier_parts = (
            (given.therapy_start, given.lights_off, given.lights_on),
            dict[str, Study](),
        )
        if earlier is not None and earlier._inputs == self._inputs and earlier._inputs[0] is scoring.events:
            self.links: LinkedEvents = earlier.links
            if earlier._bounds == self._bounds:  # Then the parts' links hold too.
                self._earlier_parts = vars(earlier).get("parts") or earlier._earlier_parts
        else:
            marks = (*given.events, *given.candidates)
            self.links = LinkedEvents(marks, given.events_scored, given.trends or Trends())
        given = replace(given, trends=given.trends and self.links.trends)
        # A device scores by its maker's rules.
        self._given = with_rule(given, AS_MARKED if self.recorded.device else given.hypopnoea_rule)
        self._counted = without_guessed_stages(self._given)
        self.counting = Counting(without_guessed_sleep(self._counted), self.links)
        self._indices: dict[str, Index] = {}
        if self._final is not None:
            self._indices.update(self._final.indices)
            kept: dict[str, tuple[object, ...]] = {
                name: tuple(from_plain(_TABLES[name], row) for row in rows)
                for name, rows in self._final.tables.items()
            }
            vars(self).update(kept, cautions=self._final.cautions, statistics=self._final.statistics)
            vars(self).update({"tables": scoring.tables} if scoring.tables else {})

    @property
    def rule(self) -> str:
        """The name of the hypopnoea rule that the AHI follows; empty if hypopnoeas count as marked."""
        return self._given.hypopnoea_rule

    @property
    def method(self) -> str:
        """The rule and the detectors, in words."""
        if self.rule and self.counting.scored(HYPOPNOEA_TYPES):
            return "; ".join(filter(None, (RULES[self.rule].stamp, unstamped(self._given.event_method))))
        return self._given.event_method

    @property
    def has_breathing_events(self) -> bool:
        """Whether apnoeas and hypopnoeas were looked for, or are there."""
        return self.counting.scored(BREATHING_TYPES)

    def index(self, key: str) -> Index:
        """Return one index, such as ``"ahi"``."""
        if key not in self._indices:
            self._indices[key] = index_of(key, self._counting_for(key))
        return self._indices[key]

    @cached_property
    def indices(self) -> dict[str, Index]:
        """Every index by key; one that can't be known has no value."""
        return {key: self.index(key) for key in INDICES}

    def applies(self, key: str) -> bool:
        """Say whether an index is listed for this kind of study: it is expected, or it has a value."""
        expected, spec = self.kind.spec.expected, INDICES[key]
        if spec.repeats and not self._counting_for(key).time.staged and self.applies(spec.repeats):
            return False
        if key in expected or spec.group in expected:
            return True
        return bool(spec.group) and self.kind != StudyType.NAPS and self.index(key).value is not None

    @cached_property
    def listed_indices(self) -> dict[str, Index]:
        """The indices that apply to this kind of study, group by group, with the REIs first."""
        groups = list(dict.fromkeys(["", *(spec.group for spec in INDICES.values())]))
        keys = sorted(filter(self.applies, INDICES), key=lambda key: groups.index(INDICES[key].group))
        return {key: self.index(key) for key in keys}

    @property
    def hypnogram(self) -> Hypnogram:
        """The stages that its figures follow from: only sleep and wake, where no more can be told."""
        return self._counted.hypnogram

    @property
    def shows_stages(self) -> bool:
        """Whether it has stages that mean something. Those guessed for oximetry or therapy don't."""
        return self._by_sleep.time.staged

    @property
    def title(self) -> str:
        """The kind of study, in words."""
        if self.therapy_start is None:
            return self.kind.spec.title
        return "Split night" if self.parts["diagnostic"].counting.time.counted.any() else "Titration"

    @property
    def therapy_start(self) -> float | None:
        """Where a split night is parted, in seconds from the recording's start."""
        return self._given.therapy_start if self.kind == StudyType.SPLIT else None

    @cached_property
    def parts(self) -> dict[str, Study]:
        """A split night's ``diagnostic`` and ``therapy`` parts. An event is in the one where it begins."""
        if (start := self.therapy_start) is None:
            return {}
        parts, final = parts_of(self._given, self.links, start), self._final.parts if self._final else {}
        for name, earlier in self._earlier_parts.items():
            parts[name] = replace(parts[name], events=earlier._inputs[0], trends=earlier._inputs[3])
        return {
            name: Study(with_figures(part, final.get(name)), earlier=self._earlier_parts.get(name))
            for name, part in parts.items()
        }

    @cached_property
    def pressure_levels(self) -> tuple[PressureLevel, ...]:
        """The table by pressure of a split night or a titration."""
        return pressure_levels(self.parts["therapy"].counting) if self.parts else ()

    @cached_property
    def naps(self) -> tuple[Nap, ...]:
        """Each nap, in a study of that kind."""
        return naps_of(self._counted)

    @property
    def mask_times(self) -> Pairs:
        """When the mask went on and came off, in seconds from the recording's start."""
        mask_on = self.counting.trends.mask_on
        starts, stops = true_runs(np.zeros(0, bool) if mask_on is None else mask_on)
        return tuple(zip(map(float, starts), map(float, stops), strict=True))

    @cached_property
    def events_within(self) -> tuple[breakdown.EventsWithin, ...]:
        """The breathing events by type, with their durations: in all, and by stage and position."""
        return breakdown.events_within(self.counting)

    @cached_property
    def spo2_distribution(self) -> tuple[breakdown.Spo2Band, ...]:
        """The counted time at each level of SpO2."""
        return breakdown.spo2_distribution(self.counting)

    @cached_property
    def sensors(self) -> tuple[breakdown.SensorUse, ...]:
        """The signals that the indices rest on, each with its channels and its usable time."""
        return breakdown.sensors_of(self.counting)

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        """Those of the figures above that it has, as rows under headings."""
        parts, trends = self.parts.values(), self.counting.trends
        times, indices = [part.counting.time for part in parts], [part.index for part in parts]
        of_a_night = (tables.breathing_events(self.events_within), tables.spo2_levels(self.spo2_distribution))
        every = (
            tables.parts(self.listed_indices, times, indices),
            tables.pressures(self.pressure_levels),
            tables.naps(self.naps),
            tables.mask_times(self.mask_times),
            tables.device_events(trends.events_compared),
            tables.device_summary(trends.device_summary, self.index),
            *(() if self.naps else of_a_night),
            tables.sensors(self.sensors),
        )
        return tuple(table for table in every if table.rows)

    @property
    def main_index(self) -> Index:
        """The first of its kind's headline indices; the ODI, if there is neither an AHI nor airflow."""
        ahi, odi = self.index(self.kind.spec.headline[0]), self.index("odi3")
        is_oximetry = ahi.value is None and odi.value is not None and self.counting.trends.airflow is None
        return odi if is_oximetry else ahi

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why the numbers may not be right, in sentences."""
        return tuple(dict.fromkeys(sentence for check in CHECKS for sentence in check(self.counting)))

    @cached_property
    def statistics(self) -> SleepStatistics:
        """The sleep statistics between the lights."""
        return statistics_of(self._counted)

    @cached_property
    def scoring(self) -> Scoring:
        """For an export or a report: the events that meet the rule, the others, and the indices."""
        if self._final is not None:
            return replace(self._given, indices=self.indices, tables=self.tables)
        marks, failing = self.links.events, self.counting.failing | self.links.near_miss
        return replace(
            self._given,
            events=tuple(compress(marks, ~failing)),
            candidates=tuple(compress(marks, failing)),
            events_scored=self.links.scored,
            event_method=self.method,
            indices=self.indices,
            tables=self.tables,
        )

    def figures(self) -> FinalFigures:
        """Return every number of the study, to be kept when it is finished."""
        parts = {name: part.figures() for name, part in self.parts.items()}
        kept = {name: to_plain(getattr(self, name)) for name in _TABLES}
        return FinalFigures(basis_of(self.scoring), self.indices, self.statistics, self.cautions, parts, kept)

    def evidence(self, event: Event) -> EventEvidence:
        """Return what the signals show of one of the study's events or candidates."""
        place = self.links.places.get(event)
        return EventEvidence() if place is None else evidence_of(self.links, place)

    def measured(self, event: Event) -> Event:
        """Return one of the study's events with its depth, measured if it was marked without one."""
        place = self.links.places.get(event)
        depth = event.depth if place is None else self.links.events[place].depth
        return event if depth == event.depth else replace(event, depth=depth)

    def too_short(self, event: Event) -> float:
        """Return the least length in seconds that the rules ask of an event which is shorter; else 0."""
        least = self.counting.least_seconds(event.type)
        return least if 0 < round(event.duration, 1) < least else 0.0

    def why_uncounted(self, event: Event) -> str:
        """Return why an event is in no index, in a few words; nothing if it counts."""
        if (place := self.links.places.get(event)) is None:
            return ""
        if self.links.spoilt[place]:
            return "in a bad stretch"
        if self.links.near_miss[place]:
            return "a near miss"
        if self.counting.failing[place]:
            return "short of the rule"
        if self.counting.in_counted_time[place] or event.type == EventType.OTHER:
            return ""
        return "in wake" if self.counting.time.staged else "outside the lights"

    @cached_property
    def episodes(self) -> Episodes:
        """The decisions that are left, and how far they can move the AHI."""
        return Episodes(self.counting)

    @property
    def deciding_episodes(self) -> Episodes:
        """The episodes whose AHI matters: in a split night, those before therapy."""
        return self.parts.get("diagnostic", self).episodes

    @cached_property
    def to_review(self) -> list[Event]:
        """The proposals that count in the indices, as the stages and the rule stand."""
        links, counting = self.links, self.counting
        counted = (
            links.proposed & counting.in_counted_time & ~(counting.failing | links.near_miss | links.spoilt)
        )
        return [self.links.events[place] for place in np.flatnonzero(counted).tolist()]

    def _counting_for(self, key: str) -> Counting:
        return self._by_sleep if key in self.kind.spec.guessed_sleep_beside else self.counting

    @cached_property
    def _by_sleep(self) -> Counting:
        """The night with its guessed sleep too, for a kind that gives some indices by that."""
        return Counting(self._counted, self.links) if self.kind.spec.guessed_sleep_beside else self.counting


def unstaged(recording: Recording) -> Scoring:
    """Return the scoring of a recording that nobody has staged."""
    unscored = Hypnogram(np.full(recording.epoch_count, Stage.UNSCORED), sources=Source.AUTO)
    return Scoring(unscored, start=recording.start, dated=recording.dated, recording_name=recording.name)
