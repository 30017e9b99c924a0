"""Apnoeas and hypopnoeas by the AASM's rules (Berry et al. 2012, J Clin Sleep Med, doi:10.5664/jcsm.2172)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Floats, true_runs
from sleepviewer.core.event_types import EVENT_TITLES, EventType
from sleepviewer.core.scoring import Doubt, Event
from sleepviewer.core.trends import Trends
from sleepviewer.detection.falls import APNOEA, BORDERLINE_FALL, HYPOPNOEA, Depth, Fall, find_falls
from sleepviewer.signals.airflow import Airflow, Choice
from sleepviewer.signals.breath_sizes import RATE, Breathing, fall_in
from sleepviewer.signals.oximetry import LEAST_FALL
from sleepviewer.signals.series import long_runs
from sleepviewer.study.links import LinkedEvents
from sleepviewer.study.overlaps import already_marked

_LEAST_SECONDS = EventType.APNOEA.spec.least_seconds
_LEAST_EFFORT = 0.15
"""The share of its baseline under which a belt shows only the heartbeat."""
_CHILDS_CENTRAL_SECONDS = 20
_LONGEST_WITHOUT_DESATURATION = 60
_LONGEST_HYPOPNOEA = 180
_CLEAR_FALL = 0.5
_BORDERLINE_LENGTH = 1.1


def airflow_events(airflow: Airflow, age: AgeGroup) -> list[Event]:
    """Return the apnoeas, the other falls of 30% as hypopnoeas whatever follows them, and near misses."""
    apnoeas = [
        _proposal(fall, APNOEA, apnoea_type(airflow, fall.onset, fall.end))
        for fall in _falls(airflow.apnoeas, APNOEA, age)
        # A thermistor that shows nothing while the cannula shows full breaths is out of the stream.
        if (fall_in(airflow.hypopnoeas.size, fall.onset, fall.end) or 0) >= HYPOPNOEA.fall
    ]
    hypopnoeas = [
        _proposal(fall, HYPOPNOEA, EventType.HYPOPNOEA)
        for fall in _falls(airflow.hypopnoeas, HYPOPNOEA, age)
        if fall.duration <= _LONGEST_HYPOPNOEA
    ]
    sure = [event for event in apnoeas if not event.near_miss]
    return sorted([*apnoeas, *compress(hypopnoeas, ~already_marked(hypopnoeas, sure))])


def confirmed(
    events: Sequence[Event],
    results: Sequence[Event],
    trends: Trends,
    age: AgeGroup,
    *,
    arousals_to_come: bool,
) -> tuple[list[Event], list[Event]]:
    """Return the `airflow_events` that count, by the desaturations and arousals in ``results``, and others.

    The others are near misses, and the clear falls that would count if an arousal were marked later.
    """
    sure = [event for event in events if not event.near_miss]
    kept = list(_judged(sure, results, trends, age, arousals_to_come))
    counted = [event for event, counts in kept if counts]
    near = [event for event in events if event.near_miss]
    near = list(compress(near, ~already_marked(near, counted)))
    rest = [event for event, _ in _judged([*counted, *near], results, trends, age, False) if event.near_miss]
    rest += [event for event, counts in kept if not counts]
    distinct: list[Event] = []
    for event in sorted(rest, key=lambda event: (event.onset, -event.duration)):
        if distinct and event.onset < distinct[-1].end:
            if event.type != EventType.HYPOPNOEA:  # The deeper fall needs no desaturation to count.
                distinct[-1] = event
        else:
            distinct.append(event)
    return counted, distinct


def least_seconds(sensor: Breathing, age: AgeGroup) -> Floats:
    """Return the shortest event at each second: 10 s, or for a child two of its usual breaths."""
    if age == AgeGroup.ADULT:
        return np.full(len(sensor.period), _LEAST_SECONDS)
    return np.minimum(2 * sensor.period, _LEAST_SECONDS)


def apnoea_type(airflow: Airflow, onset: float, end: float) -> EventType:
    """Return an apnoea's type: central with no effort, mixed if effort begins within it, else obstructive."""
    if not airflow.belts:
        return EventType.APNOEA
    first = int(onset)
    sizes = np.fmax.reduce([belt.fine_size(first, int(end) + 1) for belt in airflow.belts.values()])
    effort = sizes[round((onset - first) * RATE) : round((end - first) * RATE)]
    if np.isnan(effort).mean() > 0.25:
        return EventType.APNOEA
    # The belts lead or lag the airflow by a part of a breath.
    breath = min(float(airflow.apnoeas.sensors[0].period[first]) * RATE, len(effort) / 2)
    starts, stops = true_runs(effort >= _LEAST_EFFORT)
    gasps = (starts >= breath) & (stops < len(effort) - breath) & (stops - starts <= 1.5 * breath)
    efforts = starts[(stops > 0.75 * breath) & (starts < len(effort) - 0.6 * breath) & ~gasps]
    if len(efforts) == 0:
        return EventType.CENTRAL_APNOEA
    return EventType.MIXED_APNOEA if efforts[0] >= breath else EventType.OBSTRUCTIVE_APNOEA


def _falls(choice: Choice, rule: Depth, age: AgeGroup) -> Iterator[Fall]:
    """Yield each sensor's falls, in the stretches that are scored from it."""
    for sensor, seconds in choice.in_use():
        for fall in find_falls(sensor, rule, least_seconds(sensor, age)):
            if seconds[int(fall.onset) : int(fall.end) + 1].mean() > 0.5:
                yield fall


def _proposal(fall: Fall, rule: Depth, kind: EventType) -> Event:
    if not fall.meets(rule):
        doubt = Doubt.NEAR_MISS
    elif min(fall.depth, fall.held) < BORDERLINE_FALL or fall.duration < _BORDERLINE_LENGTH * fall.least:
        doubt = Doubt.BORDERLINE
    else:
        doubt = Doubt.NONE
    return Event(fall.onset, round(fall.duration, 1), EVENT_TITLES[kind], fall.label, True, doubt=doubt)


def _judged(
    events: Sequence[Event], results: Sequence[Event], trends: Trends, age: AgeGroup, arousals_to_come: bool
) -> Iterator[tuple[Event, bool]]:
    """Yield the events that are worth proposing, each with whether it counts."""
    links = LinkedEvents([*events, *results], frozenset({EventType.DESATURATION}), trends)
    for event in events:
        place = links.places[event]
        fall, aroused = links.falls[place], links.arousal[place] >= 0
        followed, unknown = fall >= LEAST_FALL or aroused, trends.spo2 is None or np.isnan(fall)
        if event.type != EventType.HYPOPNOEA:
            stands = followed or _stands_alone(event, trends, age, unknown)
            yield (event, not event.near_miss) if stands else (replace(event, doubt=Doubt.NEAR_MISS), False)
        elif followed:
            yield event, not event.near_miss
        elif not event.near_miss and _is_clear(event, trends):
            if unknown:
                yield replace(event, doubt=Doubt.NEAR_MISS), False
            elif arousals_to_come:
                yield event, False


def _stands_alone(apnoea: Event, trends: Trends, age: AgeGroup, spo2_unknown: bool) -> bool:
    """Say whether an apnoea counts with no desaturation or arousal."""
    if apnoea.duration > _LONGEST_WITHOUT_DESATURATION:
        return spo2_unknown  # Nobody holds their SpO2 for that long: the sensor was out of place.
    if age == AgeGroup.ADULT or apnoea.type != EventType.CENTRAL_APNOEA:
        return True
    if apnoea.duration >= _CHILDS_CENTRAL_SECONDS:
        return True
    if age != AgeGroup.INFANT or trends.heart_rate is None:
        return False
    rate = trends.heart_rate[int(apnoea.onset) : int(apnoea.end) + 20]
    return bool(long_runs(rate < 50, 5).any() or long_runs(rate < 60, 15).any())


def _is_clear(event: Event, trends: Trends) -> bool:
    return (
        trends.airflow is not None and (fall_in(trends.airflow, event.onset, event.end) or 0) >= _CLEAR_FALL
    )
