"""EDF+ annotations, in a file of their own or inside a recording."""

import io
from dataclasses import replace
from datetime import date, time
from pathlib import Path

from sleepviewer.core.files import write_atomically
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.formats.recordings.edf_annotations import read_annotations
from sleepviewer.formats.scorings.marks import (
    Mark,
    annotation_text,
    from_mixed_marks,
    other_marks,
    stage_marks,
)
from sleepviewer.formats.scorings.request import Request


def read_edf(request: Request) -> Scoring:
    """Read the stages, lights and events of an EDF+ or BDF+ file."""
    found = read_annotations(request.path)
    scoring = from_mixed_marks(request, list(map(as_mark, found.events)))
    scoring = replace(scoring, warnings=(*found.warnings, *scoring.warnings))
    if found.start is None or (not found.dated and found.start.time() == time(0)):
        return scoring  # What a writer puts when it knows no start.
    return replace(scoring, start=found.start, dated=found.dated)


def as_mark(event: Event) -> Mark:
    """Return an annotation with its channel in its label, as the file has it."""
    label = f"{event.name}@@{event.channel}" if event.channel else event.name
    return Mark(event.onset, event.duration, label)


def edf_date(day: date | None, dated: bool) -> date | None:
    """Return a date if it is real and a header can hold it."""
    return date(day.year, day.month, day.day) if day and dated and 1985 <= day.year <= 2084 else None


def write_edf(scoring: Scoring, path: Path) -> None:
    """Write an annotation an epoch, and the events, lights and notes."""
    import edfio

    marks = [*stage_marks(scoring), *other_marks(scoring)]
    annotations = [
        edfio.EdfAnnotation(
            round(float(mark.onset), 6), round(float(mark.duration), 6), annotation_text(mark)
        )
        for mark in marks
    ]
    edf = edfio.Edf(
        [],
        recording=edfio.Recording(
            startdate=edf_date(scoring.start, scoring.dated), equipment_code="SleepViewer"
        ),
        starttime=scoring.start.time() if scoring.start else None,
        annotations=annotations,
    )
    content = io.BytesIO()
    edf.write(content)
    write_atomically(path, content.getvalue())
