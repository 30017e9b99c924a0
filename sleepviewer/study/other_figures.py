"""The report's items beside the AHI: PLMs with arousal, Cheyne-Stokes breathing, snoring and the heart."""

from collections import Counter
from itertools import compress

import numpy as np

from sleepviewer.core.arrays import Mask
from sleepviewer.core.event_types import EventType
from sleepviewer.study import figures
from sleepviewer.study.counting import Counting, Figure

_AROUSAL_GAP = 0.5
"""Seconds. A limb movement and an arousal belong together if they overlap, or lie closer than this."""


def plms_with_arousal(night: Counting) -> Figure:
    """Count the periodic limb movements that have an arousal, in the sleep with both leg EMG and EEG."""
    links = night.links
    if reason := figures.limbs(night, night.periodic_movements).reason or figures.arousals(night).reason:
        return Figure(reason=reason)
    arousals, aroused = links.of(EventType.AROUSAL), night.periodic_movements.copy()
    aroused[aroused] = np.any(
        (links.onsets[aroused, None] < links.ends[arousals] + _AROUSAL_GAP)
        & (links.onsets[arousals] < links.ends[aroused, None] + _AROUSAL_GAP),
        axis=1,
    )
    return night.rate(aroused, night.during(night.with_eeg(night.legs.time)))


def cheyne_stokes_minutes(night: Counting) -> Figure:
    """Give the minutes of Cheyne-Stokes breathing between the lights, awake or not."""
    if not night.scored([EventType.CHEYNE_STOKES]):
        return Figure(reason="Cheyne-Stokes breathing was not scored")
    events = night.links.of(EventType.CHEYNE_STOKES)
    return _share(night, events, night.with_airflow(night.time.monitored), 1 / 60)._replace(by_sleep=None)


def snores(night: Counting) -> Figure:
    """Count the marks of snoring."""
    reason = "" if night.scored([EventType.SNORE]) else "snoring was not scored"
    return night.rate(night.links.of(EventType.SNORE), night.during(night.time.counted), reason)


def snoring_share(night: Counting) -> Figure:
    """Give the percentage of the counted time that is marked as snoring."""
    if reason := snores(night).reason:
        return Figure(reason=reason)
    time = night.time.counted
    return _share(night, night.links.of(EventType.SNORE), time, 100 / int(np.count_nonzero(time)))


def _share(night: Counting, events: Mask, time: Mask, factor: float) -> Figure:
    """Give the seconds of ``time`` that some events cover, once each, times a ``factor``."""
    links, events = night.links, events & (night.during(time).first_seconds >= 0)
    if reason := night.shortage(time):
        return Figure(reason=reason)
    if events.any() and not np.any(links.ends[events] > links.onsets[events]):
        return Figure(reason="the marks have no length")
    passed = np.concatenate([[0], np.cumsum(time)])
    onsets, ends = (
        np.interp(each[events] - night.time.origin, np.arange(len(passed)), passed)
        for each in (links.onsets, links.ends)
    )
    order = np.argsort(onsets)
    reached = np.maximum.accumulate(np.concatenate([[0], ends[order]]))
    covered = reached[1:] - np.maximum(onsets[order], reached[:-1])
    return Figure(factor * float(covered.clip(0).sum()), events=events)


def highest_heart_rate(night: Counting) -> Figure:
    """Give the highest heart rate between the lights, awake or not."""
    if (rate := night.trends.heart_rate) is None:
        return Figure(reason="no heart rate")
    time = night.time.with_signal(np.isfinite(rate), EventType.HEART_ARTEFACT, night.time.monitored)
    if reason := night.shortage(time):
        return Figure(reason=reason)
    return Figure(float(night.time.aligned(rate)[time].max()), by_sleep=None)


def cardiac_events(night: Counting, kind: EventType) -> Figure:
    """Count a type of cardiac event between the lights. The note has subtypes, wake and the longest."""
    links = night.links
    if not night.scored([kind]):
        return Figure(reason="not scored")
    events = links.of(kind)
    if len(night.time.monitored):
        time = night.time.with_signal(None, EventType.HEART_ARTEFACT, night.time.monitored)
        if not time.any():
            return Figure(reason="no usable heart signal between the lights")
        events = events & (night.during(time).first_seconds >= 0)
    subtypes = Counter(event.subtype for event in compress(links.events, events) if event.subtype != kind)
    notes = [f"{subtype.spec.title.lower()} {count}" for subtype, count in subtypes.items()]
    if night.time.staged and (
        awake := np.count_nonzero(events & (night.during(night.time.counted).first_seconds < 0))
    ):
        notes.append(f"in wake {awake}")
    if longest := (links.ends - links.onsets)[events].max(initial=0):
        notes.append(f"longest {longest:.1f} s")
    return Figure(int(np.count_nonzero(events)), events=events, note=", ".join(notes), by_sleep=None)
