"""Bradycardia, tachycardia, pauses and atrial fibrillation, from the heartbeats. They are no diagnosis."""

from collections.abc import Iterator

import numpy as np

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Floats, Mask, true_runs
from sleepviewer.core.event_types import EVENT_TITLES, EventType
from sleepviewer.core.recording import Channel
from sleepviewer.core.scoring import Doubt, Event
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.intervals import SHORTEST_INTERVAL
from sleepviewer.signals.rhythm import fibrillation
from sleepviewer.signals.series import long_runs, running_quantile

_SLOW, _FAST = 40, 90
"""Beats a minute. A child's heart is faster than this when well, so it is given no tachycardia."""
_SUSTAINED_SECONDS = 30
_LEAST_PAUSE, _LONGEST_PAUSE = EventType.ASYSTOLE.spec.least_seconds, 30
_LONGEST_LISTED_PAUSE = 10
_BEATS_AROUND = 8


def cardiac_types(age: AgeGroup) -> frozenset[EventType]:
    """Return the types that are looked for at an age."""
    types = {EventType.BRADYCARDIA, EventType.ASYSTOLE, EventType.ATRIAL_FIBRILLATION}
    return frozenset(types | {EventType.TACHYCARDIA} if age == AgeGroup.ADULT else types)


def cardiac_events(beats: Floats, ecgs: list[Channel], seconds: int, age: AgeGroup) -> list[Event]:
    """Return proposals from ``beats``, which are rising times in seconds. The ``ecgs`` confirm a pause."""
    if len(beats) <= 2 * _BEATS_AROUND:
        return []
    label, epoch = ecgs[0].label if ecgs else "", round(EPOCH_SECONDS)
    irregular = np.repeat(fibrillation(beats, -(-seconds // epoch)), epoch)[:seconds]
    rate = _sustained_rate(beats, seconds)
    stretches = {
        EventType.ATRIAL_FIBRILLATION: irregular,
        EventType.BRADYCARDIA: _sustained(rate < _SLOW),
        EventType.TACHYCARDIA: _sustained(rate > _FAST) & ~irregular,
    }
    # A child's sinus arrhythmia can be as irregular, and is far more common.
    doubts = {EventType.ATRIAL_FIBRILLATION: Doubt.NEAR_MISS} if age != AgeGroup.ADULT else {}
    events = [
        Event(
            float(start),
            float(stop - start),
            EVENT_TITLES[kind],
            label,
            True,
            doubt=doubts.get(kind, Doubt.NONE),
        )
        for kind, during in stretches.items()
        for start, stop in zip(*true_runs(during), strict=True)
        if kind in cardiac_types(age) and stop - start > _SUSTAINED_SECONDS
    ]
    return [*events, *_pauses(beats, ecgs)]


def _sustained_rate(beats: Floats, seconds: int) -> Floats:
    """Return the median rate of nine beats at each second; NaN in gaps, and where the beats are noise."""
    lengths = np.diff(beats)
    usual = running_quantile(lengths, 9)
    scatter = running_quantile(np.abs(lengths / usual - 1), 9)
    rates = np.where(
        (lengths <= _LEAST_PAUSE) & (usual > SHORTEST_INTERVAL) & (scatter < 0.15), 60 / usual, np.nan
    )
    return np.asarray(np.r_[np.nan, rates, np.nan][np.searchsorted(beats, np.arange(seconds) + 0.5)])


def _sustained(during: Mask) -> Mask:
    """Return the stretches that last long enough, joined over shorter breaks so that each is one decision."""
    sustained = long_runs(during, _SUSTAINED_SECONDS + 1)
    starts, stops = true_runs(sustained)
    for stop, start in zip(stops[:-1], starts[1:], strict=True):
        sustained[stop:start] = start - stop < _SUSTAINED_SECONDS
    return sustained


def _pauses(beats: Floats, ecgs: list[Channel]) -> Iterator[Event]:
    """Yield the long intervals. Unless every live ECG is silent in one, beats may only have been missed."""
    lengths = np.diff(beats)
    longest = _LONGEST_PAUSE if ecgs else _LONGEST_LISTED_PAUSE
    for index in np.flatnonzero((lengths > _LEAST_PAUSE) & (lengths <= longest)).tolist():
        start, stop = float(beats[index]), float(beats[index + 1])
        live = [ecg for ecg in ecgs if np.mean(_steps(ecg, start + 0.5, stop - 0.3) == 0) < 0.9]
        silent = [ecg.label for ecg in live if _is_silent(ecg, start, stop)]
        if silent or (not ecgs and _among_even_beats(lengths, index)):
            doubt = Doubt.NONE if silent and len(silent) == len(live) else Doubt.NEAR_MISS
            name, label = EVENT_TITLES[EventType.ASYSTOLE], next(iter(silent), "")
            yield Event(round(start, 2), round(stop - start, 2), name, label, True, doubt=doubt)


def _among_even_beats(lengths: Floats, index: int) -> bool:
    around = np.r_[lengths[:index][-_BEATS_AROUND:], lengths[index + 1 :][:_BEATS_AROUND]]
    return bool(np.all(np.abs(around / np.median(around) - 1) < 0.35))


def _is_silent(ecg: Channel, start: float, stop: float) -> bool:
    """Say whether a lead has nothing between two beats that is as steep as they are."""
    complexes = min(_steps(ecg, beat - 0.1, beat + 0.1).max() for beat in (start, stop))
    return bool(_steps(ecg, start + 0.5, stop - 0.3).max() < 0.3 * complexes)


def _steps(ecg: Channel, start: float, stop: float) -> Floats:
    samples, lag = ecg.read(start, stop), max(round(0.02 * ecg.rate), 1)
    return np.abs(samples[lag:] - samples[:-lag])
