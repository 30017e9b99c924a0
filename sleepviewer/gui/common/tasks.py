"""Work in background threads, whose progress and results arrive on the window's thread."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QCoreApplication, QObject, Qt, Signal

from sleepviewer.core.errors import CancelledError, SleepViewerError
from sleepviewer.core.progress import Progress

Result = TypeVar("Result")
_PROGRESS_SECONDS = 0.05


class Task:
    """A piece of background work. Once it is cancelled, none of its callbacks runs."""

    def __init__(self) -> None:
        self.cancelled = False
        self.ended = False

    @property
    def running(self) -> bool:
        """Whether its result is still awaited."""
        return not (self.cancelled or self.ended)

    def cancel(self) -> None:
        """Stop the work at its next report of progress."""
        self.cancelled = True


class Tasks(QObject):
    """Starts tasks, and knows which are still under way."""

    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._threads: dict[Task, threading.Thread] = {}
        self._posting = threading.RLock()
        # A worker can outlive the window. The parent says that it is going while this can still take a post.
        parent.destroyed.connect(partial(_abandon, self._threads, self._posting))
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Whether any task has yet to end."""
        return bool(self._threads)

    def start(
        self,
        work: Callable[[Progress], Result],
        done: Callable[[Result], object],
        *,
        failed: Callable[[Exception], object] | None = None,
        progress: Progress | None = None,
    ) -> Task:
        """Run ``work``. An error goes to ``failed``; a bug also goes to ``sys.excepthook``."""
        task, reported = Task(), 0.0

        def post(call: Callable[[], object]) -> None:
            with self._posting:
                if task in self._threads:
                    self._posted.emit(call)

        def report(share: float, doing: str) -> None:
            nonlocal reported
            if task.cancelled:
                raise CancelledError("cancelled")
            if progress is not None and time.monotonic() - reported > _PROGRESS_SECONDS:
                reported = time.monotonic()
                post(lambda: task.running and progress(share, doing))

        def run() -> None:
            ending: Callable[[], object]
            try:
                ending = partial(done, work(report))
            except Exception as error:
                ending = partial(_fail, error, failed)
            post(partial(self._end, task, ending))

        self._threads[task] = threading.Thread(target=run, daemon=True)
        self._threads[task].start()
        return task

    def wait(self, seconds: float = 120.0) -> bool:
        """Handle events until every task has ended; return whether they did in time."""
        deadline = time.monotonic() + seconds
        QCoreApplication.processEvents()
        while self.busy and time.monotonic() < deadline:
            time.sleep(0.005)
            QCoreApplication.processEvents()
        return not self.busy

    def stop(self, seconds: float = 10.0) -> None:
        """Cancel everything, and give the threads time to notice."""
        deadline = time.monotonic() + seconds
        for task in self._threads:
            task.cancel()
        for thread in self._threads.values():
            thread.join(max(deadline - time.monotonic(), 0))

    def _deliver(self, call: Callable[[], object]) -> None:
        call()

    def _end(self, task: Task, ending: Callable[[], object]) -> None:
        del self._threads[task]
        task.ended = True
        if not task.cancelled:
            ending()


def _abandon(threads: dict[Task, threading.Thread], posting: threading.RLock) -> None:
    with posting:
        while threads:
            threads.popitem()[0].cancel()


def _fail(error: Exception, failed: Callable[[Exception], object] | None) -> None:
    if failed is not None:
        failed(error)
    if failed is None or not isinstance(error, SleepViewerError):
        sys.excepthook(type(error), error, error.__traceback__)
