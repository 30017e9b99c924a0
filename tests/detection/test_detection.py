import os
from dataclasses import replace

import numpy as np
import pytest

from sleepviewer import read_recording, read_scoring
from sleepviewer.core.errors import CancelledError, SleepViewerError
from sleepviewer.core.event_types import BREATHING_TYPES, EventType
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import Device, Role
from sleepviewer.core.scoring import Doubt, Event, Scoring
from sleepviewer.detection import second_opinion
from sleepviewer.detection.detect import detect_events
from sleepviewer.detection.psgscoring_calls import DetectorOutput
from sleepviewer.detection.usable_sensors import UsableSensors
from sleepviewer.signals.trend_measuring import measure_trends
from sleepviewer.study.study import Study
from tests.study import made
from tests.study.made import RATE, SECONDS, home_test, recording_of


def breathing(found):
    events = [event for event in found.events if event.type in BREATHING_TYPES and not event.near_miss]
    return [event.type for event in events], [event.onset for event in events]


def die(signals, progress):
    os._exit(3)


def fail(signals, progress):
    return DetectorOutput(failures={EventType.APNOEA: "no baseline"})


def test_a_home_test_in_parts_in_wake_and_with_a_lost_stretch(monkeypatch):
    monkeypatch.setattr(second_opinion, "_MOST_EPOCHS", 25)
    signals = home_test()
    signals["Nasal"][0][1100 * RATE : 1300 * RATE] = signals["Chest"][0][1100 * RATE : 1300 * RATE] = 0
    stages = Scoring(Hypnogram(["W"] * 10 + ["N2"] * 40))
    found = detect_events(recording_of(signals), scoring=stages, detector="psgscoring")
    types, onsets = breathing(found)
    assert types == ["obstructive_apnoea", "central_apnoea", "hypopnoea", "hypopnoea", "mixed_apnoea"]
    assert onsets == pytest.approx([200, 400, 600, 800, 960], abs=5)
    assert all(event.proposed for event in found.events)
    assert found.types == BREATHING_TYPES | {EventType.DESATURATION, EventType.CHEYNE_STOKES}
    assert "psgscoring 0.37.0" in found.method
    assert all(words in " ".join(found.warnings) for words in ("Without EEG", "Nasal is lost for 3 min"))


def test_the_four_percent_rule_without_belts_and_with_an_artefact():
    signals = {label: home_test()[label] for label in ("Nasal", "SpO2")}
    flagged = Scoring(Hypnogram(["N2"] * 50), flags={made.CENTRAL // 30: frozenset({"artefact:resp"})})
    found = detect_events(recording_of(signals), scoring=flagged, detector="rules")
    types, onsets = breathing(Study(found.added_to(Scoring(Hypnogram([]), hypopnoea_rule="cms"))).scoring)
    assert types == ["apnoea", "hypopnoea", "apnoea"]
    assert onsets == pytest.approx([made.OBSTRUCTIVE, made.DEEP_HYPOPNOEA, made.MIXED], abs=5)
    assert EventType.CENTRAL_APNOEA not in found.types


def test_coarse_airflow_that_is_mostly_lost_with_belts_that_start_late():
    signals = home_test()
    signals["Nasal"][0][:] = signals["Nasal"][0].round(1)  # So it stands quite still in an apnoea.
    for belt in ("Chest", "Abdomen"):
        signals[belt][0][: 300 * RATE] = 0
    longer = {label: (np.pad(x, (0, 2 * len(x))), rate, role) for label, (x, rate, role) in signals.items()}
    types, _ = breathing(detect_events(recording_of(longer), detector="rules"))
    assert types == ["apnoea", "central_apnoea", "hypopnoea", "hypopnoea", "mixed_apnoea"]


def test_the_real_excerpts_apnoeas_and_limb_movement_are_found(data):
    marked = read_scoring(data / "recordings/somnoscreen_15min_scoring.edf")
    recording = read_recording(data / "recordings/somnoscreen_15min.edf")
    found = detect_events(recording, scoring=Scoring(marked.hypnogram))
    types = BREATHING_TYPES | {EventType.LIMB_MOVEMENT}
    ours = [event for event in found.events if event.type in types and not event.near_miss]
    assert [event.type for event in ours] == [event.type for event in marked.events]
    assert [event.onset for event in ours] == pytest.approx([event.onset for event in marked.events], abs=5)
    assert {event.channel for event in found.events if event.type == EventType.AROUSAL} == {"C4-M1"}


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (np.zeros(SECONDS * RATE), "Nasal is flat"),
        (np.random.default_rng(0).normal(size=SECONDS * RATE), "Nasal does not look like breathing"),
        (np.arange(SECONDS * RATE) % 23 == 0, "Nasal does not look like breathing"),
    ],
    ids=["flat", "noise", "heartbeats"],
)
def test_a_flat_or_wrong_airflow_leaves_the_oximetry(samples, message):
    found = detect_events(
        recording_of({"Nasal": (samples * 1.0, RATE, Role.FLOW), "SpO2": home_test()["SpO2"]})
    )
    assert found.types == {EventType.DESATURATION} and len(found.events) == 4
    assert message in found.warnings[0] and "Without airflow" in found.warnings[1]


def test_a_very_low_spo2_counts_with_a_caution():
    recording = recording_of({"SpO2": (home_test()["SpO2"][0] - 20, 1, Role.SPO2)})
    recording = replace(recording, channels=(replace(recording.channels[0], unit="%"),))
    assert len(detect_events(recording).events) == 4
    assert any("mostly under 80%" in text for text in measure_trends(recording).cautions)


@pytest.mark.parametrize(("level", "message"), [(0.0, "is flat or outside"), (62.0, "looks like a pulse")])
def test_with_nothing_usable_the_error_says_why(level, message):
    with pytest.raises(SleepViewerError, match=rf"made\.edf: no events can be scored\. SpO2 {message}"):
        detect_events(recording_of({"SpO2": (np.full(SECONDS, level), 1, Role.SPO2)}))


def test_leg_emg_that_cannot_show_a_movement_is_passed_over():
    noise = np.random.default_rng(0).normal(size=60 * 200)
    signals = {"Leg L": (30 * noise.round(), 200, Role.LEG, "uV"), "Leg R": (noise, 200, Role.LEG, "g")}
    montage = UsableSensors(recording_of(signals), Scoring(Hypnogram([])))
    assert not montage.legs
    assert "steps of 30 µV" in montage.problems[0] and "not in volts" in montage.problems[1]


def test_the_rules_need_no_extra_and_psgscoring_names_its_own(monkeypatch):
    monkeypatch.setattr(second_opinion, "has_psgscoring", lambda: False)
    assert len(breathing(detect_events(recording_of(home_test())))[0]) == 5
    for detector in ("psgscoring", "both"):
        with pytest.raises(SleepViewerError, match=r"sleepviewer\[events\]"):
            detect_events(recording_of(home_test()), detector=detector)
    with pytest.raises(SleepViewerError, match="choose from rules, psgscoring, both"):
        detect_events(recording_of(home_test()), detector="best")


def test_a_psgscoring_that_dies_or_fails_never_gives_an_ahi_of_zero(monkeypatch):
    night = recording_of(home_test())
    monkeypatch.setattr(second_opinion, "run_detector", die)
    with pytest.raises(SleepViewerError, match="the event detector stopped without a result"):
        detect_events(night, detector="psgscoring")
    found = detect_events(night)
    assert len(breathing(found)[0]) == 5 and "gave no second opinion" in " ".join(found.warnings)
    monkeypatch.setattr(second_opinion, "run_detector", fail)
    found = detect_events(night, detector="psgscoring")
    assert found.types == {EventType.DESATURATION}
    assert "psgscoring could not score apnoeas and hypopnoeas: no baseline" in found.warnings


def test_a_second_opinion_disputes_but_never_breaks_the_rule(monkeypatch):
    theirs = [(made.OBSTRUCTIVE, 24, EventType.OBSTRUCTIVE_APNOEA), (600, 24, EventType.CENTRAL_APNOEA)]
    output = DetectorOutput([*theirs, (1200, 20, EventType.CENTRAL_APNOEA)], fallbacks=["dropped a sensor"])
    monkeypatch.setattr(second_opinion, "run_in_child", lambda *arguments, **options: output)

    def found(detector):
        detection = detect_events(recording_of(home_test()), detector=detector)
        assert "psgscoring dropped a sensor." in detection.warnings and "it dropped" in detection.method
        return [(event.type, event.doubt) for event in detection.events if event.type in BREATHING_TYPES]

    assert found("psgscoring") == [
        ("obstructive_apnoea", Doubt.NONE),
        ("hypopnoea", Doubt.NONE),
        ("central_apnoea", Doubt.NEAR_MISS),
    ]
    assert [doubt for _, doubt in found("both")] == [
        "",
        "disputed",
        "",
        "disputed",
        "disputed",
        "second_opinion",
    ]


def test_it_can_be_cancelled_while_the_detector_runs():
    def cancel(share, task):
        if task == "Finding apnoeas and hypopnoeas":
            raise CancelledError

    with pytest.raises(CancelledError):
        detect_events(recording_of(home_test()), progress=cancel)


def test_a_cpap_night_takes_the_devices_events():
    events, device = (Event(50, 12, "Central Apnea", proposed=True),), Device("Its own", BREATHING_TYPES)
    night = recording_of({"Flow": home_test()["Nasal"]}, events=events, device=device)
    assert (detect_events(night).events, detect_events(night).method) == (events, "Its own")
    with pytest.raises(SleepViewerError, match="EVE file"):
        detect_events(replace(night, events=(), device=Device("", frozenset(), ("No EVE file.",))))
