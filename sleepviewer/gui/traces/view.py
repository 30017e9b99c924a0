"""What the mouse does on a pane of traces."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QWheelEvent

from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Event
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.gui import context_menus
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.gui.state.trace import FAST, Trace
from sleepviewer.gui.traces.calipers import measure
from sleepviewer.gui.traces.pane import Pane
from sleepviewer.signals.measuring import N3_SHARE

_GRIP = 5
_WHEEL_NOTCH = 120
_ASKED_ROLES = (Role.ECG, Role.PULSE_RATE, Role.POSITION)
"""These have no usual event, so a drag on them offers a choice."""
_Modifier, _Shape = Qt.KeyboardModifier, Qt.CursorShape


@dataclass(frozen=True)
class _EventDrag:
    """An event being drawn or changed. ``fixed`` is the time of the end that stays; with none, both move."""

    origin: QPointF
    original: Event | None
    fixed: float | None


@dataclass(frozen=True)
class _CaliperDrag:
    origin: QPointF


class _SelectionDrag:
    """A range of epochs being selected."""


class TraceView(Pane):
    """A pane that the mouse can mark events on, measure, and move through the night.

    Attributes
    ----------
    measuring
        Whether a drag measures, as one with Ctrl or the middle button always does.
    event_opened
        Carries an event to edit in full, and the one that it would replace.
    position_clicked
        The user wants to see what the position's codes stand for.
    """

    event_opened = Signal(object, object)
    position_clicked = Signal()

    def __init__(self, night: OpenNight, pane: str = FAST) -> None:
        super().__init__(night, pane)
        self.measuring = False
        self._drag: _EventDrag | _CaliperDrag | _SelectionDrag | None = None
        self._wheel = 0
        self.setMouseTracking(True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        middle = event.button() == Qt.MouseButton.MiddleButton
        if event.button() != Qt.MouseButton.LeftButton and not middle:
            return
        page, place, shifted = self.page, event.position(), bool(event.modifiers() & _Modifier.ShiftModifier)
        self.measurement = None
        if self._on_montage_name(place):
            context_menus.montage_menu(self, self._night.montage).popup(event.globalPosition().toPoint())
        elif page.in_margin(place.x()):
            self._click_margin(page.trace_at(place.y()), on_scale=place.x() > page.plot.right())
        elif place.y() < page.plot.top() or shifted:
            # The page must not move under the pointer as the cursor follows it.
            self._drag, self._held_page = _SelectionDrag(), page
            self._night.cursor.go_to_time(page.time_at(place.x()), extend=shifted)
        elif self.measuring or middle or event.modifiers() & _Modifier.ControlModifier:
            self._drag = _CaliperDrag(place)
        else:
            self._drag = self._grip(place) or _EventDrag(place, None, page.time_at(place.x()))
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        page, place, drag = self.page, event.position(), self._drag
        if isinstance(drag, _SelectionDrag):
            self._night.cursor.go_to_time(page.time_at(place.x()), extend=True)
        elif isinstance(drag, _CaliperDrag):
            start, stop = sorted(page.time_at(each.x()) for each in (drag.origin, place))
            curve = self.sheet.curve(page.trace_at(drag.origin.y()))
            self.measurement = measure(curve, start, stop) if curve and stop > start else None
        elif drag is None:
            self.setCursor(self._shape_at(place))
        elif self._draft is not None or abs(place.x() - drag.origin.x()) > _GRIP:
            self._draft = self._drafted(drag, place), drag.original
        self._point_at(place if page.plot.contains(place) else None, repaint=drag is not None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, draft, events = self._drag, self._draft, self._night.events
        self._drag = self._draft = self._held_page = None
        self.update()
        if not isinstance(drag, _EventDrag):
            return
        if draft is None:
            self._click(drag.origin)
        elif drag.original is not None:
            events.put(draft[0], drag.original)
        elif draft[0].duration > 0 and (trace := self.page.trace_at(drag.origin.y())) is not None:
            if trace.role in _ASKED_ROLES and not events.marking_bad:
                menu = context_menus.drawn_menu(self, self._night, draft[0], trace.role)
                self._draft = draft  # It stays in view while its type is chosen.
                menu.aboutToHide.connect(self._drop_draft)
                menu.popup(event.globalPosition().toPoint())
            else:
                events.draw(draft[0].onset, draft[0].duration, trace.label, trace.role)

    def _drop_draft(self) -> None:
        self._draft = None
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        found = self._event_at(event.position())
        # A first click that selected nothing has moved a centred page, so the second would land elsewhere.
        if found is not None and (not self.is_centred or found == self._night.events.selected):
            self.event_opened.emit(found, found)
        elif not self.is_centred or self.page.in_margin(event.position().x()):
            self.mousePressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        escape = event.key() == Qt.Key.Key_Escape
        panes = [each for each in self.window().findChildren(TraceView) if each.measurement] if escape else []
        if not panes:
            super().keyPressEvent(event)
        for pane in panes:
            pane.measurement = None
            pane.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel += event.angleDelta().y() or event.angleDelta().x()
        notches = int(self._wheel / _WHEEL_NOTCH)
        self._wheel -= notches * _WHEEL_NOTCH
        page, place = self.page, event.position()
        if notches and (page.in_margin(place.x()) or event.modifiers() & _Modifier.ControlModifier):
            self._night.montage.amplify(notches, page.trace_at(place.y()))
        elif notches:
            self._night.cursor.turn(-notches)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        page, place, night = self.page, QPointF(event.pos()), self._night
        time = page.time_at(place.x())
        if page.in_margin(place.x()):
            menu = context_menus.channel_menu(self, night.montage, page.trace_at(place.y()))
        elif (found := self._event_at(place)) is not None:
            night.events.select(found)
            menu = context_menus.event_menu(self, night, found, self.event_opened.emit)
        else:
            by_mouse = event.reason() == event.Reason.Mouse
            if by_mouse and int(time // EPOCH_SECONDS) not in night.cursor.selection:
                night.cursor.go_to_time(time)
            menu = context_menus.epoch_menu(self, night)
        menu.popup(event.globalPos())

    def tooltip_at(self, place: QPoint) -> str:
        """Return the facts of the event, epoch or channel at a place."""
        page, night = self.page, self._night
        if self._on_montage_name(QPointF(place)):
            return "The montage. F3 shows the next, and Ctrl+K edits it."
        if page.in_margin(place.x()):
            return "" if (trace := page.trace_at(place.y())) is None else self._describe(trace)
        if place.y() < page.plot.top():
            return night.describe(min(int(page.time_at(place.x()) // EPOCH_SECONDS), night.cursor.count - 1))
        boxes = [each for each in self.event_boxes(page) if each.box.adjusted(-2, -1, 2, 1).contains(place)]
        return "\n".join(
            f"{night.clock(each.event.onset)}  {self._night.events.describe(each.event)}"
            for each in boxes[:5]
        )

    def _on_montage_name(self, place: QPointF) -> bool:
        plot = self.page.plot
        return self.is_first and place.x() < plot.left() and place.y() < plot.top()

    def _describe(self, trace: Trace) -> str:
        if trace.role == Role.POSITION:
            guess = "Its codes are a guess. " if self.position_unconfirmed else ""
            return f"{trace.label}\n{guess}Click on the right to see what each code stands for"
        lines = [trace.label, f"{trace.channel.rate:g} Hz" + (", negative up" if trace.negative_up else "")]
        if (waves := self.sheet.slow_waves) is not None and waves.trace is trace:
            lines.append(
                f"Waves of 0.5 to 2 Hz and over 75 µV fill {waves.share:.1%}; N3 needs {N3_SHARE:.0%}"
            )
        return "\n".join([*lines, "Scroll for the gain; right-click for more"])

    def _click(self, place: QPointF) -> None:
        """Select an event and stay, so that it can be dragged next; anywhere else, go to that epoch."""
        found, night = self._event_at(place), self._night
        if found is None or not (self.is_centred or self.page.dimmed):
            night.cursor.go_to_time(self.page.time_at(place.x()))
        night.events.select(found)

    def _click_margin(self, trace: Trace | None, *, on_scale: bool) -> None:
        montage = self._night.montage
        if on_scale and trace is not None and trace.role == Role.POSITION:
            self.position_clicked.emit()
        else:
            montage.select(None if trace is montage.selected else trace)

    def _point_at(self, place: QPointF | None, *, repaint: bool = False) -> None:
        if repaint or place is not None or self._pointer is not None:
            self._pointer = place
            self.update()

    def _shape_at(self, place: QPointF) -> Qt.CursorShape:
        if not self.page.plot.contains(place):
            return _Shape.ArrowCursor
        if self.measuring:
            return _Shape.CrossCursor
        if (grip := self._grip(place)) is None:
            return _Shape.ArrowCursor
        return _Shape.OpenHandCursor if grip.fixed is None else _Shape.SizeHorCursor

    def _event_at(self, place: QPointF) -> Event | None:
        """Return the event at a place: one on a lane before one across the page, and the shortest."""
        hit = [
            each
            for each in self.event_boxes(self.page)
            if not each.elsewhere and each.box.adjusted(-_GRIP, 0, _GRIP, 0).contains(place)
        ]
        return min(hit, key=lambda each: (each.box.height(), each.event.duration)).event if hit else None

    def _grip(self, place: QPointF) -> _EventDrag | None:
        """An event's ends can always be dragged, and its body once it is selected."""
        if (event := self._event_at(place)) is None:
            return None
        ends = (event.onset, event.onset + event.duration)
        for moving, fixed in (ends[::-1], ends):
            if abs(self.page.x(moving) - place.x()) <= _GRIP:
                return _EventDrag(place, event, fixed)
        return _EventDrag(place, event, None) if event == self._night.events.selected else None

    def _drafted(self, drag: _EventDrag, place: QPointF) -> Event:
        page = self.page
        time, trace = page.time_at(place.x()), page.trace_at(drag.origin.y())
        event = drag.original or Event(0, 0, "", trace.label if trace else "")
        if drag.fixed is None:
            return replace(event, onset=round(max(event.onset + time - page.time_at(drag.origin.x()), 0), 2))
        onset, duration = min(time, drag.fixed), abs(time - drag.fixed)
        return replace(event, onset=round(onset, 2), duration=round(duration, 2))
