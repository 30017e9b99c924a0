"""Telling the user where and why a signal was left out of scoring."""

from collections.abc import Collection, Mapping

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.stages import EPOCH_SECONDS

EXCLUSIONS = {
    "fibrillation": ("ecg", "The heartbeat looks like atrial fibrillation"),
    "pacing": ("ecg", "The heartbeat looks like a paced rhythm"),
    "noisy_ecg": ("ecg", "The ECG is too noisy to find the beats"),
    "clipped_eog": ("eog", "The EOG is clipped"),
    "noisy_eog": ("eog", "The EOG is buried in muscle noise"),
}
"""The signal that is left out, and why, by the key in ``NightFeatures.marks``."""

MUSCLE_IN_EOG = "muscle_in_eog"
"""The key of the epochs whose EOG has muscle noise, but too little to be left out."""

_NOUNS = {"ecg": "the heart", "eog": "it"}
_SHARE_FOR_A_CAUTION = 0.05


def exclusion_marks(excluded: Mapping[str, Mask]) -> dict[str, Floats]:
    """Return the onsets in seconds of the epochs that are marked, for each cause that has any."""
    return {
        cause: np.flatnonzero(epochs) * float(EPOCH_SECONDS)
        for cause, epochs in excluded.items()
        if epochs.any()
    }


def excluded_count(marks: Mapping[str, Floats], signal: str) -> int:
    """Return in how many epochs ``signal`` was left out for a cause that is named."""
    return sum(
        len(marks.get(cause, ())) for cause, (its_signal, _) in EXCLUSIONS.items() if its_signal == signal
    )


def exclusion_warnings(marks: Mapping[str, Floats], epoch_count: int) -> list[str]:
    """Return a sentence for each cause that took a signal out of scoring; none if all was well."""
    return [
        f"{why} in {len(marks[cause])} of {epoch_count} epochs, "
        f"so {_NOUNS[signal]} is not used for staging there."
        for cause, (signal, why) in EXCLUSIONS.items()
        if len(marks.get(cause, ()))
    ]


def muscle_warnings(marks: Mapping[str, Floats], epoch_count: int) -> list[str]:
    """Return a sentence on muscle noise in an EOG that is used all the same; none if there is none."""
    count = len(marks.get(MUSCLE_IN_EOG, ()))
    text = f"The EOG has muscle noise in {count} of {epoch_count} epochs, where sleep may be scored as wake."
    return [text] if count else []


def signal_cautions(marks: Mapping[str, Floats], epoch_count: int, signals: Collection[str]) -> list[str]:
    """Return the faults that a report must name, given the ``signals`` that its stages rest on."""
    large = {
        cause: times for cause, times in marks.items() if len(times) >= _SHARE_FOR_A_CAUTION * epoch_count
    }
    muscle = muscle_warnings(large, epoch_count) if "eog" in signals else []
    return [*exclusion_warnings(large, epoch_count), *muscle]
