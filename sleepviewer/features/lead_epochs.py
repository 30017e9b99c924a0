"""Applying a measure to every usable epoch of an EOG or EEG lead."""

from collections.abc import Callable

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.core.progress import Progress
from sleepviewer.features.windows import Columns, by_block
from sleepviewer.signals.epochs import BLOCK_EPOCHS, read_epochs
from sleepviewer.signals.leads import Lead, usable_epochs


def measure_lead(
    lead: Lead, measure: Callable[[Floats], Columns], epoch_count: int, progress: Progress
) -> Columns:
    """Return ``measure`` of epochs by samples (100 Hz, microvolts), with NaN for the unusable epochs."""
    derivation = lead.derivation()
    # Samples that were not resampled often lie exactly on a histogram's edge, where rounding picks the bin.
    as_recorded = len(lead.sides) == 1 and lead.sides[0].rate == derivation.rate

    def compute(epochs: range) -> Columns:
        rows = read_epochs(derivation, epochs, double=as_recorded)
        usable = usable_epochs(rows)
        columns = {}
        for name, values in measure(_completed(rows[usable])).items():
            columns[name] = np.full(len(rows), np.nan)
            columns[name][usable] = values
        return columns

    return by_block(compute, epoch_count, progress, size=BLOCK_EPOCHS)


def _completed(rows: Floats) -> Floats:
    """Fill partly recorded epochs with a mirror image of what there is, which keeps their statistics."""
    for index in np.flatnonzero(np.isnan(rows).any(axis=1)):
        present = rows[index][~np.isnan(rows[index])]
        rows[index] = np.pad(present, (0, rows.shape[1] - len(present)), mode="reflect")
    return rows
