"""Which automatic stages are hidden, so that they can't sway the technician's answer, or be believed."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from sleepviewer.core.arrays import Mask
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.stages import Source, Stage

BLIND_EVERY = 3
"""One stop of guided review in this many is asked blind."""

_REACH = 20
"""So many epochs either side of a blind stop are hidden too, since they would give its stage away."""


class Blinding(Enum):
    """When automatic stages are hidden."""

    NEVER = auto()
    AT_BLIND_STOPS = auto()
    ALWAYS = auto()


def automatic(hypnogram: Hypnogram) -> Mask:
    """Return the epochs that have an automatic stage."""
    return np.asarray(hypnogram.scored & (hypnogram.sources == Source.AUTO.value))


def hidden_around(stop: int, hypnogram: Hypnogram) -> Mask:
    """Return the epochs to hide while the epoch ``stop`` is asked blind."""
    return np.asarray(automatic(hypnogram) & (np.abs(np.arange(len(hypnogram)) - stop) <= _REACH))


def no_finer_than(hypnogram: Hypnogram, believed: Hypnogram) -> Hypnogram:
    """Return ``hypnogram`` with the automatic stages of ``believed``, if that has other classes."""
    if believed.classes == hypnogram.classes:
        return hypnogram
    return Hypnogram(
        np.where(automatic(hypnogram), believed.stages, hypnogram.stages),
        sources=hypnogram.sources,
        probabilities=believed.probabilities,
        classes=believed.classes,
    )


def without(hypnogram: Hypnogram, hidden: Mask) -> Hypnogram:
    """Return ``hypnogram`` with neither a stage nor probabilities in the ``hidden`` epochs."""
    if not hidden.any():
        return hypnogram
    probabilities = hypnogram.probabilities
    return Hypnogram(
        np.where(hidden, Stage.UNSCORED.value, hypnogram.stages),
        sources=hypnogram.sources,
        probabilities=None if probabilities is None else np.where(hidden[:, None], np.nan, probabilities),
        classes=hypnogram.classes,
    )
