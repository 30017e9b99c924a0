"""From a recording to tables of features."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.feature_table import FeatureTable
from sleepviewer.core.progress import Progress, silent
from sleepviewer.core.recording import SIGNAL_TITLES, Recording, signal_titles
from sleepviewer.features import pulse
from sleepviewer.features.exclusions import excluded_count, exclusion_warnings, muscle_warnings
from sleepviewer.features.families import FAMILIES, Family
from sleepviewer.features.sources import Findings, Sources
from sleepviewer.features.windows import bridge_short_gaps


@dataclass(frozen=True)
class NightFeatures:
    """All that scoring knows of a night.

    Attributes
    ----------
    tables
        By family: values that are not normalised, with a row of NaN for an unusable epoch.
    quality
        By signal, for those that the tables draw on: True for each usable epoch.
    marks
        Times in seconds of ``"beats"``, ``"rejected_beats"`` and ``"breaths"``. Where a signal was
        taken out, a cause such as ``"fibrillation"`` or ``"pacing"`` holds the onsets of those epochs.
    channels
        By signal, the labels of the channels used. The signal ``"ecg"`` is the heart by whatever sensor, and
        `sleepviewer.core.recording.signal_titles` names the sensor.
    warnings
        What was assumed or left out, in sentences for the user.
    """

    epoch_count: int
    tables: Mapping[str, FeatureTable]
    quality: Mapping[str, Mask]
    marks: Mapping[str, Floats]
    channels: Mapping[str, tuple[str, ...]]
    warnings: tuple[str, ...]


class _Steps:
    """Progress through steps of equal weight, which never runs backwards."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._start = self._width = self._reached = 0.0
        self._task = ""

    def begin(self, task: str, count: int) -> None:
        self._start, self._width, self._task = self._start + self._width, 1 / count, task
        self(0, task)

    def __call__(self, share: float, task: str) -> None:
        self._reached = min(1.0, max(self._reached, self._start + share * self._width))
        self._progress(self._reached, task or self._task)


def extract_features(
    recording: Recording, families: Iterable[str] | None = None, *, progress: Progress = silent
) -> NightFeatures:
    """Compute families of features, leaving out those whose signal the recording lacks.

    Parameters
    ----------
    recording
        With the roles of its channels set.
    families
        Keys of ``FAMILIES``; by default all but the raw waveforms. Only the work that they need is done.
    progress
        Called with the share done, from 0 to 1, and the task. It may raise `CancelledError` to stop the work.

    Raises
    ------
    SleepViewerError
        If a family is unknown.
    """
    _raise_mmap_threshold()
    steps = _Steps(progress)
    sources = Sources(recording, steps)
    asked = _checked(families)
    tables = {name: _given(name, recording.tables[name]) for name in asked if name in recording.tables}
    wanted = [name for name in asked if name not in tables and _possible(FAMILIES[name], sources)]
    signals = [key for key in SIGNAL_TITLES if any(key in FAMILIES[name].signals for name in wanted)]
    findings = {}
    for signal in signals:
        steps.begin(f"Reading {SIGNAL_TITLES[signal]}", len(signals) + len(wanted))
        findings[signal] = (
            sources.findings(signal) if recording.epoch_count else Findings((), np.zeros(0, bool))
        )
    for name in wanted:
        steps.begin(FAMILIES[name].title, len(signals) + len(wanted))
        tables[name] = _computed(FAMILIES[name], sources, findings, steps)
    quality = _quality(tables, findings)
    marks = {name: times for found in findings.values() for name, times in found.marks.items()}
    channels = {signal: found.labels for signal, found in findings.items()}
    warnings = [text for found in findings.values() for text in found.warnings]
    warnings += exclusion_warnings(marks, recording.epoch_count)
    warnings += muscle_warnings(marks, recording.epoch_count)
    warnings += _losses(quality, marks, signal_titles(channels, recording.roles))
    progress(1.0, "Features")
    ordered = {name: tables[name] for name in asked if name in tables}
    return NightFeatures(recording.epoch_count, ordered, quality, marks, channels, tuple(warnings))


def _raise_mmap_threshold() -> None:
    """Make glibc's allocator reuse freed arrays, instead of getting fresh pages from the system for each.

    glibc maps each large array afresh, until it has seen one freed; from then on it keeps arrays up to that
    size on its heap (see M_MMAP_THRESHOLD in ``man mallopt``). So allocating and dropping 16 MB, which is
    never touched, spares the page faults of every later block of samples. Other allocators are unaffected.
    """
    np.empty(16 << 20, np.uint8)


def _possible(family: Family, sources: Sources) -> bool:
    return all(sources.has(signal, from_rate=family.from_rate) for signal in family.signals)


def _checked(families: Iterable[str] | None) -> list[str]:
    if families is None:
        return [name for name, family in FAMILIES.items() if not family.raw]
    names = list(dict.fromkeys(families))
    for name in names:
        if name not in FAMILIES:
            raise SleepViewerError(f"'{name}' is not a family of features; choose from {', '.join(FAMILIES)}")
    return names


def _given(name: str, table: FeatureTable) -> FeatureTable:
    """Return a ready-made table with its unusable epochs blanked."""
    values = np.where(np.isfinite(table.values), table.values, np.nan).astype(np.float32)
    if name == "pulse":
        values[~pulse.measured(table["heart_rate"])] = np.nan
    elif "std" in table.names:
        values[~(table["std"] > 0)] = np.nan
    return FeatureTable(table.names, values)


def _computed(
    family: Family, sources: Sources, findings: Mapping[str, Findings], progress: Progress
) -> FeatureTable:
    names = tuple(family.descriptions)
    if sources.epoch_count == 0:
        return FeatureTable(names, np.zeros((0, len(names)), np.float32))
    columns = family.compute(sources, progress)
    if not isinstance(columns, dict):
        return FeatureTable(names, columns)
    table = FeatureTable.from_columns({name: columns[name] for name in names})
    known = [usable for signal in family.signals if (usable := findings[signal].usable) is not None]
    usable = np.all(known, axis=0) if known else table.usable
    needs_beats = "ecg" in family.signals and not family.from_rate
    if needs_beats and (rate_only := findings["ecg"].rate_only) is not None:
        usable = usable & ~rate_only
    return FeatureTable(names, bridge_short_gaps(table.values, usable))


def _quality(tables: Mapping[str, FeatureTable], findings: Mapping[str, Findings]) -> dict[str, Mask]:
    quality = {signal: found.usable for signal, found in findings.items() if found.usable is not None}
    for name, table in tables.items():
        quality.setdefault(FAMILIES[name].signals[0], table.usable)
    return {signal: quality[signal] for signal in SIGNAL_TITLES if signal in quality}


def _losses(quality: Mapping[str, Mask], marks: Mapping[str, Floats], titles: Mapping[str, str]) -> list[str]:
    """Return a sentence on each signal that is unusable in over a fifth of the night, named causes aside."""
    lost = {
        signal: int(np.sum(~usable)) - excluded_count(marks, signal)
        for signal, usable in quality.items()
        if signal not in ("movement", "emg")
    }
    return [
        f"{titles[signal]} is unusable in {count} of {len(quality[signal])} epochs."
        for signal, count in lost.items()
        if count > 0.2 * len(quality[signal])
    ]
