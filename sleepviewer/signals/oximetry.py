"""SpO2: cleaning it, finding desaturations, and the hypoxic burden.

Desaturations are found here and not by psgscoring 0.37, which takes its baseline from the minute after each
sample, so that it reports rises too, and which lists no more than 200.
"""

from collections.abc import Iterator

import numpy as np

from sleepviewer.core.arrays import Floats, true_runs
from sleepviewer.core.event_types import EVENT_TITLES, EventType
from sleepviewer.core.recording import Channel
from sleepviewer.core.scoring import Event
from sleepviewer.signals.epochs import per_second
from sleepviewer.signals.series import long_runs, running_quantile

DESATURATION_METHOD = "Desaturations of 3% or more by Sleep Viewer"
LEAST_FALL = 3.0
"""The smallest desaturation, in percentage points."""
BRIEF_LOSS = 30
"""Seconds. A desaturation is followed across a shorter loss of SpO2."""

_LOWEST, _HIGHEST = 20.0, 102.0  # Oximeters write 0, 127 or 255 for a lost signal.
_DOUBTFUL, _GRADUAL = 50.0, 10.0
"""A value under the first is believed only if SpO2 came down to it by steps of at most the second."""
_SPIKE = 5.0
_STEEPEST = 4.0
"""Points a second. A steeper step next to a lost stretch is the probe coming off or going on."""
_RECOVERY = 2.0
_LONGEST_FALL_SECONDS = 120
_LINGERING_SECONDS = 15
_REST_SECONDS = 150
_LOWEST_REST, _HIGHEST_OVERSHOOT = 88.0, 5.0
_LONGEST_RECOVERY_SECONDS = 60
_BASELINE_SECONDS = 100
_RESPONSE_SECONDS = 60
_FEWEST_TO_AVERAGE = 5
_DEFAULT_RESPONSE = (-5, 45)


def clean_spo2(channel: Channel, seconds: int) -> Floats:
    """Return an oximeter's SpO2 in percent for each of ``seconds``, NaN where it is lost or impossible."""
    values = per_second(channel, seconds).astype(float)
    if np.mean((values > 0.5) & (values <= 1.02)) > 0.5:  # Some files hold a fraction.
        values *= 100
    values[~((values >= _LOWEST) & (values <= _HIGHEST))] = np.nan
    for start, stop in zip(*true_runs(values < _DOUBTFUL), strict=True):
        around = values[max(start - 1, 0) : stop + 1]
        if start == 0 or np.isnan(around).any() or not np.all(np.diff(around) >= -_GRADUAL):
            values[start:stop] = np.nan
    if len(values):
        values[np.abs(values - running_quantile(values, 7)) > _SPIKE] = np.nan
    for one_way in (values, values[::-1]):
        for start, stop in zip(*true_runs(np.isfinite(one_way)), strict=True):
            while 0 < start < stop - 1 and abs(one_way[start + 1] - one_way[start]) > _STEEPEST:
                one_way[start] = np.nan
                start += 1
    return np.asarray(np.minimum(_as_the_oximeter_gave(values), 100).round(1))


def _as_the_oximeter_gave(values: Floats) -> Floats:
    """Undo an analogue input's offset, by which 90 is stored as 89.85 and would count as under 90.

    The values then lie a whole point apart. Those of an oximeter that gives tenths don't, and stay.
    """
    known = values[np.isfinite(values)]
    fraction = np.exp(2j * np.pi * known).mean() if len(known) else 0j
    return np.round(values - np.angle(fraction) / (2 * np.pi)) if abs(fraction) > 0.5 else values


def whole_points(fall: Floats | float) -> Floats:
    """Return falls in SpO2, with those within 0.3 of a whole number of points rounded to it.

    Oximeters count in whole points, but one that is read through an analogue input gives 2.8 or 3.2 for 3.
    """
    return np.asarray(np.where(np.abs(fall - np.round(fall)) < 0.35, np.round(fall), np.round(fall, 1)))


def find_desaturations(spo2: Floats, channel: str = "") -> list[Event]:
    """Return each fall of 3 points or more within two minutes, from its start to its recovery, as proposals.

    Parameters
    ----------
    spo2
        In percent, a value a second, NaN where lost. A fall into a long loss is not a desaturation.
    channel
        The label to give the events.
    """
    events, spo2 = [], _held_over_brief_losses(spo2)
    for first, stop in zip(*true_runs(np.isfinite(spo2)), strict=True):
        values = spo2[first:stop]
        for peak, nadir, next_peak in _dips(values.tolist(), at_end=stop == len(spo2)):
            start = max(peak, nadir - _LONGEST_FALL_SECONDS)
            baseline = _without_overshoot(values[start : nadir + 1].max(), values[:nadir][-_REST_SECONDS:])
            if (depth := float(whole_points(baseline - values[nadir]))) < LEAST_FALL:
                continue
            onset = start + _start_of_fall(values[start:nadir], baseline)
            rise = values[nadir : min(next_peak, nadir + _LONGEST_RECOVERY_SECONDS) + 1]
            end = nadir + np.argmax(rise > min(baseline - 1, rise.max()) - 0.5)
            name = EVENT_TITLES[EventType.DESATURATION]
            events.append(Event(float(first + onset), float(end - onset), name, channel, True, depth))
    return events


def _held_over_brief_losses(spo2: Floats) -> Floats:
    """Keep the last value over each, and over the 3 s on either side, in which the probe may be slipping.

    The movement that ends a breathing event tends to lose the signal just at the nadir.
    """
    lost = np.isnan(spo2)
    if not (brief := lost & ~long_runs(lost, BRIEF_LOSS)).any():
        return spo2
    held = np.convolve(brief, np.ones(7))[3:-3] > 0
    return np.asarray(spo2[np.maximum.accumulate(np.where(held, 0, np.arange(len(spo2))))])


def _without_overshoot(peak: float, before: Floats) -> float:
    """Return the level at which SpO2 had been resting, if the peak only overshot that; else the peak.

    It rests where it spends half of the time at one value, or four fifths at two. In a dense series of
    desaturations it rests nowhere, so those are measured from their peaks.
    """
    low, middle, high = np.sort(before)[(np.array([0.05, 0.5, 0.85]) * len(before)).astype(int)]
    if np.mean(np.abs(before - middle) < 0.5) >= 0.5:
        rest = middle
    elif high - low <= 1:
        rest = high
    else:
        return peak
    return float(rest) if max(peak - _HIGHEST_OVERSHOOT, _LOWEST_REST) <= rest < peak else peak


def _start_of_fall(values: Floats, baseline: float) -> int:
    """Return the last second at the baseline, or one point under it if SpO2 lingers there."""
    at_baseline, just_under = (int(np.flatnonzero(values > baseline - step)[-1]) for step in (0.5, 1.5))
    return just_under if just_under - at_baseline > _LINGERING_SECONDS else at_baseline


def _dips(values: list[float], *, at_end: bool) -> Iterator[tuple[int, int, int]]:
    """Yield the peak, the nadir and the next peak of each dip. A turn of under 2 points ends nothing."""
    turn = _RECOVERY - 0.3
    turns, extreme, direction = [], 0, 1
    for index, value in enumerate(values):
        beyond = direction * (value - values[extreme])
        if beyond > 0:
            extreme = index
        elif beyond <= -turn:
            turns.append(extreme)
            extreme, direction = index, -direction
    turns.append(extreme)
    if direction < 0 and at_end:
        turns.append(len(values) - 1)
    yield from zip(turns[::2], turns[1::2], turns[2::2], strict=False)


def measured_falls(spo2: Floats, onsets: Floats, ends: Floats) -> Floats:
    """Return the depth of desaturations that were marked without one; NaN where the signal is lost.

    Times are in seconds. Scorers start a mark as the fall gets under way, so the baseline is the highest
    value from 10 s before the onset up to the nadir.
    """
    falls = np.full(len(onsets), np.nan)
    if len(onsets):
        lengths = np.minimum(ends - onsets, 3 * _RESPONSE_SECONDS).astype(int) + 12
        rows = _rows(spo2, onsets - 10, int(lengths.max()))
        rows[np.arange(rows.shape[1]) >= lengths[:, None]] = np.nan
        falls = np.fmax.reduce(np.fmax.accumulate(rows, axis=1) - rows, axis=1).astype(float)
    return whole_points(falls)


def desaturation_area(spo2: Floats, ends: Floats) -> float:
    """Return the area in %·min by which SpO2 lies under its baseline after breathing events.

    This is the hypoxic burden's numerator (Azarbarzin et al. 2019, Eur Heart J 40:1149). The baseline is the
    highest value in the 100 s before an event's end. The area is taken over one window for the whole night,
    between the two peaks of the events' mean response. Unlike the paper, we never count a second twice, and
    use a fixed window where there are under five events to average.

    Parameters
    ----------
    spo2
        In percent, a value a second, NaN where lost.
    ends
        When the apnoeas and hypopnoeas end, in seconds.
    """
    if len(ends) == 0:
        return 0.0
    ends = np.sort(ends).round()
    rows = _rows(spo2, ends - _BASELINE_SECONDS, _BASELINE_SECONDS + _RESPONSE_SECONDS)
    baselines = np.fmax.reduce(rows[:, :_BASELINE_SECONDS].T.copy())  # NumPy is quicker down columns.
    first, stop = _response_window(rows[:, -2 * _RESPONSE_SECONDS :])
    deficits = baselines[:, None] - rows[:, _BASELINE_SECONDS + first : _BASELINE_SECONDS + stop]
    before_next = np.arange(stop - first) < np.diff(ends, append=np.inf)[:, None]
    return float(deficits[before_next & (deficits > 0)].sum()) / 60


def _response_window(rows: Floats) -> tuple[int, int]:
    """Return the seconds from an event's end to the peaks on either side of the mean response's nadir."""
    whole = rows[np.isfinite(rows).all(axis=1)]
    if len(whole) < _FEWEST_TO_AVERAGE:
        return _DEFAULT_RESPONSE
    mean, end = whole.mean(axis=0), _RESPONSE_SECONDS
    nadir = end - 10 + int(np.argmin(mean[end - 10 : end + 45]))
    first, last = nadir - int(np.argmax(mean[nadir::-1])), nadir + int(np.argmax(mean[nadir:]))
    return (first - end, last + 1 - end) if last - first >= 10 else _DEFAULT_RESPONSE


def _rows(values: Floats, starts: Floats, width: int) -> Floats:
    """Return ``width`` values from each start, NaN beyond either end."""
    padded = np.full(len(values) + 2 * width, np.nan, np.float32)
    padded[width:-width] = values
    places = np.clip(starts, -width, len(values)).astype(int) + width
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, width)[places])
