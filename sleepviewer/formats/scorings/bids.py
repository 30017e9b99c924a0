"""BIDS events: a ``.tsv`` with a JSON file of the same name that describes its columns."""

import json
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import atomic_path, write_atomically
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings.codes import Codes, code_key, legend_in, meaning_of
from sleepviewer.formats.scorings.epoch_table import FORMAT_NAME, VERSION, Cell, delimited
from sleepviewer.formats.scorings.json_list import parse_json
from sleepviewer.formats.scorings.marks import one_line, other_marks, stage_marks
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.tables.cells import split_rows
from sleepviewer.formats.scorings.tables.layout import find_table
from sleepviewer.formats.scorings.tables.own_columns import check_version
from sleepviewer.formats.scorings.tables.reading import read_table
from sleepviewer.formats.scorings.vocabulary import plain
from sleepviewer.formats.text import read_text

_OURS = "SleepViewer"
_MISSING = "n/a"


def read_bids(request: Request, text: str) -> Scoring:
    """Read a ``.tsv``, with the numbering that its JSON gives, if it has one."""
    warnings: tuple[str, ...] = ()
    try:
        sidecar = _sidecar(request.path)
    except FileError as error:
        sidecar, warnings = {}, (f"{Path(error.path).name} was ignored: it {error.cause}.",)
    facts = sidecar.get(_OURS, {})
    check_version(request, str(facts.get("Format", "")))
    legends = {plain(name): legend for name, entry in sidecar.items() if (legend := _legend(entry))}
    scoring = read_table(request, find_table(split_rows(request, text)), legends)
    scoring = replace(scoring, warnings=(*warnings, *scoring.warnings))
    if not facts:
        return scoring
    with suppress(ValueError):
        start = datetime.fromisoformat(str(facts.get("Start")))
        scoring = replace(scoring, start=start, dated=bool(facts.get("Dated")))
    name, scorer, model = (str(facts.get(key, "")) for key in ("Recording", "Scorer", "Model"))
    return replace(scoring, recording_name=name, scorer=scorer, model=model)


def _sidecar(path: Path) -> dict[str, dict[str, Any]]:
    beside = path.with_suffix(".json")
    value = parse_json(Request(beside), read_text(beside)) if beside.is_file() else {}
    return (
        {key: entry for key, entry in value.items() if isinstance(entry, dict)}
        if isinstance(value, dict)
        else {}
    )


def _legend(entry: dict[str, Any]) -> Codes | None:
    levels = entry.get("Levels")
    if not isinstance(levels, dict):
        return legend_in(str(entry.get("Description", "")))
    names = {
        code: name.get("Description") if isinstance(name, dict) else name for code, name in levels.items()
    }
    legend = {code_key(code): stage for code, name in names.items() if (stage := meaning_of(str(name)))}
    return legend if len(legend) > 1 else None


def write_bids(scoring: Scoring, path: Path) -> None:
    """Write a row an epoch and a row an event, and the JSON beside them."""
    beside = path.with_suffix(".json")
    if beside == path or (beside.exists() and not _describes_events(path)):
        raise FileError(
            path, f"its description would replace {beside.name}, another file; choose another name"
        )
    names = scoring.hypnogram.stages.tolist()
    rows = [
        *zip(stage_marks(scoring), names, strict=True),
        *((mark, _MISSING) for mark in other_marks(scoring)),
    ]
    rows.sort(key=lambda row: row[0].onset)
    columns: dict[str, list[Cell]] = {
        "onset": [mark.onset for mark, _ in rows],
        "duration": [mark.duration for mark, _ in rows],
        "trial_type": [one_line(mark.label) for mark, _ in rows],
        "stage": [stage for _, stage in rows],
        "channel": [one_line(mark.channel) or _MISSING for mark, _ in rows],
    }
    with atomic_path(path) as scratch:
        scratch.write_bytes(delimited(columns, "\t"))
        write_atomically(beside, json.dumps(_description(scoring), indent=2) + "\n")


def _describes_events(path: Path) -> bool:
    try:
        return bool({"onset", "trial_type", _OURS} & set(_sidecar(path)))
    except FileError:
        return False


def _description(scoring: Scoring) -> dict[str, Any]:
    titles = {"W": "Wake", "?": "Unscored", "Light": "N1 or N2", "NREM": "N1, N2 or N3"}
    levels = {stage: titles.get(stage, stage) for stage in sorted(set(scoring.hypnogram.stages.tolist()))}
    return {
        "onset": {"Description": "Time from the recording's start", "Units": "s"},
        "duration": {"Description": "Length of the epoch or event", "Units": "s"},
        "trial_type": {"Description": "A sleep stage, an event, a mark of the lights or a note"},
        "stage": {"Description": "The epoch's AASM sleep stage; n/a for events", "Levels": levels},
        "channel": {"Description": "The channel on which an event was marked"},
        _OURS: {
            "Description": "What wrote this file, and for which night",
            "Format": f"{FORMAT_NAME} {VERSION}",
            "Start": scoring.start and scoring.start.isoformat(),
            "Dated": scoring.dated,
            "Recording": scoring.recording_name,
            "Scorer": scoring.scorer,
            "Model": scoring.model,
        },
    }
