"""Listing and searching the nights of the library, and those of a folder."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import PathName
from sleepviewer.core.messages import cautions_among
from sleepviewer.core.patient import Patient
from sleepviewer.core.progress import Progress, silent
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.study_types import StudyType, study_type_named
from sleepviewer.formats.recordings import find_recordings
from sleepviewer.formats.recordings.edf_header import looks_like_edf, read_header
from sleepviewer.formats.recordings.patients import day_of, edf_patient
from sleepviewer.formats.recordings.source import read_start
from sleepviewer.library import settings
from sleepviewer.library.content import stamp_of
from sleepviewer.library.identity import identify, read_night
from sleepviewer.library.journals import ScoringEntry
from sleepviewer.library.library import Library, session_of
from sleepviewer.library.nights import Night

OUTDATED = "outdated"
"""The key that stands in a night's `index_summary` in place of figures that no longer hold."""


@dataclass(frozen=True)
class Entry:
    """A night of the library, or a file that is not in it yet.

    Attributes
    ----------
    name, path
        The recording's name and file.
    night
        None for a file that is not in the library.
    missing
        The night's file has gone.
    patient
        The patient, where known.
    start
        When it was recorded, if the date is known.
    indices
        The night's last `index_summary`.
    alias
        If set, it stands for the name, and nothing that could identify the patient is shown or searched.
    scorings
        Those that have an edit, the main one first.
    """

    name: str
    path: Path | None
    night: Night | None = None
    missing: bool = False
    patient: Patient | None = field(default=None, repr=False)
    start: datetime | None = None
    indices: Mapping[str, Any] = field(default_factory=dict, hash=False)
    alias: str = ""
    scorings: tuple[ScoringEntry, ...] = ()

    @property
    def label(self) -> str:
        """What to call it."""
        return self.alias or self.name

    @property
    def title(self) -> str:
        """What to call it, and whether its file has gone."""
        return f"{self.label} (file missing)" if self.missing else self.label

    @property
    def outdated(self) -> bool:
        """Whether it lacks its figures, since a script has edited it and they were not counted again."""
        return OUTDATED in self.indices

    @property
    def state(self) -> str:
        """One of ``new``, ``scored``, ``in review``, ``finished``, ``amended`` and ``approved``."""
        if self.night is None:
            return "new"
        signed = next((each.state for each in self.scorings if each.name == self.night.main), "")
        is_begun = self.night.state in ("new", "scored") and any(each.scorer for each in self.scorings)
        return signed or ("in review" if is_begun else self.night.state)

    @property
    def scorers(self) -> str:
        """Those who worked on any of its scorings."""
        return ", ".join(
            dict.fromkeys(name for each in self.scorings for name in each.scorer.split(", ") if name)
        )

    @property
    def kind(self) -> str:
        """The kind of study, in words; empty until it has been opened or scored."""
        kind = study_type_named(self.indices.get("study_type"))
        return StudyType(kind).spec.title if kind else ""

    @property
    def share_of_events_reviewed(self) -> float | None:
        """From 0 to 1; None if it has no event to review."""
        done, left = self.indices.get("events_reviewed") or (0, 0)
        return done / (done + left) if done + left else None

    @cached_property
    def searched_text(self) -> str:
        """All that a search looks through."""
        model, born = self.night.model if self.night else "", self.patient and self.patient.birth_date
        private = "" if self.alias else f"{self.path or ''} {born or ''}"
        study = f"{self.kind} {self.indices.get('study_type', '')} {self.scorers} {self.state} {model}"
        return _plain(f"{self.title} {private} {self.who} {self.person} {self.recorded} {study}")

    @property
    def share_reviewed(self) -> float | None:
        """From 0 to 1; None if it is of a kind whose stages nobody needs to review, and nobody has."""
        kind = study_type_named(self.indices.get("study_type")) or StudyType.PSG
        if self.night is None or (StudyType(kind).spec.without_eeg and not self.night.reviewed):
            return None
        return self.night.reviewed / max(self.night.epoch_count, 1)

    @property
    def recorded(self) -> str:
        """Its date and time; the date alone where the user gave one that is not the recording's."""
        day = self.patient and self.patient.study_date
        if self.alias or not (day or self.start):
            return ""
        return f"{self.start:%Y-%m-%d %H:%M}" if self.start and day in (None, self.start.date()) else str(day)

    @property
    def who(self) -> str:
        """The patient's name and number."""
        if self.alias or self.patient is None:
            return ""
        name, code = self.patient.name, self.patient.code
        return f"{name} ({code})" if name and code else name or code

    @property
    def person(self) -> str:
        """The label of the person whose night it was marked as."""
        return self.night.person if self.night and not self.alias else ""


def index_summary(scoring: Scoring, proposals: int = 0) -> dict[str, Any]:
    """Return the values of a study's indices by key, what its AHI rests on, and its lights, as JSON data.

    ``proposals`` is how many events are left to review.
    """
    indices = scoring.indices
    basis = {
        "ahi_title": indices["ahi"].title,
        "ahi_from_proposals": indices["ahi"].from_proposals,
        "odi3_from_proposals": indices["odi3"].from_proposals,
        "lights": [scoring.lights_off, scoring.lights_on],
        "study_type": scoring.study_type,
        "incomplete": bool(scoring.trends and cautions_among(scoring.trends.cautions)),
        "events_reviewed": [sum(not event.proposed for event in scoring.events), proposals],
    }
    return {key: index.value for key, index in indices.items()} | basis


def list_entries(
    library: Library, folder: PathName | None = None, progress: Progress = silent
) -> list[Entry]:
    """Return the nights in any ``folder`` and the folders within it, and then the library's others."""
    in_folder = [] if folder is None else folder_entries(library, folder, progress)
    listed = {each.night.fingerprint for each in in_folder if each.night}
    entry = _entry_maker(library)
    others = [night for night in library.nights() if night.fingerprint not in listed]
    return in_folder + [entry(night.name, night.path, night) for night in others]


def folder_entries(library: Library, folder: PathName, progress: Progress = silent) -> list[Entry]:
    """Return a folder's nights. A file is read only if it may be a night that was moved or has changed."""
    nights, entry = library.nights(), _entry_maker(library)
    by_stamp = {stamp: night for night in nights if night.content for stamp in night.content.stamps}
    known = {night.name for night in nights} | {night.path for night in nights}
    paths, entries = find_recordings(folder, recursive=True), []
    for done, path in enumerate(paths):
        progress(done / len(paths), "Listing")
        night = by_stamp.get(stamp_of([path]))
        if night is None and not known.isdisjoint((path.name, path.resolve())):
            with suppress(FileError):
                night = library.find_night(identify(library, read_night(library, path)).fingerprint)
        entries.append(entry(path.name, path, night))
    return entries


def without_names(entries: Sequence[Entry]) -> list[Entry]:
    """Return ``entries`` with the aliases "Night 1", "Night 2" and so on, to hide patients' names."""
    return [replace(entry, alias=f"Night {number}") for number, entry in enumerate(entries, 1)]


def search(entries: Sequence[Entry], query: str) -> list[Entry]:
    """Return the entries whose `Entry.searched_text` holds every word."""
    words = _plain(query).split()
    return [entry for entry in entries if all(word in entry.searched_text for word in words)]


def _plain(text: str) -> str:
    """Fold case and accents, so that "zoe" finds Zoë."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return letters if letters.isascii() else "".join(c for c in letters if not unicodedata.combining(c))


def _entry_maker(library: Library) -> Callable[[str, Path | None, Night | None], Entry]:
    indices, scorings, scorer = (
        library.setting_by_night(settings.INDICES),
        library.scorings_by_night(),
        library.scorer,
    )

    def entry(name: str, path: Path | None, night: Night | None) -> Entry:
        if night is None:
            patient, start = _from_header(path)
            return Entry(name, path, patient=patient, start=start)
        patient, start = night.patient or _from_header(path)[0], night.start if night.dated else None
        own = sorted(scorings.get(night.fingerprint, {}).values(), key=lambda each: each.name != night.main)
        figures = indices.get(night.fingerprint) or {}
        if any(
            each.hidden and each.is_by(session_of(library).guests.get(night.fingerprint, scorer))
            for each in own
        ):
            figures = {"study_type": figures.get("study_type", "")}
        return Entry(name, path, night, _has_gone(path), patient, start, figures, scorings=tuple(own))

    return entry


def _from_header(path: Path | None) -> tuple[Patient | None, datetime | None]:
    """Only an EDF header is quick enough to read for a list."""
    with suppress(FileError):
        if path is not None and looks_like_edf(read_start(path, 256)):
            header = read_header(path)
            day = day_of(header.start, header.dated)
            return edf_patient(header.patient, day), header.start if day else None
    return None, None


def _has_gone(path: Path | None) -> bool:
    try:
        return path is not None and not path.exists()
    except OSError:
        return True
