import numpy as np
import pytest

from sleepviewer.core.recording import Channel
from sleepviewer.signals.oximetry import clean_spo2, desaturation_area, find_desaturations, measured_falls
from tests.study.made import dips


def cleaned(samples, rate=1):
    return clean_spo2(Channel.from_array("SpO2", samples, rate), round(len(samples) / rate))


def test_falls_of_three_points_or_more_are_found_with_their_depth():
    found = find_desaturations(dips(600, {50: 2, 150: 3, 250: 7, 290: 4}))
    assert [event.depth for event in found] == [3, 7, 4]
    assert [event.onset for event in found] == pytest.approx([150, 250, 290], abs=3)
    assert [event.duration for event in found] == pytest.approx([31, 31, 31], abs=5)


def test_a_desaturation_starts_where_the_fall_gets_under_way():
    (event,) = find_desaturations(np.r_[[97.0] * 60, dips(200, {50: 6})])
    assert (event.onset, event.depth) == pytest.approx((111, 7), abs=0.5)


def test_a_rise_or_a_slow_drift_is_no_desaturation():
    assert not find_desaturations(np.repeat([92.0, 97.0], 200))
    assert not find_desaturations(np.interp(np.arange(2000), [0, 1500, 1520], [97, 92, 97]).round())


def test_an_analogue_input_does_not_lose_whole_points():
    (event,) = find_desaturations(96 - 0.93 * (96 - dips(200, {50: 3})))
    assert event.depth == 3


def test_a_severe_night_is_not_cut_short():
    assert len(find_desaturations(dips(20000, dict.fromkeys(range(10, 19900, 50), 8)))) == 398


@pytest.mark.parametrize("lost", [[0] * 40, [127] * 40, [np.nan] * 40, [85, 70, 55, 0, 0, 0, 60, 80], [70]])
def test_a_lost_signal_makes_no_desaturation_and_no_nadir(lost):
    spo2 = cleaned(np.r_[[96.0] * 100, lost, [96.0] * 100])
    assert not find_desaturations(spo2)
    assert np.nanmin(spo2) == 96


def test_a_desaturation_is_followed_across_a_brief_loss_but_a_slipping_probe_is_none():
    spo2 = dips(200, {50: 6})
    spo2[70:74] = 0
    assert [event.depth for event in find_desaturations(cleaned(spo2))] == [5]
    assert not find_desaturations(cleaned(np.r_[[96.0] * 100, 93, 90, 0, 0, 90, 93, [96] * 100]))


@pytest.mark.parametrize(("rate", "scale"), [(0.5, 1), (8, 1), (1, 0.01)])
def test_any_rate_and_a_fraction_give_percent(rate, scale):
    samples = dips(200, {50: 6})[(np.arange(200 * rate) / rate).astype(int)] * scale
    assert [event.depth for event in find_desaturations(cleaned(samples, rate))] == [6]


def test_a_mark_without_a_depth_is_measured():
    spo2 = np.r_[dips(200, {50: 5}), [np.nan] * 100]
    falls = measured_falls(spo2, np.array([55.0, 150, 250]), np.array([80.0, 170, 270]))
    assert falls == pytest.approx([5, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize("count", [2, 10])
def test_the_hypoxic_burden_is_the_area_of_the_dips_after_events(count):
    ends = 200 + 150 * np.arange(count)
    spo2 = dips(2000, dict.fromkeys(ends, 6) | {1900: 9})  # The last dip follows no event.
    assert desaturation_area(spo2, ends) == pytest.approx(count * 6 * 20 / 60, rel=0.02)
    assert desaturation_area(spo2, np.repeat(ends, 2)) == desaturation_area(spo2, ends)


def cycles(seconds, levels, count=20):
    return np.tile(np.interp(np.arange(seconds[-1]), seconds, levels), count).round()


@pytest.mark.parametrize("period", [75, 120, 300])
def test_the_return_from_an_overshoot_is_no_desaturation(period):
    spo2 = cycles([0, period - 30, period - 20, period - 10, period], [94, 94, 98, 98, 94])
    assert len(find_desaturations(spo2)) == 0


def test_an_overshoot_does_not_deepen_the_dip_after_it():
    spo2 = cycles([0, 100, 108, 115, 130, 140], [94, 94, 97, 97, 90, 94])
    assert {event.depth for event in find_desaturations(spo2)} == {4}


@pytest.mark.parametrize(
    ("seconds", "levels"),
    [
        ([0, 25, 40], [96, 93, 96]),
        ([0, 5, 25, 45, 50], [95, 95, 91, 91, 95]),
        ([0, 10, 20, 65, 70], [95, 95, 84, 84, 95]),
    ],
)
def test_a_dense_series_is_measured_from_its_peaks(seconds, levels):
    found = find_desaturations(cycles(seconds, levels))
    assert [event.depth for event in found] == [levels[0] - min(levels)] * 20


@pytest.mark.parametrize("offset", [-0.4, -0.1, 0.3])
def test_an_analogue_offset_is_taken_off_but_true_tenths_stay(offset):
    whole = dips(300, {50: 6, 150: 8})
    assert cleaned(whole + offset).tolist() == whole.tolist()
    tenths = np.linspace(96, 88, 300).round(1)
    assert cleaned(tenths) == pytest.approx(tenths)


def test_a_gradual_fall_under_50_is_real_and_a_jump_is_not():
    deep = cleaned(np.interp(np.arange(200), [50, 110, 113, 125], [93, 41, 41, 93]).round())
    assert ([event.depth for event in find_desaturations(deep)], deep.min()) == ([52], 41)
    assert np.nanmin(cleaned(np.r_[[96.0] * 100, [40.0] * 20, [96.0] * 100])) == 96
