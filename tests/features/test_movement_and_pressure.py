import numpy as np
import pytest

from sleepviewer.core.recording import Role
from tests.signals.made import beat_times, channel, clock, ecg_of, noise, sine, table


def shaking(rate):
    """Noise from 304 to 310 s."""
    times = clock(600, rate)
    return noise(len(times), 7) * ((times >= 304) & (times < 310))


@pytest.mark.parametrize(
    "witness",
    [
        channel(1 + 0.002 * noise(12000) + shaking(20), 20, Role.ACTIVITY),
        channel(100 * np.abs(shaking(1)).round(2) + 50 * (shaking(1) != 0), 1, Role.ACTIVITY),
        channel(ecg_of(beat_times(600), 600, 200) + shaking(200), 200, Role.ECG),
    ],
    ids=["accelerometer", "counts", "artefact"],
)
def test_a_movement_is_found_with_its_length(witness):
    found = table("movement", witness)
    assert found["moving_seconds"].tolist() == [0] * 10 + [6] + [0] * 9
    np.testing.assert_allclose(
        np.expm1([found["since_movement"][14], found["until_movement"][7]]), [4, 3], rtol=1e-5
    )


def test_counts_by_epoch_are_preferred_to_artefacts():
    counts = channel(np.r_[np.zeros(3), 80, np.zeros(16)], 1 / 30, Role.ACTIVITY, "Counts")
    found = table("movement", channel(sine(1, 600, 50) + shaking(50), 50, Role.EMG), counts)
    assert np.flatnonzero(found["moving_seconds"]).tolist() == [3]


@pytest.mark.parametrize(("unit", "factor"), [("mmHg", 1), ("kPa", 0.133322)])
def test_pressures_in_mmhg_without_the_zeroed_line(unit, factor):
    wave = 100 + 20 * sine(1.1, 150, 125)
    wave[7500:11250] = 0.3 * noise(3750)
    dead = channel(np.zeros(len(wave)), 125, Role.BP, "Dead", unit)
    found = table("blood_pressure", dead, channel(wave * factor, 125, Role.BP, unit=unit))
    assert found.usable.tolist() == [True, True, False, True, True]
    np.testing.assert_allclose(found.values[found.usable, :4], [[100, 120, 80, 40]] * 4, atol=1.5)
