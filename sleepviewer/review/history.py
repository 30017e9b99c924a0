"""A night's history as a table."""

from collections.abc import Sequence
from typing import Any

from sleepviewer.core.files import PathName
from sleepviewer.core.spreadsheet import write_table
from sleepviewer.review.edits import Edit

COLUMNS = ("time", "scorer", "action", "epochs", "before", "after")
_VERSION = 1


def history_rows(edits: Sequence[Edit]) -> list[tuple[str, ...]]:
    """Return a row of `COLUMNS` for each edit; epochs count from 1."""
    return [
        (
            edit.time.isoformat(sep=" ", timespec="seconds"),
            edit.scorer,
            edit.description,
            _span(edit.epochs),
            _summary([change.before for change in edit.changes]),
            _summary([change.after for change in edit.changes]),
        )
        for edit in edits
    ]


def write_history(edits: Sequence[Edit], path: PathName) -> None:
    """Write the history as CSV."""
    write_table([(*COLUMNS, "format_version"), *((*row, _VERSION) for row in history_rows(edits))], path)


def _span(epochs: list[int]) -> str:
    if len(epochs) < 2:
        return "".join(str(epoch + 1) for epoch in epochs)
    whole = len(epochs) == epochs[-1] - epochs[0] + 1
    return f"{'' if whole else f'{len(epochs)} of '}{epochs[0] + 1} to {epochs[-1] + 1}"


def _summary(values: list[Any]) -> str:
    words = [
        " ".join(map(str, v)).strip() if isinstance(v, list) else str(v) for v in values if v is not None
    ]
    distinct = list(dict.fromkeys(words))
    return "; ".join(distinct) if len(distinct) <= 8 else f"{len(words)} marks"
