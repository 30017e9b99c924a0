"""The main window."""

import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QShowEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QVBoxLayout, QWidget

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.gui import dialogs, editing, prompts
from sleepviewer.gui.bars import Bars
from sleepviewer.gui.commands import COMMANDS
from sleepviewer.gui.keys import KeyRouter
from sleepviewer.gui.night_view import NightView
from sleepviewer.gui.notices import Notices
from sleepviewer.gui.open_night import OpenNight
from sleepviewer.gui.opener import Opener
from sleepviewer.gui.preferences import Preferences
from sleepviewer.gui.scorer import Scorer
from sleepviewer.gui.status import Status
from sleepviewer.gui.tasks import Tasks
from sleepviewer.gui.theme import apply_theme
from sleepviewer.gui.watch import Watch
from sleepviewer.gui.welcome import Welcome
from sleepviewer.gui.wording import sentence
from sleepviewer.review.library import Library
from sleepviewer.review.night import Review


class MainWindow(QMainWindow):
    """The window on a library, which the caller closes afterwards.

    A script calls `open`, `wait` and `run`, and reads `review`.
    """

    night_changed = Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.library = library
        self.preferences, self.tasks = Preferences(library, self), Tasks(self)
        self._apply_theme()
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self.notices, self.status, self.content = Notices(), Status(), QWidget()
        self.opener: Opener = Opener(self)
        self.scorer: Scorer = Scorer(self)
        self.bars: Bars = Bars(self)
        self.watch: Watch = Watch(self)
        middle = QWidget()
        self._layout = QVBoxLayout(middle)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(0)
        self._layout.addWidget(self.content, 1)
        self._layout.addWidget(self.notices)
        self.setCentralWidget(middle)
        self.setStatusBar(self.status)
        self.status.cancel.clicked.connect(lambda: self.run("cancel"))
        self.notices.left.connect(lambda: self.content.setFocus())
        self.setAcceptDrops(True)
        self.setWindowTitle(prompts.TITLE)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        KeyRouter(self, self.run)
        if not self.restoreGeometry(QByteArray.fromHex(self.preferences.get("geometry", "").encode())):
            self.resize(QSize(1600, 960).boundedTo(self.screen().availableSize() - QSize(8, 36)))
        self.bars.show_night()

    @property
    def current(self) -> OpenNight | None:
        """The open night, if there is one."""
        return self.content.night if isinstance(self.content, NightView) else None

    @property
    def review(self) -> Review | None:
        """The open night's review, if there is one."""
        return self.current.review if self.current else None

    @property
    def view(self) -> NightView:
        """The open night's overview, traces and panel."""
        if not isinstance(self.content, NightView):
            raise SleepViewerError("no night is open")
        return self.content

    @property
    def night(self) -> OpenNight:
        """The open night."""
        return self.view.night

    def open(self, path: PathName) -> bool:
        """Show a recording at once, and score it in the background; return False if it was refused."""
        return self.opener.open(path)

    def open_demo(self) -> bool:
        """Show the synthetic night."""
        return self.opener.open_demo()

    def wait(self, seconds: float = 120.0) -> bool:
        """Handle events until the scoring and all other background work is done; False if time ran out."""
        return self.tasks.wait(seconds)

    def run(self, name: str) -> None:
        """Carry out one of `COMMANDS`, unless it needs a night and none is open."""
        command = COMMANDS[name]
        if not (command.always or self.current):
            return
        try:
            if self.current:
                self.view.panel.note.save()
            command.run(self)
        except SleepViewerError as error:
            self.notices.post("problem", sentence(error), tone="warning")
        except Exception as error:  # Raised through Qt's delivery of the key, it would upset the next events.
            sys.excepthook(type(error), error, error.__traceback__)
        if command.checked is not None or name.endswith("er page"):
            self.bars.refresh()

    def show_night(self, night: OpenNight | None) -> None:
        """Put a night, or the welcome screen, in place of what is shown."""
        if (left := self.current) is not None:
            self.scorer.stop()
            left.stop()
            left.disconnect(self)
            left.insights.disconnect(self)
        self._replace_content(self._welcome() if night is None else NightView(night))
        self.setWindowTitle(f"{night.recording.name} – {prompts.TITLE}" if night else prompts.TITLE)
        self.status.say("")
        self.bars.show_night()
        self.watch.show_night()
        if night is not None:
            night.edited.connect(self._edited)
            night.said.connect(self._say)
            night.insights.hinted.connect(self._hinted)
            night.start()
            editing.begin_guided(night)
        self.night_changed.emit()

    def set_preference(self, name: str, value: object) -> None:
        """Change one of the user's settings, and show its effect."""
        self.preferences.set(name, value)
        self._apply_theme()
        if self.current is not None:
            self.night.montage.changed.emit()
            self.view.panel.setVisible(self.preferences.get("panel", True))
            if name == "guided" and value:
                editing.next_to_review(self.night)

    def use_model(self, name: str) -> None:
        """Make a model the active one, and score the open night with it."""
        try:
            self.library.models.activate(name)
            self.status.say(f"New nights will be scored by “{name}” too")
        except SleepViewerError as error:
            self.notices.post("problem", sentence(error), tone="warning")
        if self.current is not None:
            self.scorer.start(name)

    def ask_scorer(self) -> None:
        """Ask for the name that edits carry."""
        if name := prompts.ask_text(self, "The name that your edits and reports carry:", self.library.scorer):
            if self.review is not None:
                self.review.scorer = name
            self.library.set_setting("scorer", name)

    def escape(self) -> None:
        """Drop the selection, or else the messages, and give the keyboard back to the traces."""
        if not (self.current and editing.deselect(self.night)):
            self.notices.dismiss_all()
        self.content.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        if type(self.content) is QWidget:  # A window that opens on a night never builds the welcome screen.
            self._replace_content(self._welcome())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        if paths:  # The program that it came from is frozen until this returns.
            QTimer.singleShot(0, self, partial(self._take_dropped, paths[0]))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.opener.may_leave():
            event.ignore()
            return
        for dialog in self.findChildren(QDialog):
            dialog.done(QDialog.DialogCode.Rejected)
        self.preferences.set("geometry", bytes(self.saveGeometry().data()).hex())
        self.preferences.flush()
        self.watch.stop()
        if self.current is not None:
            self.night.stop()
        self.hide()
        self.tasks.stop()

    def _replace_content(self, content: QWidget) -> None:
        old, self.content = self.content, content
        self._layout.replaceWidget(old, content)
        old.hide()
        old.deleteLater()
        content.show()
        content.setFocus()

    def _welcome(self) -> Welcome:
        ways = {
            "Open a recording…": "open",
            "Try the demo night": "demo",
            "Worklist": "worklist",
            "Keys": "shortcuts",
        }
        welcome = Welcome(
            {text: partial(self.run, name) for text, name in ways.items()}, self.opener.recent()
        )
        welcome.chosen.connect(self.opener.reopen)
        return welcome

    def _take_dropped(self, path: Path) -> None:
        if path.is_dir() and not path.suffix:
            dialogs.show("worklist", self, path)
        else:
            self.open(path)

    def _apply_theme(self) -> None:
        apply_theme(self.preferences.get("theme", "system"))

    def _edited(self) -> None:
        self.watch.show_review()
        self.bars.refresh()

    def _say(self, remark: str) -> None:
        self.status.say(remark)

    def _hinted(self) -> None:
        self.watch.suggest_model()
