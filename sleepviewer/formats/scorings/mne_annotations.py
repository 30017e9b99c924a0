"""MNE's annotations, in memory and as its ``-annot.fif`` file."""

from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import Any

from sleepviewer.core.files import atomic_path
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings.marks import (
    Mark,
    annotation_text,
    from_mixed_marks,
    other_marks,
    stage_marks,
)
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.text import read_bytes


def to_mne_annotations(scoring: Scoring) -> Any:
    """Return an ``mne.Annotations`` with an entry an epoch, and the events, lights and notes.

    It has no ``orig_time``, so that ``raw.set_annotations`` counts from the first sample of any ``Raw``.
    """
    import mne

    marks = [*stage_marks(scoring), *other_marks(scoring)]
    return mne.Annotations(
        [mark.onset for mark in marks], [mark.duration for mark in marks], list(map(annotation_text, marks))
    )


def from_mne_annotations(annotations: Any, *, codes: str | None = None) -> Scoring:
    """Return the scoring in an ``mne.Annotations``; its ``orig_time`` is taken as the local clock time."""
    return _scoring(Request(Path("the annotations"), codes=codes), annotations)


def _scoring(request: Request, annotations: Any) -> Scoring:
    columns = (annotations.onset, annotations.duration, annotations.description, annotations.ch_names)
    marks = [
        Mark(float(onset), float(duration), str(text), channels[0] if len(channels) else "")
        for onset, duration, text, channels in zip(*columns, strict=True)
    ]
    start = annotations.orig_time
    if start is not None and start.timestamp() != 0:  # MNE puts 1970 where it knows no time.
        return replace(from_mixed_marks(request, marks), start=start.astimezone(UTC).replace(tzinfo=None))
    return from_mixed_marks(request, marks)


def read_fif(request: Request) -> Scoring:
    """Read the annotations of a FIF file."""
    import mne

    read_bytes(request.path)  # Holds it to the limit on size.
    try:
        with mne.use_log_level("error"):
            annotations = mne.read_annotations(request.path)
    except Exception as error:  # MNE lets whatever it meets in a damaged file through.
        raise request.error(f"MNE can't read annotations from it: {error}") from error
    return _scoring(request, annotations)


def write_fif(scoring: Scoring, path: Path) -> None:
    """Write a file for ``mne.read_annotations``, which wants its name to end in ``-annot.fif``."""
    import mne

    with atomic_path(path) as scratch, mne.use_log_level("error"):
        to_mne_annotations(scoring).save(scratch)
