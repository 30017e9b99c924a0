"""Decoding a night around the technician's answers. The window and the simulations share it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.crf.chain import FREE, Chain, Posterior
from sleepviewer.features.design import Tables
from sleepviewer.models.evidence import Evidence
from sleepviewer.review.components import principal_components
from sleepviewer.review.estimate import AgreementRange, error_rates
from sleepviewer.review.learning import AnsweredRuns, NightLearner, enough_to_learn, run_ends
from sleepviewer.review.policy import expected_gain
from sleepviewer.review.weighing import Weigher

FIRST_VERSION, VERSION = 1, 3
"""The ways to decode. A night records the one that it was answered under, so that it reopens as it was.

Version 1 takes each answer as certain, and learns nothing. Version 2 favours the opinions' own stages
however many answers there are. Any change to what a version gives, here or in the modules that it calls,
needs a new one.
"""

SLIP = 0.12
"""The weight that an answer leaves to each other stage, beside 1 for its own, in decoding the neighbours."""

_ANSWERS_TO_END_FAVOUR = 20
"""The favour that an opinion's own stages have fades over this many answers."""

JUDGED_BY = ("eeg", "emg")
"""The signals that a technician scores by. Learning reads them even where no expert does."""


class Decoder:
    """One night's evidence, ready to be decoded.

    Parameters
    ----------
    excluded
        By signal, the epochs flagged as artefact.
    components
        What `components_for` returns. Without them, learning has only the scores and the time to go by.

    Attributes
    ----------
    shares
        Votes by epochs: the factor on each vote's scores, before any answer.
    covered
        The epochs for which some vote is available.
    """

    def __init__(
        self,
        evidence: Evidence,
        excluded: Mapping[str, Mask] | None = None,
        components: Mapping[str, Floats] | None = None,
    ) -> None:
        self.evidence = evidence
        self.shares = evidence.shares(excluded)
        self.covered: Mask = np.asarray(self.shares.any(axis=0))
        self.chain = evidence.chain(self.shares)
        self.components = dict(components or {})
        for signal, flagged in (excluded or {}).items():
            if signal in self.components:
                self.components[signal] = np.where(flagged[:, None], 0.0, self.components[signal])
        self._votes = self.shares[:, :, None] * np.array([vote.scores for vote in evidence.votes])
        self._learner = NightLearner(self._votes, self.components)
        self._weigher = Weigher(evidence, self.shares)

    def decode(self, locked: Integers, version: int = VERSION) -> Decoding:
        """Decode the night around ``locked``: for each epoch, the class index of its answer, or `FREE`.

        A night that was answered under an earlier `VERSION` is decoded by that ``version``.
        """
        answers = self._answer_scores(locked, -np.inf if version == FIRST_VERSION else np.log(SLIP))
        learns = version != FIRST_VERSION and enough_to_learn(locked)
        factors: Floats = np.ones(len(self._votes))
        chain = self.chain
        if learns:
            middles = np.sum(run_ends(locked), axis=0) // 2
            factors = self._weigher.factors(middles, locked[middles])
            chain = _plus(chain, np.tensordot(factors - 1, self._votes, 1))
        posterior = _plus(chain, answers).posterior()
        runs = AnsweredRuns.of(locked, posterior, chain.scores)
        if learns:
            posterior = _plus(chain, answers + self._learner.correction(runs)).posterior()
        return Decoding(self, locked, posterior, runs, factors, learns, version)

    def _answer_scores(self, locked: Integers, otherwise: float) -> Floats:
        """Return epochs by classes: ``otherwise`` for each class but the answered one, else 0."""
        size = len(self.evidence.decision.classes)
        rows = np.vstack([np.where(np.eye(size, dtype=bool), 0.0, otherwise), np.zeros(size)])
        return np.asarray(rows[locked])  # FREE is -1, the last row.

    # The names under which these were released.
    read = decode
    heard = property(lambda self: self.covered)


def components_for(evidence: Evidence, tables: Tables) -> dict[str, Floats]:
    """Return, by signal, the `principal_components` that learning from the reviewer's answers reads.

    The signals are those of the votes, and EEG and chin EMG besides.
    """
    return principal_components(tables, {*evidence.signals, *JUDGED_BY})


def _plus(chain: Chain, scores: Floats) -> Chain:
    return replace(chain, scores=chain.scores + scores[:, chain.labels])


@dataclass(frozen=True, eq=False)
class Decoding:
    """The night as decoded around some answers.

    Attributes
    ----------
    locked
        For each epoch, the class index of its answer, or `FREE`.
    posterior
        In it an answer is strong evidence, but no certainty.
    runs
        The answers, with what the chain expected of each.
    factors
        By vote, how the answers have changed its weight.
    learnt
        Whether there were enough answers to learn from.
    """

    decoder: Decoder
    locked: Integers
    posterior: Posterior
    runs: AnsweredRuns
    factors: Floats
    learnt: bool
    version: int

    @property
    def shares(self) -> Floats:
        """Votes by epochs: the factor on each vote's scores, before any answer."""
        return self.decoder.shares

    @property
    def weights(self) -> Floats:
        """Each vote's part of all the weight, as the answers have adjusted it."""
        weights = self.shares.sum(axis=1) * self.factors
        return np.asarray(weights / max(weights.sum(), 1e-12))

    @property
    def learnt_signals(self) -> tuple[str, ...]:
        """The keys of the signals whose features the correction reads."""
        return tuple(self.decoder.components) if self.learnt else ()

    @cached_property
    def classes(self) -> Integers:
        """Each epoch's class: its answer if it has one, and -1 if it has neither an answer nor a vote."""
        decoder, favour = self.decoder, np.minimum(self.factors, 1.0)
        if self.version >= 3:
            favour = favour * max(1 - len(self.runs.classes) / _ANSWERS_TO_END_FAVOUR, 0.0)
        chosen = decoder.evidence.decide(self.posterior, decoder.shares, favour)
        return np.where(decoder.covered & (self.locked == FREE), chosen, self.locked)

    @cached_property
    def probabilities(self) -> Floats:
        """Epochs by classes; NaN where there is no class."""
        return np.where(self.classes[:, None] >= 0, self.posterior.probabilities, np.nan)

    @cached_property
    def priority(self) -> Floats:
        """For each epoch, how many errors its answer is expected to remove."""
        return expected_gain(self.posterior, self.decoder.covered & (self.locked == FREE))

    def next_epoch(self, candidates: Mask) -> int | None:
        """Return the epoch to review next: the candidate of highest priority, or None if there is none.

        ``candidates`` is a mask. Epochs with no vote come last.
        """
        if not candidates.any():
            return None
        priority = np.where(self.decoder.covered, self.priority, -1.0)
        return int(np.where(candidates, priority, -np.inf).argmax())

    @cached_property
    def chance_of_error(self) -> Floats:
        """For each epoch, the chain's probability of another class than its own; 0 if it is answered."""
        doubt = 1 - self.posterior.probabilities[np.arange(len(self.locked)), self.classes]
        return np.where(self.locked == FREE, doubt, 0.0)

    def agreement(
        self, scored: Mask, reviewed: Mask, blind: Mask | None = None, sway: Floats | float = 0.0
    ) -> AgreementRange:
        """Return the share of the ``scored`` epochs that a full review should leave as they are.

        ``blind`` marks the epochs that were answered with their automatic stage hidden, and ``sway`` is
        `AnswerLog.sway`.
        """
        unreviewed = scored & ~reviewed
        if not unreviewed.any():
            return AgreementRange(1.0, 1.0, 1.0)
        doubt = float(self.chance_of_error[unreviewed].mean())
        blind = np.zeros(len(scored), bool) if blind is None else blind
        errors = error_rates(doubt, self.decoder.evidence, self.runs, blind[self.runs.firsts], sway)
        return AgreementRange(*(1 - errors * unreviewed.sum() / scored.sum()).tolist())

    def estimated_agreement(self, blind: Mask | None = None, sway: Floats | float = 0.0) -> float:
        """Return the share of epochs on which a full review would agree with this decoding."""
        if not self.decoder.covered.any():
            return np.nan
        return self.agreement(self.classes >= 0, self.locked != FREE, blind, sway).expected

    guide = property(lambda self: self.decoder, doc="The name under which `decoder` was released.")
