"""Corrections to a chain's weights, learnt from locked epochs alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.models.chain import FREE, Chain
from sleepviewer.models.likelihood import Stretches, allowed_states, free_probabilities, locked_likelihood
from sleepviewer.models.optimise import Parameter, maximise, whitening

_STEPS = 14
_TRANSITION_L2 = 20.0
_PERSON_L2 = 10.0


@dataclass(frozen=True, eq=False)
class Correction:
    """What is added: ``inputs @ weights`` to the scores, and ``transitions`` to the chain's."""

    weights: Floats
    transitions: Floats


@dataclass(frozen=True, eq=False)
class Lessons:
    """Reviewed nights as stretches side by side, under the model as it is.

    Attributes
    ----------
    scores
        Epochs by states by stretches.
    inputs
        Epochs by stretches by whatever a correction may read.
    locked
        Epochs by stretches.
    subjects
        The index of each stretch's subject.
    """

    scores: Floats
    transitions: Floats
    labels: Integers
    inputs: Floats
    locked: Integers
    subjects: Integers

    @classmethod
    def of(
        cls,
        stretches: Stretches,
        chains: Sequence[Chain],
        inputs: Sequence[Floats],
        locked: Sequence[Integers],
        subjects: Sequence[str],
    ) -> Lessons:
        """Arrange nights. They share the mean of their transitions, which differ only with their signals."""
        return cls(
            np.ascontiguousarray(stretches.arrange([chain.scores for chain in chains]).transpose(0, 2, 1)),
            np.mean([chain.transitions for chain in chains], axis=0),
            chains[0].labels,
            stretches.arrange(inputs),
            stretches.arrange(locked, FREE),
            np.unique(subjects, return_inverse=True)[1][stretches.nights],
        )

    def only(self, chosen: Mask) -> Lessons:
        """Return some of the stretches."""
        scores, inputs = (np.compress(chosen, self.scores, axis=2), np.compress(chosen, self.inputs, axis=1))
        return Lessons(
            scores, self.transitions, self.labels, inputs, self.locked[:, chosen], self.subjects[chosen]
        )

    def no_change(self) -> Correction:
        """Return the correction that changes nothing."""
        size = len(self._members.T)
        return Correction(np.zeros((self.inputs.shape[2], size)), np.zeros((size, size)))

    def likelihoods(self, correction: Correction) -> Floats:
        """Return each stretch's log likelihood of its locked epochs."""
        return locked_likelihood(*self._corrected(correction), allowed_states(self.locked, self.labels))[0]

    def probabilities(self, correction: Correction) -> Floats:
        """Return epochs by stretches by classes, with no epoch locked."""
        return np.asarray(free_probabilities(*self._corrected(correction)).transpose(0, 2, 1) @ self._members)

    def learn(self, l2: float, tick: Callable[[], None] = lambda: None) -> Correction:
        """Maximise the locked-against-free likelihood, pulled toward no change, with a ``tick`` a step.

        Each subject also gets a bias of their own, which is then thrown away. It takes up what is peculiar to
        that person, and would otherwise be passed on to everybody else.
        """
        allowed, members, zero = allowed_states(self.locked, self.labels), self._members, self.no_change()
        rows = self.inputs.reshape(-1, self.inputs.shape[2])
        owners = np.eye(self.subjects.max() + 1)[self.subjects]

        def objective(values: dict[str, Floats]) -> tuple[float, dict[str, Floats]]:
            tick()
            scores, steps = self._corrected(Correction(values["weights"], values["transitions"]))
            scores += (owners @ values["people"] @ members.T).T
            likelihoods, on_scores, on_steps = locked_likelihood(scores, steps, allowed)
            on_rows = on_scores.transpose(1, 0, 2).reshape(len(members), -1).astype(np.float32)
            return float(likelihoods.sum()), {
                "weights": (on_rows @ rows).T @ members,
                "transitions": members.T @ on_steps @ members,
                "people": (on_scores.sum(axis=0) @ owners).T @ members,
            }

        answers = np.count_nonzero(self.locked != FREE)
        parameters = {
            "weights": Parameter(zero.weights.shape, l2, whitening(rows[::4], 1.0, l2)),
            "transitions": Parameter(
                zero.transitions.shape, _TRANSITION_L2, float(0.02 * answers + 2 * _TRANSITION_L2) ** -0.5
            ),
            "people": Parameter(
                (owners.shape[1], members.shape[1]),
                _PERSON_L2,
                float(len(rows) / owners.shape[1]) ** -0.5 * 2,
            ),
        }
        best = maximise(objective, parameters, steps=_STEPS)
        return Correction(best["weights"], best["transitions"])

    @property
    def _members(self) -> Floats:
        return np.eye(self.labels.max() + 1)[self.labels]

    def _corrected(self, correction: Correction) -> tuple[Floats, Floats]:
        rows = self.inputs.reshape(-1, self.inputs.shape[2])
        added = (rows @ correction.weights[:, self.labels].astype(np.float32)).reshape(*self.locked.shape, -1)
        steps = correction.transitions[np.ix_(self.labels, self.labels)]
        return self.scores + added.transpose(0, 2, 1), self.transitions + steps
