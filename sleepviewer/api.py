"""The functions that only the Python API needs; the rest of it is named in ``sleepviewer.__all__``."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from sleepviewer.core.errors import NoUsableSignalError
from sleepviewer.core.files import PathName
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.recordings import read_recording
from sleepviewer.library.identity import identify, read_night
from sleepviewer.library.library import Library, session_of
from sleepviewer.models.classifiers.catalogue import DEFAULT_CLASSIFIER
from sleepviewer.models.model import Model
from sleepviewer.models.opinions import DEFAULT_TRUST
from sleepviewer.models.store import DEFAULT_MODEL, load_model
from sleepviewer.review.analysis import analyse
from sleepviewer.review.carry_over import settle_identity
from sleepviewer.review.night import Review
from sleepviewer.review.scorings import open_scoring
from sleepviewer.review.worklist import has_current_summary, postpone_summary
from sleepviewer.staging.opinions import OpinionSource, load_opinions, unused_eeg
from sleepviewer.staging.pipeline import score_recording
from sleepviewer.staging.voting import families_using

if TYPE_CHECKING:
    from mne.io import BaseRaw


def score(
    source: PathName | Recording | BaseRaw,
    *,
    model: PathName | Model = DEFAULT_MODEL,
    use: Collection[str] | None = None,
    roles: Mapping[str, str] | None = None,
    opinions: Iterable[OpinionSource] = (),
    trust: str = DEFAULT_TRUST,
) -> Scoring:
    """Score a recording.

    Parameters
    ----------
    source
        A file, a `Recording` or an ``mne.io.Raw``.
    model
        A model, its name or its file.
    use
        Signals, such as ``["ecg", "eog"]``; by default all that the model knows.
    roles
        By channel label, roles in place of the guessed ones.
    opinions
        Other stagers' results, which join the model's experts: files of stages or probabilities, scorings,
        hypnograms, or names of stagers such as ``"yasa"``. With ``use=[]`` they score the night alone.
        A stager that is missing or fails is left out, with a sentence in the result's ``warnings``.
    trust
        Whether the opinions are better than the model (``high``), as good (``equal``) or worse (``low``).
    """
    recording, chosen, signals = _recording(source).with_roles(roles or {}), _model(model), _signals(use)
    loaded, problems = load_opinions(opinions, recording, trust=trust)
    try:
        scoring = score_recording(recording, chosen, use=signals, opinions=loaded)
    except NoUsableSignalError:
        _warn(problems)
        raise
    if not (loaded or problems) and use is None:
        problems = unused_eeg(recording, chosen)
    return replace(scoring, warnings=(*scoring.warnings, *problems))


def open_review(
    source: PathName | Recording | BaseRaw,
    library: Library,
    *,
    model: PathName | Model | None = None,
    opinions: Iterable[OpinionSource] = (),
    carry_over: bool = False,
    scoring: str | None = None,
    blind: bool = False,
) -> Review:
    """Open a night as the window does, resuming its review.

    Parameters
    ----------
    source
        A file, a `Recording` or an ``mne.io.Raw``.
    library
        Where the review is kept.
    model
        Scores the night anew. Without it, the active model scores a night that never was scored.
    opinions
        Other stagers' results, as for `score`. They are stored with the night, each in place of one of the
        same name. With an opinion, the recording needs no usable signal. A stager that is missing or fails
        gives a Python warning.
    carry_over
        Go on from the review of another version of this recording (shorter, anonymised or altered), of
        which the review's ``warnings`` tell.
    scoring
        The name of a further scoring of the night, which is begun if it is new. Without it, the main one.
    blind
        Begin that scoring with no automatic stages, and without the events in the recording.
    """
    # So the last night's answers count in a stager's record, and its review can be freed.
    session_of(library).catch_up()
    recording = read_night(library, source) if isinstance(source, str | os.PathLike) else _recording(source)
    recording = library.with_remembered_roles(identify(library, recording))
    loaded, problems = load_opinions(opinions, recording)
    _warn(problems)
    review = open_scoring(library, library.add_night(recording), scoring, blind=blind)
    review.opening_warnings = settle_identity(review, recording, carry=carry_over)
    as_left = isinstance(source, str | os.PathLike) and review.analysed and model is None and not loaded
    if model is not None or not review.analysed:
        chosen = model if isinstance(model, Model) else library.models.load(model or library.models.active)
        optional = review.evidence is None and bool(loaded or review.opinions)
        review.adopt(analyse(library, recording, chosen, period=review.period, optional=optional))
    for opinion in loaded:
        review.add_opinion(
            opinion.name,
            opinion.hypnogram,
            signals=opinion.signals,
            undoable=False,
            cautions=opinion.cautions,
        )
    review.attach(recording)
    if not (as_left and has_current_summary(review)):  # Counting would measure all the signals.
        review.store_summary()
    review.subscribe(partial(postpone_summary, review))
    return review


def detect_events(
    source: PathName | Recording | BaseRaw,
    *,
    stages: PathName | Scoring | None = None,
    rules: str | None = None,
    roles: Mapping[str, str] | None = None,
    detector: str | None = None,
) -> Scoring:
    """Detect a recording's events as ``sleepviewer events`` does, and return them with the night's indices.

    Parameters
    ----------
    source
        A file, a `Recording` or an ``mne.io.Raw``.
    stages
        A scoring or its file, whose stages and lights are used. Without it, indices are by monitoring time.
    rules
        For hypopnoeas: ``"aasm"`` (3% desaturation or arousal, the default) or ``"cms"`` (4% desaturation).
    roles
        By channel label, roles in place of the guessed ones.
    detector
        ``"rules"``, ``"psgscoring"`` or ``"both"``. The default is both where psgscoring is installed.
    """
    from sleepviewer.detection.studies import staged_study, with_detection
    from sleepviewer.formats.scorings import read_scoring

    recording = _recording(source).with_roles(roles or {})
    if stages is not None and not isinstance(stages, Scoring):
        stages = read_scoring(stages, recording=recording)
    return with_detection(staged_study(recording, stages, rules), recording, detector=detector).scoring


def train(
    *corpora: PathName, classifier: str = DEFAULT_CLASSIFIER, use: Collection[str] | None = None
) -> Model:
    """Train a five-class model on folders of scored nights. A night that can't be read gives a warning.

    Parameters
    ----------
    *corpora
        Folders of recordings with their scorings.
    classifier
        The kind of classifier: a key of `CLASSIFIERS`.
    use
        Signals to learn from, such as ``["ecg", "eog"]``; by default ECG, breathing, EOG and movement.
    """
    from sleepviewer.training.corpus import check_learnable, load_corpus
    from sleepviewer.training.feature_choice import DEFAULT_SIGNALS, learnable_families
    from sleepviewer.training.trainer import Trainer

    trainer = Trainer(classifier)
    corpus = load_corpus(corpora, learnable_families(_signals(use) or DEFAULT_SIGNALS))
    for problem in corpus.skipped:
        warnings.warn(f"skipped {problem}", stacklevel=2)
    check_learnable(corpus.nights, trainer.classes)
    return trainer.fit(corpus.nights)


def _warn(problems: Iterable[str]) -> None:
    for problem in problems:
        warnings.warn(problem, stacklevel=3)


def _recording(source: PathName | Recording | BaseRaw) -> Recording:
    return source if isinstance(source, Recording) else read_recording(source)


def _signals(use: Collection[str] | None) -> Collection[str] | None:
    """Take ``"ecg,eog"`` as the command line does, and refuse what is no signal."""
    signals = use.replace(",", " ").split() if isinstance(use, str) else use
    families_using((), signals)
    return signals


def _model(model: PathName | Model) -> Model:
    return model if isinstance(model, Model) else load_model(model)
