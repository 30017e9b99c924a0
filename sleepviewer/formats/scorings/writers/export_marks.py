"""A scoring as marks to write, labelled so that each reads back as what it is."""

import math
import re
from collections.abc import Iterable, Iterator

from sleepviewer.core.event_types import EventType, event_type
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.core.study_types import StudyType
from sleepviewer.formats.scorings.codes import is_code
from sleepviewer.formats.scorings.marks import (
    CHANNEL_SEPARATOR,
    EVENT_PREFIX,
    NO_CHANNEL,
    NOTE_PREFIX,
    PROPOSED_SUFFIX,
    Mark,
    epoch_at,
    parted,
)
from sleepviewer.formats.scorings.vocabulary import lights_of, stage_of
from sleepviewer.formats.standard_words import in_standard_words
from sleepviewer.formats.text.words import plain

_EDF_STAGES = {Stage.REM: "R", Stage.NREM: "N"}
_STAGES_TO_LUNA = ("l", "lights", "m", "movement", "u", "unknown")
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


def stage_marks(scoring: Scoring) -> Iterator[Mark]:
    """Yield a mark an epoch, spelt as EDF+ spells stages."""
    hypnogram = scoring.hypnogram
    for onset, stage in zip(hypnogram.onsets.tolist(), hypnogram.stages.tolist(), strict=True):
        yield Mark(onset, EPOCH_SECONDS, f"Sleep stage {_EDF_STAGES.get(stage, stage)}")


def other_marks(scoring: Scoring) -> Iterator[tuple[Mark, Event | None]]:
    """Yield the lights, events and notes, each with its event if it is one."""
    naps = scoring.pairs_of_lights if scoring.study_type in ("", StudyType.NAPS) else ()
    for pair in naps or [(scoring.lights_off, scoring.lights_on)]:
        for label, seconds in zip(("Lights off", "Lights on"), pair, strict=True):
            if seconds is not None:
                yield Mark(seconds, 0.0, label), None
    for event in scoring.events:
        label = EVENT_PREFIX + event.name if _is_mistakable(event, scoring) else event.name or "Event"
        yield Mark(event.onset, event.duration, label, event.channel, proposed=event.proposed), event
    for index, note in sorted(scoring.notes.items()):
        if note.strip():
            yield (
                Mark(scoring.hypnogram.onset + index * EPOCH_SECONDS, EPOCH_SECONDS, NOTE_PREFIX + note),
                None,
            )


def all_marks(scoring: Scoring) -> list[Mark]:
    """Return the stages, and then the lights, events and notes."""
    return [*stage_marks(scoring), *(mark for mark, _ in other_marks(scoring))]


def edf_marks(marks: Iterable[Mark]) -> list[Mark]:
    """Return marks with the events among them under EDF+'s standard texts."""
    events, others = parted(
        marks,
        lambda m: (
            event_type(m.label) != EventType.OTHER and not m.label.startswith((NOTE_PREFIX, EVENT_PREFIX))
        ),
    )
    worded = in_standard_words(Event(m.onset, m.duration, m.label, m.channel, m.proposed) for m in events)
    return [*others, *(Mark(e.onset, e.duration, e.name, e.channel, proposed=e.proposed) for e in worded)]


def _is_mistakable(event: Event, scoring: Scoring) -> bool:
    name = event.name
    if stage_of(name) or lights_of(name) or is_code(name) or plain(name) in _STAGES_TO_LUNA:
        return True
    like_an_epoch = event.duration == EPOCH_SECONDS and epoch_at(scoring.hypnogram, event.onset) is None
    has_separator = CHANNEL_SEPARATOR in name or (name.endswith("@") and bool(event.channel))
    return like_an_epoch or has_separator or name.startswith((NOTE_PREFIX, EVENT_PREFIX))


def annotation_text(mark: Mark) -> str:
    """Return a mark as one text, as EDF+ and MNE have it; `from_annotation` is the inverse."""
    label = mark.label + (PROPOSED_SUFFIX if mark.proposed else "")
    ours = label.startswith((NOTE_PREFIX, EVENT_PREFIX))
    channel = mark.channel or (NO_CHANNEL if ours and CHANNEL_SEPARATOR in label else "")
    return one_line(f"{label}{CHANNEL_SEPARATOR}{channel}" if channel else label)


def one_line(text: str) -> str:
    """Return text with a space for each character that would end a field or that a file can't hold."""
    return _UNWRITABLE.sub(" ", text)


def seconds_text(seconds: float) -> str:
    """Return a time to the microsecond, with no exponent and no needless zeros."""
    return f"{round(seconds, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def depth_of(event: Event) -> float | None:
    """Return a desaturation's depth to a hundredth of a point, if it is known."""
    return None if event.depth is None or not math.isfinite(event.depth) else round(float(event.depth), 2)


def provenance(scoring: Scoring) -> dict[str, str]:
    """Return what the automatic stages and events rest on, and any caution, for formats with room."""
    facts = {
        "Model": scoring.model,
        "Signals": "; ".join(scoring.signals),
        "Opinions": "; ".join(scoring.opinions),
        "EventMethod": scoring.event_method,
        "Caution": scoring.caution,
    }
    return {name: one_line(text) for name, text in facts.items() if text}
