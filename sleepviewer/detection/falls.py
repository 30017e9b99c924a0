"""The stretches in which the breaths of one sensor fall under a share of their baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sleepviewer.core.arrays import Floats, true_runs
from sleepviewer.signals.breath_sizes import RATE, Breathing, excursions, fall_in

NEARLY = 0.8
"""A fall that lasts this share of the least length is a near miss."""
BORDERLINE_FALL = 0.35
"""Under this, a fall is borderline."""
_LARGEST_GASP = 0.5


@dataclass(frozen=True)
class Depth:
    """The least ``fall`` of a rule, as a share of the baseline. A fall ``near`` it is a near miss.

    Breaths vary, so one that is over the rule's limit by less than ``slack`` does not end an event. It must
    be ``held`` under the limit for a share of the least length; an apnoea's last breath dies away slowly.
    """

    fall: float
    near: float
    slack: float
    held: float


APNOEA = Depth(0.9, near=0.87, slack=0.07, held=0.5)
HYPOPNOEA = Depth(0.3, near=0.25, slack=0.1, held=0.97)


@dataclass(frozen=True)
class Fall:
    """A fall by ``depth`` in the sensor ``label``.

    Times are in seconds, as is the rule's ``least`` length. ``held`` is the fall that no breath undoes, in
    the deepest stretch that is as long as the rule's `Depth.held`.
    """

    onset: float
    end: float
    depth: float
    least: float
    held: float
    label: str

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.end - self.onset

    def meets(self, rule: Depth) -> bool:
        """Say whether it is deep and long enough.

        The breath beside a pause loses part of its swing to it, so there a borderline fall is not enough.
        """
        needed = max(rule.fall, min(self.depth / 2, BORDERLINE_FALL))
        return self.depth >= rule.fall and self.duration >= self.least and self.held >= needed


def find_falls(sensor: Breathing, rule: Depth, least: Floats) -> list[Fall]:
    """Return the falls that meet a rule or nearly do, given the ``least`` length at each second.

    An event ends with a recovery. So a gasp doesn't part it in two, and a fall that runs into a lost stretch,
    or an end of the recording, is left out.
    """
    falls: list[Fall] = []
    for fall in _unbroken_falls(sensor, rule, least):
        if falls and falls[-1].meets(rule) and fall.meets(rule) and _is_gasp(sensor, falls[-1], fall):
            falls[-1] = replace(falls[-1], end=fall.end)
        else:
            falls.append(fall)
    return falls


def _is_gasp(sensor: Breathing, before: Fall, after: Fall) -> bool:
    if after.onset - before.end >= after.least:
        return False
    between = sensor.wave[int(min(before.end, after.onset) * RATE) : int(after.onset * RATE) + 1]
    return bool(np.ptp(between) < _LARGEST_GASP * sensor.baseline[int(after.onset)])


def _unbroken_falls(sensor: Breathing, rule: Depth, least: Floats) -> Iterator[Fall]:
    size, limit = sensor.fine_size(), 1 - rule.fall
    starts, stops = true_runs(size < limit + rule.slack)
    long = stops - starts >= NEARLY * least[starts // RATE] * RATE - RATE / 2
    for start, stop in zip(starts[long].tolist(), stops[long].tolist(), strict=True):
        if start == 0 or stop == len(size) or np.isnan(size[start - 1] + size[stop]):
            continue
        shortest, run = float(least[start // RATE]), size[start:stop]
        sustained = np.sort(run)[min(round(NEARLY * shortest * RATE), len(run)) - 1]
        inside = np.flatnonzero(run <= max(sustained + 1.5 * rule.slack, limit))
        first, last = _edges(sensor, size, start + int(inside[0]), start + int(inside[-1]) + 1)
        onset, end = round(first / RATE, 1), round(last / RATE, 1)
        depth = fall_in(sensor.size, onset, end) or 0.0
        if (
            depth >= rule.near
            and end - onset >= NEARLY * shortest
            and not _is_slow(sensor, first, last, limit)
        ):
            held = 1 - _least_size(sensor, first, last, rule.held * shortest)
            yield Fall(onset, end, depth, shortest, held, sensor.channel.label)


def _least_size(sensor: Breathing, first: int, stop: int, seconds: float) -> float:
    """Return the least size that the wave keeps within for so many seconds."""
    swing = excursions(sensor.wave[first:stop], min(round(seconds * RATE), stop - first)).min()
    return float(swing / sensor.baseline[first // RATE])


def _is_slow(sensor: Breathing, first: int, stop: int, limit: float) -> bool:
    """Say whether a fall is only breaths that are too slow for the usual window, as sighs can be."""
    width = min(round(3.5 * sensor.period[first // RATE] * RATE), stop - first)
    size = np.median(excursions(sensor.wave[first:stop], width)) / sensor.baseline[first // RATE]
    return bool(size > max(limit + 0.2, 0.4))


def _edges(sensor: Breathing, size: Floats, first: int, stop: int) -> tuple[int, int]:
    """Return where the wave leaves the band of the reduced breaths, going outwards from the fall's inside.

    The sizes alone would take in half of the full breath on either side.
    """
    period, baseline = sensor.period[first // RATE] * RATE, sensor.baseline[first // RATE]
    rim, beyond = int(min(period, (stop - first) / 3)), round(0.25 * period)
    level = float(np.sort(size[first:stop])[(stop - first) // 2])
    inner, reach = sensor.wave[first + rim : stop - rim], round(1.25 * period)

    def extent(inside: Floats, outwards: Floats) -> int:
        low, high = inside.min(), inside.max()
        allowed = max(high - low, level * baseline) + min(0.35 * (1 - level), 0.2) * baseline
        spans = np.maximum.accumulate(np.maximum(outwards, high))
        spans -= np.minimum.accumulate(np.minimum(outwards, low))
        return int(np.searchsorted(spans, allowed))

    before = sensor.wave[max(first - beyond, 0) : first + rim][::-1]
    after = sensor.wave[stop - rim : stop + beyond]
    return first + rim - extent(inner[:reach], before), stop - rim + extent(inner[-reach:], after)
