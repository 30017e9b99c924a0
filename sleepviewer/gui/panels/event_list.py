"""The night's events as a list that can be sorted and filtered."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QFont, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QHeaderView, QTableView, QVBoxLayout, QWidget

from sleepviewer.core.event_types import EVENT_COLOURS, EVENT_TITLES, EventType
from sleepviewer.core.scoring import Event
from sleepviewer.core.stages import Stage
from sleepviewer.gui.common.drawing import colour, font
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.common.widgets import row, tool_button
from sleepviewer.gui.common.wording import event_title, tip
from sleepviewer.gui.panels.card import MARGIN
from sleepviewer.gui.state import event_editing
from sleepviewer.gui.state.open_night import OpenNight

Cell = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_COLUMNS: dict[str, Callable[[Event], Any]] = {
    "Time": lambda event: event.onset,
    "Event": lambda event: (event_title(event).casefold(), -(event.depth or 0)),
    "s": lambda event: event.duration,
}
"""Each heading, and what its column is sorted by."""
_TIME, _NAME, _LENGTH = range(3)


class EventRows(QAbstractTableModel):
    """The listed events. A proposal has a hollow mark and is in italics; wake is greyed."""

    def __init__(self, night: OpenNight, parent: QWidget) -> None:
        super().__init__(parent)
        self._night = night
        self.events: list[Event] = []
        self._order = (_TIME, Qt.SortOrder.AscendingOrder)
        self._icons: dict[tuple[EventType, bool], QIcon] = {}

    @property
    def in_time_order(self) -> bool:
        """Whether the earliest is first."""
        return self._order == (_TIME, Qt.SortOrder.AscendingOrder)

    def show(self, events: list[Event]) -> None:
        """List ``events``, in the order last chosen."""
        column, order = self._order
        self.beginResetModel()
        key = list(_COLUMNS.values())[column]
        self.events = sorted(events, key=key, reverse=order == Qt.SortOrder.DescendingOrder)
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, order)
        self.show(sorted(self.events))

    def rowCount(self, parent: Cell = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: Cell = _ROOT) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        shown = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return list(_COLUMNS)[section] if shown else None

    def data(self, index: Cell, role: int = _Role.DisplayRole) -> Any:
        event, column = self.events[index.row()], index.column()
        if role == _Role.DisplayRole:
            return self._text(event, column)
        if role == _Role.DecorationRole and column == _NAME:
            return self._icon(event)
        if role == _Role.FontRole and event.proposed:
            italic = QFont(font(0.9))
            italic.setItalic(True)
            return italic
        if role == _Role.ForegroundRole and self._night.study.why_uncounted(event):
            return colour(theme().muted, 0.6)
        if role == _Role.ForegroundRole and column == _LENGTH and self._night.study.too_short(event):
            return colour(theme().warning)
        if role == _Role.TextAlignmentRole and column == _LENGTH:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return tip(self._night.events.describe(event)) if role == _Role.ToolTipRole else None

    def _text(self, event: Event, column: int) -> str:
        if column == _TIME:
            return self._night.clock(event.onset)
        if column == _NAME:
            return event_title(event) + ("" if event.depth is None else f" {event.depth:.0f}%")
        return f"{'⚠' if self._night.study.too_short(event) else ''}{event.duration:.0f}"

    def _icon(self, event: Event) -> QIcon:
        look = (event.type, event.proposed)
        if look not in self._icons:
            self._icons[look] = _mark(EVENT_COLOURS[event.type], hollow=event.proposed)
        return self._icons[look]


class EventList(QWidget):
    """The list with its filters. It never takes the keyboard, so the scoring keys go on working."""

    def __init__(self, night: OpenNight) -> None:
        super().__init__()
        self._night = night
        self._listed: list[Event] | None = None
        self.types = QComboBox()
        self.types.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.types.setAccessibleName("Type of event")
        self.types.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.types.currentIndexChanged.connect(self._filter)
        self.proposed = tool_button("To review", "List only the proposals", checkable=True)
        self.proposed.toggled.connect(self._filter)
        self.accept = tool_button("Accept all", "Accept every proposal in this list")
        self.accept.clicked.connect(lambda: event_editing.accept_all(night, night.events.listed_type))
        self.rows = EventRows(night, self)
        self.table = _table(self.rows)
        self.table.clicked.connect(lambda cell: event_editing.show(night, self.rows.events[cell.row()]))
        self.rows.modelReset.connect(self._show_selection)
        filters = row(self.types, self.proposed, self.accept)
        filters.setStretch(0, 1)
        filters.setSpacing(2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(MARGIN, 2, MARGIN - 4, 6)
        layout.setSpacing(4)
        layout.addLayout(filters)
        layout.addWidget(self.table)
        night.events.changed.connect(self._follow)
        self._pause = QTimer(
            self, singleShot=True, interval=200
        )  # Painting rows would hold up a stage's key.
        self._pause.timeout.connect(self._follow_stages)
        self._wake = night.review.hypnogram.stages == Stage.W
        night.edited.connect(self._pause.start)
        self._paged = QTimer(self, singleShot=True, interval=80)
        self._paged.timeout.connect(self._follow_page)
        night.cursor.moved.connect(self._paged.start)
        self._follow()
        self._paged.start()

    def _follow(self) -> None:
        if self._listed is self._night.events.all:
            self._show_selection()
            return
        events = self._listed = self._night.events.all
        counts, chosen = Counter(event.type for event in events), self._night.events.listed_type
        with QSignalBlocker(self.types):
            self.types.clear()
            self.types.addItem(f"All ({len(events):,})", "")
            for kind in (kind for kind in EventType if counts[kind]):
                self.types.addItem(f"{EVENT_TITLES[kind]} ({counts[kind]:,})", str(kind))
            self.types.setCurrentIndex(max(self.types.findData(str(chosen or "")), 0))
        self.types.view().setMinimumWidth(self.types.view().sizeHintForColumn(0) + 24)
        self._filter()

    def _follow_page(self) -> None:
        """Scroll to the page's first event, unless one is selected or the list is in another order."""
        events = self.rows.events
        if events and self._night.events.selected is None and self.rows.in_time_order:
            start = self._night.cursor.page_start
            first = next((index for index, event in enumerate(events) if event.end >= start), len(events) - 1)
            self.table.scrollTo(self.rows.index(first, _TIME), QAbstractItemView.ScrollHint.PositionAtTop)

    def _follow_stages(self) -> None:
        earlier, self._wake = self._wake, self._night.review.hypnogram.stages == Stage.W
        if (earlier != self._wake).any():
            self.table.viewport().update()

    def _filter(self) -> None:
        events, chosen = self._night.events, self.types.currentData()
        kind = events.listed_type = EventType(chosen) if chosen else None
        of_type = events.all if kind is None else [event for event in events.all if event.type == kind]
        proposals = [event for event in of_type if event.proposed]
        for button in (self.proposed, self.accept):
            button.setVisible(self.proposed.isChecked() or bool(events.proposals))
        self.accept.setEnabled(bool(proposals))
        scroll = self.table.verticalScrollBar().value()
        self.rows.show(proposals if self.proposed.isChecked() else of_type)
        self.table.verticalScrollBar().setValue(scroll)
        self._show_selection()

    def _show_selection(self) -> None:
        selected = self._night.events.selected
        if selected is not None and selected in self.rows.events:
            index = self.rows.events.index(selected)
            self.table.selectRow(index)
            self.table.scrollTo(self.rows.index(index, _TIME))
        else:
            self.table.clearSelection()


def _table(rows: EventRows) -> QTableView:
    table = QTableView(showGrid=False, wordWrap=False)
    table.setAccessibleName("Events")
    table.setModel(rows)
    table.setFont(font(0.9))
    table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    metrics, header = table.fontMetrics(), table.horizontalHeader()
    table.verticalHeader().hide()
    table.verticalHeader().setMinimumSectionSize(1)
    table.verticalHeader().setDefaultSectionSize(metrics.height() + 4)
    table.setMinimumHeight(4 * (metrics.height() + 4))
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    header.setHighlightSections(False)
    header.setStyleSheet("QHeaderView::section { padding: 1px 4px; }")
    header.setFixedHeight(metrics.height() + 6)
    header.setMinimumSectionSize(1)
    header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    header.setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
    header.resizeSection(_TIME, metrics.horizontalAdvance("00:00:00") + 10)
    header.resizeSection(_LENGTH, metrics.horizontalAdvance("000") + 12)
    table.sortByColumn(_TIME, Qt.SortOrder.AscendingOrder)
    table.setSortingEnabled(True)
    return table


def _mark(shade: str, *, hollow: bool) -> QIcon:
    picture = QPixmap(10, 10)
    picture.fill(colour(shade))
    if hollow:
        with QPainter(picture) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
            painter.fillRect(2, 2, 6, 6, colour(theme().surface))
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon
