"""The table of feature families."""

from collections.abc import Callable
from dataclasses import dataclass

from sleepviewer.core.arrays import Floats
from sleepviewer.core.progress import Progress
from sleepviewer.features import (
    blood_pressure,
    chin_emg,
    coupling,
    cyclic_variation,
    derived_breathing,
    eeg_wavelet,
    eog_spectrum,
    hrv,
    movement,
    pulse,
    rate_course,
    relationships,
    respiration,
    shape,
    waves,
)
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
    compute
        Returns the columns by name or, for a raw family, epochs by samples.
    raw
        A waveform for a neural network, which is only computed when asked for by name.
    from_rate
        A smoothed heart rate is enough for it; the other cardiac families need single beats.
    for_staging
        Classifiers of stages read it.
    version
        Raised whenever a definition changes, which makes cached features and trained models stale.
    """

    title: str
    signals: tuple[str, ...]
    descriptions: dict[str, str]
    compute: Callable[[Sources, Progress], Columns | Floats]
    version: int = 1
    raw: bool = False
    from_rate: bool = False
    for_staging: bool = True


FAMILIES: dict[str, Family] = {
    "pulse": Family(
        "Heart rate",
        ("ecg",),
        pulse.DESCRIPTIONS,
        lambda night, _: {"heart_rate": night.epoch_heart_rate},
        from_rate=True,
    ),
    "rate_course": Family(
        "Course of the heart rate",
        ("ecg",),
        rate_course.DESCRIPTIONS,
        lambda night, _: rate_course.course_features(night.heart_rate),
        from_rate=True,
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
    "cyclic_variation": Family(
        "Cyclic variation of heart rate",
        ("ecg",),
        cyclic_variation.DESCRIPTIONS,
        lambda night, _: cyclic_variation.cyclic_variation_features(night.intervals, night.epoch_count),
        for_staging=False,
    ),
    "respiration": Family(
        "Respiration",
        ("resp",),
        respiration.DESCRIPTIONS,
        lambda night, progress: respiration.respiration_features(night.breathing, progress),
    ),
    "coupling": Family(
        "Coupling of heart and breathing",
        ("ecg", "resp"),
        coupling.DESCRIPTIONS,
        lambda night, progress: coupling.coupling_features(night.intervals, night.breathing, progress),
    ),
    "cardiac_relationships": Family(
        "Cardiac trends and correlations",
        ("ecg",),
        relationships.CARDIAC_DESCRIPTIONS,
        lambda night, _: relationships.within_signal(
            relationships.cardiac_series(night.intervals, night.epoch_count)
        ),
    ),
    "respiratory_relationships": Family(
        "Respiratory trends and correlations",
        ("resp",),
        relationships.RESPIRATORY_DESCRIPTIONS,
        lambda night, _: relationships.within_signal(relationships.respiratory_series(night.breathing)),
    ),
    "relationships": Family(
        "Correlations of heart with breathing",
        ("ecg", "resp"),
        relationships.JOINT_DESCRIPTIONS,
        lambda night, _: relationships.across_signals(
            relationships.cardiac_series(night.intervals, night.epoch_count),
            relationships.respiratory_series(night.breathing),
        ),
    ),
    "movement": Family(
        "Movement",
        ("movement",),
        movement.DESCRIPTIONS,
        lambda night, progress: movement.movement_features(
            night.candidates("movement"), night.epoch_count, progress
        ),
    ),
    "blood_pressure": Family(
        "Blood pressure",
        ("bp",),
        blood_pressure.DESCRIPTIONS,
        lambda night, progress: blood_pressure.pressure_features(night.pressure, night.epoch_count, progress),
    ),
    "eog_shape": Family(
        "EOG waveform",
        ("eog",),
        shape.descriptions("EOG"),
        lambda night, progress: night.eog_epochs.measure(shape.shape_features, progress),
    ),
    "eog_spectrum": Family(
        "EOG spectrum and eye movements",
        ("eog",),
        eog_spectrum.DESCRIPTIONS,
        lambda night, progress: night.eog_epochs.measure(eog_spectrum.eog_spectrum_features, progress),
    ),
    "eeg_shape": Family(
        "EEG waveform",
        ("eeg",),
        shape.descriptions("EEG"),
        lambda night, progress: night.eeg_epochs.measure(shape.shape_features, progress),
    ),
    "eeg_wavelet": Family(
        "EEG bands",
        ("eeg",),
        eeg_wavelet.DESCRIPTIONS,
        lambda night, progress: night.eeg_epochs.measure(eeg_wavelet.wavelet_features, progress),
    ),
    "chin_emg": Family(
        "Chin EMG",
        ("emg",),
        chin_emg.DESCRIPTIONS,
        lambda night, progress: chin_emg.emg_features(night.chin, night.epoch_count, progress),
    ),
    "flow_wave": Family(
        "Raw airflow",
        ("resp",),
        waves.FLOW_DESCRIPTIONS,
        lambda night, progress: waves.flow_wave(night.candidates("resp"), night.breathing, progress),
        raw=True,
    ),
    "eog_wave": Family(
        "Raw EOG",
        ("eog",),
        waves.EOG_DESCRIPTIONS,
        lambda night, progress: waves.eog_wave(night.eog, night.eog_muscle.usable, progress),
        raw=True,
    ),
}
