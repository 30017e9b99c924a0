"""BIDS events: a ``.tsv``, with JSON files beside and above it that describe its columns."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.messages import caution
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.replacing import name_before_backup
from sleepviewer.formats.scorings.codes import Codes, code_key, legend_in, meaning_of
from sleepviewer.formats.scorings.marks import with_warnings
from sleepviewer.formats.scorings.readers.any_table import table_in
from sleepviewer.formats.scorings.readers.json_list import parse_json
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.tables.own_columns import check_version, event_types
from sleepviewer.formats.scorings.tables.to_scoring import read_table
from sleepviewer.formats.scorings.writers.bids import OUR_KEY
from sleepviewer.formats.text.words import plain

_DEEPEST = 4
"""Folders from a data set's top to an events file: the top, the subject, the session, the kind of data."""


def recognises(request: Request) -> bool:
    """Take any ``.tsv``; without a description it is read as any table is."""
    return request.suffix == ".tsv" and not request.xml_root


def read(request: Request) -> Scoring:
    """Read a ``.tsv``, with the numbering that its descriptions give."""
    sidecar: dict[str, dict[str, Any]] = {}
    warnings: list[str] = []
    for path in _descriptions(request.path):
        try:
            sidecar |= _sidecar(path)
        except FileError as error:
            warnings.append(caution(f"{path.name} was ignored: it {error.cause}."))
    facts = sidecar.get(OUR_KEY, {})
    check_version(request, str(facts.get("Format", "")))
    legends = {plain(name): legend for name, entry in sidecar.items() if (legend := _legend(entry))}
    scoring = with_warnings(read_table(request, table_in(request), legends), warnings)
    return _with_facts(scoring, facts) if facts else scoring


def _with_facts(scoring: Scoring, facts: dict[str, Any]) -> Scoring:
    def listed(key: str) -> tuple[str, ...]:
        return tuple(map(str, facts[key])) if isinstance(facts.get(key), list) else ()

    with suppress(ValueError):
        start = datetime.fromisoformat(str(facts.get("Start")))
        scoring = replace(scoring, start=start, dated=bool(facts.get("Dated")))
    return replace(
        scoring,
        recording_name=str(facts.get("Recording", "")),
        scorer=str(facts.get("Scorer", "")),
        model=str(facts.get("Model", "")),
        signals=listed("Signals"),
        opinions=listed("Opinions"),
        events_scored=event_types(listed("EventsScored")),
        event_method=str(facts.get("EventMethod", "")),
        caution=str(facts.get("Caution", "")),
    )


def _descriptions(path: Path) -> list[Path]:
    """Return the JSON files that apply by BIDS's inheritance principle, the most general first."""
    original = name_before_backup(path.absolute())
    beside = original.with_suffix(".json")
    of_the_backup = beside.with_name(beside.name + path.name.removeprefix(original.name))
    folders = list(original.parents[:_DEEPEST])
    top = next((i for i, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    *entities, suffix = original.stem.split("_")
    inherited = [
        each
        for folder in reversed(folders[: top + 1] if suffix == "events" else [])
        for each in sorted(folder.glob("*events.json"), key=lambda each: each.name.count("_"))
        if each != beside and set(each.stem.split("_")) <= {*entities, suffix}
    ]
    return [*inherited, *[each for each in (of_the_backup, beside) if each.is_file()][:1]]


def _sidecar(path: Path) -> dict[str, dict[str, Any]]:
    value = parse_json(Request(path))
    entries = value.items() if isinstance(value, dict) else ()
    return {key: entry for key, entry in entries if isinstance(entry, dict)}


def _legend(entry: dict[str, Any]) -> Codes | None:
    levels = entry.get("Levels")
    if not isinstance(levels, dict):
        return legend_in(str(entry.get("Description", "")))
    names = {
        code: name.get("Description") if isinstance(name, dict) else name for code, name in levels.items()
    }
    legend = {code_key(code): stage for code, name in names.items() if (stage := meaning_of(str(name)))}
    return legend if len(legend) > 1 else None
