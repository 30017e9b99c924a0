"""Add each fault of a recording, at rising strength, to real signals, and count what it does to the epochs.

Usage: python -m benchmarks.faults DATA [--only eog ecg pacing eeg real]

An epoch is "left out" if its signal is marked poor. Otherwise it is right or wrong, and a wrong one is
"named" if a warning that the clean signal doesn't get names that very fault, or the epochs that it made
unusable. Else it is "silent".
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import added_faults as add
from benchmarks.beats import read_record
from benchmarks.review import eog as unseen_eog_nights
from benchmarks.review import kappa
from sleepviewer.core.arrays import Floats, Integers, Mask, Names
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.feature_table import FeatureTable
from sleepviewer.core.progress import silent
from sleepviewer.core.recording import Channel, Recording
from sleepviewer.core.roles import Role
from sleepviewer.core.stages import EPOCH_SECONDS, Stage
from sleepviewer.features.extraction import extract_features
from sleepviewer.features.lead_epochs import LeadEpochs
from sleepviewer.formats.recordings import read_recording
from sleepviewer.formats.scorings import read_scoring
from sleepviewer.models.store import load_model
from sleepviewer.signals.intervals import count_by_epoch
from sleepviewer.signals.muscle import find_muscle_noise, muscle_measures
from sleepviewer.staging.opinions import load_opinions
from sleepviewer.staging.pipeline import automatic_hypnogram, score_recording
from sleepviewer.staging.voting import gather_evidence
from sleepviewer.staging.yasa_leads import prepared, yasa_lead

_MUSCLE, _MOVEMENT = (20.0, 100.0), (1.0, 15.0)
_MUSCLE_SIZES = (2, 3, 4, 5, 10, 20, 50)
_LOST = "flat or noise"
_ECG_EPOCHS, _EEG_EPOCHS = 20, 240
_RATE_TOLERANCE = 0.05

Fault = Callable[[Floats, float, float, np.random.Generator], Floats]
"""Takes samples, their rate and a strength."""
Rows = Iterator[tuple[str, Integers]]


@dataclass(frozen=True, eq=False)
class Staged:
    """A recording's stages, with ``?`` for the epochs left out, and its warnings."""

    stages: Names
    warnings: frozenset[str]


def _muscle(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    return add.noise(samples, rate, size, _MUSCLE, random)


def _muscle_in_part(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    half = len(samples) // 2
    return np.concatenate([samples[:half], _muscle(samples[half:], rate, size, random)])


def _uneven_muscle(samples: Floats, rate: float, size: float, random: np.random.Generator) -> Floats:
    return add.waxing(samples, rate, _muscle_in_part(samples, rate, size, random) - samples, random)


def _clipping(samples: Floats, rate: float, percent: float, random: np.random.Generator) -> Floats:
    return add.clipping(samples, percent)


def _fading(samples: Floats, rate: float, percent: float, random: np.random.Generator) -> Floats:
    return add.fading(samples, percent / 100)


# Each has its strengths, whether it strikes the first channel alone, and the words that name it.
_HEAD_FAULTS: dict[str, tuple[Fault, tuple[float, ...], bool, tuple[str, ...]]] = {
    "drift, µV": (add.drift, (20, 40, 80, 200, 500), False, ("drift",)),
    "sway with breathing, µV": (add.sway, (10, 20, 40, 150), False, ("sways",)),
    "clipping, % of samples": (_clipping, (0.3, 1, 3, 7, 20), False, ("clipped",)),
    "pops, µV": (add.pops, (50, 100, 200, 500), True, ("pops",)),
    "lost electrode, µV of noise": (add.lost_electrode, (0, 2, 30, 200), True, (_LOST,)),
    "faded electrode, % of gain": (_fading, (30, 10), True, ("loose", _LOST)),
    "muscle, µV": (_muscle, _MUSCLE_SIZES, False, ("muscle",)),
    "muscle from halfway, µV": (_muscle_in_part, _MUSCLE_SIZES, False, ("muscle",)),
    "uneven muscle from halfway, µV": (_uneven_muscle, _MUSCLE_SIZES, False, ("muscle",)),
}


def counted(right: Mask, used: Mask, *, named: bool) -> Integers:
    """Return the numbers of epochs that are right, left out, wrong but named, and silently wrong."""
    wrong = np.sum(used & ~right)
    return np.array([np.sum(used & right), np.sum(~used), wrong * named, wrong * (not named)])


def head_rows(
    nights: Sequence[tuple[Recording, Names]], role: Role, stage: Callable[[Recording], Staged]
) -> Rows:
    """An epoch is right if it has the scorer's stage, or the one that the clean signal gets."""
    cleans = [stage(recording) for recording, _ in nights]
    agreed = sum(np.sum(clean.stages == known) for clean, (_, known) in zip(cleans, nights, strict=True))
    scored = sum(np.sum(known != Stage.UNSCORED) for _, known in nights)
    print(f"Clean, {agreed} of {scored} agree with the scorer")
    for title, (fault, strengths, first_only, names) in _HEAD_FAULTS.items():
        for strength in strengths:
            counts = np.zeros(4, int)
            for (recording, known), clean in zip(nights, cleans, strict=True):
                random, channels = np.random.default_rng(0), list(recording.channels)
                for channel in recording.channels_for(role)[: 1 if first_only else None]:
                    samples = fault(channel.samples(double=True), channel.rate, strength, random)
                    changed = Channel.from_array(channel.label, samples, channel.rate, unit="uV", role=role)
                    channels[channels.index(channel)] = changed
                staged = stage(replace(recording, channels=tuple(channels)))
                right = (staged.stages == clean.stages) | (staged.stages == known)
                used = staged.stages != Stage.UNSCORED
                words = (*names, _LOST) if used.sum() < np.sum(clean.stages != Stage.UNSCORED) else names
                named = any(each in warning for each in words for warning in staged.warnings - clean.warnings)
                counts += counted(right, used, named=named)
            yield f"{title}: {strength:g}", counts


def eog_rows(data: Path) -> Rows:
    """Stage three real excerpts by their EOG alone: REM, NREM and wake."""
    model = load_model("general")

    def stage(recording: Recording) -> Staged:
        try:
            scoring = score_recording(recording, model, use=["eog"])
        except SleepViewerError as error:
            return Staged(np.full(recording.epoch_count, Stage.UNSCORED), frozenset([str(error)]))
        return Staged(scoring.hypnogram.stages, frozenset(scoring.warnings))

    with np.load(data / "eog-excerpt" / "rem_256hz.npz") as stored:
        eyes = zip(("LOC", "ROC"), stored["data"], strict=True)
        rem = _recording([Channel.from_array(label, x, 256, unit="uV", role=Role.EOG) for label, x in eyes])
    nrem, wake = (
        read_recording(data / "recordings" / name)
        for name in ("somnoscreen_15min.edf", "sleepedf_sc4001_5min.edf")
    )
    scored = read_scoring(data / "recordings" / "somnoscreen_15min_scoring.edf", recording=nrem)
    nights = [
        (rem, np.full(rem.epoch_count, Stage.REM)),
        (replace(nrem, channels=tuple(nrem.channels_for(Role.EOG, Role.EEG))), scored.hypnogram.stages),
        (wake, np.full(wake.epoch_count, Stage.UNSCORED)),
    ]
    return head_rows(nights, Role.EOG, stage)


def eeg_rows(data: Path) -> Rows:
    """Stage two hours from the middle of each raw EEG night with YASA."""

    def stage(recording: Recording) -> Staged:
        opinions, warnings = load_opinions("yasa", recording)
        stages = opinions[0].hypnogram.stages if opinions else np.full(recording.epoch_count, Stage.UNSCORED)
        return Staged(stages, frozenset(warnings))

    nights = []
    for path in sorted((data / "ucddb-eeg").glob("*.edf")):
        recording = read_recording(path)
        lead, first = recording.channels[0], (recording.epoch_count - _EEG_EPOCHS) // 2
        samples = lead.read(first * EPOCH_SECONDS, (first + _EEG_EPOCHS) * EPOCH_SECONDS)
        known = read_scoring(path.with_suffix(".csv"), recording=recording).hypnogram.stages
        excerpt = _recording([Channel.from_array(lead.label, samples, lead.rate, unit="uV", role=Role.EEG)])
        nights.append((excerpt, known[first : first + _EEG_EPOCHS]))
    return head_rows(nights, Role.EEG, stage)


def ecg_rows(data: Path) -> Rows:
    """Find the beats in ten minutes of each MIT-BIH record. Strengths are in heights of its QRS complex.

    An epoch is right if its heart rate is within 5% of that from the beats that the cardiologists marked.
    """
    records = []
    for header in sorted((data / "mitdb").glob("*.hea")):
        ecg, rate, marked = read_record(header)
        ecg, marked = (
            ecg[: round(_ECG_EPOCHS * EPOCH_SECONDS * rate)],
            marked[marked < _ECG_EPOCHS * EPOCH_SECONDS],
        )
        height = np.median(
            [np.ptp(ecg[round((t - 0.06) * rate) : round((t + 0.06) * rate)]) for t in marked[1:]]
        )
        records.append((ecg / height, rate, marked))

    def clip(ecg: Floats, rate: float, percent: float, *_: object) -> Floats:
        return add.clipping(ecg, percent)

    faults: dict[str, tuple[Callable[..., Floats], tuple[float, ...]]] = {
        "clean": (lambda ecg, *_: ecg, (0,)),
        "T waves": (lambda ecg, rate, size, _, beats: add.t_waves(ecg, rate, size, beats), (0.5, 1, 2, 4)),
        "inverted T waves": (
            lambda ecg, rate, size, _, beats: add.t_waves(ecg, rate, -size, beats),
            (1, 2, 4),
        ),
        "narrow T waves": (
            lambda ecg, rate, size, _, beats: add.t_waves(ecg, rate, size, beats, 0.025),
            (0.5, 1, 2),
        ),
        "drift": (lambda *given: add.drift(*given[:4]), (2, 10)),
        "clipping, % of samples": (clip, (3, 10, 30)),
        "pops": (lambda *given: add.pops(*given[:4]), (0.5, 1, 2, 3, 10, 30)),
        "muscle": (lambda *given: _muscle(*given[:4]), (0.1, 0.2, 0.3, 0.5, 1)),
        "movement": (
            lambda ecg, rate, size, random, _: add.noise(ecg, rate, size, _MOVEMENT, random),
            (0.05, 0.1, 0.15, 0.2, 0.3, 0.5),
        ),
    }
    for title, (fault, strengths) in faults.items():
        for strength in strengths:
            counts = np.zeros(4, int)
            for ecg, rate, marked in records:
                samples = fault(ecg, rate, strength, np.random.default_rng(0), marked)
                recording = _recording([Channel.from_array("ECG", samples, rate, role=Role.ECG)])
                found = [
                    extract_features(r, ["pulse"]) for r in (recording, replace(recording, beats=marked))
                ]
                rates = np.array([features.tables["pulse"]["heart_rate"] for features in found])
                ours, true = rates[:, np.isfinite(rates[1])]  # The other epochs are in fibrillation.
                named = fault is clip and any("clipped" in warning for warning in found[0].warnings)
                counts += counted(np.abs(ours / true - 1) <= _RATE_TOLERANCE, np.isfinite(ours), named=named)
            yield f"{title}: {strength:g}", counts


def pacing_rows(data: Path) -> Rows:
    """Put the beats of ucddb under a demand pacemaker. An epoch is wrong if most of its beats are paced."""
    nights = [read_recording(path) for path in sorted((data / "ucddb").glob("*.beats"))]
    for faster, percent in product((1, 1.15), (5, 10, 25, 50, 75, 95)):
        counts = np.zeros(4, int)
        for night in nights:
            assert night.beats is not None
            beats, paced = add.demand_pacing(night.beats, percent, np.random.default_rng(0), faster)
            recording = replace(night, beats=beats, duration=beats[-1])
            count = partial(count_by_epoch, epoch_count=recording.epoch_count)
            usable = extract_features(recording, ["pulse"]).quality["ecg"]
            counts += counted(count(paced) <= count(beats) / 2, usable, named=False)
        yield f"{'one rate' if faster == 1 else 'two rates'}, % of beats paced: {percent}", counts


def real_muscle(data: Path) -> None:
    """Print what the rule for muscle noise marks in Sleep-EDF's nights as they are, by their features."""
    nights = []
    for case in unseen_eog_nights(data):
        assert case.model is not None
        table = case.tables["eog_shape"]
        roughness = table["std"] * table["hjorth_mobility"] ** 2 * table["hjorth_complexity"]
        unknown = np.ones(len(roughness))  # The features don't show bursts within an epoch.
        muscle = find_muscle_noise(
            {"roughness": roughness, "size": table["std"], "bursts": unknown}, eog=True
        )
        without = FeatureTable(table.names, np.where(muscle.buried[:, None], np.nan, table.values))
        votes = [gather_evidence(case.model, {"eog_shape": each}) for each in (table, without)]
        before, after = (automatic_hypnogram(each).stages for each in votes if each)
        nights.append((case.reference, before, after, muscle.buried, muscle.noisy & ~muscle.buried))
    known, before, after, buried, named = map(np.concatenate, zip(*nights, strict=True))
    for title, epochs, column in (("Left out", buried, 3), ("Named", named, 4)):
        print(
            f"{title}: {epochs.mean():.1%} of epochs, on {sum(night[column].any() for night in nights)} of "
            f"{len(nights)} nights; {np.mean(known[epochs] == 'W'):.0%} are wake, and "
            f"{np.mean((before == known)[epochs]):.0%} were staged rightly"
        )
    print(f"Kappa {kappa([(known, before)]):.3f} before, and {kappa([(known, after)]):.3f} after")
    print(f"Right: {np.mean(before == known):.1%} of all epochs before, {np.mean(after == known):.1%} after")
    for path in sorted((data / "ucddb-eeg").glob("*.edf")):
        recording = read_recording(path)
        lead = LeadEpochs(prepared(yasa_lead(recording), recording.epoch_count), recording.epoch_count)
        noisy = find_muscle_noise(lead.measure(muscle_measures, silent), eog=False).noisy
        print(f"{path.name}: {noisy.sum()} of {len(noisy)} epochs of raw EEG are named")


def _recording(channels: Sequence[Channel]) -> Recording:
    return Recording("excerpt", channels[0].length / channels[0].rate, "", tuple(channels))


def main() -> None:
    """Print a table for each signal."""
    signals = {"eog": eog_rows, "ecg": ecg_rows, "pacing": pacing_rows, "eeg": eeg_rows}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--only", nargs="+", choices=[*signals, "real"], default=[*signals, "real"])
    arguments = parser.parse_args()
    for signal in arguments.only:
        if signal == "real":
            real_muscle(arguments.data)
            continue
        print(f"{signal + ', % of epochs':36}   right left out    named   silent")
        for title, counts in signals[signal](arguments.data):
            print(
                f"{title:36}" + " ".join(f"{share:8.1f}" for share in 100 * counts / counts.sum()), flush=True
            )


if __name__ == "__main__":
    main()
