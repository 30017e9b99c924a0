"""What commands act on: the shared services, the opener, and the view of the open night."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.gui.common import prompts
from sleepviewer.gui.common.widgets import column
from sleepviewer.gui.night_view import NightView
from sleepviewer.gui.opener import Opener
from sleepviewer.gui.panels.welcome import Welcome
from sleepviewer.gui.state import editing, event_editing, guided
from sleepviewer.gui.state.services import Services
from sleepviewer.library import settings
from sleepviewer.library.library import Library, session_of
from sleepviewer.library.settings import Setting


class Workspace(Services):
    """The services, with ``widget``: the open night or the welcome screen, above the notices."""

    warnings_wanted = Signal()
    shortcuts_wanted = Signal()

    opener: Opener

    def __init__(self, library: Library, top: QWidget, run: Callable[[str], None]) -> None:
        super().__init__(library, top, run)
        self.opener = Opener(self)
        self.widget, self.content = QWidget(), QWidget()
        self._layout = column(self.content, self.notices, on=self.widget, spacing=0)
        self._layout.setStretch(0, 1)
        self.notices.left.connect(lambda: self.content.setFocus())
        self.night_changed.connect(self._show_content)
        self.typing_finished.connect(self._save_note)
        self.preference_changed.connect(self._follow_preference)

    @property
    def view(self) -> NightView:
        """The open night's overview, traces and panel."""
        if not isinstance(self.content, NightView):
            raise SleepViewerError("no night is open")
        return self.content

    def show_welcome_if_empty(self) -> None:
        """Build the welcome screen, which a window that opens on a night never needs."""
        if type(self.content) is QWidget:
            self._show_content()

    def ask_scorer(self) -> None:
        """Ask for the name that edits carry."""
        now = self.review.scorer if self.review else self.library.scorer
        if name := prompts.ask_text(self.top, "The name that your edits and reports carry:", now):
            self.set_preference(settings.SCORER, name)

    def ask_scorer_once(self) -> None:
        """Offer to set the scorer's name, unless that has been set or offered before."""
        if not (self.preferences.get(settings.SCORER) or self.preferences.get(settings.SCORER_ASKED)):
            self.preferences.set(settings.SCORER_ASKED, True)
            text = f"Who is scoring? For now, edits and reports carry the name “{self.library.scorer}”."
            self.notices.post("scorer", text, offers={"Enter my name…": partial(self.run, "scorer")})

    def ask_for_stop(self) -> None:
        """Go to guided review's next stop, now or when the scoring has found it."""
        guided.ask_for_stop(self.night, scoring=self.scoring.running)

    def escape(self) -> None:
        """Drop the selection, or else the messages, and give the keyboard back to the traces."""
        if not (self.current and editing.deselect(self.night)):
            self.notices.dismiss_all()
        self.content.setFocus()

    def _show_content(self) -> None:
        old, self.content = self.content, self._welcome() if self.current is None else NightView(self.current)
        self._layout.replaceWidget(old, self.content)
        old.hide()
        old.deleteLater()
        if self.current is not None:
            for card in (self.view.panel.kind, self.view.panel.breathing):
                card.chosen.connect(self.run)
        self.content.show()
        self.content.setFocus()

    def _welcome(self) -> Welcome:
        ways = {
            "Open a recording…": "open",
            "Try the demo night": "demo",
            "Worklist": "worklist",
            "Guide": "guide",
            "Keys": "shortcuts",
        }
        welcome = Welcome(
            {text: partial(self.run, name) for text, name in ways.items()},
            self.opener.recent(),
            hide_names=self.preferences.get(settings.HIDE_PATIENT),
        )
        welcome.chosen.connect(self.opener.reopen)
        return welcome

    def _save_note(self) -> None:
        if self.current is not None:
            self.view.panel.note.save()

    def _follow_guided(self) -> None:
        """Guide the review that is under way: that of the events if a proposal is selected."""
        night, selected = self.night, self.night.events.selected
        if not self.preferences.get(settings.GUIDED):
            night.cursor.awaited = None
        elif selected is not None and selected.proposed:
            night.events.select(None)
            event_editing.next_proposal(night)
        else:
            self.ask_for_stop()

    def _follow_preference(self, setting: Setting[Any]) -> None:
        if setting == settings.SCORER:
            self.library.set_setting(setting, self.preferences.get(setting))
            session_of(self.library).guests.clear()
            if self.review is not None:
                self.review.scorer = self.library.scorer
        elif setting == settings.USE_YASA:
            self.scoring.stagers.switch_yasa(self.preferences.get(setting))
        elif self.current is not None:
            self.night.montage.changed.emit()
            self.night.explanations.ask()
            self.view.panel.setVisible(self.preferences.get(settings.SIDE_PANEL))
            if setting in (settings.GUIDED, settings.HIDE_AUTOMATIC):
                self.night.set_blinding()
            if setting == settings.GUIDED:
                self._follow_guided()
        elif setting == settings.HIDE_PATIENT:
            self._show_content()
