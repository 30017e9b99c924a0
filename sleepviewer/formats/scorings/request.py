"""What a reader is asked to read, and the limits that it keeps to."""

from dataclasses import dataclass
from pathlib import Path

from sleepviewer.core.errors import FileError
from sleepviewer.core.recording import Recording

DAY_SECONDS = 86_400
MAX_DAYS = 14
MAX_SECONDS = MAX_DAYS * DAY_SECONDS
MAX_ROWS = 1_300_000
"""Rows, annotations or XML elements: room for a value a second over `MAX_DAYS`."""


@dataclass(frozen=True)
class Request:
    """A file, with the user's answers to what it leaves open; see ``read_scoring``."""

    path: Path
    codes: str | None = None
    column: str | None = None
    date_order: str | None = None
    epoch_seconds: float | None = None
    recording: Recording | None = None

    def error(self, cause: str) -> FileError:
        """Return an error about this file."""
        return FileError(self.path, cause)

    def check_size(self, count: int, what: str) -> None:
        """Refuse more rows, annotations or elements than the limit."""
        if count > MAX_ROWS:
            raise self.error(f"has more than the limit of {MAX_ROWS:,} {what}")


def quoted(text: str) -> str:
    """Return a value from a file, quoted and cut to fit in a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def counted(count: int, noun: str) -> str:
    """Return, say, ``1 epoch`` or ``3 epochs``."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
