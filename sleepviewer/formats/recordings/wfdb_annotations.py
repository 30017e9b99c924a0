"""WFDB annotation files in the MIT format: beats, stages and notes."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.core.errors import FileError
from sleepviewer.core.files import PathName
from sleepviewer.formats.recordings.labels import decode
from sleepviewer.formats.recordings.limits import MAX_ENTRIES, check_duration, check_loaded_size, check_rate
from sleepviewer.formats.recordings.source import read_start, regular_size
from sleepviewer.formats.recordings.wfdb_header import DEFAULT_RATE, header_beside, read_wfdb_header

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(59)
_NOTE, _SKIP, _TEXT = 22, 59, 63
_ABOUT_THE_FILE = re.compile(r"## |\w+ (.* )?-r ")  # A setting, or the command that wrote it.
_RESOLUTION = re.compile(r"## time resolution: *(\d+\.?\d*)")


@dataclass(frozen=True, eq=False)
class WfdbAnnotations:
    """The annotations of one file, in its order.

    Attributes
    ----------
    times
        Seconds from the record's start.
    symbols, notes
        For each time, its mnemonic (``N`` for a normal beat) and its text, which may be empty.
    duration
        The record's length in seconds; None where no header gives it.
    """

    times: Floats
    symbols: tuple[str, ...]
    notes: tuple[str, ...]
    start: datetime | None
    dated: bool
    duration: float | None
    warnings: tuple[str, ...]

    @property
    def beats(self) -> Floats:
        """The times of the heartbeats alone, rising."""
        return np.unique(self.times[np.array([symbol in BEAT_SYMBOLS for symbol in self.symbols], bool)])


def read_wfdb_annotations(path: PathName) -> WfdbAnnotations:
    """Read an annotation file. The record's header is used if it lies beside it; its signals never are."""
    path = Path(path)
    size = regular_size(path)
    check_loaded_size(path, size, "annotations")
    samples, codes, notes, ended = _parse(read_start(path, size))
    if len(codes) > MAX_ENTRIES:
        raise FileError(path, f"has more than the limit of {MAX_ENTRIES} annotations")
    if not codes and not (ended and size == 2):
        raise FileError(path, "is not a WFDB annotation file" if size else "is empty")
    warnings = [] if ended else ["The annotation file is cut off; what it holds was read."]
    header = read_wfdb_header(file) if (file := header_beside(path)) else None
    stated = next((match for note in notes[:8] if (match := _RESOLUTION.match(note))), None)
    if not (stated or header):
        if not ended:
            raise FileError(path, "is not a WFDB annotation file, or is cut off and lacks its .hea file")
        warnings.append(f"No header gives the sampling rate; WFDB's default of {DEFAULT_RATE:g} Hz was used.")
    rate = float(stated[1]) if stated else header.rate if header else DEFAULT_RATE
    check_rate(path, rate)
    kept = _ordinary(samples, codes, notes)
    times = np.array([samples[index] for index in kept], float) / rate
    check_duration(path, float(np.abs(times).max(initial=0)))
    return WfdbAnnotations(
        times=times,
        symbols=tuple(_SYMBOLS[codes[index]].strip() for index in kept),
        notes=tuple(notes[index] for index in kept),
        start=header.start if header else None,
        dated=bool(header and header.dated),
        duration=header.frames / header.rate if header and header.frames else None,
        warnings=tuple(warnings),
    )


def _parse(content: bytes) -> tuple[list[int], list[int], list[str], bool]:
    """Return samples, codes, notes, and whether the end mark is in its place.

    Each 16-bit word is a 6-bit code and a 10-bit step in time; the top codes carry other data.
    """
    words = np.frombuffer(content, "<u2", len(content) // 2).astype(np.uint16).data
    samples: list[int] = []
    codes: list[int] = []
    notes: list[str] = []
    sample = position = 0
    while position < len(words) and len(codes) <= MAX_ENTRIES:
        code, value = divmod(words[position], 1024)
        position += 1
        if code == value == 0:
            return samples, codes, notes, not content[2 * position :].strip(b"\0\x1a")
        if code < _SKIP:
            sample += value
            samples.append(sample)
            codes.append(code)
            notes.append("")
        elif code == _SKIP and position + 2 <= len(words):
            sample += ((words[position] << 16 | words[position + 1]) ^ 1 << 31) - (1 << 31)
            position += 2
        elif code == _TEXT:
            if notes:
                notes[-1] = decode(content[2 * position : 2 * position + value].partition(b"\0")[0]).strip()
            position += (value + 1) // 2
    return samples, codes, notes, False


def _ordinary(samples: list[int], codes: list[int], notes: list[str]) -> list[int]:
    """Return the positions of all but place holders and the file's notes about itself."""
    kept, defining = [], False
    for index, (sample, code, note) in enumerate(zip(samples, codes, notes, strict=True)):
        if sample == 0 and code == _NOTE and (defining or _ABOUT_THE_FILE.match(note)):
            defining = "type definitions" in note or (defining and "end of definitions" not in note)
        elif code:
            kept.append(index)
    return kept
