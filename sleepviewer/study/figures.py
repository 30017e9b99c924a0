"""How each kind of index is worked out. docs/using/indices.md defines them."""

from collections.abc import Callable

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.event_types import APNOEA_TYPES, BREATHING_TYPES, HYPOPNOEA_TYPES, EventType
from sleepviewer.core.trends import POSITIONS
from sleepviewer.signals.oximetry import desaturation_area
from sleepviewer.study.counting import Counting, Figure
from sleepviewer.study.hypopnoea_rules import RULES
from sleepviewer.study.limb_movements import LONGEST_MOVEMENT

LEAST_MINUTES_OF_PART = 10
"""The AHI of REM, NREM or a position needs this much."""
_NEEDS_STAGES = "needs sleep stages"


def ahi(night: Counting) -> Figure:
    """Count the apnoeas, and the hypopnoeas of the night's rule."""
    return night.rate(night.breathing_events, night.ahi_period, night.no_ahi)


def ahi_by_rule(night: Counting, rule: str, within: Mask | None = None) -> Figure:
    """Count the apnoeas, and the hypopnoeas whose evidence meets ``rule``, whatever the night's rule is."""
    reason = night.no_hypopnoeas(rule)
    if not (reason or night.scored([EventType.DESATURATION]) or rule == night.rule):
        reason = "needs SpO2"
    events = night.links.of(*BREATHING_TYPES) & ~night.links.failing(RULES[rule])
    without_arousals = RULES[rule].arousal_counts and not night.scored([EventType.AROUSAL])
    time = night.scorable(rule, night.time.counted if within is None else within)
    figure = night.rate(events, night.during(time), reason)
    return figure._replace(note="arousals were not scored" if without_arousals else "")


def rei(night: Counting, rule: str | None = None) -> Figure:
    """Count the AHI's events, or those of a ``rule``, over all the time between the lights, awake or not."""
    if rule is not None:
        return ahi_by_rule(night, rule, night.time.monitored)._replace(by_sleep=False)
    time = night.scorable(night.rule, night.time.monitored)
    figure = night.rate(night.breathing_events, night.during(time), night.no_hypopnoeas(night.rule))
    return figure._replace(by_sleep=False)


def apnoeas(night: Counting, kind: EventType | None = None) -> Figure:
    """Count the apnoeas of one ``kind``, or all."""
    links, reason = night.links, night.no_apnoeas
    every = links.of(*APNOEA_TYPES)
    if kind is not None and every.any() and np.array_equal(every, links.of(EventType.APNOEA)):
        reason = "apnoeas were not classified"
    figure = night.rate(every if kind is None else links.of(kind), night.breathing, reason)
    if (
        kind
        or not figure.value
        or night.no_ahi
        or night.ahi_period.time.sum() > 0.99 * night.breathing.time.sum()
    ):
        return figure
    return figure._replace(note="includes time in which hypopnoeas could not be scored")


def hypopnoeas(night: Counting) -> Figure:
    """Count the hypopnoeas of the night's rule."""
    return night.rate(
        night.breathing_events & night.links.of(*HYPOPNOEA_TYPES), night.ahi_period, night.no_ahi
    )


def rdi(night: Counting) -> Figure:
    """Add the RERAs to the AHI. A hypopnoea that fails the rule but ends in an arousal is one."""
    reras = night.links.of(EventType.RERA) | (night.failing & (night.links.arousal >= 0))
    reason = night.no_ahi or ("" if night.scored([EventType.RERA]) else "RERAs were not scored")
    return night.rate(night.breathing_events | reras, night.ahi_period, reason)


def ahi_by_stage(night: Counting, *, rem: bool) -> Figure:
    """Give the AHI in REM, or in NREM."""
    within, name = (night.time.rem, "of REM") if rem else (night.time.nrem, "of NREM")
    is_sleep_only = night.time.counted.any() and not (night.time.rem | night.time.nrem).any()
    return _ahi_within(night, within, name, _NEEDS_STAGES if is_sleep_only or not night.time.staged else "")


def ahi_by_position(night: Counting, *, supine: bool) -> Figure:
    """Give the AHI on the back, or in the other known positions."""
    known = night.trends.position is not None or night.links.corrections.has_positions
    reason = "" if known else "no position signal"
    if night.position_guessed:
        reason = "the position codes are not confirmed"
    on_back = night.position == POSITIONS.index("supine")
    if supine:
        return _ahi_within(night, on_back, "supine", reason)
    return _ahi_within(night, np.isfinite(night.position) & ~on_back, "in other positions", reason)


def _ahi_within(night: Counting, within: Mask, name: str, reason: str) -> Figure:
    """An event belongs to the stage and the position of its first second of sleep."""
    if reason := night.no_ahi or reason:
        return Figure(reason=reason)
    period = night.ahi_period
    if np.count_nonzero(time := within & period.time) < 60 * LEAST_MINUTES_OF_PART:
        return Figure(reason=f"under {LEAST_MINUTES_OF_PART} min {name}")
    return night.rate(night.breathing_events & within[period.first_seconds], period._replace(time=time))


def hypoxic_burden(night: Counting) -> Figure:
    """Give the area under the SpO2's baseline that follows breathing events, for each hour."""
    if (spo2 := night.trends.spo2) is None:
        return Figure(reason="no SpO2 signal")
    time = night.breathing.time & night.oximetry.time
    if reason := night.no_ahi or night.shortage(time):
        return Figure(reason=reason)
    events = night.breathing_events & (night.during(time).first_seconds >= 0)
    area = desaturation_area(spo2, night.links.ends[events])
    return Figure(area / (np.count_nonzero(time) / 3600), events=events)


def odi(night: Counting, points: int) -> Figure:
    """Count the desaturations of at least so many ``points``. A mark without a depth is taken for 3."""
    events, depths = night.links.of(EventType.DESATURATION), night.links.depths
    reason = "" if night.scored([EventType.DESATURATION]) else "desaturations were not scored"
    if points > 3 and night.trends.spo2 is None and np.isnan(depths[events]).any():
        reason = "the desaturations have no depth"
    time = night.time.with_signal(None, EventType.SPO2_ARTEFACT) & ~night.spo2_lost
    return night.rate(events & (np.nan_to_num(depths, nan=3) >= points), night.during(time), reason)


def summary(values: Floats | str, summarise: Callable[[Floats], float]) -> Figure:
    """Summarise a trend's counted values, unless there is a reason in their place."""
    return Figure(reason=values) if isinstance(values, str) else Figure(summarise(values))


def arousals(night: Counting) -> Figure:
    """Count the arousals, those in wake too, for each hour of sleep."""
    reason = "" if night.time.staged else _NEEDS_STAGES
    if not night.scored([EventType.AROUSAL]):
        reason = "arousals were not scored"
    period = night.during(night.with_eeg(night.time.monitored))
    period = period._replace(time=period.time & night.time.counted)
    return night.rate(night.links.of(EventType.AROUSAL) & night.in_counted_time, period, reason)


def limbs(night: Counting, movements: Mask) -> Figure:
    """Count some of the limb movements."""
    reason = "" if night.scored([EventType.LIMB_MOVEMENT]) else "limb movements were not scored"
    lengths = (night.links.ends - night.links.onsets)[night.links.of(EventType.LIMB_MOVEMENT)]
    if len(lengths) and lengths.min() > LONGEST_MOVEMENT + 1e-6:
        reason = "the marks last over 10 s each"
    return night.rate(movements, night.legs, reason)
