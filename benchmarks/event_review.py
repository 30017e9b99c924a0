"""Count a simulated technician's key presses to review the events of synthetic nights, in the real window.

python -m benchmarks.event_review [--seeds 0 1 2]

The technician knows the events that each night was made from. A proposal is accepted if it overlaps one of
its family, retyped if that is another type of apnoea, and else rejected, with its whole episode if none of
that is true. Missed events are not drawn.
"""

import argparse
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sleepviewer.core.event_types import APNOEA_TYPES, family_of
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.demo.night import synthetic_night
from sleepviewer.detection.detect import detect_events
from sleepviewer.gui.app.application import start_application
from sleepviewer.gui.app.window import MainWindow
from sleepviewer.gui.state.event_editing import decisions_on_page
from sleepviewer.library.library import Library


class Technician:
    """Reviews the night in a window, and counts the commands; each has a key."""

    def __init__(self, window: MainWindow, truth: Sequence[Event]) -> None:
        self.window, self.truth, self.keys = window, truth, 0

    def press(self, command: str) -> None:
        """Press a command's key."""
        self.keys += 1
        self.window.run(command)

    def verdict(self, event: Event) -> str:
        """Return the command that decides a proposal rightly."""
        if true := self._true(event):
            is_mistyped = true.type != event.type and true.type in APNOEA_TYPES
            return f"retype {true.type}" if is_mistyped else "accept event"
        own = self.window.night.study.episodes.proposals_with(event)
        return "reject episode" if own and not any(map(self._true, own)) else "delete event"

    def _true(self, event: Event) -> Event | None:
        family = [true for true in self.truth if true.type in family_of(event.type)]
        return next((true for true in family if true.onset < event.end and event.onset < true.end), None)

    def review(self, *, pages: bool, done: Callable[[], bool]) -> None:
        """Decide what the window asks about, a page at a time where all on the page is right."""
        night = self.window.night
        self.press("next proposal")
        while not done() and (event := night.events.selected) is not None and event.proposed:
            in_view = decisions_on_page(night, self.window.view.events_in_view())
            is_right = event in in_view and all(self.verdict(each) == "accept event" for each in in_view)
            self.press("accept page" if pages and is_right else self.verdict(event))


def measure(seed: int, folder: Path) -> None:
    """Print the key presses of each way of working on one night."""
    recording, stages = synthetic_night(seed=seed)
    truth, recording = recording.events, replace(recording, events=())
    detection = detect_events(recording, scoring=Scoring(stages))
    ways = {
        "by episode": (120, False, False),
        "by page of 2 min (the default)": (120, True, False),
        "by page of 5 min": (300, True, False),
        "guided, until nothing can change the class": (120, True, True),
    }
    for number, (title, (seconds, pages, guided)) in enumerate(ways.items()):
        with Library(folder / f"{seed} {number}") as library:
            window = MainWindow(library)
            window.show()
            window.opener.show(recording, by_hand=True)
            window.wait(600)
            night, technician = window.night, Technician(window, truth)
            night.review.start_from(Scoring(stages))
            night.review.event_review.propose(detection.events, detection.types, detection.method)
            night.cursor.slow_seconds = seconds
            if not number:
                one_by_one, ahi = 1 + len(night.study.to_review), night.study.index("ahi").text
                print(f"Seed {seed}, AHI {ahi} as proposed. A key for each proposal: {one_by_one}")
            if guided:
                technician.press("guided")
            technician.review(pages=pages, done=partial(_settled, window, guided))
            print(
                f"  {title}: {technician.keys} ({technician.keys / one_by_one:.0%}); "
                f"AHI {night.study.index('ahi').text}, {len(night.study.episodes)} decisions left"
            )
            window.close()


def _settled(window: MainWindow, guided: bool) -> bool:
    span = window.night.study.episodes.ahi_range
    return guided and span is not None and span.settled


def main() -> None:
    """Work off screen, in libraries that are thrown away."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2], help="the synthetic nights")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    seeds = parser.parse_args().seeds
    start_application()
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            measure(seed, Path(folder))


if __name__ == "__main__":
    main()
