"""What a library holds only while it is open."""

from collections.abc import Callable
from threading import get_ident


class Session:
    """It is no member of `Library`, since those are promised to programs.

    Attributes
    ----------
    guests
        By fingerprint, who stands in for the library's scorer.
    """

    def __init__(self) -> None:
        self.guests: dict[str, str] = {}
        self._postponed: dict[tuple[int, str], Callable[[], object]] = {}

    def postpone(self, fingerprint: str, work: Callable[[], object]) -> None:
        """Keep a night's ``work`` for `catch_up`, in place of this thread's last for that night."""
        self._postponed[get_ident(), fingerprint] = work

    def catch_up(self, *, closing: bool = False) -> None:
        """Do what this thread postponed. Another may be editing its review, so its work waits for closing."""
        for key, work in self._postponed.copy().items():
            if closing or key[0] == get_ident():
                work()
                self._postponed.pop(key, None)
