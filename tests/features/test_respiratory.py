import numpy as np
import pytest

from sleepviewer.core.recording import Role
from sleepviewer.features.extraction import extract_features
from tests.signals.made import beat_times, channel, clock, night, noise, sine, table


def belt(rate=25, seconds=900):
    """Fifteen breaths a minute, in for 1.5 s and out for 2.5 s."""
    phase = np.interp(clock(seconds, rate) % 4, [0, 1.5, 4], [0, np.pi, 2 * np.pi])
    return -np.cos(phase) + 0.02 * noise(len(phase))


@pytest.mark.parametrize(
    ("rate", "role"), [(1, Role.FLOW), (2, Role.THORAX), (25, Role.RESP_SUM), (200, Role.FLOW)]
)
def test_the_rate_is_found_at_any_sampling_rate(rate, role):
    found = extract_features(
        night(channel(sine(0.23, 900, rate) + clock(900, rate) / 100, rate, role)), ["respiration"]
    )
    for name in ("rate", "peak_rate"):
        np.testing.assert_allclose(found.tables["respiration"][name], 13.8, atol=0.15)
    assert len(found.marks["breaths"]) == pytest.approx(207, abs=2)


def test_gain_offset_and_polarity_do_not_matter():
    first, second = (
        table("respiration", channel(wave, 25, Role.THORAX)) for wave in (belt(), 0.002 - 1e-3 * belt())
    )
    np.testing.assert_allclose(first.values, second.values, atol=0.03)
    assert np.median(first["inhale_time"]) == pytest.approx(1.5, abs=0.25)
    assert np.median(first["inhale_time"] + first["exhale_time"]) == pytest.approx(4, abs=0.05)


def test_deeper_breaths_are_deeper_by_their_factor():
    found = table("respiration", channel(belt() * np.where(clock(900, 25) > 600, 2, 1), 25, Role.ABDOMEN))
    for name in ("depth", "volume", "ventilation", "inhale_flow", "exhale_flow", "size"):
        assert np.exp(found[name][25] - found[name][8]) == pytest.approx(2, rel=0.05)


def test_irregular_breathing_shows_in_every_measure_of_regularity():
    pace = np.interp(clock(900, 25), np.arange(0, 900, 4), 0.25 * np.exp(0.3 * noise(225)))
    depth = np.interp(clock(900, 25), np.arange(0, 900, 4), np.exp(0.4 * noise(225, 1)))
    steady, uneven = (
        table("respiration", channel(wave, 25, Role.THORAX))
        for wave in (belt(), depth * np.sin(2 * np.pi * np.cumsum(pace) / 25))
    )
    for name in (
        "length_variation_150",
        "depth_steps_60",
        "spectral_entropy",
        "sample_entropy",
        "peak_rate_variation_270",
    ):
        assert np.median(uneven[name]) > np.max(steady[name][2:-2])
    for name in ("peak_share", "periodicity", "likeness", "peak_steadiness_150"):
        assert np.median(uneven[name]) < np.min(steady[name][2:-2])


def test_an_apnoea_is_usable_but_a_sensor_that_has_come_off_is_not():
    wave, times = belt(seconds=1800), clock(1800, 25)
    quiet = ((times > 295) & (times < 335)) | ((times >= 900) & (times < 1200))
    wave[quiet] = 0.003 * noise(quiet.sum())
    found = extract_features(night(channel(wave, 25, Role.FLOW)), ["respiration"])
    assert set(range(31, 39)) <= set(np.flatnonzero(~found.quality["resp"])) <= set(range(30, 40))
    assert found.tables["respiration"]["shallow_share_150"][10] > 0.2
    assert not np.any((found.marks["breaths"] > 300) & (found.marks["breaths"] < 330))


@pytest.mark.parametrize("rate", [10, 200])
def test_noise_is_not_breathing(rate):
    assert not table("respiration", channel(noise(7200 * rate), rate, Role.FLOW)).usable.any()


def test_the_best_channel_is_used_and_another_fills_its_holes():
    best, spare = belt(), belt()
    best[7500:9000], spare[15000:] = np.nan, 0
    channels = [
        channel(noise(22500), 25, Role.THORAX, "Noise"),
        channel(spare, 25, Role.ABDOMEN, "Spare"),
        channel(best, 25, Role.FLOW, "Best"),
    ]
    found = extract_features(night(*channels), ["respiration"])
    assert found.channels["resp"] == ("Best", "Spare")
    assert found.quality["resp"].all()


def test_coupling_of_a_locked_heart_and_of_a_free_one():
    chest = channel(belt(), 25, Role.THORAX)
    steady = np.arange(0.3, 899, 0.8)
    locked = table("coupling", chest, beats=steady + 0.03 * np.sin(2 * np.pi * steady / 4))
    free = table("coupling", chest, beats=beat_times(900, interval=0.93, swing=0, jitter=0.02))
    np.testing.assert_allclose(np.median(locked.values, axis=0), [5, 1, 1], atol=0.02)
    np.testing.assert_allclose(np.median(free.values, axis=0), [4.3, 0, 0.12], atol=0.12)


def test_heart_and_breathing_that_quicken_together_correlate():
    times = clock(900, 25)
    drive = np.cumsum(1 + 0.15 * sine(1 / 300, 900, 25)) / 25
    chest = channel(np.sin(2 * np.pi * drive / 4) * (1 - 0.3 * sine(1 / 300, 900, 25)), 25, Role.THORAX)
    joint = table("relationships", chest, beats=np.interp(np.arange(1, drive[-1]), drive, times))
    assert np.median(joint["heart_rate_with_breath_rate"]) > 0.95
    assert np.median(table("respiratory_relationships", chest)["breath_rate_with_breath_depth"]) < -0.95


def test_flow_wave_is_the_flow_scaled_by_night():
    wave = sine(0.25, 900, 25) + 0.2 * sine(3, 900, 25)
    wave[7500:8250] = np.nan
    found = table(
        "flow_wave", channel(belt(), 25, Role.THORAX, "Chest"), channel(40 * wave + 7, 25, Role.FLOW)
    )
    expected = (sine(0.25, 900, 32) + 0.2 * sine(3, 900, 32)).reshape(30, 960)
    assert np.flatnonzero(~found.usable).tolist() == [10]
    np.testing.assert_allclose(
        found.values[15:25], expected[15:25] / np.ptp(np.quantile(expected[15], [0.25, 0.75])), atol=0.05
    )


def test_flow_wave_falls_back_on_a_belt():
    assert table(
        "flow_wave", channel(belt(), 25, Role.THORAX, "Chest"), channel(np.zeros(22500), 25, Role.FLOW)
    ).usable.all()
