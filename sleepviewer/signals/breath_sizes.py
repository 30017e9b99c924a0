"""The size of each breath in a breathing signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.recording import Channel
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.signals.breath_baseline import breath_baseline, in_series
from sleepviewer.signals.epochs import blocks
from sleepviewer.signals.filters import bridged, filtered, low_pass
from sleepviewer.signals.series import running_least

RATE = 8
"""Hz, of a `Breathing` wave and its sizes."""

_EPOCH = round(EPOCH_SECONDS)
_SLOWEST, _FASTEST_ADULT, _FASTEST = 3, 23, 42
"""Breaths an epoch: 6, 46 and 84 a minute."""
_LONGEST_WINDOW = 8.0
"""Seconds. A breath is measured in a window that fits into an adult's shortest event."""


@dataclass(frozen=True, eq=False)
class Breathing:
    """A breathing signal, measured.

    Attributes
    ----------
    wave, excursion
        At `RATE`, in the signal's unit: the signal without the heartbeat's ripple, and the height from trough
        to peak of the breath at each moment.
    period
        For each second, the usual length of a breath around it, in seconds.
    usable
        For each second, whether the sensor worked.
    desaturations
        When each begins, in seconds.
    """

    channel: Channel
    wave: Floats
    excursion: Floats
    period: Floats
    usable: Mask
    desaturations: tuple[float, ...] = ()

    @cached_property
    def baseline(self) -> Floats:
        """For each second, the excursion of the steady breathing before it."""
        values = np.ones(len(self.usable), np.float32)
        if self.usable.any():
            seconds = np.flatnonzero(self.usable)
            own = breath_baseline(
                self.excursion[RATE // 2 :: RATE][seconds], in_series(self.desaturations, seconds)
            )
            values[:] = np.interp(np.arange(len(values)), seconds, own)
        return np.maximum(values, np.finfo(np.float32).tiny)

    @cached_property
    def size(self) -> Floats:
        """For each second, the excursion as a share of the baseline; NaN where the sensor is lost."""
        return np.where(self.usable, self.excursion[RATE // 2 :: RATE] / self.baseline, np.nan)

    def fine_size(self, first: int = 0, stop: int | None = None) -> Floats:
        """Return `size` at `RATE`, from one second up to another."""
        baseline = np.where(self.usable[first:stop], self.baseline[first:stop], np.nan)
        return np.asarray(self.excursion.reshape(-1, RATE)[first:stop] / baseline[:, None]).ravel()


def fall_in(sizes: Floats, onset: float, end: float) -> float | None:
    """Return by what share the breaths fell between two times, given their `Breathing.size`."""
    during = sizes[max(round(onset), 0) : max(round(end), 0)]
    during = np.sort(during[np.isfinite(during)])
    count = len(during)
    return round(1 - float(during[(count - 1) // 2] + during[count // 2]) / 2, 2) if count else None


def resampled(channel: Channel, seconds: int) -> Floats:
    """Return a channel's first ``seconds`` at `RATE`, about its median, with lines across its gaps."""
    wave = _read(filtered(channel, rate=RATE), seconds)
    return np.asarray(wave - np.median(wave[::RATE]))


def rhythm_of(wave: Floats) -> tuple[Floats, Floats]:
    """Return for each second the share of the power at one breathing rate, and that breath's length.

    They are those of the nearest 30 s window. The windows overlap, so that a few breaths between two apnoeas
    are near the middle of one. Quick breathing varies by more breaths a minute, so its band is wider. A rate
    over 46 a minute may be an infant's, but also a heart's, so its share counts for less.
    """
    width, hop = _EPOCH * RATE, _EPOCH // 2
    rows = sliding_window_view(np.pad(wave, (0, -len(wave) % width), "edge"), width)[:: hop * RATE]
    shares, periods = np.zeros((2, len(rows)))
    counts = np.arange(_SLOWEST, _FASTEST)
    bands = np.abs(np.arange(width // 2 + 1)[:, None] - counts) <= np.maximum(counts // 7, 1)
    bands = bands * np.where(counts >= _FASTEST_ADULT, 0.6, 1)
    for block in blocks(len(rows), size=1024):
        part = rows[block.start : block.stop].astype(float)
        power = np.abs(np.fft.rfft((part - part.mean(axis=1, keepdims=True)) * np.hanning(width))) ** 2
        near = power[:, counts[:, None] + np.arange(-1, 2)]
        peaks = power @ bands
        peaks[near.argmax(axis=2) != 1] = 0  # Drift has no peak: its power only falls with the rate.
        best, every = peaks.argmax(axis=1), np.arange(len(part))
        highest = peaks[every, best]
        shares[block] = highest / (power[:, 1:].sum(axis=1) + 1e-300)
        # The pointed breaths of nasal pressure can have more power at twice their rate, or at three times.
        times = counts[best, None] / counts
        under = (np.abs(times - 2) < 0.3) | (np.abs(times - 3) < 0.4)
        lower = under & (peaks > 0.4 * highest[:, None])
        best = np.where(lower.any(axis=1), lower.argmax(axis=1), best)
        below, middle, above = near[every, best].T
        periods[block] = _EPOCH / (counts[best] + (above - below) / (below + middle + above + 1e-300))
    nearest = (np.arange(len(wave) // RATE) - hop // 2) // hop
    return shares.take(nearest, mode="clip"), periods.take(nearest, mode="clip")


def measure_breathing(channel: Channel, wave: Floats, period: Floats, usable: Mask) -> Breathing:
    """Measure a channel's `resampled` wave, whose breaths last ``period`` seconds around each second."""
    quick, slow = np.quantile(period[usable], [0.25, 0.75])
    edge = max(2 / quick, 0.5)  # Over the breaths' own rate, and under a slow heart's.
    source = Channel.from_array(channel.label, wave, RATE)
    smooth = _read(filtered(source, rate=RATE, response=lambda hz: low_pass(hz, edge, 4)), len(usable))
    window = round(min(1.5 * slow, _LONGEST_WINDOW) * RATE)
    return Breathing(channel, smooth, excursions(smooth, window), period, usable)


def _read(channel: Channel, seconds: int) -> Floats:
    wave = np.empty(seconds * RATE, np.float32)
    for block in blocks(seconds, size=1800):
        first, stop = block.start * RATE, block.stop * RATE
        wave[first:stop] = channel.samples(first, stop)
    wave[channel.length :] = np.nan
    return bridged(wave)[0]


def excursions(wave: Floats, width: int) -> Floats:
    """Return at each sample the least swing of the windows that hold it, so that a pause has sharp edges.

    A breath goes both up and down. A line that only drifts, or settles after the last breath, is none.
    """
    if len(wave) < width:
        return np.full(len(wave), np.ptp(wave))
    low, high = wave, wave
    rise = fall = np.zeros_like(wave)
    span = 1
    for bit in f"{width:b}"[1:]:  # Each window is joined to the next, and perhaps to one more sample.
        rise = np.maximum(np.maximum(rise[:-span], rise[span:]), high[span:] - low[:-span])
        fall = np.maximum(np.maximum(fall[:-span], fall[span:]), high[:-span] - low[span:])
        low, high = np.minimum(low[:-span], low[span:]), np.maximum(high[:-span], high[span:])
        span *= 2
        if bit == "1":
            last = wave[span:]
            rise, fall = np.maximum(rise[:-1], last - low[:-1]), np.maximum(fall[:-1], high[:-1] - last)
            low, high = np.minimum(low[:-1], last), np.maximum(high[:-1], last)
            span += 1
    swing = np.minimum(high - low, 2.2 * np.minimum(rise, fall))
    return running_least(np.pad(swing, width - 1, "edge"), width)
