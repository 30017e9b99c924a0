"""Our rules, on made signals whose events are known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import event_scenarios
from sleepviewer import read_recording
from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.event_types import APNOEA_TYPES, BREATHING_TYPES, EventType
from sleepviewer.core.recording import Role
from sleepviewer.core.scoring import Doubt, Event
from sleepviewer.detection.cardiac_rules import cardiac_events
from sleepviewer.detection.detect import events_in_airflow
from sleepviewer.detection.studies import staged_study, with_detection
from sleepviewer.study.overlaps import already_marked
from sleepviewer.study.study import Study, unstaged
from tests.study.made import RATE, dips, recording_of

SECONDS = 900
TIMES = np.arange(SECONDS * RATE) / RATE


def wave(sizes=(), period=4.0, role=Role.FLOW, noise=0.004):
    """Breaths that have another size in each (onset, length, size)."""
    size = np.ones(len(TIMES))
    for onset, length, value in sizes:
        size[round(onset * RATE) : round((onset + length) * RATE)] = value
    hiss = noise * np.random.default_rng(0).normal(size=len(TIMES))
    return size * np.sin(2 * np.pi * TIMES / period) + hiss, RATE, role


def spo2(*onsets):
    return dips(SECONDS, dict.fromkeys(onsets, 5)), 1, Role.SPO2


def detected(recording, age=None):
    recording = recording_of(recording) if isinstance(recording, dict) else recording
    study = staged_study(recording, replace(unstaged(recording), age_group=age), None)
    return with_detection(study, recording, detector="rules")


def found(study, types=BREATHING_TYPES):
    return [(event.type, round(event.onset, -1)) for event in study.scoring.events if event.type in types]


@pytest.mark.parametrize("name", event_scenarios.SCENARIOS)
def test_simulated_events_are_found_and_typed_and_none_is_invented(name):
    times = np.arange(300 * RATE) / RATE
    phase = 2 * np.pi * times / 3.9 + np.sin(times / 7)
    breaths = (1 + 0.06 * np.sin(times / 3.1)) * (np.sin(phase) + 0.25 * np.sin(2 * phase))
    counts = event_scenarios.outcome(event_scenarios.SCENARIOS[name], breaths, seed=7)
    assert counts["found"] >= 0.85 * counts["events"] and counts["invented"] == 0


def test_the_apnoeas_that_cpap_devices_marked_are_found_in_the_flow(data):
    for device in ("airsense11", "aircurve10"):
        recording = read_recording(next((data / "cpap" / device).rglob("*_BRP.edf")))
        marked = [event for event in recording.events if event.type in APNOEA_TYPES]
        ours = [event for event in events_in_airflow(recording) if event.type in APNOEA_TYPES]
        assert marked and already_marked(marked, ours).all() and len(ours) <= len(marked) + 5


@pytest.mark.parametrize(
    ("label", "transducer"), [("Thermistor", ""), ("Airflow", ""), ("Flow 2", "thermocouple")]
)
def test_apnoeas_come_from_the_thermistor_and_hypopnoeas_from_the_cannula(label, transducer):
    cannula = wave([(onset, 20, 0.02) for onset in (200, 400, 600)])
    recording = recording_of(
        {label: wave([(200, 20, 0.02), (400, 20, 0.8)]), "Cannula": cannula, "SpO2": spo2(410)}
    )
    channels = (replace(recording.channels[0], transducer=transducer), *recording.channels[1:])
    study = detected(replace(recording, channels=channels))
    events = [event for event in study.scoring.events if event.type in BREATHING_TYPES]
    assert [(event.type, event.channel) for event in events] == [("apnoea", label), ("hypopnoea", "Cannula")]
    assert [study.evidence(event).airflow_fall for event in events] == pytest.approx([0.98, 0.98], abs=0.02)


@pytest.mark.parametrize("first", [10, 18, 25, 33])
def test_the_heartbeat_is_not_taken_for_the_breathing_where_apnoeas_fill_the_night(first):
    onsets = range(first, SECONDS - 90, 90)
    breaths, *_ = wave([(onset, 78, 0) for onset in onsets])
    rippled = breaths + 0.05 * np.sin(2 * np.pi * 1.05 * TIMES)
    study = detected({"Cannula": (rippled, RATE, Role.FLOW), "Chest": (rippled, RATE, Role.THORAX)})
    assert [kind for kind, _ in found(study)] == ["central_apnoea"] * len(onsets)


def test_pointed_breaths_are_not_taken_for_breaths_of_twice_their_rate():
    size = np.where((TIMES % 100 > 50) & (TIMES % 100 < 75), 0.55, 1)
    pointed = size * np.diff(np.exp(4 * np.cos(2 * np.pi * TIMES / 4.5)), prepend=np.exp(4))
    onsets = range(50, SECONDS - 50, 100)
    study = detected({"Cannula": (pointed, RATE, Role.FLOW), "SpO2": spo2(*(t + 15 for t in onsets))})
    assert found(study) == [("hypopnoea", onset) for onset in onsets]


def test_frequent_large_jerks_do_not_disqualify_a_sensor():
    jerks = 20 * np.exp(-(((TIMES % 60 - 10) / 0.5) ** 2))
    assert found(detected({"Cannula": (wave([(200, 20, 0.02)])[0] + jerks, RATE, Role.FLOW)})) == [
        ("apnoea", 200)
    ]


@pytest.mark.parametrize(("limit", "clipped"), [(0.6, True), (2, False)])
def test_breaths_that_are_cut_off_are_cautioned(limit, clipped):
    study = detected({"Cannula": (wave(noise=0)[0].clip(-limit, limit), RATE, Role.FLOW)})
    assert any("cut off" in caution for caution in study.cautions) == clipped


@pytest.mark.parametrize("labels", [("T-Flow", "P-Flow"), ("TFlow", "PFlow"), ("T Flow", "Flow")])
def test_a_thermistor_is_told_from_the_cannula_by_a_letter(labels):
    study = detected({labels[0]: wave(), labels[1]: wave([(200, 20, 0.02)])})
    assert found(study) == []


def test_a_thermistor_out_of_the_stream_gives_no_apnoea_and_the_cannula_stands_in():
    signals = {"Thermistor": wave([(100, 20, 0.02), (500, 400, 0.02)]), "Cannula": wave([(700, 20, 0.02)])}
    study = detected(signals)
    assert found(study) == [("apnoea", 700)]
    assert (
        "Apnoeas are scored from Thermistor for 8 min and from Cannula for 7 min." in study.scoring.warnings
    )


def test_marked_events_on_a_split_night_count_on_both_sensors():
    recording = recording_of(
        {
            "Cannula": wave([(400, 500, 0)]),
            "CPAP Flow": wave([(0, 400, 0), (600, 20, 0.5)]),
            "Chest": wave(role=Role.THORAX),
        }
    )
    marks = (Event(200, 20, "Apnoea"), Event(600, 20, "Hypopnoea"))
    study = Study(replace(unstaged(recording), events=marks), recording)
    assert study.scoring.trends.breathing_usable.all() and study.index("rei").value == 8
    assert study.evidence(marks[1]).airflow_fall == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("polarity", [1, -1])
def test_the_belts_stand_in_for_lost_airflow_with_a_caution(polarity):
    thorax = wave([(600, 20, -0.5), (750, 20, 0.02)], role=Role.THORAX)
    abdomen = 40 * polarity * wave([(600, 20, 0.5), (750, 20, 0.02)])[0], RATE, Role.ABDOMEN
    study = detected({"Cannula": wave([(400, 500, 0)]), "Thorax": thorax, "Abdomen": abdomen})
    assert found(study) == [("obstructive_apnoea", 600), ("central_apnoea", 750)]
    assert any("sum of the belts" in caution for caution in study.cautions)


def test_a_dead_input_is_lost_time_unless_the_spo2_falls():
    study = detected({"Cannula": wave([(200, 30, 0), (500, 30, 0)], noise=0), "SpO2": spo2(515)})
    assert found(study) == [("apnoea", 500)]
    assert np.count_nonzero(~study.scoring.trends.breathing_usable) == pytest.approx(31, abs=3)


def test_breaths_that_stay_small_are_no_event_and_near_misses_do_not_count():
    flow = wave([(100, 8.5, 0.02), (250, 25, 0.73), (500, 400, 0.4)])
    study = detected({"Cannula": flow, "SpO2": spo2(265, 515)})
    assert found(study) == [] and study.index("rei").value == 0
    assert [(e.type, e.doubt) for e in study.scoring.candidates] == [
        ("apnoea", Doubt.NEAR_MISS),
        ("hypopnoea", Doubt.NEAR_MISS),
    ]


def test_two_short_falls_with_a_larger_breath_between_do_not_add_up_to_a_hypopnoea():
    flow = wave([(200, 6, 0.6), (206, 4, 0.76), (210, 6, 0.6), (400, 16, 0.6)], period=2)
    study = detected({"Cannula": flow, "SpO2": spo2(210, 410)})
    assert found(study) == [("hypopnoea", 400)]
    assert [(round(e.onset, -1), e.doubt) for e in study.scoring.candidates] == [(200, Doubt.NEAR_MISS)]


def test_a_short_pause_and_a_barely_smaller_breath_are_a_near_miss():
    flow = wave([(200, 8, 0.02), (208, 4, 0.67), (400, 8, 0.02), (408, 4, 0.5)], period=2)
    study = detected({"Cannula": flow, "SpO2": spo2(210, 410)})
    assert found(study) == [("hypopnoea", 400)]
    assert [(round(e.onset, -1), e.doubt) for e in study.scoring.candidates] == [(200, Doubt.NEAR_MISS)]


def test_a_gasp_does_not_part_an_apnoea_but_a_full_breath_does():
    cuts = [(200, 44, 0.02), (220, 4, 0.3), (400, 44, 0.02), (420, 4, 1)]
    study = detected({"Cannula": wave(cuts), "Thorax": wave(cuts, role=Role.THORAX)})
    assert found(study) == [("central_apnoea", onset) for onset in (200, 400, 420)]
    assert study.scoring.events[0].duration == pytest.approx(44, abs=2)


def test_the_baseline_survives_dense_hypopnoeas_in_breaths_that_vary():
    breaths = (1 + 0.2 * np.sin(TIMES / 4.3)) * np.sin(2 * np.pi * TIMES / 4.7)
    counts = event_scenarios.outcome(event_scenarios.SCENARIOS["shallow, without a break"], breaths, seed=7)
    assert counts["found"] >= 0.9 * counts["events"] and counts["invented"] == 0


def test_a_newborns_quick_and_irregular_breathing_is_followed():
    flow = wave([(400, 8, 0.02)], period=1.1)[0]
    uneven = np.interp(TIMES + 0.35 * np.sin(TIMES / 2.1) + 0.4 * np.sin(TIMES / 3.7), TIMES, flow)
    assert found(detected({"Cannula": (uneven, RATE, Role.FLOW)}, AgeGroup.INFANT)) == [("apnoea", 400)]


def test_slight_cuts_are_kept_off_breaths_that_are_small_already():
    breaths = wave([(onset, 20, 0.8) for onset in range(0, SECONDS, 60)])[0]
    scenario = replace(event_scenarios.SCENARIOS["falls of 15 to 20%"], left=(0.8, 0.8))
    placed, anywhere = (
        event_scenarios.outcome(replace(scenario, slight=slight), breaths, seed=7) for slight in (True, False)
    )
    assert placed["cuts"] >= 10 and placed["invented"] == 0 and anywhere["invented"] > 0


def test_slow_deep_breaths_are_no_event():
    slow = np.where(abs(TIMES - 402) < 18, np.sin(2 * np.pi * TIMES / 12), wave()[0])
    assert found(detected({"Cannula": (slow, RATE, Role.FLOW), "SpO2": spo2(410)})) == []


def test_a_childs_central_apnoea_needs_20_s_or_a_desaturation():
    pauses = [(200, 7, 0.02), (400, 7, 0.02), (600, 22, 0.02)]
    flow, belt = wave([*pauses, (800, 7, 0.02)], 2.5), wave(pauses, 2.5, Role.THORAX)
    signals = {"Cannula": flow, "Thorax": belt, "SpO2": spo2(405)}
    expected = [("central_apnoea", 400), ("central_apnoea", 600), ("obstructive_apnoea", 800)]
    assert found(detected(signals, AgeGroup.CHILD)) == expected
    assert found(detected(signals)) == [("central_apnoea", 600)]


def test_a_marked_arousal_confirms_a_hypopnoea():
    signals = {"Cannula": wave([(200, 20, 0.6), (400, 20, 0.6)]), "SpO2": spo2()}
    assert found(detected(recording_of(signals, events=(Event(421, 5, "Arousal"),)))) == [("hypopnoea", 400)]


@pytest.mark.parametrize(("shape", "episodes"), [("waxing", 1), ("abrupt", 0)])
def test_cheyne_stokes_needs_breaths_that_wax_and_wane(shape, episodes):
    swell = np.maximum(np.sin(2 * np.pi * TIMES / 60) + 0.4, 0)
    size = np.where(abs(TIMES - 465) < 300, swell if shape == "waxing" else swell > 0, 1) + 0.01
    signals = {
        label: (size * wave()[0], RATE, role)
        for label, role in {"Cannula": Role.FLOW, "Chest": Role.THORAX}.items()
    }
    study = detected(signals)
    assert len(found(study, {EventType.CHEYNE_STOKES})) == episodes
    assert len(found(study, {EventType.CENTRAL_APNOEA})) >= 9


@pytest.mark.parametrize(("shape", "minutes"), [("hypopnoeas", 13), ("abrupt apnoeas", 0)])
def test_cheyne_stokes_in_breaths_that_vary(shape, minutes):
    uneven = np.repeat(np.random.default_rng(3).normal(1, 0.22, SECONDS // 4), 4 * RATE)
    size = 0.85 + 0.6 * np.cos(2 * np.pi * TIMES / 80) if minutes else (TIMES % 45 < 28) + 0.01
    breaths = size * uneven * wave()[0]
    study = detected({"Cannula": (breaths, RATE, Role.FLOW), "Chest": (breaths, RATE, Role.THORAX)})
    assert study.index("cheyne_stokes_minutes").value == pytest.approx(minutes, rel=0.15)


def leg(bursts=(), seed=0):
    """Five minutes of EMG with a burst at each (onset, length, size)."""
    size = np.full(300 * 200, 1.5)
    for onset, length, value in bursts:
        size[round(onset * 200) : round((onset + length) * 200)] += value
    return size * np.random.default_rng(seed).normal(size=len(size))


@pytest.mark.parametrize(("length", "size", "count"), [(0.1, 300, 0), (0.25, 100, 0), (0.7, 100, 9)])
def test_a_strong_twitch_is_not_drawn_out_to_a_movement(length, size, count):
    emg = leg([(onset, length, size) for onset in np.arange(20, 290, 30.01)])
    assert len(found(detected({"LAT": (emg, 200, Role.LEG, "uV")}), {EventType.LIMB_MOVEMENT})) == count


@pytest.mark.parametrize(("factor", "off"), [(1, False), (0, True), (0.03, True), (100, True)])
def test_one_leg_that_is_off_is_cautioned(factor, off):
    left = leg([(onset, 2, 200) for onset in range(5, 100, 15)]) * np.repeat([1, factor, factor], 100 * 200)
    study = detected({"LAT": (left, 200, Role.LEG, "uV"), "RAT": (leg(seed=1), 200, Role.LEG, "uV")})
    assert [caution[:11] for caution in study.cautions] == ["A leg's EMG"] * off


def test_limb_movements_against_a_resting_level_that_rises_with_hum_and_heartbeats():
    times, random = np.arange(600 * 200) / 200, np.random.default_rng(0)
    size = np.where(times < 300, 1.5, 12.0)
    for onset, length in [*((onset, 2) for onset in range(20, 600, 50)), (45, 0.2), (95, 14)]:
        size[round(onset * 200) : round((onset + length) * 200)] += 30
    emg = size * random.normal(size=len(times)) + 40 * np.sin(2 * np.pi * 50 * times)
    emg += 60 * (times % 0.55 < 0.02) * (times > 130)
    legs = {"Leg L": (emg, 200, Role.LEG, "uV"), "Leg R": (np.roll(emg, 40) / 1e6, 200, Role.LEG, "V")}
    assert [onset for _, onset in found(detected(legs), {EventType.LIMB_MOVEMENT})] == list(
        range(20, 600, 50)
    )


def heart(lengths, hidden=()):
    """An ECG with these intervals. In the `hidden` seconds its lead is off."""
    beats, times = np.cumsum(lengths), np.arange(round(sum(lengths) + 1) * 200) / 200
    ecg = 5 * np.random.default_rng(0).normal(size=len(times))
    for beat in beats:
        near = slice(round(beat * 200) - 20, round(beat * 200) + 20)
        ecg[near] += 1000 * np.exp(-(((times[near] - beat) / 0.012) ** 2))
    for start, stop in hidden:
        ecg[start * 200 : stop * 200] = 0
    return recording_of({"ECG": (ecg, 200, Role.ECG, "uV")})


def test_cardiac_events_are_proposed_and_a_lead_that_is_off_is_no_pause():
    def sinus(length, seconds):
        return length * (1 + 0.03 * np.sin(np.arange(round(seconds / length))))

    fibrillating = np.random.default_rng(1).uniform(0.45, 1.15, 300)
    parts = [
        sinus(1, 100),
        sinus(1.7, 60),
        sinus(1, 100),
        [4.0],
        sinus(1, 96),
        sinus(0.55, 60),
        sinus(1, 120),
    ]
    recording = heart(np.concatenate([*parts, fibrillating, sinus(1, 100)]), hidden=[(470, 476)])
    events = detected(recording).scoring.events
    assert [event.type for event in events] == [
        "bradycardia",
        "asystole",
        "tachycardia",
        "atrial_fibrillation",
    ]
    assert [event.onset for event in events[:3]] == pytest.approx([100, 260, 360], abs=3)
    assert (events[3].onset, events[3].end) == pytest.approx((540, 780), abs=61)
    child = detected(recording, AgeGroup.CHILD).scoring
    assert [event.type for event in child.events] == ["bradycardia", "asystole"]
    assert [event.type for event in child.candidates] == ["atrial_fibrillation"]


def test_a_pause_after_a_slowing_heart_counts_unless_another_lead_shows_beats():
    slowing, quick = [1.1, 1.3, 1.5, 1.7, 2.0, 2.3], [0.6] * 12
    recording = heart([1] * 60 + [*slowing, 4.5, *quick] + [1] * 60)
    assert [(e.type, e.duration) for e in detected(recording).scoring.events] == [("asystole", 4.5)]
    beating = replace(heart([1] * 60 + [*slowing, 1.5, 1.5, 1.5, *quick] + [1] * 60).channels[0], label="V1")
    (pause,) = cardiac_events(
        detected(recording).scoring.trends.beats, [*recording.channels, beating], 142, AgeGroup.ADULT
    )
    assert pause.near_miss


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_odd_lengths_rates_gaps_and_dead_stretches_give_events_within_the_recording(seed):
    random = np.random.default_rng(seed)
    seconds, rate = random.choice([31.3, 75, 400.5]), random.choice([1, 7.3, 12.5, 64])
    times, signals = np.arange(int(seconds * rate)) / rate, {}
    for role in (Role.FLOW, Role.FLOW, Role.THORAX, Role.ABDOMEN):
        samples = np.sin(times * random.uniform(1, 2)) * 10.0 ** random.integers(-6, 6)
        for factor in random.choice([0, 0.02, 0.5, np.nan], 3):
            samples[abs(times - random.uniform(0, seconds)) < random.uniform(0, seconds / 12)] *= factor
        signals[f"{role} {len(signals)}"] = samples[: len(samples) - 3 * len(signals)], rate, role
    signals["Leg"] = random.normal(size=int(seconds * 125) - 200), 125, Role.LEG, "uV"
    scoring = detected(signals, AgeGroup.CHILD if seed % 2 else None).scoring
    assert all(
        0 <= event.onset < event.end <= seconds + 1 for event in (*scoring.events, *scoring.candidates)
    )
    assert EventType.LIMB_MOVEMENT in scoring.events_scored
