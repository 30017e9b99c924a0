"""The parts of a split night, and the table by pressure."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.event_types import BREATHING_TYPES, EventType
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.study_types import StudyType
from sleepviewer.core.trends import POSITIONS
from sleepviewer.study.counting import Counting
from sleepviewer.study.links import LinkedEvents

_COUNTED_ONCE = {*BREATHING_TYPES, EventType.RERA, EventType.DESATURATION, EventType.AROUSAL}
_LEAST_SECONDS = 120
_STEP_SECONDS, _STEPS_SMOOTHED = 5, 13
_LEAST_CHANGE = 0.4


@dataclass(frozen=True)
class PressureLevel:
    """The time at one pressure, in minutes, and what happened in it. None is not known.

    Attributes
    ----------
    pressure, expiratory
        In cmH2O. With two levels, the first is the inspiratory one.
    minutes, sleep, rem, supine, supine_rem
        All the time between the lights; and the parts of the counted time, which is sleep if it is staged.
    events, ahi, central_index
        The apnoeas and hypopnoeas; and rates for each hour, which need 5 minutes.
    """

    pressure: float
    expiratory: float | None
    minutes: float
    sleep: float | None
    rem: float | None
    supine: float | None
    supine_rem: float | None
    events: int | None
    ahi: float | None
    central_index: float | None
    lowest_spo2: float | None

    @property
    def title(self) -> str:
        """The pressure as it is prescribed: ``8`` or ``12/8``."""
        return "/".join(f"{level:g}" for level in (self.pressure, self.expiratory) if level is not None)


def parts_of(scoring: Scoring, links: LinkedEvents, start: float) -> dict[str, Scoring]:
    """Return the night before and after the ``start`` of therapy, each as a night between its own lights."""
    whole = replace(scoring, study_type=StudyType.PSG.value, events_scored=links.scored, pairs_of_lights=())
    start = min(max(start, whole.lights_off or 0.0), np.inf if whole.lights_on is None else whole.lights_on)
    untreated = whole.trends and replace(whole.trends, mask_on=None, pressure=None, leak=None)
    later = tuple(e for e in whole.events if not (e.onset < start < e.end and e.type in _COUNTED_ONCE))
    return {
        "diagnostic": replace(whole, lights_on=start, trends=untreated),
        "therapy": replace(whole, lights_off=start, events=later),
    }


def pressure_levels(night: Counting) -> tuple[PressureLevel, ...]:
    """Return a row for each pressure that was held for 2 minutes, the lowest first."""
    trends = night.trends
    if trends.pressure is None:
        return ()
    upper = night.time.aligned(_settings(trends.pressure))
    lower = np.zeros(len(upper))
    if trends.expiratory_pressure is not None:
        lower = np.nan_to_num(night.time.aligned(_settings(trends.expiratory_pressure)))
    known = np.isfinite(upper) & night.time.monitored
    levels, seconds = np.unique(upper[known] + 1j * lower[known], return_counts=True)
    return tuple(
        _level(night, level.real, level.imag, known & (upper == level.real) & (lower == level.imag))
        for level in levels[seconds >= _LEAST_SECONDS].tolist()
    )


def _settings(pressure: Floats) -> Floats:
    """Return the pressure in whole cmH2O, or in halves if it rests on those, without its noise.

    Each steady stretch is rounded as one, so that a reading near 7.5 does not flicker between 7 and 8.
    """
    coarse = np.pad(np.nan_to_num(pressure[::_STEP_SECONDS]), _STEPS_SMOOTHED // 2, "edge")
    smooth = np.median(sliding_window_view(coarse, _STEPS_SMOOTHED), axis=1)
    held, level, first = smooth.copy(), smooth[0], 0
    for place, value in enumerate([*smooth.tolist(), np.inf]):
        if abs(value - level) > _LEAST_CHANGE:
            held[first:place], level, first = np.median(smooth[first:place]), value, place
    halves = 2 * held[held > 0]
    step = 0.5 if np.count_nonzero(np.abs(halves - np.round(halves)) < 0.2) > 0.9 * len(halves) else 1.0
    settings = np.repeat(step * np.round(held / step), _STEP_SECONDS)[: len(pressure)]
    return np.where(np.isfinite(pressure) & (settings > 0), settings, np.nan)


def _level(night: Counting, pressure: float, expiratory: float, at: Mask) -> PressureLevel:
    time, trends = night.time, night.trends
    counted, on_back = at & time.counted, night.position == POSITIONS.index("supine")
    has_position = bool(np.isfinite(night.position).any()) and not night.position_guessed
    period = night.ahi_period._replace(time=at & night.ahi_period.time)
    inside = (period.first_seconds >= 0) & at[period.first_seconds]
    events, central = inside & night.breathing_events, inside & night.links.of(EventType.CENTRAL_APNOEA)
    measured = at & night.oximetry.time
    spo2 = time.aligned(trends.spo2)[measured] if trends.spo2 is not None else np.zeros(0)
    return PressureLevel(
        pressure,
        expiratory if 0 < expiratory < pressure else None,
        _minutes(at),
        _minutes(counted) if time.staged else None,
        _minutes(at & time.rem) if time.staged else None,
        _minutes(counted & on_back) if has_position else None,
        _minutes(at & time.rem & on_back) if has_position and time.staged else None,
        None if night.no_ahi else int(np.count_nonzero(events)),
        night.rate(events, period, night.no_ahi).value,
        night.rate(central, period, night.no_apnoeas).value,
        float(spo2.min()) if len(spo2) else None,
    )


def _minutes(time: Mask) -> float:
    return int(np.count_nonzero(time)) / 60
