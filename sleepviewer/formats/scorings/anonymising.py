"""Keeping of a scoring only what is known to name nobody, and no date."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from enum import Enum
from numbers import Number

import numpy as np

from sleepviewer.core.clock import NO_DATE
from sleepviewer.core.event_types import HYPOPNOEA_RULES, EventType, standard_name
from sleepviewer.core.files import resources_folder
from sleepviewer.core.messages import caution, cautions_among
from sleepviewer.core.recording import SIGNAL_TITLES, Role
from sleepviewer.core.roles import ROLES
from sleepviewer.core.scoring import DOUBTED, Event, Scoring
from sleepviewer.core.sign_off import Signature, SignOff
from sleepviewer.core.study_types import StudyType
from sleepviewer.formats.recordings.role_guessing import guess_role
from sleepviewer.formats.scorings.safe_words import STAGERS, is_safe, safe_sentences

_LABEL_WORDS = {"left", "right", "nasal", "oral", "chin", "ref", "sum", "res", "psg", "ii", "iii"}
_CODES = {
    "",
    "unsure",
    DOUBTED,
    *HYPOPNOEA_RULES,
    *StudyType,
    *SIGNAL_TITLES,
    *(f"artefact:{s}" for s in SIGNAL_TITLES),
}
_OF_A_FILE = caution("A file is damaged, missing or in doubt. The details were left out in anonymising.")
_FILTER = re.compile(rb"\b(?:HP|LP|N) ?: ?(?:DC|\d{1,4}(?:\.\d{1,3})? ?(?:k?Hz|s))\b", re.IGNORECASE)
_UNIT = re.compile(
    rb"[num\xb5]?V|%|bpm|Hz|[cm]mH2O|mmHg|[mk]?(?:bar|Pa|Ohm|g|s)|m?l(?:/s|/min)?|dB"
    rb"|deg ?[CF]?|1?/min|a\.?u\.?|",
    re.IGNORECASE,
)


def anonymised(scoring: Scoring) -> Scoring:
    """Return a scoring's numbers, with the time of day, and with no text but our own.

    A field that is not named here stays only if it holds no text and no date. Opinions and a laboratory's own
    model, which are often named after a file or a person, get neutral names.
    """
    scoring = without_files_named(scoring)
    opinions = {
        name: name if name.lower() in STAGERS else f"Opinion {number}"
        for number, name in enumerate(scoring.opinions, 1)
    }
    shipped = {path.stem for path in resources_folder().glob("models/*.svmodel")}
    model = scoring.model if scoring.model in {"", *shipped} else "own model"
    names = (
        opinions | {scoring.recording_name: "night"} | ({} if model in shipped else {scoring.model: model})
    )
    values = {field.name: getattr(scoring, field.name) for field in fields(scoring)}
    plain = {name: value for name, value in values.items() if _is_plain(value)}
    return replace(
        replace(Scoring(scoring.hypnogram), **plain),
        start=scoring.start and datetime.combine(NO_DATE, scoring.start.time()),
        dated=scoring.start is None,
        patient=None,
        model=model,
        events=anonymised_events(scoring.events),
        candidates=anonymised_events(scoring.candidates),
        flags={epoch: known for epoch, flags in scoring.flags.items() if (known := flags & _CODES)},
        opinions=tuple(opinions.values()),
        signals=tuple(filter(is_safe, (_renamed(title, opinions) for title in scoring.signals))),
        caution=safe_sentences(_renamed(scoring.caution, names), "A caution was left out in anonymising."),
        event_method=safe_sentences(scoring.event_method),
        sign_off=scoring.sign_off and _unsigned(scoring.sign_off),
        warnings=cautions_among(scoring.warnings),
        # No file is read into these, so their words are ours. The trends' warnings quote labels.
        indices=scoring.indices,
        tables=scoring.tables,
        final_figures=scoring.final_figures,
        trends=scoring.trends and replace(scoring.trends, warnings=()),
    )


def without_files_named(scoring: Scoring) -> Scoring:
    """Return a scoring with one plain caution in place of its reader's, whose file names may hold a date."""
    trends, final = scoring.trends, scoring.final_figures
    of_the_night = cautions_among((*scoring.warnings, *(trends.cautions if trends else ())))
    if not (named := {*of_the_night, *(final.of_files if final else ())}):
        return scoring

    def plain(cautions: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(_OF_A_FILE if text in named else text for text in cautions))

    return replace(
        scoring,
        warnings=plain(scoring.warnings),
        trends=trends and replace(trends, cautions=plain(trends.cautions)),
        final_figures=final and replace(final, cautions=plain(final.cautions), of_files=()),
    )


def anonymised_signals(signals: Sequence[Sequence[bytes]]) -> list[list[bytes]]:
    """Return EDF signals' fields with only their numbers, and the labels, units and filters we know."""
    kept = []
    for number, (label, _, unit, *ranges, filters, count, _) in enumerate(signals, 1):
        if not _is_plain_label(text := label.decode("latin-1").strip()):
            role = guess_role(text)
            title = "Signal" if role == Role.OTHER else ROLES[role].title
            label = f"{title[:12]} {number}".encode("ascii", "replace")
        unit = unit if _UNIT.fullmatch(unit.strip()) else b""
        kept.append([label, b"", unit, *ranges, b" ".join(_FILTER.findall(filters)), count, b""])
    return kept


def anonymised_events(events: Iterable[Event]) -> tuple[Event, ...]:
    """Return events under standard names, without remarks: those of no known type and no duration.

    A channel stays if it names nothing but a kind of signal.
    """
    return tuple(
        replace(
            event,
            name=standard_name(event.name),
            channel=event.channel if _is_plain_label(event.channel) else "",
        )
        for event in events
        if event.duration > 0 or event.type != EventType.OTHER
    )


def _is_plain(value: object) -> bool:
    """Say whether a value is made of numbers and our own codes alone."""
    if value is None or isinstance(value, Number | Enum):
        return True
    if isinstance(value, str):
        return value in _CODES
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "biuf"
    if isinstance(value, Mapping):
        return all(map(_is_plain, value.items()))
    if is_dataclass(value):
        return all(_is_plain(getattr(value, field.name)) for field in fields(value))
    return isinstance(value, tuple | list | frozenset) and all(map(_is_plain, value))


def _unsigned(signed: SignOff) -> SignOff:
    nobody = Signature("", None)
    return SignOff(signed.finished and nobody, signed.approved and nobody, (nobody,) * len(signed.amendments))


def _is_plain_label(channel: str) -> bool:
    words = re.findall(r"[^\W\d_]{2,}(?:\d\d?(?!\d))?|\d{3,}", channel)
    plain = all(word.lower() in _LABEL_WORDS or guess_role(word) != Role.OTHER for word in words)
    return plain and guess_role(channel) != Role.OTHER


def _renamed(text: str, names: dict[str, str]) -> str:
    if not any(names):
        return text
    longest_first = sorted(filter(None, names), key=len, reverse=True)
    pattern = rf"(?<!\w)(?:{'|'.join(map(re.escape, longest_first))})(?!\w)"
    return re.sub(pattern, lambda match: names[match[0]], text)
