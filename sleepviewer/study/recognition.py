"""Recognising the kind of study from its signals and its lights, and finding the start of therapy."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import BREATHING_ROLES
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Source, Stage
from sleepviewer.core.study_types import StudyType
from sleepviewer.core.trends import Trends

LONGEST_NAP = 90 * 60
"""Seconds. Longer pairs of lights are a night with a break in it."""
_LEAST_THERAPY = 5 * 60
_OF_A_LABORATORY = {Role.EEG, Role.EOG, Role.THORAX, Role.ABDOMEN, Role.RESP_SUM}


def recognised_type(scoring: Scoring, roles: Collection[Role], *, device: bool = False) -> StudyType | None:
    """Return the kind of study that has channels of these ``roles``; None if nothing tells.

    ``device`` says that a therapy device made the recording.
    """
    pairs, roles = scoring.pairs_of_lights, set(roles)
    if pairs and all(on - off <= LONGEST_NAP for off, on in pairs):
        return StudyType.NAPS
    treated = therapy_start_in(scoring.trends) is not None
    if roles & _OF_A_LABORATORY and treated:
        return StudyType.SPLIT
    if roles & {Role.EEG, Role.EOG}:
        return StudyType.PSG
    if device or treated:
        return StudyType.THERAPY
    if roles & set(BREATHING_ROLES):
        return StudyType.HOME if roles & {Role.FLOW, Role.SPO2} else None
    return StudyType.OXIMETRY if Role.SPO2 in roles and Role.ECG not in roles else None


def therapy_start_in(trends: Trends | None) -> float | None:
    """Return the start of the epoch that best parts the time without therapy from the time with it.

    So a fitting of the mask in the evening is not taken for it. None if there are under 5 minutes of therapy.
    """
    if trends is None or trends.mask_on is None or np.count_nonzero(trends.mask_on) < _LEAST_THERAPY:
        return None
    on = trends.mask_on[: np.flatnonzero(trends.mask_on)[-_LEAST_THERAPY] + 1]
    lead = np.concatenate([[0], np.cumsum(np.where(on, -1, 1))])
    return EPOCH_SECONDS * round(int(np.argmax(lead)) / EPOCH_SECONDS)


def without_guessed_sleep(scoring: Scoring) -> Scoring:
    """Return a scoring as its indices see it: a kind with no EEG has no stages, unless they were imported.

    Imported stages may rest on an EEG that was recorded beside it. Ours, and answers to ours, don't.
    """
    hypnogram = scoring.hypnogram
    if not (scoring.study_type and StudyType(scoring.study_type).spec.without_eeg and hypnogram.scored.any()):
        return scoring
    sources = hypnogram.sources[hypnogram.scored]
    if np.any(sources == Source.IMPORTED) and not np.any(sources == Source.AUTO):
        return scoring
    return replace(
        scoring, hypnogram=Hypnogram(np.full(len(hypnogram), Stage.UNSCORED), onset=hypnogram.onset)
    )
