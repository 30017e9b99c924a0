"""Running psgscoring on a night, and weighing its breathing events against the rules."""

import importlib.metadata
import importlib.util
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.child_process import run_in_child
from sleepviewer.core.event_types import APNOEA_TYPES, BREATHING_TYPES, EVENT_TITLES, EventType
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.progress import Progress, part
from sleepviewer.core.scoring import Doubt, Event
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.detection.breathing_rules import least_seconds
from sleepviewer.detection.falls import APNOEA, HYPOPNOEA
from sleepviewer.detection.psgscoring_calls import PROFILE, run_detector
from sleepviewer.detection.psgscoring_input import detector_input
from sleepviewer.detection.result import Detection
from sleepviewer.detection.usable_sensors import UsableSensors
from sleepviewer.signals.airflow import Airflow
from sleepviewer.signals.breath_sizes import fall_in
from sleepviewer.study.overlaps import already_marked

PSGSCORING_VERSION = "0.37.0"
"""The release that we measured. Its results move between releases."""

_MOST_EPOCHS = 1200
"""A recording of over ten hours goes to the detector in parts, so that time and memory stay in proportion."""
_MARGIN_EPOCHS = 10
_STAGE_NAMES: dict[str, str] = {Stage.N1: "N1", Stage.N3: "N3", Stage.REM: "R"}
_STEPS = {
    EventType.APNOEA: ("apnoeas and hypopnoeas", BREATHING_TYPES | {EventType.RERA}),
    EventType.AROUSAL: ("arousals", frozenset({EventType.AROUSAL, EventType.RERA})),
}


def has_psgscoring() -> bool:
    """Say whether the extra is installed, without importing it."""
    return importlib.util.find_spec("psgscoring") is not None


def by_psgscoring(
    montage: UsableSensors, hypnogram: Hypnogram, seconds: int, progress: Progress
) -> Detection:
    """Return psgscoring's apnoeas, hypopnoeas, arousals and RERAs, as the signals allow."""
    types = montage.breathing_types(arousals=bool(montage.head))
    if montage.head:
        types |= {EventType.AROUSAL, EventType.RERA} if montage.airflow else {EventType.AROUSAL}
    if not types:
        return Detection((), types, "")
    warnings, events, fallbacks = [], list[Event](), dict[str, None]()
    if (version := _installed_version()) != PSGSCORING_VERSION:
        warnings.append(f"psgscoring {version} is installed, but only {PSGSCORING_VERSION} has been tested.")
    count = math.ceil(seconds / EPOCH_SECONDS)
    stages = [_STAGE_NAMES.get(stage, "N2") for stage in hypnogram.on_grid(0, count).stages]
    for own, read in _parts(count):
        report = part(progress, own.start / count, own.stop / count)
        report(0.03, "Reading the signals for psgscoring")
        signals = detector_input(montage, stages[read.start : read.stop], read)
        output = run_in_child(run_detector, signals, name="the event detector", progress=part(report, 0.1, 1))
        del signals
        fallbacks |= dict.fromkeys(output.fallbacks)
        for step, cause in output.failures.items():
            warnings.append(f"psgscoring could not score {_STEPS[step][0]}: {cause}")
            types -= _STEPS[step][1]
        for onset, duration, kind in output.events:
            onset += read.start * EPOCH_SECONDS
            if own.start * EPOCH_SECONDS <= onset < min(own.stop * EPOCH_SECONDS, seconds):
                events.append(_proposal(montage, onset, min(duration, seconds - onset), kind))
    events = montage.clear_of_losses([event for event in events if event.type in types])
    warnings += (f"psgscoring {clause}." for clause in fallbacks)
    # Unlike the warnings, the method is kept with the night and printed in its report.
    method = f"psgscoring {version}, profile {PROFILE}" + f" (it {' and '.join(fallbacks)})" * bool(fallbacks)
    return Detection(tuple(events), types, method, tuple(warnings))


def held_to_the_rules(
    theirs: Sequence[Event], ours: Sequence[Event], airflow: Airflow, age: AgeGroup
) -> list[Event]:
    """Return psgscoring's breathing events, with those that the airflow doesn't bear out as near misses.

    ``ours`` are the `airflow_events`. An apnoea that only meets the rule for a hypopnoea becomes one.
    """
    sure, least = [e for e in ours if not e.near_miss], least_seconds(airflow.apnoeas.sensors[0], age)
    in_a_fall = already_marked(theirs, sure)
    in_an_apnoea = already_marked(theirs, (event for event in sure if event.type in APNOEA_TYPES))
    held = []
    for event, fell, stopped in zip(theirs, in_a_fall, in_an_apnoea, strict=True):
        long = event.duration >= least[int(event.onset)]
        falls = (
            fall_in(each.size, event.onset, event.end) or 0 for each in (airflow.apnoeas, airflow.hypopnoeas)
        )
        by_apnoea_sensor, by_hypopnoea_sensor = falls
        if long and event.type in APNOEA_TYPES and (stopped or by_apnoea_sensor >= APNOEA.fall):
            held.append(event)
        elif long and (fell or by_hypopnoea_sensor >= HYPOPNOEA.fall):
            held.append(replace(event, name=EVENT_TITLES[EventType.HYPOPNOEA]))
        else:
            held.append(replace(event, doubt=Doubt.NEAR_MISS))
    return held


def compared(ours: Sequence[Event], counted: Sequence[Event], theirs: Sequence[Event]) -> Iterator[Event]:
    """Yield our breathing events, marking the ``counted`` ones that psgscoring lacks, and then its others."""
    disputed = set(compress(counted, ~already_marked(counted, theirs)))
    yield from (replace(event, doubt=Doubt.DISPUTED) if event in disputed else event for event in ours)
    yield from (
        replace(e, doubt=Doubt.SECOND_OPINION) for e in compress(theirs, ~already_marked(theirs, ours))
    )


def _installed_version() -> str:
    try:
        return importlib.metadata.version("psgscoring")
    except importlib.metadata.PackageNotFoundError:  # A frozen build may lack the metadata.
        return str(importlib.import_module("psgscoring").__version__)


def _parts(count: int) -> Iterator[tuple[range, range]]:
    """Yield each part's own epochs, and those epochs with a margin."""
    size = math.ceil(count / math.ceil(count / _MOST_EPOCHS))
    for first in range(0, count, size):
        own = range(first, min(first + size, count))
        yield own, range(max(own.start - _MARGIN_EPOCHS, 0), min(own.stop + _MARGIN_EPOCHS, count))


def _proposal(montage: UsableSensors, onset: float, duration: float, kind: EventType) -> Event:
    if kind == EventType.AROUSAL:
        label = montage.head["eeg"].channel.label
    else:
        airflow, seconds = montage.airflow, slice(int(onset), int(onset + duration) + 1)
        choice = airflow.apnoeas if kind in APNOEA_TYPES else airflow.hypopnoeas
        label = choice.sensors[choice.chosen[seconds.start]].channel.label
        if kind in APNOEA_TYPES and (airflow.effort is None or np.isnan(airflow.effort[seconds]).any()):
            kind = EventType.APNOEA  # Belts that are off would make it central.
    return Event(round(onset, 2), round(duration, 2), EVENT_TITLES[kind], label, proposed=True)
