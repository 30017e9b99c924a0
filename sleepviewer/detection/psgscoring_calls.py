"""The calls to psgscoring, which run in a child process.

psgscoring's pipeline wants every channel in one MNE ``Raw`` at one rate, which makes it slow and large. So it
gets only the breathing signals, at 32 Hz. Arousals come from its own function for those, at 100 Hz.
"""

import logging
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.core.event_types import EventType
from sleepviewer.core.progress import Progress, part
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.oximetry import LEAST_FALL, whole_points

PROFILE = "aasm_v3_breath"
BREATHING_RATE = 32
HEAD_RATE = 100

_AROUSAL_EPOCHS = 120
"""The arousal network's memory grows with what it is given at once; this much takes about 300 MB."""
_AROUSAL_MARGIN = 20
"""Epochs on either side, which outlast half of the 18 minutes that the network normalises over."""
_LONGEST_RERA = 120
"""Seconds. A longer run of flattened breaths is steady flow limitation, not an event."""
_APNOEAS = {
    "obstructive": EventType.OBSTRUCTIVE_APNOEA,
    "central": EventType.CENTRAL_APNOEA,
    "mixed": EventType.MIXED_APNOEA,
}
_Marks = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class DetectorInput:
    """A stretch of a night, in whole epochs.

    Attributes
    ----------
    stages
        psgscoring's name for each epoch's stage.
    lost_epochs
        Where the airflow is lost or flagged as artefact.
    breathing, head
        Samples by psgscoring's name for their role, at the rates above; the head's in volts.
    """

    stages: list[str]
    lost_epochs: list[int]
    breathing: Mapping[str, Floats]
    head: Mapping[str, Floats]


@dataclass(frozen=True)
class DetectorOutput:
    """Each event's onset and duration in seconds with its type, and by type why a step failed.

    ``fallbacks`` has clauses on the sensors that it dropped and the detectors that it fell back on.
    """

    events: list[tuple[float, float, EventType]] = field(default_factory=list)
    failures: dict[EventType, str] = field(default_factory=dict)
    fallbacks: list[str] = field(default_factory=list)


def run_detector(signals: DetectorInput, progress: Progress) -> DetectorOutput:
    """Return what psgscoring finds. Run it in a child, as it changes logging and the environment."""
    logging.disable(logging.CRITICAL)  # Its log is in Dutch.
    warnings.simplefilter("ignore")
    for name in [name for name in os.environ if name.startswith("PSGSCORING_")]:
        del os.environ[name]  # These would change its rules without a trace in our report.
    os.environ["PSGSCORING_UNET_THREADS"] = str(max(1, min(4, (os.cpu_count() or 1) - 1)))
    output = DetectorOutput()
    arousals = _arousals(signals, output, part(progress, 0.05, 0.55)) if signals.head else []
    output.events.extend((*_span(mark), EventType.AROUSAL) for mark in arousals)
    if signals.breathing:
        progress(0.55, "Finding apnoeas and hypopnoeas")
        _breathing(signals, arousals, output)
    return output


def _span(mark: Mapping[str, Any]) -> tuple[float, float]:
    return float(mark["onset_s"]), float(mark["duration_s"])


def _arousals(signals: DetectorInput, output: DetectorOutput, progress: Progress) -> _Marks:
    from psgscoring import arousal_unet, run_arousal_respiratory_analysis
    from psgscoring.constants import SCORING_PROFILES

    profile, count, found = SCORING_PROFILES[PROFILE], len(signals.stages), []
    width = round(EPOCH_SECONDS * HEAD_RATE)
    for first in range(0, count, _AROUSAL_EPOCHS):
        progress(first / count, "Finding arousals")
        start, stop = max(first - _AROUSAL_MARGIN, 0), first + _AROUSAL_EPOCHS + _AROUSAL_MARGIN
        leads = {
            role: lead[start * width : stop * width].astype(float) for role, lead in signals.head.items()
        }
        result = run_arousal_respiratory_analysis(
            eeg_data=leads["eeg"],
            eog_data=leads.get("eog"),
            emg_data=leads.get("emg"),
            sf_eeg=HEAD_RATE,
            hypno=signals.stages[start:stop],
            flow_data=None,
            flow_norm=None,
            sf_flow=None,
            resp_events=[],
            arousal_detector=profile["AROUSAL_DETECTOR"],
            lgbm=profile["AROUSAL_LGBM"],
            lgbm_threshold=profile["AROUSAL_LGBM_THRESHOLD"],
            onset_offset_s=profile["AROUSAL_ONSET_OFFSET_S"],
            min_interval_s=profile["AROUSAL_MIN_INTERVAL_S"],
        )["arousals"]
        if not result.get("success"):
            output.failures[EventType.AROUSAL] = str(result.get("error"))
            return []
        if result.get("summary", {}).get("unet_fallback_reason"):
            lacking = " for want of EOG or chin EMG" * (len(leads) < 3)
            output.fallbacks.append(f"fell back on a less reliable detector of arousals{lacking}")
        for onset, duration in map(_span, result["events"]):
            onset += start * EPOCH_SECONDS
            if first <= onset / EPOCH_SECONDS < first + _AROUSAL_EPOCHS:
                found.append({"onset_s": onset, "duration_s": duration, "end_s": onset + duration})
    getattr(arousal_unet, "_SESSIONS", {}).clear()  # Its cached session would keep that memory.
    return found


def _breathing(signals: DetectorInput, arousals: _Marks, output: DetectorOutput) -> None:
    import mne
    from psgscoring import run_pneumo_analysis

    # It fills the roles that a map leaves out by guessing from the names, so these must say nothing.
    names = {role: f"x{number}" for number, role in enumerate(signals.breathing)}
    info = mne.create_info(list(names.values()), BREATHING_RATE, "misc")
    raw = mne.io.RawArray(np.array(list(signals.breathing.values()), float), info, verbose="error")
    stages = list(signals.stages)
    for epoch in signals.lost_epochs:
        stages[epoch] = "W"  # Its search for hypopnoeas passes over wake, but not over artefacts.
    whole = run_pneumo_analysis(
        raw, stages, names, signals.lost_epochs, scoring_profile=PROFILE, arousal_events=arousals
    )
    result, meta = whole["respiratory"], whole.get("meta", {})
    if meta.get("flow_channels", {}).get("thermistor_rejected"):
        output.fallbacks.append("dropped the thermistor, as it disagrees with the nasal pressure")
    if meta.get("detector_fallback"):
        output.fallbacks.append("fell back on its simpler detector of hypopnoeas")
    if not result.get("success"):
        output.failures[EventType.APNOEA] = str(result.get("error"))
        return
    arousal_onsets = np.array([mark["onset_s"] for mark in arousals])
    for mark in result["events"]:
        if kind := _breathing_type(mark, signals, arousal_onsets):
            output.events.append((*_span(mark), kind))
    taken = [(onset, onset + length) for onset, length, kind in output.events if kind != EventType.AROUSAL]
    for onset in result.get("rera_onsets_s", ()):  # It gives no duration; a RERA ends with its arousal.
        end = arousal_onsets[arousal_onsets >= onset].min(initial=np.inf)
        if 10 <= end - onset <= _LONGEST_RERA and not any(
            start < end and onset < stop for start, stop in taken
        ):
            output.events.append((float(onset), float(end - onset), EventType.RERA))
            taken.append((onset, end))


def _breathing_type(mark: Mapping[str, Any], signals: DetectorInput, arousals: Floats) -> EventType | None:
    """The profile only grades a hypopnoea's desaturation and arousal, so one without either is dropped."""
    if "hypopnea" not in mark["type"]:
        belts = [samples for role, samples in signals.breathing.items() if role in ("thorax", "abdomen")]
        if belts and _effort_resumes(belts, *_span(mark)):
            return EventType.MIXED_APNOEA
        return _APNOEAS.get(mark["type"], EventType.APNOEA)
    if whole_points(mark.get("desaturation_pct") or 0.0) >= LEAST_FALL:
        return EventType.HYPOPNOEA
    onset, duration = _span(mark)
    if np.any((arousals >= onset) & (arousals <= onset + duration + 15)):
        return EventType.HYPOPNOEA
    return None


def _effort_resumes(belts: list[Floats], onset: float, duration: float) -> bool:
    """Say whether effort is absent in an apnoea's first part and present in its last: a mixed apnoea.

    psgscoring calls it obstructive if the belts then move against each other, and central if the first part
    lasts 10 s.
    """

    def sizes(start: float, stop: float) -> Floats:
        first, last = (max(round(seconds * BREATHING_RATE), 0) for seconds in (start, stop))
        return np.array([np.std(belt[first : last + 1]) for belt in belts])

    usual, early = sizes(onset - 60, onset), sizes(onset + 1, onset + 0.4 * duration)
    late = sizes(onset + 0.6 * duration, onset + duration - 1)
    return bool((early < 0.15 * usual).all() and (late > np.maximum(0.3 * usual, 3 * early)).any())
