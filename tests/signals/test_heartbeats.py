import numpy as np
import pytest

from benchmarks.beats import f1_score, read_record, tally
from sleepviewer.core.recording import Role
from sleepviewer.formats.recordings import read_recording
from sleepviewer.signals.heartbeats import detect_beats, find_heartbeats
from sleepviewer.signals.intervals import clean_intervals
from tests.signals.made import beat_times, brain, channel, clock, ecg_of, noise, sine

BEATS = beat_times(600, jitter=0.01)
ECG = ecg_of(BEATS, 600, 200)


def detected(samples, rate=200):
    return detect_beats(channel(samples, rate, Role.ECG))


@pytest.mark.parametrize(
    ("rate", "gain"), [(64, 1), (100, -1), (128, 1e-6), (250, -1e4), (499.7, 1), (2000, 1)]
)
def test_r_peaks_are_timed_below_one_sample_at_any_rate_and_polarity(rate, gain):
    wander = 0.5 * sine(0.2, 600, rate) + 3
    found = detected(gain * (ecg_of(BEATS, 600, rate) + wander), rate)
    assert len(found) == len(BEATS)
    assert np.abs(found - BEATS).max() < 0.002


@pytest.mark.parametrize("interval", [0.36, 0.5, 1.5, 1.9])
def test_fast_and_slow_hearts(interval):
    beats = beat_times(200, interval=interval, swing=0.01)
    np.testing.assert_allclose(detected(ecg_of(beats, 200, 200)), beats, atol=0.003)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda ecg: np.clip(ecg, -0.1, 0.5),
        lambda ecg: ecg + 2 * sine(50, 600, 200) + 2 * sine(60, 600, 200),
        lambda ecg: np.round(ecg * 12),
    ],
    ids=["clipped", "mains", "coarse"],
)
def test_a_spoilt_ecg_still_gives_its_beats(spoil):
    assert f1_score(tally(detected(spoil(ECG)), BEATS)) > 0.998


@pytest.mark.parametrize(
    "filling",
    [0.0, 5.0, np.nan, np.inf, 0.003 * noise(40000), 2 * noise(40000)],
    ids=["flat", "rail", "gap", "infinite", "hiss", "noise"],
)
def test_a_lost_stretch_costs_only_itself(filling):
    ecg = ECG.copy()
    ecg[40000:80000] = filling
    found = detected(ecg)
    assert not np.any((found > 205) & (found < 395))
    outside = BEATS[(BEATS < 194) | (BEATS > 406)]
    assert tally(found, outside)[2] == 0


@pytest.mark.parametrize(
    "samples",
    [
        noise(120000),
        np.cumsum(noise(120000)),
        brain(600, 200),
        np.round(0.4 * noise(120000)),
        np.round(2000 * sine(1.2, 600, 200)),
        sine(8.5, 600, 200),
        sine(50, 600, 200),
        np.sign(sine(0.5, 600, 200) + 1e-6),
        np.sign(sine(1, 600, 200) + 1e-6),
        np.sign(sine(2, 600, 200) + 1e-6),
        clock(600, 200) % 1,
        np.zeros(120000),
    ],
    ids=[
        "white",
        "brown",
        "eeg",
        "last bit",
        "sine",
        "fast sine",
        "mains",
        "square",
        "square 1",
        "square 2",
        "saw",
        "flat",
    ],
)
def test_what_is_no_ecg_has_no_usable_epoch(samples):
    assert not clean_intervals(detected(samples)).usable(20).any()


def test_the_clearest_lead_is_used_and_another_fills_its_holes():
    holed = ECG.copy()
    holed[60000:66000] = 0
    holed_too = ECG + 0.08 * noise(len(ECG), 3)
    holed_too[:36000] = 0
    leads = [
        channel(noise(len(ECG)), 200, Role.ECG, "Noise", "V"),
        channel(holed_too, 200, Role.ECG, "Spare"),
        channel(holed, 200, Role.ECG, "Best"),
    ]
    found = find_heartbeats(leads, 20)
    assert found.labels == ("Best", "Spare")
    assert found.intervals.usable(20).all()


def test_two_single_electrodes_are_subtracted():
    common = 2 * noise(len(ECG), 5)
    found = find_heartbeats(
        [channel(common + ECG / 2, 200, Role.ECG, "L"), channel(common - ECG / 2, 200, Role.ECG, "R")], 20
    )
    assert found.labels == ("L", "R")
    np.testing.assert_allclose(found.times, BEATS, atol=0.002)


def test_tally_pairs_each_mark_once():
    assert tally(np.array([1.0, 1.1, 2.2, 3.0]), np.array([1.05, 2.0, 3.1, 4.0])).tolist() == [2, 2, 2]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_f1_on_mitdb(data):
    records = map(read_record, sorted((data / "mitdb").glob("*.hea")))
    counts = sum(tally(detected(ecg, rate), marked) for ecg, rate, marked in records)
    assert counts[0] + counts[2] == 29979
    assert f1_score(counts) >= 0.99


def test_a_real_downward_ecg_agrees_with_sleepecg(data):
    from sleepecg import detect_heartbeats

    [ecg] = read_recording(data / "recordings" / "somnoscreen_15min.edf").channels_for(Role.ECG)
    assert f1_score(tally(detect_beats(ecg), detect_heartbeats(ecg.samples(), ecg.rate) / ecg.rate)) > 0.99
