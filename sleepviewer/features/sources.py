"""What the families are computed from: a recording's beats, breaths and leads, each worked out once."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.progress import Progress
from sleepviewer.core.recording import BREATHING_ROLES, Channel, Recording, Role
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.features import blood_pressure, movement
from sleepviewer.features.lead_epochs import LeadEpochs
from sleepviewer.signals import breathing, heartbeats, leads
from sleepviewer.signals.breathing import Breathing
from sleepviewer.signals.heartbeats import Heartbeats
from sleepviewer.signals.intervals import Intervals
from sleepviewer.signals.leads import Lead

_NEEDS: dict[str, tuple[tuple[Role, ...], float]] = {
    "ecg": ((Role.ECG,), heartbeats.LOWEST_RATE),
    "resp": (BREATHING_ROLES, breathing.LOWEST_RATE),
    "eog": ((Role.EOG,), leads.LOWEST_RATE),
    "eeg": ((Role.EEG,), leads.LOWEST_RATE),
    "bp": ((Role.BP,), 0.0),
}


@dataclass(frozen=True)
class Findings:
    """What preparing a signal brought to light. Without ``usable``, its features tell which epochs are."""

    labels: tuple[str, ...]
    usable: Mask | None = None
    marks: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


class Sources:
    """A recording's signals, each prepared when first used."""

    def __init__(self, recording: Recording, progress: Progress) -> None:
        self.recording = recording
        self.epoch_count = recording.epoch_count
        self._progress = progress

    def candidates(self, signal: str) -> list[Channel]:
        """Return the channels that can serve as a signal: of its roles, and sampled fast enough."""
        if signal == "movement":
            return movement.witnesses(self.recording)
        roles, lowest_rate = _NEEDS[signal]
        return [channel for channel in self.recording.channels_for(*roles) if channel.rate >= lowest_rate]

    def has(self, signal: str) -> bool:
        """Return whether the recording holds a signal."""
        return bool(self.candidates(signal)) or (signal == "ecg" and self.recording.beats is not None)

    @cached_property
    def heartbeats(self) -> Heartbeats:
        """The beats that the recording lists, else those found in its ECG."""
        if self.recording.beats is not None:
            return Heartbeats.from_times(self.recording.beats)
        return heartbeats.find_heartbeats(self.candidates("ecg"), self.epoch_count, self._progress)

    @property
    def intervals(self) -> Intervals:
        """The cleaned RR intervals."""
        return self.heartbeats.intervals

    @cached_property
    def breathing(self) -> Breathing:
        """The breathing wave and its breaths."""
        return breathing.analyse_breathing(self.candidates("resp"), self.epoch_count, self._progress)

    @cached_property
    def eog(self) -> Lead:
        """The horizontal EOG."""
        return leads.eog_lead(self.candidates("eog"), self.epoch_count)

    @cached_property
    def eeg(self) -> Lead:
        """The best EEG channel."""
        return leads.eeg_lead(self.candidates("eeg"), self.epoch_count)

    @cached_property
    def eog_epochs(self) -> LeadEpochs:
        """The EOG's epochs."""
        return LeadEpochs(self.eog, self.epoch_count)

    @cached_property
    def eeg_epochs(self) -> LeadEpochs:
        """The EEG's epochs."""
        return LeadEpochs(self.eeg, self.epoch_count)

    @cached_property
    def pressure(self) -> Channel:
        """The best blood-pressure channel."""
        return blood_pressure.best_channel(self.candidates("bp"), self.epoch_count)

    def findings(self, signal: str) -> Findings:
        """Prepare a signal, and return what is known of it."""
        if signal == "ecg":
            intervals = self.intervals
            marks = {
                "beats": np.setdiff1d(self.heartbeats.times, intervals.rejected),
                "rejected_beats": intervals.rejected,
            }
            return Findings(self.heartbeats.labels, intervals.usable(self.epoch_count), marks)
        if signal == "resp":
            usable, peaks = self.breathing.usable, self.breathing.breaths.peaks
            marks = {"breaths": peaks[usable[(peaks // EPOCH_SECONDS).astype(int)]]}
            return Findings(self.breathing.labels, usable, marks)
        if signal == "bp":
            return Findings((self.pressure.label,))
        if signal == "movement":
            return Findings(tuple(channel.label for channel in self.candidates(signal)))
        lead = self.eog if signal == "eog" else self.eeg
        return Findings(lead.labels, warnings=lead.warnings)
