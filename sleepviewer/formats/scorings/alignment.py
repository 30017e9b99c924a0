"""Putting a scoring on another time line, and saying what that took."""

from dataclasses import replace

import numpy as np

from sleepviewer.core.clock import offset_between, starting_at
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.scorings.epochs import TOLERANCE, off_grid
from sleepviewer.formats.scorings.request import counted


def align(scoring: Scoring, recording: Recording) -> Scoring:
    """Return a scoring on a recording's epochs, matched by clock time where both have one.

    Whatever does not fit is told in ``warnings``. A scoring that has no epoch in the recording is refused.
    """
    shift, warnings = offset_between(scoring, recording.start, recording.dated, recording.duration)
    moved = on_epochs(scoring, recording.epoch_count, shift=shift)
    if scoring.hypnogram.scored.any() and not moved.hypnogram.scored.any():
        first = scoring.hypnogram.onsets[scoring.hypnogram.scored][0] + shift
        raise SleepViewerError(
            f"no scored epoch lies within {recording.name}: the first is at {first:.0f} s, "
            f"and the recording lasts {recording.duration:.0f} s"
        )
    return replace(
        moved,
        start=recording.start or scoring.start,
        dated=recording.dated if recording.start else scoring.dated,
        recording_name=recording.name,
        warnings=(*scoring.warnings, *warnings, *moved.warnings[len(scoring.warnings) :]),
    )


def on_epochs(scoring: Scoring, count: int, *, shift: float = 0.0) -> Scoring:
    """Return a scoring on ``count`` epochs from second 0, after adding ``shift`` seconds to its times."""
    hypnogram = scoring.hypnogram
    gridded = hypnogram.on_grid(-shift, count)
    first = int(np.floor((-shift - hypnogram.onset) / EPOCH_SECONDS + 0.5))
    origins = first + np.arange(count)
    origins[(origins < 0) | (origins >= len(hypnogram))] = len(hypnogram)
    return replace(
        scoring,
        hypnogram=starting_at(gridded, 0.0),
        events=tuple(replace(event, onset=round(event.onset + shift, 6)) for event in scoring.events),
        lights_off=None if scoring.lights_off is None else scoring.lights_off + shift,
        lights_on=None if scoring.lights_on is None else scoring.lights_on + shift,
        notes={i - first: note for i, note in scoring.notes.items() if 0 <= i - first < count},
        flags={i - first: flags for i, flags in scoring.flags.items() if 0 <= i - first < count},
        quality={name: np.append(usable, False)[origins] for name, usable in scoring.quality.items()},
        warnings=(*scoring.warnings, *_misfits(scoring, shift, first, count)),
    )


def _misfits(scoring: Scoring, shift: float, first: int, count: int) -> list[str]:
    hypnogram, warnings = scoring.hypnogram, []
    onset = hypnogram.onset + shift
    if abs(astray := float(off_grid(onset))) > TOLERANCE:
        warnings.append(
            f"The scoring's epochs start {abs(astray):g} s {'after' if astray > 0 else 'before'} the "
            "recording's; each epoch has the stage that covers most of it."
        )
    if first > 0:
        warnings.append(
            f"The scoring starts {-onset:g} s before the recording: {counted(first, 'epoch')} left out."
        )
    elif first < 0:
        warnings.append(
            f"The scoring starts {onset:g} s after the recording: {counted(-first, 'epoch')} left unscored."
        )
    if (overhang := len(hypnogram) - first - count) > 0:
        warnings.append(f"The scoring runs past the recording's end: {counted(overhang, 'epoch')} left out.")
    elif overhang < 0:
        warnings.append(
            f"The scoring ends before the recording: {counted(-overhang, 'epoch')} left unscored."
        )
    return warnings
