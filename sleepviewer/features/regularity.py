"""Measures of how predictable a series is, for many windows at once."""

from collections.abc import Sequence

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.features.spectra import Spectra


def fluctuation_exponent(rows: Floats, scales: Sequence[int]) -> Floats:
    """Return the slope of detrended fluctuation analysis: 0.5 for white noise, 1.5 for a random walk."""
    scales = [scale for scale in scales if 2 * scale <= rows.shape[1]]
    if len(scales) < 2:
        return np.full(len(rows), np.nan)
    profile = np.cumsum(rows - rows.mean(axis=1, keepdims=True), axis=1)
    sizes = []
    for scale in scales:
        boxes = profile[:, : rows.shape[1] // scale * scale].reshape(len(rows), -1, scale)
        line = np.linalg.qr(np.vander(np.arange(scale, dtype=float), 2))[0]
        residue = (boxes**2).sum(axis=(1, 2)) - ((boxes @ line) ** 2).sum(axis=(1, 2))
        sizes.append(0.5 * np.log(np.maximum(residue / boxes[0].size, 1e-14)))
    position = np.log(scales) - np.log(scales).mean()
    return np.asarray(position @ np.array(sizes) / (position @ position))


def sample_entropy(rows: Floats, tolerance: Floats, *, scale: int = 1) -> Floats:
    """Return each row's sample entropy for templates of two, after averaging every ``scale`` values.

    Where no template of three matches, half a match is counted, which keeps the result finite.
    """
    count = rows.shape[1] // scale
    coarse = rows[:, : count * scale].reshape(len(rows), count, scale).mean(axis=2)
    series = np.ascontiguousarray((coarse / tolerance[:, None]).T, np.float32)
    twos, threes = np.zeros((2, max(count - 2, 0), len(rows)), np.uint16)
    for lag in range(1, count - 2):
        close = np.abs(series[lag:] - series[:-lag]) < 1
        matches = close[:-2] & close[1:-1]
        twos[: len(matches)] += matches
        threes[: len(matches)] += matches & close[2:]
    pairs = twos.sum(axis=0)
    return np.asarray(np.log(np.where(pairs > 0, pairs, np.nan) / np.maximum(threes.sum(axis=0), 0.5)))


def strongest_pole(spectra: Spectra, low: float, high: float, *, order: int = 9) -> tuple[Floats, Floats]:
    """Return modulus and phase (radians) of the strongest autoregressive pole between two frequencies.

    The model is fitted by Yule-Walker, at twice the spectra's top frequency. Both are NaN if it has none.
    """
    lags = np.fft.irfft(spectra.shares())[:, : order + 1]
    lags[:, 0] = lags[:, 0] * (1 + 1e-6) + 1e-12
    toeplitz = lags[:, np.abs(np.subtract.outer(np.arange(order), np.arange(order)))]
    companion = np.tile(np.eye(order, k=-1), (len(lags), 1, 1))
    companion[:, 0] = np.linalg.solve(toeplitz, lags[:, 1:, None])[:, :, 0]
    poles = np.linalg.eigvals(companion)
    frequencies = np.angle(poles) / np.pi * spectra.frequencies[-1]
    moduli = np.where((frequencies >= low) & (frequencies <= high), np.abs(poles), 0)
    pole = poles[np.arange(len(poles)), moduli.argmax(axis=1)]
    found = moduli.max(axis=1) > 0
    return np.where(found, np.abs(pole), np.nan), np.where(found, np.angle(pole), np.nan)
