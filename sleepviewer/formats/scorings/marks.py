"""Labelled stretches of time, the form that every format is read into and most are written from."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.formats.scorings.codes import Codes, code_key, is_code, parse_codes, read_numbers
from sleepviewer.formats.scorings.epochs import to_epochs
from sleepviewer.formats.scorings.request import MAX_DAYS, MAX_SECONDS, Request, counted, quoted
from sleepviewer.formats.scorings.vocabulary import is_placeholder, lights_of, says_stage, stage_of

_NOTE, _EVENT, _CHANNEL = "Note: ", "Event: ", "@@"
_SHORTEST_EPOCH = 20.0
_NREM = {Stage.N1, Stage.N2, Stage.N3, Stage.LIGHT, Stage.NREM}


class Mark(NamedTuple):
    """A label with its time in seconds; the duration is NaN where the file gives none."""

    onset: float
    duration: float
    label: str
    channel: str = ""
    line: int = 0


def in_sequence(labels: Sequence[str], seconds: float) -> list[Mark]:
    """Return marks for labels that follow each other from second 0."""
    return [Mark(index * seconds, seconds, label) for index, label in enumerate(labels)]


def from_marks(
    request: Request, stages: Sequence[Mark], others: Sequence[Mark] = (), *, legend: Codes | None = None
) -> Scoring:
    """Build a scoring from marks that are all stages, and others that are events, lights or notes."""
    if not stages:
        found = f", only other annotations such as {quoted(others[0].label)}" if others else ""
        raise request.error(f"holds no sleep stages{found}")
    request.check_size(len(stages) + len(others), "stages and events")
    meanings, warnings = _meanings(request, stages, legend)
    times = np.array([(mark.onset, mark.duration) for mark in stages], float)
    if not np.isfinite(times[:, 0]).all() or np.any(times[:, 1] < 0):
        raise request.error("has a stage with no time, or with a negative duration")
    hypnogram, more = to_epochs(request, times[:, 0], times[:, 1], [meanings[m.label] for m in stages])
    return _with_others(Scoring(hypnogram, warnings=(*warnings, *more)), others)


def from_mixed_marks(request: Request, marks: Sequence[Mark], *, legend: Codes | None = None) -> Scoring:
    """Build a scoring from marks among which only their labels tell stages from events."""
    marks = [_split_channel(mark) for mark in marks if mark.label.strip()]
    labels = _stage_labels(request, marks)
    taken = {round(mark.onset) for mark in marks if mark.label in labels}
    nested = _nested([mark for mark in marks if mark.label in labels])
    phases = {onset % EPOCH_SECONDS for onset in taken}

    def is_stage(mark: Mark) -> bool:
        if mark.label in labels:
            return mark not in nested
        whole = math.isnan(mark.duration) or mark.duration == EPOCH_SECONDS
        if not (whole and is_placeholder(mark.label) and math.isfinite(mark.onset)):
            return False
        return round(mark.onset) not in taken and round(mark.onset) % EPOCH_SECONDS in phases

    stages, others = _parted(marks, is_stage)
    return from_marks(request, stages, others, legend=legend)


def _nested(marks: Sequence[Mark]) -> set[Mark]:
    """Return brief marks within a longer stage: such a ``REM`` is an eye movement, and ``SP`` a spindle."""
    nested, reach = set(), -math.inf
    for mark in sorted(marks, key=lambda mark: (mark.onset, -mark.duration)):
        if mark.duration >= _SHORTEST_EPOCH:
            reach = max(reach, mark.onset + mark.duration)
        elif mark.onset + mark.duration < reach and not says_stage(mark.label):
            nested.add(mark)
    return nested


def _parted(marks: Sequence[Mark], test: Callable[[Mark], bool]) -> tuple[list[Mark], list[Mark]]:
    passed: list[Mark] = []
    failed: list[Mark] = []
    for mark in marks:
        (passed if test(mark) else failed).append(mark)
    return passed, failed


def _split_channel(mark: Mark) -> Mark:
    if mark.label.startswith(_NOTE):
        return mark
    label, _, channel = mark.label.partition(_CHANNEL)
    return mark._replace(label=label.strip(), channel=channel.strip() or mark.channel)


def _stage_labels(request: Request, marks: Sequence[Mark]) -> set[str]:
    """Pick the stages: where they are spelt ``Sleep stage 2``, a bare ``Wake`` or ``2`` is an event."""
    labels = {mark.label for mark in marks}
    words = {label for label in labels if stage_of(label) and not label.startswith((_NOTE, _EVENT))}
    spelt = {label for label in words if says_stage(label)}
    if {Stage.W, Stage.REM} <= {stage_of(label) for label in spelt}:
        words = spelt | {label for label in words if stage_of(label) == Stage.UNSCORED}
    named = {stage_of(label) for label in words}
    if named & {Stage.N1, Stage.N2}:  # Then a "Light" that doesn't last is the lamp, and "Sleep" a remark.
        sure = spelt | {m.label for m in marks if m.duration > 0 and m.duration % EPOCH_SECONDS == 0}
        words = {w for w in words if w in sure or stage_of(w) not in (Stage.LIGHT, Stage.SLEEP)}
    numbers = set() if named & _NREM else {label for label in labels if is_code(label)}
    given = parse_codes(request.codes or "")
    return words | numbers | {label for label in labels if not is_code(label) and code_key(label) in given}


def _meanings(request: Request, marks: Sequence[Mark], legend: Codes | None) -> tuple[Codes, list[str]]:
    given = parse_codes(request.codes or "")
    meanings: dict[str, Stage] = {}
    numbers: dict[str, str] = {}
    for label, mark in {mark.label: mark for mark in reversed(marks)}.items():
        if is_code(label):
            numbers[label] = code_key(label)
        elif stage := given.get(code_key(label)) or (legend or {}).get(code_key(label)) or stage_of(label):
            meanings[label] = stage
        elif is_placeholder(label):
            meanings[label] = Stage.UNSCORED
        else:
            place = f"line {mark.line}" if mark.line else f"at {mark.onset:g} s"
            raise request.error(
                f"{place}: {quoted(label)} is not a stage; use W, N1, N2, N3, REM or ?, "
                "or say what it means with --codes WORD=STAGE"
            )
    if not numbers:
        return meanings, []
    rem_is_named = Stage.REM in meanings.values()
    codes, warnings = read_numbers(request, set(numbers.values()), legend=legend, rem_is_named=rem_is_named)
    return meanings | {label: codes[number] for label, number in numbers.items()}, warnings


def _with_others(scoring: Scoring, marks: Sequence[Mark]) -> Scoring:
    timed, lost = _parted(marks, lambda m: abs(m.onset) <= MAX_SECONDS and not m.duration > MAX_SECONDS)
    events, notes = [], {}
    lights: dict[str, list[float]] = {"off": [], "on": []}
    for mark in timed:
        index = epoch_at(scoring.hypnogram, mark.onset + 1)
        if state := lights_of(mark.label):
            lights[state].append(mark.onset)
        elif mark.label.startswith(_NOTE) and index is not None and index not in notes:
            notes[index] = mark.label.removeprefix(_NOTE)
        else:
            duration = mark.duration if mark.duration > 0 else 0.0
            events.append(Event(mark.onset, duration, mark.label.removeprefix(_EVENT), mark.channel))
    warnings = scoring.warnings
    if lost:
        warnings += (f"Left out {counted(len(lost), 'event')} with no time within {MAX_DAYS} days.",)
    off, on = min(lights["off"], default=None), max(lights["on"], default=None)
    if off is not None and on is not None and on <= off:
        on = None
        warnings += ("Lights on comes before lights off, and was left out.",)
    return replace(
        scoring, events=tuple(sorted(events)), notes=notes, lights_off=off, lights_on=on, warnings=warnings
    )


def epoch_at(hypnogram: Hypnogram, seconds: float) -> int | None:
    """Return the index of the epoch that a time lies in, if there is one."""
    index = math.floor((seconds - hypnogram.onset) / EPOCH_SECONDS)
    return index if 0 <= index < len(hypnogram) else None


def stage_marks(scoring: Scoring) -> Iterator[Mark]:
    """Yield a mark an epoch, spelt as EDF+ spells stages."""
    hypnogram = scoring.hypnogram
    for onset, stage in zip(hypnogram.onsets.tolist(), hypnogram.stages.tolist(), strict=True):
        yield Mark(onset, EPOCH_SECONDS, f"Sleep stage {'R' if stage == Stage.REM else stage}")


def other_marks(scoring: Scoring) -> Iterator[Mark]:
    """Yield the lights, events and notes, labelled so that none reads back as something else."""
    for label, seconds in (("Lights off", scoring.lights_off), ("Lights on", scoring.lights_on)):
        if seconds is not None:
            yield Mark(seconds, 0.0, label)
    for event in scoring.events:
        name = event.name
        mistakable = stage_of(name) or lights_of(name) or is_code(name) or name.startswith((_NOTE, _EVENT))
        yield Mark(
            event.onset, event.duration, _EVENT + name if mistakable else name or "Event", event.channel
        )
    for index, note in sorted(scoring.notes.items()):
        if note.strip():
            yield Mark(scoring.hypnogram.onset + index * EPOCH_SECONDS, EPOCH_SECONDS, _NOTE + note)


def annotation_text(mark: Mark) -> str:
    """Return a mark's label with its channel, as EDF+ joins them."""
    return one_line(f"{mark.label}{_CHANNEL}{mark.channel}" if mark.channel else mark.label)


def one_line(text: str) -> str:
    """Return text with a space for each character that would end a field or that a file can't hold."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def seconds_text(seconds: float) -> str:
    """Return a time to the microsecond, with no exponent and no needless zeros."""
    return f"{round(seconds, 6) + 0.0:.6f}".rstrip("0").rstrip(".")
