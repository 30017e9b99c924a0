"""The National Sleep Research Resource's XML: stages and events alike are a ``ScoredEvent``."""

import re
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from sleepviewer.core.clock import NO_DATE
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.scorings.epochs import stage_runs
from sleepviewer.formats.scorings.marks import Mark, from_marks, other_marks, seconds_text
from sleepviewer.formats.scorings.profusion import CODES, NUMBERS
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.vocabulary import plain, stage_of
from sleepviewer.formats.scorings.xml_tree import add_fields, field, mark_of, write_xml

_START = "Recording Start Time"
_CONCEPTS: dict[str, str] = {
    "W": "Wake",
    "N1": "Stage 1 sleep",
    "N2": "Stage 2 sleep",
    "N3": "Stage 3 sleep",
    "REM": "REM sleep",
    "?": "Unscored",
    "Light": "Light sleep",
    "NREM": "NREM sleep",
    "Sleep": "Sleep",
}


def read_nsrr(request: Request, root: Element) -> Scoring:
    """Read a ``PSGAnnotation``. Its times count from the recording's start, whatever its clock says."""
    stages, events, start = [], [], None
    for element in root.iter("scoredevent"):
        name, _, code = field(element, "eventconcept").partition("|")
        if plain(name) == plain(_START):
            start = _time_of_day(field(element, "clocktime"))
        elif field(element, "eventtype").lower().startswith("stages"):
            stages.append(mark_of(element, name if stage_of(name) else code or name))
        else:
            events.append(mark_of(element, name, field(element, "signallocation")))
    scoring = from_marks(request, stages, events, legend=CODES)
    if request.recording is not None:
        return scoring
    return replace(scoring, start=start, dated=start is None)


def _time_of_day(text: str) -> datetime | None:
    match = re.search(r"\s([01]\d|2[0-3])[.:]([0-5]\d)[.:]([0-5]\d)$", text)
    return match and datetime.combine(NO_DATE, time(int(match[1]), int(match[2]), int(match[3])))


def write_nsrr(scoring: Scoring, path: Path) -> None:
    """Write events, then a run of a stage each. A merged stage has its name in place of a number."""
    root = Element("PSGAnnotation")
    add_fields(root, {"SoftwareVersion": "Sleep Viewer", "EpochLength": seconds_text(EPOCH_SECONDS)})
    events = SubElement(root, "ScoredEvents")
    end = scoring.hypnogram.onset + EPOCH_SECONDS * len(scoring.hypnogram)
    day = f"{scoring.start:%d.%m.%y}" if scoring.start and scoring.dated else "00.00.00"
    clock = {"ClockTime": f"{day} {scoring.start:%H.%M.%S}"} if scoring.start else {}
    _add(events, "", Mark(0.0, end, _START), clock)
    for mark in other_marks(scoring):
        name = mark.label.replace("|", "/")
        _add(events, "Events|Events", mark._replace(label=f"{name}|{name}"), {"SignalLocation": mark.channel})
    for onset, duration, stage in stage_runs(scoring.hypnogram):
        _add(
            events,
            "Stages|Stages",
            Mark(onset, duration, f"{_CONCEPTS[stage]}|{NUMBERS.get(stage, stage)}"),
            {},
        )
    write_xml(root, path)


def _add(events: Element, kind: str, mark: Mark, more: dict[str, str]) -> None:
    times = {"Start": seconds_text(mark.onset), "Duration": seconds_text(mark.duration)}
    add_fields(
        SubElement(events, "ScoredEvent"), {"EventType": kind, "EventConcept": mark.label, **times, **more}
    )
