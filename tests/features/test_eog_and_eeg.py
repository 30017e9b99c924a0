import json

import edfio
import numpy as np
import pytest
from scipy import stats

from sleepviewer.core.recording import Role
from sleepviewer.features.eeg_wavelet import wavelet_features
from sleepviewer.features.extraction import extract_features
from sleepviewer.features.shape import shape_features
from sleepviewer.formats.recordings import read_recording
from tests.signals.made import brain, channel, clock, sine, table


@pytest.mark.parametrize(("family", "label"), [("eog_shape", "EOG horizontal"), ("eeg_shape", "EEG Fpz-Cz")])
def test_shape_matches_the_sleep_edf_reference(data, family, label):
    path = data / "recordings" / "sleepedf_sc4001_5min.edf"
    reference = json.loads(path.with_suffix(".features.json").read_text())
    expected = np.array(reference[label])
    exact = shape_features(edfio.read_edf(path).get_signal(label).data.reshape(10, 3000))
    assert list(exact) == reference["feature_names"]
    np.testing.assert_allclose(np.column_stack(list(exact.values())), expected, rtol=5e-5)

    found = table(family, *[c for c in read_recording(path).channels if c.label == label])
    np.testing.assert_allclose(found.values, expected, rtol=5e-5)


def test_shape_agrees_with_scipy():
    rows = brain(60).reshape(2, 3000) ** 3
    found = shape_features(rows)
    for name, function in (("iqr", stats.iqr), ("skew", stats.skew), ("kurtosis", stats.kurtosis)):
        np.testing.assert_allclose(found[name], function(rows, axis=1))
    expected = [stats.entropy(np.histogram(row, 30)[0], base=2) for row in rows]
    np.testing.assert_allclose(found["binned_entropy_30"], expected)


@pytest.mark.parametrize("rate", [64, 100, 256, 500])
def test_shape_of_a_sine_is_the_same_at_any_rate(rate):
    found = table("eog_shape", channel(50 * sine(3.01, 90, rate), rate, Role.EOG))
    names = ["std", "kurtosis", "zero_crossings", "hjorth_mobility", "hjorth_complexity"]
    np.testing.assert_allclose(
        found.select(names)[1], [50 / np.sqrt(2), -1.5, 180.5, 2 * np.sin(np.pi * 0.0301), 1], rtol=0.01
    )


def test_a_partly_recorded_epoch_is_measured_on_what_there_is():
    found = table("eog_shape", channel(50 * sine(3, 80, 100), 100, Role.EOG))
    np.testing.assert_allclose(found["std"], 50 / np.sqrt(2), rtol=0.01)


@pytest.mark.parametrize(("hertz", "band"), [(1.2, "eye"), (6, "theta"), (10, "alpha"), (13.5, "sigma")])
def test_eog_band_power(hertz, band):
    found = table("eog_spectrum", channel(20 * sine(hertz, 60, 100), 100, Role.EOG))
    np.testing.assert_allclose(
        np.exp(found.select([f"{band}_power", f"{band}_share"])), [[200, 1]] * 2, rtol=0.01
    )


def test_rapid_eye_movements_are_counted_and_slow_ones_are_not():
    times = clock(60, 100)
    steps = sum(
        (-1) ** index * 60 * np.tanh((times - at) / 0.04) for index, at in enumerate([4, 9, 11, 20, 26, 28])
    )
    rolling = 100 * sine(0.2, 60, 100) * (times >= 30)
    found = table("eog_spectrum", channel(steps + rolling + brain(60) / 8, 100, Role.EOG))
    assert found["rapid_count"].tolist() == [6, 0]
    assert found["slow_share"][1] > np.log(0.95)


def test_real_rem_has_more_rapid_eye_movements_than_real_nrem(data):
    with np.load(data / "eog-excerpt" / "rem_256hz.npz") as arrays:
        sides = [
            channel(side, 256, Role.EOG, label)
            for side, label in zip(arrays["data"], ("LOC", "ROC"), strict=True)
        ]
    mixed = extract_features(read_recording(data / "recordings" / "somnoscreen_15min.edf"), ["eog_spectrum"])
    assert (
        table("eog_spectrum", *sides)["rapid_count"].mean()
        > 5
        > np.median(mixed.tables["eog_spectrum"]["rapid_count"])
    )


@pytest.mark.parametrize(
    ("hertz", "band"), [(1.5, "delta"), (5.7, "theta"), (11, "alpha"), (22, "beta"), (42, "gamma")]
)
def test_wavelet_bands(hertz, band):
    found = wavelet_features(20 * sine(hertz, 30, 100)[None] + 50)
    assert found[f"{band}_share"][0] > 0.75
    assert sum(
        np.exp(values[0]) for name, values in found.items() if name.endswith("power")
    ) == pytest.approx(200, rel=0.01)


def test_eog_wave_holds_left_then_right_or_the_halves_of_one_channel():
    left, right = 40 * sine(2, 90, 200), 30 * sine(5, 90, 200)
    pair = table(
        "eog_wave", channel(right / 1000, 200, Role.EOG, "E2", "mV"), channel(left, 200, Role.EOG, "E1")
    )
    np.testing.assert_allclose(pair.values[1], np.r_[left[6000:12000:4], right[6000:12000:4]], atol=0.1)
    alone = table("eog_wave", channel(np.r_[left[:12000], np.zeros(6000)], 200, Role.EOG, "EOG horizontal"))
    np.testing.assert_allclose(alone.values[0, 1600:], -left[400:6000:4] / 2, atol=0.1)
    np.testing.assert_array_equal(alone.values[0, :1500], -alone.values[0, 1500:])
    assert alone.usable.tolist() == [True, True, False]
