"""One night under review. It knows nothing of Qt: widgets subscribe to it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sleepviewer.core.age_groups import AgeGroup, age_group_named
from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.messages import Code, Message
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import DOUBTED, Event, Scoring, checked_hypnogram
from sleepviewer.core.stages import EPOCH_SECONDS, Source
from sleepviewer.core.statistics import SleepStatistics, sleep_statistics
from sleepviewer.core.study_types import Pairs, StudyType, checked_study_type
from sleepviewer.features.exclusions import signal_cautions
from sleepviewer.library import settings
from sleepviewer.library.edits import Action, Kind, Target
from sleepviewer.library.library import Library, Night
from sleepviewer.library.worklist import index_summary
from sleepviewer.models.opinions import cautions_of
from sleepviewer.review import finished_record
from sleepviewer.review.attached_recording import AttachedRecording
from sleepviewer.review.confirmations import doubt_cautions
from sleepviewer.review.events import EventReview
from sleepviewer.review.first_proposals import FirstProposals
from sleepviewer.review.importing import imported_details, imported_stages
from sleepviewer.review.kind_marks import imported_kind, pairs_mark, with_kind
from sleepviewer.review.stage_review import StageReview
from sleepviewer.review.stager_records import store_records
from sleepviewer.staging.pipeline import apnoea_probabilities, cautions, tells_sleep_only
from sleepviewer.study.hypopnoea_rules import RULES, checked_rule, lacks_three_percent
from sleepviewer.study.study import Study

_OF_THE_AUTOMATIC_STAGES = ("model", "quality", "caution", "signals", "opinions", "p_apnoea")


class Review(StageReview):
    """A night of the library: its stages, events and lights, and the `Study` that follows from them.

    Epochs count from 0. Use it from one thread. Each edit is committed before its method returns. If the
    library can't be written, the edit still applies and is held: see `unsaved`, `save_problem` and `refresh`.
    """

    def __init__(self, library: Library, night: Night, scoring: str | None = None) -> None:
        """Load the main scoring of ``night`` from ``library``, or else ``scoring``, and decode it."""
        super().__init__(library, night, scoring)
        self.attached, self._has_signals = AttachedRecording(blind=self.blind), False
        self.event_review = EventReview(
            lambda: self._journal.marks, self.attached, self._edit, self._take_in_others
        )
        first = library.setting(settings.FIRST_PROPOSALS.of_scoring(self.name), night=night.fingerprint)
        self.event_review.first = FirstProposals.from_record({} if self.blind else first)
        self._study: Study | None = None
        self._studied: tuple[object, ...] = ()
        self._keep()

    def attach(self, recording: Recording, *, like: Review | None = None) -> None:
        """Give the review its ``recording``, whose signals, own events and lights the study needs.

        Another scoring of the night that it is ``like`` saves measuring the signals again.
        """
        self._has_signals = bool(recording.channels or recording.tables) or recording.beats is not None
        positions = self.library.setting(settings.POSITIONS.of(recording.montage))
        self.attached.attach(
            recording, self.features.marks.get("beats") if self.features else None, positions
        )
        if like is not None:
            self.attached.measure_as(like.attached)

    @property
    def study(self) -> Study:
        """The night as it stands. Every index, link and caution comes from here."""
        inputs = (self.state, self.attached.recorded, self.attached.trends, self.night.patient)
        if (record := self._journal.marks.record) is not None:
            return self._finished_study(record, inputs)
        if self._study is None or inputs != self._studied:
            off, on = (self._journal.marks[kind].get(0) for kind in (Kind.LIGHTS_OFF, Kind.LIGHTS_ON))
            staged = Scoring(self.hypnogram, lights_off=off, lights_on=on, flags=self.flags)
            staged = replace(staged, patient=self.night.patient, age_group=self.chosen_age_group)
            staged = with_kind(replace(staged, sleep_only=self._sleep_only), self._journal.marks)
            recorded = self.attached.recorded.without_events
            self._study = Study(self.event_review.added_to(staged), recorded, earlier=self._study)
            self._studied = inputs
        return self._study

    @property
    def events(self) -> dict[int, Event]:
        """The stored events, by key. The recording's own are among them once any event is edited."""
        return dict(self.event_review.events)

    @property
    def lights_off(self) -> float | None:
        """Seconds from the recording's start: as set, or else as the recording has it."""
        return self._lights()[0]

    @property
    def lights_on(self) -> float | None:
        """Seconds from the recording's start: as set, or else as the recording has it."""
        return self._lights()[1]

    @property
    def hypopnoea_rule(self) -> str:
        """``"aasm"`` or ``"cms"``; empty if the hypopnoeas count as they were marked."""
        return self.study.rule

    @property
    def chosen_age_group(self) -> AgeGroup | None:
        """The age group that was set, if any. `Study.age_group` is the one that holds."""
        return age_group_named(self._journal.marks[Kind.AGE_GROUP].get(0))

    def statistics(self) -> SleepStatistics:
        """Return the sleep statistics of the current hypnogram."""
        marks = self._journal.marks
        has_naps = marks[Kind.PAIRS_OF_LIGHTS] or self.attached.recorded.pairs_of_lights
        if marks.record or has_naps or self._sleep_only:
            return self.study.statistics
        return sleep_statistics(self.hypnogram, lights_off=self.lights_off, lights_on=self.lights_on)

    def scoring(self) -> Scoring:
        """Return all that an export or a report needs."""
        if self.finished:
            self._take_in_others()
        self.attached.measure()
        self._keep()
        automatic, flags = self._automatic(), self.flags
        return replace(
            self.study.scoring,
            start=self.night.start,
            dated=self.night.dated,
            recording_name=self.night.name,
            scorer=self.entry.scorer,
            notes=self.notes,
            flags=flags | {epoch: frozenset({DOUBTED, *flags.get(epoch, ())}) for epoch in self.doubted},
            patient=self.night.patient,
            sign_off=self.sign_off,
            **{name: getattr(automatic, name) for name in _OF_THE_AUTOMATIC_STAGES},
        )

    def store_summary(self) -> Mapping[str, Any]:
        """Keep the night's figures for the worklist, and return them. Nothing else writes those.

        Without the recording's signals, the last figures are the better ones, and stay.
        """
        self._keep()
        summary, night = index_summary(self.study.scoring, len(self.study.to_review)), self.night.fingerprint
        with suppress(FileError):  # They can be worked out again.
            if self.is_main:
                store_records(self.library, self.night, self.opinions, self.state)
            is_known = self.attached.measured or self._journal.marks.record is not None
            if is_known and self.is_main and summary != self.library.setting(settings.INDICES, night=night):
                self.library.set_setting(settings.INDICES, summary, night=night)
        return summary

    @property
    def takes_first_proposals(self) -> bool:
        """Whether events may be proposed unasked: it has none, is not blind, and has never been finished."""
        signed = self._journal.marks.first_finished is not None
        return self.event_review.untouched and not (self.blind or self.finished or signed)

    def set_first_proposals(self, first: FirstProposals) -> bool:
        """Keep what the rules proposed unasked, and return True, if it `takes_first_proposals`."""
        self._take_in_others()
        if not self.takes_first_proposals:
            return False
        try:
            setting = settings.FIRST_PROPOSALS.of_scoring(self.name)
            self.library.set_setting(setting, first.to_record(), night=self.night.fingerprint)
        except FileError:
            return False  # The other routes would not see them.
        self.event_review.first = first
        self._update()
        return True

    def set_lights(self, *, off: float | None, on: float | None) -> None:
        """Set lights ``off`` and lights ``on``, in seconds from the recording's start.

        None removes one. Where the recording has its own, it puts that at the recording's edge instead.
        """
        end, recorded = self.night.epoch_count * EPOCH_SECONDS, self.attached.read_annotations()
        if not 0 <= (off or 0) < (end if on is None else on) <= end + EPOCH_SECONDS:
            raise SleepViewerError("lights off must come before lights on, both within the recording")
        if off is None and recorded.lights_off is not None:
            off = 0.0
        if on is None and recorded.lights_on is not None:
            on = end
        marks = ((Kind.LIGHTS_OFF, off), (Kind.LIGHTS_ON, on))
        self._edit("Lights", [(kind, 0, None if time is None else float(time)) for kind, time in marks])

    def set_hypopnoea_rule(self, rule: str) -> None:
        """Count hypopnoeas by ``"aasm"`` (3% or arousal), by ``"cms"`` (4%), or with ``""`` as marked."""
        self._take_in_others()
        if checked_rule(rule) == "aasm" and lacks_three_percent(self.study.method, self.study.rule):
            raise SleepViewerError("only the hypopnoeas of the 4% rule were kept; detect the events again")
        title = f"Hypopnoeas by the {RULES[rule].title}" if rule else "Hypopnoeas as marked"
        targets: list[Target] = [(Kind.RULE, 0, rule or None)]
        if not rule and self.event_review.first.rule:  # Or the rule of the first proposals would still hold.
            targets = self.event_review.taking_in(targets)
        self._edit(title, targets)

    def set_age_group(self, group: str | None) -> None:
        """Score by the rules for an ``"adult"``, a ``"child"`` or an ``"infant"``; with None, by the age."""
        if group is not None and age_group_named(group) is None:
            raise SleepViewerError(f"'{group}' is not an age group; choose from {', '.join(AgeGroup)}")
        self._edit("Age group", [(Kind.AGE_GROUP, 0, group and str(group))])

    def set_study_type(self, name: str) -> None:
        """Set the kind of study, such as ``"home"``; with ``""`` it is recognised from the signals."""
        title = StudyType(name).spec.title if checked_study_type(name) else "as recognised"
        self._edit(f"Kind of study: {title}", [(Kind.STUDY_TYPE, 0, str(name) or None)])

    def set_therapy_start(self, seconds: float | None) -> None:
        """Make this a split night that is parted at ``seconds``; with None, where the signals show it."""
        if seconds is None:
            return self._edit("Start of therapy", [(Kind.THERAPY_START, 0, None)])
        if not 0 <= seconds < self.night.epoch_count * EPOCH_SECONDS:
            raise SleepViewerError("the start of therapy must lie within the recording")
        targets = [(Kind.THERAPY_START, 0, float(seconds)), (Kind.STUDY_TYPE, 0, StudyType.SPLIT.value)]
        return self._edit("Start of therapy", targets)

    def set_naps(self, pairs: Pairs) -> None:
        """Make this a day of naps, with these ``pairs`` of lights off and lights on, in seconds."""
        mark = pairs_mark(pairs, (self.night.epoch_count + 1) * EPOCH_SECONDS)
        marks = {
            Kind.PAIRS_OF_LIGHTS: mark,
            Kind.LIGHTS_OFF: mark and mark[0][0],
            Kind.LIGHTS_ON: mark and mark[-1][1],
            Kind.STUDY_TYPE: StudyType.NAPS.value,
        }
        self._edit("Lights", [(kind, 0, value) for kind, value in marks.items()])

    def set_event(self, event: Event, key: int | None = None) -> int:
        """Add ``event``, or put it in place of the one with this ``key``; return its key."""
        return self.event_review.put(event, key)

    def remove_event(self, key: int) -> None:
        """Delete the event with this ``key``."""
        self.event_review.remove(key)

    def start_from(self, scoring: Scoring, *, stages: bool = True) -> None:
        """Take an aligned scoring's events and lights, and its stages in place of the model's, as one edit.

        Reviewed epochs, and lights, flags and notes that are set already, stay. Epochs that the scoring
        itself marks as reviewed become reviewed, unless it flags them as doubted.

        Parameters
        ----------
        scoring
            Aligned to this night's epochs.
        stages
            False imports all but the stages.
        """
        self._take_in_others()
        marks, count = self._journal.marks, self.night.epoch_count
        targets = imported_stages(checked_hypnogram(scoring), marks, count) if stages else []
        targets += imported_details(scoring, marks, count)
        targets += imported_kind(scoring, marks, self.study)
        targets += self.event_review.imports(scoring)
        self._edit(Message("Import scoring" if stages else "Import events", Code.IMPORT), targets)

    @property
    def _sleep_only(self) -> bool:
        if self._kept is not None:
            return self._kept.sleep_only
        return self.state.evidence is not None and tells_sleep_only(self.state.evidence)

    def _automatic(self) -> Scoring:
        """Return the stages, with what the automatic ones rest on."""
        if (kept := self._kept) is not None:
            return replace(kept, hypnogram=self.hypnogram)
        automatic = np.any(self.hypnogram.scored & (self.hypnogram.sources == Source.AUTO))
        evidence, decoding, features = self.state.evidence, self.state.decoding, self.features
        of_automatic: list[str] = []
        if evidence and automatic:
            marks = features.marks if features and self.state.basis.own else {}
            faults = signal_cautions(marks, self.night.epoch_count, evidence.signals)
            of_automatic = [*cautions(evidence), *faults, *cautions_of(self.opinions)]
        used = (*evidence.signals, *decoding.learnt_signals) if evidence and decoding else ()
        return Scoring(
            self.hypnogram,
            model=evidence.model_name if evidence else "",
            quality={key: mask for key, mask in features.quality.items() if key in used} if features else {},
            caution=" ".join([*doubt_cautions(self.doubted), *of_automatic]),
            signals=self.signals,
            sleep_only=self._sleep_only,
            opinions=evidence.opinions if evidence else (),
            p_apnoea=apnoea_probabilities(features.current_tables) if features else None,
        )

    def _keeping(self) -> list[Target]:
        self.attached.measure()
        if self._kept is not None and not self._journal.marks.changed_since_signed:
            return []
        # Events that count from outside the journal must still be there when it is amended.
        events = [] if self.finished else self.event_review.taking_in([])
        return [*events, (Kind.KEPT_STAGES, 0, finished_record.to_mark(self._automatic()))]

    def _keep(self) -> None:
        marks = self._journal.marks
        if not self.finished or marks.record is not None:
            return
        if self._kept is None:  # An earlier release finished it.
            if self.evidence is not None or not self.night.model or self.hypnogram.reviewed.all():
                self._record(Action.REMARK, "Keep the stages as finished", self._keeping())
        elif self._has_signals and self.attached.trends is not None and self.attached.measured:
            earlier = self.library.setting(settings.EARLIER_INDICES, night=self.night.fingerprint)
            record = finished_record.of_study(self.study, {} if marks.signed_here else earlier)
            self._record(Action.REMARK, "Keep the figures", [(Kind.RECORD, len(marks[Kind.RECORD]), record)])

    def _finished_study(self, record: str, inputs: tuple[object, ...]) -> Study:
        if self._study is None or (*inputs, record) != self._studied:
            scoring = replace(
                finished_record.from_mark(record),
                hypnogram=self.hypnogram,
                trends=self.attached.trends,
                patient=self.night.patient,
            )
            self._study, self._studied = Study(scoring, self.attached.recorded), (*inputs, record)
        return self._study

    def _lights(self) -> tuple[float | None, float | None]:
        marks = self._journal.marks
        return self.attached.recorded.lights(marks[Kind.LIGHTS_OFF].get(0), marks[Kind.LIGHTS_ON].get(0))
