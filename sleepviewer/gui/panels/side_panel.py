"""The panel beside the traces: the epoch, its note and flags, the votes, statistics and events."""

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QMenu, QScrollArea, QWidget

from sleepviewer.gui import context_menus
from sleepviewer.gui.common.widgets import column, popup, row, tool_button
from sleepviewer.gui.panels.breathing import BreathingCard
from sleepviewer.gui.panels.card import MARGIN
from sleepviewer.gui.panels.epoch import EpochCard
from sleepviewer.gui.panels.event_list import EventList
from sleepviewer.gui.panels.events_card import EventsCard
from sleepviewer.gui.panels.kind import KindCard
from sleepviewer.gui.panels.sleep import SleepCard
from sleepviewer.gui.panels.votes import VotesCard
from sleepviewer.gui.state import editing
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.review.state import UNSURE

_LEAVING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)
_COMMAND_MODIFIERS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier


class NoteField(QLineEdit):
    """The current epoch's note. What is typed here never scores, and is saved whenever the typing pauses."""

    left = Signal()

    def __init__(self, night: OpenNight) -> None:
        super().__init__(placeholderText="Note (N)")
        self._night, self._epoch = night, night.cursor.epoch
        self._pause = QTimer(self, singleShot=True, interval=2500)
        self._pause.timeout.connect(self.save)
        self.setAccessibleName("Note")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # After a stray Tab, stages would be typed into it.
        self.textEdited.connect(self._typed)
        self.editingFinished.connect(self.save)
        night.cursor.moved.connect(self._moved)
        night.edited.connect(self._show)
        self._show()

    def save(self) -> None:
        """Keep what has been typed, with the epoch that it was typed for."""
        if self._pause.isActive() or self.isModified():
            self._pause.stop()
            self.setModified(False)
            self._night.review.set_note(self._epoch, self.text())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and not event.modifiers() & _COMMAND_MODIFIERS:
            if event.type() == QEvent.Type.KeyPress and event.key() in _LEAVING_KEYS:
                self.save()
                self.left.emit()
            elif event.type() != QEvent.Type.ShortcutOverride:
                super().event(event)
            event.accept()
            return True
        return super().event(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._night.cursor.awaited = None  # A move would end the note, and its next letters would score.
        super().focusInEvent(event)

    def _typed(self) -> None:
        self._pause.start()

    def _moved(self) -> None:
        self.save()
        self._epoch = self._night.cursor.epoch
        self._show()
        if self.hasFocus():
            self.left.emit()

    def _show(self) -> None:
        note = self._night.notes.get(self._epoch, "")
        if not self.isModified() and note != self.text().strip():
            self.setText(note)
            self.setCursorPosition(0)


class SidePanel(QScrollArea):
    """On a screen too short for it, the sleep statistics give way to the event list, and then it scrolls."""

    def __init__(self, night: OpenNight) -> None:
        super().__init__(widgetResizable=True)
        self._night = night
        self.event_list: EventList | None = None
        self._has_selection = False
        self.note = NoteField(night)
        self.unsure = tool_button("Unsure", "Flag this epoch for a second look (U)", checkable=True)
        self.unsure.clicked.connect(self._toggle_unsure)
        self.artefact = tool_button(
            "Artefact", "Take a signal out of this epoch's scoring (A)", checkable=True
        )
        self.artefact.clicked.connect(self.choose_artefact)
        marks = row(self.note, self.unsure, self.artefact, spacing=2)
        marks.setContentsMargins(MARGIN, 0, MARGIN - 4, 8)
        self.votes, self.sleep, self.breathing = VotesCard(night), SleepCard(night), BreathingCard(night)
        self.events = EventsCard(night)
        self.kind = KindCard(night)
        cards, content = (self.votes, self.sleep, self.breathing, self.events), QWidget()
        self._layout = column(self.kind, EpochCard(night), marks, *cards, on=content, spacing=0)
        self._layout.addStretch()
        self.setWidget(content)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(max(284, 19 * self.fontMetrics().height()))
        night.cursor.moved.connect(self._show_flags)
        night.edited.connect(self._show_flags)
        night.events.changed.connect(self._show_event_list)
        night.events.changed.connect(self._follow_selection)
        self.events.toggled.connect(self._show_event_list)
        night.kind.changed.connect(self._show_cards)
        self._show_cards()
        self._show_flags()
        self._show_event_list()

    def viewportEvent(self, event: QEvent) -> bool:
        changes_room = event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest)
        if changes_room and self.event_list is not None and self.votes.folded:  # The votes give way first.
            self.sleep.give_way(self.viewport().height() - self._layout.minimumSize().height())
        return super().viewportEvent(event)

    def toggle_event_list(self) -> None:
        """Fold the event list away, or bring it into view."""
        if self.isVisible() or self.events.folded:
            self.events.toggle()
        self.show()
        self.ensureWidgetVisible(self.event_list or self.events, 0, 0)

    def choose_artefact(self) -> QMenu:
        """Offer the signals that can be flagged."""
        self._show_flags()
        menu = popup(self)
        context_menus.add_artefact_items(menu, self._night)
        menu.popup(self.artefact.mapToGlobal(self.artefact.rect().bottomLeft()))
        menu.setActiveAction(next(iter(menu.actions()), menu.menuAction()))
        return menu

    def _show_cards(self) -> None:
        for card in (self.votes, self.sleep):
            card.setVisible(self._night.kind.shows_stages)

    def _show_event_list(self) -> None:
        """The list is built when it is first needed, so that opening a night doesn't wait for it."""
        wanted = bool(self._night.events.all) and not self.events.folded
        if wanted and self.event_list is None:
            self.event_list = EventList(self._night)
            self._layout.insertWidget(self._layout.count() - 1, self.event_list, 1)
        if self.event_list is not None:
            self.event_list.setVisible(wanted)

    def _follow_selection(self) -> None:
        """If it has to scroll, show the list while an event is selected, and the epoch afterwards."""
        if (has_selection := self._night.events.selected is not None) != self._has_selection:
            self._has_selection, bar = has_selection, self.verticalScrollBar()
            bar.setValue(bar.maximum() if has_selection else 0)

    def _toggle_unsure(self) -> None:
        editing.toggle_flag(self._night, UNSURE)
        self._show_flags()

    def _show_flags(self) -> None:
        flags = self._night.flags.get(self._night.cursor.epoch, frozenset())
        self.unsure.setChecked(UNSURE in flags)
        self.artefact.setChecked(bool(flags - {UNSURE}))
