"""Luna's ``.annot``: class, instance, channel, start, stop and meta."""

import math
import re
from dataclasses import replace
from pathlib import Path

from sleepviewer.core.files import write_atomically
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.formats.scorings.marks import Mark, from_mixed_marks, one_line, other_marks, seconds_text
from sleepviewer.formats.scorings.request import DAY_SECONDS, Request, quoted
from sleepviewer.formats.scorings.tables.cells import Row, split_rows
from sleepviewer.formats.scorings.tables.dates import clock_times, is_clock
from sleepviewer.formats.scorings.tables.numbers import number, span_seconds
from sleepviewer.formats.scorings.vocabulary import stage_of

_HEADER = ("class", "instance", "channel", "start", "stop", "meta")
_LIGHTS = {"Lights off": "lights_off", "Lights on": "lights_on"}


def read_annot(request: Request, text: str) -> Scoring:
    """Read three, four or six columns, timed in seconds, epochs (``e:1``), clock or elapsed (``0+``) time."""
    rows = split_rows(request, re.sub(r"(?m)^#.*", "", text))
    header = next((i for i, row in enumerate(rows[:20]) if row.at(0).lower() == "class"), -1)
    rows = [_in_full(request, row) for row in rows[header + 1 :] if row.at(0).lower() != "class"]
    starts = [row.at(3) for row in rows]
    clock = None
    if any(map(_is_clock, starts)):
        clock = clock_times(replace(request, date_order=request.date_order or "dmy"), starts)
    onsets = [_seconds(cell, ends=False) for cell in starts]
    zero = 0.0
    if clock is not None:
        timed = [i for i, cell in enumerate(starts) if _is_clock(cell)]
        zero = float(clock.seconds[[i for i in timed if stage_of(rows[i].at(0))] or timed].min())
        for index in timed:
            onsets[index] = float(clock.seconds[index]) - zero
    scoring = from_mixed_marks(
        request, [_mark(request, *pair, zero) for pair in zip(rows, onsets, strict=True)]
    )
    return (
        scoring if clock is None else replace(scoring, start=clock.moment(zero), dated=clock.day is not None)
    )


def _in_full(request: Request, row: Row) -> Row:
    cells = row.cells
    if len(cells) < 3:
        raise request.error(f"line {row.line}: {quoted(' '.join(cells))} needs a class, a start and a stop")
    short = {3: [cells[0], ".", ".", *cells[1:]], 4: [*cells[:2], ".", *cells[2:]]}
    return Row(row.line, short.get(len(cells), cells))


def _is_clock(cell: str) -> bool:
    return is_clock(cell) and not cell.startswith("0+")


def _seconds(cell: str, *, ends: bool) -> float:
    if epoch := re.fullmatch(r"[eE]:(\d{1,7})(?::(\d{1,4}))?", cell):
        return (int(epoch[1]) - (not ends)) * float(epoch[2] or EPOCH_SECONDS)
    return span_seconds(cell[2:]) if cell.startswith("0+") else number(cell)


def _mark(request: Request, row: Row, onset: float, zero: float) -> Mark:
    name, instance, channel, start, stop = row.cells[:5]
    if stop in (".", "...", "-"):
        duration = _seconds(start, ends=True) - onset
    elif stop.startswith("+"):
        duration = number(stop)
    elif _is_clock(stop):
        time_of_day = re.search(r"\d\d?[:.]\d\d[:.]\d\d(?:[.,]\d+)?(?: ?[aApP][mM])?$", stop)
        end = clock_times(request, [time_of_day[0] if time_of_day else stop]).seconds[0]
        duration = float((end - zero - onset + 1e-7) % DAY_SECONDS)
    else:
        duration = _seconds(stop, ends=True) - onset
    if math.isnan(onset) or (math.isnan(duration) and stop not in (".", "...", "-")):
        raise request.error(f"line {row.line}: {quoted(start)} to {quoted(stop)} is not a stretch of time")
    spelt_out = _class_name(instance) == name  # Our own rows keep the name with its spaces as the instance.
    return Mark(onset, round(duration, 6), instance if spelt_out else name, channel.strip("."), row.line)


def _class_name(label: str) -> str:
    return "Note" if label.startswith("Note: ") else re.sub(r"[^\w?]+", "_", label).strip("_") or "Event"


def write_annot(scoring: Scoring, path: Path) -> None:
    """Write the six columns, in seconds."""
    hypnogram = scoring.hypnogram
    stages = [
        Mark(onset, EPOCH_SECONDS, "R" if stage == Stage.REM else stage)
        for onset, stage in zip(hypnogram.onsets.tolist(), hypnogram.stages.tolist(), strict=True)
    ]
    lines = ["\t".join(_HEADER)]
    for mark in sorted([*stages, *other_marks(scoring)], key=lambda mark: mark.onset):
        label, channel = (one_line(text).replace('"', "'").strip() for text in (mark.label, mark.channel))
        label = _LIGHTS.get(label, label)
        times = map(seconds_text, (mark.onset, mark.onset + mark.duration))
        lines.append("\t".join([_class_name(label), label or ".", channel or ".", *times, "."]))
    write_atomically(path, "\n".join(lines) + "\n")
