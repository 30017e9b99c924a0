"""Which files of a folder make a scored night, and whose night it is."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import PathName
from sleepviewer.formats.recordings import find_recordings
from sleepviewer.formats.scorings import SCORING_EXTENSIONS
from sleepviewer.formats.text import read_text

_SCORING_ENDINGS = ("", "_scoring", "_sleepscoring", "-hypnogram", "_hypnogram", "_hypno", "_stage",
                    "_stages", "-nsrr", "-profusion", "_events")  # fmt: skip
_SUBJECTS = (
    re.compile(r"(slp\d\d)[a-z]?$"),  # MIT-BIH: slp01a and slp01b are one man.
    re.compile(r"(sc4\d\d|st7\d\d)\d"),  # Sleep-EDF: the next digit counts that person's nights.
    re.compile(r"(sub-[a-z0-9]+)"),  # BIDS
    re.compile(r"(.+?)[-_ ]?(?:night|ses|session|visit)[-_ ]?\d+$"),
)
_SLEEP_EDF = re.compile(r"((?:sc4|st7)\d{3})[a-z]\w-(?:psg|hypnogram)$")
SUBJECT_TABLE = "subjects.csv"


@dataclass(frozen=True)
class Entry:
    """The files of one night. ``beats`` is a beat list beside a recording of the same name."""

    name: str
    subject: str
    recording: Path
    scoring: Path
    codes: str | None = None
    beats: Path | None = None


def list_corpus(folder: PathName, *, codes: str | None = None) -> list[Entry]:
    """List the nights in a folder and below it; one with no scoring beside it must hold its own."""
    root = Path(folder)
    if not root.is_dir():
        raise FileError(root, "is not a folder of scored nights")
    recordings = defaultdict(list)
    for path in find_recordings(root, recursive=True):
        if not path.stem.lower().endswith("_lifecard"):  # UCDDB's Holter ECG starts at another time.
            recordings[path.with_suffix("")].append(path)
    scorings = defaultdict(list)
    for path in sorted(root.rglob("*")):
        if path.suffix.lower() in SCORING_EXTENSIONS:
            scorings[path.parent, _key(path)].append(path)
    subjects = _subject_table(root / SUBJECT_TABLE)
    entries = []
    for stem, paths in recordings.items():
        recording, *others = sorted(paths, key=lambda path: path.suffix.lower() == ".beats")
        beside = [
            path for ending in _SCORING_ENDINGS for path in scorings[stem.parent, _key(recording) + ending]
        ]
        scoring = next((path for path in beside if path not in paths), recording)
        is_ucddb = re.fullmatch(r"ucddb\d+_stage", scoring.stem.lower())
        beats = next((path for path in others if path.suffix.lower() == ".beats"), None)
        subject = subjects.get(stem.name) or subject_of(stem.name)
        entries.append(Entry(stem.name, subject, recording, scoring, "ucddb" if is_ucddb else codes, beats))
    if not entries:
        raise FileError(root, "holds no recordings")
    return entries


def subject_of(name: str) -> str:
    """Return whose night this is, as far as its name tells."""
    return next((match[1] for pattern in _SUBJECTS if (match := pattern.match(name.lower()))), name)


def _key(path: Path) -> str:
    stem = path.stem.lower()
    match = _SLEEP_EDF.match(stem)
    return match[1] if match else re.sub(r"^(sub-.*)_(eeg|psg)$", r"\1", stem)


def _subject_table(path: Path) -> dict[str, str]:
    """Read the optional table of a night's name and its subject, a pair a line."""
    if not path.is_file():
        return {}
    lines = [line.replace(";", ",").replace("\t", ",") for line in read_text(path).splitlines()]
    rows = [[cell.strip() for cell in row] for row in csv.reader(lines)]
    return {name: row[1] for row in rows if len(row) > 1 for name in (row[0], Path(row[0]).stem)}
