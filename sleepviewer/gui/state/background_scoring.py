"""Scoring the open night in the background."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from sleepviewer.core.errors import NoUsableSignalError
from sleepviewer.core.progress import Progress
from sleepviewer.gui.common.notices import Notices
from sleepviewer.gui.common.tasks import Task, Tasks
from sleepviewer.gui.common.wording import sentence
from sleepviewer.gui.state.background_stagers import BackgroundStagers, yasa_suits
from sleepviewer.gui.state.finished import guarded
from sleepviewer.gui.state.guided import follow_scoring
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.review.analysis import Analysis, analyse

Refusal = Callable[[NoUsableSignalError], bool]
"""Deals with a night that turns out to have nothing to score, and returns whether it did."""


class BackgroundScoring(QObject):
    """Runs one scoring at a time; a new one cancels the last.

    ``progressed`` carries the share done and what is being done, which is empty once the scoring has ended.
    ``stagers`` runs YASA afterwards, and other stagers on request.
    """

    progressed = Signal(float, str)

    def __init__(self, tasks: Tasks, notices: Notices, run: Callable[[str], None], parent: QObject) -> None:
        super().__init__(parent)
        self._tasks, self._notices, self._run = tasks, notices, run
        self._night: OpenNight | None = None
        self._task: Task | None = None
        self.stagers = BackgroundStagers(tasks, notices, run, self)

    @property
    def running(self) -> bool:
        """Whether the night is being scored, by the model or by another stager."""
        return (self._task is not None and self._task.running) or bool(self.stagers.running)

    def follow(self, night: OpenNight | None) -> None:
        """Stop, and work on ``night`` from now on."""
        self.stop()
        self._night = night
        self.stagers.follow(night)

    def start(self, model_name: str | None = None, *, refused: Refusal | None = None) -> None:
        """Score the open night with its chosen signals, by default with the active model.

        A finished night asks first.
        """
        if (night := self._night) is None:
            return
        if night.review.evidence is None or night.review.features is None:
            self._start(night, model_name, refused)
        else:
            guarded(night, self._start, night, model_name, refused)

    def stop(self) -> None:
        """End the scoring without a word."""
        if self._task is not None:
            self._task.cancel()
        self.progressed.emit(0.0, "")

    def cancel(self) -> None:
        """End the scoring at the user's wish."""
        self.stop()
        self.stagers.stop()
        if self._night is None:
            return
        self._night.said.emit("The scoring was cancelled")
        if self._night.review.evidence is None and not self._night.review.opinions:
            text = "This night has no automatic scoring. You can score it by hand."
            self._notices.post("scoring", text, offers={"Score it now": self.start})

    def _start(self, night: OpenNight, model_name: str | None, refused: Refusal | None) -> None:
        self.stop()
        review = night.review
        first_time = not (review.analysed or review.night.model or review.history)
        unscored, has_opinions = review.evidence is None, bool(review.opinions)
        library, recording, period, use = review.library, night.recording, review.period, night.signals_to_use

        def work(progress: Progress) -> Analysis:
            night.wait_until_drawn()
            model = library.models.load(model_name or library.models.active)
            optional = unscored and (has_opinions or yasa_suits(recording, night.preferences))
            return analyse(
                library, recording, model, use=use, period=period, optional=optional, progress=progress
            )

        self._notices.clear("scoring")
        self._task = self._tasks.start(
            work,
            partial(self._done, night, first_time),
            failed=partial(self._failed, night, refused),
            progress=self._progress,
        )
        self._progress(0.0, "")

    def _progress(self, share: float, doing: str) -> None:
        self.progressed.emit(share, f"Scoring: {doing}" if doing else "Scoring")

    def _done(self, night: OpenNight, first_time: bool, analysis: Analysis) -> None:
        self.stop()
        night.adopt(analysis)
        follow_scoring(night)
        self.stagers.consider_yasa(unasked=first_time, rescored=True)
        if analysis.problem:
            text = f"The automatic scoring could not be kept for next time. {analysis.problem}."
            self._notices.post("scoring", text, tone="warning")

    def _failed(self, night: OpenNight, refused: Refusal | None, error: Exception) -> None:
        self.stop()
        if refused is not None and isinstance(error, NoUsableSignalError) and refused(error):
            return
        outcome = (
            "You can score it by hand." if night.review.evidence is None else "The night stays as it was."
        )
        offers = {"Score again…": partial(self._run, "rescore")}
        if isinstance(error, NoUsableSignalError):
            offers["Add an opinion…"] = partial(self._run, "opinions")
        if night.recording.channels:
            offers["Assign channel roles…"] = partial(self._run, "roles")
        self._notices.post("scoring", f"{sentence(error)} {outcome}", tone="warning", offers=offers)
