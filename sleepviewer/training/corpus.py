"""Scored nights, loaded for training and evaluation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sleepviewer.core.arrays import Mask
from sleepviewer.core.errors import CancelledError, FileError, SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.messages import Code, Message
from sleepviewer.core.progress import Progress, silent
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring, checked_hypnogram
from sleepviewer.core.stages import EPOCH_SECONDS, Source, Stage, finest_class_count
from sleepviewer.features.extraction import extract_features
from sleepviewer.formats.recordings import read_recording
from sleepviewer.formats.scorings import is_apnoea, read_scoring
from sleepviewer.models.opinions import Opinion
from sleepviewer.training.corpus_layout import CorpusEntry, list_corpus
from sleepviewer.training.scored_night import ScoredNight as ScoredNight
from sleepviewer.training.wake_margins import mark_trimmed

OpinionReader = Callable[[Path, Recording], tuple[list[Opinion], list[str]]]
"""Returns the opinions on a recording, given its file too, and what to tell the user of them."""


@dataclass(frozen=True, eq=False)
class Corpus:
    """The nights that were read from some folders, and a sentence on each that was ``skipped``."""

    nights: list[ScoredNight]
    skipped: list[str]

    @property
    def warnings(self) -> list[str]:
        """Those of all its nights."""
        return [warning for night in self.nights for warning in night.warnings]


def load_corpus(
    folders: Iterable[PathName],
    families: Collection[str] | None = None,
    *,
    codes: str | None = None,
    opinions: OpinionReader | None = None,
    progress: Progress = silent,
) -> Corpus:
    """Read every night in and below some folders.

    By default all ``families`` but the raw waveforms are extracted. ``codes`` is the numbering of scorings
    that hold bare integers.
    """
    if not (folders := list(folders)):
        raise SleepViewerError("name at least one folder of scored nights")
    entries = [(folder, entry) for folder in folders for entry in list_corpus(folder, codes=codes)]
    loaded: dict[PathName, list[ScoredNight]] = {folder: [] for folder in folders}
    corpus, uses = Corpus([], []), Counter[str]()
    for index, (folder, entry) in enumerate(entries):
        uses[entry.name] += 1  # Figures are kept by name, which two folders may share.
        name = entry.name if uses[entry.name] == 1 else f"{entry.name} ({uses[entry.name]})"
        progress(index / len(entries), f"Reading {entry.name}")
        try:
            loaded[folder].append(load_night(replace(entry, name=name), families, opinions))
        except CancelledError:
            raise
        except SleepViewerError as error:
            corpus.skipped.append(str(error))
    corpus.nights.extend(night for nights in loaded.values() for night in mark_trimmed(nights))
    if not corpus.nights:
        raise FileError(folders[0], f"has no usable scored night; the first fails thus: {corpus.skipped[0]}")
    return corpus


def read_entry(entry: CorpusEntry) -> Recording:
    """Open a night's recording, with the beats that are listed beside it."""
    recording = read_recording(entry.recording)
    return recording if entry.beats is None else replace(recording, beats=read_recording(entry.beats).beats)


def load_night(
    entry: CorpusEntry, families: Collection[str] | None = None, opinions: OpinionReader | None = None
) -> ScoredNight:
    """Read one night, and extract these feature families. With an opinion, it needs no usable signal."""
    recording = read_entry(entry)
    scoring = _reference(entry, recording)
    tables = extract_features(recording, families).tables
    tables = {name: table for name, table in tables.items() if table.usable.any()}
    given, problems = opinions(entry.recording, recording) if opinions else ([], [])
    if not tables and not given:
        raise FileError(entry.recording, ". ".join(["has no usable signal among those asked for", *problems]))
    warnings = tuple(f"{entry.scoring}: {warning}" for warning in scoring.warnings)
    night = ScoredNight(
        entry.name,
        entry.subject,
        tables,
        scoring.hypnogram.stages,
        _apnoeas(scoring),
        warnings=(*warnings, *(f"{entry.recording}: {problem}" for problem in problems)),
        opinions=tuple(given),
        period=_lights_period(scoring),
    )
    return _with_archive_details(night, entry) if entry.recording.suffix.lower() == ".npz" else night


def describe(nights: Sequence[ScoredNight]) -> str:
    """Return counts that name nobody."""
    epochs = sum(int(np.sum(night.stages != Stage.UNSCORED)) for night in nights)
    return (
        f"{len(nights)} nights, {len({night.subject for night in nights})} subjects, {epochs:,} scored epochs"
    )


def class_count(nights: Iterable[ScoredNight]) -> int:
    """Return the most classes (5, 4, 3 or 2) that all these ``nights`` are scored in."""
    return min((finest_class_count(night.stages) for night in nights), default=5)


def check_learnable(nights: Sequence[ScoredNight], classes: Sequence[str]) -> None:
    """Refuse ``classes`` finer than the scorings of ``nights``: the model would never see merged epochs."""
    wanted = sum(name in tuple(Stage) for name in classes)
    if coarse := [night for night in nights if class_count([night]) < wanted]:
        count = class_count(coarse)
        raise SleepViewerError(
            f"{coarse[0].name}: is scored in fewer than {wanted} classes, as {len(coarse)} of "
            f"{len(nights)} nights are; give --classes {count}, or leave those out"
        )


def _reference(entry: CorpusEntry, recording: Recording) -> Scoring:
    try:
        return _persons_scoring(entry, recording)
    except FileError as error:
        # Our own automatic scoring, or a file of notes, may lie beside the person's.
        if error.code == Code.NO_STAGES:
            for other in entry.other_scorings:
                with suppress(FileError):
                    return _persons_scoring(replace(entry, scoring=other), recording)
        raise


def _persons_scoring(entry: CorpusEntry, recording: Recording) -> Scoring:
    try:
        scoring = read_scoring(entry.scoring, codes=entry.codes, recording=recording)
    except FileError as error:
        if entry.scoring != entry.recording or entry.recording.suffix.lower() in (".csv", ".npz"):
            raise
        raise FileError(entry.recording, "has no scoring beside it under the same name") from error
    hypnogram = checked_hypnogram(scoring)
    stages = np.where(hypnogram.sources == Source.AUTO, Stage.UNSCORED.value, hypnogram.stages)
    if np.all(stages == Stage.UNSCORED):
        cause = "has no epoch that a person scored; automatic stages are not learnt from"
        raise FileError(entry.scoring, Message(cause, Code.NO_STAGES))
    return replace(scoring, hypnogram=Hypnogram(stages))


def _lights_period(scoring: Scoring) -> slice | None:
    """Return the epochs between the lights marks, as the window counts them; None if there are none."""
    off, on, count = scoring.lights_off, scoring.lights_on, len(scoring.hypnogram)
    first = 0 if off is None else max(round(off / EPOCH_SECONDS), 0)
    stop = count if on is None else min(round(on / EPOCH_SECONDS), count)
    return slice(first, stop) if first < stop and (off, on) != (None, None) else None


def _apnoeas(scoring: Scoring) -> Mask:
    touched = np.zeros(len(scoring.hypnogram), bool)
    for event in filter(is_apnoea, scoring.events):
        first, stop = event.onset // EPOCH_SECONDS, np.ceil((event.onset + event.duration) / EPOCH_SECONDS)
        touched[max(int(first), 0) : max(int(stop), int(first) + 1, 0)] = True
    return touched


def _with_archive_details(night: ScoredNight, entry: CorpusEntry) -> ScoredNight:
    try:
        with np.load(entry.recording, allow_pickle=False) as archive:
            subject = f"archive {archive['subject']}" if "subject" in archive else night.subject
            full = archive.get("full_hypnogram")
            return replace(night, subject=subject, full_hypnogram=full, trimmed=full is not None)
    except ValueError as error:
        raise FileError(entry.recording, f"has an unreadable subject or hypnogram: {error}") from error
