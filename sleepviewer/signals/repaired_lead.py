"""An EOG or EEG lead as staging reads it: repaired where that is possible, and else left out and named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.recording import Channel
from sleepviewer.core.roles import Role
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.filters import bridged, filtered, high_pass
from sleepviewer.signals.intervals import count_by_epoch
from sleepviewer.signals.lead_faults import Faults, find_faults, lasting, repaired
from sleepviewer.signals.series import is_white

LEAD_RATE = 100

_MOST_CLIPPED = 0.15
_LEAST_ROUGHNESS, _LARGEST_SIZE = 2.0, 200.0
"""Microvolts. A real lead between close electrodes has 2.6, and Sleep-EDF's hardly ever stay over 200."""
_FADED = 0.36
_WIDE_RANGE = 500.0
"""Microvolts. What is clipped in a wider range than this still shows as very large."""


@dataclass(frozen=True, eq=False)
class Lead:
    """One channel, or a left and a right one, in microvolts with NaN where they can't be used.

    Attributes
    ----------
    drifting
        The epochs that are high-passed, for drift or for an EEG's sway.
    clipped
        The epochs that are left out, as too much of them is clipped.
    references
        The labels of the mastoid channels that were subtracted from a single side.
    mastoid
        For a pair with a common reference: what refers one side to a mastoid where the other is lost.
    """

    sides: tuple[Channel, ...]
    drifting: Mask
    clipped: Mask
    warnings: tuple[str, ...]
    references: tuple[str, ...] = ()
    mastoid: Channel | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        """The channels used."""
        return tuple(side.label for side in self.sides) + self.references

    def derivation(self) -> Channel:
        """Return the channel, or left minus right, at 100 Hz. Where one side is lost the other is used."""
        if len(self.sides) == 1:
            return self.conditioned(self.sides[0], LEAD_RATE)
        left, right = self.sides
        if self.drifting.any() or left.rate != right.rate:
            left, right = (self.conditioned(side, LEAD_RATE) for side in self.sides)
            return _difference(left, right, self.mastoid and self.conditioned(self.mastoid, LEAD_RATE))
        return self.conditioned(_difference(left, right, self.mastoid), LEAD_RATE)

    def conditioned(self, side: Channel, rate: float) -> Channel:
        """Return ``side`` resampled to ``rate`` Hz, and high-passed in the epochs that are `drifting`."""
        response = _without_sway if side.role == Role.EEG else _without_drift
        plain, level = filtered(side, rate=rate), filtered(side, rate=rate, response=response)

        def fetch(first: int, stop: int) -> Floats:
            epochs = np.arange(first, stop) // round(EPOCH_SECONDS * rate)
            drifting = self.drifting.take(epochs, mode="clip")
            if not drifting.any():
                return plain.fetch(first, stop)
            return np.where(drifting, level.fetch(first, stop), plain.fetch(first, stop))

        if self.drifting.all():
            return level
        return replace(plain, fetch=fetch) if self.drifting.any() else plain


def repaired_lead(sides: Sequence[Channel], epoch_count: int, *, pops: bool = True) -> Lead:
    """Return the lead of one channel or two, in microvolts with NaN where flat. They are read once."""
    faults = [find_faults(side, epoch_count, pops=pops) for side in sides]
    lost = [_lost(*pair) for pair in zip(faults, faults[::-1], strict=True)]
    rows = list(zip(sides, faults, lost, strict=True))
    clipped = np.any([_beyond_repair(found) & ~gone for _, found, gone in rows], axis=0)
    drifting = np.any([found.drifting & ~gone for _, found, gone in rows], axis=0)
    if sides[0].role == Role.EEG:
        drifting |= np.any([found.swaying & ~gone for _, found, gone in rows], axis=0)
    # Features are compared across the night, so a fault of the equipment gets one filter for all of it.
    drifting |= drifting.mean() > 0.25
    smaller = np.min([np.where(gone, np.inf, found.size) for _, found, gone in rows], axis=0)
    return Lead(
        tuple(repaired(side, found, gone | clipped) for side, found, gone in rows),
        drifting,
        clipped,
        tuple(text for side, found, gone in rows for text in _warnings(side, found, gone, clipped, smaller)),
    )


def has_signal(filled: Floats, missing: Mask) -> Mask:
    """Return which rows are mostly recorded and not white noise, given what `bridged` returns."""
    return np.asarray((missing.mean(axis=1) <= 0.5) & ~is_white(filled))


def usable_epochs(rows: Floats) -> Mask:
    """Return which epochs are mostly recorded, of a plausible size, and not white noise.

    ``rows`` is epochs by samples, in microvolts at 100 Hz.
    """
    filled, missing = bridged(rows)
    size = filled.std(axis=1)
    return np.asarray(has_signal(filled, missing) & (size > 0.5) & (size < 1500))


def _beyond_repair(faults: Faults) -> Mask:
    return np.asarray((faults.clipped > _MOST_CLIPPED) & (np.ptp(faults.limits, axis=1) < _WIDE_RANGE))


def _lost(own: Faults, other: Faults) -> Mask:
    """Return the epochs in which one side is far noisier than the other, or nearly flat beside it."""

    def faint(side: Faults, beside: Faults) -> Mask:
        return np.asarray(side.size < np.minimum(3, 0.3 * beside.size))

    noisy = (own.roughness > np.maximum(3 * other.roughness, 12)) & ~faint(other, own)
    return np.asarray(noisy | faint(own, other))


def _faded(faults: Faults, used: Mask) -> Mask:
    """Return where an EEG is far smoother than in its slower epochs, whose roughness sleep hardly changes."""
    roughness = faults.roughness[used]
    quickness = roughness / faults.size[used]
    return lasting(faults.roughness < _FADED * np.quantile(roughness[quickness <= np.median(quickness)], 0.7))


def _warnings(side: Channel, faults: Faults, lost: Mask, left_out: Mask, smaller: Floats) -> Iterator[str]:
    popping = count_by_epoch(faults.pops[:, 0] / side.rate, len(lost))
    used = ~lost & ~left_out & (faults.size > 0)
    unlikely = lasting((faults.roughness < _LEAST_ROUGHNESS) | (faults.size > _LARGEST_SIZE))
    if side.role == Role.EEG and used.any():
        unlikely |= _faded(faults, used)
    larger = lasting(faults.size > 2 * smaller)
    # Any night has a few of each, so a fault is named only from this share of the epochs.
    findings = (
        (lost, 0.02, "is flat or noise in {}, where the other eye is used alone and REM may be missed"),
        (used & (faults.clipped > 0), 0.05, "is clipped in {}, where its peaks are estimated"),
        (used & (popping > 0), 0.1, "has electrode pops in {}, which are cut out"),
        (used & faults.swaying, 0.1, "sways with breathing or sweat in {}, where stages may be wrong"),
        (used & unlikely, 0.1, "is too smooth or too large in {}, where its electrode may be loose"),
        (used & larger, 0.1, "is over twice the size of the other eye in {}, where either may be loose"),
    )
    for epochs, least, sentence in findings:
        if epochs.mean() >= least:
            yield f"{side.label} {sentence.format(f'{epochs.sum()} of {len(epochs)} epochs')}."


def _without_drift(frequencies: Floats) -> Floats:
    return high_pass(frequencies, 0.3, 4)


def _without_sway(frequencies: Floats) -> Floats:
    """An EEG's slow waves begin at 0.5 Hz, so it can lose the rate of breathing too. An EOG can't."""
    return high_pass(frequencies, 0.35, 10)


def _difference(left: Channel, right: Channel, mastoid: Channel | None) -> Channel:
    def fetch(first: int, stop: int) -> Floats:
        plus, minus = left.samples(first, stop), right.samples(first, stop)
        both = plus - minus
        holes = np.flatnonzero(np.isnan(both))
        reference = np.nan_to_num(mastoid.samples(first, stop)[holes]) if mastoid and len(holes) else 0
        both[holes] = np.fmax(plus[holes] - reference, reference - minus[holes])
        return both

    return replace(left, length=max(left.length, right.length), fetch=fetch)
