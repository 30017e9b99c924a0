"""What guided review gains, with a simulated technician: ``python -m benchmarks.review DATA``.

Each night is opened with `open_review` and answered through `Review.next_to_review` and `Review.set_stage`,
as the window does. The reference reaches the review only as those answers, and as the lights at its first and
last scored epoch. Beside each figure stands that of `plain_review`, which has no signal and no model.
"""

import argparse
import csv
import gzip
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.combination import add_arguments, model_without, raw_nights
from benchmarks.review_baseline import plain_review
from sleepviewer import Hypnogram, Library, Recording, open_review
from sleepviewer.core.arrays import Mask, Names
from sleepviewer.core.stages import EPOCH_SECONDS, FIVE_STAGES, Stage, class_indices
from sleepviewer.features.design import Tables
from sleepviewer.models.classifiers.examples import subject_folds
from sleepviewer.models.model import Model
from sleepviewer.models.opinions import Opinion
from sleepviewer.review.estimate import AgreementRange
from sleepviewer.review.night import Review
from sleepviewer.training.corpus import load_corpus
from sleepviewer.training.shipped import experts
from sleepviewer.training.shipped.cohorts import CARDIAC_COHORTS, COHORTS, load_cohort
from sleepviewer.training.shipped.opinion_weights import SCORERS, read_columns

TO_A_TENTH = (0.0, 0.02, 0.05, 0.1)
TO_A_FIFTH = (*TO_A_TENTH, 0.15, 0.2)
WRONG_SHARE = 0.08
KAPPAS_TO_REACH = (0.8, 0.85, 0.9)
_EVERY_PERCENT = tuple(percent / 100 for percent in range(1, 61))

Technician = Callable[[Review, int, Names, np.random.Generator], None]
"""Answers an epoch of a review, given the reference and some dice."""


@dataclass(frozen=True, eq=False)
class Case:
    """A night to review. ``others`` are further scorers' stages, which the review never sees."""

    reference: Names
    model: Model | None = None
    tables: Tables = field(default_factory=dict)
    opinions: Sequence[Hypnogram | Opinion] = ()
    others: Sequence[Names] = ()


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A night at one share reviewed. ``jumps`` are the steps between the epochs asked so far.

    ``was_doubted`` is whether confirmations have been doubted at any time.
    """

    case: Case
    stages: Names
    reviewed: Mask
    jumps: np.ndarray
    estimate: AgreementRange | None
    weights: list[float]
    was_doubted: bool

    @property
    def agreement(self) -> float:
        """The share of the epochs that both score, on which the night agrees with the reference."""
        both = (self.case.reference != Stage.UNSCORED) & (self.stages != Stage.UNSCORED)
        return float(np.mean((self.stages == self.case.reference)[both]))


def careful(review: Review, epoch: int, reference: Names, dice: np.random.Generator) -> None:
    """Press the key of the reference's stage."""
    review.set_stage(epoch, reference[epoch])


def confirming(review: Review, epoch: int, reference: Names, dice: np.random.Generator) -> None:
    """Press Confirm where the automatic stage is right, and else the right key."""
    if review.hypnogram.stages[epoch] == reference[epoch] != Stage.UNSCORED:
        review.confirm(epoch)
    else:
        careful(review, epoch, reference, dice)


def slipping(review: Review, epoch: int, reference: Names, dice: np.random.Generator) -> None:
    """Give the stage of a neighbouring run in `WRONG_SHARE` of the answers."""
    slips = dice.random() < WRONG_SHARE * _slip_factor(reference, [*review.answered, epoch])
    review.set_stage(epoch, _nearest_other(reference, epoch) if slips else reference[epoch])


def absent(review: Review, epoch: int, reference: Names, dice: np.random.Generator) -> None:
    """Confirm everything, which only a script can: the window takes no Confirm for a blind epoch."""
    review.confirm(epoch)


def swayed(share: float) -> Technician:
    """Return a technician who confirms this share of the stages shown unseen, and is otherwise careful."""

    def answer(review: Review, epoch: int, reference: Names, dice: np.random.Generator) -> None:
        unseen = dice.random() < share and not review.hidden[epoch]
        (absent if unseen else careful)(review, epoch, reference, dice)

    return answer


TECHNICIANS = {
    "confirming what is right": confirming,
    "confirming everything": absent,
    "confirming all that is shown": swayed(1.0),
    "confirming half of what is shown": swayed(0.5),
}


def review_night(case: Case, shares: Sequence[float], technician: Technician, seed: int) -> list[Checkpoint]:
    """Review one night, and return it at each of the ``shares``."""
    reference, dice = case.reference, np.random.default_rng(seed)
    scored = np.flatnonzero(reference != Stage.UNSCORED)
    recording = Recording("night", EPOCH_SECONDS * len(reference), "night", tables=case.tables)
    asked, checkpoints, doubted = list[int](), [], False
    with Library(temporary=True) as library, _without_worklist():
        review = open_review(recording, library, model=case.model, opinions=case.opinions)
        review.set_lights(off=scored[0] * EPOCH_SECONDS, on=(scored[-1] + 1) * EPOCH_SECONDS)
        for share in shares:
            while len(asked) < round(share * len(scored)) and (epoch := review.next_to_review()) is not None:
                asked.append(epoch)
                technician(review, epoch, reference, dice)
                doubted |= bool(review.doubted)
            night, weights = review.hypnogram, list(review.state.opinion_weights.values())
            estimate = review.agreement_range()
            checkpoints.append(
                Checkpoint(case, night.stages, night.reviewed, np.diff(asked), estimate, weights, doubted)
            )
    return checkpoints


def _slip_factor(reference: Names, asked: list[int]) -> float:
    """Slips fall only within two epochs of a change of stage, often enough to keep their overall share."""
    changes = np.flatnonzero(reference[1:] != reference[:-1]) + 0.5
    near = np.abs(np.array(asked)[:, None] - changes).min(axis=1, initial=np.inf) < 2
    return float(near[-1] * (len(near) + 2) / (near.sum() + 1))


def _nearest_other(reference: Names, epoch: int) -> str:
    others = np.flatnonzero((reference != reference[epoch]) & (reference != Stage.UNSCORED))
    return str(reference[others[np.abs(others - epoch).argmin()]])


def kappa(pairs: Iterable[tuple[Names, Names]]) -> float:
    """Return Cohen's kappa over five classes, pooled over the epochs that both of each pair score."""
    first, second = (class_indices(np.concatenate(side), FIVE_STAGES) for side in zip(*pairs, strict=True))
    both = (first >= 0) & (second >= 0)
    shares = np.bincount(5 * first[both] + second[both], minlength=25).reshape(5, 5) / both.sum()
    chance = shares.sum(axis=0) @ shares.sum(axis=1)
    return float((np.trace(shares) - chance) / (1 - chance))


def report(
    title: str, cases: Sequence[Case], shares: Sequence[float] = TO_A_FIFTH, technician: Technician = careful
) -> None:
    """Review the nights, and print a line for each share."""
    print(f"\n{title}: {len(cases)} nights")
    steps = sorted({*shares, *(share for share in _EVERY_PERCENT if share < max(shares))})
    nights = [review_night(case, steps, technician, seed) for seed, case in enumerate(cases)]
    by_share = dict(zip(steps, zip(*nights, strict=True), strict=True))
    for share in shares:
        points, facts = by_share[share], list(_agreement(by_share[share]))
        if share:
            facts += [_baseline(cases, share), *_order(points)]
        print(f"  {share:4.0%} reviewed: {'; '.join([*facts, *_estimate(points)])}", flush=True)
    if shares == TO_A_FIFTH:
        ours = {share: kappa((p.case.reference, p.stages) for p in by_share[share]) for share in steps}
        plain = {
            share: kappa((case.reference, plain_review(case.reference, share)[0]) for case in cases)
            for share in _EVERY_PERCENT
        }
        for goal in KAPPAS_TO_REACH:
            print(f"  kappa {goal:.2f} takes {_needed(ours, goal)}; baseline {_needed(plain, goal)}")


def _needed(kappas: dict[float, float], goal: float) -> str:
    return next(
        (f"{share:.0%}" for share, value in kappas.items() if value >= goal), f"over {max(kappas):.0%}"
    )


def _baseline(cases: Sequence[Case], share: float) -> str:
    nights = [(case.reference, *plain_review(case.reference, share)) for case in cases]
    every = kappa((reference, stages) for reference, stages, _ in nights)
    rest = kappa((reference[~asked], stages[~asked]) for reference, stages, asked in nights)
    return f"baseline {every:.3f} ({rest:.3f})"


def _agreement(points: Sequence[Checkpoint]) -> Iterable[str]:
    yield f"kappa {kappa((p.case.reference, p.stages) for p in points):.3f}"
    yield f"unreviewed {kappa((p.case.reference[~p.reviewed], p.stages[~p.reviewed]) for p in points):.3f}"
    yield f"agreement {np.mean([p.agreement for p in points]):.1%}"
    if doubted := sum(p.was_doubted for p in points):
        yield f"confirmations doubted on {doubted} nights"
    if points[0].case.others:
        ours = kappa((other, p.stages) for p in points for other in p.case.others)
        full = kappa((other, p.case.reference) for p in points for other in p.case.others)
        yield f"against the other scorers {ours:.3f} (full scoring {full:.3f})"
    answers = np.concatenate([(p.stages != p.case.reference)[p.reviewed] for p in points])
    if answers.any():
        yield f"{answers.mean():.1%} of answers wrong"
    if len(points[0].weights) > 1 or (points[0].weights and points[0].case.model):
        yield "weights " + ", ".join(f"{each:.2f}" for each in np.mean([p.weights for p in points], axis=0))


def _order(points: Sequence[Checkpoint]) -> Iterable[str]:
    minutes = np.median(np.abs(np.concatenate([p.jumps for p in points]))) * EPOCH_SECONDS / 60
    back = [int(np.sum(p.jumps < 0)) for p in points]
    yield f"median jump {minutes:g} min, {np.median(back):g} back (at most {max(back)})"


def _estimate(points: Sequence[Checkpoint]) -> Iterable[str]:
    if shown := [(p.estimate, p.agreement) for p in points if p.estimate is not None]:
        inside = sum(estimate.low <= truth <= estimate.high for estimate, truth in shown)
        below = sum(truth < estimate.low for estimate, truth in shown)
        width = 100 * np.median([estimate.high - estimate.low for estimate, _ in shown])
        yield f"in the range {inside} of {len(shown)}, below it {below}, width {width:.0f} points"


def heartbeats(data: Path, models: Path | None, cohort: str) -> list[Case]:
    """Return a cohort's nights, with the default recipe trained on the other cohorts."""
    model = model_without(cohort, data, models)
    return [
        Case(night.stages, model, night.tables)
        for night in load_corpus([data / COHORTS[cohort].folder]).nights
    ]


def eog(data: Path) -> list[Case]:
    """Return a night each of half of Sleep-EDF's people, with the EOG expert trained on the other half."""
    nights = load_cohort(data, "sleep-edf")
    unseen = subject_folds({night.subject for night in nights}, 2)[0]
    firsts = {night.subject: night for night in reversed(nights)}.values()
    seen = {"sleep-edf": [night for night in firsts if night.subject not in unseen]}
    trained = experts.train_expert(experts.recipes_for("eog")[0], seen, excerpts=False)
    model = Model("eog", experts.DECISION, tuple(trained))
    return [Case(night.stages, model, night.tables) for night in firsts if night.subject in unseen]


def dod(data: Path, stagers: Sequence[str]) -> list[Case]:
    """Return the apnoea nights with these stagers as opinions. The five scorers take turns to review."""
    cases = []
    for index, path in enumerate(sorted((data / "dod").glob("dodo_*.csv"))):
        night = read_columns(path)
        scorers = [night[name] for name in SCORERS]
        reference = scorers.pop(index % len(scorers))
        cases.append(Case(reference, opinions=[Hypnogram(night[name]) for name in stagers], others=scorers))
    return cases


def boas(data: Path, stager: str) -> list[Case]:
    """Return every fourth BOAS night, with one stager as an opinion and the consensus as the answers."""
    nights = defaultdict(list)
    with gzip.open(data / "boas_stages.csv.gz", "rt", newline="") as file:
        for row in csv.DictReader(file):
            nights[row["night"]].append((row["human"], row[stager]))
    columns = [
        np.where(np.isin(rows, FIVE_STAGES), rows, Stage.UNSCORED.value).T for rows in nights.values()
    ][::4]
    return [
        Case(human, opinions=[Hypnogram(stages)])
        for human, stages in columns
        if np.any(stages != Stage.UNSCORED)
    ]


def _without_worklist() -> AbstractContextManager[object]:
    """Storing the indices after each answer would only cost time."""
    return mock.patch.object(Review, "store_summary", lambda review: {})


def _without_learning() -> AbstractContextManager[object]:
    return mock.patch("sleepviewer.review.decoding.enough_to_learn", lambda locked: False)


def _trials(part: str, data: Path, models: Path | None) -> None:
    if part in CARDIAC_COHORTS:
        report(part, heartbeats(data, models, part))
    elif part == "eeg":
        model = model_without("ucddb", data, models)
        raw = {n.name: Case(n.stages, model, n.tables, n.opinions) for n in raw_nights(data)}
        report("raw EEG", list(raw.values()))
        for name, case in raw.items():
            report(name, [case], TO_A_TENTH)
    elif part == "eog":
        report("Sleep-EDF", eog(data), TO_A_TENTH)
    elif part == "dod":
        report("dod, chambon", dod(data, ["chambon"]))
    elif part == "pairs":
        for second in ("simplenet", "tsinalis"):
            report(f"dod, chambon and {second}", dod(data, ["chambon", second]), TO_A_TENTH)
    elif part == "boas":
        for stager in ("ai_psg", "ai_headband"):
            report(f"BOAS, {stager}", boas(data, stager), TO_A_TENTH)
    elif part == "learning":
        with _without_learning():
            report("ucddb, without learning within the night", heartbeats(data, models, "ucddb"), [0.1])
            report("dod, chambon, without learning within the night", dod(data, ["chambon"]), [0.1])
    else:
        cases = heartbeats(data, models, "ucddb")
        for title, technician in TECHNICIANS.items():
            report(f"ucddb, {title}", cases, [0.1], technician)
            report(f"dod, {title}", dod(data, ["chambon"]), [0.1], technician)
        report("ucddb, with wrong answers", cases, [0.2], slipping)


def main() -> None:
    """Print the figures of docs/evidence/review.md."""
    parts = ("eeg", "dod", "pairs", "boas", "eog", *CARDIAC_COHORTS, "learning", "technicians")
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    for part in arguments.only:
        _trials(part, arguments.data, arguments.models)


if __name__ == "__main__":
    main()
