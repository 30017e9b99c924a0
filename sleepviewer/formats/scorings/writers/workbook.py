"""Writing an Excel workbook: our table, the events, the sleep statistics and the indices."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import write_atomically
from sleepviewer.core.index import Index
from sleepviewer.core.naps import statistics_of
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.statistics import WHOLE_NIGHT_ROWS, by_class
from sleepviewer.formats.scorings.writers.epoch_table import Cell, columns_of
from sleepviewer.formats.scorings.writers.export_marks import depth_of, one_line

CELL_LENGTH = 32_767
"""The most characters that Excel keeps in a cell."""

_EVENT_HEADINGS = ("onset", "duration", "event", "channel", "type", "proposed", "depth")
_INDEX_HEADINGS = ("key", "index", "value", "unit", "from_proposals", "from_estimated_sleep", "why_blank")
_NO_TIME = datetime(1980, 1, 1)


def write_workbook(scoring: Scoring, path: Path) -> None:
    """Write the sheets Epochs and Statistics, and Events, Indices and the study's tables if any."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    columns = columns_of(scoring, with_events=False)
    _add_sheet(book, path, "Epochs", list(columns), zip(*columns.values(), strict=True))
    if scoring.events:
        _add_sheet(book, path, "Events", _EVENT_HEADINGS, map(_event_row, scoring.events))
    _add_sheet(book, path, "Statistics", ("statistic", "value", "unit"), _statistics(scoring))
    book["Statistics"].column_dimensions["A"].width = 24
    if scoring.indices:
        _add_sheet(
            book, path, "Indices", _INDEX_HEADINGS, (_index_row(*each) for each in scoring.indices.items())
        )
        for letter, width in zip("ABEFG", (22, 34, 16, 22, 60), strict=True):
            book["Indices"].column_dimensions[letter].width = width
    for table in scoring.tables:
        _add_sheet(book, path, table.title, table.headings, table.rows)
        for letter in "ABCDEFGHIJ"[: len(table.headings)]:
            book[table.title].column_dimensions[letter].width = 22
    write_atomically(path, _packed(book))


def _event_row(event: Event) -> list[Cell]:
    times = [float(event.onset), float(event.duration)]
    return [*times, event.name, event.channel, event.type.value, int(event.proposed), depth_of(event)]


def _index_row(key: str, index: Index) -> list[Cell]:
    value = None if index.value is None else float(index.value)
    return [
        key,
        index.title,
        value,
        index.unit,
        int(index.from_proposals),
        int(index.from_estimated_sleep),
        index.reason,
    ]


def _add_sheet(
    book: Any, path: Path, title: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]]
) -> None:
    sheet = book.create_sheet(title)
    for line, row in enumerate((headings, *rows), 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                if len(value) > CELL_LENGTH:
                    place = f"the {headings[column - 1]} in row {line} of {title}"
                    raise FileError(
                        path, f"{place} has more than Excel's {CELL_LENGTH:,} characters; write CSV"
                    )
                cell = sheet.cell(line, column, "\n".join(map(one_line, value.split("\n"))))
                cell.data_type = "s"  # Never a formula or an error value, whatever it starts with.
            elif value is not None:
                sheet.cell(line, column, value)
    sheet.freeze_panes = "A2"


def _packed(book: Any) -> bytes:
    """Leave out the time of writing, so that the same scoring gives the same bytes and needs no backup."""
    from openpyxl.writer.excel import ExcelWriter

    book.properties.created = book.properties.modified = _NO_TIME
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _statistics(scoring: Scoring) -> list[tuple[str, float | None, str]]:
    night = statistics_of(scoring)
    classes = by_class(night)
    return [
        *((title, getattr(night, key), unit) for key, (title, unit) in WHOLE_NIGHT_ROWS.items()),
        *((f"Time in {stage}", minutes, "min") for stage, minutes in classes["minutes"].items()),
        *((f"Share of {stage}", share, "% of sleep") for stage, share in classes["percent"].items()),
    ]
