"""The review of a night's stages: answers, flags and notes, opinions, and the guided order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace

import numpy as np

from sleepviewer.core.arrays import Mask
from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.export_limits import check_entry
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import SIGNAL_TITLES, signal_titles
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.library import settings
from sleepviewer.library.cache import StoredFeatures
from sleepviewer.library.edits import Action, Kind, Target
from sleepviewer.library.library import Library, Night
from sleepviewer.models.evidence import Evidence
from sleepviewer.models.opinions import Opinion, cautions_of
from sleepviewer.review import finished_record, stored_opinions
from sleepviewer.review.analysis import Analysis
from sleepviewer.review.blinding import Blinding
from sleepviewer.review.confirmations import answer_marks, doubt_cautions
from sleepviewer.review.decoding import VERSION
from sleepviewer.review.editing import EditedNight, Epochs
from sleepviewer.review.estimate import AgreementRange
from sleepviewer.review.passes import Stop
from sleepviewer.review.stager_records import StagerRecord, library_record, stager_of
from sleepviewer.review.state import FLAGS, UNSURE, Answers, Basis, ReviewState
from sleepviewer.staging.pipeline import cautions, signals_used


class StageReview(EditedNight):
    """Decodes the night again after each edit.

    Attributes
    ----------
    evidence, features
        The votes of the model's experts, and the night's features; None until the night is scored.
    state
        The decoded night. Its ``evidence`` has the votes in use, with those of the opinions.
    changed
        The automatic epochs whose stage the last edit, undo or re-scoring changed.
    blinding
        When automatic stages are to be `hidden`. An answer to a hidden epoch is recorded as blind.
    opening_warnings
        What was noticed when the night was opened, such as a review of another version of its recording.
    """

    def __init__(self, library: Library, night: Night, scoring: str | None = None) -> None:
        super().__init__(library, night, scoring)
        library.cache.bring_back(night.fingerprint)
        self.evidence = None if self.blind else library.cache.load(night.fingerprint, Evidence)
        self.features = None if self.blind else library.cache.load(night.fingerprint, StoredFeatures)
        self.changed: Mask = np.zeros(night.epoch_count, bool)
        self.blinding = Blinding.AT_BLIND_STOPS
        self.opening_warnings: tuple[str, ...] = ()
        self._frozen_setting = settings.FROZEN_LOCKS.of_scoring(self.name)
        self._frozen = Answers.from_setting(library.setting(self._frozen_setting, night=night.fingerprint))
        self._basis, self._based_on = Basis(), list[object]()
        self._opinions: tuple[Opinion, ...] = ()
        self.state = self._snapshot(None)

    outlook = property(lambda self: self.state, doc="The name under which `state` was released.")

    @property
    def hypnogram(self) -> Hypnogram:
        """The current stages: reviewed epochs, else imported ones, else automatic ones."""
        return self.state.hypnogram

    @property
    def flags(self) -> dict[int, frozenset[str]]:
        """The flags of each epoch that has any."""
        return {epoch: frozenset(flags) for epoch, flags in self._journal.marks[Kind.FLAGS].items()}

    @property
    def notes(self) -> dict[int, str]:
        """The note of each epoch that has one."""
        return dict(self._journal.marks[Kind.NOTE])

    @property
    def period(self) -> slice | None:
        """The epochs between the lights that were set, if any; re-scoring normalises by them."""
        off, on = (self._journal.marks[kind].get(0) for kind in (Kind.LIGHTS_OFF, Kind.LIGHTS_ON))
        if off is None and on is None:
            return None
        stop = self.night.epoch_count if on is None else round(on / EPOCH_SECONDS)
        return slice(round((off or 0) / EPOCH_SECONDS), stop)

    @property
    def redecoding(self) -> bool:
        """Whether each edit re-decodes the night."""
        return self._frozen is None and (self.finished or self._kept is None)

    @property
    def analysed(self) -> bool:
        """Whether a model has scored the night, or has found nothing to add to its opinions."""
        if self.blind or self._kept is not None:
            return True
        return self.evidence is not None or (self.features is not None and bool(self._opinions))

    @property
    def opinions(self) -> tuple[Opinion, ...]:
        """Other stagers' results for this night, by name."""
        return self._opinions

    @property
    def opinions_only(self) -> bool:
        """Whether the model's own experts are left out for as long as the night has an opinion."""
        return bool(self._journal.marks[Kind.OPINIONS_ONLY])

    @property
    def skipped(self) -> list[int]:
        """The epochs that guided review was told to pass over, and that are not reviewed yet."""
        return sorted(self._journal.marks[Kind.SKIPPED].keys() - self._journal.marks[Kind.STAGE].keys())

    @property
    def hidden(self) -> Mask:
        """The epochs whose automatic stage the technician should not see now."""
        asks_nothing = self.finished and self.blinding is Blinding.AT_BLIND_STOPS
        return self.state.hidden(Blinding.NEVER if asks_nothing else self.blinding, self.period)

    @property
    def doubted(self) -> list[int]:
        """The epochs that seem to have been confirmed without looking. They teach nothing."""
        return self.state.doubted

    @property
    def answered(self) -> list[int]:
        """The reviewed epochs in the order in which they were last set; a range counts as its first."""
        reviewed, order = self._journal.marks[Kind.STAGE], dict[int, None]()
        for edit in reversed(self._journal.marks.done):
            epochs = (change.key for change in edit.changes if change.kind == Kind.STAGE)
            if (first := next((epoch for epoch in epochs if epoch in reviewed), None)) is not None:
                order.setdefault(first)
        return list(order)[::-1]

    @property
    def signals(self) -> tuple[str, ...]:
        """The signals that the automatic stages rest on, in words."""
        if (decoding := self.state.decoding) is None:
            return ()
        evidence, titles = decoding.decoder.evidence, self._signal_titles()
        learnt = [key for key in decoding.learnt_signals if key not in evidence.signals]
        return (*signals_used(evidence, titles), *(f"{titles[key]} (learnt in review)" for key in learnt))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the technician should know about the automatic scoring."""
        return (
            *self.opening_warnings,
            *(self.features.warnings if self.features else ()),
            *(cautions(self.state.evidence) if self.state.evidence else ()),
            *doubt_cautions(self.doubted),
            *cautions_of(self.opinions),
        )

    def stops(self) -> list[Stop]:
        """Return the stops left in guided review's pass, as they look now; each answer may change them."""
        return self.state.stops(self.period)

    def next_to_review(self) -> int | None:
        """Return the next epoch of guided review's forward passes; None when all are reviewed.

        The pass moves on when that epoch is scored, confirmed, skipped or flagged as unsure.
        """
        return self.state.next_to_review(self.period)

    def agreement_range(self) -> AgreementRange | None:
        """Return the range in which the agreement of a full review with the night as it stands should lie.

        This is what the window shows. It is None if the night is unscored or shows imported stages, if most
        answers are `doubted`, and wherever the estimate is unmeasured.
        """
        return self.state.agreement_range()

    def estimated_agreement(self) -> float | None:
        """Return the middle of `agreement_range`, or a mere guess where that is unmeasured.

        It is None if the night is unscored or shows imported stages.
        """
        return self.state.estimated_agreement()

    def set_stage(self, epochs: Epochs, stage: str) -> None:
        """Give ``epochs`` (one or several) a ``stage`` that they keep. ``?`` is reviewed but unscorable."""
        if stage not in tuple(Stage):
            raise SleepViewerError(f"'{stage}' is not a stage; choose from {', '.join(Stage)}")
        self._answer(f"Score {stage}", dict.fromkeys(self._checked(epochs), str(stage)), seen=False)

    def confirm(self, epochs: Epochs) -> None:
        """Give ``epochs`` (one or several) the stage that they show; those with none are passed over."""
        shown = {epoch: str(self.hypnogram.stages[epoch]) for epoch in self._checked(epochs)}
        stages = {epoch: stage for epoch, stage in shown.items() if stage != Stage.UNSCORED}
        self._answer("Confirm", stages, seen=True)

    def skip(self, epochs: Epochs) -> None:
        """Pass over ``epochs`` in guided review. They are asked again only when no others are left."""
        indices = self._checked(epochs)
        self._take_in_others()
        targets: list[Target] = [(Kind.SKIPPED, epoch, True) for epoch in indices]
        targets += self._moving_on(indices)
        if self._journal.marks.changes_to(targets):
            self._record(Action.EDIT, "Skip", targets)

    def unlock(self, epochs: Epochs) -> None:
        """Return ``epochs`` to automatic scoring, whether they were reviewed or imported."""
        kinds = (Kind.STAGE, Kind.IMPORTED, Kind.ANSWER)
        self._edit("Back to automatic", [(kind, e, None) for e in self._checked(epochs) for kind in kinds])

    def set_flag(self, epochs: Epochs, flag: str, on: bool = True) -> None:
        """Set or clear a flag on epochs.

        Parameters
        ----------
        epochs
            One or several, counted from 0.
        flag
            ``unsure``, or ``artefact:SIGNAL``, which leaves that signal out of the scoring of those epochs.
        on
            False clears the flag.
        """
        if flag not in FLAGS:
            raise SleepViewerError(f"'{flag}' is not a flag; choose from {', '.join(FLAGS)}")
        self._take_in_others()
        now = self._journal.marks[Kind.FLAGS]
        kept = {epoch: set(now.get(epoch, ())) - {flag} for epoch in self._checked(epochs)}
        targets: list[Target] = [
            (Kind.FLAGS, e, sorted(flags | {flag} if on else flags) or None) for e, flags in kept.items()
        ]
        if flag == UNSURE and on:
            targets += self._moving_on(kept)
        kind, _, signal = flag.partition(":")
        what = f"{SIGNAL_TITLES[signal]} {kind}" if signal else kind
        self._edit(f"{'Flag' if on else 'Unflag'} {what}", targets)

    def set_note(self, epoch: int, text: str) -> None:
        """Set the note of ``epoch`` to ``text``; empty text removes it."""
        check_entry(text)
        self._edit("Note", [(Kind.NOTE, index, text.strip() or None) for index in self._checked(epoch)])

    def add_opinion(
        self,
        name: str,
        hypnogram: Hypnogram,
        *,
        signals: Sequence[str] = (),
        undoable: bool = True,
        cautions: Sequence[str] = (),
    ) -> None:
        """Store another stager's result with the night, and let it vote beside the model's experts.

        Parameters
        ----------
        name
            What to call it. It replaces an opinion of the same name.
        hypnogram
            Its stages, and any probabilities; the onset is in seconds from the recording's start.
        signals
            The keys of the signals that it was scored from, if they are known.
        undoable
            False for one that arrives by itself, so that `undo` still takes back the technician's last edit.
        cautions
            Sentences on why it may be wrong. They join the scoring's ``caution`` while the night has it.

        It is trusted as far as the one that it replaces, or else as its stager's record in the library says.
        """
        if self.blind:
            raise SleepViewerError("a blind scoring takes no opinions")
        if not (name := name.strip()):
            raise SleepViewerError("an opinion needs a name")
        check_entry(name)
        self._take_in_others()
        trusts = {opinion.name: opinion.trust for opinion in self.opinions}
        trust = trusts[name] if name in trusts else self.stager_record(name).trust
        mark = stored_opinions.to_mark(
            Opinion(name, hypnogram, tuple(signals), trust, tuple(cautions)).aligned(self.night.epoch_count)
        )
        targets = [(Kind.OPINION, stored_opinions.key_of(name), mark)]
        self._edit(f"Add opinion {name}", targets, Action.EDIT if undoable else Action.REMARK)

    def remove_opinion(self, name: str) -> None:
        """Take the opinion called ``name`` out of the night."""
        self._opinion(name)
        self._edit(f"Remove opinion {name}", [(Kind.OPINION, stored_opinions.key_of(name), None)])

    def set_trust(self, name: str, trust: str) -> None:
        """Say how far to trust the opinion ``name`` beside the model: ``high``, ``equal`` or ``low``."""
        mark = stored_opinions.to_mark(replace(self._opinion(name), trust=str(trust)))
        self._edit(f"Trust in {name}: {trust}", [(Kind.OPINION, stored_opinions.key_of(name), mark)])

    def stager_record(self, name: str) -> StagerRecord:
        """Return how the stager behind the opinion ``name`` has done against the answers in the library."""
        try:
            return library_record(self.library, stager_of(name, self.night.name))
        except FileError:
            return StagerRecord()

    def set_opinions_only(self, only: bool = True) -> None:
        """If ``only``, leave out the model's own experts while there is an opinion; else use them too."""
        description = "Use the opinions alone" if only else "Use the model beside the opinions"
        self._edit(description, [(Kind.OPINIONS_ONLY, 0, only or None)])

    def set_redecoding(self, on: bool) -> None:
        """Switch re-decoding ``on`` or off. While it is off, automatic epochs stay as they are now."""
        if on and self._kept is not None and not self.finished:
            self._edit("Update other epochs", [(Kind.KEPT_STAGES, 0, None)])
        if on != self.redecoding:
            frozen = None if on else Answers.of(self._journal.marks, self.doubted)
            stored = frozen and frozen.as_setting()
            self.library.set_setting(self._frozen_setting, stored, night=self.night.fingerprint)
            self._frozen = frozen
            self._update()

    def adopt(self, analysis: Analysis) -> None:
        """Take the new automatic scoring in ``analysis``, from `analyse`. Every reviewed epoch stays."""
        if self.blind:
            return
        self.features, again = analysis.features, self.evidence is not None
        self.evidence, kept = analysis.evidence, self._kept
        if kept is not None and (self.finished or not (again or self._is_new_model(kept))):
            self._update()
            return
        if self.evidence is None:
            description = "The model found no usable signal"
        else:
            signals = ", ".join(signals_used(self.evidence, self._signal_titles()))
            description = f"Scored by model {self.evidence.model_name} from {signals}"
        self._record(Action.REMARK, description, [(Kind.KEPT_STAGES, 0, None)])

    @property
    def _kept(self) -> Scoring | None:
        """The automatic stages as they were finished. They hold after reopening too, until scored again."""
        mark = self._journal.marks[Kind.KEPT_STAGES].get(0)
        return None if mark is None else finished_record.from_mark(mark)

    def _is_new_model(self, kept: Scoring) -> bool:
        return self.evidence is not None and self.evidence.model_name != kept.model

    def _opinion(self, name: str) -> Opinion:
        self._take_in_others()
        if name not in (known := {opinion.name: opinion for opinion in self.opinions}):
            raise SleepViewerError(f"this night has no opinion '{name}'; it has {', '.join(known) or 'none'}")
        return known[name]

    def _signal_titles(self) -> dict[str, str]:
        return signal_titles(self.features.channels, self.features.roles) if self.features else SIGNAL_TITLES

    def _answer(self, description: str, stages: dict[int, str], *, seen: bool) -> None:
        self._take_in_others()
        targets: list[Target] = [(Kind.STAGE, epoch, stage) for epoch, stage in stages.items()]
        if self._journal.marks.changes_to(targets):
            state = self.state
            targets += answer_marks(
                stages, state.log.next_number, state.hypnogram, state.doubts, self.hidden, seen=seen
            )
            self._edit(description, [*targets, *self._moving_on(stages), (Kind.DECODER, 0, VERSION)])

    def _moving_on(self, epochs: Iterable[int]) -> list[Target]:
        """Return the mark that moves the pass on, if its next stop is among ``epochs``."""
        return [(Kind.PASS, 0, asdict(stop)) for stop in self.stops()[:1] if stop.epoch in epochs]

    def _update(self) -> None:
        before, self.state = self.state, self._snapshot(self.state)
        self.changed = self.state.changed_since(before)
        super()._update()

    def _snapshot(self, earlier: ReviewState | None) -> ReviewState:
        marks = self._journal.marks
        stored = sorted(marks[Kind.OPINION].items(), key=lambda entry: entry[1]["name"])
        based_on: list[object] = [self.evidence, self.features, self.opinions_only, stored]
        if based_on != self._based_on:
            self._opinions = tuple(stored_opinions.from_mark(mark) for _, mark in stored)
            own = None if self.opinions_only and stored else self.evidence
            self._basis = Basis(own, self.opinions, self.features.tables if self.features else {})
            self._based_on = based_on
        state = ReviewState(self.night.epoch_count, marks, self._basis, self._frozen, earlier)
        if (kept := self._kept) is not None:
            state.hypnogram = finished_record.with_kept_stages(state.hypnogram, kept.hypnogram)
        return state
