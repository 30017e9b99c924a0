"""Cheyne-Stokes breathing: three or more central events in a row, with breaths that wax and wane between."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sleepviewer.core.arrays import true_runs
from sleepviewer.core.event_types import EVENT_TITLES, EventType
from sleepviewer.core.scoring import Event
from sleepviewer.signals.airflow import Airflow
from sleepviewer.signals.breath_sizes import fall_in
from sleepviewer.signals.series import running_quantile

_SHORTEST_CYCLE, _LONGEST_CYCLE = 40, 120
_FEWEST_EVENTS = 3
_LEAST_SLOPE = 0.13
"""The share of a run of breaths that its waxing must take, and its waning. A sine's take about a quarter."""
_CYCLES_AROUND = 7
"""One cycle can have any shape by chance, so most of this many must agree, and nearly all of fewer."""


def cheyne_stokes(airflow: Airflow, falls: Sequence[Event]) -> Iterator[Event]:
    """Yield each episode as a proposal, given the apnoeas and the other falls in the airflow, in order."""
    events = [event for event in falls if not event.near_miss]
    slopes = np.array([_slopes(airflow, *pair) for pair in pairwise(events)]).reshape(-1, 2)
    cycles = np.isfinite(slopes[:, 0])
    for first, last in zip(*true_runs(cycles), strict=True):
        quantile = 0.5 if last - first >= _CYCLES_AROUND else 0.2
        waxing, waning = (running_quantile(each, _CYCLES_AROUND, quantile) for each in slopes[first:last].T)
        cycles[first:last] = np.minimum(waxing, waning) >= _LEAST_SLOPE
    for first, last in zip(*true_runs(cycles), strict=True):
        if last + 1 - first >= _FEWEST_EVENTS:
            onset, name = events[first].onset, EVENT_TITLES[EventType.CHEYNE_STOKES]
            yield Event(onset, round(events[last].end - onset, 1), name, events[first].channel, True)


def _slopes(airflow: Airflow, first: Event, second: Event) -> tuple[float, float]:
    """Return the shares of the breathing between two events in which it waxes, and wanes; NaN if no cycle.

    Each is the time between a quarter and three quarters of the way from the smallest breaths to the middle
    ones. After an obstruction, or an abrupt central apnoea, the first breaths are large at once.
    """
    start, stop = (round(event.onset + event.duration / 2) for event in (first, second))
    sizes = airflow.hypopnoeas.size[start:stop]
    fits = _SHORTEST_CYCLE <= stop - start <= _LONGEST_CYCLE and second.onset - first.end >= 10
    if not (
        fits and np.isfinite(sizes).all() and _is_central(airflow, first) and _is_central(airflow, second)
    ):
        return np.nan, np.nan
    middle = np.array_split(sizes[round(first.end) - start : round(second.onset) - start], 3)[1]
    least = max(sizes[: len(sizes) // 2].min(), sizes[len(sizes) // 2 :].min())
    low, high = (
        np.flatnonzero(sizes >= least + share * (np.median(middle) - least)) for share in (0.25, 0.75)
    )
    width = low[-1] + 1 - low[0]
    return (high[0] - low[0]) / width, (low[-1] - high[-1]) / width


def _is_central(airflow: Airflow, event: Event) -> bool:
    """Without belts, the shape has to tell alone. Nasal pressure falls by up to twice as much as the flow."""
    if event.type != EventType.HYPOPNOEA:
        return event.type in (EventType.CENTRAL_APNOEA, EventType.APNOEA)
    effort = None if airflow.effort is None else fall_in(airflow.effort, event.onset, event.end)
    return effort is None or effort >= 0.5 * (fall_in(airflow.hypopnoeas.size, event.onset, event.end) or 0)
