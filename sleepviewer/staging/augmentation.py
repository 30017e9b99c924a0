"""Altered copies of training nights, so that a model copes with excerpts and with other equipment."""

from dataclasses import replace

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.core.table import FeatureTable
from sleepviewer.staging.corpus import ScoredNight

_AMPLITUDES = ("std", "iqr")
_GAINS = (0.4, 3.5)
_EXCERPT_EPOCHS = (10, 120)
_EXCERPT_SHARE = 0.4


def altered_copies(night: ScoredNight, random: np.random.Generator) -> list[ScoredNight]:
    """Return the whole night distorted, and distorted excerpts of some of it."""
    count = len(night.stages)
    lengths = random.integers(*_EXCERPT_EPOCHS, size=round(_EXCERPT_SHARE * count / np.mean(_EXCERPT_EPOCHS)))
    starts = random.integers(0, np.maximum(count - lengths, 0) + 1)
    excerpts = [
        night.part(slice(start, start + length)) for start, length in zip(starts, lengths, strict=True)
    ]
    return [distorted(copy, random) for copy in (night, *excerpts)]


def distorted(night: ScoredNight, random: np.random.Generator) -> ScoredNight:
    """Return the night as if recorded with another gain."""
    gain = float(np.exp(random.uniform(*np.log(_GAINS))))
    return replace(night, tables={name: with_gain(table, gain) for name, table in night.tables.items()})


def with_gain(table: FeatureTable, gain: float) -> FeatureTable:
    """Return the waveform features of the same signal amplified; other tables are unchanged."""
    factors: Floats = np.array([gain if name in _AMPLITUDES else 1.0 for name in table.names], np.float32)
    return FeatureTable(table.names, table.values * factors)
