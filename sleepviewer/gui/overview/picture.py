"""The overview as a picture, of which only what has changed is made again."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QSize
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtWidgets import QWidget

from sleepviewer.gui.common.drawing import blank
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.overview import charts, strips
from sleepviewer.gui.overview.charts import Timeline
from sleepviewer.gui.overview.layout import Layout, lay_out, least_height
from sleepviewer.gui.overview.loading import OverviewLoader
from sleepviewer.gui.overview.painting import paint_review, paint_strips
from sleepviewer.gui.overview.strips import Plotted, Strip
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings

if TYPE_CHECKING:
    from sleepviewer.gui.overview.plots import Plotter

_PROBABILITY = Strip(
    "probability",
    "Probability",
    None,
    (),
    "The stages' probabilities, stacked. Mixed colours mean doubt.",
    10,
    0.6,
)
_ATTENTION = Strip(
    "attention", "Looked at", None, (), "The epochs that the model looked at to score this one."
)


class NightPicture:
    """Paints the night for ``widget``: the patient's strips once, and the review again after each edit."""

    def __init__(self, night: OpenNight, loader: OverviewLoader, widget: QWidget) -> None:
        self._night, self._loader, self._widget = night, loader, widget
        self._plotter: Plotter | None = None
        self._signal_strips: list[Strip] = []
        self._event_strips: list[list[Strip]] = []
        self._events_seen: object = None
        self._plots: dict[object, QPixmap] = {}
        self._backdrop: tuple[object, QPixmap] | None = None
        self._picture: tuple[object, QPixmap, Layout] | None = None
        self.attending = False

    @property
    def stages(self) -> int:
        """How many rows the hypnogram has."""
        if not self._night.kind.shows_stages:
            return 0
        return len(charts.stage_rows(self._night.shown, self._night.references.values()))

    def forget(self) -> None:
        """Paint the review again when next asked."""
        self._picture = None

    def take_signals(self) -> None:
        """Take in the spectrogram and the trends."""
        spectrogram = strips.spectrogram_strips(self._loader.lead, self._loader.spectrogram)
        self._signal_strips = spectrogram + strips.trend_strips(self._night.trends)
        self.forget()

    def wanted(self, merging: int = 0) -> list[Strip]:
        """Return the strips that are on and not empty; ``merging``, up to 2, saves rows of events."""
        night, plotted = self._night, list[Strip]()
        if self._loader.can_plot:
            if self._events_seen is not night.events.all:
                self._events_seen = night.events.all
                self._event_strips = strips.event_strips(night.events.all)
            plotted = self._signal_strips + self._event_strips[merging]
        every = (
            []
            if night.review.hypnogram.probabilities is None or not night.kind.shows_stages
            else [_PROBABILITY]
        )
        every += plotted + strips.review_strips(night)
        chosen = [strip for strip in every if night.preferences.get(settings.STRIPS[strip.kind])]
        if self.attending and night.preferences.get(settings.ATTENTION):
            chosen.append(_ATTENTION)
        return chosen

    def get(self, line: Timeline) -> tuple[QPixmap, Layout]:
        """Return the picture, and where its parts lie."""
        widget = self._widget
        look = (widget.size(), widget.devicePixelRatioF(), line.first, line.stop, theme().surface)
        if self._picture is None or self._picture[0] != look:
            stages, wanted = self.stages, self.wanted()
            for merging in (1, 2):
                if least_height(stages, wanted) > widget.height():
                    wanted = self.wanted(merging)
            layout = lay_out(line, widget.height(), stages, wanted)
            picture = self._plotted(look, line, layout).copy()
            with QPainter(picture) as painter:
                paint_review(painter, self._night, line, layout)
            self._picture = look, picture, layout
        return self._picture[1:]

    def _plotted(self, look: object, line: Timeline, layout: Layout) -> QPixmap:
        plotted = [(box, s) for box, s in layout.strips if s.plotted]
        if self._backdrop is None or self._backdrop[0] != (look, plotted):
            ratio, earlier, self._plots = self._widget.devicePixelRatioF(), self._plots, {}

            def plot(content: Plotted, size: QSize) -> QPixmap:
                key = (look, content, size)
                self._plots[key] = earlier.get(key) or self._plot(content, range(line.first, line.stop), size)
                return self._plots[key]

            backdrop = blank(self._widget.size(), ratio, theme().surface)
            with QPainter(backdrop) as painter:
                paint_strips(painter, line, layout, plot)
            self._backdrop = (look, plotted), backdrop
        return self._backdrop[1]

    def _plot(self, content: Plotted, epochs: range, size: QSize) -> QPixmap:
        from sleepviewer.gui.overview.plots import Plotter

        self._plotter = self._plotter or Plotter(self._widget)
        return self._plotter.picture(content, epochs, size)
