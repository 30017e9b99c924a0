from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import sleepviewer
from sleepviewer.core.feature_table import FeatureTable
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.stages import FIVE_STAGES, class_indices
from sleepviewer.crf.chain import FREE
from sleepviewer.library.edits import Action, Change, Edit
from sleepviewer.library.library import Library
from sleepviewer.models.evidence import decide
from tests.review.made import answer, recording_of, scored_review, weak_model, without_signals
from tests.staging.made import feature_night


def with_extra(family, seed=3):
    """Return a night that the weak model misreads, with a family whose values tell the stages apart."""
    night = feature_night(seed, epochs=720, montages=[("eog_shape", 5)], noise=3.0)
    telling = feature_night(seed, epochs=720, montages=[("eeg_shape", 9)], noise=0.4).tables["eeg_shape"]
    if family == "chin_emg":
        telling = FeatureTable(("tone", "lowest_tone", "bursts"), telling.values[:, :3])
    return replace(night, tables=night.tables | ({family: telling} if family else {}))


@pytest.mark.parametrize(("family", "title"), [("eeg_shape", "EEG"), ("chin_emg", "Chin EMG")])
def test_answers_mend_look_alike_epochs_hours_away(family, title):
    def later_half(night):
        with Library(temporary=True) as library:
            review = sleepviewer.open_review(recording_of(night), library, model=weak_model())
            assert (review.signals, list(review.scoring().quality)) == (("EOG",), ["eog"])
            for epoch in range(0, 300, 8):
                review.set_stage(epoch, night.stages[epoch])
            return np.mean((review.hypnogram.stages == night.stages)[420:]), review.scoring().signals

    (learnt, signals), (plain, _) = later_half(with_extra(family)), later_half(with_extra(None))
    assert learnt > plain + 0.15
    assert signals == ("EOG", f"{title} (learnt in review)")


def test_corrected_ranges_teach_too(library):
    night = with_extra("eeg_shape")
    review = sleepviewer.open_review(recording_of(night), library, model=weak_model())
    before = np.mean((review.hypnogram.stages == night.stages)[420:])
    for stage in FIVE_STAGES:
        review.set_stage(np.flatnonzero(night.stages[:240] == stage), stage)
    assert np.mean((review.hypnogram.stages == night.stages)[420:]) > before + 0.3


def test_the_night_depends_on_the_answers_alone(library):
    review, truth = scored_review(library)
    answer(review, truth, 20)
    shown = review.hypnogram
    answer(review, truth, 5)
    for _ in range(5):
        review.undo()
    with Library(temporary=True) as other:
        backwards, _ = scored_review(other)
        for epoch in review.answered[::-1]:
            backwards.set_stage(epoch, truth[epoch])
    for same in (review, scored_review(library)[0], backwards):
        np.testing.assert_array_equal(same.hypnogram.probabilities, shown.probabilities)


def test_a_slip_keeps_its_stage_but_leaves_a_long_run_alone(library):
    stages = ["W"] * 60 + ["N2"] * 80 + ["REM"] * 60
    review = sleepviewer.open_review(without_signals(200), library, opinions=[Hypnogram(stages)])
    review.set_stage(100, "N3")
    assert np.flatnonzero(review.hypnogram.stages != stages).tolist() == [100]


def test_a_slip_turns_fewer_epochs_than_a_certain_answer_would(library):
    review, _ = scored_review(library, noise=2.5)
    decoder, before = review.state.decoding.decoder, review.state.decoding
    turned = np.zeros(2)
    for epoch in range(10, 350, 10):
        locked = np.full(360, FREE)
        locked[epoch] = before.probabilities[epoch].argsort()[1]
        turned += [
            np.sum(decoder.decode(locked, version).classes != before.classes) - 1 for version in (1, 2)
        ]
    assert turned[1] < turned[0] / 3


def test_a_night_of_the_first_release_keeps_its_stages_until_the_next_answer(library):
    review, truth = scored_review(library)
    epochs, evidence = range(0, 360, 15), review.evidence
    changes = [(Change("stage", epoch, None, truth[epoch]),) for epoch in epochs]
    library.append_edits(
        review.night, [Edit(Action.EDIT, "Score", "", datetime.now(UTC), c) for c in changes]
    )
    locked = np.full(360, FREE)
    locked[epochs] = class_indices(truth, FIVE_STAGES)[epochs]
    then = np.array(FIVE_STAGES)[
        decide(evidence.decision, evidence.chain(evidence.shares()).posterior(locked))
    ]
    review, _ = scored_review(library)
    review.set_note(3, "no answer")
    review.skip(review.next_to_review())
    assert review.hypnogram.stages.tolist() == then.tolist()
    review.confirm(1)
    assert review.state.decoding.learnt
    assert review.hypnogram.stages.tolist() != then.tolist()
    review.undo()
    assert review.hypnogram.stages.tolist() == then.tolist()


def test_the_range_waits_for_answers_where_it_is_unmeasured(library):
    review, truth = scored_review(library, epochs=720)
    answer(review, truth, 29)
    assert review.agreement_range() is None
    answer(review, truth, 1)
    assert review.agreement_range() is not None


def test_over_several_nights_the_range_is_near_the_truth_and_errs_on_the_cautious_side(library):
    """Whether one night falls inside its range is a draw, which rounding can steer."""
    nights = []
    for seed in range(4):
        review, truth = scored_review(library, seed, epochs=720)
        answer(review, truth, 60)
        estimate = review.agreement_range()
        nights.append(
            (estimate.low, estimate.expected, estimate.high, np.mean(review.hypnogram.stages == truth))
        )
    low, expected, high, true = np.transpose(nights)
    assert np.all(low < true)
    assert 0 < np.mean(true - expected) < 0.1
    assert 0.05 < np.mean(high - low) < 0.2


def test_an_excerpt_has_no_range(library):
    review, truth = scored_review(library, epochs=100)
    answer(review, truth, 40)
    assert review.agreement_range() is None
