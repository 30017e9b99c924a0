"""The first-order CRF, trained by CRFsuite."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from sleepviewer.core.arrays import true_runs
from sleepviewer.models.chain import as_markov_chain
from sleepviewer.models.examples import Examples
from sleepviewer.models.expert import Head

_UNSEEN = -8.0  # The bias of a class that the training nights lack: a lock can still choose it.


def fit(examples: Examples, *, l2: float = 30.0, l1: float = 0.0) -> Head:
    """Train, and return the weights with the bias folded into a Markov chain's transitions."""
    with TemporaryDirectory() as folder:
        crf = train_crfsuite(examples, Path(folder) / "crf", l2=l2, l1=l1)
        head = head_of(crf, examples.nights[0].inputs.shape[1], examples.size)
        crf.tagger_.close()
    return Head(head.weights, np.zeros(examples.size), as_markov_chain(head.transitions + head.bias))


def train_crfsuite(examples: Examples, path: Path, *, l2: float, l1: float = 0.0) -> Any:
    """Return a fitted ``sklearn_crfsuite.CRF``. Unlabelled epochs cut a night into separate sequences."""
    from sklearn_crfsuite import CRF

    spans = [
        (night, slice(first, stop))
        for night in examples.nights
        for first, stop in zip(*true_runs(night.labels >= 0), strict=True)
    ]
    crf = CRF(
        c1=l1,
        c2=l2,
        max_iterations=100,
        delta=1e-4,
        period=5,
        min_freq=-1e30,  # By default CRFsuite drops each feature whose values sum below zero.
        all_possible_states=True,
        all_possible_transitions=True,
        model_filename=str(path),
    )
    return crf.fit(
        (items_of(night.inputs[span]) for night, span in spans),
        ([str(label) for label in night.labels[span]] for night, span in spans),
    )


def items_of(inputs: np.ndarray) -> list[dict[str, float]]:
    """Return a night's inputs as CRFsuite takes them."""
    names = [*map(str, range(inputs.shape[1])), "bias"]
    return [dict(zip(names, [*row, 1.0], strict=True)) for row in inputs.tolist()]


def head_of(crf: Any, width: int, size: int) -> Head:
    """Return a fitted CRF's weights exactly as they are."""
    weights, transitions = np.zeros((width, size)), np.zeros((size, size))
    bias = np.array([0.0 if str(label) in crf.classes_ else _UNSEEN for label in range(size)])
    for (name, label), weight in crf.state_features_.items():
        (bias if name == "bias" else weights[int(name)])[int(label)] = weight
    for (before, after), weight in crf.transition_features_.items():
        transitions[int(before), int(after)] = weight
    return Head(weights, bias, transitions)
