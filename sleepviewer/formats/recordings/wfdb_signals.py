"""The samples of a WFDB record, read only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sleepviewer.core.arrays import Floats, Integers
from sleepviewer.core.errors import FileError
from sleepviewer.formats.recordings.samples import from_12_bits, from_24_bits
from sleepviewer.formats.recordings.source import Bytes, SourceFile
from sleepviewer.formats.recordings.wfdb_header import WfdbSignal

_CHUNK_SAMPLES = 1 << 19


@dataclass(frozen=True)
class _Storage:
    """A storage format: ``samples`` samples of ``bits`` bits fill ``size`` bytes."""

    bits: int
    size: int
    samples: int = 1
    unpack: Callable[[Bytes], Integers] | None = None


# The wfdb package decodes those with no `unpack`. Compressed formats have a size of 0.
STORAGES = {
    8: _Storage(8, 1),
    16: _Storage(16, 2, 1, lambda raw: raw.view("<i2")),
    24: _Storage(24, 3, 1, from_24_bits),
    32: _Storage(32, 4, 1, lambda raw: raw.view("<i4")),
    61: _Storage(16, 2, 1, lambda raw: raw.view(">i2")),
    80: _Storage(8, 1, 1, lambda raw: raw.astype(np.int16) - 128),
    160: _Storage(16, 2, 1, lambda raw: raw.view("<u2").astype(np.int32) - 32_768),
    212: _Storage(12, 3, 2, from_12_bits),
    310: _Storage(10, 4, 3),
    311: _Storage(10, 4, 3),
    508: _Storage(8, 0),
    516: _Storage(16, 0),
    524: _Storage(24, 0),
}


class SignalFile:
    """One data file, in which each frame holds some samples of each of its signals in turn.

    Parameters
    ----------
    signals
        Those in this file, by their position in the header.
    claimed_frames
        The header's count, which only a compressed file needs.
    """

    def __init__(self, header_path: Path, signals: dict[int, WfdbSignal], claimed_frames: int) -> None:
        first = next(iter(signals.values()))
        if first.storage not in STORAGES:
            known = ", ".join(map(str, STORAGES))
            raise FileError(header_path, f"names the storage format {first.storage}; known are {known}")
        self.source = SourceFile(header_path.parent / first.file)
        self._header_path = header_path.absolute()
        self._signals = signals
        self._storage = STORAGES[first.storage]
        self._offset = first.byte_offset
        self._width = sum(signal.per_frame for signal in signals.values())
        self.frames = claimed_frames
        if self._storage.size:
            samples = max(self.source.size - self._offset, 0) * self._storage.samples // self._storage.size
            self.frames = samples // self._width

    def fetch(self, index: int, first: int, stop: int) -> Floats:
        """Return samples of the header's signal ``index``, NaN where invalid or skewed off the end."""
        signal = self._signals[index]
        values = np.full(stop - first, np.nan, np.float32)
        reach = min(stop, (self.frames - signal.skew) * signal.per_frame)
        step = max(_CHUNK_SAMPLES // self._width, 1) * signal.per_frame
        for low in range(first, reach, step):
            high = min(low + step, reach)
            frame, skipped = divmod(low, signal.per_frame)
            physical = self._physical(index, frame, -(-high // signal.per_frame))
            values[low - first : high - first] = physical[skipped : skipped + high - low]
        return values

    def _physical(self, index: int, frame: int, stop: int) -> Floats:
        signal, unpack = self._signals[index], self._storage.unpack
        if unpack is None:
            return self._through_library(index, frame, stop)
        size, samples = self._storage.size, self._storage.samples
        group, skipped = divmod((frame + signal.skew) * self._width, samples)
        count = (stop - frame) * self._width
        offset, wanted = self._offset + group * size, -(-(skipped + count) // samples) * size
        raw = self.source.read(offset, min(wanted, self.source.size - offset)).ljust(wanted, b"\0")
        frames = unpack(np.frombuffer(raw, np.uint8))[skipped : skipped + count].reshape(-1, self._width)
        column = sum(other.per_frame for position, other in self._signals.items() if position < index)
        digital = frames[:, column : column + signal.per_frame].ravel()
        physical: Floats = (digital.astype(float) - signal.baseline) / signal.gain
        physical[digital == -(1 << self._storage.bits - 1)] = np.nan
        return physical

    def _through_library(self, index: int, frame: int, stop: int) -> Floats:
        import wfdb

        self.source.check()
        signal = self._signals[index]
        first = 0 if signal.storage == 8 else frame  # Format 8 stores differences.
        try:
            record = wfdb.rdrecord(
                str(self._header_path.with_suffix("")), first, stop, channels=[index], smooth_frames=False
            )
            values = np.asarray(record.e_p_signal[0][(frame - first) * signal.per_frame :], float)
            return values.reshape((stop - frame) * signal.per_frame)
        except Exception as error:  # The package has no error type of its own.
            raise FileError(self.source.path, f"can't be decoded: {error}") from error
