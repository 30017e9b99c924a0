"""Write a scoring's one-page PDF."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from sleepviewer.cli.scoring_options import (
    add_scoring_options,
    open_recording,
    reading_options,
    refuse_source,
    warn,
)

if TYPE_CHECKING:
    from sleepviewer.core.recording import Recording
    from sleepviewer.core.scoring import Scoring


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("scoring", metavar="SCORING", help="the file to read")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.pdf", help="the file to write")
    parser.add_argument("--scorer", metavar="NAME", help="who scored the night, if the file doesn't say")
    add_scoring_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the report."""
    from dataclasses import replace

    from sleepviewer.formats.scorings import read_scoring

    refuse_source(Path(arguments.scoring), Path(arguments.output))
    recording = open_recording(arguments)
    scoring = read_scoring(arguments.scoring, recording=recording, **reading_options(arguments))
    name = scoring.recording_name or Path(arguments.scoring).name
    scoring = replace(scoring, recording_name=name, scorer=arguments.scorer or scoring.scorer)
    report(scoring, Path(arguments.output), recording)
    warn(arguments.scoring, scoring.warnings)
    return 0


def report(scoring: Scoring, output: Path, recording: Recording | None) -> None:
    """Write the PDF, but never over a recording."""
    from sleepviewer.formats.scorings.writing import refuse_recordings
    from sleepviewer.report.night import write_report

    refuse_recordings(output, recording)
    write_report(scoring, output, synthetic=recording is not None and recording.synthetic)
