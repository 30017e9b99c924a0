"""Limb movements in the leg EMG, by the AASM's rules, against a resting level that moves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sleepviewer.core.arrays import Floats, true_runs
from sleepviewer.core.event_types import EVENT_TITLES, EventType
from sleepviewer.core.scoring import Event
from sleepviewer.signals.epochs import blocks
from sleepviewer.signals.filters import filtered, high_pass
from sleepviewer.signals.sensors import Sensor
from sleepviewer.signals.series import long_runs, running_least
from sleepviewer.study.limb_movements import LONGEST_MOVEMENT

_CELLS = 10
"""The EMG's amplitude is taken this many times a second."""
_ONSET, _OFFSET = 8.0, 2.0
"""Microvolts over the resting level."""
_LEAST_CELLS = round(EventType.LIMB_MOVEMENT.spec.least_seconds * _CELLS)
_REST_SECONDS = 15


def limb_movements(legs: Sequence[Sensor]) -> list[Event]:
    """Return the movements as proposals. Those of both legs that overlap are one."""
    joined: list[Event] = []
    for event in sorted(event for leg in legs for event in _movements(leg)):
        if joined and event.onset <= joined[-1].end:
            duration = min(max(event.end, joined[-1].end) - joined[-1].onset, LONGEST_MOVEMENT)
            joined[-1] = replace(joined[-1], duration=round(duration, 1))
        else:
            joined.append(event)
    return joined


def _movements(leg: Sensor) -> Iterator[Event]:
    amplitude = _amplitude(leg)
    rest = np.repeat(_resting_level(amplitude), _CELLS)
    # A restless EMG wavers by more than the rule's 2 µV, and would never come to rest.
    onset, offset = rest + np.maximum(_ONSET, rest), rest + np.maximum(_OFFSET, 0.5 * rest)
    # The filters ring beside a strong twitch or heartbeat, which would draw it out to a movement's length.
    offset = np.maximum(offset, -0.25 * running_least(-np.pad(np.nan_to_num(amplitude, posinf=0), 2), 5))
    # A spike, such as the ECG's, is not active for most of the half second around it.
    active = np.convolve(amplitude > offset, np.ones(_LEAST_CELLS, np.int8), "same") > _LEAST_CELLS // 2
    starts, stops = true_runs(~long_runs(~active, _LEAST_CELLS))
    strong = np.append(np.flatnonzero(active & (amplitude >= onset)), len(amplitude))
    starts = strong[np.searchsorted(strong, starts)]
    fits = (stops - starts >= _LEAST_CELLS) & (stops - starts <= LONGEST_MOVEMENT * _CELLS)
    for start, stop in zip(starts[fits].tolist(), stops[fits].tolist(), strict=True):
        if np.isfinite(amplitude[start:stop]).all():
            name = EVENT_TITLES[EventType.LIMB_MOVEMENT]
            yield Event(start / _CELLS, (stop - start) / _CELLS, name, leg.channel.label, proposed=True)


def _amplitude(leg: Sensor) -> Floats:
    """Return the RMS in microvolts, over 10 Hz and without mains hum; infinite where the leg is lost."""
    width = min(round(leg.channel.rate / _CELLS), 20)
    emg, amplitude = (
        filtered(leg.channel, rate=width * _CELLS, response=_band),
        np.empty(len(leg.usable) * _CELLS),
    )
    for block in blocks(len(amplitude), size=600 * _CELLS):
        cells = emg.samples(block.start * width, block.stop * width).reshape(-1, width)
        amplitude[block.start : block.stop] = np.sqrt(np.einsum("ij,ij->i", cells, cells) / width)
    amplitude *= leg.channel.microvolts_per_unit or 1
    return np.where(np.repeat(leg.usable, _CELLS) & np.isfinite(amplitude), amplitude, np.inf)


def _band(frequencies: Floats) -> Floats:
    gain = high_pass(frequencies, 10, 4)
    for mains in (50, 60):
        gain *= 1 - np.exp(-(((frequencies - mains) / 1.5) ** 4))
    return gain


def _resting_level(amplitude: Floats) -> Floats:
    """Return for each second the level that lasts longer than any movement. It follows a step at once."""
    level = np.sort(amplitude.reshape(-1, _CELLS), axis=1)[:, _CELLS // 2]
    floors = running_least(np.pad(level, _REST_SECONDS - 1, "reflect"), _REST_SECONDS)
    return -running_least(-floors, _REST_SECONDS)
