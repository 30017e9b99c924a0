"""Rebuilds the shipped models: ``python -m sleepviewer.staging.shipped DATA``."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.inputs import Block
from sleepviewer.core.progress import Progress
from sleepviewer.features.families import FAMILIES
from sleepviewer.models.examples import log_transitions
from sleepviewer.models.expert import Expert, Head, Standing
from sleepviewer.models.model import Card, Model
from sleepviewer.models.model_file import EXTENSION, write_model
from sleepviewer.staging.apnoea import HINT_FILE
from sleepviewer.staging.corpus import ScoredNight, describe, load_corpus
from sleepviewer.staging.measures import Figures, headline, summary
from sleepviewer.staging.model_store import shipped_folder
from sleepviewer.staging.recipes import learnable_families
from sleepviewer.staging.training import APNOEA, APNOEA_CLASSES, Trainer, around_sleep, labels_of
from sleepviewer.staging.validation import apply_model, cross_validate

_SLPDB = (
    "MIT-BIH Polysomnographic Database: Ichimaru and Moody 1999; "
    "scored at Beth Israel Hospital's sleep laboratory"
)
_SLEEP_EDF = "Sleep-EDF Expanded: Kemp et al. 2000; scored by trained technicians"
_LICENCE = "PhysioNet, ODC-By 1.0"

# Two people can teach only a few features. These need no calibration and have no polarity.
_REGULARITY = ("length_variation_150", "depth_variation_150", "peak_share_150", "peak_rate_variation_270")
_BREATHING = (
    Block("respiration", _REGULARITY, ("smooth1", "smooth6"), FAMILIES["respiration"].version),
    Block("respiration", ("rate",), ("night/smooth2",), FAMILIES["respiration"].version),
)


@dataclass(frozen=True)
class _Set:
    """A training set. The cardiac experts' shares are scaled up to 1 alone, and stay low beside EOG."""

    folder: str
    standing: Standing
    folds: int
    credit: str
    caveat: str = ""


_TREND = _Set(
    "sleep-accel",
    Standing("Heart-rate trend", ("ecg",), 0.3),
    10,
    f"Walch et al. 2019; scored at the University of Michigan; {_LICENCE}; "
    "epochs by dahengk/sleep_stage_LSTM",
)
_HRV = _Set("slpdb", Standing("Heart-rate variability", ("ecg",), 0.3), 10, f"{_SLPDB}; {_LICENCE}")
_EOG = _Set(
    "sleep-edf-features",
    Standing("EOG", ("eog",), 1.0),
    5,
    f"{_SLEEP_EDF}; {_LICENCE}; features by TonyHGF/EEG-Sleep-Staging",
    " (optimistic: the rows lack the last epoch of each run)",
)
_RESPIRATION = _Set(
    "respiration", Standing("Respiration", ("resp",), 0.15), 2, f"{_SLEEP_EDF}; {_SLPDB}; {_LICENCE}"
)


@dataclass(frozen=True, eq=False)
class _Part:
    """A set's experts, for whole nights and for excerpts, with their agreement on unseen subjects."""

    source: _Set
    nights: list[ScoredNight]
    experts: list[Expert]
    agreement: Figures


class _BreathingTrainer(Trainer):
    """A small CRF whose transitions and priors are counted in other, longer sets."""

    def __init__(self, others: Sequence[ScoredNight]) -> None:
        super().__init__("crf")
        hypnograms = [labels_of(night, self.classes) for night in others]
        self._transitions = log_transitions(hypnograms, len(self.classes))

    def recipe(self, families: object) -> tuple[Block, ...]:
        return _BREATHING

    def with_known_transitions(self, head: Head, nights: object) -> Head:
        return replace(head, transitions=self._transitions)


def build_staging_models(data: Path, progress: Progress) -> dict[str, Model]:
    """Return ``general``, ``apnoea`` and the apnoea hint, by their files' names."""
    trend, hrv, eog = (_part(data, source, progress) for source in (_TREND, _HRV, _EOG))
    breathing = _breathing_part(data, trend.nights + hrv.nights)
    hrv_first = replace(
        hrv,
        experts=[
            replace(expert, standing=replace(expert.standing, weight=0.6, overrides=_titles(trend)))
            for expert in hrv.experts
        ],
    )
    return {
        f"general{EXTENSION}": _model(
            "general",
            "For a mixed hospital population. "
            "Each signal's expert was measured alone, their combination never.",
            [trend, hrv, eog, breathing],
            trend.nights + hrv.nights,
        ),
        f"apnoea{EXTENSION}": _model(
            "apnoea",
            "For sleep apnoea: heartbeats are read only by the expert that learnt from apnoea patients.",
            [trend, hrv_first, eog, breathing],
            hrv.nights,
        ),
        HINT_FILE: _hint(hrv.nights, progress),
    }


def _nights(folder: Path, families: set[str]) -> list[ScoredNight]:
    corpus = load_corpus([folder], families)
    if corpus.skipped:
        raise SleepViewerError(corpus.skipped[0])
    return corpus.nights


def _part(data: Path, source: _Set, progress: Progress) -> _Part:
    progress(0.0, source.standing.title)
    nights, trainer = _nights(data / source.folder, learnable_families(source.standing.signals)), Trainer()
    label = f"{source.standing.title} on {source.folder}, {source.folds} folds by subject{source.caveat}"
    agreement = {label: headline(cross_validate(Trainer(excerpts=False), nights, source.folds))}
    experts = trainer.fit_experts(nights, trainer.recipe(nights[0].tables), source.standing)
    return _Part(source, nights, experts, agreement)


def _breathing_part(data: Path, others: Sequence[ScoredNight]) -> _Part:
    nights, trainer = _nights(data / _RESPIRATION.folder, {"respiration"}), _BreathingTrainer(others)
    agreement = {
        f"Respiration on {test.name}, learnt from {other.name}": headline(
            apply_model(trainer.fit([other]), [around_sleep(test)])
        )
        for test, other in permutations(nights, 2)
    }
    return _Part(
        _RESPIRATION, nights, trainer.fit_experts(nights, _BREATHING, _RESPIRATION.standing), agreement
    )


def _titles(part: _Part) -> tuple[str, ...]:
    return tuple(expert.standing.title for expert in part.experts)


def _model(name: str, description: str, parts: Sequence[_Part], population: Sequence[ScoredNight]) -> Model:
    trainer = Trainer()
    card = Card(
        description,
        trainer.name,
        data=tuple(f"{part.source.folder}: {describe(part.nights)}" for part in parts),
        credit=tuple(part.source.credit for part in parts),
        agreement={label: figures for part in parts for label, figures in part.agreement.items()},
    )
    return Model(name, trainer.decision(population), tuple(e for part in parts for e in part.experts), card)


def _hint(nights: Sequence[ScoredNight], progress: Progress) -> Model:
    progress(0.0, "Apnoea hint")
    figures = summary(cross_validate(Trainer(classes=APNOEA_CLASSES, excerpts=False), nights, _HRV.folds))
    matrix = figures["confusion"]["4"]
    measured = {
        "sensitivity": matrix["sensitivity"][APNOEA],
        "precision": matrix["ppv"][APNOEA],
        "kappa_4": figures["kappa"]["4"]["pooled"],
    }
    model = Trainer(classes=APNOEA_CLASSES).fit(nights, "apnoea epochs")
    card = replace(
        model.card, credit=(_HRV.credit,), agreement={f"slpdb, {_HRV.folds} folds by subject": measured}
    )
    return replace(model, card=card)


def main() -> None:
    """Rebuild the models in the checkout's ``resources``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, metavar="DATA", help="the folder that holds the four training sets"
    )
    parser.add_argument("--only", choices=("staging", "attention"), help="attention needs the extra 'deep'")
    arguments = parser.parse_args()

    def progress(done: float, task: str) -> None:
        print(task, flush=True)

    try:
        if arguments.only != "attention":
            _write(build_staging_models(arguments.data, progress))
        if arguments.only != "staging":
            from sleepviewer.staging.deep.shipped import build_eog_attention

            _write({f"eog-attention{EXTENSION}": build_eog_attention(arguments.data, progress)})
    except SleepViewerError as error:
        sys.exit(str(error))


def _write(models: dict[str, Model]) -> None:
    for name, model in models.items():
        (shipped_folder() / name).parent.mkdir(parents=True, exist_ok=True)
        write_model(model, shipped_folder() / name)
        print(name, model.card.agreement)


if __name__ == "__main__":
    main()
