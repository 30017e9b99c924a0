import math
from datetime import datetime

import numpy as np
import pytest

from sleepviewer.core import agreement
from sleepviewer.core.comparison import compare
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import FIVE_STAGES


def nights(*texts):
    return {name: Hypnogram(text.split()) for name, text in zip("abcde", texts, strict=False)}


def test_kappa_and_confusion_agree_with_scikit_learn():
    from sklearn import metrics

    chance = np.random.default_rng(0)
    first = chance.choice([*FIVE_STAGES, "?"], 500)
    second = np.where(chance.random(500) < 0.6, first, chance.choice([*FIVE_STAGES, "?"], 500))
    both = (first != "?") & (second != "?")
    a, b = Hypnogram(first), Hypnogram(second)
    pair = compare({"a": a, "b": b}).pairs[0]
    np.testing.assert_array_equal(pair.confusion, metrics.confusion_matrix(first, second, labels=FIVE_STAGES))
    assert (pair.epochs, pair.accuracy) == (both.sum(), pytest.approx(np.mean(first[both] == second[both])))
    for count in (5, 4, 3):
        right = metrics.cohen_kappa_score(a.merged(count).stages[both], b.merged(count).stages[both])
        assert pair.kappa[count] == pytest.approx(right)


def test_kappa_is_undefined_without_variety_or_epochs():
    assert math.isnan(compare(nights("W W", "W W")).pairs[0].kappa[5])
    assert math.isnan(compare(nights("W ?", "? W")).pairs[0].accuracy)


def test_fleiss_kappa_of_a_worked_example():
    # Agreement by epoch is 1, 1/3, 1 and 1/3; W and N2 have half the votes each: (2/3 - 1/2) / (1 - 1/2).
    comparison = compare(nights("W W N2 N2 W", "W W N2 N2 ?", "W N2 N2 W REM"))
    assert (comparison.fleiss_kappa, comparison.epochs) == (pytest.approx(1 / 3), 4)


def test_the_consensus_is_the_majority_and_a_tie_goes_to_the_most_typical_scorer():
    scorings = ["N1 N2 W ? ?", "W N2 N3 ? N1", "W N3 REM ? ?"]
    assert " ".join(agreement.consensus([np.array(text.split()) for text in scorings])) == "W N2 N3 ? N1"
    assert " ".join(compare(nights(*scorings)).consensus.stages) == "W N2 N3 ? N1"
    assert compare(nights("W", "W")).consensus is None


def test_light_agrees_with_n2_and_unscored_with_anything():
    comparison = compare(nights("N2 N3 W N1 REM", "Light Light ? N2 REM"))
    assert comparison.disagreements.tolist() == [False, True, False, True, False]
    assert math.isnan(comparison.pairs[0].kappa[5])
    assert comparison.pairs[0].classes == ("W", "Light", "N3", "REM")
    assert [comparison.next_disagreement(epoch) for epoch in (0, 1, 3)] == [1, 3, None]
    assert comparison.next_disagreement(4, backwards=True) == 3


@pytest.mark.parametrize(
    "late",
    [
        Scoring(Hypnogram(["N1", "N2"], onset=30)),
        Scoring(Hypnogram(["N1", "N2"]), start=datetime(2024, 1, 2)),
        Scoring(Hypnogram(["N1", "N2"]), start=datetime(1985, 1, 1, 0, 0, 5), dated=False),
    ],
)
def test_scorings_are_matched_by_time_in_either_order(late):
    early = Scoring(Hypnogram(["W", "N1", "N2"]), start=datetime(2024, 1, 1, 23, 59, 30))
    for scorings in ({"a": early, "b": late}, {"b": late, "a": early}):
        comparison = compare(scorings)
        assert (" ".join(comparison.hypnograms["b"].stages), comparison.pairs[0].accuracy) == ("? N1 N2", 1)
        assert comparison.warnings


def test_one_scoring_is_not_enough():
    with pytest.raises(SleepViewerError, match="at least two"):
        compare(nights("W"))
