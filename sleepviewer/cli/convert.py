"""Write a scoring in another format."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from sleepviewer.cli.report import report
from sleepviewer.cli.scoring_options import (
    add_scoring_options,
    given_scoring,
    open_recording,
    refuse_source,
    warn,
)
from sleepviewer.cli.study_options import remembered

if TYPE_CHECKING:
    from sleepviewer.core.recording import Recording
    from sleepviewer.core.scoring import Scoring


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    from sleepviewer.formats.scorings import WRITERS

    formats = ", ".join(f"{key} ({writer.extension})" for key, writer in WRITERS.items())
    parser.add_argument("scoring", metavar="SCORING", help="the file to read")
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help="its extension picks the format")
    parser.add_argument("--format", metavar="NAME", help=f"one of {formats}; copy needs --recording")
    parser.add_argument(
        "--classes", type=int, choices=(5, 4, 3, 2), default=5, help="merge stages (default: 5)"
    )
    parser.add_argument(
        "--anonymise", "--anonymize", action="store_true", help="leave out names, notes and dates"
    )
    add_scoring_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Convert the scoring."""
    from dataclasses import replace

    from sleepviewer.formats.scorings import write_scoring, writer_for

    source, output = Path(arguments.scoring), Path(arguments.output)
    refuse_source(source, output)
    recording = open_recording(arguments)
    scoring = given_scoring(source, arguments, recording)
    if arguments.format is None and output.suffix.lower() == ".pdf":
        merged = replace(scoring, hypnogram=scoring.hypnogram.merged(arguments.classes))
        named = replace(_studied(merged, recording), recording_name=scoring.recording_name or source.name)
        report(named, output, recording, anonymise=arguments.anonymise)
    else:
        if writer_for(output, arguments.format).key == "xlsx":
            study = _studied(scoring, recording)
            scoring = replace(
                scoring, indices=study.indices, tables=study.tables, study_type=study.study_type
            )
        kept = write_scoring(
            scoring,
            output,
            format=arguments.format,
            classes=arguments.classes,
            recording=recording,
            anonymise=arguments.anonymise,
            origin=str(source.resolve()),
        )
        warn("", kept)
    warn(arguments.scoring, scoring.warnings)
    return 0


def _studied(scoring: Scoring, recording: Recording | None) -> Scoring:
    from sleepviewer.detection.beside_device import with_comparison
    from sleepviewer.study.study import Study

    recording, positions = remembered(recording) if recording else (None, None)
    return Study(with_comparison(scoring, recording, positions), recording, positions=positions).scoring
