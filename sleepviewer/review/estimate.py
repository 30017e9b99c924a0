"""How often the technician would agree with the night as it stands.

The chain's own doubt about the unreviewed epochs is the starting point. It is raised if the answers so far
surprised the chain more often than it expected. Only the blind ones can lower it, since a stage that is shown
sways the answer. The constants are a regression on the
log odds of the true error in simulated reviews; docs/evidence/review.md says how well they hold.
"""

from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.features.context import WHOLE_NIGHT
from sleepviewer.models.evidence import Evidence
from sleepviewer.review.learning import AnsweredRuns

ANSWERS_TO_JUDGE_BY = 30
"""Where the estimate was not measured from the start, it waits until the answers have tested the votes."""

_OPTIMISM, _LESS_FOR_AN_OPINION = 0.45, 0.25
"""Several opinions get no such credit: they share their mistakes, so the chain is too sure of them."""

_BY_DOUBT, _BY_SURPRISE = 1.25, 1.4
_PRIOR_SURPRISES, _PRIOR_BLIND_SURPRISES = 10.0, 5.0
"""Added to both the seen and the expected surprises, so that one slip can't decide."""

_BY_SWAY, _SWAY_BY_CHANCE = 2.0, np.array([0.15, 0.25, 0.25])
"""A technician who changes hidden stages more readily than shown ones has let some wrong ones pass.

The highest share of errors gives that the least benefit of the doubt.
"""

_UNMEASURED = 1.0
"""A guess, added to the log odds of error for votes that were never measured. Answers wear it off."""

_HALF_WIDTH, _EXTRA_AT_FIRST = 0.65, 0.1
"""The range, in log odds of error either side."""

_EXTRA_FOR_EOG = 0.5
"""Widens the range upwards: from the EOG, healthy adults' nights agree more often than the doubt says."""

_LEAST_BY_DOUBT, _UP_TO = 1.5, 0.15
"""The highest error rate is at least this many times the doubt, up to that rate.

Late in a review the regression falls too fast, since what is left is the scorer's own inconsistency.
"""

_ANSWERS_TO_HALVE = 10


@dataclass(frozen=True)
class AgreementRange:
    """The share of epochs, from 0 to 1, on which a full review should agree."""

    low: float
    expected: float
    high: float

    def __str__(self) -> str:
        return f"{int(100 * self.low)}–{min(round(100 * self.high), 99 if self.low < 1 else 100)}%"


def measured_from_the_start(evidence: Evidence) -> bool:
    """Return whether the estimate was measured for such votes: the heart alone, or opinions alone."""
    if is_excerpt(evidence):
        return False
    if evidence.opinions:
        return len(evidence.opinions) == len(evidence.votes)
    return evidence.signals == ("ecg",) and not evidence.provisional and evidence.familiarity >= 0.5


def can_be_shown(evidence: Evidence, answer_count: int) -> bool:
    """Return whether the estimate deserves to be shown after this many answers; never for an excerpt."""
    tested = answer_count >= ANSWERS_TO_JUDGE_BY and not is_excerpt(evidence)
    return tested or measured_from_the_start(evidence)


def error_rates(
    doubt: float, evidence: Evidence, runs: AnsweredRuns, blind: Mask, sway: Floats | float
) -> Floats:
    """Return the highest, the expected and the lowest share of errors among the unreviewed epochs.

    ``doubt`` is the mean probability, over those epochs, that the chain gives to classes that are not shown.
    ``blind`` tells which of the ``runs`` were answered blind, and ``sway`` is `AnswerLog.sway`.
    """
    answers, expected = runs.classes, runs.expected
    seen, foreseen = 1 - expected[np.arange(len(answers)), answers], 1 - np.sum(expected**2, axis=1)
    surprise = max(
        (seen.sum() + _PRIOR_SURPRISES) / (foreseen.sum() + _PRIOR_SURPRISES),
        (seen[blind].sum() + _PRIOR_BLIND_SURPRISES) / (foreseen[blind].sum() + _PRIOR_BLIND_SURPRISES),
    )
    untested = _ANSWERS_TO_HALVE / (_ANSWERS_TO_HALVE + len(answers))
    doubt = min(max(doubt, 1e-4), 1 - 1e-4)
    log_odds = (
        _BY_DOUBT * np.log(doubt / (1 - doubt))
        + _OPTIMISM
        - (_LESS_FOR_AN_OPINION if len(evidence.opinions) == 1 else 0.0)
        + _BY_SURPRISE * np.log(surprise)
    )
    guess = 0.0 if measured_from_the_start(evidence) else _UNMEASURED * untested
    by_eog = any("eog" in vote.spec.signals and not vote.opinion for vote in evidence.votes)
    half_width = _HALF_WIDTH + _EXTRA_AT_FIRST * untested
    offsets = np.array([guess + half_width, guess, -half_width - by_eog * _EXTRA_FOR_EOG])
    offsets += _BY_SWAY * np.maximum(sway - _SWAY_BY_CHANCE, 0.0)
    rates = 1 / (1 + np.exp(-log_odds - offsets))
    return np.asarray(np.maximum(rates, [min(_LEAST_BY_DOUBT * doubt, _UP_TO), 0, 0]))


def is_excerpt(evidence: Evidence) -> bool:
    """Return whether the votes cover too little of a night for any estimate."""
    return bool(max(vote.usable.sum() for vote in evidence.votes) < WHOLE_NIGHT)
