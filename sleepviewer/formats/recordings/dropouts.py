"""Where a list of RR intervals lost beats, as the time stamps beside them show."""

import re
from collections.abc import Sequence

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.formats.recordings.columns import to_number

_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?([ap]m)?", re.IGNORECASE)
_DAY = 86_400
_SHORTEST = 5.0
"""Seconds; a stamp may be rounded, or be that of a packet of several beats."""


def seconds_lost(stamps: Sequence[str], intervals: Floats) -> Floats | None:
    """Return the seconds missing before each interval; None if the stamps don't keep the beats' time."""
    times = _times(stamps)
    if times is None or len(times) < 20:
        return None
    pace = np.median((times[10:] - times[:-10]) / np.convolve(intervals[1:], np.ones(10), "valid"))
    scale = next((scale for scale in (1, 1000) if abs(pace / scale - 1) < 0.08), None)
    if scale is None:
        return None
    lag = (times - times[0]) / scale - np.cumsum(intervals) + intervals[0]
    lasting = np.minimum.accumulate(lag[::-1])[::-1]  # A packet that merely came late is made up for.
    lost = np.diff(lasting, prepend=lasting[0])
    return np.where(lost >= _SHORTEST, lost, 0.0)


def _times(stamps: Sequence[str]) -> Floats | None:
    if not _CLOCK.search(stamps[0]):
        numbers = [to_number(stamp) for stamp in stamps]
        return None if None in numbers else np.array(numbers, float)
    seconds = []
    for stamp in stamps:
        if not (match := _CLOCK.search(stamp)):
            return None
        hour = int(match[1]) % 12 + 12 * (match[4].lower() == "pm") if match[4] else int(match[1])
        seconds.append(3600 * hour + 60 * int(match[2]) + float(match[3].replace(",", ".")))
    steps = (np.diff(seconds) + _DAY / 2) % _DAY - _DAY / 2
    steps[np.abs(np.abs(steps) - 3600) < _SHORTEST] = 0  # Summer time begins or ends.
    return np.asarray(np.r_[0, np.cumsum(steps)])
