"""Scoring the open night in the background."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from sleepviewer.core.errors import NoUsableSignalError
from sleepviewer.core.progress import Progress
from sleepviewer.gui import editing
from sleepviewer.gui.open_night import OpenNight
from sleepviewer.gui.tasks import Task
from sleepviewer.gui.wording import sentence
from sleepviewer.review.analysis import Analysis, analyse

if TYPE_CHECKING:
    from sleepviewer.gui.window import MainWindow

Refusal = Callable[[NoUsableSignalError], bool]
"""Deals with a night that turns out to have nothing to score, and returns whether it did."""


class Scorer:
    """Runs one scoring at a time; a new one cancels the last."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._task: Task | None = None

    @property
    def running(self) -> bool:
        """Whether the night is being scored."""
        return self._task is not None and self._task.running

    def start(self, model_name: str | None = None, *, refused: Refusal | None = None) -> None:
        """Score with this model, else the active one, and with the signals chosen for the night."""
        self.stop()
        window, night = self._window, self._window.night
        library, recording, period, use = (
            window.library,
            night.recording,
            night.review.period,
            night.signals_to_use,
        )

        def work(progress: Progress) -> Analysis:
            night.wait_until_drawn()
            model = library.models.load(model_name or library.models.active)
            return analyse(library, recording, model, use=use, period=period, progress=progress)

        window.notices.clear("scoring")
        self._task = window.tasks.start(
            work, partial(self._done, night), failed=partial(self._failed, refused), progress=self._progress
        )
        self._progress(0.0, "")
        window.bars.refresh()

    def stop(self) -> None:
        """End the scoring without a word."""
        if self._task is not None:
            self._task.cancel()
        self._window.status.show_progress(0.0, "")
        self._window.bars.refresh()

    def cancel(self) -> None:
        """End the scoring at the user's wish."""
        self.stop()
        self._window.status.say("The scoring was cancelled")
        if self._window.night.review.evidence is None:
            text = "This night has no automatic scoring. You can score it by hand."
            self._window.notices.post("scoring", text, offers={"Score it now": self.start})

    def _progress(self, share: float, doing: str) -> None:
        self._window.status.show_progress(
            share, "Scoring" if doing in ("", "Scoring") else f"Scoring: {doing}"
        )

    def _done(self, night: OpenNight, analysis: Analysis) -> None:
        self.stop()
        night.adopt(analysis)
        editing.begin_guided(night)
        if analysis.problem:
            text = f"The automatic scoring could not be kept for next time. {analysis.problem}."
            self._window.notices.post("scoring", text, tone="warning")

    def _failed(self, refused: Refusal | None, error: Exception) -> None:
        self.stop()
        window = self._window
        if refused is not None and isinstance(error, NoUsableSignalError) and refused(error):
            return
        outcome = (
            "You can score it by hand."
            if window.night.review.evidence is None
            else "The night stays as it was."
        )
        offers = {"Score again…": partial(window.run, "rescore")}
        if window.night.recording.channels:
            offers["Assign channel roles…"] = partial(window.run, "roles")
        window.notices.post("scoring", f"{sentence(error)} {outcome}", tone="warning", offers=offers)
