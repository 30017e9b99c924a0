"""Philips Alice and Sleepware RML: each change of stage, and events."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.scorings.marks import Mark, from_marks
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.tables.numbers import number
from sleepviewer.formats.scorings.xml_tree import field, mark_of


def read_alice(request: Request, root: Element) -> Scoring:
    """Read the technician's stages, or the machine's where there are none."""
    changes, warnings = _changes(root, "userstaging"), []
    if not changes and (changes := _changes(root, "machinestaging")):
        warnings.append("The file has no technician's stages; those of the machine were read.")
    stages = []
    if changes:
        end = _end(request, root)
        if not end > changes[-1].onset:
            end = changes[-1].onset + EPOCH_SECONDS
            warnings.append("The file doesn't say when its last stage ends; it was given one epoch.")
        elif root.find(".//session") is None and request.recording:
            warnings.append("The file doesn't say when its last stage ends; it runs to the recording's end.")
        stops = [*(mark.onset for mark in changes[1:]), end]
        stages = [
            m._replace(duration=stop - m.onset)
            for m, stop in zip(changes, stops, strict=True)
            if stop != m.onset
        ]
    events = [mark_of(event, field(event, "type")) for event in root.iter("event")]
    for tag in ("lightsoff", "lightson"):
        events += [Mark(number((e.text or "").strip()), 0.0, tag) for e in root.iter(tag) if e.text]
    scoring = from_marks(request, stages, events)
    return replace(scoring, warnings=(*warnings, *scoring.warnings))


def _changes(root: Element, tag: str) -> list[Mark]:
    """Return the first set of rules' stages: a file may hold both AASM's and R&K's."""
    staging = next(root.iter(tag), None)
    if staging is None:
        return []
    groups = sorted([*staging, staging], key=lambda group: "aasm" not in group.tag)
    stages = next(filter(None, (group.findall("stage") for group in groups)), [])
    return sorted((mark_of(stage, field(stage, "type")) for stage in stages), key=lambda mark: mark.onset)


def _end(request: Request, root: Element) -> float:
    session = root.find(".//session")
    if session is not None:
        return number(field(session, "duration"))
    return request.recording.duration if request.recording else 0.0
