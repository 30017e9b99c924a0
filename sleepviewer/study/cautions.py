"""Why a study's numbers may not be right. A new caution is one function, listed in `CHECKS`."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Mask
from sleepviewer.core.event_types import HYPOPNOEA_TYPES, EventType
from sleepviewer.core.messages import cautions_among
from sleepviewer.core.stages import Stage
from sleepviewer.core.study_types import StudyType
from sleepviewer.signals.series import long_runs
from sleepviewer.study import figures, kind_cautions
from sleepviewer.study.counted_time import hours_text
from sleepviewer.study.counting import CARDIAC_TYPES, Counting
from sleepviewer.study.hypopnoea_rules import RULES

_LEAST_HOURS_OF_SLEEP, _LEAST_HOURS_MONITORED = 2, 4
_NOTABLE_LOSS = 0.1
"""The share of the counted time whose loss is worth a caution."""
_FAR_BELOW, _LEAST_GAP = 0.5, 5
"""An AHI is far below the ODI if it is under this share of it, and less by so many an hour."""
_HOUR = 3600


def _of_the_recording(night: Counting) -> Iterable[str]:
    return dict.fromkeys((*night.trends.cautions, *cautions_among(night.scoring.warnings)))


def _marks_against_the_rule(night: Counting) -> Iterator[str]:
    if count := np.count_nonzero(
        night.failing & ~night.links.proposed & (night.breathing.first_seconds >= 0)
    ):
        yield f"Marked hypopnoeas that don't meet the {RULES[night.rule].title} are left out: {count}."


def _marks_without_evidence(night: Counting) -> Iterator[str]:
    links = night.links
    if not night.rule or night.no_ahi:
        return
    unconfirmed = links.of(*HYPOPNOEA_TYPES) & night.breathing_events & (night.ahi_period.first_seconds >= 0)
    unconfirmed &= ~(links.falls >= RULES[night.rule].fall)
    if RULES[night.rule].arousal_counts:
        unconfirmed &= links.arousal < 0
    if count := np.count_nonzero(unconfirmed):
        yield f"Hypopnoeas that count as marked, since their SpO2 or arousals are not known: {count}."
    if not night.scored([EventType.DESATURATION]):
        yield "There is no SpO2, so hypopnoeas with a desaturation alone may be missing from the AHI."


def _without_arousals(night: Counting) -> Iterator[str]:
    needed = bool(night.rule) and RULES[night.rule].arousal_counts and not night.no_ahi
    if needed and night.trends.eeg_usable is not None and not night.scored([EventType.AROUSAL]):
        yield "Arousals were not scored, so hypopnoeas with an arousal alone may be missing from the AHI."


def _far_below_the_odi(night: Counting) -> Iterator[str]:
    points = round(RULES[night.rule].fall) if night.rule else 3
    ahi, odi, name = figures.ahi(night), figures.odi(night, points), _ahi_name(night)
    if ahi.value is None or odi.value is None or odi.value - ahi.value < _LEAST_GAP:
        return
    advice = "Breathing events may have been missed: check the airflow at the desaturations."
    if ahi.value < _FAR_BELOW * odi.value:
        yield f"The {name} ({ahi.value:.1f}) is far below the ODI {points}% ({odi.value:.1f}). {advice}"
    elif odi.events is not None and (minutes := _minutes_far_below(night, odi.events)):
        time = f"{hours_text(minutes)} of {_time_name(night)}"
        yield f"For {time}, the {name} is far below the ODI {points}%. {advice}"


def _minutes_far_below(night: Counting, desaturations: Mask) -> float:
    """Return the time in half-hours with few events for their desaturations, if that could matter to the AHI.

    A sensor that is off can still waver as breaths do, and the rest of the night would hide that.
    """
    time, firsts = night.ahi_period
    halves = (np.cumsum(time) - 1) // (_HOUR // 2)
    events, falls = (
        np.bincount(halves[firsts[(firsts >= 0) & marks]], minlength=halves[-1] + 1)
        for marks in (night.breathing_events, desaturations)
    )
    below = 3 * events < falls  # Even a laboratory's scoring has many half-hours under a half.
    matters = _HOUR * (falls - events)[below].sum() >= _LEAST_GAP * time.sum()
    return int(np.count_nonzero(below[halves[time]])) / 60 if matters else 0


def _lost_signals(night: Counting) -> Iterator[str]:
    counted, index = night.time.counted, f"the {_ahi_name(night)}"
    spo2, effort = (
        np.zeros(len(counted)) if trend is None else night.time.aligned(trend)
        for trend in (night.trends.spo2, night.trends.effort)
    )
    if night.no_hypopnoeas(night.rule):
        losses = [("The SpO2 is lost or bad", counted & np.isnan(spo2), "the oxygen indices leave that out")]
    else:
        airflow, scorable = night.breathing.time, night.ahi_period.time
        losses = [
            ("The airflow is lost or bad", counted & ~airflow, f"{index} leaves that out"),
            ("No SpO2 or EEG could confirm a hypopnoea", airflow & ~scorable, f"{index} leaves that out"),
            ("The SpO2 is lost or bad", scorable & np.isnan(spo2), f"{index} may be too low"),
            ("The belts are lost or bad", airflow & np.isnan(effort), "the indices by type may be wrong"),
        ]
    # A sound oximeter can rest at the top of its range.
    stuck = counted & long_runs((np.diff(spo2, prepend=np.nan) == 0) & (spo2 > 0) & (spo2 < 99), _HOUR // 2)
    losses.append(("The SpO2 does not move", stuck, "the oximeter may have stuck and hidden desaturations"))
    if night.scored(CARDIAC_TYPES) and night.trends.beats is not None:
        beats = np.diff(np.searchsorted(night.trends.beats, night.time.origin + np.arange(len(counted) + 1)))
        losses.append(
            ("The heartbeats are lost", counted & long_runs(beats == 0, 10), "cardiac events may be missed")
        )
    whole = np.count_nonzero(counted)
    for what, lost, effect in losses:
        if (seconds := np.count_nonzero(lost)) > _NOTABLE_LOSS * whole:
            time = f"{seconds / 60:.0f} of {whole / 60:.0f} min of {_time_name(night)}"
            yield f"{what} for {time}, so {effect}."


def _too_little_time(night: Counting) -> Iterator[str]:
    least = _LEAST_HOURS_OF_SLEEP if night.time.staged else _LEAST_HOURS_MONITORED
    name, hours = _ahi_name(night), figures.ahi(night).hours
    if hours is None:
        name, hours = "ODI", figures.odi(night, 3).hours
    if hours is not None and round(60 * hours) < 60 * least and night.scoring.study_type != StudyType.NAPS:
        yield (
            f"The {name} rests on only {hours_text(60 * hours)} of {_time_name(night)}. "
            f"Under {least} h may not stand for a night."
        )


def _marks_too_short(night: Counting) -> Iterator[str]:
    for kind in EventType:
        if not (least := night.least_seconds(kind)) or kind.spec.subtype:
            continue
        if count := np.count_nonzero(night.too_short(kind) & night.in_counted_time & ~night.failing):
            fate = "are left out" if kind == EventType.LIMB_MOVEMENT else "count as marked"
            yield f"{kind.spec.title} marks that are shorter than the rules' {least:g} s {fate}: {count}."


def _of_guessed_stages(night: Counting) -> Iterator[str]:
    if night.scoring.sleep_only and Stage.SLEEP in night.scoring.hypnogram.stages:
        yield "Sleep is estimated from breathing alone, which can't tell its stages, so none are given."


def _of_the_age(night: Counting) -> Iterator[str]:
    if night.scoring.age_group == AgeGroup.INFANT:
        yield (
            "The patient is an infant. Infants have rules of their own for stages and events, which are "
            "applied only in part. Adults' limits don't apply."
        )
    elif night.scoring.age_group == AgeGroup.CHILD and not night.no_apnoeas:
        yield "The patient is a child: an event needs two breaths, not 10 s. Adults' limits don't apply."


def _ahi_name(night: Counting) -> str:
    return "AHI" if night.time.staged else "REI"


def _time_name(night: Counting) -> str:
    return "sleep" if night.time.staged else "monitoring"


CHECKS: tuple[Callable[[Counting], Iterable[str]], ...] = (
    _of_the_recording,
    kind_cautions.of_a_split_night,
    kind_cautions.of_the_naps,
    kind_cautions.of_the_leak,
    _far_below_the_odi,
    _lost_signals,
    _of_guessed_stages,
    _of_the_age,
    _marks_too_short,
    _marks_against_the_rule,
    _marks_without_evidence,
    _without_arousals,
    _too_little_time,
)
