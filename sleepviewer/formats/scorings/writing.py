"""Writing a scoring in any format."""

import re
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path

from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.export_limits import MAX_DAYS, MAX_SECONDS
from sleepviewer.core.files import PathName
from sleepviewer.core.recording import Recording
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Scoring, without_guessed_stages
from sleepviewer.core.stages import EPOCH_SECONDS, Source, Stage
from sleepviewer.formats.recordings.overwrite_guard import refuse_recordings
from sleepviewer.formats.recordings.role_guessing import guess_role
from sleepviewer.formats.registry import WRITERS, Writer, scoring_function
from sleepviewer.formats.replacing import AUTOMATIC, replacing
from sleepviewer.formats.scorings.alignment import align, on_epochs
from sleepviewer.formats.scorings.anonymising import anonymised
from sleepviewer.formats.scorings.epochs import TOLERANCE, off_grid
from sleepviewer.formats.scorings.request import counted, quoted
from sleepviewer.formats.text.words import plain


def writer_for(path: PathName, format: str | None = None) -> Writer:
    """Return the writer that ``format`` names, else the one for the extension of ``path``."""
    if format is not None:
        if format.lower() not in WRITERS:
            raise SleepViewerError(f"{quoted(format)} is not a format; choose from {', '.join(WRITERS)}")
        return WRITERS[format.lower()]
    suffix = Path(path).suffix.lower()
    if suffix == ".bdf":
        return WRITERS["copy"]
    for writer in WRITERS.values():
        if writer.extension == suffix:
            return writer
    known = ", ".join(dict.fromkeys(writer.extension for writer in WRITERS.values()))
    raise FileError(path, f"no format has the extension {quoted(suffix)}; choose from {known}")


def write_scoring(
    scoring: Scoring,
    path: PathName,
    *,
    format: str | None = None,
    classes: int = 5,
    recording: Recording | None = None,
    anonymise: bool = False,
    origin: str | None = None,
) -> list[str]:
    """Write a scoring, whole or not at all, and never over a recording.

    Any other file that is in the way is kept as a numbered backup, unless it is our own untouched output.

    Parameters
    ----------
    format
        A key of `WRITERS`; by default the extension picks it.
    classes
        5, 4 (N1 and N2 become Light), 3 (N1 to N3 become NREM) or 2 (wake and Sleep).
    recording
        The recording that the scoring's times count from; the format ``copy`` needs it.
    anonymise
        Leave out the date, all names, notes and remarks, and give events standard names.
    origin
        Where the scoring comes from, such as the file that is converted. An untouched output of the same
        origin is replaced without a backup, as is any untouched automatic scoring.

    Returns
    -------
    list of str
        Sentences for the user, such as the name under which an older file was kept.
    """
    target, writer = Path(path), writer_for(path, format)
    refuse_recordings(target, recording)
    _refuse_unreadable(scoring, target)
    scoring = replace(scoring, hypnogram=scoring.hypnogram.merged(classes))
    if recording is not None and recording.start is not None:
        if scoring.start is None:
            scoring = replace(scoring, start=recording.start, dated=recording.dated)
        elif writer.needs_recording and scoring.start != recording.start:
            scoring = align(scoring, recording)
    if recording is not None:
        scoring = _on_its_channels(scoring, recording)
    if anonymise:
        scoring = anonymised(scoring)
    if not writer.timed:
        scoring = _from_second_zero(scoring, target, writer)
    if writer.needs_recording and recording is None:
        raise FileError(target, "a copy of the recording needs the recording; give --recording")
    paths = [target, *map(target.with_suffix, writer.sidecars)]
    origin = AUTOMATIC if _is_automatic(scoring) else origin
    write = scoring_function(f"writers.{writer.function}")
    with ExitStack() as guards:
        kept = [guards.enter_context(replacing(each, origin=origin)) for each in paths]
        if writer.needs_recording:
            write(scoring, target, recording, anonymise=anonymise)
        else:
            write(scoring, target)
    said = [*(message for messages in kept for message in messages), *_left_out(scoring, target, writer)]
    if without_guessed_stages(scoring).hypnogram.classes != scoring.hypnogram.classes:
        said.append(f"The stages in {target.name} rest on breathing alone: believe only sleep and wake.")
    return said


def _left_out(scoring: Scoring, target: Path, writer: Writer) -> list[str]:
    if writer.key == "nsrr" and (merged := {Stage.LIGHT, Stage.NREM} & set(scoring.hypnogram.stages)):
        return [f"NSRR has no code for {min(merged)}, so other programs will read it in {target.name} as N2."]
    if not (writer.stages_only and scoring.events):
        return []
    return [f"{target.name} holds only stages: {counted(len(scoring.events), 'event')} left out."]


def _on_its_channels(scoring: Scoring, recording: Recording) -> Scoring:
    """Name only channels of the recording's file: a derivation's first, else the one of that role."""
    added = {label for each in recording.added for label in each.labels}
    roles = {label: role for label, role in recording.roles.items() if label not in added}

    @cache
    def own(channel: str) -> str:
        spelt = [plain(channel), plain(re.split(r" ?[-−+] ?", channel)[0])]
        named = [label for spelling in spelt for label in roles if plain(label) == spelling]
        alike = [label for label, role in roles.items() if role == guess_role(channel) != Role.OTHER]
        return channel if channel in roles else next(iter(named or (alike if len(alike) == 1 else [])), "")

    events, candidates = (
        tuple(replace(event, channel=own(event.channel)) if event.channel else event for event in listed)
        for listed in (scoring.events, scoring.candidates)
    )
    return replace(scoring, events=events, candidates=candidates) if roles else scoring


def _is_automatic(scoring: Scoring) -> bool:
    """Tell whether a scoring holds nothing that a person may have entered."""
    hypnogram = scoring.hypnogram
    staged = (hypnogram.sources != Source.AUTO) & (hypnogram.scored | hypnogram.reviewed)
    marked = scoring.notes or scoring.flags or not all(event.proposed for event in scoring.events)
    return not (
        staged.any() or marked or scoring.scorer or (scoring.lights_off, scoring.lights_on) != (None, None)
    )


def _refuse_unreadable(scoring: Scoring, target: Path) -> None:
    """Write nothing that our own readers would refuse or leave out."""
    if len(scoring.hypnogram) == 0:
        raise FileError(target, "there is no epoch to write")
    if max(scoring.hypnogram.onset, 0) + EPOCH_SECONDS * len(scoring.hypnogram) > MAX_SECONDS:
        raise FileError(target, f"the scoring lasts beyond the limit of {MAX_DAYS} days")
    for event in scoring.events:
        if not (abs(event.onset) <= MAX_SECONDS and 0 <= event.duration <= MAX_SECONDS):
            raise FileError(
                target,
                f"the event {quoted(event.name)} at {event.onset:g} s, of {event.duration:g} s, is beyond "
                f"the limit of {MAX_DAYS} days; change or delete it",
            )


def _from_second_zero(scoring: Scoring, target: Path, writer: Writer) -> Scoring:
    onset = scoring.hypnogram.onset
    if onset < -TOLERANCE or abs(off_grid(onset)) > TOLERANCE:
        raise FileError(
            target,
            f"{writer.title} can't say that the epochs start at {onset:g} s; "
            "give --recording to put them on its epochs, or write CSV or EDF+",
        )
    return on_epochs(scoring, round(onset / EPOCH_SECONDS) + len(scoring.hypnogram))
