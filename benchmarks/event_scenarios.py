"""Find simulated events, cut into real breaths, with our rules.

    python -m benchmarks.event_scenarios DATA_FOLDER [--seeds N] [--detector NAME] [--anywhere] [--steadier X]

The airflow is real breathing, scaled down in each event. The belts, the thermistor and the SpO2 are made from
it. So this shows that the rules are applied as stated, and not that they agree with a scorer.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import sleepviewer
from benchmarks.nights import EXCERPT
from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.arrays import Floats
from sleepviewer.core.event_types import BREATHING_TYPES, EventType
from sleepviewer.core.recording import Channel, Recording, Role
from sleepviewer.core.scoring import Event
from sleepviewer.detection.studies import staged_study, with_detection
from sleepviewer.signals.filters import band_pass, filtered, low_pass
from sleepviewer.study.overlaps import already_marked
from sleepviewer.study.study import unstaged

RATE, SECONDS = 25, 1800
OBSTRUCTIVE, CENTRAL, MIXED = EventType.OBSTRUCTIVE_APNOEA, EventType.CENTRAL_APNOEA, EventType.MIXED_APNOEA
HYPOPNOEA = EventType.HYPOPNOEA


@dataclass(frozen=True)
class Scenario:
    """Events of these ``kinds`` in turn. Lengths, gaps and the share of airflow ``left`` are ranges.

    Attributes
    ----------
    counts
        False if the rules say that these are no events.
    slight
        True if that is because the airflow falls too little or too briefly. Such cuts need `_room_for` them.
    calm
        False if the events leave no stable breathing at either end of the night.
    recovery
        The size of the first breath after an event.
    gasp
        The size of the breathing for 4 s in the middle of an event.
    ripple
        The heartbeat's, as a share of a breath, at ``heart_rate`` beats a minute.
    speed
        How much faster than recorded the breaths are played.
    fault
        ``"mouth"``: only the cannula falls. ``"dropout"``: it stands still. ``"lost"``: it is off for the
        second half. ``"split"``: CPAP flow then takes over. ``"turn"``: its gain changes threefold, twice.
    """

    kinds: tuple[EventType, ...]
    length: tuple[float, float]
    gap: tuple[float, float] = (50, 90)
    left: tuple[float, float] = (0.0, 0.05)
    desaturation: float = 4
    counts: bool = True
    slight: bool = False
    calm: bool = True
    recovery: float = 1.3
    gasp: float = 0.0
    ripple: float = 0.0
    heart_rate: float = 63
    speed: float = 1.0
    age: AgeGroup = AgeGroup.ADULT
    fault: str = ""


_APNOEAS, _HALF = (OBSTRUCTIVE, CENTRAL), (0.3, 0.55)
SCENARIOS = {
    "ordinary apnoeas": Scenario((OBSTRUCTIVE, CENTRAL, MIXED), (20, 35)),
    "ordinary hypopnoeas": Scenario((HYPOPNOEA,), (15, 35), left=_HALF),
    "dense apnoeas": Scenario(_APNOEAS, (35, 50), gap=(12, 20), recovery=1.7),
    "dense hypopnoeas": Scenario((HYPOPNOEA,), (25, 35), gap=(14, 22), left=_HALF, recovery=1.5),
    "hypopnoeas without a break": Scenario((HYPOPNOEA,), (35, 60), gap=(9, 12), left=_HALF, recovery=1),
    "shallow, without a break": Scenario((HYPOPNOEA,), (30, 45), gap=(10, 15), left=(0.6, 0.6), recovery=1),
    "no stable breathing at all": Scenario(
        (HYPOPNOEA,), (28, 42), gap=(10, 13), left=(0.4, 0.55), recovery=1, calm=False
    ),
    "dense, of both kinds": Scenario((OBSTRUCTIVE, HYPOPNOEA), (20, 40), gap=(15, 25), left=_HALF),
    "short apnoeas": Scenario(_APNOEAS, (10.5, 13), desaturation=0),
    "short hypopnoeas": Scenario((HYPOPNOEA,), (11, 14), left=_HALF),
    "long apnoeas": Scenario(_APNOEAS, (90, 130), desaturation=15),
    "long hypopnoeas": Scenario((HYPOPNOEA,), (80, 120), left=_HALF),
    "shallow hypopnoeas": Scenario((HYPOPNOEA,), (20, 35), left=(0.58, 0.63)),
    "deep hypopnoeas": Scenario((HYPOPNOEA,), (15, 30), left=(0.17, 0.25)),
    "rippled apnoeas": Scenario((CENTRAL,), (15, 30), ripple=0.12),
    "a large, slow ripple": Scenario((CENTRAL,), (15, 30), ripple=0.25, heart_rate=52),
    "apnoeas with a gasp": Scenario(_APNOEAS, (30, 60), gasp=0.3),
    "a child's apnoeas": Scenario(_APNOEAS, (6, 9), speed=1.7, age=AgeGroup.CHILD),
    "a child's hypopnoeas": Scenario((HYPOPNOEA,), (7, 10), left=_HALF, speed=1.7, age=AgeGroup.CHILD),
    "an infant's apnoeas": Scenario(_APNOEAS, (4, 8), speed=3.5, age=AgeGroup.INFANT),
    "a cannula that is lost": Scenario(_APNOEAS, (20, 30), fault="lost"),
    "a split night": Scenario((OBSTRUCTIVE, HYPOPNOEA), (20, 30), left=_HALF, fault="split"),
    "a turn in bed": Scenario((OBSTRUCTIVE, HYPOPNOEA), (20, 30), left=_HALF, fault="turn"),
    "mouth breathing": Scenario((OBSTRUCTIVE,), (15, 90), desaturation=0, counts=False, fault="mouth"),
    "dropouts": Scenario((OBSTRUCTIVE,), (12, 50), desaturation=0, counts=False, fault="dropout"),
    "pauses of 5 to 7 s": Scenario(_APNOEAS, (5, 7), counts=False, slight=True),
    "falls of 15 to 20%": Scenario((HYPOPNOEA,), (20, 30), left=(0.8, 0.85), counts=False, slight=True),
    "falls with no desaturation": Scenario((HYPOPNOEA,), (20, 30), left=_HALF, desaturation=0, counts=False),
    "desaturations alone": Scenario(
        (HYPOPNOEA,), (20, 30), left=(1, 1), recovery=1, counts=False, slight=True
    ),
}


def real_breaths(data: Path, steadier: float = 0.0) -> Iterator[tuple[str, Floats]]:
    """Yield each person's steadiest breathing at `RATE`: ten minutes, or one of the short excerpt.

    With ``steadier``, that share of their stretches is passed over for a more ordinary one.
    """
    flows = {
        "CPAP flow, AirSense 11": (next((data / "cpap/airsense11").rglob("*_BRP.edf")), 600),
        "CPAP flow, AirCurve 10": (next((data / "cpap/aircurve10").rglob("*_BRP.edf")), 600),
        "CPAP flow, a third device": (data / "recordings/resmed_flow_BRP.edf", 600),
        "Thermistor at 1 Hz, Sleep-EDF": (data / "respiration/sc4001.edf", 600),
        "Nasal pressure with snoring, SOMNOscreen": (data / EXCERPT, 60),
    }
    for name, (path, seconds) in flows.items():
        flow = filtered(sleepviewer.read_recording(path).channels_for(Role.FLOW)[0], rate=RATE).samples()
        slow = filtered(
            Channel.from_array("", flow, RATE), rate=RATE, response=band_pass(0.1, 0.7, 2)
        ).samples()
        sizes = np.ptp(slow[: len(slow) // (6 * RATE) * 6 * RATE].reshape(-1, 6 * RATE), axis=1)
        sizes[sizes < np.nanmedian(sizes) / 3] = np.nan
        rows = np.lib.stride_tricks.sliding_window_view(sizes, seconds // 6)
        spread = rows.std(axis=1) / rows.mean(axis=1)
        first = int(np.argsort(spread)[int(steadier * np.isfinite(spread).sum())]) * 6 * RATE
        yield name, flow[first : first + seconds * RATE]


def simulate(scenario: Scenario, breaths: Floats, seed: int) -> tuple[Recording, list[Event]]:
    """Return a home test made of ``breaths``, and its cuts."""
    random, times = np.random.default_rng(seed), np.arange(SECONDS * RATE) / RATE
    flow = _looped(breaths, scenario.speed, random)
    airflow, thorax, abdomen = np.ones((3, len(times)))
    spo2, events, onset = np.full(SECONDS, 96.0), list[Event](), random.uniform(120, 150)
    onset, last_end = (onset, SECONDS - 70) if scenario.calm else (onset / 10, SECONDS - 30)
    smooth = filtered(
        Channel.from_array("", flow, RATE), rate=RATE, response=lambda hz: low_pass(hz, 0.7, 4)
    ).samples()
    while onset + (length := random.uniform(*scenario.length)) < last_end:
        kind = scenario.kinds[len(events) % len(scenario.kinds)]
        left = random.uniform(*(scenario.left if kind == HYPOPNOEA else (0, 0.05)))
        while scenario.slight and onset + length < last_end and not _room_for(smooth, onset, length, left):
            onset += 1
        if (end := onset + length) >= last_end:
            break
        during = (times >= onset) & (times < end)
        after = np.where(times >= end, 1 + (scenario.recovery - 1) * np.exp(-np.abs(times - end) / 8), 1)
        airflow, thorax, abdomen = airflow * after, thorax * after, abdomen * after
        airflow[during] = left
        thorax[during], abdomen[during] = (0.8, 0.8) if kind == HYPOPNOEA else (-0.5, 0.5)
        still = during & (times < {CENTRAL: end, MIXED: (onset + end) / 2}.get(kind, 0))
        thorax[still] = abdomen[still] = 0.03
        if scenario.gasp:
            middle = np.abs(times - (onset + end) / 2) < 2
            airflow[middle] = thorax[middle] = abdomen[middle] = scenario.gasp
        lag, depth = random.uniform(8, 20), scenario.desaturation
        dip = np.array([onset, end - 2, end + 1, end + 9]) + lag
        spo2 -= np.interp(np.arange(SECONDS), dip, [0, depth, depth, 0])
        events.append(Event(onset, end - onset, kind.spec.title))
        onset = end + random.uniform(*scenario.gap)
    if scenario.fault in ("mouth", "dropout"):
        thorax = abdomen = np.ones(len(times))
    volume = filtered(
        Channel.from_array("", flow, RATE), rate=RATE, response=band_pass(0.05, 0.3, 1)
    ).samples()
    heart = scenario.ripple * np.sqrt(2) * np.sin(2 * np.pi * scenario.heart_rate / 60 * times)

    def sensed(size: Floats, wave: Floats) -> Floats:
        ramped = np.convolve(np.pad(size, 6, "edge"), np.ones(13) / 13, "valid")
        return np.asarray(ramped * wave / wave.std() + heart + 0.01 * random.standard_normal(len(times)))

    flows = _with_fault(scenario.fault, sensed(airflow, flow), sensed(np.ones(len(times)), volume), airflow)
    channels = (
        *(Channel.from_array(label, samples, RATE, role=Role.FLOW) for label, samples in flows.items()),
        Channel.from_array("Thorax", sensed(thorax, volume), RATE, role=Role.THORAX),
        Channel.from_array("Abdomen", sensed(abdomen, volume), RATE, role=Role.ABDOMEN),
        Channel.from_array("SpO2", spo2.round(), 1, role=Role.SPO2),
    )
    return Recording("simulated", SECONDS, "0", channels, synthetic=True), events


def _room_for(flow: Floats, onset: float, length: float, left: float) -> bool:
    """Say whether a slight cut would stay clear of the rule here, by a measure that is not the detector's.

    Beside small real breaths or their own pauses, it would make a true event. So every 10 s around it must
    keep a swing of 75% of the usual one, which is the median swing in 5 s over the two minutes before.
    """
    first, stop, reach = round(onset * RATE), round((onset + length) * RATE), 10 * RATE
    usual = np.median(np.ptp(flow[first - 120 * RATE : first].reshape(-1, 5 * RATE), axis=1))
    planned = np.concatenate(
        [flow[first - reach : first], left * flow[first:stop], flow[stop : stop + reach]]
    )
    return bool(
        np.ptp(np.lib.stride_tricks.sliding_window_view(planned, reach), axis=1).min() >= 0.75 * usual
    )


def _looped(breaths: Floats, speed: float, random: np.random.Generator) -> Floats:
    """Repeat whole breaths, from any point in them."""
    slow = filtered(
        Channel.from_array("", breaths, RATE), rate=RATE, response=band_pass(0.1, 0.5, 2)
    ).samples()
    rises = np.flatnonzero((slow[:-1] < 0) & (slow[1:] >= 0))
    whole = breaths[rises[1] : rises[-2]]
    places = random.uniform(0, len(whole)) + speed * np.arange(SECONDS * RATE)
    return np.asarray(np.interp(places, np.arange(len(whole)), whole - whole.mean(), period=len(whole)))


def _with_fault(fault: str, cannula: Floats, steady: Floats, size: Floats) -> dict[str, Floats]:
    share = np.linspace(0, 1, len(cannula))
    noise = 0.03 * np.random.default_rng(0).standard_normal(len(cannula))
    if fault == "mouth":
        return {"Cannula": cannula, "Thermistor": steady}
    if fault == "split":
        return {"Cannula": np.where(share < 0.5, cannula, noise), "CPAP flow": 30 * cannula * (share >= 0.5)}
    faulty = {
        "dropout": cannula * (size > 0.1),
        "lost": np.where(share < 0.5, cannula, noise),
        "turn": cannula * np.where(np.abs(share - 0.5) < 0.17, 1 / 3, 1),
    }
    return {"Cannula": faulty.get(fault, cannula)}


def outcome(scenario: Scenario, breaths: Floats, seed: int, detector: str = "rules") -> Counter[str]:
    """Count the ``cuts``, the true ``events``, those ``found`` with their type, and those ``invented``."""
    recording, cuts = simulate(scenario, breaths, seed)
    true = cuts if scenario.counts else []
    study = staged_study(recording, replace(unstaged(recording), age_group=scenario.age), None)
    scoring = with_detection(study, recording, detector=detector).scoring
    ours = [event for event in scoring.events if event.type in BREATHING_TYPES]
    found, unmatched = 0, list(ours)
    for event in true:  # Each of ours stands for one true event at most, and each true event for one of ours.
        if hit := next((each for each in unmatched if already_marked([each], [event])[0]), None):
            unmatched.remove(hit)
            found += hit.type == event.type
    return Counter(cuts=len(cuts), events=len(true), found=found, invented=len(unmatched))


def main() -> None:
    """Print the outcome by scenario, and by whose breaths they were."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder of real data")
    parser.add_argument("--seeds", type=int, default=2, help="nights for each scenario and person")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--detector", default="rules")
    parser.add_argument("--anywhere", action="store_true", help="make slight cuts on small breaths too")
    parser.add_argument("--steadier", type=float, default=0, help="the share of the breathing to pass over")
    arguments = parser.parse_args()
    people = dict(real_breaths(arguments.data, arguments.steadier))
    totals = {title: Counter[str]() for title in (*SCENARIOS, *people, "All")}
    for name, scenario in SCENARIOS.items():
        placed = replace(scenario, slight=False) if arguments.anywhere else scenario
        for person, breaths in people.items():
            for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
                counts = outcome(placed, breaths, seed, arguments.detector)
                for title in (name, person, "All"):
                    totals[title].update(counts)
    for title, counts in totals.items():
        print(
            f"{title:42}{counts['found']:5} of {counts['events']:5} found, {counts['invented']:3} invented, "
            f"{counts['cuts'] - counts['events']:5} cuts that are no event"
        )


if __name__ == "__main__":
    main()
