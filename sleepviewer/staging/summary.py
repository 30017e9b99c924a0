"""The table with a row for each night of a batch."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.spreadsheet import write_table
from sleepviewer.core.stages import FIVE_STAGES, Stage
from sleepviewer.core.statistics import sleep_statistics

SUMMARY_FILE = "summary.csv"
_VERSION = 1
_MINUTES = ("recording_time", "sleep_time", "sleep_latency", "rem_latency", "waso", "unscored")
_STAGES = (*FIVE_STAGES, Stage.LIGHT, Stage.NREM)
COLUMNS = (
    *("name", "file", "status", "epochs", "model", "signals", "efficiency_percent", "awakenings"),
    *(f"{name}_minutes" for name in (*_MINUTES, *_STAGES)),
    *("warnings", "problem", "format_version"),
)


def summary_row(name: str, path: Path, result: Scoring | str) -> dict[str, Any]:
    """Return the row of a scored night, or of one that failed with this problem."""
    row: dict[str, Any] = {"name": name, "file": str(path), "format_version": _VERSION}
    if isinstance(result, str):
        return row | {"status": "failed", "problem": result}
    night = sleep_statistics(result.hypnogram)
    return row | {
        "status": "scored",
        "epochs": len(result.hypnogram),
        "model": result.model,
        "signals": " ".join(result.quality),
        "efficiency_percent": night.efficiency and round(night.efficiency, 1),
        "awakenings": night.awakenings,
        **{f"{figure}_minutes": getattr(night, figure) for figure in _MINUTES},
        **{f"{stage}_minutes": night.minutes.get(stage) for stage in _STAGES},
        "warnings": " ".join(result.warnings),
    }


def check_summary_target(path: Path) -> None:
    """Refuse to replace a file of the user's that merely has the summary's name."""
    if path.is_file() and not path.read_bytes().startswith(",".join(COLUMNS[:3]).encode()):
        raise FileError(path, "exists and is not a summary of ours, so it is kept; choose another folder")


def write_summary(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write the rows as CSV."""
    write_table([COLUMNS, *([row.get(column) for column in COLUMNS] for row in rows)], path)
