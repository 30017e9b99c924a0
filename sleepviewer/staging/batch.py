"""Scoring many recordings into a folder: on all cores or a cluster, resumably, past bad files."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from sleepviewer.core.archive import NewerFormatError
from sleepviewer.core.crash import describe_crash
from sleepviewer.core.errors import AmbiguousScoringError, FileError, SleepViewerError
from sleepviewer.core.files import os_cause
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import Source
from sleepviewer.core.version import __version__
from sleepviewer.formats.recordings import read_recording
from sleepviewer.formats.scorings import read_scoring, write_scoring
from sleepviewer.models.model import Model
from sleepviewer.staging.pipeline import score_recording
from sleepviewer.staging.summary import SUMMARY_FILE, check_summary_target, summary_row, write_summary

_LEDGER = ".sleepviewer-scored.jsonl"
_LEDGER_VERSION = 1


@dataclass(frozen=True, eq=False)
class Job:
    """How to score. ``roles`` holds for every recording, ``montages`` by `Recording.montage`."""

    model: Model
    use: tuple[str, ...] | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    montages: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def score(self, path: Path) -> Scoring:
        """Read and score one recording."""
        recording = read_recording(path)
        roles = {**self.montages.get(recording.montage, {}), **self.roles}
        return score_recording(recording.with_roles(roles), self.model, use=self.use)


def attempt(job: Job, path: Path) -> Scoring | str:
    """Return a recording's scoring, or the line that says why there is none. Workers run this."""
    try:
        return job.score(path)
    except FileError as error:
        return str(error)
    except SleepViewerError as error:
        return f"{path}: {error}"
    except Exception as error:  # One odd file must not end a run over thousands.
        return f"{path}: {describe_crash(error)}"


Runner = Callable[[Job, Sequence[Path]], Iterator[tuple[Path, Scoring | str]]]
"""Yields each path with the result of `attempt`, in any order."""


def score_into(
    folder: Path, paths: Sequence[Path], job: Job, runner: Runner, *, model_file: Path
) -> Iterator[dict[str, Any]]:
    """Write ``NAME.csv`` for each recording, yielding its row of the summary, and last write the summary.

    A recording is passed over if it was scored into this folder before, unchanged and in the same way.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(folder, f"can't be made a folder: {os_cause(error)}") from error
    check_summary_target(folder / SUMMARY_FILE)
    recipe = json.dumps([__version__, job.use, job.roles, job.montages]).encode() + model_file.read_bytes()
    digest, done = hashlib.sha256(recipe).hexdigest(), _read_ledger(folder)
    targets = dict(zip(paths, (folder / f"{name}.csv" for name in output_names(paths)), strict=True))
    rows = {}
    for path, target in targets.items():
        if row := done.get(_key(path, target, digest)):
            rows[path] = row
            yield {**row, "status": "already scored"}
    for path, result in runner(job, [path for path in targets if path not in rows]):
        rows[path] = _written(path, targets[path], result)
        if rows[path]["status"] == "scored":
            _append_to_ledger(folder, _key(path, targets[path], digest), rows[path])
        yield rows[path]
    write_summary([rows[path] for path in targets], folder / SUMMARY_FILE)


def output_names(paths: Sequence[Path]) -> list[str]:
    """Return each recording's stem; where those clash, with its folder's name or extension, or a number."""
    names = [path.stem for path in paths]
    ways: tuple[Callable[[Path, int], str], ...] = (
        lambda path, index: f"{path.resolve().parent.name}_{path.stem}",
        lambda path, index: f"{path.resolve().parent.name}_{path.name.replace('.', '_')}",
        lambda path, index: f"{path.stem}_{index + 1}",
    )
    for longer in ways:
        counts = Counter([Path(SUMMARY_FILE).stem, *map(str.casefold, names)])
        names = [longer(paths[i], i) if counts[name.casefold()] > 1 else name for i, name in enumerate(names)]
    return names


def scored_by(path: Path) -> Literal["model", "person"] | None:
    """Return whose stages a file holds; None if it can't be read as a scoring."""
    try:
        return "model" if all(read_scoring(path).hypnogram.sources == Source.AUTO) else "person"
    except AmbiguousScoringError:
        return "person"
    except SleepViewerError:
        return None


def _written(path: Path, target: Path, result: Scoring | str) -> dict[str, Any]:
    if isinstance(result, Scoring):
        try:
            _refuse_other_work(target)
            write_scoring(result, target)
        except FileError as error:
            result = str(error)
    return summary_row(target.stem, path, result)


def _refuse_other_work(target: Path) -> None:
    """The user did not name this file, so only an earlier automatic scoring may be replaced."""
    if target.exists() and scored_by(target) != "model":
        raise FileError(
            target, "exists and is not an automatic scoring, so it is kept; choose another folder"
        )


def _key(path: Path, target: Path, digest: str) -> str:
    try:
        files = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in (path, target)]
    except OSError:
        return ""
    return hashlib.sha256(json.dumps([files, digest]).encode()).hexdigest()


def _read_ledger(folder: Path) -> dict[str, dict[str, Any]]:
    path, done = folder / _LEDGER, {}
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, LookupError, TypeError):  # A killed run may leave half a line.
            entry = json.loads(line)
            if entry["version"] > _LEDGER_VERSION:
                raise NewerFormatError(path, entry["version"], _LEDGER_VERSION)
            done[entry["key"]] = entry["row"]
    return {key: row for key, row in done.items() if key}


def _append_to_ledger(folder: Path, key: str, row: dict[str, Any]) -> None:
    with (
        suppress(OSError),
        (folder / _LEDGER).open("a", encoding="ascii") as ledger,
    ):  # At worst, scored again.
        ledger.write("\n" + json.dumps({"version": _LEDGER_VERSION, "key": key, "row": row}))
