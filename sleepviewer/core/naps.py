"""A day of naps, such as a multiple sleep latency test: each pair of lights on its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from sleepviewer.core.scoring import Scoring, without_guessed_stages
from sleepviewer.core.stages import Source, Stage
from sleepviewer.core.statistics import SleepStatistics, WithoutStages, epochs_in_bed, sleep_statistics
from sleepviewer.core.study_types import Pairs, StudyType

SLEEP_ONSET_REM_MINUTES = 15
NAP_MINUTES = (20.0, 40.0)
"""When a nap without sleep ends: in the MSLT, and in the maintenance of wakefulness test."""
_LATEST_END = 5


@dataclass(frozen=True)
class Nap:
    """One pair of lights, in seconds from the recording's start, and the sleep between them."""

    lights_off: float
    lights_on: float
    statistics: SleepStatistics
    estimated: bool

    @property
    def sleep_latency(self) -> float | None:
        """Minutes to the first epoch of sleep; None if too little is staged to tell.

        Without sleep it is the nap's length, or the test's own where the lights came on a little late.
        """
        night = self.statistics
        if night.sleep_latency is not None:
            return night.sleep_latency
        if night.unscored >= night.recording_time / 2:
            return None
        length = night.recording_time
        return next((usual for usual in NAP_MINUTES if 0 <= length - usual <= _LATEST_END), length)

    @property
    def sleep_onset_rem(self) -> bool:
        """Whether REM began within 15 minutes of the first epoch of sleep."""
        latency = self.statistics.rem_latency
        return latency is not None and latency <= SLEEP_ONSET_REM_MINUTES


def naps_of(scoring: Scoring) -> tuple[Nap, ...]:
    """Return the naps of a scoring of that kind. Without several pairs of lights, it is one nap."""
    if scoring.study_type != StudyType.NAPS:
        return ()
    hypnogram = scoring.hypnogram
    automatic = hypnogram.scored & (hypnogram.sources == Source.AUTO)
    return tuple(
        Nap(
            off,
            on,
            sleep_statistics(hypnogram, lights_off=off, lights_on=on),
            bool(np.any(automatic & epochs_in_bed(hypnogram, off, on))),
        )
        for off, on in scoring.pairs_of_lights or _one_pair(scoring)
    )


def statistics_of(scoring: Scoring) -> SleepStatistics:
    """Return the sleep statistics between the lights. Those of naps are sums, and means of the latencies."""
    scoring = without_guessed_stages(scoring)
    if naps := naps_of(scoring):
        return _pooled(naps)
    night = sleep_statistics(scoring.hypnogram, lights_off=scoring.lights_off, lights_on=scoring.lights_on)
    if scoring.sleep_only and Stage.SLEEP in night.minutes:
        return replace(night, minutes=WithoutStages(night.minutes), percent=WithoutStages(night.percent))
    return night


def mean_sleep_latency(naps: Sequence[Nap]) -> float | None:
    """Return the mean over all the naps, in minutes; None if any one's is not known."""
    latencies = [nap.sleep_latency for nap in naps]
    return None if None in latencies else _mean(latencies)


def _one_pair(scoring: Scoring) -> Pairs:
    off, on = scoring.lights_off, scoring.lights_on
    return () if off is None or on is None else ((off, on),)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _pooled(naps: Sequence[Nap]) -> SleepStatistics:
    each, minutes = [nap.statistics for nap in naps], dict[Stage, float]()
    for night in each:
        for stage, time in night.minutes.items():
            minutes[stage] = minutes.get(stage, 0.0) + time
    in_bed, asleep = sum(night.recording_time for night in each), sum(night.sleep_time for night in each)
    return SleepStatistics(
        recording_time=in_bed,
        sleep_time=asleep,
        efficiency=100 * asleep / in_bed if in_bed else None,
        sleep_latency=mean_sleep_latency(naps),
        rem_latency=_mean(night.rem_latency for night in each),
        waso=sum(night.waso or 0.0 for night in each) if asleep else None,
        awakenings=sum(night.awakenings for night in each),
        unscored=sum(night.unscored for night in each),
        minutes=minutes,
        percent={s: 100 * time / asleep if asleep else None for s, time in minutes.items() if s != Stage.W},
    )
