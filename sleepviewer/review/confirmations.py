"""Telling the confirmations that the technician meant from those that were given without looking.

Guided review asks where the model is in doubt, so someone who looks changes about every second stage. The
answers, in the order given, are taken as a hidden Markov chain of two states: looking, and not looking.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask, true_runs
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.messages import Code, Message
from sleepviewer.core.stages import stages_agree
from sleepviewer.crf.chain import Chain
from sleepviewer.library.edits import Kind, Marks, Target
from sleepviewer.review.blinding import automatic

_CHANGED_BY_DOUBT = 0.8
"""Of the stages that the model expects to be changed, someone who looks changes at least about this share."""

_CHANGED_UNSEEN = 0.02
_TO_STOP_LOOKING, _TO_LOOK_AGAIN = 0.001, 0.02
_NOT_LOOKING_AT_FIRST = 0.002

_SURE_OF_A_LAPSE, _WITHIN_A_LAPSE = 0.7, 0.2
"""The probability of not looking that a lapse must reach, and that down to which it then extends."""

_NO_LAPSE_BELOW = 3.0
"""A log likelihood ratio too low to make any stretch of answers a lapse. It saves running the chain."""

_PRIOR_CHANGES = 2.0
"""Added to both the changes that were made and those that were expected, so that a few can't decide."""

_ERROR_OF_BLIND = 0.3
"""By chance, the blind answers may miss this much sway. Beyond it, the stager is better than its doubt."""


def answer_marks(
    epochs: Iterable[int], number: int, before: Hypnogram, doubts: Floats, hidden: Mask, *, seen: bool
) -> list[Target]:
    """Return the marks that record how the automatic ones among ``epochs`` stood when they were answered.

    ``number`` is the answer's place in the night's order, and ``doubts`` the chance that each stage is wrong.
    ``seen`` says that the answer rests on the automatic stage; a hidden epoch's ``blind`` is then None.
    """
    shown = automatic(before)
    return [
        (Kind.ANSWER, epoch, {
            "number": number,
            "automatic": str(before.stages[epoch]),
            "doubt": round(float(doubts[epoch]), 3),
            "blind": None if seen and hidden[epoch] else bool(hidden[epoch]),
        })
        for epoch in epochs
        if shown[epoch]
    ]  # fmt: skip


@dataclass(frozen=True, eq=False)
class AnswerLog:
    """The answers to automatic epochs, in the order of the night.

    Attributes
    ----------
    numbers
        The order in which they were given, from 1. The epochs of a range share one.
    confirmed
        Whether the answer is the automatic stage, be it by Confirm or by that stage's key.
    doubts
        The model's probability, just before, that the automatic stage was wrong.
    blind
        Whether that stage was hidden. No answer is blind once a program has confirmed a hidden stage.
    """

    epochs: Integers
    stages: tuple[str, ...]
    numbers: Integers
    confirmed: Mask
    doubts: Floats
    blind: Mask

    @classmethod
    def of(cls, marks: Marks) -> AnswerLog:
        """Return a review's log. Answers of the releases that kept none are not in it."""
        stages: Mapping[int, str] = marks[Kind.STAGE]
        epochs = sorted(marks[Kind.ANSWER].keys() & stages.keys())
        found: list[Mapping[str, Any]] = [marks[Kind.ANSWER][epoch] for epoch in epochs]
        given = tuple(stages[epoch] for epoch in epochs)
        confirmed = [stages_agree(stage, mark["automatic"]) for stage, mark in zip(given, found, strict=True)]
        blind = [mark["blind"] for mark in found]
        return cls(
            np.array(epochs, int),
            given,
            np.array([mark["number"] for mark in found], int),
            np.array(confirmed, bool),
            np.array([mark["doubt"] for mark in found], float),
            np.array(blind, bool) & (None not in blind),
        )

    @property
    def next_number(self) -> int:
        """The number that the next answer gets."""
        return int(self.numbers.max(initial=0)) + 1

    def sway(self) -> Floats:
        """Return how much more readily stages were changed when hidden than when shown, as a log ratio.

        Blind answers are few, so the changes that the model expected are a second measure. The result is the
        greater of the two, that by the blind answers, and the lesser. The doubted answers are left out.
        """
        blind, shown = self.blind, ~self.blind & ~self._doubted
        usual = (np.sum(~self.confirmed[shown]) + _PRIOR_CHANGES) / (
            self.doubts[shown].sum() + _PRIOR_CHANGES
        )
        expected = usual * self.doubts[blind].sum()
        by_blind = np.log((np.sum(~self.confirmed[blind]) + _PRIOR_CHANGES) / (expected + _PRIOR_CHANGES))
        by_doubt = min(-np.log(usual), by_blind + _ERROR_OF_BLIND)
        return np.array([max(by_blind, by_doubt), by_blind, min(by_blind, by_doubt)])

    def doubted(self) -> list[int]:
        """Return the epochs whose confirmation seems to have been given without looking."""
        return [int(epoch) for epoch in self.epochs[self._doubted]]

    @cached_property
    def _doubted(self) -> Mask:
        """Neighbours that were given one stage in turn count as one answer, since the model errs in runs."""
        if not np.any(self.confirmed & ~self.blind):
            return np.zeros(len(self.epochs), bool)
        stages, in_turn = np.array(self.stages), np.abs(np.diff(self.numbers)) <= 1
        joined = in_turn & (np.diff(self.epochs) == 1) & (stages[1:] == stages[:-1]) & ~np.diff(self.blind)
        starts = np.append(True, ~joined)
        firsts, run_of = np.flatnonzero(starts), np.cumsum(starts) - 1
        confirmed, blind = np.logical_and.reduceat(self.confirmed, firsts), self.blind[firsts]
        doubts = np.maximum.reduceat(self.doubts, firsts)
        # Few changes among the blind answers show that the stager is better than the model's doubt says.
        borne_out = (np.sum(~confirmed[blind]) + _PRIOR_CHANGES) / (doubts[blind].sum() + _PRIOR_CHANGES)
        chances = _CHANGED_BY_DOUBT * min(borne_out, 1) * doubts
        unseen = np.zeros(len(firsts), bool)
        unseen[~blind] = _not_looking(self.numbers[firsts][~blind], confirmed[~blind], chances[~blind])
        return np.asarray((unseen & confirmed)[run_of])


def _not_looking(numbers: Integers, confirmed: Mask, chances_of_change: Floats) -> Mask:
    """Return for each answer whether it was given without looking. Those of one number share theirs."""
    chances = np.maximum(np.outer(chances_of_change, [1, 0]), _CHANGED_UNSEEN)
    logs = np.log(np.where(confirmed[:, None], 1 - chances, chances))
    step_of = (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]
    scores: Floats = np.column_stack([np.bincount(step_of, state) for state in logs.T]).astype(float)
    gains = np.cumsum(np.append(0.0, scores[:, 1] - scores[:, 0]))
    if np.max(gains - np.minimum.accumulate(gains)) < _NO_LAPSE_BELOW:
        return np.zeros(len(numbers), bool)
    scores[0] += np.log([1 - _NOT_LOOKING_AT_FIRST, _NOT_LOOKING_AT_FIRST])
    steps = np.log([[1 - _TO_STOP_LOOKING, _TO_STOP_LOOKING], [_TO_LOOK_AGAIN, 1 - _TO_LOOK_AGAIN]])
    chance = Chain.of(scores, steps).posterior().probabilities[:, 1]
    lapse = np.zeros(len(chance), bool)
    for first, stop in zip(*true_runs(chance > _WITHIN_A_LAPSE), strict=True):
        lapse[first:stop] = chance[first:stop].max() > _SURE_OF_A_LAPSE
    return np.asarray(lapse[step_of])


def doubt_cautions(doubted: Sequence[int]) -> tuple[str, ...]:
    """Return a sentence on the ``doubted`` epochs, if there are any."""
    caution = (
        f"{len(doubted)} automatic stages were confirmed where many corrections were expected. "
        "They are listed as reviewed, but may not have been checked."
    )
    return (Message(caution, Code.DOUBTED_CONFIRMATIONS),) if doubted else ()
