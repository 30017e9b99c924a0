"""Power spectra of many windows at once, and what is read from them."""

from dataclasses import dataclass

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.signals.series import vertex_offsets


@dataclass(frozen=True, eq=False)
class Spectra:
    """Windows by frequencies of power, scaled so that a row sums to its window's variance."""

    frequencies: Floats
    power: Floats

    @classmethod
    def of(cls, rows: Floats, rate: float, *, size: int | None = None) -> "Spectra":
        """Return Hann periodograms along the last axis, padded with zeros to ``size`` samples."""
        size = size or rows.shape[-1]
        transform = tapered_transform(rows, size)
        return cls(np.arange(size // 2 + 1) * (rate / size), 2 * (transform.real**2 + transform.imag**2))

    def band(self, low: float, high: float) -> "Spectra":
        """Return the part from ``low`` up to, but without, ``high`` Hz."""
        first, stop = np.searchsorted(self.frequencies, [low - 1e-9, high - 1e-9])
        return Spectra(self.frequencies[first:stop], self.power[:, first:stop])

    def total(self) -> Floats:
        """Return each window's power."""
        return np.asarray(self.power.sum(axis=1))

    def shares(self) -> Floats:
        """Return each frequency's share of its window's power."""
        return self.power / (self.total()[:, None] + 1e-30)

    def entropy(self) -> Floats:
        """Return the spectral entropy: 0 for one line, 1 for a flat spectrum."""
        shares = self.shares()
        return np.asarray(-(shares * np.log(shares + 1e-30)).sum(axis=1) / np.log(shares.shape[1]))

    def peak_frequency(self) -> Floats:
        """Return the frequency of the highest peak, between bins."""
        rows, top = np.arange(len(self.power)), self.power.argmax(axis=1)
        middle = np.clip(top, 1, self.power.shape[1] - 2)
        offsets = vertex_offsets(*(np.log(self.power[rows, middle + step] + 1e-30) for step in (-1, 0, 1)))
        step = self.frequencies[1] - self.frequencies[0]
        return np.asarray(self.frequencies[top] + np.where(top == middle, offsets, 0) * step)

    def peak_share(self, half_width: float) -> Floats:
        """Return the share of power within ``half_width`` Hz of the highest peak."""
        near = np.abs(self.frequencies - self.frequencies[self.power.argmax(axis=1), None]) <= half_width
        return np.asarray((self.shares() * near).sum(axis=1))

    def centroid(self) -> Floats:
        """Return the power-weighted mean frequency."""
        return np.asarray((self.shares() * self.frequencies).sum(axis=1))

    def spread(self) -> Floats:
        """Return the power-weighted SD of frequency."""
        return np.asarray(
            np.sqrt((self.shares() * (self.frequencies - self.centroid()[:, None]) ** 2).sum(axis=1))
        )


def tapered_transform(rows: Floats, size: int) -> np.typing.NDArray[np.complex128]:
    """Return the Fourier transform along the last axis, less the mean, under a Hann taper of unit power."""
    taper = np.hanning(rows.shape[-1] + 1)[:-1]
    taper = (taper / np.sqrt(np.sum(taper**2))).astype(rows.dtype)
    return np.fft.rfft((rows - rows.mean(axis=-1, keepdims=True)) * taper, size, norm="ortho")
