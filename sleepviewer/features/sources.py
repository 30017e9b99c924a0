"""What the families are computed from: a recording's beats, breaths and leads, each worked out once."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.progress import Progress
from sleepviewer.core.recording import BREATHING_ROLES, Channel, Recording
from sleepviewer.core.roles import Role, roles_for
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.features import blood_pressure, chin_emg, movement, pulse, rate_course
from sleepviewer.features.exclusions import MUSCLE_IN_EOG, exclusion_marks
from sleepviewer.features.lead_epochs import LeadEpochs
from sleepviewer.features.windows import mean
from sleepviewer.signals import breathing, leads
from sleepviewer.signals.breathing import Breathing
from sleepviewer.signals.derivations import chin_lead
from sleepviewer.signals.heart import Heart, analyse_heart, heart_channels
from sleepviewer.signals.intervals import Intervals
from sleepviewer.signals.muscle import MuscleNoise, find_muscle_noise, muscle_measures
from sleepviewer.signals.repaired_lead import Lead

_LOWEST_RATES = {
    "resp": breathing.LOWEST_RATE,
    "eog": leads.LOWEST_RATE,
    "eeg": leads.LOWEST_RATE,
    "emg": chin_emg.LOWEST_RATE,
}


@dataclass(frozen=True)
class Findings:
    """What is known of a signal once it is prepared.

    Attributes
    ----------
    usable
        True for each usable epoch; None where only the signal's features can tell.
    marks
        Times in seconds, as in ``NightFeatures.marks``.
    rate_only
        The usable epochs that have a smoothed heart rate but no single beats.
    """

    labels: tuple[str, ...]
    usable: Mask | None = None
    marks: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    rate_only: Mask | None = None


class Sources:
    """A recording's signals, each prepared when first used.

    A signal is a key of ``SIGNAL_TITLES``. The signal ``"ecg"`` is the heart, by whatever sensor.
    """

    def __init__(self, recording: Recording, progress: Progress) -> None:
        self.recording = recording
        self.epoch_count = recording.epoch_count
        self._progress = progress

    def candidates(self, signal: str) -> list[Channel]:
        """Return the channels that can serve as a signal: of its roles, and sampled fast enough."""
        if signal == "movement":
            return movement.movement_channels(self.recording)
        if signal == "ecg":
            return heart_channels(self.recording)
        channels = self.recording.channels_for(*(BREATHING_ROLES if signal == "resp" else roles_for(signal)))
        return [channel for channel in channels if channel.rate >= _LOWEST_RATES.get(signal, 0)]

    def has(self, signal: str, *, from_rate: bool = True) -> bool:
        """Return whether the recording holds a signal; a pulse rate counts only with ``from_rate``."""
        if signal != "ecg":
            return bool(self.candidates(signal))
        roles = () if from_rate else (Role.ECG, Role.PPG)
        return self.recording.beats is not None or bool(heart_channels(self.recording, *roles))

    @cached_property
    def heart(self) -> Heart:
        """The beats and the pulse rate."""
        return analyse_heart(self.recording, self._progress)

    @property
    def intervals(self) -> Intervals:
        """The cleaned intervals between beats, with none to use in fibrillation or pacing."""
        return self.heart.intervals

    @property
    def heart_rate(self) -> Floats:
        """Beats a minute for each second, from the beats or else the pulse rate; NaN where unknown."""
        rates = rate_course.rate_from_beats(self.intervals, self.epoch_count)
        return np.where(np.repeat(self.heart.from_rate, round(EPOCH_SECONDS)), self.heart.pulse_rate, rates)

    @property
    def epoch_heart_rate(self) -> Floats:
        """The mean beats a minute of each epoch, from the beats or else the pulse rate."""
        smoothed = mean(self.heart.pulse_rate.reshape(self.epoch_count, -1))
        return np.where(self.heart.from_rate, smoothed, pulse.heart_rate(self.intervals, self.epoch_count))

    @cached_property
    def breathing(self) -> Breathing:
        """The breathing wave and its breaths."""
        return breathing.analyse_breathing(self.candidates("resp"), self.epoch_count, self._progress)

    @cached_property
    def eog(self) -> Lead:
        """The horizontal EOG."""
        return leads.eog_lead(self.candidates("eog"), self.epoch_count, self.recording)

    @cached_property
    def eeg(self) -> Lead:
        """The best EEG channel."""
        return leads.eeg_lead(self.candidates("eeg"), self.epoch_count, self.recording)

    @cached_property
    def eog_epochs(self) -> LeadEpochs:
        """The EOG's epochs."""
        return LeadEpochs(self.eog, self.epoch_count)

    @cached_property
    def eog_muscle(self) -> MuscleNoise:
        """Where the EOG has muscle noise."""
        return find_muscle_noise(self.eog_epochs.measure(muscle_measures, self._progress), eog=True)

    @cached_property
    def eeg_epochs(self) -> LeadEpochs:
        """The EEG's epochs."""
        return LeadEpochs(self.eeg, self.epoch_count)

    @cached_property
    def chin(self) -> Channel:
        """The chin EMG: the bipolar lead, unless a recorded channel is usable for more of the night."""
        lead = chin_lead(self.recording)
        bipolar = [lead] if lead and lead.rate >= chin_emg.LOWEST_RATE else []
        return chin_emg.best_channel(list(dict.fromkeys(bipolar + self.candidates("emg"))), self.epoch_count)

    @cached_property
    def pressure(self) -> Channel:
        """The best blood-pressure channel."""
        return blood_pressure.best_channel(self.candidates("bp"), self.epoch_count)

    def findings(self, signal: str) -> Findings:
        """Prepare a signal, and return what is known of it."""
        if signal == "ecg":
            return self._heart_findings()
        if signal == "resp":
            usable, peaks = self.breathing.usable, self.breathing.breaths.peaks
            marks = {"breaths": peaks[usable[(peaks // EPOCH_SECONDS).astype(int)]]}
            return Findings(self.breathing.labels, usable, marks)
        if signal in ("bp", "emg"):
            return Findings(((self.pressure if signal == "bp" else self.chin).label,))
        if signal == "movement":
            return Findings(tuple(channel.label for channel in self.candidates(signal)))
        if signal == "eog":
            return self._eog_findings()
        return Findings(self.eeg.labels, warnings=self.eeg.warnings)

    def _eog_findings(self) -> Findings:
        muscle = self.eog_muscle
        faults = {
            "clipped_eog": self.eog.clipped,
            "noisy_eog": muscle.buried,
            MUSCLE_IN_EOG: muscle.noisy & ~muscle.buried,
        }
        return Findings(self.eog.labels, muscle.usable, exclusion_marks(faults), self.eog.warnings)

    def _heart_findings(self) -> Findings:
        heart, rejected = self.heart, self.intervals.rejected
        marks = {"beats": np.setdiff1d(heart.beats, rejected), "rejected_beats": rejected}
        usable = heart.from_beats | heart.from_rate
        marks |= exclusion_marks({**heart.rhythms, "noisy_ecg": heart.noisy & ~usable})
        return Findings(heart.labels, usable, marks, heart.warnings, heart.from_rate)
