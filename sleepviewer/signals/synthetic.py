"""A synthetic night for the demo and for tests. It is never evidence of accuracy.

Only the night's course is drawn at once; waveforms are drawn when they are read, the same every time.
"""

import hashlib
import math
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import Channel, Recording, Role
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.synthetic_head import FRAME_SECONDS, HEAD_RATE, head_frame
from sleepviewer.signals.synthetic_sleeper import BODY_RATE, Sleeper, imagine_sleeper

_Fetch = Callable[[int, int], Floats]

_VERSION = 1
_FAST_RATE = 200
_BREATH_RATE = 25
_CHIN_TONE = {"W": 11.0, "N1": 6.0, "N2": 4.0, "N3": 3.5, "REM": 1.2}
# P, Q, R, S and T: seconds from the R peak, width in seconds, and millivolts.
_WAVES = (
    (-0.17, 0.03, 0.13),
    (-0.028, 0.011, -0.1),
    (0, 0.014, 1.1),
    (0.03, 0.013, -0.24),
    (0.26, 0.062, 0.3),
)


def synthetic_night(*, hours: float = 8.0, seed: int = 0) -> tuple[Recording, Hypnogram]:
    """Return a made-up polysomnogram and the stages that it was made from. Each seed is another subject."""
    if not math.isfinite(hours) or hours * 3600 < EPOCH_SECONDS or seed < 0:
        raise SleepViewerError(
            f"a synthetic night needs 30 s or more and a seed from 0, not {hours} h and {seed}"
        )
    epoch_count = round(hours * 3600 / EPOCH_SECONDS)
    duration = epoch_count * EPOCH_SECONDS
    sleeper = imagine_sleeper(epoch_count, np.random.default_rng([seed, 0]))
    painter = _Painter(sleeper, seed)
    layout: list[tuple[str, int, str, Role, _Fetch]] = [
        ("EOG E1-M2", HEAD_RATE, "uV", Role.EOG, partial(painter.head, 1)),
        ("EOG E2-M2", HEAD_RATE, "uV", Role.EOG, partial(painter.head, 2)),
        ("EEG C4-M1", HEAD_RATE, "uV", Role.EEG, partial(painter.head, 0)),
        ("EMG Chin", _FAST_RATE, "uV", Role.EMG, painter.chin),
        ("ECG", _FAST_RATE, "mV", Role.ECG, painter.ecg),
        ("Flow", _BREATH_RATE, "L/s", Role.FLOW, painter.flow),
        ("Thorax", _BREATH_RATE, "", Role.THORAX, partial(painter.belt, paradox=True)),
        ("Abdomen", _BREATH_RATE, "", Role.ABDOMEN, partial(painter.belt, paradox=False)),
        ("SpO2", 1, "%", Role.SPO2, painter.saturation),
    ]
    recording = Recording(
        name="Synthetic demo night",
        duration=duration,
        fingerprint=hashlib.sha256(f"synthetic night {_VERSION} {seed} {epoch_count}".encode()).hexdigest(),
        channels=tuple(
            Channel(label, float(rate), unit, role, round(duration * rate), fetch)
            for label, rate, unit, role, fetch in layout
        ),
        start=datetime(2025, 1, 1, 22, 45),
        events=sleeper.events,
        synthetic=True,
    )
    return recording, Hypnogram(sleeper.stages)


class _Painter:
    """Draws any stretch of each of a sleeper's signals."""

    def __init__(self, sleeper: Sleeper, seed: int) -> None:
        self._sleeper, self._seed = sleeper, seed
        random = np.random.default_rng([seed, 1])
        self._gain = random.uniform(0.9, 1.15)
        self._hiss = random.standard_normal(100_003, np.float32)
        self._frame = lru_cache(maxsize=128)(self._faded_frame)
        self._complex_times = np.arange(-300, 501) / 1000
        self._complex = sum(
            size * random.uniform(0.8, 1.25) * np.exp(-(((self._complex_times - at) / width) ** 2))
            for at, width, size in _WAVES
        )

    def head(self, row: int, first: int, stop: int) -> Floats:
        """Return the EEG (row 0), or the left or right EOG."""
        step = round(EPOCH_SECONDS * HEAD_RATE)
        trace = np.zeros(stop - first, np.float32)
        for epoch in range((first - HEAD_RATE) // step, (stop + HEAD_RATE - 1) // step + 1):
            origin = epoch * step - HEAD_RATE
            low, high = max(first, origin), min(stop, origin + FRAME_SECONDS * HEAD_RATE)
            trace[low - first : high - first] += self._frame(epoch)[row, low - origin : high - origin]
        movement = self._series(self._sleeper.movement, first, stop, HEAD_RATE)
        return self._gain * trace + 14 * movement * self._noise(row, first, stop)

    def chin(self, first: int, stop: int) -> Floats:
        """Return an EMG whose tone falls with sleep and is lost in REM."""
        epochs = np.arange(first, stop) // round(EPOCH_SECONDS * _FAST_RATE)
        tones = np.array([_CHIN_TONE[stage] for stage in self._sleeper.stages[epochs[0] : epochs[-1] + 1]])
        movement = self._series(self._sleeper.movement, first, stop, _FAST_RATE)
        return np.asarray(
            (tones[epochs - epochs[0]] + 40 * movement) * np.diff(self._noise(3, first, stop + 1)) / 1.4
        )

    def ecg(self, first: int, stop: int) -> Floats:
        """Return PQRST complexes that sway with breathing."""
        times, beats = np.arange(first, stop) / _FAST_RATE, self._sleeper.beats
        low, high = np.searchsorted(beats, [times[0] - 1, times[-1] + 1])
        samples = np.ceil((beats[low:high, None] - 0.3) * _FAST_RATE).astype(int) + np.arange(
            round(0.8 * _FAST_RATE)
        )
        values = np.interp(samples / _FAST_RATE - beats[low:high, None], self._complex_times, self._complex)
        inside = (samples >= first) & (samples < stop)
        trace = np.bincount(samples[inside] - first, values[inside], stop - first)
        breath = np.cos(self._breath_angle(first, stop, _FAST_RATE))
        movement = self._series(self._sleeper.movement, first, stop, _FAST_RATE)
        return np.asarray(
            trace * (1 + 0.05 * breath)
            + 0.03 * breath
            + (0.008 + 0.06 * movement) * self._noise(4, first, stop)
        )

    def flow(self, first: int, stop: int) -> Floats:
        """Return airflow, which stops in an apnoea."""
        angle = self._breath_angle(first, stop, _BREATH_RATE)
        effort, airway = (
            self._series(s, first, stop, _BREATH_RATE) for s in (self._sleeper.effort, self._sleeper.airway)
        )
        wave = np.sin(angle) - 0.24 * np.cos(2 * angle)
        return np.asarray(0.4 * effort * airway * wave + 0.005 * self._noise(5, first, stop))

    def belt(self, first: int, stop: int, *, paradox: bool) -> Floats:
        """Return a belt's stretch; with ``paradox`` it turns against the other while the airway is shut."""
        angle = self._breath_angle(first, stop, _BREATH_RATE) - (0.15 if paradox else 0)
        effort, airway, movement = (
            self._series(series, first, stop, _BREATH_RATE)
            for series in (self._sleeper.effort, self._sleeper.airway, self._sleeper.movement)
        )
        wave = (-np.cos(angle) - 0.12 * np.sin(2 * angle)) * effort * (1.6 * airway - 0.6 if paradox else 1)
        jolts = 1.5 * np.sin(3.3 * angle) + 0.25 * self._noise(8, first, stop)
        return np.asarray(wave + movement * jolts + 0.01 * self._noise(6 + paradox, first, stop))

    def saturation(self, first: int, stop: int) -> Floats:
        """Return SpO2 in whole per cent."""
        return np.round(np.minimum(self._series(self._sleeper.saturation, first, stop, 1), 100))

    def _faded_frame(self, epoch: int) -> Floats:
        stage = self._sleeper.stages[min(max(epoch, 0), len(self._sleeper.stages) - 1)]
        frame = head_frame(str(stage), np.random.default_rng([self._seed, 2, epoch + 1]))
        fade = np.sin(np.linspace(0, np.pi / 2, 2 * HEAD_RATE))
        frame[:, : len(fade)] *= fade
        frame[:, -len(fade) :] *= fade[::-1]
        return frame

    def _noise(self, stream: int, first: int, stop: int) -> Floats:
        return np.resize(np.roll(self._hiss, -(first + 9973 * stream)), stop - first)

    def _breath_angle(self, first: int, stop: int, rate: int) -> Floats:
        return 2 * np.pi * self._series(self._sleeper.breath_phase, first, stop, rate)

    @staticmethod
    def _series(series: Floats, first: int, stop: int, rate: int) -> Floats:
        low = first * BODY_RATE // rate
        near = series[low : stop * BODY_RATE // rate + 2]
        return np.interp(np.arange(first, stop) * BODY_RATE / rate, low + np.arange(len(near)), near)
