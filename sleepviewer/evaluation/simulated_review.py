"""A simulated technician, who answers each epoch asked with its reference stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.progress import Progress, silent
from sleepviewer.core.stages import Stage
from sleepviewer.crf.chain import FREE
from sleepviewer.features.design import Tables
from sleepviewer.models.evidence import Evidence
from sleepviewer.models.model import Model
from sleepviewer.review.blinding import BLIND_EVERY
from sleepviewer.review.confirmations import AnswerLog
from sleepviewer.review.decoding import Decoder, Decoding, components_for
from sleepviewer.review.passes import Stop, stops_ahead
from sleepviewer.review.policy import smoothed_uncertainty
from sleepviewer.staging.voting import gather_evidence
from sleepviewer.training.corpus import ScoredNight
from sleepviewer.training.retraining.reviewed_night import ReviewedNight
from sleepviewer.training.trainer import labels_of

METHODS = {
    "guided": "Guided review",
    "smoothed": "Peak of smoothed uncertainty, re-decoded",
    "random": "Random order, re-decoded",
    "no-redecoding": "Least sure first, not re-decoded",
}


@dataclass(frozen=True, eq=False)
class ReviewSnapshot:
    """The night when a share of it has been reviewed: each epoch's class index, and which were asked."""

    classes: Integers
    reviewed: Mask
    estimated_agreement: float


def simulate(
    evidence: Evidence,
    reference: Integers,
    shares: Sequence[float],
    method: str = "guided",
    seed: int = 0,
    *,
    tables: Tables | None = None,
) -> list[ReviewSnapshot]:
    """Review a night with the window's decoder and order, and return it at each of ``shares``.

    The reference reaches the policy only as answers, and as lights off and on at its first and last scored
    epoch. Asking for an epoch that the reference leaves unscored costs a key press and gives no answer.

    Parameters
    ----------
    reference
        Each epoch's class index; -1 where it is unscored.
    shares
        Rising shares of the scored epochs, from 0 to 1.
    tables
        The night's features, for learning within the night.
    """
    if not all(0 <= share <= 1 for share in shares):
        raise SleepViewerError(f"a share reviewed lies between 0 and 1, not {max(shares, key=abs):g}")
    scored = np.flatnonzero(reference >= 0)
    waiting = np.zeros(len(reference), bool)
    waiting[scored.min(initial=len(reference)) : scored.max(initial=0) + 1] = True
    decoder = Decoder(evidence, components=components_for(evidence, tables or {}))
    locked, reviewed = np.full(len(reference), FREE), np.zeros(len(reference), bool)
    decoding = decoder.decode(locked.copy())
    order = _fixed_order(decoding, waiting, method, seed)
    blind = np.zeros(len(reference), bool)
    stop: Stop | None = None
    asked: dict[int, tuple[int, bool, float]] = {}
    snapshots = []
    for share in shares:
        while reviewed.sum() < round(share * len(scored)):
            if (epoch := next(order, None)) is None:
                before = decoder.decode(locked.copy())
                stop = _next_stop(before, waiting, reviewed, stop, method)
                epoch = stop.epoch
                if reference[epoch] >= 0 and before.classes[epoch] >= 0:
                    confirmed = before.classes[epoch] == reference[epoch]
                    asked[epoch] = (reviewed.sum() + 1, confirmed, round(before.chance_of_error[epoch], 3))
            reviewed[epoch], waiting[epoch], locked[epoch] = True, False, reference[epoch]
            blind[epoch] = reviewed.sum() % BLIND_EVERY == 0
        if method != "no-redecoding":
            decoding = decoder.decode(locked.copy())
        classes = np.where(locked == FREE, decoding.classes, locked)
        estimate = decoding.estimated_agreement(blind, _sway(asked, reference, blind))
        snapshots.append(ReviewSnapshot(classes, reviewed.copy(), estimate))
    return snapshots


def _sway(asked: dict[int, tuple[int, bool, float]], reference: Integers, blind: Mask) -> Floats:
    """Return `AnswerLog.sway`, given each answer's number, whether it confirmed, and the model's doubt."""
    if not asked:
        return np.zeros(3)
    epochs = np.array(sorted(asked))
    numbers, confirmed, doubts = map(np.array, zip(*(asked[epoch] for epoch in epochs), strict=True))
    return AnswerLog(
        epochs, tuple(map(str, reference[epochs])), numbers, confirmed, doubts, blind[epochs]
    ).sway()


def simulated_reviews(
    model: Model, nights: Sequence[ScoredNight], share: float, *, progress: Progress = silent
) -> list[ReviewedNight]:
    """Return the nights after a guided review of ``share`` (0 to 1) of each.

    A night that the model can't score is sampled evenly.
    """
    reviews = []
    for index, night in enumerate(nights):
        progress(index / len(nights), f"Reviewing {night.name}")
        if (evidence := gather_evidence(model, night.tables, period=night.period)) is None:
            asked = np.diff(np.floor(np.arange(len(night.stages) + 1) * share)) > 0
        else:
            (snapshot,) = simulate(evidence, labels_of(night, model.classes), [share], tables=night.tables)
            asked = snapshot.reviewed
        answers = np.where(asked, night.stages, Stage.UNSCORED.value)
        reviews.append(
            ReviewedNight(night.subject, night.tables, answers, period=night.period, name=night.name)
        )
    return reviews


def _fixed_order(decoding: Decoding, in_bed: Mask, method: str, seed: int) -> Iterator[int]:
    epochs = np.flatnonzero(in_bed)
    if method == "random":
        return map(int, np.random.default_rng(seed).permutation(epochs))
    if method == "no-redecoding":
        return map(int, epochs[np.argsort(decoding.posterior.probabilities.max(axis=1)[epochs])])
    return iter(())


def _next_stop(decoding: Decoding, waiting: Mask, reviewed: Mask, last: Stop | None, method: str) -> Stop:
    covered = decoding.decoder.covered
    if method == "smoothed":
        doubt = smoothed_uncertainty(decoding.posterior, covered & ~reviewed)
        return Stop(int(np.where(waiting, doubt, -1).argmax()), 1, 0.0, 1)
    if not np.any(waiting & covered):
        return stops_ahead(np.ones(len(waiting)), waiting, last)[0]
    return stops_ahead(np.where(reviewed, 0.0, decoding.priority), waiting & covered, last)[0]
