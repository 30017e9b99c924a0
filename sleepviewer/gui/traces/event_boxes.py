"""Where events lie on a page, and how they are painted."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from sleepviewer.core.event_types import EVENT_COLOURS
from sleepviewer.core.scoring import Event
from sleepviewer.gui.common.drawing import CENTRE, colour, font, text_width, write
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.common.wording import event_title
from sleepviewer.gui.state.trace import Trace
from sleepviewer.gui.traces.page import Page

_MOST_EVENTS = 400
_BAR_HEIGHT = 2
_MOST_SHIFT = 30
"""Pixels by which a name may lie beyond its event, to get past another name."""


@dataclass(frozen=True)
class EventBox:
    """An event's place. One whose lane is in the other pane is ``elsewhere``, and only a thin bar here."""

    event: Event
    box: QRectF
    elsewhere: bool = False
    on_trace: bool = True


class EventLanes:
    """Which of the traces in both panes each kind of event lies on. It remembers, as every page asks."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        self._traces = traces
        self._found: dict[tuple[str, str], Trace | None] = {}

    def trace_of(self, event: Event) -> Trace | None:
        """Return the trace of an event's channel, else the usual one for its type."""
        if (key := (event.name, event.channel)) not in self._found:
            named = [trace for trace in self._traces if trace.label == event.channel]
            derived = [trace for trace in self._traces if trace.source == event.channel]
            roles = event.subtype.spec.lanes or event.type.spec.lanes
            usual = [trace for role in roles for trace in self._traces if trace.role == role]
            self._found[key] = next(iter([*named, *derived, *usual]), None)
        return self._found[key]


def event_boxes(page: Page, events: Sequence[Event], lanes: EventLanes) -> list[EventBox]:
    """Place events. One with no lane in either pane lies across the page."""
    boxes, bar = [], QRectF(0, page.plot.top() - _BAR_HEIGHT, 0, _BAR_HEIGHT)
    for event in events[:_MOST_EVENTS]:
        trace = lanes.trace_of(event)
        elsewhere = trace is not None and trace not in page.traces
        lane = page.plot if trace is None else bar if elsewhere else page.lane(trace)
        box = page.span(event.onset, event.onset + event.duration, lane)
        boxes.append(EventBox(event, box, elsewhere, trace in page.traces))
    return boxes


def event_label(event: Event, room: float) -> str:
    """Return the fullest label that fits ``room`` pixels.

    A desaturation has its depth, any other event its duration, and a proposal a question mark; a near
    miss has two.
    """
    mark = "?" * (event.proposed + event.near_miss)
    title = event_title(event)
    short = event.subtype.spec.short or title
    if event.depth is not None:
        depth = f"−{event.depth:.0f}%{mark}"
        labels = [f"{title} {depth}", depth]
    else:
        labels = [f"{name}{mark} {event.duration:.0f} s" for name in (title, short)] + [short + mark]
    return next((label for label in labels if text_width(label, font(0.8)) + 6 <= room), labels[-1])


def paint_events(
    painter: QPainter, page: Page, boxes: Sequence[EventBox], selected: Event | None, taken: Sequence[QRectF]
) -> None:
    """Paint reviewed events tinted and framed, and proposals paler with a dashed frame; then their names."""
    for each in boxes:
        event, box, ink = each.event, each.box.toRect(), EVENT_COLOURS[each.event.type]
        if each.elsewhere:
            painter.fillRect(box, colour(ink, 0.4 if event.proposed else 0.85))
            continue
        tint = 0.08 if event.proposed or each.box.height() >= page.plot.height() else 0.2
        painter.fillRect(box, colour(ink, tint))
        style = Qt.PenStyle.DashLine if event.proposed else Qt.PenStyle.SolidLine
        style = Qt.PenStyle.DotLine if event.near_miss else style
        chosen = event == selected
        painter.setPen(QPen(colour(theme().text), 2, style) if chosen else QPen(colour(ink), 0, style))
        painter.drawRect(box)
    painter.setFont(font(0.8))
    for event, words, place in name_places(page, boxes, taken):
        painter.fillRect(place, colour(EVENT_COLOURS[event.type], 0.2 if event.proposed else 0.4))
        write(painter, place, words, theme().text, CENTRE)


def name_places(
    page: Page, boxes: Sequence[EventBox], taken: Sequence[QRectF] = ()
) -> list[tuple[Event, str, QRectF]]:
    """Return events with their labels and places in the row of captions, as far as there is room.

    A label starts above its event, and is shortened to end before the next. Where they crowd, the types that
    rank first are named.
    """
    row = page.captions.adjusted(0, 0, 0, -_BAR_HEIGHT)
    own = sorted((each for each in boxes if not each.elsewhere), key=lambda each: each.box.left())
    ends = [*(each.box.left() for each in own), row.right()][1:]
    places, spans = [], [(place.left(), place.right()) for place in taken]
    for each, end in sorted(zip(own, ends, strict=True), key=lambda pair: pair[0].event.type.spec.rank):
        words = event_label(each.event, min(end - each.box.left(), max(each.box.width(), 130)))
        width = min(text_width(words, font(0.8)) + 6, max(each.box.width(), 130))
        left = min(each.box.left(), row.right() - width)
        for start, stop in sorted(spans):
            if start < left + width and left < stop + 1:
                left = stop + 1
        if left <= min(each.box.right() + _MOST_SHIFT, row.right() - width):
            spans.append((left, left + width))
            places.append((each.event, words, QRectF(left, row.top(), width, row.height())))
    return places
