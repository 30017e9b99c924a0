"""The table of feature families."""

from collections.abc import Callable
from dataclasses import dataclass

from sleepviewer.core.progress import Progress
from sleepviewer.features import derived_breathing, hrv, pulse, respiration, shape
from sleepviewer.features.lead_epochs import measure_lead
from sleepviewer.features.sources import Sources
from sleepviewer.features.windows import Columns


@dataclass(frozen=True, eq=False)
class Family:
    """Features that are computed together.

    Attributes
    ----------
    signals
        The keys of ``SIGNAL_TITLES`` that it needs, all of them.
    descriptions
        Plain words for each feature, in the order of the table's columns.
    version
        Raised whenever a definition changes, which makes cached features and trained models stale.
    """

    title: str
    signals: tuple[str, ...]
    descriptions: dict[str, str]
    compute: Callable[[Sources, Progress], Columns]
    version: int = 1


FAMILIES: dict[str, Family] = {
    "pulse": Family(
        "Heart rate",
        ("ecg",),
        pulse.DESCRIPTIONS,
        lambda night, _: {"heart_rate": pulse.heart_rate(night.intervals, night.epoch_count)},
    ),
    "hrv": Family(
        "Heart-rate variability",
        ("ecg",),
        hrv.DESCRIPTIONS,
        lambda night, progress: hrv.hrv_features(night.intervals, night.epoch_count, progress),
    ),
    "derived_breathing": Family(
        "Breathing derived from the heart",
        ("ecg",),
        derived_breathing.DESCRIPTIONS,
        lambda night, progress: derived_breathing.derived_breathing_features(
            night.intervals, night.epoch_count, progress
        ),
    ),
    "respiration": Family(
        "Respiration",
        ("resp",),
        respiration.DESCRIPTIONS,
        lambda night, progress: respiration.respiration_features(night.breathing, progress),
    ),
    "eog_shape": Family(
        "EOG waveform",
        ("eog",),
        shape.descriptions("EOG"),
        lambda night, progress: measure_lead(night.eog, shape.shape_features, night.epoch_count, progress),
    ),
    "eeg_shape": Family(
        "EEG waveform",
        ("eeg",),
        shape.descriptions("EEG"),
        lambda night, progress: measure_lead(night.eeg, shape.shape_features, night.epoch_count, progress),
    ),
}
