"""Detecting the open night's events in the background."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.progress import Progress
from sleepviewer.gui.common.notices import Notices
from sleepviewer.gui.common.tasks import Task, Tasks
from sleepviewer.gui.common.wording import counted, sentence
from sleepviewer.gui.state.event_editing import follow_detection
from sleepviewer.gui.state.first_detection import FirstDetection
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings

if TYPE_CHECKING:
    from sleepviewer.detection.result import Detection

_TOPIC = "events"
_KEYS = "E goes to the next, Y accepts and Del rejects."


class BackgroundDetection(QObject):
    """Runs one detection at a time.

    ``progressed`` carries the share done and what is being done, which is empty once the detection has ended.
    """

    progressed = Signal(float, str)

    def __init__(self, tasks: Tasks, notices: Notices, run: Callable[[str], None], parent: QObject) -> None:
        super().__init__(parent)
        self._tasks, self._notices, self._run = tasks, notices, run
        self._task: Task | None = None
        self._advice = ""
        self._first: FirstDetection | None = None

    def follow(self, night: OpenNight | None) -> None:
        """Stop, and run the rules on ``night`` once its signals are measured, if it is new."""
        self.stop()
        if self._first is not None:
            self._first.stop()
        self._first = None if night is None else FirstDetection(night)

    @property
    def running(self) -> bool:
        """Whether events are being detected."""
        return self._task is not None and self._task.running

    @property
    def expected(self) -> bool:
        """Whether proposals are on their way, asked for or not."""
        return self.running or (self._first is not None and self._first.pending)

    def start(self, night: OpenNight) -> None:
        """Detect the events of ``night``, by its stages and artefacts as they stand."""
        if night.review.blind:
            raise SleepViewerError("a blind scoring takes no proposals")
        self.stop()
        recording, scoring = night.recording, night.review.study.scoring

        def work(progress: Progress) -> Detection:
            from sleepviewer.detection.detect import detect_events

            return detect_events(recording, scoring=scoring, progress=progress)

        self._task = self._tasks.start(
            work, partial(self._done, night), failed=self._failed, progress=self._progress
        )
        self._progress(0.0, "")

    def stop(self) -> None:
        """End the detection; the night's events stay as they are."""
        if self._task is not None:
            self._task.cancel()
        self._notices.clear(_TOPIC)
        self.progressed.emit(0.0, "")

    def _progress(self, share: float, doing: str) -> None:
        self.progressed.emit(share, doing or "Detecting events")

    def _done(self, night: OpenNight, detection: Detection) -> None:
        self.stop()
        night.events.guard(partial(self._propose, night, detection))

    def _propose(self, night: OpenNight, detection: Detection) -> None:
        rule = night.preferences.get(settings.HYPOPNOEA_RULE)
        count = night.review.event_review.propose(
            detection.events, detection.types, detection.method, rule=rule
        )
        uncounted = count - len(night.study.to_review)
        aside = f" ({uncounted:,} in wake or short of the rule, which don't count)" if uncounted > 0 else ""
        left = len(night.study.episodes)
        to_make = f", {counted(left, 'decision')} to make" if left != count else ""
        found = f"{counted(count, 'event')} proposed{aside}{to_make}: {_KEYS}"
        if not count:
            found = "The detector proposes no new event."
        if detection.warnings:
            self._notices.post(_TOPIC, "  ".join([found, *detection.warnings]), tone="warning")
        else:
            self._advice = found
            self._notices.post(_TOPIC, found)
            night.events.changed.connect(self._make_room, Qt.ConnectionType.SingleShotConnection)
        follow_detection(night)

    def _make_room(self) -> None:
        """The advice on keys goes once they have been used."""
        if self._notices.text(_TOPIC) == self._advice:
            self._notices.clear(_TOPIC)

    def _failed(self, error: Exception) -> None:
        self.stop()
        offers = {
            "Assign channel roles…": partial(self._run, "roles"),
            "Try again": partial(self._run, "detect events"),
        }
        text = f"{sentence(error)} The night's events stay as they were."
        self._notices.post(_TOPIC, text, tone="warning", offers=offers)
