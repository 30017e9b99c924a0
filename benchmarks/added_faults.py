"""Simulated faults of a recording. Each takes samples, their rate and a strength, and returns new samples."""

import numpy as np

from sleepviewer.core.arrays import Floats
from sleepviewer.signals.filters import display_filter


def drift(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    """Add sweat: three waves of 0.03 to 0.15 Hz, together as strong as one of amplitude ``size``."""
    times = np.arange(len(samples))[:, None] / rate
    waves = np.sin(2 * np.pi * (times * random.uniform(0.03, 0.15, 3) + random.random(3)))
    return np.asarray(samples + size * waves.sum(axis=1) / np.sqrt(3))


def sway(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    """Add a wave of amplitude ``size`` that follows breathing, at 13 to 17 breaths a minute."""
    hertz = 0.25 + 0.04 * np.sin(np.arange(len(samples)) / rate / 40 + random.uniform(0, 6))
    return np.asarray(samples + size * np.sin(2 * np.pi * np.cumsum(hertz) / rate))


def clipping(samples: Floats, percent: float) -> Floats:
    """Narrow the range until this percentage of the samples lie at its limits."""
    middle = np.median(samples)
    limit = np.percentile(np.abs(samples - middle), 100 - percent)
    return np.asarray(np.clip(samples, middle - limit, middle + limit))


def pops(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    """Add four steps a minute, of about ``size``, that die away with a time constant of 0.1 to 0.6 s."""
    result = samples.copy()
    for first in random.integers(len(samples), size=round(len(samples) / rate / 15)):
        tail = result[first : first + round(5 * rate)]
        height = size * random.uniform(0.7, 1.3) * random.choice([-1, 1])
        tail += height * np.exp(-np.arange(len(tail)) / rate / random.uniform(0.1, 0.6))
    return result


def noise(
    samples: Floats, rate: float, size: float, band: tuple[float, float], random: np.random.Generator
) -> Floats:
    """Add noise with an RMS of ``size`` within a ``band`` of Hz."""
    added = display_filter(random.normal(size=len(samples)), rate, low=band[0], high=band[1])
    return np.asarray(samples + size * added / added.std())


def waxing(samples: Floats, rate: float, added: Floats, random: np.random.Generator) -> Floats:
    """Add ``added`` at a strength that glides to a new value, of half to twice its own, every half minute."""
    times = np.arange(len(samples)) / rate
    turns = np.arange(0, times[-1] + 30, 30)
    return np.asarray(samples + added * 2 ** np.interp(times, turns, random.uniform(-1, 1, len(turns))))


def lost_electrode(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    """Replace the second half by noise with an RMS of ``size``; 0 is a flat line."""
    half = len(samples) // 2
    return np.concatenate([samples[:half], noise(0 * samples[half:], rate, size, (0.1, 45), random)])


def fading(samples: Floats, gain: float) -> Floats:
    """Multiply the second half by ``gain``, as when an electrode works loose."""
    return np.where(np.arange(len(samples)) < len(samples) // 2, samples, gain * samples)


def t_waves(samples: Floats, rate: float, size: float, beats: Floats, width: float = 0.035) -> Floats:
    """Add a peaked wave of height ``size``, and an SD of ``width`` s, where each beat's T wave is due."""
    due = beats[1:] + 0.28 * np.sqrt(np.minimum(np.diff(beats), 1.5))
    impulses = np.bincount(np.round(due * rate).astype(int), minlength=len(samples))[: len(samples)]
    wave = np.exp(-0.5 * (np.arange(-round(0.15 * rate), round(0.15 * rate) + 1) / rate / width) ** 2)
    return np.asarray(samples + size * np.convolve(impulses, wave, "same"))


def demand_pacing(
    beats: Floats, percent: float, random: np.random.Generator, faster: float = 1
) -> tuple[Floats, Floats]:
    """Return all beats and the paced ones, under a pacemaker that cuts this percentage of intervals.

    In the first half, its rate is ``faster`` times that.
    """
    lengths = np.diff(beats)
    longest = np.percentile(lengths, 100 - percent) / np.where(beats[1:] < beats[-1] / 2, faster, 1)
    times = np.cumsum(np.minimum(lengths, longest))
    times += random.normal(0, 0.002, len(times))
    return times, times[lengths >= longest]
