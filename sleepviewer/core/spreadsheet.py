"""CSV whose text stays text in a spreadsheet."""

import csv
import io
from collections.abc import Iterable

from sleepviewer.core.files import PathName, write_atomically

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(FORMULA_SIGNS) else cell


def write_table(rows: Iterable[Iterable[object]], path: PathName) -> None:
    """Write rows as UTF-8 CSV, atomically; None is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    write_atomically(path, text.getvalue().encode(errors="replace"))
