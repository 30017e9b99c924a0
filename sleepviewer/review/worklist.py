"""Many nights at once: scoring, detecting the events of, or exporting a selection of the worklist."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from sleepviewer.core.crash import describe_crash
from sleepviewer.core.errors import CancelledError, FileError, SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.core.progress import Progress, part, silent
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring
from sleepviewer.library import settings
from sleepviewer.library.identity import check_content, identify, read_night
from sleepviewer.library.library import Library, Night, session_of
from sleepviewer.library.worklist import OUTDATED, Entry, list_entries
from sleepviewer.models.model import Model
from sleepviewer.review.analysis import analyse
from sleepviewer.review.night import Review
from sleepviewer.study.hypopnoea_rules import checked_rule

Result = TypeVar("Result")


@dataclass(frozen=True)
class NightResult(Generic[Result]):
    """The result for each night that succeeded, and a line for the user on each that was skipped."""

    done: tuple[Result, ...]
    skipped: tuple[str, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Exporter:
    """How to write nights.

    Attributes
    ----------
    file_name
        Takes a stem and the recording's path.
    write
        Takes the scoring, the file's path, the recording if it is needed, and the night. It returns
        sentences for the user.
    needs_recording
        Whether ``write`` needs the recording, so that a night without it is skipped.
    anonymise
        Number the files, instead of naming them after their recordings.
    """

    file_name: Callable[[str, Path | None], str]
    write: Callable[[Scoring, Path, Recording | None, Night], Sequence[str]]
    needs_recording: bool = False
    anonymise: bool = False


def has_current_summary(review: Review) -> bool:
    """Say whether the worklist has this release's figures of a night; a finished one may have more."""
    summary = review.library.setting(settings.INDICES, night=review.night.fingerprint)
    return "events_reviewed" in summary and not (review.finished or review.opening_warnings)


def postpone_summary(review: Review) -> None:
    """Withdraw a night's figures from the worklist, until `Session.catch_up` counts them again.

    That is quicker than counting after each edit. If the program dies first, `current_entries` does it.
    """
    library, night = review.library, review.night.fingerprint
    with suppress(FileError):  # Then the edit was not saved either.
        if not review.is_main:
            return
        session_of(library).postpone(night, partial(_store_if_outdated, review))
        if OUTDATED not in (summary := library.setting(settings.INDICES, night=night)):
            withdrawn = {"study_type": summary.get("study_type", ""), OUTDATED: True}
            library.set_setting(settings.INDICES, withdrawn, night=night)


def _store_if_outdated(review: Review) -> None:
    with suppress(FileError):  # They stay withdrawn.
        if OUTDATED in review.library.setting(settings.INDICES, night=review.night.fingerprint):
            review.refresh()
            review.store_summary()


def current_entries(library: Library, folder: PathName | None, progress: Progress = silent) -> list[Entry]:
    """Do as `list_entries`, but first count the figures that are outdated."""

    def count(entry: Entry, progress: Progress) -> None:
        review = _staged_review(library, entry)
        review.attach(_own_recording(library, entry, review.night))
        review.store_summary()

    entries = list_entries(library, folder, progress)
    counted = for_each([entry for entry in entries if entry.outdated], count, progress).done
    return list_entries(library, folder, progress) if counted else entries


def score_entries(
    library: Library, entries: Sequence[Entry], model: Model, *, progress: Progress = silent
) -> NightResult[Night]:
    """Score nights into the library. Finished ones, and those that this model scored, are left alone.

    Each entry is added to the library if it can be scored. Cancelling keeps what is done.
    """
    return for_each(entries, lambda entry, report: scored_night(library, entry, model, report), progress)


def scored_night(library: Library, entry: Entry, model: Model, progress: Progress = silent) -> Night:
    """Return an entry's night, scoring it if need be; a file that fails leaves nothing in the library."""
    if (
        entry.night is not None
        and (entry.path is None or not entry.path.exists())
        and _is_done(entry.night, model)
    ):
        return entry.night
    recording = read_entry(library, entry)
    is_new = library.find_night(recording.fingerprint) is None
    review = Review(library, library.add_night(recording, opened=False))
    if _is_done(review.night, model) and review.analysed:
        return review.night
    try:
        check_content(library, recording, part(progress, 0, 0.05))
        analysis = analyse(
            library,
            recording,
            model,
            use=library.setting(settings.SIGNALS_USED, night=recording.fingerprint),
            period=review.period,
            optional=review.evidence is None and bool(review.opinions),
            progress=part(progress, 0.05, 1),
        )
        if analysis.problem:
            raise SleepViewerError(analysis.problem)
    except Exception:
        if is_new and library.night(recording.fingerprint).opened is None:
            library.delete_night(recording.fingerprint)
        raise
    if analysis.evidence is not None or not review.analysed:
        review.adopt(analysis)
    review.attach(recording)
    review.store_summary()
    return library.night(recording.fingerprint)


def detect_in_entries(
    library: Library, entries: Sequence[Entry], rules: str, *, progress: Progress = silent
) -> NightResult[Night]:
    """Propose events in unfinished nights. Those without a hypopnoea rule of their own get ``rules``."""
    from sleepviewer.detection.detect import detect_events

    def detect(entry: Entry, progress: Progress) -> Night:
        review = _staged_review(library, entry)
        if review.finished:
            raise SleepViewerError("it is finished")
        recording = _own_recording(library, entry, review.night)
        review.attach(recording)
        found = detect_events(recording, scoring=review.study.scoring, progress=progress)
        review.event_review.propose(found.events, found.types, found.method, rule=checked_rule(rules))
        if review.unsaved:
            raise SleepViewerError(review.save_problem)
        review.store_summary()
        return review.night

    return for_each(entries, detect, progress)


def export_entries(
    library: Library,
    entries: Sequence[Entry],
    folder: PathName,
    exporter: Exporter,
    *,
    progress: Progress = silent,
) -> NightResult[Path]:
    """Write a file for each night that has stages. A name that is taken gets a number.

    The folder must exist. Without its recording, a night lacks its SpO2 and the formats that hold signals.
    """
    warnings: list[str] = []

    def export(entry: Entry, progress: Progress) -> Path:
        review = _staged_review(library, entry)
        try:
            recording = _own_recording(library, entry, review.night)
        except SleepViewerError:
            if exporter.needs_recording:
                raise
            recording = None
        if recording is not None:
            review.attach(recording)
        scoring = review.scoring()
        stem = f"night-{entries.index(entry) + 1:03}" if exporter.anonymise else Path(entry.name).stem
        path, number = Path(folder) / exporter.file_name(stem, entry.path), 1
        while path.exists():
            number += 1
            path = Path(folder) / exporter.file_name(f"{stem}-{number}", entry.path)
        sentences = exporter.write(
            scoring, path, recording if exporter.needs_recording else None, review.night
        )
        warnings.extend(f"{entry.label}: {sentence}" for sentence in sentences)
        return path

    outcome = for_each(entries, export, progress)
    return replace(outcome, warnings=tuple(warnings))


def read_entry(library: Library, entry: Entry) -> Recording:
    """Return an entry's recording, identified and with its remembered roles."""
    if entry.path is None:
        raise SleepViewerError("it has no file")
    recording = identify(library, read_night(library, entry.path, night=entry.night))
    return library.with_remembered_roles(recording)


def for_each(
    entries: Sequence[Entry], work: Callable[[Entry, Progress], Result], progress: Progress
) -> NightResult[Result]:
    """Work through entries, skipping those that fail. Cancelling keeps what is done."""
    done, skipped = [], []
    for index, entry in enumerate(entries):
        report = _progress_of(progress, index, len(entries), entry.label)
        report(0.0, "")
        try:
            done.append(work(entry, report))
        except CancelledError:
            raise
        except FileError as error:
            is_own = entry.alias or Path(error.path).name == entry.name
            skipped.append(f"{entry.label}: {error.cause if is_own else error}")
        except Exception as error:
            skipped.append(
                f"{entry.label}: {error if isinstance(error, SleepViewerError) else describe_crash(error)}"
            )
    return NightResult(tuple(done), tuple(skipped))


def _progress_of(progress: Progress, index: int, count: int, name: str) -> Progress:
    return lambda share, _: progress((index + share) / count, f"{index + 1} of {count}: {name}")


def _is_done(night: Night, model: Model) -> bool:
    return night.model == model.name or (night.finished and bool(night.model))


def _staged_review(library: Library, entry: Entry) -> Review:
    review = Review(library, library.night(entry.night.fingerprint)) if entry.night else None
    if review is None or not (
        review.hypnogram.scored.any() or review.events or _has_indices(library, review)
    ):
        raise SleepViewerError("it is not scored yet")
    return review


def _has_indices(library: Library, review: Review) -> bool:
    """An oximetry or a home test is a study without any stage."""
    summary = library.setting(settings.INDICES, night=review.night.fingerprint)
    return OUTDATED in summary or any(summary.get(key) is not None for key in ("ahi", "odi3"))


def _own_recording(library: Library, entry: Entry, night: Night) -> Recording:
    recording = read_entry(library, entry)
    if recording.fingerprint != night.fingerprint:
        raise SleepViewerError("its file has changed since it was scored")
    return recording
