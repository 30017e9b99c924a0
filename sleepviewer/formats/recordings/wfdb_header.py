"""The ``.hea`` file of a WFDB record.

Parsed here because importing the wfdb package takes longer than scoring a night of beats.
"""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from sleepviewer.core.errors import FileError
from sleepviewer.formats.recordings.edf_start import UNKNOWN_DATE
from sleepviewer.formats.recordings.labels import clean, decode, plain_unit
from sleepviewer.formats.recordings.limits import check_channel_count, check_duration, check_rate
from sleepviewer.formats.recordings.source import read_start

DEFAULT_RATE = 250.0
_DEFAULT_GAIN = 200.0
_MAX_HEADER_BYTES = 1 << 20
_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_CALIBRATION = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class WfdbSignal:
    """One signal line. A value in ``unit`` is ``(digital - baseline) / gain``; ``skew`` is in frames."""

    file: str
    storage: int
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str
    label: str


@dataclass(frozen=True)
class WfdbHeader:
    """A record: signals, or else segments, each a record's name and its frames. ``frames`` may be 0."""

    rate: float
    frames: int
    start: datetime | None
    dated: bool
    signals: tuple[WfdbSignal, ...]
    segments: tuple[tuple[str, int], ...]


def header_beside(path: Path) -> Path | None:
    """Return the header of the record that this file belongs to, if it is there."""
    return next((file for suffix in (".hea", ".HEA") if (file := path.with_suffix(suffix)).is_file()), None)


def read_wfdb_header(path: Path) -> WfdbHeader:
    """Read a header, whether or not the files it names are there."""
    text = decode(read_start(path, _MAX_HEADER_BYTES)).removeprefix("\ufeff")
    lines = [line for raw in text.splitlines() if (line := clean(raw)) and not line.startswith("#")]
    if not lines:
        raise FileError(path, "is an empty WFDB header")
    line = lines[0]
    try:
        name, count, rate, frames, clock, day = [*line.split(), "", "", "", "", ""][:6]
        check_channel_count(path, int(count))
        expected = int(name.partition("/")[2] or count)
        if not 0 <= expected < len(lines):
            raise FileError(path, f"claims {expected} signals or segments, but describes {len(lines) - 1}")
        frame_rate = float(re.split(r"[/(]", rate)[0].replace(",", ".") or DEFAULT_RATE)
        frame_count = _count(frames or "0")
        signals, segments = [], []
        for line in lines[1 : expected + 1]:
            if "/" in name:
                segments.append((line.split()[0], _count(line.split()[1])))
            else:
                signals.append(_signal(line))
    except (ValueError, IndexError) as error:
        raise FileError(path, f"is not a WFDB header, or is damaged at {line[:60]!r}") from error
    for per_frame in {1, *(signal.per_frame for signal in signals)}:
        check_rate(path, frame_rate * per_frame)
    check_duration(path, max(frame_count, sum(length for _, length in segments)) / frame_rate)
    return WfdbHeader(frame_rate, frame_count, *_start(clock, day), tuple(signals), tuple(segments))


def _count(text: str) -> int:
    if not 0 <= (count := int(text)) < 1 << 53:
        raise ValueError(text)
    return count


def _signal(line: str) -> WfdbSignal:
    file, storage_text, gain_text, _, zero, _, _, _, label = [*line.split(maxsplit=8), *[""] * 8][:9]
    storage, calibration = _STORAGE.fullmatch(storage_text), _CALIBRATION.fullmatch(gain_text or "0")
    if not storage or not calibration:
        raise ValueError(line)
    gain = float(calibration[1].replace(",", ".")) or _DEFAULT_GAIN
    baseline = int(calibration[2] or zero or 0)
    if not math.isfinite(gain) or not 1e-20 < abs(gain) < 1e30 or abs(baseline) > 1e15:
        raise ValueError(line)
    per_frame, skew, byte_offset = (_count(part or "0") for part in storage.groups()[1:])
    unit = plain_unit(calibration[3] or "mV")
    return WfdbSignal(file, int(storage[1]), per_frame or 1, skew, byte_offset, gain, baseline, unit, label)


def _start(clock: str, day: str) -> tuple[datetime | None, bool]:
    try:
        whole, _, fraction = clock.partition(".")
        hour, minute, second = [0, 0, *map(int, whole.split(":"))][-3:]
        moment = time(hour, minute, second, int(fraction.ljust(6, "0")[:6]))
    except (ValueError, OverflowError):
        return None, False
    try:
        number, month, year = map(int, day.split("/"))
        if 1900 <= year < 9000:
            return datetime.combine(date(year, month, number), moment), True
    except (ValueError, OverflowError):
        pass
    return datetime.combine(UNKNOWN_DATE, moment), False
