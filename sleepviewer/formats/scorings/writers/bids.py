"""Writing BIDS events: a ``.tsv``, and the JSON that describes its columns."""

import json
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import atomic_file, write_atomically
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings.writers.epoch_table import Cell, delimited, format_stamp
from sleepviewer.formats.scorings.writers.export_marks import depth_of, one_line, other_marks, stage_marks
from sleepviewer.formats.text import read_text

OUR_KEY = "SleepViewer"
_MISSING = "n/a"
_EVENT_COLUMNS = {
    "type": {"Description": "The type of event that trial_type stands for"},
    "proposed": {"Description": "1 if a detector found the event and no person has accepted it"},
    "depth": {"Description": "A desaturation's fall in SpO2", "Units": "%"},
}


def write_bids(scoring: Scoring, path: Path) -> None:
    """Write a row an epoch and a row an event, and the JSON beside them."""
    beside = path.with_suffix(".json")
    if beside == path or (beside.exists() and not _describes_events(beside)):
        raise FileError(
            path, f"its description would replace {beside.name}, another file; choose another name"
        )
    names = scoring.hypnogram.stages.tolist()
    rows = [
        *((mark, name, None) for mark, name in zip(stage_marks(scoring), names, strict=True)),
        *((mark, _MISSING, event) for mark, event in other_marks(scoring)),
    ]
    marks, stages, events = zip(*sorted(rows, key=lambda row: row[0].onset), strict=True)
    columns: dict[str, list[Cell]] = {
        "onset": [mark.onset for mark in marks],
        "duration": [mark.duration for mark in marks],
        "trial_type": [one_line(mark.label) for mark in marks],
        "stage": list(stages),
        "channel": [one_line(mark.channel) or _MISSING for mark in marks],
    }
    if scoring.events:
        columns["type"] = [event.type.value if event else _MISSING for event in events]
        columns["proposed"] = [int(event.proposed) if event else _MISSING for event in events]
        depths = [event and depth_of(event) for event in events]
        columns["depth"] = [_MISSING if depth is None else depth for depth in depths]
    with atomic_file(path) as file:
        file.write(delimited(columns, "\t", path))
        write_atomically(beside, json.dumps(_description(scoring), indent=2) + "\n")


def _describes_events(path: Path) -> bool:
    try:
        content = json.loads(read_text(path))
    except (FileError, ValueError, RecursionError):
        return False
    keys = ("onset", "trial_type", OUR_KEY)
    return isinstance(content, dict) and any(isinstance(content.get(key), dict) for key in keys)


def _description(scoring: Scoring) -> dict[str, Any]:
    titles = {"W": "Wake", "?": "Unscored", "Light": "N1 or N2", "NREM": "N1, N2 or N3"}
    levels = {stage: titles.get(stage, stage) for stage in sorted(set(scoring.hypnogram.stages.tolist()))}
    return {
        "onset": {"Description": "Time from the recording's start", "Units": "s"},
        "duration": {"Description": "Length of the epoch or event", "Units": "s"},
        "trial_type": {"Description": "A sleep stage, an event, a mark of the lights or a note"},
        "stage": {"Description": "The epoch's AASM sleep stage; n/a for events", "Levels": levels},
        "channel": {"Description": "The channel on which an event was marked"},
        **(_EVENT_COLUMNS if scoring.events else {}),
        OUR_KEY: {
            "Description": "What wrote this file, and for which night",
            "Format": format_stamp(scoring.events),
            "Start": scoring.start and scoring.start.isoformat(),
            "Dated": scoring.dated,
            "Recording": scoring.recording_name,
            "Scorer": scoring.scorer,
            "Model": scoring.model,
            "Signals": scoring.signals,
            "Opinions": scoring.opinions,
            "EventsScored": sorted(scoring.events_scored),
            "EventMethod": scoring.event_method,
            "Caution": scoring.caution,
        },
    }
