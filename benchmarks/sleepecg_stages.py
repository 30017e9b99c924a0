"""Measure SleepECG's shipped three-class models on slpdb, as `evaluate` measures ours.

pip install keras==3.8.0 torch     # Later releases of Keras don't load these models.
KERAS_BACKEND=torch python -m benchmarks.sleepecg_stages DATA_FOLDER
"""

import argparse
from pathlib import Path

import numpy as np

from sleepviewer.core.agreement import cohen_kappa, confusion
from sleepviewer.core.stages import CLASSES
from sleepviewer.formats.recordings import read_recording
from sleepviewer.formats.scorings import read_scoring

_STAGES = np.array(["?", "NREM", "REM", "W"])


def kappa(name: str, folder: Path, *, informed: bool) -> float:
    """Return a model's pooled kappa, from beats alone or with each header's start time, age and sex."""
    import sleepecg

    classifier, counts = sleepecg.load_classifier(name, "SleepECG"), np.zeros((3, 3), int)
    for header in sorted(folder.glob("*.hea")):
        recording = read_recording(header)
        reference = read_scoring(header.with_suffix(".st"), recording=recording).hypnogram.stages
        age = next(line for line in header.read_text().splitlines() if line.startswith("#")).split()[1]
        record = sleepecg.SleepRecord(
            sleep_stage_duration=30,
            recording_start_time=recording.start and recording.start.time(),
            heartbeat_times=recording.beats,
            subject_data=sleepecg.SubjectData(
                gender=sleepecg.Gender.MALE, age=int(age) if age.isdigit() else None
            ),
        )
        if not informed:
            record.recording_start_time = record.subject_data = None
        stages = _STAGES[sleepecg.stage(classifier, record, return_mode="int")][: len(reference)]
        counts += confusion(reference[: len(stages)], stages, CLASSES[3])
    return cohen_kappa(counts)


def main() -> None:
    """Print each model's kappa."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real data")
    data = parser.parse_args().data
    for name in ("wrn-gru-mesa", "wrn-gru-mesa-weighted"):
        alone, informed = (kappa(name, data / "slpdb", informed=choice) for choice in (False, True))
        print(f"{name}: pooled three-class kappa {alone:.3f}; with time, age and sex {informed:.3f}")


if __name__ == "__main__":
    main()
