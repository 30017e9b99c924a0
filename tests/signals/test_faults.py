"""Faults of a recording are repaired, or else left out and named."""

import numpy as np
import pytest

import sleepviewer
from benchmarks import added_faults as add
from benchmarks.beats import tally
from sleepviewer.core.recording import Role
from sleepviewer.features.extraction import extract_features
from sleepviewer.signals.ecg_pops import without_pops
from sleepviewer.signals.heart import analyse_heart
from sleepviewer.signals.heartbeats import detect_beats
from sleepviewer.signals.intervals import clean_intervals
from sleepviewer.signals.leads import eog_lead
from sleepviewer.signals.repaired_lead import repaired_lead
from sleepviewer.signals.rhythm import demand_pacing
from tests.signals.made import beat_times, brain, channel, clock, ecg_of, night, noise, sine

SECONDS = 300
GAZE = 150 * sine(0.9, SECONDS, 100) * (sine(0.1, SECONDS, 100) > 0.9)
GAZE = np.convolve(GAZE, np.hanning(21) / 10, "same")
LEFT, RIGHT = GAZE + brain(SECONDS, seed=1) / 2, -GAZE + brain(SECONDS, seed=2) / 2
BEATS = beat_times(SECONDS, jitter=0.015)
ECG = ecg_of(BEATS, SECONDS, 200)


def eyes(left=LEFT, right=RIGHT):
    return [channel(left, 100, Role.EOG, "E1-M2"), channel(right, 100, Role.EOG, "E2-M2")]


def derived(*sides):
    lead = eog_lead(eyes(*sides), SECONDS // 30)
    return lead.derivation().samples(), lead.warnings


def random():
    return np.random.default_rng(3)


def test_clean_eyes_bring_no_warning():
    assert extract_features(night(*eyes()), ["eog_shape"]).warnings == ()


@pytest.mark.parametrize("size", [30, 300])
def test_sweat_is_filtered_out(size):
    wave, warnings = derived(LEFT + size * sine(0.06, SECONDS, 100))
    assert (wave - (LEFT - RIGHT)).std() < 0.2 * (LEFT - RIGHT).std()
    assert warnings == ()


def test_a_spell_of_sweat_leaves_the_other_epochs_as_they_were():
    wave = 20 * sine(3, 1800, 100) + noise(180_000)
    sweat = 200 * sine(0.05, 1800, 100) * (np.abs(clock(1800, 100) - 900) < 120)
    repaired = eog_lead([channel(wave + sweat, 100, Role.EOG)], 60).derivation().samples()
    np.testing.assert_allclose(repaired[:60_000], wave[:60_000], atol=1e-3)
    assert (repaired - wave)[80_000:100_000].std() < 1


def test_clipped_peaks_are_restored_and_named():
    left, right = (np.clip(side, -90, 90) for side in (LEFT, RIGHT))
    wave, warnings = derived(left, right)
    assert np.abs(wave).max() > 240
    assert (wave - (LEFT - RIGHT)).std() < (left - right - (LEFT - RIGHT)).std()
    assert warnings[0] == "E1-M2 is clipped in 10 of 10 epochs, where its peaks are estimated."


def test_an_eog_that_is_clipped_beyond_repair_is_left_out_and_named():
    scoring = sleepviewer.score(night(*eyes(np.clip(LEFT, -8, 8), np.clip(RIGHT, -8, 8))))
    assert not scoring.hypnogram.scored.any()
    assert "The EOG is clipped in 10 of 10 epochs" in scoring.caution


def test_pops_are_cut_out_and_named():
    wave, warnings = derived(add.pops(LEFT, 100, 900, random()))
    assert np.abs(wave).max() < 1.2 * np.abs(LEFT - RIGHT).max()
    assert "E1-M2 has electrode pops" in warnings[0]


@pytest.mark.parametrize("size", [0, 1, 100])
def test_an_eye_that_is_lost_halfway_gives_way_to_the_other(size):
    wave, warnings = derived(add.lost_electrode(LEFT, 100, size, random()))
    assert np.corrcoef(wave[15_500:], -RIGHT[15_500:])[0, 1] > 0.97
    assert len(warnings) == 1
    assert "E1-M2 is flat or noise in 5 of 10 epochs" in warnings[0]


def test_sway_with_breathing_is_named():
    (warning,) = derived(LEFT, RIGHT + 80 * sine(0.27, SECONDS, 100))[1]
    assert warning.startswith("E2-M2 sways with breathing or sweat in 10 of 10 epochs")


def test_eyes_of_unlike_size_are_named():
    (warning,) = derived(LEFT, 2.5 * RIGHT)[1]
    assert warning.startswith("E2-M2 is over twice the size of the other eye in 10 of 10 epochs")


@pytest.mark.parametrize("size", [8, 400])
def test_a_single_lead_that_only_wanders_is_named(size):
    wander = size * (sine(0.6, SECONDS, 100) + sine(0.9, SECONDS, 100)) + 0.3 * noise(100 * SECONDS)
    (warning,) = eog_lead([channel(wander, 100, Role.EOG, "EOG")], 10).warnings
    assert warning == "EOG is too smooth or too large in 10 of 10 epochs, where its electrode may be loose."


def with_muscle(sizes, eyes=0, bursts=0):
    """Return the features of an EOG that has muscle noise of these sizes, an epoch each."""
    seconds = 30 * len(sizes)
    muscle = add.noise(np.zeros(100 * seconds), 100, 1, (20, 45), random()) * np.repeat(sizes, 3000)
    muscle *= 1 + bursts * (sine(1 / 15, seconds, 100) > 0.8)
    wave = 20 * sine(2, seconds, 100) + eyes * sine(0.7, seconds, 100) + noise(100 * seconds) + muscle
    return extract_features(night(channel(wave, 100, Role.EOG)), ["eog_shape", "eog_wave"])


def test_even_muscle_noise_throughout_is_named():
    features = with_muscle([5] * 12)
    assert features.quality["eog"].all()
    assert features.warnings == (
        "The EOG has muscle noise in 12 of 12 epochs, where sleep may be scored as wake.",
    )


@pytest.mark.parametrize("eyes", [0, 100])
def test_a_stretch_of_steady_muscle_noise_is_left_out_and_named(eyes):
    features = with_muscle([0] * 20 + [8] * 20 + [0] * 20, eyes)
    for usable in (features.quality["eog"], *(table.usable for table in features.tables.values())):
        assert np.flatnonzero(~usable).tolist() == list(range(20, 40))
    (warning,) = features.warnings
    assert "The EOG is buried in muscle noise in 20 of 60 epochs" in warning


def test_uneven_muscle_is_wake_only_if_it_comes_in_bursts_and_the_eyes_move():
    sizes = [0] * 20 + [5, 9, 6, 12] * 5
    assert with_muscle(sizes, 100, bursts=1).warnings == with_muscle(sizes[20:], 100, bursts=1).warnings == ()
    for noisy in (with_muscle(sizes, bursts=1), with_muscle(sizes, eyes=100)):
        assert "has muscle noise in 20 of 40 epochs" in noisy.warnings[0]


def test_two_hours_that_are_all_rougher_than_any_night_are_left_out():
    assert not with_muscle([15, 30] * 120, eyes=100).quality["eog"].any()


def test_a_real_excerpt_of_wake_is_not_taken_for_muscle_noise(data):
    scoring = sleepviewer.score(data / "recordings" / "sleepedf_sc4001_5min.edf")
    assert set(scoring.hypnogram.stages) == {"W"}
    assert "muscle" not in " ".join([scoring.caution, *scoring.warnings])


@pytest.mark.parametrize("width", [0.025, 0.035])
@pytest.mark.parametrize("height", [-3, -1.5, 1, 2, 4])
def test_tall_t_waves_are_not_beats(height, width):
    found = detect_beats(channel(add.t_waves(ECG, 200, height, BEATS, width), 200, Role.ECG))
    assert tally(found, BEATS)[1:].sum() <= 2
    assert np.median(np.abs(found[:, None] - BEATS).min(axis=1)) < 0.05


def test_the_p_waves_of_a_heart_block_are_not_beats():
    blocked = (BEATS > 100) & (BEATS < 106)
    since = clock(SECONDS, 200)[:, None] - BEATS[blocked] + 0.16
    ecg = ecg_of(BEATS[~blocked], SECONDS, 200) + 0.2 * np.exp(-((since / 0.03) ** 2)).sum(axis=1)
    assert tally(detect_beats(channel(ecg, 200, Role.ECG)), BEATS[~blocked])[1:].sum() == 0


def test_sway_with_breathing_is_filtered_from_an_eeg():
    eeg = brain(SECONDS, seed=1)
    lead = repaired_lead([channel(add.sway(eeg, 100, 100, random()), 100, Role.EEG)], SECONDS // 30)
    assert np.std((lead.derivation().samples() - eeg)[1000:-1000]) < 0.5 * eeg.std()


def test_an_eeg_that_fades_is_named():
    eeg = 10 * brain(1200, seed=1)
    sound, faded = (
        repaired_lead([channel(each, 100, Role.EEG)], 40).warnings for each in (eeg, add.fading(eeg, 0.25))
    )
    assert not any("loose" in text for text in sound) and any("loose" in text for text in faded)


def test_among_narrow_t_waves_ectopic_beats_are_not_trusted():
    odd = np.exp(-(((clock(SECONDS, 200)[:, None] - BEATS[::5]) / 0.04) ** 2)).sum(axis=1)
    for height, trusted in ((0, True), (1, False)):
        ecg = add.t_waves(ECG - 2 * odd, 200, height, BEATS, 0.025)
        assert analyse_heart(night(channel(ecg, 200, Role.ECG))).intervals.usable(10).all() == trusted


def test_pops_are_not_beats():
    assert tally(detect_beats(channel(add.pops(ECG, 200, 2, random()), 200, Role.ECG)), BEATS)[1] <= 2


@pytest.mark.parametrize("rate", [128, 200, 512])
@pytest.mark.parametrize("height", [5, 20])
def test_the_beats_beneath_large_pops_are_found(height, rate):
    popping = add.pops(ecg_of(BEATS, SECONDS, rate), rate, height, random())
    assert tally(detect_beats(channel(popping, rate, Role.ECG)), BEATS)[1:].sum() <= 2


def test_a_few_tall_complexes_or_spikes_are_not_taken_for_pops():
    ecg = ECG + 5 * ecg_of(BEATS[::20], SECONDS, 200)
    ecg[np.round(BEATS[5:-5:20] * 200).astype(int) - 10] += 10
    given = channel(ecg, 200, Role.ECG)
    assert np.array_equal(without_pops(given).samples(), given.samples())


def test_a_noisy_stretch_of_ecg_gives_no_beats_and_is_named():
    noisy = ECG.copy()
    noisy[24_000:36_000] = add.noise(ECG, 200, 0.17, (1, 15), random())[24_000:36_000]
    features = extract_features(night(channel(noisy, 200, Role.ECG, "ECG")), ["pulse"])
    assert np.flatnonzero(~features.quality["ecg"]).tolist() == [4, 5]
    assert not np.any(np.abs(features.marks["beats"] - 150) < 30)
    assert "The ECG is too noisy to find the beats in 2 of 10 epochs" in features.warnings[0]


def test_a_clipped_ecg_is_named():
    heart = analyse_heart(night(channel(np.clip(ECG, -0.1, 0.1), 200, Role.ECG, "ECG")))
    assert heart.warnings == ("ECG is clipped, so beats may be missed or mistimed.",)


@pytest.mark.parametrize("night_interval", [1.0, 1.1])
def test_pacing_that_comes_and_goes_is_left_out_where_it_comes(night_interval):
    own = 0.9 + 0.03 * noise(2000)
    paced = np.arange(2000) % 200 < 40
    beats = np.cumsum(np.where(paced, np.repeat([1.0, night_interval], 1000), own)) + 0.002 * noise(2000, 1)
    heart = analyse_heart(night(seconds=beats[-1], beats=beats))
    epochs, count = (beats // 30).astype(int), len(heart.from_beats)
    share = (np.bincount(epochs, paced) / np.bincount(epochs))[:count]
    assert heart.rhythms["pacing"][share > 0.5].all()
    assert not heart.rhythms["pacing"][share < 0.2].any()


@pytest.mark.parametrize("rate", [25, 32])
def test_coarsely_timed_beats_are_not_taken_for_pacing(rate):
    own = 0.9 + 0.1 * np.sin(np.arange(8000) / 300) + 0.01 * noise(8000)
    intervals = clean_intervals(np.round(np.cumsum(own) * rate) / rate)
    assert not demand_pacing(intervals, 240).any()
