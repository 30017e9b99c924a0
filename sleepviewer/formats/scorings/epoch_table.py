"""Our own table, a row an epoch, as CSV; a workbook holds the same rows."""

import csv
import io
import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path

from sleepviewer.core.files import write_atomically
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.spreadsheet import as_text
from sleepviewer.core.stages import EPOCH_SECONDS, FIVE_STAGES
from sleepviewer.formats.scorings.marks import seconds_text

VERSION = 1
FORMAT_NAME = "sleepviewer-scoring"

Cell = str | float | None


def columns_of(scoring: Scoring) -> dict[str, Sequence[Cell]]:
    """Return the table's columns. One that holds a fact about the whole night has it in its first row."""
    hypnogram = scoring.hypnogram
    count = len(hypnogram)
    columns: dict[str, Sequence[Cell]] = {
        "epoch": range(1, count + 1),
        "onset": hypnogram.onsets.tolist(),
        "duration": [EPOCH_SECONDS] * count,
        "stage": hypnogram.stages.tolist(),
        "source": hypnogram.sources.tolist(),
        **{f"p_{stage}": [None] * count for stage in FIVE_STAGES},
    }
    if hypnogram.probabilities is not None:
        for stage, shares in zip(hypnogram.classes, hypnogram.probabilities.T, strict=True):
            columns[f"p_{stage}"] = [None if math.isnan(p) else p for p in shares.round(6).tolist()]
    if scoring.start is not None:
        columns["clock"] = _clock_times(scoring)
    for signal, usable in scoring.quality.items():
        columns[f"usable_{signal}"] = usable.astype(int).tolist()
    flags = {index: " ".join(sorted(names)) for index, names in scoring.flags.items()}
    by_epoch: dict[str, Mapping[int, Cell]] = {
        "flags": flags,
        "note": scoring.notes,
        "events": _events_by_epoch(scoring),
        "lights_off": {0: scoring.lights_off},
        "lights_on": {0: scoring.lights_on},
        "recording": {0: scoring.recording_name},
        "scorer": {0: scoring.scorer},
        "model": {0: scoring.model},
        "caution": {0: scoring.caution},
        "format": {0: f"{FORMAT_NAME} {VERSION}"},
    }
    for name, cells in by_epoch.items():
        if any(cell not in (None, "") for cell in cells.values()):
            columns[name] = [cells.get(index) for index in range(count)]
    return columns


def _clock_times(scoring: Scoring) -> list[Cell]:
    """Spell times with a T, which keeps a spreadsheet from rounding them to the minute."""
    start = scoring.start
    if start is None:
        return []
    times = (start.replace(tzinfo=None) + timedelta(seconds=s) for s in scoring.hypnogram.onsets.tolist())
    return [(time if scoring.dated else time.time()).isoformat() for time in times]


def _events_by_epoch(scoring: Scoring) -> dict[int, Cell]:
    hypnogram, listed = scoring.hypnogram, defaultdict(list)
    for event in scoring.events:
        index = min(max(int((event.onset - hypnogram.onset) // EPOCH_SECONDS), 0), len(hypnogram) - 1)
        times = [round(float(event.onset), 6), round(float(event.duration), 6)]
        listed[index].append([*times, event.name, event.channel])
    return {index: json.dumps(events, ensure_ascii=False) for index, events in listed.items()}


def cell_text(cell: Cell) -> str:
    """Return a cell as text; an apostrophe keeps a spreadsheet from running a note as a formula."""
    if isinstance(cell, str):
        return as_text(cell)
    return "" if cell is None else seconds_text(cell)


def delimited(columns: Mapping[str, Sequence[Cell]], separator: str) -> bytes:
    """Return columns as lines of UTF-8, under their names."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(cell_text, cells) for cells in columns.values()), strict=True))
    return (
        text.getvalue().replace("\0", " ").replace("\r\n", "\n").replace("\r", " ").encode(errors="replace")
    )


def write_csv(scoring: Scoring, path: Path) -> None:
    """Write our CSV."""
    write_atomically(path, delimited(columns_of(scoring), ","))
