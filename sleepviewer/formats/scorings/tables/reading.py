"""From a table's rows to a scoring."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sleepviewer.core.errors import FileError
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.scorings.codes import Codes, is_code, legend_in
from sleepviewer.formats.scorings.marks import Mark, epoch_at, from_marks, from_mixed_marks
from sleepviewer.formats.scorings.request import MAX_DAYS, MAX_SECONDS, Request, counted, quoted
from sleepviewer.formats.scorings.tables import own_columns
from sleepviewer.formats.scorings.tables.cells import looks_like_stage, split_rows
from sleepviewer.formats.scorings.tables.headings import Kind
from sleepviewer.formats.scorings.tables.layout import Table, find_table, label_column
from sleepviewer.formats.scorings.tables.timing import Timing, read_timing
from sleepviewer.formats.scorings.vocabulary import is_placeholder, plain, stage_of


def read_delimited(request: Request, text: str) -> Scoring:
    """Read a table or a plain list of stages from text."""
    _refuse_endless_list(request, text)
    return read_table(request, find_table(split_rows(request, text)))


def _refuse_endless_list(request: Request, text: str) -> None:
    """Tell from its first lines that a plain list outlasts the limit, without reading a million rows."""
    if (lines := text.count("\n")) < 2 * MAX_SECONDS / EPOCH_SECONDS:
        return
    request.check_size(lines, "lines")
    try:
        table = find_table(split_rows(request, text[: text.find("\n", 20_000)]))
    except FileError:
        return
    if len(table.headings) != 1 or table.share(0, looks_like_stage) < 0.9:
        return
    length = read_timing(request, table, 0).durations[0]
    stages = sum(count for line, count in Counter(text.split("\n")).items() if looks_like_stage(line.strip()))
    if stages * length > MAX_SECONDS:
        raise request.error(
            f"its {stages:,} stages of {length:g} s last beyond the limit of {MAX_DAYS} days; "
            "if it has a stage more often than that, give --epoch-seconds"
        )


def read_table(request: Request, table: Table, legends: Mapping[str, Codes] | None = None) -> Scoring:
    """Read a table; ``legends`` has the numbering of columns, by their `plain` heading."""
    own_columns.check_table_version(request, table)
    if not table.rows:
        raise request.error("holds no sleep stages")
    labels = label_column(request, table)
    timing = read_timing(request, table, labels)
    warnings = [
        *timing.warnings,
        *_untimed_rows(request, table, labels, timing),
        *_doubts(table, labels, timing),
    ]
    kept = np.flatnonzero(np.isfinite(timing.onsets))
    table = replace(table, rows=[table.rows[index] for index in kept])
    zero = _second_zero(table, labels, timing.onsets[kept].tolist()) if timing.on_the_clock else 0.0
    onsets = (timing.onsets[kept] - zero).round(6).tolist()
    marks = _marks(table, labels, onsets, timing.durations[kept].tolist())
    legend = (legends or {}).get(plain(table.headings[labels]))
    legend = legend or legend_in(f"{table.title_text}\n{table.headings[labels]}")
    ours = own_columns.is_ours(table)
    if not ours and _has_room_for_events(table, labels, timing):
        scoring = from_mixed_marks(request, marks, legend=legend)
    else:
        scoring = from_marks(
            request, marks, [] if ours else _events_beside(table, labels, marks), legend=legend
        )
    scoring = _with_notes(_with_start(scoring, timing, zero), table, onsets)
    if ours:
        scoring = own_columns.with_own_columns(request, table, onsets, scoring)
    return replace(scoring, warnings=(*warnings, *scoring.warnings))


def _untimed_rows(request: Request, table: Table, labels: int, timing: Timing) -> list[str]:
    """Refuse a stage that has no time; other rows without one, such as totals, are left out."""
    untimed = [table.rows[index] for index in np.flatnonzero(~np.isfinite(timing.onsets))]
    for row in untimed:
        cell = row.at(timing.column or 0)
        if stage_of(row.at(labels)) or (looks_like_stage(row.at(labels)) and not _is_total(cell)):
            raise request.error(
                f"line {row.line}: {quoted(cell)} is not a time, so its stage can't be placed"
            )
    if untimed:
        return [f"Left out {counted(len(untimed), 'row')} with no time, the first on line {untimed[0].line}."]
    return []


def _is_total(cell: str) -> bool:
    return plain(cell).isalpha() and plain(cell) != "inf" and not is_placeholder(cell)


def _doubts(table: Table, labels: int, timing: Timing) -> list[str]:
    """Warn of what would shift a list that has no times: a title that is a stage, or a stage a second."""
    if timing.column is not None:
        return []
    warnings = []
    above = [row for row in table.title if not row.cells[0].startswith("#")]
    if above and not any(table.headings):
        warnings.append(
            f"Line {above[-1].line} ({quoted(above[-1].at(0))}) was taken as a title, not a stage."
        )
    cells = np.array([cell[:20] for cell in table.column(labels)])
    changes = np.flatnonzero(cells[1:] != cells[:-1]) + 1
    if len(cells) > 2880 and np.all(timing.durations == EPOCH_SECONDS) and len(changes) < len(cells) / 100:
        warnings.append(
            f"At 30 s each, these {len(cells)} stages last {len(cells) / 120:.0f} hours; "
            "if there is one a second, give --epoch-seconds 1."
        )
    return warnings


def _second_zero(table: Table, labels: int, onsets: Sequence[float]) -> float:
    """Return the time of the first stage, which stands in for the recording's unknown start."""
    rows = list(zip(table.column(labels), onsets, strict=True))
    staged = [onset for cell, onset in rows if stage_of(cell) or is_code(cell)]
    first = min(staged or onsets, default=0.0)
    unscored = [
        onset for cell, onset in rows if is_placeholder(cell) and (first - onset) % EPOCH_SECONDS == 0
    ]
    return min([first, *unscored])


def _marks(table: Table, labels: int, onsets: list[float], durations: list[float]) -> list[Mark]:
    channel = next(iter(table.of_kind(Kind.CHANNEL)), None)
    channels = [""] * len(onsets) if channel is None else table.column(channel)
    return [
        Mark(onset, duration, row.at(labels), "" if name.lower() in (".", "-", "n/a") else name, row.line)
        for row, onset, duration, name in zip(table.rows, onsets, durations, channels, strict=True)
    ]


def _has_room_for_events(table: Table, labels: int, timing: Timing) -> bool:
    """Tell whether a word that is no stage can be an event, rather than a mistake in a row an epoch."""
    if timing.column is None or timing.column in table.of_kind(Kind.EPOCH):
        return False
    steps = np.diff(timing.onsets[np.isfinite(timing.onsets)]).round(3)
    regular = np.all(steps % EPOCH_SECONDS == 0) or np.all(steps == steps[0])
    return labels in table.of_kind(Kind.EVENT) or not regular or 0 in steps


def _events_beside(table: Table, labels: int, marks: Sequence[Mark]) -> list[Mark]:
    """Return the events that a column beside the stages names for each epoch."""
    return [
        mark._replace(
            label=name.strip(), duration=EPOCH_SECONDS if math.isnan(mark.duration) else mark.duration
        )
        for column in table.of_kind(Kind.EVENT)
        if column != labels
        for mark, cell in zip(marks, table.column(column), strict=True)
        for name in re.split("[,;]", cell, maxsplit=16)
        if plain(name) not in ("", "na", "nan", "none") and not is_code(name) and not stage_of(name)
    ]


def _with_start(scoring: Scoring, timing: Timing, zero: float) -> Scoring:
    clock = timing.clock
    if clock is None:
        return scoring
    starts = np.array([zero]) if timing.on_the_clock else clock.seconds - timing.onsets
    starts = starts[np.abs(starts) <= 2 * MAX_SECONDS]
    if len(starts) == 0:
        return scoring
    return replace(scoring, start=clock.moment(float(starts[0])), dated=clock.day is not None)


def _with_notes(scoring: Scoring, table: Table, onsets: Sequence[float]) -> Scoring:
    notes = dict(scoring.notes)
    for column in table.of_kind(Kind.NOTE)[:1]:
        for onset, cell in zip(onsets, table.column(column), strict=True):
            if cell and (index := epoch_at(scoring.hypnogram, onset + 1)) is not None:
                notes[index] = f"{notes[index]}; {cell}" if index in notes else cell
    return replace(scoring, notes=notes)
