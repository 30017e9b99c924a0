"""What every part of a review shares: making edits, their history, and undo."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial

from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.sign_off import SignOff
from sleepviewer.library import settings
from sleepviewer.library.edits import Action, Change, Edit, Kind, Target
from sleepviewer.library.journals import ScoringEntry
from sleepviewer.library.library import Library, Night, scorer_of
from sleepviewer.review.journal import Journal

Epochs = int | Iterable[int]


class EditedNight:
    """A night of the library, with its edits.

    Attributes
    ----------
    name
        Which of the night's scorings this is.
    scorer
        The name that new edits carry.
    reason
        Why the scoring is changed, if it has been finished. An amendment with none of its own carries it.
    hold
        If set, a change to a finished night is not made, but handed to this function to make later.
        The window uses it to ask first.
    """

    def __init__(self, library: Library, night: Night, scoring: str | None = None) -> None:
        self.library = library
        self.night = night
        self.name = scoring or night.main
        self.scorer, self.reason = scorer_of(library, night.fingerprint), ""
        self.hold: Callable[[Callable[[], object]], object] | None = None
        self._journal = Journal(library, night, self.name)
        self._listeners: list[Callable[[], object]] = []

    def subscribe(self, listener: Callable[[], object]) -> None:
        """Call ``listener`` after every change."""
        self._listeners.append(listener)

    @property
    def finished(self) -> bool:
        """Whether the night is marked finished."""
        return bool(self._journal.marks[Kind.FINISHED])

    @property
    def is_main(self) -> bool:
        """Whether this is the scoring that the worklist, exports and retraining use."""
        return self.name == (self.library.find_night(self.night.fingerprint) or self.night).main

    @property
    def entry(self) -> ScoringEntry:
        """Who has worked on this scoring, and how far it is."""
        return ScoringEntry.of(self.name, self._journal.marks)

    @property
    def sign_off(self) -> SignOff:
        """Who finished, approved and amended this scoring, and when."""
        return self._journal.marks.sign_off

    @property
    def needs_reason(self) -> bool:
        """Whether it was reopened and changed, so that finishing it is an amendment."""
        return not self.finished and self._journal.marks.changed_since_signed

    @property
    def blind(self) -> bool:
        """Whether it was begun blind. It then never has automatic stages, nor another scorer's events."""
        return bool(self._journal.marks[Kind.BLIND])

    @property
    def hides_others(self) -> bool:
        """Whether it is blind and has not been finished, so that no other scoring may be shown."""
        return self.blind and self._journal.marks.first_finished is None

    @property
    def comments(self) -> str:
        """What the report says in the scorer's own words."""
        return self.library.setting(settings.COMMENTS.of_scoring(self.name), night=self.night.fingerprint)

    @property
    def history(self) -> list[Edit]:
        """Every edit, undo and re-scoring, oldest first."""
        return self._journal.edits

    @property
    def undoable(self) -> Edit | None:
        """The edit that `undo` would take back."""
        return next(reversed(self._journal.marks.done), None)

    @property
    def redoable(self) -> Edit | None:
        """The edit that `redo` would make again."""
        return next(reversed(self._journal.marks.undone), None)

    @property
    def unsaved(self) -> int:
        """How many edits the library has refused so far."""
        return len(self._journal.unsaved)

    @property
    def save_problem(self) -> str:
        """Why there are unsaved edits."""
        return self._journal.problem

    def set_finished(self, finished: bool = True, *, reason: str = "") -> None:
        """Mark the night finished, or reopen it if ``finished`` is False.

        Finishing it again after a change is an amendment, with this ``reason``.
        """
        self._take_in_others()
        if finished != self.finished:
            kept = self._keeping() if finished else []
            description = "Mark finished" if finished else "Reopen"
            self._record(Action.EDIT, description, [*kept, (Kind.FINISHED, 0, finished or None)], reason)

    def approve(self, name: str = "") -> None:
        """Approve a finished scoring as it stands, in this ``name`` or else that of `scorer`."""
        self._take_in_others()
        if not self.finished:
            raise SleepViewerError("only a finished scoring can be approved")
        approval = Change(Kind.APPROVED, len(self._journal.marks[Kind.APPROVED]), None, True)
        self._journal.record(Action.REMARK, "Approve", name or self.scorer, (approval,))
        self._update()

    def set_comments(self, text: str, *, reason: str = "") -> None:
        """Store the report's comments, or raise `FileError`. On a finished scoring that is an amendment."""
        if text != self.comments:
            setting = settings.COMMENTS.of_scoring(self.name)
            self.library.set_setting(
                setting, text, night=self.night.fingerprint, reason=reason or self.reason
            )
            self._take_in_others()

    def undo(self) -> Edit | None:
        """Take back the last edit with its effects, and return it."""
        self._take_in_others()
        if (edit := self.undoable) is not None:
            targets = [(kind, key, before) for kind, key, before, _ in edit.changes]
            self._record(Action.UNDO, f"Undo: {edit.description}", targets)
        return edit

    def redo(self) -> Edit | None:
        """Make the last undone edit again, and return it."""
        self._take_in_others()
        if (edit := self.redoable) is not None:
            targets = [(kind, key, after) for kind, key, _, after in edit.changes]
            self._record(Action.REDO, f"Redo: {edit.description}", targets)
        return edit

    def refresh(self) -> bool:
        """Try unsaved edits again, and take in another window's; return whether there were any of those."""
        if self._journal.unsaved:
            self._journal.save()
            self._update()
        return self._take_in_others()

    def _take_in_others(self) -> bool:
        if found := self._journal.catch_up():
            with suppress(FileError):  # The patient may have been amended.
                self.night = self.library.find_night(self.night.fingerprint) or self.night
            self._update()
        return found

    def _edit(self, description: str, targets: Sequence[Target], action: Action = Action.EDIT) -> None:
        self._take_in_others()
        if not self._journal.marks.changes_to(targets):
            return
        if self.finished and self.hold is not None:
            self.hold(partial(self._edit, description, targets, action))
        else:
            self._record(action, description, targets)

    def _record(self, action: Action, description: str, targets: Sequence[Target], reason: str = "") -> None:
        self._journal.record(action, description, self.scorer, self._journal.marks.changes_to(targets))
        if self.finished and self._journal.marks.changed_since_signed:
            self._journal.record(
                Action.REMARK, "Amend", self.scorer, (self._journal.marks.reason(reason or self.reason),)
            )
        self._update()
        self._keep()

    def _keep(self) -> None:
        """Put on record whatever a finished scoring still lacks to stay as it is."""

    def _keeping(self) -> list[Target]:
        """Return the marks that keep the scoring as it is now, for the edit that finishes it."""
        return []

    def _checked(self, epochs: Epochs) -> list[int]:
        indices = [int(epoch) for epoch in (epochs if isinstance(epochs, Iterable) else [epochs])]
        for index in indices:
            if not 0 <= index < self.night.epoch_count:
                raise SleepViewerError(
                    f"there is no epoch {index}; they run from 0 to {self.night.epoch_count - 1}"
                )
        return indices

    def _update(self) -> None:
        for listener in self._listeners:
            listener()
