"""Each kind of study: how it is recognised, what it is divided by, and the figures that only it has."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from sleepviewer.cli import main
from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.recording import Channel, Recording
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Event, Scoring
from sleepviewer.core.stages import Source
from sleepviewer.core.study_types import pairs_of_lights
from sleepviewer.core.trends import Trends
from sleepviewer.formats.scorings import read_scoring, write_scoring
from sleepviewer.study.study import Study, unstaged

HOUR = 3600
TIME = np.arange(8 * HOUR) / 8
BREATHS = np.sin(TIME * np.pi / 2)
SIGNALS = {
    "EEG": (Role.EEG, "uV", np.random.default_rng(0).normal(0, 20, len(TIME))),
    "Flow": (Role.FLOW, "", BREATHS),
    "Pneumotach": (Role.FLOW, "L/s", BREATHS),
    "CPAP Flow": (Role.FLOW, "", BREATHS * (TIME >= 1500)),
    "Thorax": (Role.THORAX, "", BREATHS),
    "SpO2": (Role.SPO2, "%", np.full(len(TIME), 95.0)),
    "CPAP": (Role.PRESSURE, "cmH2O", (7 + BREATHS) * (TIME >= 1500)),
    "CPAP off": (Role.PRESSURE, "cmH2O", 0.1 * BREATHS),
    "CPAP, fitted first": (Role.PRESSURE, "hPa", 7.0 * ((TIME >= 2100) | (TIME < 400))),
    "CPAP in volts": (Role.PRESSURE, "V", np.full(len(TIME), 5.0)),
}


def recording(*labels):
    channels = [
        Channel.from_array(k, SIGNALS[k][2], 8, unit=SIGNALS[k][1], role=SIGNALS[k][0]) for k in labels
    ]
    return Recording("night", HOUR, "0", tuple(channels))


def stages(*runs, source=Source.IMPORTED):
    """Return a hypnogram of stages, each with its minutes."""
    return Hypnogram([stage for stage, minutes in runs for _ in range(round(2 * minutes))], sources=source)


def apnoeas(*onsets, seconds=20):
    return tuple(Event(onset, seconds, "Obstructive apnoea") for onset in onsets)


def values(study, *keys):
    return [study.index(key).value for key in keys]


@pytest.mark.parametrize(
    ("labels", "kind", "start"),
    [
        (("EEG", "Flow", "Thorax", "SpO2"), "psg", None),
        (("EEG", "Pneumotach", "CPAP off"), "psg", None),
        (("EEG", "Flow", "CPAP in volts"), "psg", None),
        (("Flow", "Thorax", "SpO2"), "home", None),
        (("SpO2",), "oximetry", None),
        (("Flow", "CPAP"), "therapy", None),
        (("EEG", "Flow", "CPAP"), "split", 1500),
        (("Flow", "CPAP Flow", "Thorax"), "split", 1500),
        (("EEG", "Flow", "CPAP, fitted first"), "split", 2100),
    ],
)
def test_the_kind_is_recognised_from_what_the_signals_hold(labels, kind, start):
    night = recording(*labels)
    study = Study(unstaged(night), night)
    assert (study.kind, study.therapy_start) == (kind, start)
    assert Study(study.scoring).indices == study.indices


def test_an_unknown_kind_is_refused():
    with pytest.raises(SleepViewerError, match="choose from psg, home"):
        Study(Scoring(stages(("N2", 5)), study_type="mslt"))


def test_a_home_test_puts_the_rei_first_and_estimated_sleep_beside_it():
    scoring = Scoring(stages(("W", 30), ("N2", 30), source=Source.AUTO), apnoeas(100, 2000, 2200, 2400))
    study = Study(scoring, recording("Flow", "SpO2"))
    assert (study.main_index.title, study.main_index.value) == ("REI", 4)
    assert (study.index("ahi").value, study.index("ahi").from_estimated_sleep) == (6, True)
    assert (study.index("apnoea_index").value, study.index("apnoea_index").from_estimated_sleep) == (4, False)
    assert next(iter(study.listed_indices)) == "rei"
    assert not {"arousal_index", "plm_index", "usage"} & study.listed_indices.keys()
    assert [(each.title, each.hours, each.enough) for each in study.sensors][-1] == (
        "Airflow and SpO2",
        1,
        False,
    )


@pytest.mark.parametrize(("source", "odi"), [(Source.AUTO, 4), (Source.REVIEWED, 4), (Source.IMPORTED, 2)])
def test_an_oximetry_is_never_divided_by_guessed_sleep(source, odi):
    spo2 = np.full(HOUR, 95.0)
    for onset in (300, 600, 900, 2400):
        spo2[onset : onset + 30] = 88
    night = Recording("ring", HOUR, "0", (Channel.from_array("SpO2", spo2, 1, unit="%", role=Role.SPO2),))
    study = Study(Scoring(stages(("W", 30), ("N2", 30), source=source)), night)
    assert (study.main_index.value, study.shows_stages) == (odi, source == Source.IMPORTED)
    assert study.index("t88_minutes").value == (0.5 if study.shows_stages else 2)
    assert sum(band.percent for band in study.spo2_distribution) == pytest.approx(100)
    assert "ahi" not in study.listed_indices


def titration(pressure, **more):
    seconds = np.arange(HOUR)
    trends = Trends(
        spo2=np.where(seconds // 60 == 35, 84.0, 95.0),
        position=np.where(seconds < 3000, 0.0, 1.0),
        mask_on=np.isfinite(pressure),
        pressure=pressure,
        **more,
    )
    events = apnoeas(*range(100, 1100, 100), 1190, 1300, 1500, 2000)
    return Study(Scoring(stages(("N2", 45), ("REM", 15)), events, trends=trends, study_type="split"))


def test_a_split_night_has_its_parts_and_a_table_by_pressure():
    noise = np.random.default_rng(1).normal(0, 0.3, HOUR)
    study = titration(np.repeat([np.nan, 5, 7.5], 1200) + noise)
    assert (study.title, study.therapy_start) == ("Split night", 1200)
    assert [part.index("ahi").value for part in study.parts.values()] == [33, 4.5]
    rows = [(x.title, x.minutes, x.rem, x.supine, x.ahi, x.lowest_spo2) for x in study.pressure_levels]
    expected = [("5", 20, 0, 20, 9, 84), ("7.5", 20, 15, 10, 0, 95)]
    assert rows == [pytest.approx(row, abs=0.3) for row in expected]
    moved = Study(replace(study.scoring, therapy_start=1800))
    assert [part.index("ahi").value for part in moved.parts.values()] == [26, 2]


def test_a_change_of_stage_reuses_the_parts_links_and_a_new_start_does_not():
    scoring = titration(np.repeat([np.nan, 5, 8], 1200)).scoring
    first = Study(scoring)
    links = first.parts["diagnostic"].links
    awake = Study(replace(scoring, hypnogram=stages(("W", 10), ("N2", 50))), earlier=first)
    assert (awake.parts["diagnostic"].links is links, awake.parts["diagnostic"].index("ahi").value) == (
        True,
        36,
    )
    moved = Study(replace(scoring, therapy_start=1140), earlier=awake)
    assert moved.parts["therapy"].index("ahi").count == 4


def test_a_titration_has_no_diagnostic_part_and_may_have_two_levels():
    study = titration(np.repeat([10.0, 12], 1800), expiratory_pressure=np.repeat([6.0, 8], 1800))
    assert (study.title, study.parts["diagnostic"].index("ahi").value) == ("Titration", None)
    assert [level.title for level in study.pressure_levels] == ["10/6", "12/8"]


NAPS = Scoring(
    stages(
        *(("W", 4), ("N1", 5), ("REM", 10), ("W", 41)),
        *(("W", 21), ("?", 39)),
        *(("W", 6), ("N2", 16), ("REM", 2), ("N2", 36)),
        *(("W", 2), ("N1", 15)),
    ),
    pairs_of_lights=((0, 1140), (3600, 4860), (7200, 8640), (10800, 11820)),
)


def test_each_nap_has_its_own_latencies():
    study = Study(NAPS)
    assert [(nap.sleep_latency, nap.sleep_onset_rem) for nap in study.naps] == [
        (4, True),
        (20, False),
        (6, False),
        (2, False),
    ]
    assert values(study, "mean_sleep_latency", "sleep_onset_rem_periods") == [8, 1]
    assert (study.statistics.recording_time, study.statistics.sleep_time) == (81, 48)
    assert list(study.listed_indices) == ["mean_sleep_latency", "sleep_onset_rem_periods"]
    assert study.cautions == ()


def test_a_nap_without_stages_leaves_the_mean_blank():
    study = Study(replace(NAPS, pairs_of_lights=(*NAPS.pairs_of_lights[:1], (5000, 6200))))
    assert values(study, "mean_sleep_latency", "sleep_onset_rem_periods") == [None, None]


def test_a_night_with_a_break_is_no_day_of_naps():
    pairs = pairs_of_lights([0, 30, 7500], [7200, 10800, 10830])
    assert pairs == ((0, 7200), (7500, 10800))
    study = Study(Scoring(stages(("N2", 180)), pairs_of_lights=pairs))
    assert (study.kind, study.statistics.recording_time) == ("psg", 180)
    assert "2 pairs of lights" in study.cautions[0]


@pytest.mark.parametrize("name", ["naps.csv", "naps.xlsx", "naps.edf"])
def test_naps_survive_an_export(tmp_path, name):
    write_scoring(Study(NAPS).scoring, tmp_path / name, anonymise=True)
    assert Study(read_scoring(tmp_path / name)).index("mean_sleep_latency").value == 8
    if name.endswith("xlsx"):
        book = openpyxl.load_workbook(tmp_path / name)
        assert [row[4] for row in book["Naps"].values][1:] == [4, 20, 6, 2]
        assert book["Statistics"]["B2"].value == 81


def test_the_commands_take_the_kind_and_the_start_of_therapy(tmp_path, capsys):
    path = tmp_path / "night.csv"
    write_scoring(titration(np.repeat([np.nan, 5, 8], 1200)).scoring, path)

    def stats(*options):
        assert main(["stats", str(path), "--json", *options]) == 0
        printed = json.loads(capsys.readouterr().out)
        return printed["study_type"], [part["ahi"] for part in printed.get("parts", {}).values()]

    assert stats() == ("split", [33, 4.5])
    assert stats("--therapy-start", "30") == ("split", [26, 2])
    assert stats("--study-type", "psg") == ("psg", [])
    assert main(["stats", str(path), "--study-type", "home", "--therapy-start", "30"]) != 0


def test_events_are_tallied_by_stage_and_position_with_their_durations():
    events = (*apnoeas(100, 200), *apnoeas(3100, seconds=50), Event(3300, 0, "Hypopnoea"))
    trends = Trends(position=np.where(np.arange(HOUR) < 1800, 0.0, 1.0))
    study = Study(Scoring(stages(("N2", 45), ("REM", 15)), events, trends=trends))
    rows = {each.title: tuple(vars(each.total).values()) for each in study.events_within}
    assert rows == {
        "All": (4, 4, 30, 50),
        "NREM": (2, pytest.approx(8 / 3), 20, 20),
        "REM": (2, 8, 50, 50),
        "Supine": (2, 4, 20, 20),
        "Left": (2, 4, 50, 50),
    }


def test_the_reports_other_items():
    events = (
        *(Event(1900 + 30 * n, 2, "Limb movement") for n in range(6)),
        *(Event(onset, 5, "Arousal") for onset in (1901, 1932.3, 1963)),
        *(Event(onset, 300, "Cheyne-Stokes breathing") for onset in (1500, 1700)),
        *(Event(onset, 90, "Snore") for onset in (100, 2500, 2700)),
        Event(200, 40, "Sinus tachycardia"),
        Event(2000, 4.5, "Asystole"),
    )
    trends = Trends(heart_rate=np.where(np.arange(HOUR) < 600, 110.0, 60.0))
    study = Study(Scoring(stages(("W", 30), ("N2", 30)), events, trends=trends))
    assert values(study, "plm_index", "plm_arousal_index") == [12, 4]
    assert values(study, "cheyne_stokes_minutes", "snore_index", "snoring") == pytest.approx(
        [500 / 60, 4, 10]
    )
    assert values(study, "heart_rate_highest", "heart_rate_highest_recorded") == [60, 110]
    assert values(study, "tachycardia_count", "asystole_count", "bradycardia_count") == [1, 1, None]
    assert study.index("tachycardia_count").note == "sinus tachycardia 1, in wake 1, longest 40.0 s"


def test_the_real_oximetry_nights_are_by_recording_time(data):
    from sleepviewer.formats.recordings import read_recording

    for path in sorted((data / "ucddb-extras" / "oximetry").glob("*.edf")):
        night = read_recording(path)
        half_awake = stages(("W", 200), ("N2", night.epoch_count / 2 - 200), source=Source.AUTO)
        study = Study(Scoring(half_awake), night)
        usable = np.isfinite(study.scoring.trends.spo2).sum() / HOUR
        assert (study.kind, study.main_index.hours) == ("oximetry", pytest.approx(usable, abs=0.01))
        assert study.main_index.count == pytest.approx(len(study.scoring.events), abs=1)


def test_a_split_nights_pressure_is_needed_only_on_therapy():
    pressure = np.repeat([np.nan, 5, np.nan, 7], [1200, 1200, 240, 960])
    study = titration(pressure, roles={"CPAP": Role.PRESSURE, "SpO2": Role.SPO2})
    assert {each.title: each.percent for each in study.sensors} == {"SpO2": 100, "Pressure": 90}
