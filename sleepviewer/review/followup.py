"""Night after night: the sleep statistics and indices of a folder of one person's nights."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import PathName
from sleepviewer.core.progress import Progress, silent
from sleepviewer.core.spreadsheet import write_table
from sleepviewer.core.stages import Stage, parts
from sleepviewer.core.statistics import SleepStatistics, sleep_statistics
from sleepviewer.core.study_types import StudyType
from sleepviewer.formats.recordings.known_formats import device_of
from sleepviewer.formats.replacing import replacing
from sleepviewer.library import settings
from sleepviewer.library.library import Library, Night
from sleepviewer.library.worklist import Entry, folder_entries, without_names
from sleepviewer.models.model import Model
from sleepviewer.review.night import Review
from sleepviewer.review.worklist import for_each, read_entry, scored_night
from sleepviewer.study.indices import INDICES
from sleepviewer.study.therapy_period import TherapyDay, therapy_days

_VERSION = 1
_MINUTES = ("recording_time", "sleep_time", "sleep_latency", "rem_latency", "waso", "unscored")
_RELEASED_INDICES = (
    "ahi",
    "obstructive_apnoea_index",
    "central_apnoea_index",
    "hypopnoea_index",
    "odi3",
    "odi4",
    "t90",
    "spo2_nadir",
)
_INDICES = (*_RELEASED_INDICES, *(key for key in INDICES if key not in _RELEASED_INDICES))


@dataclass(frozen=True)
class NightSummary:
    """A night as it stands, with its `index_summary`. It is ``provisional`` if all its experts are."""

    night: Night
    statistics: SleepStatistics
    provisional: bool
    indices: Mapping[str, Any] = field(default_factory=dict)

    @property
    def kind(self) -> StudyType:
        """Its kind of study."""
        return StudyType(self.indices.get("study_type") or StudyType.PSG)


@dataclass(frozen=True)
class FollowUp:
    """Nights in order of time, those without a date last, and a line on each file that was skipped.

    ``therapy`` has the days of the nights of that kind, and those that the device's own summary has.
    """

    nights: tuple[NightSummary, ...]
    skipped: tuple[str, ...]
    therapy: Mapping[date, TherapyDay] = field(default_factory=dict)


def follow_up(
    library: Library, folder: PathName, model: Model, *, hide_names: bool = False, progress: Progress = silent
) -> FollowUp:
    """Score a folder's nights into the library, as far as they need it, and summarise each.

    Folders within it are searched too. ``hide_names`` calls the nights by numbers in every message.
    """
    entries = folder_entries(library, folder)
    if not entries:
        raise FileError(folder, "holds no recordings")

    def summarise(entry: Entry, progress: Progress) -> NightSummary:
        review = Review(library, scored_night(library, entry, model, progress))
        evidence = review.state.evidence
        indices = library.setting(settings.INDICES, night=review.night.fingerprint)
        # An earlier release may have stored them, or a device's other files may have come since.
        stale = not indices.keys() >= {*INDICES, "incomplete"} or indices["incomplete"]
        if (
            stale
            or indices["ahi"] is None
            or review.undoable is not None
            or indices["study_type"] == StudyType.NAPS
        ):
            review.attach(read_entry(library, entry))
            indices = review.store_summary()
        off, on = indices["lights"]
        statistics = sleep_statistics(review.study.hypnogram, lights_off=off, lights_on=on)
        if indices["study_type"] == StudyType.NAPS:
            statistics = review.study.statistics
        return NightSummary(review.night, statistics, bool(evidence and evidence.provisional), indices)

    outcome = for_each(without_names(entries) if hide_names else entries, summarise, progress)
    distinct = {summary.night.fingerprint: summary for summary in outcome.done}
    nights = tuple(sorted(distinct.values(), key=_order))
    return FollowUp(nights, outcome.skipped, _therapy(nights))


def _therapy(nights: Iterable[NightSummary]) -> dict[date, TherapyDay]:
    treated = [each for each in nights if each.kind == StudyType.THERAPY and each.indices.get("usage")]
    dated = [(each.night.start, each.indices) for each in treated if each.night.start and each.night.dated]
    path = treated[-1].night.path if dated else None
    return therapy_days(dated, device.daily_summaries(path) if path and (device := device_of(path)) else {})


def write_follow_up(course: FollowUp, path: PathName) -> list[str]:
    """Write a CSV with a row a night. Times are minutes, and a stage's share is per cent of sleep.

    Returns a sentence for the user if a file in its way was kept as a backup.
    """
    stages = [stage for stage in Stage if any(stage in _stage_columns(each) for each in course.nights)]
    headings = ["night", "start", *(f"{name}_min" for name in _MINUTES), "efficiency_percent", "awakenings"]
    headings += [f"{name}_percent" for name in (*stages, "reviewed")]
    headings += ["model", "provisional", "format_version", *_INDICES, "study_type"]
    with replacing(path) as kept:
        write_table([headings, *(_row(summary, stages) for summary in course.nights)], path, for_excel=True)
    return kept


def _stage_columns(summary: NightSummary) -> Collection[str]:
    """Stages that were guessed from breathing keep the columns that they were released with, left blank."""
    percent = summary.statistics.percent
    return parts(Stage.SLEEP) if summary.provisional and Stage.SLEEP in percent else percent


def _row(summary: NightSummary, stages: list[Stage]) -> list[object]:
    night, sleep = summary.night, summary.statistics
    figures = [*(getattr(sleep, name) for name in _MINUTES), sleep.efficiency, sleep.awakenings]
    figures += [*map(sleep.percent.get, stages), 100 * night.reviewed / night.epoch_count]
    start = night.start.isoformat(" ", "seconds") if night.start and night.dated else None
    source = [night.model, "yes" if summary.provisional else "no", _VERSION]
    indices = _rounded(map(summary.indices.get, _INDICES))
    return [night.name, start, *_rounded(figures), *source, *indices, summary.kind.value]


def _rounded(values: Iterable[float | None]) -> list[float | None]:
    return [None if value is None else round(value, 1) for value in values]


def _order(summary: NightSummary) -> tuple[datetime, str]:
    night = summary.night
    return night.start.replace(tzinfo=None) if night.start and night.dated else datetime.max, night.name
