"""Telling muscle noise that is a fault of an EOG or EEG lead from the muscle of someone who is awake.

An epoch's roughness is the SD of its second differences, in microvolts at 100 Hz. Wake is rough too, but it
comes in bursts, changes from one epoch to the next, and has eye movements.
docs/evidence/faults.md has the figures.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.signals.series import long_runs, running_quantile

_NOISY_EOG, _BURIED = 9.6, 23.0
"""The quietest quarter is rougher than the first on one night in ten of Sleep-EDF, and the second on none."""
_NOISY_EEG = 9.0
"""Three real recordings that YASA stages well have 5 to 7.5."""
_ABOVE_QUIET = 1.6
"""Stagers centre their features on the night, so a rise misleads them sooner than an even noise."""
_LEAST_NOISY, _LEAST_BURIED = 7.0, 13.0
_STEADY = 0.05
"""The usual change of the log of roughness from one epoch to the next. Wake has several times that."""
_NO_BURSTS, _PARTS = 0.08, 10
"""The SD about a line of the log of roughness in an epoch's parts. Wake is over this every few minutes."""
_NOTHING_BUT_MUSCLE = 1.7
"""Roughness over the epoch's SD. Muscle alone has about 3, and wake 0.4."""
_STILL_EYES = 18.0
"""The SD of the EOG without its muscle. Wake has about 55."""
_WORTH_NAMING = 0.02
_WINDOW, _SHORTEST, _LONGER_THAN_WAKE = 11, 10, 240


@dataclass(frozen=True, eq=False)
class MuscleNoise:
    """A lead's epochs.

    Attributes
    ----------
    noisy, buried
        Those with muscle noise, and those among them with so much that they would mostly be staged wrongly.
    usable
        Those that have a signal which is not buried.
    """

    noisy: Mask
    buried: Mask
    usable: Mask


def muscle_measures(rows: Floats) -> dict[str, Floats]:
    """Return what `find_muscle_noise` takes, given epochs by samples in microvolts at 100 Hz."""
    bends = np.diff(rows, 2)
    parts = bends[:, bends.shape[1] % _PARTS :].reshape(len(rows), _PARTS, bends.shape[1] // _PARTS)
    logs, times = np.log(parts.std(axis=2) + 1e-6), np.arange(_PARTS) - (_PARTS - 1) / 2
    bursts = (logs - np.outer(logs @ times / (times @ times), times)).std(axis=1)
    return {"roughness": bends.std(axis=1), "size": rows.std(axis=1), "bursts": bursts}


def find_muscle_noise(measures: Mapping[str, Floats], *, eog: bool) -> MuscleNoise:
    """Return where an EOG, or else an EEG, is rough as wake is not. ``measures`` are NaN without a signal."""
    recorded = measures["roughness"] > 0
    if not recorded.any():
        return MuscleNoise(recorded, recorded, recorded)
    roughness, size = measures["roughness"][recorded], measures["size"][recorded]
    changes = np.abs(np.diff(np.log(roughness), append=np.nan))
    without_muscle = np.sqrt(np.maximum(size**2 - (roughness / 3) ** 2, 0))
    level, change, share, eyes = (
        running_quantile(each, _WINDOW) for each in (roughness, changes, roughness / size, without_muscle)
    )
    unlike_wake = (change <= _STEADY) | (share > _NOTHING_BUT_MUSCLE)
    quietest, quarter = np.quantile(roughness, [0.1, 0.25])
    is_night = len(roughness) >= _LONGER_THAN_WAKE

    def stretches(epochs: Mask, least: float) -> Mask:
        marked = ~recorded  # The strongest noise counts as no signal, and must not break a stretch.
        marked[recorded] = epochs & (level > np.clip(_ABOVE_QUIET * quietest, least, _BURIED))
        return np.asarray(long_runs(marked, _SHORTEST) & recorded)

    buried = stretches(unlike_wake, _LEAST_BURIED)
    no_bursts = running_quantile(measures["bursts"][recorded], _WINDOW, 0.9) <= _NO_BURSTS
    noisy = stretches(unlike_wake | no_bursts | (eog & (eyes < _STILL_EYES)), _LEAST_NOISY)
    noisy &= noisy.mean() >= _WORTH_NAMING
    if quarter > (_NOISY_EOG if eog else _NOISY_EEG) and (is_night or unlike_wake.mean() > 0.5):
        noisy = recorded
    if quietest > _BURIED and is_night:
        buried = recorded
    return MuscleNoise(noisy, buried, recorded & ~buried)
