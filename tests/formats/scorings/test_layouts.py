"""Vendors' layouts, on synthetic files."""

import json
from datetime import datetime

import numpy as np
import pytest

from sleepviewer.core.errors import AmbiguousScoringError
from sleepviewer.core.scoring import Event
from sleepviewer.formats.scorings import read_scoring
from tests.formats.scorings.made import read, recording, stages, warned

REMLOGIC = """RemLogic Event Export
Recording Date:|05/03/2024

Events Included:
MCAP-A1
SLEEP-REM
SLEEP-S0

Sleep Stage|Position|Time [hh:mm:ss]|Event|Duration[s]|Location
W|Left|23:59:00|SLEEP-S0|30|ROC-LOC
S4|Left|23:59:30|SLEEP-S4|30|ROC-LOC
S4|Left|23:59:37|MCAP-A1|5|EEG
MT|Left|00:00:00|SLEEP-MT|30|ROC-LOC
R|Left|00:00:30|SLEEP-REM|30|ROC-LOC
""".replace("|", "\t")
DOMINO = """Signal ID: SchlafProfil\\profil
Start Time: 3/5/2024 10:00:00 PM
Events list: N4,N3,N2,N1,REM,Wake,Movement
Rate: 30 s

05.03.2024 22:00:00,000; A
05.03.2024 22:00:30,000; Wake
05.03.2024 22:01:00,000; Movement
05.03.2024 22:01:30,000; N2
"""
NSRR = """<PSGAnnotation><ScoredEvents>
<ScoredEvent><EventType/><EventConcept>Recording Start Time</EventConcept><Start>0</Start>
<Duration>120</Duration><ClockTime>00.00.00 22.10.00</ClockTime></ScoredEvent>
<ScoredEvent><EventType>Respiratory|Respiratory</EventType><EventConcept>Hypopnea|Hypopnea</EventConcept>
<Start>61.5</Start><Duration>11</Duration><SignalLocation>ABDO</SignalLocation></ScoredEvent>
<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>Stage 4 sleep|4</EventConcept>
<Start>0.0</Start><Duration>60.0</Duration></ScoredEvent>
<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>REM sleep|5</EventConcept>
<Start>60.0</Start><Duration>30.0</Duration></ScoredEvent>
<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>Movement|6</EventConcept>
<Start>90.0</Start><Duration>30.0</Duration></ScoredEvent>
</ScoredEvents></PSGAnnotation>"""
SESSION = "<Sessions><Session><Duration>180</Duration></Session></Sessions>"
ALICE = f"""<PatientStudy xmlns="urn:example">{SESSION}
<Events><Event Type="CentralApnea" Start="70" Duration="12"/></Events>
<MachineStaging><NeuroAdultAASMStaging><Stage Type="NonREM3" Start="0"/></NeuroAdultAASMStaging>
</MachineStaging><UserStaging><NeuroAdultAASMStaging>
<Stage Type="Wake" Start="0"/><Stage Type="NonREM2" Start="60"/><Stage Type="REM" Start="90"/>
</NeuroAdultAASMStaging></UserStaging></PatientStudy>"""


@pytest.mark.parametrize("text", [REMLOGIC, REMLOGIC.replace("Position\t", "").replace("Left\t", "")])
def test_remlogic_with_and_without_position(tmp_path, text):
    scoring = read(tmp_path, text, "n1.txt")
    assert (stages(scoring), scoring.events) == ("W N3 ? REM", (Event(37, 5, "MCAP-A1", "EEG"),))


def test_domino_is_day_first_and_starts_before_the_signal(tmp_path):
    assert read(tmp_path, DOMINO, "a.txt").start == datetime(2024, 3, 5, 22)
    scoring = read(tmp_path, DOMINO, "a.txt", recording=recording(3, datetime(2024, 3, 5, 22, 0, 22)))
    assert stages(scoring) == "W ? N2"
    assert warned(scoring, "22 s before the recording")


def test_nsrr(tmp_path):
    scoring = read(tmp_path, NSRR, "a.xml")
    assert (stages(scoring), scoring.events) == ("N3 N3 REM ?", (Event(61.5, 11, "Hypopnea", "ABDO"),))
    assert f"{scoring.start:%H:%M}" == "22:10"


def test_alice_takes_the_technicians_changes_to_the_sessions_end(tmp_path):
    scoring = read(tmp_path, ALICE, "a.rml")
    assert (stages(scoring), scoring.events) == ("W W N2 REM REM REM", (Event(70, 12, "CentralApnea"),))


def test_alice_without_a_session_says_where_it_ended_the_last_stage(tmp_path):
    text = ALICE.replace(SESSION, "")
    assert warned(read(tmp_path, text, "a.rml"), "given one epoch")
    assert stages(read(tmp_path, text, "a.rml", recording=recording(5))) == "W W N2 REM REM"


def test_profusion_with_20_second_epochs(tmp_path):
    codes = "".join(f"<SleepStage>{code}</SleepStage>" for code in "000555")
    text = f"<CMPStudyConfig><EpochLength>20</EpochLength><SleepStages>{codes}</SleepStages></CMPStudyConfig>"
    assert stages(read(tmp_path, text, "a.xml")) == "W W REM REM"


@pytest.mark.parametrize(
    "text",
    [
        "# W | Wake\nW\t.\t.\t0\t60\t.\nR\t.\t.\t60\t+30\t.",
        "W\t.\te:1\te:2\nR\t.\te:3\t.",
        "W\t0+00:00:00\t0+00:01:00\nR\t0+00:01:00\t0+00:01:30",
        "W\t01-02-24-23:59:30\t02-02-24-00:00:30\nR\t02-02-24-00:00:30\t02-02-24-00:01:00",
    ],
)
def test_lunas_ways_of_giving_time(tmp_path, text):
    assert stages(read(tmp_path, text, "a.annot")) == "W W REM"


def test_elan_has_a_value_for_each_time_base(tmp_path):
    text = "time_base 10.0\nsampling_period 0.01\nepoch_nb 9\nepoch_list\n" + "\n".join(
        ["0", "0", "4", "4", "4", "5", "5", "5", "-2"]
    )
    assert stages(read(tmp_path, text, "a.hyp")) == "W N3 REM"


def test_json_lists(tmp_path):
    assert stages(read(tmp_path, "[0, 4, -1]", "a.json")) == "W REM ?"
    assert (
        stages(read(tmp_path, '[{"onset": 0, "stage": "W"}, {"onset": 30, "stage": "R"}]', "a.json"))
        == "W REM"
    )
    with pytest.raises(AmbiguousScoringError):
        read(tmp_path, "[0, 4, 5]", "a.json")


def test_the_levels_of_a_bids_sidecar_give_the_numbering(tmp_path):
    (tmp_path / "a_events.json").write_text(
        json.dumps({"stage": {"Levels": {"0": "Wake", "1": "REM sleep"}}})
    )
    assert stages(read(tmp_path, "onset\tduration\tstage\n0\t30\t0\n30\t30\t1\n", "a_events.tsv")) == "W REM"


def test_the_stages_of_an_npz(tmp_path):
    np.savez(tmp_path / "a.npz", stage=np.array(["W", "N3"]))
    assert stages(read_scoring(tmp_path / "a.npz")) == "W N3"


@pytest.mark.parametrize(
    ("samples", "notes", "event"),
    [
        ([7501, 15000, 22500], ["4 OA", "MT", "R"], Event(30, 30, "Obstructive apnoea")),
        (
            [7500, 8000, 15000, 22500],
            ["SLEEP-S4 30 S4 ROC", "MCAP-A1 4 S4 EEG", "SLEEP-MT 30 MT ROC", "SLEEP-REM 30 R ROC"],
            Event(32, 4, "MCAP-A1", "EEG"),
        ),
    ],
)
def test_wfdb_notes(tmp_path, samples, notes, event):
    import wfdb

    wfdb.wrann(
        "a", "st", np.array(samples), ['"'] * len(notes), aux_note=notes, fs=250, write_dir=str(tmp_path)
    )
    scoring = read_scoring(tmp_path / "a.st")
    assert (stages(scoring), scoring.events) == ("? N3 ? REM", (event,))
