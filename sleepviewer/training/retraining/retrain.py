"""Retraining a model on reviewed epochs: several candidates, each judged on what was held out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.core.progress import Progress, part, silent
from sleepviewer.crf.chain import FREE
from sleepviewer.library.library import Library, Night
from sleepviewer.models.model import Model
from sleepviewer.training.retraining.candidates import Method, Trials
from sleepviewer.training.retraining.fine_tuner import FineTuner
from sleepviewer.training.retraining.gathering import gather_nights
from sleepviewer.training.retraining.minimum_data import FEWEST_EPOCHS, Material
from sleepviewer.training.retraining.reviewed_night import ReviewedNight
from sleepviewer.training.retraining.verdicts import Agreement, Verdict, best_candidate, judge

MOST_NIGHTS = 100
"""The most that are learnt from at once; each takes 10 to 30 MB of memory."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A retrained model, which the user may keep whatever its verdict.

    Attributes
    ----------
    agreement
        Its method's agreement with the reviewer on held-out data.
    learnt_signals
        Titles of the experts that it adds.
    """

    method: Method
    model: Model = field(repr=False)
    agreement: Agreement
    verdict: Verdict
    learnt_signals: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Retraining:
    """The outcome. Unless ``improved``, ``model`` is the one that it started from.

    Attributes
    ----------
    improved
        Whether a candidate is recommended; ``model`` is then that one.
    verdict
        The recommendation and its reason, for the user.
    nights, epochs, people
        What was learnt from; a person counts with enough reviewed epochs.
    held_out
        ``"nights"``, those of one person together, or ``"blocks"`` where there is only one person.
    before, after
        Of the model as it was, and of ``best``; None with too little to try.
    l2, learnt_signals
        The recommended candidate's penalty, and the titles of the experts that it adds.
    skipped
        A sentence for each night that could not be learnt from.
    candidates, best
        All that were tried; and the recommended one, or else that with the highest kappa.
    warnings
        What was assumed in reading an archive's scorings.
    """

    model: Model
    improved: bool
    verdict: str
    nights: int
    epochs: int
    held_out: str = ""
    before: Agreement | None = None
    after: Agreement | None = None
    l2: float | None = None
    learnt_signals: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    people: int = 0
    candidates: tuple[Candidate, ...] = ()
    best: Candidate | None = None
    warnings: tuple[str, ...] = ()

    @property
    def pull(self) -> float | None:
        """Another name for ``l2``."""
        return self.l2


def retrain_from_library(
    library: Library,
    model: Model,
    nights: Iterable[Night] | None = None,
    *,
    use: Collection[str] | None = None,
    archives: Sequence[PathName] = (),
    codes: str | None = None,
    progress: Progress = silent,
) -> Retraining:
    """Retrain on a library's reviewed epochs, and on the imported ones that a person has vouched for.

    Parameters
    ----------
    library
        Its recordings need not be at hand.
    model
        The model to start from, which is not changed.
    nights
        By default, all real nights with such epochs.
    use
        Keys of the signals to learn from; by default all that the nights have.
    archives
        Folders of recordings with people's scorings beside them, to learn from as well.
    codes
        The numbering of those scorings, where they hold bare integers.

    Raises
    ------
    SleepViewerError
        If there is no reviewed epoch with a usable signal.
    """
    reading = 0.6 if archives else 0.1
    found = gather_nights(
        library, model, nights, archives, use=use, codes=codes, progress=part(progress, 0, reading)
    )
    outcome = retrain(
        model, found.nights, use=use, skipped=found.skipped, progress=part(progress, reading, 1)
    )
    return replace(outcome, warnings=tuple(found.warnings))


def retrain(
    model: Model,
    nights: Sequence[ReviewedNight],
    *,
    use: Collection[str] | None = None,
    skipped: Sequence[str] = (),
    progress: Progress = silent,
) -> Retraining:
    """Retrain as `retrain_from_library` does, on nights that are loaded already.

    At most `MOST_NIGHTS` are used, spread over the people. ``skipped`` is passed on to the outcome.
    """
    tuner = FineTuner(model, _spread_over_people(nights)[:MOST_NIGHTS], use, part(progress, 0.0, 0.2))
    skipped = (*skipped, *_left_out(tuner, len(nights)))
    material = Material.of(
        (night.subject, int(np.sum(locked != FREE)))
        for night, locked in zip(tuner.nights, tuner.locked, strict=True)
    )
    if material.epochs == 0:
        cause = f" ({skipped[0]})" if skipped else ""
        raise SleepViewerError(f"there are no reviewed epochs with a usable signal to learn from{cause}")
    unchanged = Retraining(
        model, False, "", material.nights, material.epochs, skipped=skipped, people=material.people
    )
    trials = Trials(tuner, model.decision.class_weights)
    if lack := _too_little(material, trials):
        return replace(unchanged, verdict=f"Too little to tell: {lack}.")
    return _tried(unchanged, tuner, trials, part(progress, 0.2, 1.0))


def _spread_over_people(nights: Sequence[ReviewedNight]) -> list[ReviewedNight]:
    """Return everybody's first night, then their second ones, and so on."""
    seen, ranks = Counter[str](), {}
    for night in nights:
        seen[night.subject] += 1
        ranks[night] = seen[night.subject]
    return sorted(nights, key=ranks.__getitem__)


def _left_out(tuner: FineTuner, offered: int) -> list[str]:
    reasons = [
        f"{night.name or night.subject}: its answers are all doubted, unsure, or lack a stage or a signal"
        for night in tuner.unusable
    ]
    if offered > MOST_NIGHTS:
        reasons.append(f"{offered - MOST_NIGHTS} nights: no more than {MOST_NIGHTS} are learnt from at once")
    return reasons


def _too_little(material: Material, trials: Trials) -> str:
    if material.epochs < FEWEST_EPOCHS:
        return (
            f"retraining needs {FEWEST_EPOCHS} reviewed epochs with a usable signal, "
            f"and has {material.epochs}. Review {FEWEST_EPOCHS - material.epochs} more"
        )
    if trials.unit_count < 2:
        return (
            "the reviewed epochs lie within one hour, so none can be held out. Review another hour or night"
        )
    return ""


def _tried(unchanged: Retraining, tuner: FineTuner, trials: Trials, progress: Progress) -> Retraining:
    before, *results = trials.cross_validate(part(progress, 0.0, 0.8))
    several = len({night.subject for night in tuner.nights}) > 1
    outcome = replace(unchanged, held_out="nights" if several else "blocks", before=before.agreement)
    known, candidates = {expert.spec.title for expert in unchanged.model.experts}, []
    corrections = trials.fit(part(progress, 0.8, 1.0))
    for method, result, correction in zip(trials.methods, results, corrections, strict=True):
        tuned = _with_card(tuner, tuner.fine_tuned(correction), method, outcome, result.agreement)
        added = tuple(expert.spec.title for expert in tuned.experts if expert.spec.title not in known)
        verdict = judge(
            before,
            result,
            people=outcome.people,
            scaled_down=method.scaled_down,
            out_of_distribution=tuner.out_of_distribution,
        )
        candidates.append(Candidate(method, tuned, result.agreement, verdict, added))
    best = candidates[best_candidate(results, [candidate.verdict for candidate in candidates])]
    outcome = replace(outcome, after=best.agreement, candidates=tuple(candidates), best=best)
    name = best.method.title.lower()
    if not best.verdict.safe:
        advice = f"The recommendation is that the model stays as it is. The best candidate was: {name}."
        return replace(outcome, verdict=f"{advice} {best.verdict.reason}")
    return replace(
        outcome,
        model=best.model,
        improved=True,
        verdict=f"Recommended: {name}. {best.verdict.reason}",
        l2=best.method.l2,
        learnt_signals=best.learnt_signals,
    )


def _with_card(
    tuner: FineTuner, tuned: Model, method: Method, outcome: Retraining, after: Agreement
) -> Model:
    data = f"{outcome.epochs:,} reviewed epochs of {outcome.nights} night{'s' * (outcome.nights != 1)}"
    if any(night.synthetic for night in tuner.nights):
        data += ", some synthetic"
    card = replace(
        tuned.card,
        description=f"Retrained on {data}: {method.title.lower()}",
        data=(*tuned.card.data, data),
        agreement={
            f"held-out reviewed {outcome.held_out}": {"before": vars(outcome.before), "after": vars(after)}
        },
        parent=outcome.model.name,
    )
    return replace(tuned, name="retrained", card=card)
