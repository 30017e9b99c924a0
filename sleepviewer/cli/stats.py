"""Print a night's sleep statistics and indices, from its stages, its marked events and its recording."""

import argparse
import json
from dataclasses import asdict

from sleepviewer.cli.scoring_options import add_scoring_options, warn
from sleepviewer.cli.study_options import (
    add_events_option,
    add_study_options,
    read_study,
)
from sleepviewer.cli.study_output import print_study, study_json
from sleepviewer.core.statistics import WHOLE_NIGHT_ROWS, SleepStatistics, by_class

_SHORT_TITLES = {"waso": "WASO", "unscored": "Unscored"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("scoring", metavar="SCORING", help="a file of stages, of events, or of both")
    add_events_option(parser)
    parser.add_argument("--json", action="store_true", help="print JSON; what can't be known is null")
    add_scoring_options(parser)
    add_study_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the figures."""
    study, _ = read_study(arguments)
    scoring, night = study.scoring, study.statistics
    staged = study.shows_stages
    if arguments.json:
        sleep = asdict(night) | by_class(night) if staged else dict.fromkeys(asdict(night))
        print(json.dumps({"sleep": sleep, **study_json(study)}, indent=1, allow_nan=False))
    else:
        if staged:
            _print_sleep(night)
        print_study(study)
    warn(arguments.scoring, scoring.warnings)
    return 0


def _print_sleep(night: SleepStatistics) -> None:
    rows = [
        (_SHORT_TITLES.get(key, title), getattr(night, key), "" if unit == "count" else unit)
        for key, (title, unit) in WHOLE_NIGHT_ROWS.items()
    ]
    for stage, minutes in night.minutes.items():
        share = night.percent.get(stage)
        rows.append((stage, minutes, "min" if share is None else f"min    {share:.1f}% of sleep"))
    for title, value, unit in rows:
        shown = "-" if value is None else f"{value:.1f}" if unit else f"{value}"
        print(f"{title:26}{shown:>7} {'' if value is None else unit}".rstrip())
    print()
