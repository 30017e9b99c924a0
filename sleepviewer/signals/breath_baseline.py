"""The size of the breaths that a fall is measured from. Each series here has a value a second."""

from collections.abc import Sequence

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.signals.series import running_mean, running_quantile

_ROUGH_SECONDS = 240
_STEADY_SECONDS, _STABLE_SECONDS = 90, 60
_STEADY = 0.7
_LARGEST = 0.96
"""The quantile that stands for the largest breaths. Between events they can be under a tenth of the time."""
_MOST_OVER_RECOVERY, _LEAST_OF_NORMAL = 1.15, 0.9
_SERIES, _SERIES_SECONDS = 3, 180
"""So many desaturations, within so long on either side, are a series."""
_STABLE_REACH = 900
"""Seconds. Further off, the patient may have turned, which changes the size of the breaths."""
_LEAST_RECOVERY, _CLEARLY_REDUCED = 1.5, 0.6


def in_series(desaturations: Sequence[float], seconds: Integers) -> Mask:
    """Return which ``seconds`` lie in a series of desaturations, given their onsets in order."""
    first, stop = np.searchsorted(desaturations, [seconds - _SERIES_SECONDS, seconds + _SERIES_SECONDS])
    return np.asarray(stop - first >= _SERIES)


def breath_baseline(excursion: Floats, desaturating: Mask) -> Floats:
    """Return the median of the steady breaths before each second, however far back they lie.

    A breath is steady unless it is well under the larger breaths on both sides, so events that follow each
    other without a break don't lower the baseline. Breathing that never recovers, as after a turn in bed,
    does: the baseline is never far over the steady breaths that follow. Shallow events among breaths that
    vary pass for steady, so neither is it far under the size of the nearest stable breathing.
    """
    largest = np.minimum(*_either_side(excursion, None, _ROUGH_SECONDS, _LARGEST))
    moving = excursion > 0.2 * largest
    larger = np.minimum(*_either_side(excursion, moving, _ROUGH_SECONDS, 0.8))
    normal, stable_nearby = _stable_size(excursion, largest)
    steady = excursion >= _STEADY * np.maximum(larger, normal)
    before, after = _either_side(excursion, steady & moving, _STEADY_SECONDS, 0.5)
    baseline = np.maximum(np.minimum(before, _MOST_OVER_RECOVERY * after), _LEAST_OF_NORMAL * normal)
    if (unstable := desaturating & ~stable_nearby).any():
        reduced = unstable & _only_recoveries(excursion, baseline, largest)
        baseline[reduced] = np.maximum(baseline, _LEAST_OF_NORMAL * largest)[reduced]
    return np.asarray(baseline)


def _stable_size(excursion: Floats, largest: Floats) -> tuple[Floats, Mask]:
    """Return the size of the nearest stable breathing, which tells a return to normal from an overshoot.

    In a night that has none, the most nearly stable stands in. It is never over the ``largest`` breaths.
    The mask says where there is some within reach.
    """
    low, usual, high = (running_quantile(excursion, _STABLE_SECONDS, q, step=5) for q in (0.15, 0.7, 0.9))
    high = np.maximum(high, largest)
    evenness = np.divide(low, high, out=np.zeros_like(low), where=high > 0)
    stable = np.flatnonzero(evenness >= min(_STEADY, 0.95 * evenness.max()))
    size = np.minimum(largest, np.interp(np.arange(len(excursion)), stable, usual[stable]))
    return size, running_mean((evenness >= _STEADY).astype(float), 2 * _STABLE_REACH) > 0


def _only_recoveries(excursion: Floats, baseline: Floats, largest: Floats) -> Mask:
    """Return where no breaths fall from the baseline, but some rise far over it.

    If the SpO2 keeps falling there, the usual breaths are themselves reduced. The largest ones then give the
    baseline, as the AASM says for breathing that is not stable.
    """
    smallest, usual = (
        running_quantile(excursion, _ROUGH_SECONDS, q, step=_ROUGH_SECONDS // 16) for q in (0.1, 0.4)
    )
    return np.asarray((smallest > _CLEARLY_REDUCED * baseline) & (largest > _LEAST_RECOVERY * usual))


def _either_side(values: Floats, chosen: Mask | None, width: int, quantile: float) -> tuple[Floats, Floats]:
    """Return a quantile of the last ``width`` chosen values before each one, and of the next."""
    if chosen is None or not chosen.any():
        chosen = np.ones(len(values), bool)
    around = running_quantile(values[chosen], width, quantile, step=width // 16)
    places = np.cumsum(chosen)
    return around.take(places - width // 2, mode="clip"), around.take(places + width // 2, mode="clip")
