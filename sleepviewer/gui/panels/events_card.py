"""The card above the event list: what is left to review, the AHI's range, and an event's evidence."""

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QHelpEvent, QPainter
from PySide6.QtWidgets import QToolTip

from sleepviewer.core.event_types import AIRFLOW_TYPES, EventType
from sleepviewer.gui.common.drawing import RIGHT, font, write
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.common.wording import counted, tip
from sleepviewer.gui.panels.card import FoldingCard
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.study.episodes import AhiRange

_ABOUT_THE_RANGES = (
    "The first range holds however you accept or reject the open apnoeas and hypopnoeas.\n"
    "The second holds if the clear ones stand, and only those in doubt are decided.\n"
    "A tick means that the whole range lies on one side of {limits}.\n"
    "Neither knows of events that the detector missed, nor of later changes to the stages.\n"
    "With guided review on (G), E asks first about those in doubt."
)
_EVIDENCE_LINES = 2


class EventsCard(FoldingCard):
    """Folding it folds the list away too. While there are proposals, it keeps room for the evidence."""

    toggled = Signal()

    def __init__(self, night: OpenNight) -> None:
        super().__init__(night, "events")
        night.events.changed.connect(self._fit)
        night.study_updates.changed.connect(self._fit)
        self._fit()

    def toggle(self) -> None:
        super().toggle()
        self.toggled.emit()

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QHelpEvent)
            and event.type() == QEvent.Type.ToolTip
            and (ranges := self.ranges())
        ):
            limits = ", ".join(map(str, ranges[0][1].limits))
            QToolTip.showText(event.globalPos(), tip(_ABOUT_THE_RANGES.format(limits=limits)), self)
            return True
        return super().event(event)

    def ranges(self) -> list[tuple[str, AhiRange]]:
        """Return the ranges of the AHI, each after what is open; for a split night, before therapy."""
        study = self._night.study
        if not self._night.events.proposals:
            return []
        episodes = study.deciding_episodes
        whole, doubtful = episodes.ahi_range, episodes.range_of_the_doubtful
        if whole is None or doubtful is None or whole.low == whole.high:
            return []
        part = " before therapy" if study.parts else ""
        return [(f"{whole.open:,} open{part}", whole), (f"{doubtful.open:,} in doubt (G)", doubtful)]

    def _heading(self) -> tuple[str, str]:
        events = self._night.events
        if events.proposals and (count := len(self._night.study.episodes)):
            return "Events", f"{count:,} to review (E)"
        return "Events", counted(len(events.all), "event") if events.all else "none"

    def _body_lines(self) -> float:
        return len(self.ranges()) + _EVIDENCE_LINES * bool(self._night.events.proposals)

    def _paint_body(self, painter: QPainter) -> None:
        colours, study, ranges = theme(), self._night.study, self.ranges()
        for line, (what, span) in enumerate(ranges):
            write(painter, self._line(line), what, colours.muted)
            text = f"{'✓ ' * span.settled}{'AHI' if study.counting.time.staged else 'REI'} {span}"
            write(painter, self._line(line), text, colours.good if span.settled else colours.text, RIGHT)
        painter.setFont(font(0.9))
        first, second = (self._line(len(ranges) + line) for line in range(_EVIDENCE_LINES))
        event = self._night.events.selected
        if event and event.type == EventType.LIMB_MOVEMENT and study.episodes.proposals_with(event):
            write(painter, first, "With an arousal. Y accepts both", colours.text)
            write(painter, second, "Del rejects it alone, Shift+Del both", colours.muted)
        elif event and not event.proposed and event.type not in AIRFLOW_TYPES:
            write(painter, first, "Drag it or its ends to change it", colours.muted)
            write(painter, second, "F2 edits it, Del deletes it", colours.muted)
        elif event is None or event.type not in AIRFLOW_TYPES:
            write(painter, first, "Y or Enter accepts, Del rejects", colours.muted)
            write(painter, second, "Ins or Shift+Y accepts the whole page", colours.muted)
        else:
            evidence = study.evidence(event)
            facts = evidence.facts(event.duration)
            breaths = 1 + (None not in (evidence.airflow_fall, evidence.effort_fall))
            standing = study.why_uncounted(event) or study.episodes.doubt(event)
            write(painter, first, "; ".join(facts[:breaths]), colours.text)
            write(painter, second, "; ".join(filter(None, (*facts[breaths:], standing))), colours.text)
