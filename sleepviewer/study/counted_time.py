"""The time that an index is divided by: sleep between the lights, or without stages the monitoring time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.core.event_types import EventType
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS, Source, Stage
from sleepviewer.core.statistics import epochs_in_bed
from sleepviewer.core.study_types import StudyType
from sleepviewer.core.trends import Trends
from sleepviewer.study.corrections import Corrections

_EPOCH = round(EPOCH_SECONDS)
_FLAGS = {
    EventType.AIRFLOW_ARTEFACT: "artefact:resp",
    EventType.EEG_ARTEFACT: "artefact:eeg",
    EventType.HEART_ARTEFACT: "artefact:ecg",
}


class CountedTime:
    """A scoring's time line as masks with a value a second, from second ``origin`` of the recording.

    Attributes
    ----------
    staged
        Whether any epoch has a stage.
    estimated
        Whether any stage between the lights is automatic and unreviewed.
    counted
        Sleep between the lights; without stages, all the time between them.
    rem, nrem
        The parts of that sleep.
    monitored
        All the time between the lights, awake or not. In a night of therapy, only that with the mask on.
    """

    def __init__(self, scoring: Scoring, corrections: Corrections) -> None:
        hypnogram, self._scoring, self._corrections = scoring.hypnogram, scoring, corrections
        self.trends = scoring.trends or Trends()
        self.staged = bool(hypnogram.scored.any())
        if self.staged:
            between_lights = np.any([epochs_in_bed(hypnogram, *pair) for pair in _lights(scoring)], axis=0)
            in_bed, self.monitored = between_lights & hypnogram.scored, np.repeat(between_lights, _EPOCH)
            asleep, rem = in_bed & (hypnogram.stages != Stage.W), in_bed & (hypnogram.stages == Stage.REM)
            self.origin = round(hypnogram.onset)
            self.estimated = bool(np.any(in_bed & (hypnogram.sources == Source.AUTO)))
            self.counted, self.rem = np.repeat(asleep, _EPOCH), np.repeat(rem, _EPOCH)
            self.nrem = np.repeat(asleep & ~rem & (hypnogram.stages != Stage.SLEEP), _EPOCH)
        else:
            self.origin, self.estimated = 0, False
            self.counted = self.monitored = self._monitored()
            self.rem = self.nrem = np.zeros_like(self.counted)
        if scoring.study_type == StudyType.THERAPY and self.trends.mask_on is not None:
            mask_on = self._placed(self.trends.mask_on, False)
            self.counted, self.monitored, self.rem, self.nrem = (
                time & mask_on for time in (self.counted, self.monitored, self.rem, self.nrem)
            )

    def aligned(self, trend: Floats) -> Floats:
        """Return a value a second from the recording's start on this time line, NaN where it has none."""
        return self._placed(trend, np.nan)

    def with_signal(self, usable: Mask | None, artefact: EventType, within: Mask | None = None) -> Mask:
        """Return the counted seconds in which a signal was usable, and not marked or flagged as bad.

        Parameters
        ----------
        usable
            A value for each second of the recording, or None where that is not known.
        artefact
            The type of event that marks it as bad.
        within
            Other seconds than the counted ones.
        """
        time = self.counted if within is None else within
        kept = time & ~self._corrections.bad(artefact, len(time), self.origin)
        if usable is not None:
            kept &= self._placed(usable, False)
        offset, flag = round(self._scoring.hypnogram.onset) - self.origin, _FLAGS.get(artefact)
        for epoch, flags in self._scoring.flags.items():
            if flag in flags:
                kept[max(offset + epoch * _EPOCH, 0) : max(offset + (epoch + 1) * _EPOCH, 0)] = False
        return kept

    def first_seconds(self, onsets: Floats, ends: Floats, time: Mask) -> Integers:
        """Return for each event the first second of ``time`` that it touches, or -1 if it touches none.

        Parameters
        ----------
        onsets, ends
            Shape (events,), in seconds from the recording's start.
        time
            A mask on this time line, such as `counted`. The result holds indices into it.
        """
        firsts = np.floor(onsets - self.origin)
        stops = np.maximum(np.ceil(ends - self.origin - 1e-6), firsts + 1)
        seconds = np.append(np.flatnonzero(time), -1)
        touched = seconds[np.searchsorted(seconds[:-1], firsts.astype(int))]
        return np.where(touched < stops, touched, -1)

    def _placed(self, trend: NDArray[Any], outside: float) -> NDArray[Any]:
        values = np.full(len(self.counted), outside)
        first, stop = max(self.origin, 0), min(self.origin + len(values), len(trend))
        if first < stop:
            values[first - self.origin : stop - self.origin] = trend[first:stop]
        return values

    def _monitored(self) -> Mask:
        """Take the night's length from the recording, else from the lights, else from the unscored epochs."""
        scoring, trends = self._scoring, self.trends
        known = (trends.breathing_usable, trends.spo2, trends.heart_rate, trends.position)
        length = max((len(trend) for trend in known if trend is not None), default=0)
        off, on = scoring.lights_off, scoring.lights_on
        if not length and off is not None and on is not None and np.isfinite(on - off):
            self.origin, length = round(off), max(round(on - off), 0)
        elif not length and _epochs_outlast_events(scoring):
            self.origin, length = round(scoring.hypnogram.onset), _EPOCH * len(scoring.hypnogram)
        seconds = self.origin + np.arange(length) + 0.5
        between = [
            (seconds >= (-np.inf if off is None else off)) & (seconds < (np.inf if on is None else on))
            for off, on in _lights(scoring)
        ]
        return np.asarray(np.any(between, axis=0))


def hours_text(minutes: float) -> str:
    """Return, say, ``7 h 05 min`` or ``12.5 min``."""
    if minutes < 60:
        return f"{round(minutes, 1):g} min"
    return "{} h {:02} min".format(*divmod(round(minutes), 60))


def _lights(scoring: Scoring) -> Sequence[tuple[float | None, float | None]]:
    """Only naps leave out the time between their pairs of lights."""
    if scoring.study_type == StudyType.NAPS and scoring.pairs_of_lights:
        return scoring.pairs_of_lights
    return [(scoring.lights_off, scoring.lights_on)]


def _epochs_outlast_events(scoring: Scoring) -> bool:
    """A file of events alone is given epochs up to its last event, which says nothing of the length."""
    end = scoring.hypnogram.onset + EPOCH_SECONDS * len(scoring.hypnogram)
    return all(event.onset + event.duration < end - EPOCH_SECONDS for event in scoring.events)
