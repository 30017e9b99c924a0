"""Which epoch's answer should mend the most."""

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.models.chain import Posterior


def smoothed_uncertainty(posterior: Posterior, heard: Mask) -> Floats:
    """Return each epoch's doubt, averaged over a few neighbours."""
    doubt = (1 - posterior.probabilities.max(axis=1)) * heard
    return np.convolve(np.pad(doubt, 6), np.exp(-0.5 * (np.arange(-6, 7) / 2) ** 2), "valid")


expected_gain = smoothed_uncertainty
