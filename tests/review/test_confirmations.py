"""Answers that can be trusted: confirmations given without looking, and blind epochs."""

import numpy as np
import pytest

import sleepviewer
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.formats.scorings import read_scoring, write_scoring
from sleepviewer.library.library import Library
from sleepviewer.review.blinding import Blinding
from sleepviewer.review.confirmations import AnswerLog
from sleepviewer.training.retraining.gathering import reviewed_night
from tests.review.made import answer, scored_review, without_signals


def confirm_unseen(review, count):
    for _ in range(count):
        review.confirm(review.next_to_review())


def test_confirming_unseen_teaches_nothing_and_does_not_raise_the_estimate(library):
    review, _ = scored_review(library, epochs=720)
    before, estimate = review.hypnogram, review.estimated_agreement()
    confirm_unseen(review, 50)
    rest = ~review.hypnogram.reviewed
    assert len(review.doubted) == 50
    np.testing.assert_array_equal(review.hypnogram.probabilities[rest], before.probabilities[rest])
    assert (review.estimated_agreement(), review.agreement_range()) == (pytest.approx(estimate), None)
    assert "50 automatic stages were confirmed" in review.warnings[-1]
    assert set(reviewed_night(library, review.night).answers) == {"?"}
    assert scored_review(library, epochs=720)[0].doubted == review.doubted
    for _ in range(47):
        review.undo()
    assert review.doubted == []


@pytest.mark.parametrize("anonymise", [False, True])
def test_exports_say_that_confirmations_are_doubted(library, tmp_path, anonymise):
    review, _ = scored_review(library, epochs=720)
    review.confirm(range(720))
    for format in ("csv", "bids", "nsrr", "profusion", "luna"):
        write_scoring(review.scoring(), tmp_path / f"{format}.tsv", format=format, anonymise=anonymise)
        written = "".join(path.read_text() for path in tmp_path.glob(f"{format}.*"))
        assert f"{len(review.doubted)} automatic stages were confirmed" in written
    assert "may not have been checked" in read_scoring(tmp_path / "bids.tsv").caution
    with Library(temporary=True) as other:
        again, _ = scored_review(other, epochs=720)
        again.start_from(read_scoring(tmp_path / "csv.tsv"))
        assert np.flatnonzero(~again.hypnogram.reviewed).tolist() == review.doubted


def test_the_careful_answers_before_a_lapse_still_count(library):
    review, truth = scored_review(library, epochs=720)
    answer(review, truth, 30)
    confirm_unseen(review, 40)
    doubted = np.isin(review.answered, review.doubted)
    assert doubted[30:70].sum() >= 30
    assert not doubted[:20].any()
    assert review.state.decoding.learnt


def test_confirming_a_whole_night_at_once_is_no_full_review(library):
    review, _ = scored_review(library, epochs=720)
    review.confirm(range(720))
    assert len(review.doubted) > 600
    assert review.agreement_range() is None


def test_confirming_what_is_right_is_as_good_as_its_key(library):
    keyed, truth = scored_review(library, epochs=720)
    answer(keyed, truth, 60)
    with Library(temporary=True) as other:
        review, _ = scored_review(other, epochs=720)
        for _ in range(60):
            epoch = review.next_to_review()
            if review.hypnogram.stages[epoch] == truth[epoch]:
                review.confirm(epoch)
            else:
                review.set_stage(epoch, truth[epoch])
    assert (review.doubted, review.hypnogram.stages.tolist()) == ([], keyed.hypnogram.stages.tolist())


def test_scoring_a_night_from_start_to_end_is_not_doubted(library):
    review, truth = scored_review(library, noise=1.0)
    for epoch in range(200):
        review.set_stage(epoch, truth[epoch])
    assert review.doubted == []


def test_blind_answers_show_that_a_stager_is_simply_right(library):
    truth = scored_review(library, epochs=720)[1]
    review = sleepviewer.open_review(without_signals(720), library, opinions=[Hypnogram(truth)])
    answer(review, truth, 60)
    assert review.doubted == []
    assert review.agreement_range().expected > 0.85


def test_every_third_stop_is_hidden_with_its_neighbours(library):
    review, truth = scored_review(library, epochs=720)
    hidden = []
    for _ in range(6):
        hidden.append(review.hidden[review.next_to_review()])
        assert (20 <= review.hidden.sum() <= 41) if hidden[-1] else not review.hidden.any()
        assert not np.any(review.hidden & review.hypnogram.reviewed)
        answer(review, truth, 1)
    assert hidden == [False, False, True] * 2
    review.undo()
    assert review.hidden[review.next_to_review()]
    review.set_finished()
    assert not review.hidden.any()
    review.blinding = Blinding.ALWAYS
    np.testing.assert_array_equal(review.hidden, ~review.hypnogram.reviewed)


def test_a_technician_who_is_swayed_by_the_stage_shown_lowers_the_estimate(library):
    review, truth = scored_review(library, epochs=720, noise=3.0)
    for count in range(60):
        epoch = review.next_to_review()
        review.set_stage(
            epoch, review.hypnogram.stages[epoch] if count % 3 == 0 or count % 6 == 1 else truth[epoch]
        )
    assert review.state.log.blind.sum() == 20
    blind = np.isin(np.arange(720), review.state.log.epochs[review.state.log.blind])
    assert review.estimated_agreement() < review.state.decoding.estimated_agreement(blind)


def test_too_few_changes_widen_the_range_downwards_where_the_blind_answers_miss_the_sway(library):
    blind = np.arange(60) % 3 == 2
    confirmed = np.where(blind, np.arange(60) % 30 > 11, np.arange(60) % 12 > 3)
    log = AnswerLog(
        np.arange(0, 600, 10), ("N2",) * 60, np.arange(1, 61), confirmed, np.full(60, 0.55), blind
    )
    review, truth = scored_review(library, epochs=720)
    answer(review, truth, 10)
    scored, reviewed = review.hypnogram.scored, review.hypnogram.reviewed
    plain, swayed = (review.state.decoding.agreement(scored, reviewed, sway=sway) for sway in (0, log.sway()))
    assert log.doubted() == []
    assert swayed.low < plain.low - 0.01
    assert (swayed.expected, swayed.high) == (plain.expected, plain.high)


def test_no_answer_is_blind_for_a_program_that_confirms_hidden_stages(library):
    review, truth = scored_review(library)
    answer(review, truth, 5)
    assert review.state.log.blind.sum() == 1
    confirm_unseen(review, 1)
    assert not review.state.log.blind.any()


def test_only_blind_answers_can_raise_the_estimate_by_surprising_little(library):
    review, _ = scored_review(library, epochs=720, noise=1.0)
    for epoch in range(5, 720, 20):
        review.set_stage(epoch, review.hypnogram.stages[epoch])
    decoding, answered = review.state.decoding, review.state.decoding.locked >= 0
    assert decoding.estimated_agreement(answered) > decoding.estimated_agreement()
