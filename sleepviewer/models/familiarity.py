"""How far a night lies from the nights that an expert learnt from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Region:
    """An ellipsoid in the space of an expert's measured features, which holds nearly all training nights."""

    centre: Floats
    whitening: Floats

    @classmethod
    def around(cls, nights: Sequence[Floats]) -> Region:
        """Fit to the usable rows of some nights, so that nineteen in twenty lie within distance 1."""
        rows = np.ma.masked_invalid(np.vstack(nights).astype(float))
        centre = rows.mean(axis=0).filled(0.0)
        spread = np.maximum(rows.std(axis=0).filled(1.0), 1e-6)
        standard = ((rows - centre) / spread).filled(0.0)
        values, vectors = np.linalg.eigh(standard.T @ standard / len(standard))
        unscaled = cls(centre, vectors / np.sqrt(np.maximum(values, 0) + 0.01) / spread[:, None])
        limit = max(float(np.quantile([unscaled.distance(night) for night in nights], 0.95)), 1e-6)
        return cls(centre.astype(np.float32), (unscaled.whitening / limit).astype(np.float32))

    def distance(self, rows: Floats) -> float:
        """Return the median Mahalanobis distance of a night's usable rows."""
        offsets = np.nan_to_num(rows - self.centre) @ self.whitening
        return float(np.median(np.linalg.norm(offsets, axis=1)))


def familiarity(regions: Sequence[Region], rows: Floats) -> float:
    """Return 1 for a night inside a region, falling to 0 at 1.6 times the distance of its edge."""
    if not regions or len(rows) == 0:
        return 1.0
    return float(np.clip((1.6 - min(region.distance(rows) for region in regions)) / 0.6, 0.0, 1.0))
