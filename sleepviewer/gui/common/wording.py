"""Times, counts and errors as the window words them."""

import html
from datetime import datetime, timedelta
from pathlib import Path

from sleepviewer.core.errors import FileError
from sleepviewer.core.event_types import EVENT_TITLES, EventType
from sleepviewer.core.index import Index
from sleepviewer.core.patient import Patient
from sleepviewer.core.scoring import Event
from sleepviewer.core.sign_off import isolated
from sleepviewer.core.stages import Stage
from sleepviewer.library.library import Night
from sleepviewer.study.counted_time import hours_text

NOTHING = "–"


def clock(start: datetime | None, seconds: float, *, brief: bool = False) -> str:
    """Return the time of day at a second of a recording; without a clock, the time since its start."""
    if start is not None:
        return format(start + timedelta(seconds=seconds), "%H:%M" if brief else "%H:%M:%S")
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + ("" if brief else f":{rest:02}")


def length(minutes: float | None) -> str:
    """Return, say, ``7 h 05 min`` or ``12.5 min``."""
    return NOTHING if minutes is None else hours_text(minutes)


def page_length(seconds: int) -> str:
    """Return, say, ``30 s`` or ``5 min``."""
    return f"{seconds} s" if seconds < 60 else f"{seconds // 60} min"


def figure(value: float | None, pattern: str) -> str:
    """Format a number that may be missing or NaN."""
    return NOTHING if value is None or value != value else pattern.format(value)


def index_value(index: Index, *, unit: bool = False) -> str:
    """Return an index's value, with its ``unit`` if asked; a percentage always has its sign."""
    if index.value is None:
        return NOTHING
    value = f"{index.value:.1f}" if index.value < 99.95 else f"{index.value:.0f}"
    if not index.unit:  # A count.
        return index.text
    if index.unit == "%":
        return f"{value.removesuffix('.0')}%"
    return f"{value} {index.unit}".strip() if unit else value


def index_basis(index: Index) -> str:
    """Return why an index is blank, or what unreviewed work it rests on; empty if there is nothing to say."""
    if index.value is None:
        return index.reason[:1].upper() + index.reason[1:]
    grounds = ["unreviewed proposals"] * index.from_proposals + [
        "estimated sleep"
    ] * index.from_estimated_sleep
    remarks = [f"rests on {' and '.join(grounds)}" if grounds else "", index.note]
    text = "; ".join(filter(None, remarks))
    return text[:1].upper() + text[1:]


def patient_line(patient: Patient) -> str:
    """Return a patient's name and number, and the date of the study, as far as they are known."""
    name = isolated(patient.name)
    who = f"{name} ({patient.code})" if name and patient.code else name or patient.code
    return ", ".join(filter(None, [who, patient.study_date.isoformat() if patient.study_date else ""]))


def night_title(night: Night, *, hidden: bool) -> str:
    """Return a night's file name and patient; if those are ``hidden``, when it was last opened."""
    if hidden:
        return f"Opened {night.opened.astimezone():%Y-%m-%d %H:%M}" if night.opened else "Night"
    patient = night.patient and (night.patient.name or night.patient.code)
    return f"{isolated(patient)} – {night.name}" if patient else night.name


def counted(count: int, noun: str) -> str:
    """Return, say, ``1 epoch`` or ``1,200 epochs``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def epochs_named(epochs: range) -> str:
    """Return, say, ``Epoch 12`` or ``Epochs 12 to 20``."""
    return f"Epoch {epochs.stop}" if len(epochs) == 1 else f"Epochs {epochs.start + 1} to {epochs.stop}"


def stage_title(stage: str) -> str:
    """Return a stage's name in full."""
    return {Stage.W.value: "Wake", Stage.UNSCORED.value: "Unscored"}.get(stage, str(stage))


def event_title(event: Event) -> str:
    """Return the standard name of the type of ``event``, or its own name if it has no known type."""
    return event.name if event.type == EventType.OTHER else EVENT_TITLES[event.subtype]


def sentence(error: BaseException) -> str:
    """Return an error as a sentence; a file goes by its name."""
    if isinstance(error, FileError):
        text = f"{Path(error.path).name or error.path}: {error.cause}"
    else:
        text = str(error)[:1].upper() + str(error)[1:]
    return text if text.endswith((".", "?")) else f"{text}."


def tip(text: str) -> str:
    """Return a tooltip that shows this text as it is, whatever markup it holds."""
    return text and f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>"


def literal(text: str) -> str:
    """Return the text for a menu item or button, where an ampersand would mark a shortcut."""
    return text.replace("&", "&&").replace("\t", " ")
