"""From a recording to a hypnogram."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.core.errors import NoUsableSignalError
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.progress import Progress, part, silent
from sleepviewer.core.recording import SIGNAL_TITLES, Recording, signal_titles
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import Source, Stage
from sleepviewer.features.design import Tables
from sleepviewer.features.exclusions import exclusion_warnings, signal_cautions
from sleepviewer.features.extraction import extract_features
from sleepviewer.models.evidence import Evidence, Vote
from sleepviewer.models.model import Model, check_stages
from sleepviewer.models.opinions import Opinion, as_it_came, cautions_of, with_opinions
from sleepviewer.staging.apnoea_hint import HINT_FAMILIES, apnoea_hint
from sleepviewer.staging.voting import (
    decode,
    families_using,
    gather_evidence,
)

_NOUNS = SIGNAL_TITLES | {
    "ecg": "heart rate",
    "resp": "breathing",
    "emg": "chin EMG",
    "bp": "blood pressure",
    "movement": "movement",
}


def score_recording(
    recording: Recording,
    model: Model,
    *,
    use: Collection[str] | None = None,
    opinions: Sequence[Opinion] = (),
    progress: Progress = silent,
) -> Scoring:
    """Score a recording.

    Parameters
    ----------
    use
        Keys of the signals that the model's experts may read; None is all that it knows. With none of them,
        the opinions score the night alone.
    opinions
        Other stagers' results, which join the experts. With one, the recording needs no usable signal.

    Raises
    ------
    NoUsableSignalError
        If there is neither a usable signal nor an opinion. A signal that is left out for a known cause
        is no error: its epochs are ``?``, and a warning names the cause.
    """
    check_stages(model)
    wanted = families_using(model.families, use) | HINT_FAMILIES
    features = extract_features(recording, sorted(wanted), progress=part(progress, 0, 0.95))
    opinions = [opinion.aligned(recording.epoch_count) for opinion in opinions]
    own = gather_evidence(model, features.tables, use=use) if recording.epoch_count else None
    unscored = Scoring(
        _unscored(recording.epoch_count, model.classes),
        start=recording.start,
        dated=recording.dated,
        recording_name=recording.name,
        model=model.name,
        warnings=(*recording.warnings, *features.warnings),
        p_apnoea=apnoea_probabilities(features.tables),
        patient=recording.patient,
    )
    if (evidence := with_opinions(own, opinions)) is None:
        if left_out := exclusion_warnings(features.marks, recording.epoch_count):
            return replace(unscored, caution=" ".join(left_out))
        raise no_usable_signal(recording, model, use)
    notes = cautions(evidence)
    model_was_asked = use is None or len(use) > 0
    if own is None and model_was_asked:
        notes += (f"Scored from {' and '.join(evidence.opinions)} alone: the model found no usable signal.",)
    faults = signal_cautions(features.marks, recording.epoch_count, evidence.signals) if own else []
    alone = own is None and len(opinions) == 1
    return replace(
        unscored,
        hypnogram=as_it_came(opinions[0]) if alone else automatic_hypnogram(evidence),
        model=evidence.model_name,
        quality={signal: mask for signal, mask in features.quality.items() if signal in evidence.signals},
        warnings=(*unscored.warnings, *notes),
        caution=" ".join([*cautions(evidence), *faults, *cautions_of(opinions)]),
        signals=signals_used(evidence, signal_titles(features.channels, recording.roles)),
        opinions=evidence.opinions,
        sleep_only=tells_sleep_only(evidence),
    )


def signals_used(evidence: Evidence, names: Mapping[str, str] = SIGNAL_TITLES) -> tuple[str, ...]:
    """Return the signals that the votes rest on, in words; an opinion's bear its name, as ``EEG (YASA)``."""
    titles = (
        names[signal] + (f" ({vote.spec.title})" if vote.opinion else "")
        for vote in evidence.votes
        for signal in vote.spec.signals
    )
    return tuple(dict.fromkeys(titles))


def apnoea_probabilities(tables: Tables) -> Floats | None:
    """Return the apnoea hint's probability for each epoch; None for a night without heartbeats."""
    hint = apnoea_hint(tables)
    return None if hint is None else hint.probabilities


def require_evidence(
    recording: Recording,
    model: Model,
    tables: Tables,
    *,
    use: Collection[str] | None = None,
    period: slice | None = None,
) -> Evidence:
    """Return the result of `gather_evidence`, or raise `NoUsableSignalError` with the cause."""
    check_stages(model)
    evidence = gather_evidence(model, tables, use=use, period=period) if recording.epoch_count else None
    if evidence is None:
        raise no_usable_signal(recording, model, use)
    return evidence


def no_usable_signal(recording: Recording, model: Model, use: Collection[str] | None) -> NoUsableSignalError:
    """Return the error that says why ``model`` can't score ``recording`` from the signals in ``use``."""
    if recording.epoch_count == 0:
        cause = f"holds {recording.duration:g} s of signal, too little for an epoch of 30 s"
    else:
        names = SIGNAL_TITLES | {"ecg": "ECG or pulse"}
        titles = ", ".join(names[signal] for signal in model.signals if use is None or signal in use)
        if titles:
            cause = f"has no usable signal for model '{model.name}': {titles} missing, flat or noise"
        else:
            cause = f"model '{model.name}' has no expert for {', '.join(use or ())}"
    return NoUsableSignalError(recording.path or recording.name, cause)


def automatic_hypnogram(evidence: Evidence) -> Hypnogram:
    """Return the hypnogram decoded from ``evidence`` alone, with no reviewed epochs."""
    indices, probabilities = decode(evidence)
    classes = evidence.decision.classes
    stages = np.array([*classes, Stage.UNSCORED])[indices]
    return Hypnogram(stages, sources=Source.AUTO, probabilities=probabilities, classes=classes)


def tells_sleep_only(evidence: Evidence) -> bool:
    """Return whether respiration is all the evidence, and its expert learnt from very few people."""
    return evidence.signals == ("resp",) and evidence.provisional


def cautions(evidence: Evidence) -> tuple[str, ...]:
    """Return sentences that warn of provisional experts or unfamiliar signals in ``evidence``."""
    notes = []
    if evidence.provisional:
        notes.append(
            f"Provisional: scored from the {_signals_of(evidence.votes)} alone, "
            "which the model learnt from very few people."
        )
    if tells_sleep_only(evidence):
        notes.append("Believe only sleep and wake.")
    if far := [vote for vote in evidence.votes if vote.familiarity < 0.5 and not vote.spec.provisional]:
        notes.append(
            f"This night differs in its {_signals_of(far)} from the nights that the model learnt from. "
            "Expect more wrong stages than usual."
        )
    return tuple(notes)


def _signals_of(votes: Sequence[Vote]) -> str:
    signals = dict.fromkeys(signal for vote in votes for signal in vote.spec.signals)
    return " and ".join(_NOUNS.get(signal, signal) for signal in signals)


def _unscored(count: int, classes: Sequence[str]) -> Hypnogram:
    stages, probabilities = np.full(count, Stage.UNSCORED.value), np.full((count, len(classes)), np.nan)
    return Hypnogram(stages, sources=Source.AUTO, probabilities=probabilities, classes=classes)
