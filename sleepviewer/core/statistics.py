"""The sleep statistics of a report."""

from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import true_runs
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.stages import CLASSES, EPOCH_SECONDS, Stage, class_indices, finest_class_count

_EPOCH_MINUTES = EPOCH_SECONDS / 60


@dataclass(frozen=True)
class SleepStatistics:
    """Times in minutes and shares in percent; None where the night has no such thing.

    Attributes
    ----------
    recording_time
        Lights off to lights on, unscored epochs included.
    efficiency
        Sleep time over recording time.
    sleep_latency
        Lights off to the first epoch of any sleep.
    rem_latency
        The first epoch of sleep to the first of REM.
    waso
        Wake from sleep onset to lights on, as the AASM counts it.
    awakenings
        Runs of wake between the first and the last epoch of sleep.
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


def sleep_statistics(
    hypnogram: Hypnogram, *, lights_off: float | None = None, lights_on: float | None = None
) -> SleepStatistics:
    """Summarise the epochs whose middle lies between lights off and on (seconds).

    Without those marks the night runs from the first scored epoch to the last.
    """
    middles = hypnogram.onsets + EPOCH_SECONDS / 2
    scored = middles[hypnogram.scored] if hypnogram.scored.any() else middles
    first = scored.min(initial=np.inf) if lights_off is None else lights_off
    last = scored.max(initial=-np.inf) + 1 if lights_on is None else lights_on
    stages = hypnogram.stages[(middles >= first) & (middles < last)]
    classes = CLASSES[finest_class_count(stages)]
    indices = class_indices(stages, classes)
    minutes = {name: _minutes(np.sum(indices == index)) for index, name in enumerate(classes)}
    asleep, rem, awake = np.flatnonzero(indices > 0), np.flatnonzero(stages == Stage.REM), indices == 0
    slept = len(asleep) > 0
    sleep_time = _minutes(len(asleep))
    return SleepStatistics(
        recording_time=_minutes(len(stages)),
        sleep_time=sleep_time,
        efficiency=100 * len(asleep) / len(stages) if len(stages) else None,
        sleep_latency=_minutes(asleep[0]) if slept else None,
        rem_latency=_minutes(rem[0] - asleep[0]) if len(rem) else None,
        waso=_minutes(np.count_nonzero(awake[asleep[0] :])) if slept else None,
        awakenings=len(true_runs(awake[asleep[0] : asleep[-1]])[0]) if slept else 0,
        unscored=_minutes(np.count_nonzero(indices < 0)),
        minutes=minutes,
        percent={name: 100 * minutes[name] / sleep_time if slept else None for name in classes[1:]},
    )


def _minutes(epochs: int | np.integer) -> float:
    return float(epochs) * _EPOCH_MINUTES
