"""One night's edits, kept in step with the library."""

from datetime import datetime

from sleepviewer.core.errors import FileError
from sleepviewer.review.edits import Action, Change, Edit, Kind, Marks
from sleepviewer.review.library import Library


class Journal:
    """Commits each edit at once, holds those that can't be written, and takes in other windows' edits.

    Attributes
    ----------
    unsaved
        Edits that the library has refused so far; `save` tries them again.
    problem
        Why, in a sentence.
    """

    def __init__(self, library: Library, fingerprint: str) -> None:
        self._library = library
        self._fingerprint = fingerprint
        self._saved = library.edits(fingerprint)
        self.unsaved: list[Edit] = []
        self.problem = ""
        self.marks = Marks(self._saved.values())

    @property
    def edits(self) -> list[Edit]:
        """The whole history, oldest first."""
        return [*self._saved.values(), *self.unsaved]

    def record(self, action: Action, description: str, scorer: str, changes: tuple[Change, ...] = ()) -> Edit:
        """Apply an edit and try to commit it."""
        edit = Edit(action, description, scorer, datetime.now().astimezone(), changes)
        self.marks.apply(edit)
        self.unsaved.append(edit)
        self.save()
        return edit

    def save(self) -> None:
        """Commit what is unsaved, or note why that failed."""
        if not self.unsaved:
            return
        reviewed, finished = len(self.marks[Kind.STAGE]), bool(self.marks[Kind.FINISHED])
        try:
            self._library.append_edits(self._fingerprint, self.unsaved, reviewed=reviewed, finished=finished)
        except FileError as error:
            self.problem = str(error)
            return
        committed, self.unsaved, self.problem = self.unsaved, [], ""
        self.pull(expected=committed)

    def pull(self, *, expected: list[Edit] | None = None) -> bool:
        """Take in what is new in the library; return whether any of it came from elsewhere."""
        try:
            new = self._library.edits(self._fingerprint, after=next(reversed(self._saved), 0))
        except FileError:
            return False  # The next pull will find them; a fault that lasts shows when saving.
        self._saved.update(new)
        if list(new.values()) == (expected or []):
            return False
        self.marks = Marks(self.edits)
        return True
