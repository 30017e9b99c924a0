"""The labels of a night of ready-made features: the array ``stage`` of an ``.npz``."""

import numpy as np

from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.scorings.archives import open_archive
from sleepviewer.formats.scorings.marks import from_marks, in_sequence
from sleepviewer.formats.scorings.request import Request


def read_npz(request: Request) -> Scoring:
    """Read a stage a row."""
    content, names = open_archive(request)
    if "stage.npy" not in names:
        raise request.error("holds no sleep stages: it has no array 'stage'")
    try:
        with np.load(content, allow_pickle=False) as arrays:
            stages = np.asarray(arrays["stage"])
    except Exception as error:  # NumPy, zipfile and zlib each have their own for a damaged file.
        raise request.error(f"its array 'stage' can't be read: {error}") from error
    if stages.ndim != 1 or stages.dtype.kind not in "USiuf":
        raise request.error(f"its array 'stage' is not a list of stages: {stages.dtype} {stages.shape}")
    request.check_size(len(stages), "stages")
    labels = [v.decode("latin-1") if isinstance(v, bytes) else str(v) for v in stages.tolist()]
    return from_marks(request, in_sequence(labels, request.epoch_seconds or EPOCH_SECONDS))
