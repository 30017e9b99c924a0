"""The window's middle while a night is open."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QWidget

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.scoring import Event
from sleepviewer.gui.common.widgets import row
from sleepviewer.gui.common.wording import sentence
from sleepviewer.gui.overview.view import Overview
from sleepviewer.gui.panels.side_panel import SidePanel
from sleepviewer.gui.state.auto_paging import AutoPaging
from sleepviewer.gui.state.cursor import SLOW_PAGE_LENGTHS
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.gui.state.trace import FAST, SLOW
from sleepviewer.gui.traces.pane import panes_shown
from sleepviewer.gui.traces.view import TraceView
from sleepviewer.library import settings

_OVERVIEW_SHARE, _TALLEST_OVERVIEW = 0.31, 320
_SLOW_LANE = 0.8
"""The height of a lane in the lower pane, where one in the upper pane has 1."""


class NightView(QWidget):
    """The overview above the two panes of traces, and the panel beside all. The traces hold the keyboard."""

    def __init__(self, night: OpenNight) -> None:
        super().__init__()
        self.night = night
        self._set_page_length()
        self.paging = AutoPaging(night.cursor, night.preferences, self)
        self.overview, self.panel = Overview(night), SidePanel(night)
        self.traces, self.slow_traces = TraceView(night, FAST), TraceView(night, SLOW)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        for part in (self.overview, self.traces, self.slow_traces):
            self.splitter.addWidget(part)
        row(self.splitter, self.panel, on=self, spacing=0).setStretch(0, 1)
        self.panel.setVisible(night.preferences.get(settings.SIDE_PANEL))
        self.overview.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._connect_parts()
        self._take_trends()

    def set_measuring(self, on: bool) -> None:
        """Make a drag on the traces measure, or else mark an event."""
        self.traces.measuring = self.slow_traces.measuring = on
        self.night.said.emit("Drag along a trace to measure it" if on else "A drag marks an event again")

    def reset_heights(self) -> None:
        """Forget where the dividers were dragged to."""
        self.night.preferences.set(settings.OVERVIEW_HEIGHT, 0)
        self.night.preferences.set(settings.SLOW_PANE_SHARE, 0)
        self._share_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_height()

    def show_positions(self) -> None:
        """Show what the position's codes stand for, to confirm or correct them."""
        from sleepviewer.gui.dialogs.positions import PositionsDialog

        try:
            PositionsDialog(self, self.night).present()
        except SleepViewerError as error:
            self.night.said.emit(sentence(error))

    def write_note(self) -> None:
        """Put the keyboard in the note."""
        self.panel.show()
        self.panel.note.setFocus()
        self.panel.note.end(False)

    def open_event(self, event: Event, replacing: Event | None) -> None:
        """Edit an event's name, times and channel."""
        from sleepviewer.gui.dialogs.event import EventDialog

        EventDialog(self, self.night, event, replacing).open()

    def add_event(self) -> None:
        """Start an event on this page, on the selected channel."""
        cursor, trace = self.night.cursor, self.night.montage.selected
        self.open_event(Event(cursor.time, 10.0, "", trace.label if trace else ""), None)

    def edit_event(self) -> None:
        """Edit the selected event."""
        if (event := self.night.events.selected) is None:
            self.night.said.emit("Select an event first")
        else:
            self.open_event(event, event)

    def events_in_view(self) -> list[Event]:
        """Return the events that lie wholly on the page of their trace's pane, and the selected one."""
        panes = [(pane, pane.page) for pane in (self.traces, self.slow_traces) if not pane.isHidden()]
        return [
            each.event
            for pane, page in panes
            for each in pane.event_boxes(page)
            if not each.elsewhere
            and page.start <= each.event.onset
            and ((each.on_trace and each.event.end <= page.stop) or each.event == self.night.events.selected)
        ]

    def _connect_parts(self) -> None:
        self.splitter.splitterMoved.connect(self._remember_heights)
        self.overview.height_wanted.connect(self._make_overview)
        self.panel.note.left.connect(self.setFocus)
        self.night.montage.changed.connect(self._show_panes)
        self.night.trends_changed.connect(self._take_trends)
        self.night.kind.changed.connect(self._follow_kind)
        for pane in (self.traces, self.slow_traces):
            pane.event_opened.connect(self.open_event)
            pane.position_clicked.connect(self.show_positions)

    def _set_page_length(self) -> None:
        kind = self.night.kind
        chosen = self.night.preferences.get(kind.page_setting)
        self.night.cursor.slow_seconds = (
            chosen if chosen and chosen in SLOW_PAGE_LENGTHS else kind.type.spec.page_seconds
        )

    def _follow_kind(self) -> None:
        self._set_page_length()
        self._show_panes()
        self.night.cursor.moved.emit()

    def _take_trends(self) -> None:
        self.night.montage.set_trends(self.night.trends)

    def _show_panes(self) -> None:
        panes = {FAST: self.traces, SLOW: self.slow_traces}
        shown = panes_shown(self.night)
        loses_focus = any(pane.hasFocus() for name, pane in panes.items() if name not in shown)
        self.night.cursor.turns_slow_page = shown == [SLOW] and self.night.kind.type.spec.without_eeg
        for name, pane in panes.items():
            pane.setVisible(name in shown)
            # The keys mean the same in both, so Tab goes from either straight to the messages.
            pane.setFocusPolicy(Qt.FocusPolicy.StrongFocus if name == shown[0] else Qt.FocusPolicy.ClickFocus)
        for widget in (self, self.overview):
            widget.setFocusProxy(panes[shown[0]])
        if loses_focus:
            self.setFocus()
        self._share_height()

    def _share_height(self) -> None:
        """Keep the dividers where they were dragged to; until then, the panes share by their lanes."""
        night, height = self.night, self.height()
        usual = min(round(_OVERVIEW_SHARE * height), _TALLEST_OVERVIEW)
        overview = min(night.preferences.get(settings.OVERVIEW_HEIGHT) or usual, round(0.7 * height))
        fast, slow = (sum(trace.height for trace in night.montage.in_pane(pane)) + 1 for pane in (FAST, SLOW))
        share = night.preferences.get(settings.SLOW_PANE_SHARE) or _SLOW_LANE * slow / (
            fast + _SLOW_LANE * slow
        )
        if len(shown := panes_shown(night)) == 1:
            share = float(shown == [SLOW])
        rest = height - overview - len(shown) * self.splitter.handleWidth()
        self.splitter.setSizes([overview, rest - round(share * rest), round(share * rest)])

    def _remember_heights(self, place: int, divider: int) -> None:
        overview, fast, slow = self.splitter.sizes()
        if divider == 2 and fast:
            self.night.preferences.set(settings.SLOW_PANE_SHARE, slow / (fast + slow))
        else:
            self._make_overview(overview)

    def _make_overview(self, height: int) -> None:
        self.night.preferences.set(settings.OVERVIEW_HEIGHT, height)
        self._share_height()
