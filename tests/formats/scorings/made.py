"""Small synthetic scorings and recordings."""

from collections import Counter
from datetime import datetime

import numpy as np

from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.formats.scorings import read_scoring

STAGES = ["W", "W", "N1", "N2", "N2", "N3", "?", "N2", "REM", "REM", "W", "W"]
START = datetime(2024, 3, 15, 23, 58, 0)
EVENTS = (Event(65.5, 12.25, "Obstructive apnoea", "Flow"), Event(200.0, 3.0, "Micro-éveil"))


def night(**changes):
    """A scoring with something in every field."""
    probabilities = np.random.default_rng(0).dirichlet(np.ones(5), len(STAGES))
    probabilities[6] = np.nan
    sources = ["reviewed" if index in (2, 3) else "auto" for index in range(len(STAGES))]
    fields = {
        "hypnogram": Hypnogram(STAGES, sources=sources, probabilities=probabilities),
        "events": EVENTS,
        "start": START,
        "lights_off": 30.0,
        "lights_on": 330.0,
        "recording_name": "night-17.edf",
        "scorer": "Scorer Ü",
        "model": "general",
        "notes": {3: "spindles; check, twice"},
        "flags": {4: frozenset({"unsure", "artefact:ecg"})},
        "quality": {"ecg": np.arange(len(STAGES)) != 6},
    }
    return Scoring(**fields | changes)


def recording(epochs, start=START, **fields):
    return Recording("night.edf", 30.0 * epochs, "0", start=start, **fields)


def read(folder, text, name="scoring.csv", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_scoring(path, **options)


def stages(scoring):
    return " ".join(scoring.hypnogram.stages)


def counts(scoring):
    return dict(Counter(scoring.hypnogram.stages.tolist()))


def warned(scoring, words):
    return any(words in warning for warning in scoring.warnings)
