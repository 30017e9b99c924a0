"""Unpacking samples whose width is not that of a NumPy type."""

import numpy as np

from sleepviewer.core.arrays import Integers
from sleepviewer.formats.recordings.source import Bytes


def from_24_bits(raw: Bytes) -> Integers:
    """Unpack signed little-endian samples of three bytes."""
    padded = np.zeros((len(raw) // 3, 4), np.uint8)
    padded[:, 1:] = raw.reshape(-1, 3)
    return np.asarray(padded.view("<i4").ravel() >> 8)


def from_12_bits(raw: Bytes) -> Integers:
    """Unpack WFDB's format 212: two signed samples in three bytes, the middle one holding their tops."""
    triples = raw.reshape(-1, 3).astype(np.int16)
    pairs = np.empty((len(triples), 2), np.int16)
    pairs[:, 0] = triples[:, 0] | (triples[:, 1] & 0x0F) << 8
    pairs[:, 1] = triples[:, 2] | (triples[:, 1] & 0xF0) << 4
    return (pairs.ravel() ^ 0x800) - 0x800
