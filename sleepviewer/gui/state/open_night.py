"""The night in the window: its recording and review, and what the views share of it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from sleepviewer.core.arrays import Mask
from sleepviewer.core.event_agreement import FAMILIES, are_disputed
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.patient import Patient
from sleepviewer.core.progress import Progress
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, FIVE_STAGES, Stage, parts
from sleepviewer.core.trends import Trends
from sleepviewer.gui.common import wording
from sleepviewer.gui.common.preferences import Preferences
from sleepviewer.gui.common.tasks import Task, Tasks
from sleepviewer.gui.state.cursor import Cursor
from sleepviewer.gui.state.events import Events
from sleepviewer.gui.state.explanations import Explanations
from sleepviewer.gui.state.montage import Montage
from sleepviewer.gui.state.night_kind import NightKind
from sleepviewer.gui.state.study_updates import StudyUpdates
from sleepviewer.library import settings
from sleepviewer.models.opinions import unused_name
from sleepviewer.review.analysis import Analysis
from sleepviewer.review.blinding import Blinding, no_finer_than, without
from sleepviewer.review.night import Review
from sleepviewer.review.references import references
from sleepviewer.study.study import Study

HIDDEN = "Automatic stage hidden"
_STAGE_BITS = {
    stage.value: sum(1 << bit for bit, fine in enumerate(FIVE_STAGES) if fine in parts(stage))
    for stage in Stage
    if stage != Stage.UNSCORED
}


class OpenNight(QObject):
    """Views read it and follow its signals: ``edited`` for any change, and ``said`` for a passing remark.

    They draw ``shown``, the review's hypnogram without the automatic stages of the ``hidden`` epochs,
    and with mere sleep for those that the study doesn't believe.
    """

    edited = Signal()
    said = Signal(str)
    asked = Signal(str, str, object)  # A question that can wait, its answer, and what to do on that.
    trends_changed = Signal()
    patient_changed = Signal()

    def __init__(self, recording: Recording, review: Review, preferences: Preferences, tasks: Tasks) -> None:
        super().__init__(tasks)
        self.recording, self.review, self.preferences = recording, review, preferences
        self.tasks, self._reading_events, self._measuring = tasks, Task(), Task()
        beginning = {"epoch": 0, "page": 30 if recording.channels else 300}
        place = preferences.get(settings.PLACE, night=recording.fingerprint) or beginning
        self.cursor = Cursor(review.night.epoch_count, place["epoch"], place["page"], self)
        review.attached.waits = False
        self.kind = NightKind(review, recording, self)
        self.montage = Montage(recording, preferences, self, self.kind.type)
        self.montage.set_features(review.features)
        self.kind.changed.connect(lambda: self.montage.set_kind(self.kind.type))
        self.events = Events(review, recording, self)
        self.events.said.connect(self.said)
        self._corrections: list[Event] = []
        self.events.changed.connect(self._follow_corrections)
        self.study_updates = StudyUpdates(review, self)
        self.explanations = Explanations(review, self.cursor, tasks, preferences, self)
        self._others: dict[str, Scoring] = {}
        self.references = self._references()
        self.flags, self.notes = review.flags, review.notes
        self._follow_blinding()
        self.drawn = threading.Event()
        self.cursor.moved.connect(self._moved)
        review.subscribe(self._changed)

    @property
    def study(self) -> Study:
        """The night as it stands, with what is known of its recording so far."""
        return self.review.study

    @property
    def trends(self) -> Trends | None:
        """The night's oximetry, heart rate and position, once they are measured, as corrected."""
        has_signals = self.recording.channels or self.recording.beats is not None
        return self.study.links.trends if has_signals and self.review.attached.trends else None

    @property
    def signals_to_use(self) -> Sequence[str] | None:
        """The signals that scoring may draw on; None is all."""
        return self.preferences.get(settings.SIGNALS_USED, night=self.recording.fingerprint)

    @property
    def patient(self) -> Patient:
        """Whose night it is; the date of the study is the recording's unless another was given."""
        night = self.review.night
        patient = night.patient or self.recording.patient or Patient()
        recorded = night.start.date() if night.start and night.dated else None
        return replace(patient, study_date=patient.study_date or recorded)

    @property
    def model_name(self) -> str:
        """The model that scored it, if that still exists, and else the active one."""
        models, evidence = self.review.library.models, self.review.evidence
        names = [entry.name for entry in models.entries()]
        return evidence.model_name if evidence and evidence.model_name in names else models.active

    def clock(self, seconds: float, *, brief: bool = False) -> str:
        """Return the time of day at a second of the recording."""
        return wording.clock(self.recording.start, seconds, brief=brief)

    def describe(self, epoch: int) -> str:
        """Return an epoch's number, time, stage, flags and note, for a tooltip."""
        hypnogram = self.shown
        stage = f"{wording.stage_title(hypnogram.stages[epoch])} ({hypnogram.sources[epoch]})"
        lines = [
            f"Epoch {epoch + 1}, {self.clock(epoch * EPOCH_SECONDS)}",
            HIDDEN if self.hidden[epoch] else stage,
            *(
                f"{name}: {wording.stage_title(other.stages[epoch])}"
                for name, other in self.references.items()
            ),
            ", ".join(sorted(self.flags.get(epoch, ()))),
            self.notes.get(epoch, ""),
        ]
        return "\n".join(filter(None, lines))

    def scorings(self) -> dict[str, Scoring]:
        """Return this scoring and then those that are shown beside it, by name."""
        others = {name: Scoring(hypnogram) for name, hypnogram in self.references.items()} | self._others
        return {self.review.name: self.study.scoring} | {
            name: replace(each, start=None) for name, each in others.items()
        }

    def disagreements(self) -> Mask:
        """Return the epochs on whose stage or events this scoring and those beside it do not all agree."""
        count = self.cursor.count
        possible = np.full(count, -1)  # A bit for each stage: `compare` is too slow here.
        for hypnogram in (self.shown, *self.references.values()):
            for stage, bits in _STAGE_BITS.items():
                possible[hypnogram.stages == stage] &= bits
        disputed = np.asarray(possible == 0)
        for family in FAMILIES.values() if self._others else ():
            marks = [family.marks_in(scoring) for scoring in (self.study.scoring, *self._others.values())]
            disputed |= are_disputed(marks)
        return np.asarray(disputed & ~self.hidden)

    def set_blinding(self) -> None:
        """Hide or show automatic stages, as the settings now ask."""
        self._follow_blinding()
        self.edited.emit()

    def reload_references(self) -> None:
        """Take in references that were added or removed."""
        self.references = self._references()
        self.edited.emit()

    def show_others(self) -> None:
        """Show the night's other scorings beside this one, as they are now."""
        from sleepviewer.review.consensus import other_scorings

        self._others = other_scorings(self.review, self.recording)
        self.reload_references()

    def set_recording(self, recording: Recording) -> None:
        """Take the same recording with other channel roles."""
        self.recording = self.events.recording = recording
        self.montage.set_recording(recording)
        self.reload_trends()

    def adopt(self, analysis: Analysis) -> None:
        """Take a new automatic scoring."""
        self.review.adopt(analysis)
        self.montage.set_features(self.review.features)
        self.reload_trends()

    def reload_trends(self) -> None:
        """Measure the oximetry, heart rate and position again, in the background."""
        self._measuring.cancel()
        self.review.attach(self.recording)
        self._measuring = self._after_first_page(self.review.attached.measure, self._take_trends)

    def set_patient(self, patient: Patient, reason: str = "") -> None:
        """Store whose night it is; for a finished scoring, as an amendment with this ``reason``."""
        library, fingerprint = self.review.library, self.review.night.fingerprint
        library.set_patient(fingerprint, patient, reason=reason)
        self.review.night = library.night(fingerprint)
        self.study_updates.announce()
        self.review.refresh()
        self.patient_changed.emit()

    def wait_until_drawn(self) -> None:
        """Hold a worker back for a moment, so that it doesn't compete with the first page."""
        self.drawn.wait(0.5)

    def start(self) -> None:
        """Begin the background work that the first page does not wait for."""
        self.reload_trends()
        self._reading_events = self._after_first_page(
            self.review.attached.read_annotations, self._take_events
        )
        self.explanations.rebuild(self.wait_until_drawn)

    def stop(self) -> None:
        """Drop the background work."""
        self._reading_events.cancel()
        self._measuring.cancel()
        self.study_updates.flush()
        self.explanations.stop()

    def _references(self) -> dict[str, Hypnogram]:
        shown = {name: scoring.hypnogram for name, scoring in self._others.items()}
        for name, hypnogram in {} if self.review.hides_others else references(self.review).items():
            shown[unused_name(name, [self.review.name, *shown])] = hypnogram
        return shown

    def _after_first_page(self, read: Callable[[], object], done: Callable[[], None]) -> Task:
        def work(progress: Progress) -> None:
            self.wait_until_drawn()
            read()

        return self.tasks.start(work, lambda _: done())

    def _take_events(self) -> None:
        recorded = self.review.attached.recorded
        if recorded.types or recorded.remarks:
            self._changed()

    def _take_trends(self) -> None:
        self.kind.follow(self.recording)
        self.events.follow_review()
        self.study_updates.announce()
        if self.trends is not None:
            self.trends_changed.emit()

    def _follow_blinding(self) -> None:
        if self.preferences.get(settings.HIDE_AUTOMATIC):
            self.review.blinding = Blinding.ALWAYS
        elif self.preferences.get(settings.GUIDED):
            self.review.blinding = Blinding.AT_BLIND_STOPS
        else:
            self.review.blinding = Blinding.NEVER
        self.hidden = self.review.hidden
        self.shown = without(no_finer_than(self.review.hypnogram, self.study.hypnogram), self.hidden)

    def _changed(self) -> None:
        self.kind.follow(self.recording)
        self._follow_blinding()
        self.flags, self.notes = self.review.flags, self.review.notes
        self.events.follow_review()
        self.explanations.follow_review()
        self.study_updates.announce()
        self.edited.emit()

    def _follow_corrections(self) -> None:
        corrections = self.study.links.corrections.marks
        if corrections != self._corrections:
            self._corrections = corrections
            self.trends_changed.emit()

    def _moved(self) -> None:
        cursor = self.cursor
        place = {"epoch": cursor.epoch, "page": cursor.page_seconds}
        self.preferences.set(settings.PLACE, place, night=self.recording.fingerprint)
        event, (start, stop) = self.events.selected, cursor.visible
        if event is not None and not (event.onset < stop and event.onset + event.duration >= start):
            self.events.select(None)
