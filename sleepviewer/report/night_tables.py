"""The narrow tables of a night's report: sleep, indices, SpO2, the mask and marked events."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sleepviewer.core.event_types import BREATHING_TYPES, EVENT_COLOURS, EVENT_TITLES, EventType
from sleepviewer.core.index import Index
from sleepviewer.core.recording import SIGNAL_TITLES, is_heart_title
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import STAGE_COLOURS, Stage
from sleepviewer.core.statistics import SleepStatistics
from sleepviewer.report.layout import PageBlock, TableLine, in_columns, table
from sleepviewer.report.night_axis import time_text
from sleepviewer.study.counted_time import hours_text
from sleepviewer.study.indices import BREATHING, INDICES, NAPS, OXYGEN, THERAPY
from sleepviewer.study.study import Study

PROPOSAL_MARK, ESTIMATE_MARK = "*", "†"
NONE = "–"

_WHOLE_NIGHT = "Whole night"
_MOST_OTHER_NAMES, _MOST_SESSIONS = 3, 24


def marks_of(index: Index) -> str:
    """Return the footnote signs of what an index rests on."""
    return PROPOSAL_MARK * index.from_proposals + ESTIMATE_MARK * index.from_estimated_sleep


def minutes_text(value: float | None, otherwise: str = NONE) -> str:
    """Return minutes with their unit."""
    return otherwise if value is None else f"{value:.1f} min"


def number_text(value: float | None, decimals: int = 1) -> str:
    """Return a number, or a dash."""
    return NONE if value is None else f"{value:.{decimals}f}"


def percent_text(value: float | None) -> str:
    """Return a percentage with its sign."""
    return NONE if value is None else f"{value:.1f}%"


def signal_title(signal: str, scoring: Scoring) -> str:
    """Return a signal's title. The heartbeats may have come from a pulse, which ``scoring.signals`` tells."""
    named = [title for title in scoring.signals if signal == "ecg" and is_heart_title(title)]
    return named[0] if named else SIGNAL_TITLES.get(signal, signal)


def listed_indices(scoring: Scoring, study: Study) -> dict[str, Index]:
    """Return the indices to print. A scoring that came without its signals keeps those that it brought."""
    keys = [*study.listed_indices]
    if scoring.trends is None and not study.naps:
        keys += [
            key for key, index in scoring.indices.items() if index.value is not None and INDICES[key].group
        ]
    return {key: scoring.indices[key] for key in keys if key in scoring.indices}


def sleep_tables(scoring: Scoring, study: Study) -> PageBlock:
    """Return the sleep statistics beside the stages and the quality of the signals that they rest on."""
    night, guessed = study.statistics, study.kind.spec.without_eeg and not study.counting.time.staged
    stages = [
        TableLine(
            "Wake" if stage == Stage.W else stage,
            "" if stage == Stage.W else percent_text(night.percent[stage]),
            f"{minutes:.1f}",
            colour=STAGE_COLOURS[stage],
        )
        for stage, minutes in night.minutes.items()
    ]
    return in_columns(
        table(
            "Sleep, estimated without EEG" if guessed else "Sleep",
            _sleep_lines(scoring, night),
            ("", _WHOLE_NIGHT * bool(study.parts)),
        ),
        table("Estimated stages" if guessed else "Stages", stages, ("Minutes", "% of sleep")),
        staging_quality(scoring),
    )


def staging_quality(scoring: Scoring) -> PageBlock:
    """Return the share of usable epochs of each signal that the automatic stages rest on."""
    lines = [
        TableLine(signal_title(signal, scoring), f"{percent_text(100 * float(np.mean(usable)))} usable")
        for signal, usable in list(scoring.quality.items())[:7]
    ]
    return table("Signals used for staging", lines)


def index_tables(scoring: Scoring, study: Study) -> list[PageBlock]:
    """Return the indices by group, and what goes beside them; without any index, the marked events alone."""
    listed, groups = listed_indices(scoring, study), dict[str, list[Index]]()
    events = table("Marked events", _event_lines(scoring), ("Unreviewed", "All"))
    has_breathing = any(event.type in BREATHING_TYPES for event in scoring.events)
    known = {INDICES[key].group or BREATHING for key, index in listed.items() if index.value is not None}
    for key, index in listed.items():
        group = INDICES[key].group or BREATHING
        if key in study.kind.spec.guessed_sleep_beside and not study.counting.time.staged:
            group = "By estimated sleep" if index.value is not None else ""
        elif not (
            known & {BREATHING, OXYGEN, THERAPY} or group in known or (has_breathing and group == BREATHING)
        ):
            group = ""
        if group not in ("", NAPS):
            groups.setdefault(group, []).append(index)
    tables = {
        group: _index_table(group, rows, _WHOLE_NIGHT if study.parts and group != THERAPY else "")
        for group, rows in groups.items()
    }
    therapy = [tables.pop(THERAPY), _mask_table(scoring, study)] if THERAPY in tables else []
    main = [tables.pop(group) for group in (BREATHING, "By estimated sleep", OXYGEN) if group in tables]
    bands = [
        TableLine(band.title, percent_text(band.percent), f"{band.minutes:.1f}")
        for band in ([] if study.naps else study.spo2_distribution)
    ]
    main.append(table("SpO2 by level", bands, ("Minutes", "Share")))
    rest = [*tables.values(), events]
    if study.counting.time.staged:
        return [in_columns(*therapy), in_columns(*main), in_columns(*rest)]
    return [in_columns(*therapy), in_columns(*main, *rest)]


def _mask_table(scoring: Scoring, study: Study) -> PageBlock:
    lines = [
        TableLine(f"{time_text(scoring, on)} to {time_text(scoring, off)}", hours_text((off - on) / 60))
        for on, off in study.mask_times
    ]
    if len(lines) > _MOST_SESSIONS:
        lines[_MOST_SESSIONS:] = [TableLine(f"and {len(lines) - _MOST_SESSIONS} more")]
    return table("Mask on", lines)


def _index_table(title: str, indices: Sequence[Index], heading: str) -> PageBlock:
    if all(index.value is None for index in indices):  # Then the chief reasons are enough.
        reasons = [index.reason for index in indices]
        indices = [indices[reasons.index(reason)] for reason in dict.fromkeys(reasons)][:2]
    counted = any(index.count is not None for index in indices)
    return table(title, [_index_line(index) for index in indices], ("Events" if counted else "", heading))


def _index_line(index: Index) -> TableLine:
    if index.value is None:
        return TableLine(index.title, remark=index.reason)
    count = "" if index.count is None else str(index.count)
    return TableLine(index.title, index.text, count, marks=marks_of(index))


def _sleep_lines(scoring: Scoring, night: SleepStatistics) -> list[TableLine]:
    off, on = (
        "not marked" if seconds is None else time_text(scoring, seconds)
        for seconds in (scoring.lights_off, scoring.lights_on)
    )
    staged = night.unscored < night.recording_time
    no_sleep = "no sleep" if staged else NONE
    no_rem = no_sleep if not night.sleep_time else "no REM" if Stage.REM in night.minutes else NONE
    return [
        TableLine("Lights off", off),
        TableLine("Lights on", on),
        TableLine("Total recording time (TRT)", minutes_text(night.recording_time)),
        TableLine("Total sleep time (TST)", minutes_text(night.sleep_time if staged else None)),
        TableLine("Sleep efficiency", percent_text(night.efficiency if staged else None)),
        TableLine("Sleep latency", minutes_text(night.sleep_latency, no_sleep)),
        TableLine("REM latency", minutes_text(night.rem_latency, no_rem)),
        TableLine("Wake after sleep onset (WASO)", minutes_text(night.waso, no_sleep)),
        TableLine("Awakenings", str(night.awakenings) if staged else NONE),
        TableLine("Unscored", minutes_text(night.unscored)),
    ]


def _event_lines(scoring: Scoring) -> list[TableLine]:
    """Count the whole recording's events by type, and the commonest of no known type by name."""
    others = Counter(event.name for event in scoring.events if event.type == EventType.OTHER)
    named = [name for name, _ in others.most_common(_MOST_OTHER_NAMES)]
    every, proposed = Counter[str](), Counter[str]()
    for event in scoring.events:
        name = event.name if event.name in named else EVENT_TITLES[event.subtype]
        every[name] += 1
        proposed[name] += event.proposed
    colours = {title: EVENT_COLOURS[kind] for kind, title in EVENT_TITLES.items()}
    *typed, other = colours
    return [
        TableLine(name, str(every[name]), str(proposed[name]), colour=colours.get(name, colours[other]))
        for name in dict.fromkeys([*typed, *named, other])
        if every[name]
    ]
