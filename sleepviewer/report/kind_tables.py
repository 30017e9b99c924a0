"""The report's wide tables: breathing events, sensors, the parts of a split night, pressures and naps."""

from sleepviewer.core.event_types import EVENT_TITLES
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import Stage
from sleepviewer.core.study_types import StudyType
from sleepviewer.core.trends import POSITIONS
from sleepviewer.report.layout import PageBlock, grid
from sleepviewer.report.night_axis import time_text
from sleepviewer.report.night_tables import (
    ESTIMATE_MARK,
    NONE,
    marks_of,
    minutes_text,
    number_text,
    percent_text,
)
from sleepviewer.study.breakdown import ENOUGH_HOURS, OF_THERAPY, Tally
from sleepviewer.study.counted_time import hours_text
from sleepviewer.study.indices import BREATHING, INDICES, MOVEMENTS, OXYGEN
from sleepviewer.study.study import Study
from sleepviewer.study.tables import DEVICE_EVENTS, DEVICE_SUMMARY

_MOST_CHANNELS = 4
_BESIDE_DEVICE = {
    DEVICE_EVENTS: "Ours are automatic, from the flow alone, and in no index. Without SpO2 or EEG to confirm "
    "them, our hypopnoeas are many more.",
    DEVICE_SUMMARY: "The device's figures are those on its card, for its whole day.",
}


def breathing_events(study: Study) -> list[PageBlock]:
    """Return the events that count by type, and then by stage and position, with their durations."""
    if not study.events_within or study.naps:
        return []
    whole, *parts = study.events_within
    by_type = [(EVENT_TITLES[kind], *_cells(tally)) for kind, tally in whole.by_type.items()]
    columns = ("Events", "Per hour", "Mean, s", "Longest, s")
    rows = [
        (
            part.title,
            number_text(part.minutes),
            *(str(each.count) for each in part.by_type.values()),
            *_cells(part.total),
        )
        for part in parts
    ]
    types = [kind.spec.short or EVENT_TITLES[kind] for kind in whole.by_type]
    key = ", ".join(
        f"{short}: {EVENT_TITLES[kind].lower()}"
        for short, kind in zip(types, whole.by_type, strict=True)
        if short != EVENT_TITLES[kind]
    )
    ways = ["position" if part.title.lower() in POSITIONS else "stage" for part in parts]
    suffix = ", whole night" if study.parts else ""
    return [
        *grid(
            f"Breathing events{suffix}",
            ("", *columns),
            [*by_type, ("Apnoeas and hypopnoeas", *_cells(whole.total))],
        ),
        *grid(
            f"By {' and '.join(dict.fromkeys(ways))}{suffix}",
            ("", "Minutes", *types, "All", *columns[1:]),
            rows,
            first=24,
            footnote=f"{key}. All: apnoeas and hypopnoeas. A rate needs 10 minutes.",
        ),
    ]


def sensors(study: Study, *, anonymised: bool) -> list[PageBlock]:
    """Return each signal that an index rests on, with its usable time."""
    columns = ["", "Usable", "Share"]
    rows = []
    for each in study.sensors:
        channels = "" if anonymised or each.channels == (each.title,) else ", ".join(each.channels)
        if len(each.channels) > _MOST_CHANNELS:
            channels = f"{len(each.channels)} channels"
        name = f"{each.title}: {channels}" if channels else each.title
        rows.append([name, hours_text(60 * each.hours), percent_text(each.percent)])
    if study.kind in (StudyType.HOME, StudyType.OXIMETRY):
        columns.append(f"{ENOUGH_HOURS} h or more")
        rows = [[*row, "yes" if each.enough else "no"] for row, each in zip(rows, study.sensors, strict=True)]
    of_therapy = study.parts and any(each.title in OF_THERAPY for each in study.sensors)
    footnote = "The shares of pressure and leak are of the time since therapy began." if of_therapy else ""
    return grid("Signal quality", columns, rows, first=110, footnote=footnote)


def beside_device(study: Study) -> list[PageBlock]:
    """Return a therapy device's own events and summary, each beside ours."""
    return [
        block
        for each in study.tables
        if each.title in _BESIDE_DEVICE
        for block in grid(
            f"{each.title}, beside ours", each.headings, each.texts(NONE), footnote=_BESIDE_DEVICE[each.title]
        )
    ]


def parts(scoring: Scoring, study: Study) -> list[PageBlock]:
    """Return the figures before therapy beside those on it."""
    if study.therapy_start is None or not study.parts["diagnostic"].counting.time.monitored.any():
        return []
    both = list(study.parts.values())
    groups: dict[str, list[tuple[str, ...]]] = {BREATHING: [], OXYGEN: [], "Sleep": [], MOVEMENTS: []}
    if study.shows_stages:
        nights = [part.statistics for part in both]
        groups["Sleep"] = [
            ("Recording time", *(minutes_text(night.recording_time) for night in nights)),
            ("Total sleep time", *(minutes_text(night.sleep_time) for night in nights)),
            ("Sleep efficiency", *(percent_text(night.efficiency) for night in nights)),
            ("Sleep latency", *(minutes_text(night.sleep_latency) for night in nights)),
            *(
                (stage, *(minutes_text(night.minutes.get(stage)) for night in nights))
                for stage in nights[0].minutes
                if stage not in (Stage.W, Stage.SLEEP)
            ),
        ]
    else:
        minutes = (minutes_text(part.counting.time.monitored.sum() / 60) for part in both)
        groups[BREATHING].append(("Monitoring time", *minutes))
    for key, spec in INDICES.items():
        indices = [part.index(key) for part in both]
        if spec.group in groups and any(each.value is not None for each in indices):
            marks = max(map(marks_of, indices), key=len)
            groups[spec.group].append(
                (f"{indices[0].title} {marks}".strip(), *(each.text for each in indices))
            )
    columns = ("", f"Before {time_text(scoring, study.therapy_start)}", "On therapy")
    return [
        block
        for title, rows in groups.items()
        for block in grid(f"{title}, before and on therapy", columns, rows, first=90)
    ]


def pressures(study: Study) -> list[PageBlock]:
    """Return the table by pressure."""
    if not (levels := study.pressure_levels):
        return []
    ahi = study.parts["therapy"].index("ahi")
    columns = {
        "Minutes": [number_text(level.minutes) for level in levels],
        "Sleep": [number_text(level.sleep) for level in levels],
        "REM": [number_text(level.rem) for level in levels],
        "Supine": [number_text(level.supine) for level in levels],
        "Sup. REM": [number_text(level.supine_rem) for level in levels],
        "Events": [number_text(level.events, 0) for level in levels],
        f"{ahi.title} {marks_of(ahi)}".strip(): [number_text(level.ahi) for level in levels],
        "Central": [number_text(level.central_index) for level in levels],
        "SpO2, %": [number_text(level.lowest_spo2, 0) for level in levels],
    }
    rows = list(zip((f"{level.title} cmH2O" for level in levels), *columns.values(), strict=True))
    footnote = (
        "Times are in minutes. Events: apnoeas and hypopnoeas. Central: central apnoeas an hour. "
        "SpO2: the lowest. A dash is not known, or too short a time for a rate."
    )
    return grid("By pressure", ("", *columns), rows, first=26, footnote=footnote)


def naps(scoring: Scoring, study: Study) -> list[PageBlock]:
    """Return each nap's latencies, and their means."""
    rows = []
    for number, nap in enumerate(study.naps, 1):
        night, staged = nap.statistics, nap.sleep_latency is not None
        latency = minutes_text(nap.sleep_latency)
        rows.append((
            f"Nap {number} {ESTIMATE_MARK * nap.estimated}".strip(),
            time_text(scoring, nap.lights_off),
            time_text(scoring, nap.lights_on),
            minutes_text(night.sleep_time) if staged else NONE,
            f"none in {latency}" if staged and not night.sleep_time else latency,
            minutes_text(night.rem_latency, "no REM" if staged and Stage.REM in night.minutes else NONE),
            ("yes" if nap.sleep_onset_rem else "no") if staged and Stage.REM in night.minutes else NONE,
        ))  # fmt: skip
    if rows:
        latency, periods = (scoring.indices[key].text for key in StudyType.NAPS.spec.headline)
        rows.append(
            ("All", "", "", minutes_text(study.statistics.sleep_time), f"mean {latency}", "", periods)
        )
    columns = ("", "Lights off", "Lights on", "Sleep time", "Sleep latency", "REM latency", "Sleep-onset REM")
    return grid("Naps", columns, rows, first=16)


def _cells(tally: Tally) -> tuple[str, ...]:
    return str(tally.count), *map(number_text, (tally.per_hour, tally.mean, tally.longest))
