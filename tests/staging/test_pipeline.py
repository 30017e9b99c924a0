from dataclasses import replace

import numpy as np
import pytest

import sleepviewer
from sleepviewer.core.errors import NoUsableSignalError
from sleepviewer.core.feature_table import FeatureTable
from sleepviewer.core.recording import Channel, Role
from sleepviewer.crf.chain import Chain
from sleepviewer.demo.night import synthetic_night
from sleepviewer.evaluation.folds import apply_model
from sleepviewer.evaluation.metrics import headline
from sleepviewer.formats.scorings.safe_words import is_safe
from sleepviewer.models.classifiers.catalogue import CLASSIFIERS
from sleepviewer.models.expert import Head
from sleepviewer.models.store import load_model, save_model
from sleepviewer.staging.pipeline import cautions
from sleepviewer.staging.voting import decode, gather_evidence
from sleepviewer.training.augmentation import with_gain
from sleepviewer.training.trainer import Trainer
from tests.staging.made import feature_night


@pytest.fixture(scope="module")
def night():
    return synthetic_night(hours=1.5, seed=1)[0]


@pytest.fixture(scope="module")
def model():
    return Trainer().fit([feature_night(seed) for seed in range(8)])


def flattened(recording, roles, start=0, stop=None):
    def flat(channel):
        samples = channel.samples()
        samples[round(start * channel.rate) : stop and round(stop * channel.rate)] = 0
        return Channel.from_array(channel.label, samples, channel.rate, unit=channel.unit, role=channel.role)

    return replace(recording, channels=tuple(flat(c) if c.role in roles else c for c in recording.channels))


@pytest.mark.parametrize("name", ["general", "apnoea"])
@pytest.mark.parametrize("use", [["ecg"], ["resp"], ["eog"], ["ecg", "resp"], None])
def test_any_mix_of_signals_is_scored(night, name, use):
    scoring = sleepviewer.score(night, model=name, use=use)
    assert scoring.hypnogram.scored.mean() > 0.95
    assert set(scoring.quality) == set(use or ["ecg", "resp", "eog"])
    np.testing.assert_allclose(scoring.hypnogram.probabilities[scoring.hypnogram.scored].sum(axis=1), 1)
    assert any("Provisional" in warning for warning in scoring.warnings) == (use == ["resp"])


def test_an_epoch_with_no_usable_signal_is_unscored_and_one_loose_lead_costs_none(night):
    hypnogram = sleepviewer.score(flattened(night, set(Role) - {Role.EMG}, 1800, 2400)).hypnogram
    assert set(hypnogram.stages[61:79]) == {"?"}
    assert np.isnan(hypnogram.probabilities[61:79]).all()
    assert hypnogram.scored[:58].all()
    assert sleepviewer.score(flattened(night, {Role.ECG}, 1800, 2400)).hypnogram.scored.all()


def test_a_recording_with_no_usable_signal_is_refused_by_name(night):
    with pytest.raises(NoUsableSignalError, match="Synthetic demo night: has no usable signal"):
        sleepviewer.score(flattened(night, set(Role)))


@pytest.mark.parametrize("epochs", [1, 2, 30, 149, 150])
def test_one_expert_speaks_for_a_recording_of_any_length(model, epochs):
    evidence = gather_evidence(model, feature_night(50, epochs=epochs).tables)
    assert [vote.spec.scope for vote in evidence.votes] == ["night" if epochs == 150 else "excerpt"]
    assert (decode(evidence)[0] >= 0).all()


def test_excerpts_are_scored_at_any_gain(model):
    for gain in (0.5, 3.0):
        nights = [feature_night(seed, epochs=30) for seed in range(100, 120)]
        nights = [replace(n, tables={"eog_shape": with_gain(n.tables["eog_shape"], gain)}) for n in nights]
        assert headline(apply_model(model, nights))["kappa_5"] > 0.7


def test_in_two_days_each_night_is_found_and_normalised_by_itself(model):
    nights = [feature_night(seed, epochs=1000) for seed in (60, 61)]
    awake = np.vstack([n.tables["eog_shape"].values[n.stages == "W"] for n in nights])
    day = awake[np.random.default_rng(0).integers(len(awake), size=1880)]
    values = np.vstack([day, nights[0].tables["eog_shape"].values, day, nights[1].tables["eog_shape"].values])
    evidence = gather_evidence(
        model, {"eog_shape": FeatureTable(nights[0].tables["eog_shape"].names, values)}
    )
    assert np.abs(evidence.periods[:, 0] - [1880, 4760]).max() <= 120
    stages = np.array(model.classes)[decode(evidence)[0]]
    assert np.mean(stages[1880:2880] == nights[0].stages) > 0.85
    assert np.mean(stages[:1800] == "W") > 0.9


def test_far_from_the_training_data_it_says_so_and_is_less_sure(model):
    table = feature_night(70).tables["eog_shape"]
    near, far = (
        gather_evidence(model, {"eog_shape": FeatureTable(table.names, table.values * by)}) for by in (1, 3)
    )
    assert (cautions(near), near.familiarity > 0.8, far.familiarity) == ((), True, 0)
    assert "This night differs in its EOG from" in cautions(far)[0]
    assert is_safe(cautions(far)[0])
    assert far.shares().max() < near.shares().max()


def test_a_joint_expert_speaks_where_it_can_and_single_ones_elsewhere():
    both = (("eog_shape", 0), ("eeg_shape", 1))
    joint = Trainer("ld").fit([feature_night(seed, montages=both) for seed in range(3)])
    tables = feature_night(9, montages=both).tables
    tables["eeg_shape"].values[200:] = np.nan
    evidence = gather_evidence(joint, tables)
    speaking = {
        vote.spec.title: share > 0 for vote, share in zip(evidence.votes, evidence.shares(), strict=True)
    }
    assert speaking["EOG + EEG"].tolist() == (~speaking["EOG"]).tolist() == [True] * 200 + [False] * 160
    assert not speaking["EEG"].any()


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_each_classifier_is_saved_and_scores_the_same_afterwards(classifier, tmp_path):
    trained = Trainer(classifier, excerpts=False).fit([feature_night(seed, epochs=160) for seed in range(3)])
    save_model(trained, tmp_path / "own.svmodel")
    tables = feature_night(9).tables
    before, after = (
        decode(gather_evidence(m, tables)) for m in (trained, load_model(tmp_path / "own.svmodel"))
    )
    np.testing.assert_array_equal(after[1], before[1])


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_each_classifier_trains_on_one_short_night_that_lacks_stages(classifier):
    night = feature_night(3, epochs=40)
    assert 1 < len(set(night.stages)) < 5
    (outcome,) = apply_model(Trainer(classifier).fit([night]), [night])
    assert outcome.evidence.provisional
    assert np.isfinite(outcome.probabilities).all()


def test_moving_the_priors_into_the_transitions_changes_no_probability():
    random = np.random.default_rng(0)
    head = Head(np.eye(3), random.normal(size=3), random.normal(size=(3, 3)) + 3 * np.eye(3))
    moved, vectors = head.with_priors(np.array([0.2, 0.7, 0.1])), random.normal(size=(400, 3))
    before, after = (
        Chain.of(h.scores(vectors), h.transitions).posterior().probabilities for h in (head, moved)
    )
    np.testing.assert_allclose(after[150:250], before[150:250], atol=1e-6)
    silent = Chain.of(np.zeros((400, 3)), moved.transitions).posterior().probabilities
    np.testing.assert_allclose(silent[300], [0.2, 0.7, 0.1], atol=1e-3)
