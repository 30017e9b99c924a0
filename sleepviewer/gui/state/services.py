"""What the parts of the window share, so that none of them needs the main window."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.core.recording import Recording
from sleepviewer.gui.common.notices import Notices
from sleepviewer.gui.common.preferences import Preferences
from sleepviewer.gui.common.tasks import Tasks
from sleepviewer.gui.common.wording import sentence
from sleepviewer.gui.state import guided, guided_notices
from sleepviewer.gui.state.background_scoring import BackgroundScoring
from sleepviewer.gui.state.detection import BackgroundDetection
from sleepviewer.gui.state.finished import FinishedGuard, guarded
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings
from sleepviewer.library.library import Library, Night
from sleepviewer.library.settings import Setting, Value
from sleepviewer.review.night import Review


class NightOpener(Protocol):
    """The ways in which a dialog can change which night is open."""

    def open(self, path: PathName, *, blind: bool = False) -> bool:
        """Open a file, and return whether it is now shown."""

    def reopen(self, night: Night, *, blind: bool = False) -> bool:
        """Open a night of the library, and return whether it is now shown."""

    def show(self, recording: Recording, *, by_hand: bool = False) -> bool:
        """Show a recording that has been read, and return whether it is now shown."""

    def open_read(self, recording: Recording) -> bool:
        """Open a recording that has just been read, as `open` does its file."""

    def show_scoring(self, name: str, *, blind: bool = False, scorer: str = "") -> bool:
        """Show another scoring of the open night, which is begun if it is new; return whether it is shown."""

    def close_night(self) -> bool:
        """Go back to the welcome screen, and return whether that was done."""

    def delete(self, night: Night) -> None:
        """Erase a night from the library, closing it first if it is open."""


class Services(QObject):
    """The library, the settings, background work, messages and the open night.

    ``top`` is the widget that dialogs belong to, and ``run`` carries out a command, given its name.

    Attributes
    ----------
    night_changed
        Another night, or none, has been opened.
    said
        A passing remark for the status bar.
    typing_finished
        Text fields must now save what has been typed into them.
    preference_changed
        Carries the `Setting` that `set_preference` changed.
    """

    night_changed = Signal()
    said = Signal(str)
    typing_finished = Signal()
    preference_changed = Signal(object)

    opener: NightOpener

    def __init__(self, library: Library, top: QWidget, run: Callable[[str], None]) -> None:
        super().__init__(top)
        self.library, self.top, self.run = library, top, run
        self.preferences, self.tasks, self.notices = Preferences(library, self), Tasks(self), Notices()
        self.scoring = BackgroundScoring(self.tasks, self.notices, run, self)
        self.detection = BackgroundDetection(self.tasks, self.notices, run, self)
        self.current: OpenNight | None = None

    @property
    def night(self) -> OpenNight:
        """The open night; raises `SleepViewerError` if there is none."""
        if self.current is None:
            raise SleepViewerError("no night is open")
        return self.current

    @property
    def review(self) -> Review | None:
        """The open night's review, if there is one."""
        return self.current.review if self.current else None

    def say(self, remark: str) -> None:
        """Show a passing remark in the status bar."""
        self.said.emit(remark)

    def show_night(self, night: OpenNight | None) -> None:
        """Make ``night`` the open one, and start its background work; None closes the open one."""
        if self.current is not None:
            self.current.stop()
            self.current.disconnect(self)
        self.scoring.stop()
        self.detection.follow(night)
        self.notices.clear(*guided_notices.TOPICS)
        self.current = night
        self.night_changed.emit()
        self.scoring.follow(night)  # Only now: it makes the menus look at the night's view.
        if night is not None:
            FinishedGuard(night, self.notices)
            night.events.guard = partial(guarded, night)
            night.said.connect(self.say)
            guided_notices.GuidedNotices(
                night, self.notices, partial(self.set_preference, settings.GUIDED, False)
            )
            night.asked.connect(self._ask)
            night.start()
            guided.begin_guided(night)

    def _ask(self, question: str, answer: str, deed: Callable[[], object]) -> None:
        self.notices.post("whose", question, tone="warning", offers={answer: deed})

    def set_preference(self, setting: Setting[Value], value: Value) -> None:
        """Change a setting of the user's, and tell the views."""
        self.preferences.set(setting, value)
        self.preference_changed.emit(setting)

    def use_model(self, name: str) -> None:
        """Make the model ``name`` the active one, and score the open night with it."""
        try:
            self.library.models.activate(name)
            self.say(f"New nights will be scored by “{name}” too")
        except SleepViewerError as error:
            self.notices.post("problem", sentence(error), tone="warning")
        if self.current is not None:
            self.scoring.start(name)
