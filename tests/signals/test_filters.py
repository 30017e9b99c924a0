import numpy as np
import pytest
from scipy import ndimage, signal

from sleepviewer.core.recording import Role
from sleepviewer.signals.filters import display_filter, filtered, high_pass, low_pass
from sleepviewer.signals.heartbeats import baseline_high_pass
from sleepviewer.signals.series import running_mean, running_quantile
from tests.signals.made import brain, channel, noise, sine


@pytest.mark.parametrize(("ours", "kind"), [(low_pass, "low"), (high_pass, "high")])
def test_gains_are_butterworth(ours, kind):
    frequencies = np.linspace(0.01, 3, 200)
    _, response = signal.freqs(*signal.butter(10, 0.6, kind, analog=True), frequencies)
    np.testing.assert_allclose(ours(frequencies, 0.6, 10), np.abs(response), atol=1e-6)


def test_baseline_high_pass_is_the_kaiser_design():
    taps = -signal.firwin(131, 0.8, window=("kaiser", signal.kaiser_beta(30)), fs=128)
    taps[65] += 1
    frequencies, response = signal.freqz(taps, worN=np.linspace(0, 20, 300), fs=128)
    np.testing.assert_allclose(baseline_high_pass(frequencies), np.abs(response), atol=2e-3)


def test_display_filter_keeps_the_band_in_place_and_removes_the_rest():
    wanted = sine(7, 40, 256)
    traces = np.array([wanted + 500 + sine(50, 40, 256), wanted + sine(0.02, 40, 256) + sine(120, 40, 256)])
    result = display_filter(traces, 256, low=0.3, high=35, notch=50)
    assert np.abs(result - wanted)[:, 512:-512].max() < 0.03


def test_display_filter_keeps_gaps_and_its_input():
    traces = np.array([sine(5, 10, 100) + 100, np.full(1000, np.nan)], np.float32)
    traces[0, 300:420] = np.nan
    before = traces.copy()
    result = display_filter(traces, 100, low=0.3, high=35)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(before))
    np.testing.assert_array_equal(traces, before)
    assert np.nanmax(np.abs(result)) < 1.3


def test_display_filter_ignores_edges_above_nyquist():
    trace = noise(100).astype(np.float32)
    np.testing.assert_array_equal(display_filter(trace, 25, low=None, high=35, notch=50), trace)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 50])
def test_a_low_pass_keeps_the_level_of_any_length(count):
    np.testing.assert_allclose(
        display_filter(np.full(count, 97.0), 100, low=None, high=5), np.full(count, 97)
    )


def test_resampling_agrees_with_scipy_however_it_is_read():
    samples = brain(200, 256) + 300
    source = filtered(channel(samples, 256, Role.EEG), rate=100)
    pieces = np.concatenate([source.samples(at, at + 4000) for at in range(0, 20000, 4000)])
    expected = signal.resample_poly(samples - 300, 25, 64, window=("kaiser", 10)) + 300
    np.testing.assert_allclose(pieces[100:-100], expected[100:-100], atol=0.05)


@pytest.mark.parametrize("rate", [1, 25, 199.97, 1000 / 3])
def test_resampling_keeps_time_at_any_rate(rate):
    result = filtered(channel(sine(0.2, 900, rate), rate, Role.FLOW), rate=10).read(700, 800)
    np.testing.assert_allclose(result, sine(0.2, 100, 10), atol=0.01)


@pytest.mark.parametrize("rate", [25, 199.97, 256])
def test_a_long_read_has_no_seams_and_keeps_its_gap(rate):
    samples = sine(0.2, 1200, rate)
    samples[round(500 * rate) : round(510 * rate)] = np.nan
    result = filtered(channel(samples, rate, Role.FLOW), rate=10).read(100, 1101)
    gap = np.flatnonzero(np.isnan(result))
    assert (gap[0], len(gap)) == (pytest.approx(4000, abs=1), pytest.approx(100, abs=1))
    away = np.r_[:3980, 4120:10010]
    np.testing.assert_allclose(result[away], sine(0.2, 1001, 10)[away], atol=0.01)


def test_running_statistics_agree_with_scipy():
    values = noise(500)
    np.testing.assert_allclose(running_quantile(values, 11)[5:-5], ndimage.median_filter(values, 11)[5:-5])
    np.testing.assert_allclose(running_mean(values, 8), ndimage.uniform_filter1d(values, 8, mode="nearest"))
