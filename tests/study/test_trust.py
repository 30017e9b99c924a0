"""Numbers that could be quietly wrong: lost signal, corrections, wake, and the cautions."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.event_types import EventType
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.patient import Patient
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.trends import Trends
from sleepviewer.detection.studies import staged_study, with_detection
from sleepviewer.formats.scorings import read_scoring, write_scoring
from sleepviewer.formats.scorings.anonymising import anonymised
from sleepviewer.study.study import Study
from tests.study.made import dips, home_test, recording_of

HOUR = 3600
ONSETS = range(100, 2 * HOUR, 300)


def night(events=(), *, stages=("N2",) * 240, spo2=None, rule="", position=None, **fields):
    usable = np.ones(30 * len(stages), bool)
    trends = Trends(spo2, position=position, breathing_usable=usable)
    return Study(
        Scoring(Hypnogram(list(stages)), tuple(events), trends=trends, hypopnoea_rule=rule, **fields)
    )


def hypopnoeas(onsets=ONSETS):
    return [Event(onset, 20, "Hypopnoea") for onset in onsets]


def dipping(depth=4):
    return dips(2 * HOUR, {onset + 15: depth for onset in ONSETS})


def values(study, *keys):
    return [study.index(key).value for key in keys]


def cautioned(study, words):
    return any(words in caution for caution in study.cautions)


def test_a_sound_night_has_no_caution():
    assert night(hypopnoeas(), spo2=dipping(), rule="aasm").cautions == ()


def test_time_without_spo2_gives_no_hypopnoeas_so_it_is_left_out():
    spo2 = np.r_[dipping()[:HOUR], np.full(HOUR, np.nan)]
    study = night(hypopnoeas(ONSETS[:12]), spo2=spo2, rule="aasm")
    assert values(study, "ahi", "ahi4", "rei", "hypopnoea_index", "ahi_nrem") == [12] * 5
    assert study.index("apnoea_index").hours == 2
    assert cautioned(study, "60 of 120 min of sleep")


def test_with_arousals_that_time_stays_for_the_3_percent_rule_with_a_caution():
    spo2 = np.r_[dipping()[:HOUR], np.full(HOUR, np.nan)]
    study = night(
        hypopnoeas(ONSETS[:12]), spo2=spo2, rule="aasm", events_scored=frozenset({EventType.AROUSAL})
    )
    assert values(study, "ahi", "ahi4") == [6, 12]
    assert cautioned(study, "may be too low")


def test_an_ahi_far_below_the_odi_and_a_short_night_are_cautioned():
    assert cautioned(
        night(hypopnoeas(ONSETS[:4]), spo2=dipping()), "AHI (2.0) is far below the ODI 3% (12.0)"
    )
    for epochs, time in ((29, "14.5 min"), (130, "1 h 05 min")):
        assert cautioned(night(hypopnoeas(), stages=["N2"] * epochs + ["W"] * 100), f"only {time} of sleep")


def test_an_ahi_far_below_the_odi_in_a_part_of_the_night_is_cautioned():
    onsets = range(100, 2 * HOUR, 120)
    spo2 = dips(2 * HOUR, {onset + 15: 4 for onset in onsets})
    assert cautioned(night(hypopnoeas(onsets[:45]), spo2=spo2), "For 30 min of sleep, the AHI is far below")
    assert night(hypopnoeas(set(onsets) - set(onsets[::4])), spo2=spo2).cautions == ()


def test_brief_losses_of_spo2_hide_no_hypopnoeas_but_many_are_cautioned():
    for length, doubtful in ((2, False), (8, True)):
        spo2 = np.where(np.arange(2 * HOUR) % 37 < length, np.nan, dipping(6))
        study = night(hypopnoeas(), spo2=spo2, rule="aasm")
        assert values(study, "ahi", "odi3") == [12, 12]
        assert cautioned(study, "AHI may be too low") == doubtful


def test_an_spo2_that_sticks_is_cautioned_unless_it_is_at_the_top():
    for level, stuck in ((96, True), (100, False)):
        spo2 = np.r_[dipping()[:5000], np.full(2 * HOUR - 5000, level)]
        assert cautioned(night(hypopnoeas(), spo2=spo2, rule="aasm"), "does not move") == stuck


def test_a_pause_in_wake_counts_and_is_asked_about_and_lost_heartbeats_are_cautioned():
    pause, stages = Event(40, 5, "Asystole", proposed=True), Hypnogram(["W"] * 10 + ["N2"] * 240)
    for until, lost in ((7500, False), (3900, True)):
        study = Study(Scoring(stages, (pause,), trends=Trends(beats=np.arange(0, until, 1.4))))
        assert study.index("asystole_count").value == 1 and study.to_review == [pause]
        assert "in wake 1" in study.index("asystole_count").note
        assert cautioned(study, "heartbeats are lost for 60 of 120 min") == lost


def test_bad_belts_are_cautioned_as_they_tell_the_types():
    scoring = night([*hypopnoeas(), Event(0, HOUR, "Effort artefact")]).scoring
    study = Study(replace(scoring, trends=replace(scoring.trends, effort=np.ones(2 * HOUR))))
    assert cautioned(study, "belts are lost or bad for 60 of 120 min")


def test_short_marks_are_counted_in_a_caution_by_the_patients_age():
    marks = [Event(100, 7, "Apnea"), Event(200, 7, "Apnea"), Event(300, 2, "Arousal")]
    assert cautioned(night(marks), "Apnoea marks that are shorter than the rules' 10 s count as marked: 2")
    child = night(marks, patient=Patient(birth_date=date(2020, 3, 1), study_date=date(2025, 3, 1)))
    assert [cautioned(child, words) for words in ("Apnoea marks", "3 s count", "a child")] == [
        False,
        True,
        True,
    ]
    assert Study(anonymised(child.scoring)).age_group == AgeGroup.CHILD


@pytest.mark.parametrize(
    ("born", "group"),
    [((2025, 1, 1), "infant"), ((2024, 3, 1), "child"), ((2007, 3, 1), "adult"), ((2025, 3, 1), "adult")],
)
def test_the_age_group_follows_the_birthday_unless_that_is_the_day_of_the_study(born, group):
    study = night(patient=Patient(birth_date=date(*born), study_date=date(2025, 3, 1)))
    assert (study.age_group, cautioned(study, "infant")) == (group, group == "infant")


def test_arousals_in_wake_count_but_a_detectors_only_just_after_sleep():
    stages, marks = (
        ["N2"] * 120 + ["W"] * 20,
        [Event(time, 10, "Arousal") for time in (500, 3605, 3900, 4150)],
    )
    assert values(night(marks, stages=stages, lights_on=4080), "arousal_index") == [3]
    assert values(
        night([replace(each, proposed=True) for each in marks], stages=stages), "arousal_index"
    ) == [2]


def test_movements_in_wake_and_twitches_make_no_series():
    stages = ["W"] * 4 + ["N2"] * 120
    series = [Event(onset, 2, "Leg movement") for onset in (70, 100, 130, 160, 190)]
    assert values(night(series, stages=stages), "limb_movement_index", "plm_index") == [3, 0]
    twitches = night([Event(300 + 20 * n, 0.3, "Leg movement") for n in range(8)], stages=stages)
    assert values(twitches, "plm_index") == [0]
    assert cautioned(twitches, "are left out: 8")


@pytest.mark.parametrize(
    ("name", "channel"), [("SpO2 artefact", ""), ("Artefact", "SaO2"), ("SpO2 artifact", "")]
)
def test_an_artefact_on_the_nadir_takes_it_out_of_every_index(name, channel):
    spo2 = dips(2 * HOUR, {500: 4, 1000: 30})
    study = night([Event(1000, 40, name, channel)], spo2=spo2)
    assert values(study, "spo2_nadir", "t90") == [92, 0]
    assert (study.index("odi3").count, study.index("odi3").hours) == (1, pytest.approx(2 - 40 / HOUR))
    assert Study(study.scoring).indices == study.indices


@pytest.mark.parametrize(
    ("artefact", "name", "key"),
    [
        (Event(0, HOUR, "Airflow artefact"), "Apnoea", "ahi"),
        (Event(0, HOUR, "ECG artifact", "C4-M1"), "Arousal", "arousal_index"),
        (Event(0, HOUR, "Leg artefact"), "Limb movement", "limb_movement_index"),
    ],
)
def test_a_bad_stretch_takes_out_its_events_and_its_time(artefact, name, key):
    events = [Event(onset, 10, name) for onset in (100, 200, 300, 5000)]
    study = night([*events, artefact])
    assert (study.index(key).count, study.index(key).hours) == (1, 1)
    assert study.why_uncounted(events[0]) == "in a bad stretch"


def test_bad_stretches_take_out_cardiac_events_and_cheyne_stokes_breathing():
    pause, fibrillation = Event(1000, 4, "Asystole"), Event(0, 2000, "Atrial fibrillation")
    marks = [Event(990, 20, "Heart rate artefact"), Event(3000, 600, "Airflow artefact")]
    study = night([pause, fibrillation, Event(2400, 1800, "Cheyne-Stokes breathing"), *marks])
    assert values(study, "asystole_count", "atrial_fibrillation_count", "cheyne_stokes_minutes") == [0, 1, 20]
    assert study.why_uncounted(pause) == "in a bad stretch"
    assert values(night([pause, Event(0, 2 * HOUR, "Heart rate artefact")]), "asystole_count") == [None]


@pytest.mark.parametrize("sensor", [None, np.ones(2 * HOUR)])
def test_a_marked_position_overrules_the_sensor(sensor):
    marks = [Event(0, 2 * HOUR, "Position: left"), Event(0, HOUR / 2, "Position: supine")]
    study = night([*hypopnoeas(ONSETS[:9]), *marks], position=sensor)
    assert values(study, "ahi_supine", "ahi_non_supine") == [12, 2]
    assert study.scoring.trends.position[[0, HOUR]].tolist() == [0, 1]


def test_guessed_position_codes_do_not_matter_where_all_the_sleep_has_a_marked_position():
    for first, ahi in ((600, 12), (900, None)):
        marks = [*hypopnoeas(), Event(first, 2 * HOUR - first, "Position: supine")]
        scoring = night(marks, stages=["W"] * 20 + ["N2"] * 220, position=np.ones(2 * HOUR)).scoring
        guessed = Study(replace(scoring, trends=replace(scoring.trends, position_guessed=True)))
        assert values(guessed, "ahi_supine") == [ahi]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".edf", ".xml", ".annot", ".tsv"])
def test_corrections_survive_an_anonymised_export(tmp_path, suffix):
    marks = [
        Event(0, 1800, "Position: supine"),
        Event(1800, 900, "Airflow artefact"),
        Event(90, 9, "Leg artefact"),
    ]
    study, path = night([*hypopnoeas(ONSETS[:9]), *marks]), tmp_path / f"night{suffix}"
    write_scoring(anonymised(study.scoring), path)
    assert values(Study(read_scoring(path)), "ahi", "ahi_supine") == values(study, "ahi", "ahi_supine")


def test_a_bad_belt_spoils_the_breathing_only_where_there_is_no_airflow():
    scoring = night([*hypopnoeas(), Event(0, HOUR, "Effort artefact")]).scoring
    for roles, hours in (({"Chest": Role.THORAX}, 1), ({"Chest": Role.THORAX, "Nose": Role.FLOW}, 2)):
        assert (
            Study(replace(scoring, trends=replace(scoring.trends, roles=roles))).index("ahi").hours == hours
        )


def test_a_detection_keeps_the_corrections_of_the_scoring_that_gives_its_stages():
    recording = recording_of(home_test())
    stages = Scoring(Hypnogram(["N2"] * 50), (Event(190, 60, "Airflow artefact"), Event(1200, 20, "Apnoea")))
    study = with_detection(staged_study(recording, stages, None), recording, detector="rules")
    assert (study.index("ahi").count, study.index("ahi").hours) == (4, pytest.approx(0.4))
