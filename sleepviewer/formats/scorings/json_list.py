"""JSON: a list of stages as Dreem's open data sets have it, or a table as lists."""

import json
from typing import Any

from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.formats.scorings.codes import NUMBERINGS, code_key, is_code
from sleepviewer.formats.scorings.marks import from_marks, in_sequence
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.tables.cells import MAX_CELLS, Row
from sleepviewer.formats.scorings.tables.layout import find_table
from sleepviewer.formats.scorings.tables.reading import read_table

_DREEM = {**NUMBERINGS["aasm"], "-1": Stage.UNSCORED}


def parse_json(request: Request, text: str) -> Any:
    """Return a JSON text's value."""
    request.check_size(text.count(",") + text.count("["), "values")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise request.error(f"is not valid JSON: {error}") from error


def read_json(request: Request, text: str) -> Scoring:
    """Read a list of stages, a list of rows, or an object of columns."""
    value = parse_json(request, text)
    if isinstance(value, list) and not any(isinstance(entry, list | dict) for entry in value):
        labels = list(map(_text, value))
        is_dreem = all(code_key(label) in _DREEM for label in set(labels) if is_code(label))
        marks = in_sequence(labels, request.epoch_seconds or EPOCH_SECONDS)
        return from_marks(request, marks, legend=_DREEM if is_dreem else None)
    rows = [Row(line, list(map(_text, cells))) for line, cells in enumerate(_rows(value)) if cells]
    if len(rows) < 2:
        raise request.error("holds no sleep stages; if it describes a BIDS .tsv, open that")
    return read_table(request, find_table(rows))


def _rows(value: Any) -> list[Any]:
    if isinstance(value, dict):
        lists = {key: cells for key, cells in value.items() if isinstance(cells, list)}
        longest = max(lists.values(), key=len, default=[])
        if longest and isinstance(longest[0], dict | list):
            return _rows(longest)
        columns = {key: cells for key, cells in lists.items() if len(cells) == len(longest)}
        return [list(columns), *zip(*columns.values(), strict=True)]
    if isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
        keys = list(dict.fromkeys(key for entry in value for key in entry))[: MAX_CELLS // max(len(value), 1)]
        return [keys, *([entry.get(key) for key in keys] for entry in value)]
    return value if isinstance(value, list) and all(isinstance(entry, list) for entry in value) else []


def _text(value: object) -> str:
    return "" if value is None or isinstance(value, list | dict) else str(value).strip()
