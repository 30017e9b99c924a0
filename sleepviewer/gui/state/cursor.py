"""Where the technician is in the night."""

import math
from enum import Enum, auto

from PySide6.QtCore import QObject, Signal

from sleepviewer.core.stages import EPOCH_SECONDS

PAGE_LENGTHS = (5, 10, 15, 30, 60, 120, 300, 600)
SLOW_PAGE_LENGTHS = (60, 120, 180, 300, 600)
"""In seconds, for the upper pane and for the lower."""
LEAD_SECONDS = 10
"""How much is shown before an event, at least, so that the breaths which it falls from are in view."""
_LEAD_SHARE = 1 / 6


class Goal(Enum):
    """What a technician can ask to be shown before the background work has found it."""

    STOP = auto()
    PROPOSAL = auto()


class Cursor(QObject):
    """The current epoch, the epochs selected with it, and the page that shows it.

    Pages lie on a grid of their own length, so a short one is part of an epoch and a long one holds several.
    The lower pane's page is centred on the current epoch instead. Only `show_span` leaves those places.
    ``awaited`` is where it is still to go. Any move withdraws that, so no result pulls the page away later.
    """

    moved = Signal()

    def __init__(self, count: int, epoch: int, page_seconds: int, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.count = count
        self.page_seconds = page_seconds if page_seconds in PAGE_LENGTHS else 30
        self.epoch = self._anchor = 0
        self.page_start = 0.0
        self.slow_seconds, self.turns_slow_page = 120, False
        self._onset: float | None = None
        self.awaited: Goal | None = None
        self.go_to(epoch)

    @property
    def selection(self) -> range:
        """The epochs that an edit applies to: the current one, unless a range is selected."""
        return range(min(self.epoch, self._anchor), max(self.epoch, self._anchor) + 1)

    @property
    def time(self) -> float:
        """The first second of the current epoch that is on the page."""
        return max(self.page_start, self.epoch * EPOCH_SECONDS)

    @property
    def visible(self) -> tuple[float, float]:
        """The first and last second that either pane shows."""
        slow = self.slow_start(self.epoch)
        return min(self.page_start, slow), max(self.page_start + self.page_seconds, slow + self.slow_seconds)

    @property
    def on_last_page(self) -> bool:
        """Whether the page reaches the night's end."""
        return self.page_start + self.page_seconds >= self.count * EPOCH_SECONDS

    def slow_start(self, epoch: int) -> float:
        """Return where the lower pane starts with ``epoch`` in its middle, or as near as the night allows."""
        if self._onset is not None and epoch == self.epoch:
            return self._start_before(self._onset, self.slow_seconds)
        return self.centred_start(epoch, self.slow_seconds)

    def centred_start(self, epoch: int, seconds: float) -> float:
        """Return where a page of ``seconds`` starts with ``epoch`` in its middle, within the night."""
        centred = (epoch + 0.5) * EPOCH_SECONDS - seconds / 2
        return max(min(centred, self.count * EPOCH_SECONDS - seconds), 0.0)

    def epochs_between(self, start: float, stop: float) -> range:
        """Return the night's epochs that lie at least partly between two times in seconds."""
        return range(max(int(start // EPOCH_SECONDS), 0), min(math.ceil(stop / EPOCH_SECONDS), self.count))

    def go_to(self, epoch: int, *, extend: bool = False) -> None:
        """Go to the start of an epoch; with ``extend``, select all from where the selection began."""
        self.go_to_time(min(epoch, self.count - 1) * EPOCH_SECONDS, extend=extend)

    def go_to_time(self, seconds: float, *, extend: bool = False) -> None:
        """Go to the page and the epoch that hold this second."""
        self._place(seconds, extend=extend)
        self.moved.emit()

    def show_span(self, onset: float, end: float) -> None:
        """Go to the epoch of an event's onset, and show what leads up to it, and as much as fits."""
        self._place(onset)
        self._onset, start = onset, self._start_before(onset, self.page_seconds)
        if onset - self.page_start < LEAD_SECONDS or end > self.page_start + self.page_seconds:
            self.page_start = start
        self.moved.emit()

    def step(self, epochs: int, *, extend: bool = False) -> None:
        """Move by some epochs."""
        self.go_to(self.epoch + epochs, extend=extend)

    def turn(self, pages: int) -> None:
        """Move by some pages: the upper pane's, unless the night is read in the lower pane alone."""
        self.go_to_time(
            self.time + pages * (self.slow_seconds if self.turns_slow_page else self.page_seconds)
        )

    def set_page_length(self, seconds: int) -> None:
        """Show one of `PAGE_LENGTHS`."""
        time, awaited, self.page_seconds = self.time, self.awaited, seconds
        self.go_to_time(time, extend=True)
        self.awaited = awaited

    def lengthen_page(self, steps: int) -> None:
        """Move along `PAGE_LENGTHS`."""
        self.set_page_length(stepped(PAGE_LENGTHS, self.page_seconds, steps))

    def _place(self, seconds: float, *, extend: bool = False) -> None:
        seconds = min(max(seconds, 0), self.count * EPOCH_SECONDS - 1)
        self.epoch, self._onset, self.awaited = int(seconds // EPOCH_SECONDS), None, None
        self.page_start = seconds // self.page_seconds * self.page_seconds
        if not extend:
            self._anchor = self.epoch

    def _start_before(self, onset: float, seconds: float) -> float:
        lead = min(max(LEAD_SECONDS, _LEAD_SHARE * seconds), 0.7 * seconds)
        return float(max(min(math.floor(onset - lead), self.count * EPOCH_SECONDS - seconds), 0))


def stepped(lengths: tuple[int, ...], seconds: int, steps: int) -> int:
    """Return the length that lies ``steps`` after ``seconds`` among ``lengths``, or the last at that end."""
    return lengths[min(max(lengths.index(seconds) + steps, 0), len(lengths) - 1)]
