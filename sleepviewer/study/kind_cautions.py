"""The cautions that belong to one kind of study."""

from collections.abc import Iterator

from sleepviewer.core.naps import NAP_MINUTES, naps_of
from sleepviewer.core.study_types import StudyType
from sleepviewer.study.counted_time import hours_text
from sleepviewer.study.counting import Counting
from sleepviewer.study.kind_figures import LARGE_LEAK, large_leak

_NOTABLE_LEAK = 10
"""The percentage of the time with a large leak that is worth a caution."""
_LEAST_NAPS, _LEAST_HOURS_UNTREATED = 4, 2


def of_the_leak(night: Counting) -> Iterator[str]:
    """A large leak hides breaths from the device's flow."""
    if (share := large_leak(night).value) is not None and share >= _NOTABLE_LEAK:
        yield (
            f"The leak was over {LARGE_LEAK} L/min for {share:.0f}% of the time with the mask on. "
            "Events may be missed, or of the wrong type, in that time."
        )


def of_a_split_night(night: Counting) -> Iterator[str]:
    """The whole night's AHI is neither the untreated one nor the treated."""
    if night.scoring.study_type != StudyType.SPLIT:
        return
    if (start := night.scoring.therapy_start) is None:
        yield "The signals don't show when therapy began. Mark its start to get each part's indices."
    elif minutes := night.time.counted[: max(round(start) - night.time.origin, 0)].sum() / 60:
        yield "The whole night's indices mix the time before therapy with the time on it. Use each part's."
        if round(minutes) < 60 * _LEAST_HOURS_UNTREATED:
            time = hours_text(minutes)
            yield f"The diagnostic part rests on under {_LEAST_HOURS_UNTREATED} h: only {time}."


def of_the_naps(night: Counting) -> Iterator[str]:
    """Say what keeps a day of naps from being a standard test, or that a night had a break."""
    scoring = night.scoring
    if scoring.study_type != StudyType.NAPS:
        if pairs := len(scoring.pairs_of_lights):
            yield f"There are {pairs} pairs of lights. The time between them counts as time in bed."
        return
    naps = naps_of(scoring)
    if len(naps) < _LEAST_NAPS:
        yield f"Naps that have their lights: {len(naps)}. A standard test has {_LEAST_NAPS} or more."
    for number, nap in enumerate(naps, 1):
        sleep = nap.statistics
        if sleep.unscored and nap.sleep_latency is not None:
            yield f"Nap {number} has {sleep.unscored:g} min without a stage, so its latencies may be wrong."
        if nap.sleep_latency is not None and not sleep.sleep_time and nap.sleep_latency < min(NAP_MINUTES):
            yield f"Nap {number} ended early and without sleep. Its length stands as its latency."
