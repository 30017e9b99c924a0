"""Which leads YASA is given, how they are prepared, and why its opinion from them may be wrong."""

from dataclasses import replace

import numpy as np

from sleepviewer.core.arrays import Mask
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.progress import silent
from sleepviewer.core.recording import Channel, Recording
from sleepviewer.features.context import WHOLE_NIGHT
from sleepviewer.features.lead_epochs import LeadEpochs
from sleepviewer.signals.derivations import eeg_leads, is_central, named_lead
from sleepviewer.signals.epochs import sample_epochs, without_flat
from sleepviewer.signals.filters import bridged
from sleepviewer.signals.muscle import find_muscle_noise, muscle_measures
from sleepviewer.signals.repaired_lead import Lead, repaired_lead

_LOWEST_RATE = 80.0  # YASA wants more than this.
_LEAD = "YASA's lead"
_USUAL_MICROVOLTS = 20.0


def yasa_leads(recording: Recording) -> list[Channel]:
    """Return the EEG leads that YASA can read, the most suitable first. Only a few samples are read."""
    return [lead for lead in eeg_leads(recording) if lead.rate > _LOWEST_RATE]


def yasa_lead(recording: Recording, label: str = "") -> Channel:
    """Return the lead of this ``label``, or the most suitable; or raise `SleepViewerError` with the cause."""
    leads = eeg_leads(recording)
    if not leads:
        raise SleepViewerError(
            f"YASA needs the EEG lead, and no channel of {recording.name} has the role EEG"
        )
    if label:
        lead = next((each for each in leads if each.label == label), None) or named_lead(recording, label)
        if lead is None:
            choices = ", ".join(each.label for each in leads)
            raise SleepViewerError(f"{recording.name} has no EEG lead '{label}'; choose from {choices}")
    else:
        lead = max(leads, key=lambda each: each.rate > _LOWEST_RATE)
    if lead.rate <= _LOWEST_RATE:
        raise SleepViewerError(
            f"YASA needs EEG sampled faster than {_LOWEST_RATE:g} Hz, and {lead.label} has {lead.rate:g} Hz"
        )
    return lead


def helping_eye(recording: Recording, eeg: Channel) -> Channel | None:
    """Return the left eye against a mastoid, which helps YASA only beside an EEG that is not central."""
    eye = None if is_central(eeg) else named_lead(recording, "E1-M2") or named_lead(recording, "E1-M1")
    return eye if eye and eye.rate > _LOWEST_RATE else None


def prepared(channel: Channel, epoch_count: int) -> Lead:
    """Return the repaired lead. A channel with no unit is taken in the one that gives an EEG's usual size."""
    spreads = bridged(sample_epochs(channel, epoch_count))[0].std(axis=1)
    typical = float(np.median(spreads[spreads > 0])) if np.any(spreads > 0) else _USUAL_MICROVOLTS
    guess = min((1.0, 1e3, 1e6), key=lambda factor: abs(np.log(typical * factor / _USUAL_MICROVOLTS)))
    factor, source = channel.microvolts_per_unit or guess, without_flat(channel, 1, double=True)
    microvolts = replace(source, unit="uV", fetch=lambda first, stop: source.fetch(first, stop) * factor)
    return repaired_lead([microvolts], epoch_count)


def yasa_cautions(eeg: Channel, staged: Mask) -> list[str]:
    """Return each reason to doubt YASA's stages, in the ``staged`` epochs, from this lead.

    The lead's label stands in a sentence of its own, so that anonymising can keep the reasons.
    """
    lead, cautions = prepared(replace(eeg, label=_LEAD), len(staged)), []
    if not is_central(eeg):
        cautions.append(
            f"{_LEAD} is not known to be a central one against a mastoid. Expect more errors than usual."
        )
    if staged.sum() < WHOLE_NIGHT:
        cautions.append("YASA is less reliable on a short recording.")
    measures = LeadEpochs(lead, len(staged)).measure(muscle_measures, silent)
    if noisy := np.sum(find_muscle_noise(measures, eog=False).noisy & staged):
        cautions.append(
            f"{_LEAD} has muscle noise in {noisy} of {len(staged)} epochs, where sleep may be scored as wake."
        )
    if staged.mean() < 0.98:
        cautions.append(
            f"{_LEAD} is clipped, flat or noise in {np.sum(~staged)} of {len(staged)} epochs, "
            "on which YASA has no opinion."
        )
    cautions += lead.warnings
    return [f"YASA read {eeg.label}. {cautions[0]}", *cautions[1:]] if cautions else []
