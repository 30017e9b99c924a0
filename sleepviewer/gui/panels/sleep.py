"""The sleep statistics in the side panel."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from sleepviewer.core.stages import STAGE_COLOURS
from sleepviewer.core.statistics import SleepStatistics
from sleepviewer.gui.common.drawing import CENTRE, font, ink_on, write
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.common.wording import NOTHING, figure, length
from sleepviewer.gui.panels.card import FoldingCard, block
from sleepviewer.gui.state.open_night import OpenNight


class SleepCard(FoldingCard):
    """The sleep statistics as they stand."""

    def __init__(self, night: OpenNight) -> None:
        super().__init__(night, "sleep")
        self._statistics: SleepStatistics | None = None
        self._is_crowded = False
        self.setToolTip(
            "Sleep time and time in bed. Latencies and WASO (wake after sleep onset) are in minutes."
        )
        night.edited.connect(self._forget)
        night.kind.changed.connect(self._forget)
        night.kind.changed.connect(self._fit)
        self._fit()

    @property
    def statistics(self) -> SleepStatistics:
        """Worked out when first painted after an edit."""
        if self._statistics is None:
            self._statistics = self._night.review.statistics()
        return self._statistics

    def give_way(self, spare: int) -> None:
        """Fold, unless the user has chosen, if the panel would be too short; it has ``spare`` pixels now."""
        is_crowded = spare < (round(self._body_lines() * self._line_height) + 1 if self.folded else 0)
        if is_crowded != self._is_crowded:
            self._is_crowded = is_crowded
            self._fit()

    def _forget(self) -> None:
        self._statistics = None
        self.update()

    def _heading(self) -> tuple[str, str]:
        night = self.statistics
        if night.unscored >= night.recording_time:
            return "Sleep", "not staged"
        if self._night.kind.type.spec.without_eeg:
            return "Sleep, without EEG", length(night.sleep_time)
        return "Sleep", f"{length(night.sleep_time)} of {length(night.recording_time)}"

    def _folded_at_first(self) -> bool:
        return self._is_crowded or self._night.kind.type.spec.without_eeg

    def _body_lines(self) -> float:
        return 5.4

    def _paint_body(self, painter: QPainter) -> None:
        colours, night = theme(), self.statistics
        figures = (
            ("Efficiency", figure(night.efficiency, "{:.1f}%")),
            ("Latency", figure(night.sleep_latency, "{:g}")),
            ("WASO", figure(night.waso, "{:g}")),
            ("REM latency", figure(night.rem_latency, "{:g}")),
        )
        staged = night.unscored < night.recording_time
        self._write_figures(painter, 0, [(name, value if staged else NOTHING) for name, value in figures])
        painter.setFont(font(0.85))
        write(painter, self._line(3.25), "min", colours.muted)
        write(painter, self._line(4.15), "%", colours.muted)
        chips = self._line(2.2, indent=28)
        width = (chips.width() + 2) / len(night.minutes)
        for index, (stage, minutes) in enumerate(night.minutes.items()):
            cell = QRectF(chips.left() + index * width, chips.top(), width - 2, chips.height())
            block(painter, cell, STAGE_COLOURS[stage])
            write(painter, cell, stage, ink_on(STAGE_COLOURS[stage]), CENTRE)
            for below, text in ((1.05, f"{minutes:g}"), (1.95, figure(night.percent.get(stage), "{:.0f}"))):
                write(painter, cell.translated(0, below * self._line_height), text, colours.text, CENTRE)
