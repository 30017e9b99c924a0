"""The sleep statistics of a report."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sleepviewer.core.arrays import Mask, true_runs
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.stages import CLASSES, EPOCH_SECONDS, Stage, class_indices, finest_class_count

_EPOCH_MINUTES = EPOCH_SECONDS / 60


@dataclass(frozen=True)
class SleepStatistics:
    """Times in minutes and shares in percent; None where the night has no such thing.

    Attributes
    ----------
    recording_time
        Lights off to lights on, whether or not all of that time was scored.
    sleep_time
        Total sleep time.
    efficiency
        Sleep time over recording time.
    sleep_latency
        Lights off to the first epoch of any sleep.
    rem_latency
        The first epoch of sleep to the first of REM.
    waso
        Recording time less sleep latency and sleep time, as the AASM counts it, so with unscored time.
    awakenings
        Runs of wake between the first and the last epoch of sleep.
    unscored
        The part of the recording time that has no stage.
    minutes, percent
        By class; percent is of sleep time, and has no entry for wake.
    """

    recording_time: float
    sleep_time: float
    efficiency: float | None
    sleep_latency: float | None
    rem_latency: float | None
    waso: float | None
    awakenings: int
    unscored: float
    minutes: dict[Stage, float]
    percent: dict[Stage, float | None]


class WithoutStages(dict[Stage, Any]):
    """Figures of sleep that can't be told into stages. A program that asks for a stage gets NaN."""

    def __missing__(self, stage: Stage) -> float:
        return math.nan


def by_class(night: SleepStatistics) -> dict[str, dict[Stage, float | None]]:
    """Return the minutes and percent as outputs list them; `WithoutStages`, each stage keeps a blank."""
    blanks = CLASSES[5] if isinstance(night.minutes, WithoutStages) else ()
    return {
        "minutes": {**dict.fromkeys(blanks), **night.minutes},
        "percent": {**dict.fromkeys(blanks[1:]), **night.percent},
    }


WHOLE_NIGHT_ROWS = {
    "recording_time": ("Recording time", "min"),
    "sleep_time": ("Sleep time", "min"),
    "efficiency": ("Sleep efficiency", "%"),
    "sleep_latency": ("Sleep latency", "min"),
    "rem_latency": ("REM latency", "min"),
    "waso": ("Wake after sleep onset", "min"),
    "awakenings": ("Awakenings", "count"),
    "unscored": ("Time unscored", "min"),
}
"""The title and unit of each statistic that is one number. Programs read these from the workbook."""


def sleep_statistics(
    hypnogram: Hypnogram, *, lights_off: float | None = None, lights_on: float | None = None
) -> SleepStatistics:
    """Return the sleep statistics of the epochs whose middle lies between lights off and lights on.

    Parameters
    ----------
    hypnogram
        The night's stages. Time in bed before or after them counts as unscored.
    lights_off, lights_on
        Seconds from the recording's start. By default, the first and the last scored epoch.
    """
    stages = hypnogram.stages[epochs_in_bed(hypnogram, lights_off, lights_on)]
    before, after = _epochs_outside(hypnogram, lights_off, lights_on)
    in_bed = before + len(stages) + after
    classes = CLASSES[finest_class_count(stages)]
    indices = class_indices(stages, classes)
    minutes = {name: _minutes(np.sum(indices == index)) for index, name in enumerate(classes)}
    asleep, rem, awake = np.flatnonzero(indices > 0), np.flatnonzero(stages == Stage.REM), indices == 0
    slept = len(asleep) > 0
    sleep_time = _minutes(len(asleep))
    return SleepStatistics(
        recording_time=_minutes(in_bed),
        sleep_time=sleep_time,
        efficiency=100 * len(asleep) / in_bed if in_bed else None,
        sleep_latency=_minutes(before + asleep[0]) if slept else None,
        rem_latency=_minutes(rem[0] - asleep[0]) if len(rem) else None,
        waso=_minutes(in_bed - before - asleep[0] - len(asleep)) if slept else None,
        awakenings=len(true_runs(awake[asleep[0] : asleep[-1]])[0]) if slept else 0,
        unscored=_minutes(before + np.count_nonzero(indices < 0) + after),
        minutes=minutes,
        percent={name: 100 * minutes[name] / sleep_time if slept else None for name in classes[1:]},
    )


def epochs_in_bed(hypnogram: Hypnogram, lights_off: float | None, lights_on: float | None) -> Mask:
    """Return a mask, shape (epochs,), of the epochs whose middle lies between lights off and lights on.

    The lights are in seconds from the recording's start. None stands for the first or the last scored epoch.
    """
    middles = hypnogram.onsets + EPOCH_SECONDS / 2
    scored = middles[hypnogram.scored] if hypnogram.scored.any() else middles
    first = scored.min(initial=np.inf) if lights_off is None else lights_off
    last = scored.max(initial=-np.inf) + 1 if lights_on is None else lights_on
    return np.asarray((middles >= first) & (middles < last))


def _epochs_outside(
    hypnogram: Hypnogram, lights_off: float | None, lights_on: float | None
) -> tuple[int, int]:
    """Return how many epochs in bed would lie before the hypnogram's first, and after its last."""

    def first_epoch_from(seconds: float | None, otherwise: int) -> int:
        if seconds is None or not math.isfinite(seconds):
            return otherwise
        return math.ceil((seconds - hypnogram.onset) / EPOCH_SECONDS - 0.5)

    first, stop = first_epoch_from(lights_off, 0), first_epoch_from(lights_on, len(hypnogram))
    return max(min(stop, 0) - first, 0), max(stop - max(first, len(hypnogram)), 0)


def _minutes(epochs: int | np.integer) -> float:
    return float(epochs) * _EPOCH_MINUTES
