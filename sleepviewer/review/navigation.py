"""The places in a night that a technician jumps between."""

from enum import StrEnum

import numpy as np

from sleepviewer.core.arrays import Mask
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.review.night import Review


class Landmark(StrEnum):
    """A kind of place."""

    TRANSITION = "transition"
    FLAG = "flag"
    UNSCORED = "unscored epoch"
    POOR_SIGNAL = "poor signal"
    CHANGED = "changed epoch"


def find(
    review: Review, landmark: Landmark, epoch: int, *, backward: bool = False, shown: Hypnogram | None = None
) -> int | None:
    """Return the epoch of the next landmark, wrapping round the night's end; None if there is none.

    Transitions are those of the hypnogram that is ``shown``, so that a jump gives no hidden stage away.
    """
    return next_in(_places(review, landmark, shown or review.hypnogram), epoch, backward=backward)


def next_in(places: Mask, epoch: int, *, backward: bool = False) -> int | None:
    """Return the index of the next True in a mask, wrapping round its end; None if there is none.

    The search starts beside ``epoch``, and reaches it last.
    """
    indices = np.flatnonzero(places)
    if len(indices) == 0:
        return None
    steps = (epoch - indices if backward else indices - epoch) - 1
    return int(indices[np.argmin(steps % len(places))])


def _places(review: Review, landmark: Landmark, shown: Hypnogram) -> Mask:
    stages = shown.stages
    if landmark == Landmark.TRANSITION:
        return np.asarray(np.r_[False, stages[1:] != stages[:-1]])
    if landmark == Landmark.FLAG:
        return np.isin(np.arange(len(stages)), [*review.flags, *review.notes])
    if landmark == Landmark.UNSCORED:
        return ~review.hypnogram.scored
    if landmark == Landmark.CHANGED:
        return review.changed
    starts = np.zeros(len(stages), bool)  # A loose lead is one place, not a hundred.
    if review.features and review.evidence:
        for signal in set(review.evidence.signals) & set(review.features.quality):
            usable = review.features.quality[signal]
            starts |= ~usable & np.r_[True, usable[:-1]]
    return starts
