"""The menu bar and the toolbar, built from the table of commands."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton, QWidget

from sleepviewer.core.stages import FIVE_STAGES
from sleepviewer.gui.commands import COMMANDS, MENUS, MODEL_CHOICE, PAGE_MENU, Command, Menu
from sleepviewer.gui.context_menus import stage_icon
from sleepviewer.gui.widgets import add_choice, label
from sleepviewer.gui.wording import literal, page_length

if TYPE_CHECKING:
    from sleepviewer.gui.window import MainWindow

_TOOLBAR = (
    {"open": "Open", "export": "Export"},
    {"previous page": " ◀ ", "next page": " ▶ "},
    {**{str(stage): str(stage) for stage in FIVE_STAGES}, "confirm": "Confirm"},
    {"undo": "Undo", "redo": "Redo"},
    {"next to review": "Next to review", "guided": "Guided"},
)
_HINTS = {
    "guided": "After each score, go to the epoch that is next to review",
    "next to review": "Go to the epoch whose answer should mend the most",
}


def plain_title(command: Command) -> str:
    """Return a command's text without the marks of a menu."""
    return command.text.replace("&", "").removesuffix("…")


def spelt_keys(command: Command) -> str:
    """Return a command's keys as the system writes them."""
    names = [
        f"pad {keys[4:]}"
        if keys.startswith("Num+")
        else QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText)
        for keys in command.keys.replace("Return", "Enter").split()
    ]
    return ", ".join(dict.fromkeys(names))


class Bars(QObject):
    """Keeps the actions in step with the window."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self.actions = {name: self._action(command) for name, command in COMMANDS.items()}
        self.menus: dict[str, QMenu] = {}
        for menu in MENUS:
            window.menuBar().addMenu(self._menu(menu, window.menuBar()))
        self.toolbar = QToolBar("Toolbar", movable=False, iconSize=QSize(14, 14))
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toolbar.toggleViewAction().setVisible(False)
        for group in _TOOLBAR:
            for name, text in group.items():
                self._add_button(name, text)
            self.toolbar.addSeparator()
        self._page = self._add_chooser(PAGE_MENU, "Length of a page (+ and -)")
        self._model = self._add_chooser(MODEL_CHOICE, "The model that scored this night")
        self.synthetic = label("Synthetic night: not a real recording", tone="warning")
        self.synthetic.setContentsMargins(0, 4, 12, 0)
        window.menuBar().setCornerWidget(self.synthetic)
        window.addToolBar(self.toolbar)

    def show_night(self) -> None:
        """Follow the opening or closing of a night."""
        night = self._window.current
        for name, command in COMMANDS.items():
            self.actions[name].setEnabled(command.always or night is not None)
        self.toolbar.setVisible(night is not None)
        self.synthetic.setVisible(night is not None and night.recording.synthetic)
        self.refresh()

    def refresh(self) -> None:
        """Show which switches are on, and what can be done now."""
        window, night = self._window, self._window.current
        for name, command in COMMANDS.items():
            if command.checked is not None and (command.always or night is not None):
                self.actions[name].setChecked(command.checked(window))
        self.actions["cancel"].setEnabled(window.scorer.running)
        if night is not None:
            self.actions["undo"].setEnabled(night.review.undoable is not None)
            self.actions["redo"].setEnabled(night.review.redoable is not None)
            self._page.setText(f"Page: {page_length(night.cursor.page_seconds)}  ▾")
            evidence = night.review.evidence
            self._model.setText(f"Model: {literal(evidence.model_name[:24]) if evidence else 'none'}  ▾")

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self, checkable=command.checked is not None)
        action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()[:1]])
        action.setToolTip(f"{_HINTS.get(command.name, plain_title(command))} ({spelt_keys(command)})")
        action.triggered.connect(lambda: self._window.run(command.name))
        if command.name in FIVE_STAGES:
            action.setIcon(stage_icon(command.name))
        return action

    def _menu(self, menu: Menu, parent: QWidget) -> QMenu:
        made = self.menus[menu.text] = QMenu(menu.text, parent)
        for item in menu.items:
            if item is None:
                made.addSeparator()
            elif isinstance(item, Menu):
                made.addMenu(self._menu(item, made))
            else:
                made.addAction(self.actions[item.name])
        if menu.fill:
            made.aboutToShow.connect({"recent": self._fill_recent, "models": self._fill_models}[menu.fill])
        return made

    def _add_button(self, name: str, text: str) -> None:
        self.actions[name].setIconText(text)
        self.toolbar.addAction(self.actions[name])
        if isinstance(made := self.toolbar.widgetForAction(self.actions[name]), QToolButton):
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.setAutoRepeat(name.endswith("page"))
            if name not in FIVE_STAGES:
                made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)

    def _add_chooser(self, menu: Menu, tooltip: str) -> QToolButton:
        chooser = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        chooser.setMenu(self.menus[menu.text])
        chooser.setToolTip(tooltip)
        chooser.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.toolbar.addWidget(chooser)
        return chooser

    def _fill_recent(self) -> None:
        menu, opener = self.menus["Open &recent"], self._window.opener
        menu.clear()
        for night in opener.recent():
            add_choice(menu, night.name, partial(opener.reopen, night))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _fill_models(self) -> None:
        menu, window = self.menus[MODEL_CHOICE.text], self._window
        evidence = window.review and window.review.evidence
        used = evidence.model_name if evidence else window.library.models.active
        menu.clear()
        for entry in window.library.models.entries():
            add_choice(menu, entry.name, partial(window.use_model, entry.name), checked=entry.name == used)
