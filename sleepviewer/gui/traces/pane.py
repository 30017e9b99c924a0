"""A pane of traces: which page it shows, and how it is painted."""

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent

from sleepviewer.core.scoring import Event
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.common.widgets import Canvas
from sleepviewer.gui.common.wording import page_length, sentence
from sleepviewer.gui.state import guided
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.gui.state.trace import FAST, SLOW
from sleepviewer.gui.traces import calipers
from sleepviewer.gui.traces.calipers import Measurement
from sleepviewer.gui.traces.curves import Curve
from sleepviewer.gui.traces.event_boxes import EventBox, EventLanes, event_boxes, paint_events
from sleepviewer.gui.traces.page import AXIS_HEIGHT, CAPTIONS_HEIGHT, LABELS_WIDTH, SCALES_WIDTH, Page
from sleepviewer.gui.traces.painting import PagePainter
from sleepviewer.gui.traces.read_ahead import Sheets
from sleepviewer.gui.traces.sheet import Sheet
from sleepviewer.library import settings

_REASSURANCE = "Your review is safe: you can still edit and export it."
_NEIGHBOUR_SECONDS = 6.0
_RIBBON_HEIGHT, _THIN_RIBBON_HEIGHT = 20, 15


def panes_shown(night: OpenNight) -> list[str]:
    """Return the panes that are switched on and hold traces; there is always at least one."""
    filled = [pane for pane in (FAST, SLOW) if night.montage.in_pane(pane)]
    if wanted := [pane for pane in filled if night.preferences.get(settings.PANES[pane])]:
        return wanted
    return [filled[0] if filled else FAST]


class Pane(Canvas):
    """One page of the montage's `FAST` or `SLOW` traces.

    Attributes
    ----------
    is_first
        Whether no pane is shown above it.
    problem
        Why its samples could not be read, if so.
    measurement
        What the calipers last measured on this page.
    """

    def __init__(self, night: OpenNight, pane: str) -> None:
        super().__init__("Traces" if pane == FAST else "Slow traces")
        self._night, self.pane = night, pane
        self.sheets = Sheets(self, night, self._likely_pages)
        self.problem = ""
        self.measurement: Measurement | None = None
        self._pointer: QPointF | None = None
        self._draft: tuple[Event, Event | None] | None = None
        self._held_page: Page | None = None
        self._last_time, self._direction = night.cursor.time, 1
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(360, 80)
        night.cursor.moved.connect(self._moved)
        night.edited.connect(self._edited)
        night.events.changed.connect(self._refresh)
        night.montage.changed.connect(self._reread)
        night.explanations.explained.connect(self._show_saliency)
        self._reread()

    @property
    def page(self) -> Page:
        """The layout of what is shown."""
        cursor = self._night.cursor
        return self._held_page or self._page_at(cursor.epoch, cursor.page_start)

    @property
    def sheet(self) -> Sheet:
        """The page as it is painted, read again only if it or the montage has changed."""
        sheet = self.sheets.get(self.page)
        self.problem = "" if sheet.error is None else f"{sentence(sheet.error)}\n{_REASSURANCE}"
        return sheet

    @property
    def is_centred(self) -> bool:
        """Whether its page moves with every epoch, to keep the current one in the middle."""
        is_long = self._night.cursor.page_seconds > EPOCH_SECONDS
        return self.pane == SLOW or (is_long and self._night.preferences.get(settings.GUIDED))

    @property
    def position_unconfirmed(self) -> bool:
        """Whether the position's codes are still a guess."""
        return self._night.trends is not None and self._night.trends.position_guessed

    def curves(self, page: Page) -> list[Curve]:
        """Return a page's traces as they are drawn."""
        return self.sheets.get(page).curves

    def event_boxes(self, page: Page) -> list[EventBox]:
        """Return where a page's events lie, with the one that is being dragged."""
        events = self._night.events.between(page.start, page.stop)
        if self._draft is not None:
            draft, original = self._draft
            events = [draft, *(each for each in events if each != original)]
        return event_boxes(page, events, self._lanes)

    def paintEvent(self, event: QPaintEvent) -> None:
        sheet, night = self.sheet, self._night
        page = sheet.page
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, sheet.picture)
            layers = PagePainter(painter, page, night)
            layers.selection()
            layers.ribbon()
            layers.heading(f"{night.montage.name} ▾" if self.is_first else page_length(round(page.seconds)))
            if night.preferences.get(settings.ATTENTION):
                layers.saliency()
            selected = night.events.selected if self._draft is None else self._draft[0]
            paint_events(painter, page, self.event_boxes(page), selected, taken=layers.lights())
            if self.position_unconfirmed:
                layers.unconfirmed_position()
            self._paint_measures(painter, sheet)
            if self.problem:
                layers.remark(self.problem, theme().danger)
            elif not page.traces:
                layers.remark("No channel is shown. Choose some with View > Edit the montage.", theme().muted)
        if not night.drawn.is_set():  # Workers would slow the rest of the window, which is painted next.
            QTimer.singleShot(0, self, night.drawn.set)

    def _paint_measures(self, painter: QPainter, sheet: Sheet) -> None:
        if self._pointer is not None and self._night.preferences.get(settings.READOUT):
            words = calipers.readout(sheet, self._night, self._pointer)
            calipers.paint_readout(painter, sheet.page, self._pointer.x(), words)
        if self.measurement is not None and (curve := sheet.curve(self.measurement.trace)) is not None:
            calipers.paint_measurement(painter, sheet.page, curve, self.measurement)

    def _page_at(self, epoch: int, page_start: float) -> Page:
        cursor = self._night.cursor
        ribbon = _RIBBON_HEIGHT if self.is_first else _THIN_RIBBON_HEIGHT
        plot = QRectF(self.rect()).adjusted(
            LABELS_WIDTH, ribbon + CAPTIONS_HEIGHT, -SCALES_WIDTH, -AXIS_HEIGHT
        )
        if self.pane == SLOW:
            return Page(plot, cursor.slow_start(epoch), cursor.slow_seconds, self._traces)
        if self.is_centred:
            page_start = cursor.centred_start(epoch, cursor.page_seconds)
        wanted = self._night.preferences.get(settings.NEIGHBOURS) or self._night.preferences.get(
            settings.GUIDED
        )
        is_epoch = cursor.page_seconds == EPOCH_SECONDS and page_start % EPOCH_SECONDS == 0
        dimmed = _NEIGHBOUR_SECONDS if wanted and is_epoch else 0.0
        return Page(plot, page_start - dimmed, cursor.page_seconds + 2 * dimmed, self._traces, dimmed)

    def _likely_pages(self) -> list[Page]:
        """Return the next pages of guided review, and the one that follows in the direction of travel."""
        night, cursor = self._night, self._night.cursor
        stops = [epoch * EPOCH_SECONDS for epoch in guided.likely_next(night)]
        times = [*stops, cursor.time + self._direction * cursor.page_seconds]
        return [
            self._page_at(int(time // EPOCH_SECONDS), time - time % cursor.page_seconds)
            for time in times
            if 0 <= time < cursor.count * EPOCH_SECONDS
        ]

    def _refresh(self) -> None:
        self.update()

    def _edited(self) -> None:
        self.sheets.look_ahead()
        self.update()

    def _moved(self) -> None:
        cursor = self._night.cursor
        self._direction = (
            -1 if 0 < self._last_time - cursor.time <= max(cursor.page_seconds, EPOCH_SECONDS) else 1
        )
        self._last_time = cursor.time
        self.measurement = self._pointer = None
        self.update()

    def _reread(self) -> None:
        montage, shown = self._night.montage, panes_shown(self._night)
        self._traces = montage.in_pane(self.pane)
        self._lanes = EventLanes([trace for pane in shown for trace in montage.in_pane(pane)])
        self.is_first = self.pane == shown[0]
        self._held_page = None
        self.sheets.clear()
        self.update()

    def _show_saliency(self) -> None:
        explanation = self._night.explanations.explanation
        if explanation is not None and explanation.saliency is not None:
            self.update()
