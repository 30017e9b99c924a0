from datetime import datetime, timedelta

import openpyxl
import pytest

from sleepviewer.core.errors import AmbiguousScoringError, FileError, SleepViewerError
from sleepviewer.core.scoring import Event
from sleepviewer.formats.scorings import is_apnoea, read_scoring
from tests.formats.scorings.made import read, recording, stages, warned

NIGHT = ["W", "N1", "N2", "N2", "N3", "REM"]
START = datetime(2024, 3, 15, 23, 59)
TIMES = [START + timedelta(seconds=30 * index) for index in range(len(NIGHT))]


def table(header, row, names=NIGHT):
    rows = (
        row.format(n=i + 1, s=30 * i, e=30 * i + 30, m=i / 2, t=TIMES[i], x=x) for i, x in enumerate(names)
    )
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("onset,duration,stage", "{s},30,{x}"),
        ("ONSET;DURATION;STAGE", "{s},0;30,0;{x}"),
        ("Stage|Onset [s]", "{x}|{s}"),
        ("onset duration stage", "{s} 30 Sleep stage {x}"),
        ("Epoch    Sleep stage", "{n}    Stage {x}"),
        ('sep=;\n"Epoch";"Stage"', '"{n}";" {x} "'),
        ("Sleep study, night 2\n\n\nEpoch,Stage,\n-----,-----", "{n},{x},\n,,"),
        ("start,end,stage\n[s],[s],[]", "{s},{e},{x}"),
        ("Time (min),Stage", "{m},{x}"),
        ("time_ms,hypnogram", "{s}000,{x}"),
        ("Epoch,Stage,Position", "{n},{x},R"),
        ("Tidpunkt,Sömn", "{s},{x}"),
        ("", "{s},30,{x}"),
        ("", "{x}\t{s}\t{e}"),
        ("", "{n} {x}"),
        ("# a comment", "{x}\n"),
        ("stage", "{x}"),
    ],
)
def test_layouts_give_the_same_night(tmp_path, header, row):
    scoring = read(tmp_path, table(header, row))
    assert scoring.hypnogram.stages.tolist() == NIGHT
    assert (scoring.hypnogram.onset, scoring.events, scoring.warnings) == (0, (), ())


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S+01:00", "%Y/%m/%d %H:%M:%S.000", "%Y%m%d%H%M%S"),
        *("%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%d.%m.%Y %H.%M.%S", "%d-%b-%Y %H:%M:%S,000"),
        *("%B %d, %Y %I:%M:%S %p", "%a %b %d %H:%M:%S %Y", "%d. März %Y %Hh%Mm%Ss"),
    ],
)
def test_date_spellings_give_the_same_start(tmp_path, spelling):
    scoring = read(tmp_path, table("Time;Stage", f"{{t:{spelling}}};{{x}}"))
    assert (scoring.hypnogram.stages.tolist(), scoring.start, scoring.dated) == (NIGHT, START, True)


def test_date_and_time_in_two_columns(tmp_path):
    assert read(tmp_path, table("Date,Time,Stage", "{t:%d/%m/%Y},{t:%H:%M:%S},{x}")).start == START


def test_times_of_day_pass_midnight(tmp_path):
    scoring = read(tmp_path, table("Time,Stage", "{t:%H:%M:%S},{x}"))
    assert (scoring.hypnogram.stages.tolist(), scoring.start.time(), scoring.dated) == (
        NIGHT,
        START.time(),
        False,
    )


def test_a_change_of_time_zone_is_no_overlap(tmp_path):
    scoring = read(tmp_path, "Time,Stage\n2024-10-27T02:59:30+02:00,W\n2024-10-27T02:00:00+01:00,N1")
    assert (stages(scoring), scoring.warnings) == ("W N1", ())


def test_times_that_lost_their_seconds_are_restored_or_refused(tmp_path):
    scoring = read(tmp_path, table("Time,Stage", "{t:%H:%M},{x}"))
    assert scoring.hypnogram.stages.tolist() == NIGHT
    assert warned(scoring, "no seconds")
    with pytest.raises(FileError, match="no seconds"):
        read(tmp_path, "Time,Stage\n22:00,W\n22:00,W\n22:05,N1")


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_thousands_separators(tmp_path, mark):
    text = "onset;duration;stage\n0;1_200;W\n1_200;30;N1\n1_230;60;N2".replace("_", mark)
    assert stages(read(tmp_path, text)) == "W " * 40 + "N1 N2 N2"


def test_three_decimals_are_not_thousands(tmp_path):
    assert stages(read(tmp_path, "onset,duration,stage\n0,30.000,W\n30.000,60.000,N1")) == "W N1 N1"


@pytest.mark.parametrize(
    "words",
    [
        "wake,Stage 1,NREM2,Non-REM 3,Stage IV,R",
        "Éveil,Stade 1,Stade 2,Stade 3,Sommeil lent profond,Sommeil paradoxal",
        "WACH,Stadium 1,S2,S3,Tiefschlaf,REM-Schlaf",
        "Vigilia,Fase 1,Etapa 2,Fase 3,Sueño profundo,MOR",
        "Veglia,Stadio 1,Stadio 2,Stadio 3,Stadio 4,Sonno REM",
        "Wakker,Slaapstadium 1,N2,N3,Diepe slaap,REM-slaap",
        "W,1,2,3,4,R",
    ],
)
def test_stage_words_in_six_languages(tmp_path, words):
    assert stages(read(tmp_path, table("Epoch;Stage", "{n};{x}", words.split(",")))) == "W N1 N2 N3 N3 REM"


def test_apnoea_words():
    apnoeas = (
        "Obstructive Apnea,Hypopnée,A. Mixte,Zentrale Apnoe,Hipopnea,Ipopnea,Apneu,Hypopnea with arousal"
    )
    others = "Arousal,Arousal (apnea),SpO2 desaturation,Tachypnea,Leg movement,A phase"
    assert all(is_apnoea(Event(0, 10, name)) for name in apnoeas.split(","))
    assert not any(is_apnoea(Event(0, 10, name)) for name in others.split(","))


def test_bare_numbers_are_asked_about_and_every_choice_reads(tmp_path):
    with pytest.raises(AmbiguousScoringError, match="--codes") as question:
        read(tmp_path, "0\n1\n2\n4\n")
    readings = {name: stages(read(tmp_path, "0\n1\n2\n4\n", codes=name)) for name in question.value.choices}
    assert readings == {"aasm": "W N1 N2 REM", "rk": "W N1 N2 N3", "ucddb": "W REM N1 N3"}


def test_a_numbering_that_lacks_a_code_is_neither_offered_nor_used(tmp_path):
    with pytest.raises(AmbiguousScoringError) as question:
        read(tmp_path, "0\n5\n")
    assert list(question.value.choices) == ["rk", "ucddb"]
    with pytest.raises(FileError, match="code 5"):
        read(tmp_path, "0\n5\n", codes="aasm")


def test_codes_can_be_spelt_out_for_numbers_and_words(tmp_path):
    assert stages(read(tmp_path, "0\n1.0\n5\n", codes="0=W, 1=rem, 5=?")) == "W REM ?"
    assert stages(read(tmp_path, "stage\nW\nDozy\n", codes="dozy=N1")) == "W N1"
    with pytest.raises(SleepViewerError, match="aasm, rk, ucddb"):
        read(tmp_path, "0\n", codes="mine")


def test_a_legend_in_the_file_answers_the_question(tmp_path):
    assert stages(read(tmp_path, "# 0: Wake, 1: REM, 2: N2\n0\n1\n2\n")) == "W REM N2"


def test_two_stage_columns_are_asked_about(tmp_path):
    text = "Epoch,First,Second\n1,W,N1\n2,N2,N3\n"
    with pytest.raises(AmbiguousScoringError, match="--column First or Second"):
        read(tmp_path, text)
    assert (
        stages(read(tmp_path, text, column="second")) == stages(read(tmp_path, text, column="3")) == "N1 N3"
    )
    with pytest.raises(FileError, match="no column 'third'"):
        read(tmp_path, text, column="third")


def test_day_against_month_is_asked_unless_midnight_or_the_recording_tells(tmp_path):
    text = "Time,Stage\n01/02/2024 23:59:00,W\n01/02/2024 23:59:30,N1\n"
    with pytest.raises(AmbiguousScoringError, match="--date-order") as question:
        read(tmp_path, text)
    months = {order: read(tmp_path, text, date_order=order).start.month for order in question.value.choices}
    assert months == {"dmy": 2, "mdy": 1}
    assert read(tmp_path, text + "01/03/2024 00:00:00,N2").start.month == 1
    assert read(tmp_path, text, recording=recording(2, datetime(2024, 2, 1, 23, 59))).warnings == ()


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("onset,duration,stage\n0,30,W\n90,30,N2", "W ? ? N2", "1 hole"),
        ("Epoch,Stage\n3,W\n4,N1", "? ? W N1", "first stage is at 60 s"),
        ("onset,stage\n0,W\n30,W\n60,W\n120,N1", "W W W ? N1", "1 hole"),
        ("onset,stage\n0,W\n90,N1\n150,N2", "W W W N1 N1 N2", "only changes"),
        ("onset,duration,stage\n0,20,W\n20,20,N1\n40,20,N2", "W N2", "last 20 s"),
        ("onset,duration,stage\n0,40,W\n40,50,N1", "W N1 N1", "between epochs"),
        ("onset,duration,stage\n0,90,W\n30,30,N1", "W N1 W", "overlap for 30 s"),
        ("Epoch,Stage\n1,W\n2,N1\nTotal,2", "W N1", "line 4"),
        ("Dozing\nW\nN1\nN1", "W N1 N1", "taken as a title"),
    ],
)
def test_trouble_in_time_is_handled_and_reported(tmp_path, text, expected, warning):
    scoring = read(tmp_path, text)
    assert stages(scoring) == expected
    assert warned(scoring, warning)


def test_rows_may_come_in_any_order_and_lack_a_stage(tmp_path):
    assert stages(read(tmp_path, "onset,duration,stage\n60,30,N2\n0,30,W\n30,30,\n90,30,#N/A")) == "W ? N2 ?"


def test_another_epoch_length_can_be_given(tmp_path):
    assert stages(read(tmp_path, "W\nN2\n", epoch_seconds=60)) == "W W N2 N2"
    assert warned(read(tmp_path, "W\n" * 3000), "--epoch-seconds 1")


def test_events_and_lights_among_stages(tmp_path):
    rows = "0,30,Wake\n5,0,Lumière éteinte\n30,30,N2\n35,1,REM\n40,30,Artefact\n60,30,Artefact\n90,30,N2"
    scoring = read(tmp_path, f"onset,duration,event\n{rows}")
    assert (stages(scoring), scoring.lights_off) == ("W N2 ? N2", 5)
    assert scoring.events == (Event(35, 1, "REM"), Event(40, 30, "Artefact"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("onset,duration,stage\n", "holds no sleep stages"),
        ("name,age\nA,44\nB,51", "holds no sleep stages"),
        ("onset,duration,stage\n0,30,W\n30,30,Banana", "line 3: 'Banana' is not a stage"),
        ("onset,duration,stage\n0,30,W\nsoon,30,N1", "line 3: 'soon' is not a time"),
        ("onset,duration,stage\n0,-30,W", "negative duration"),
        ('onset,stage,note\n0,W,"open\n30,W,\n60,N1,', "line 2 has a quotation mark"),
        ("Time,Stage\n12:59:30,W\n1:00:00,W", "AM or PM"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, text, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path, text)


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_cover_sheet_a_title_and_typed_times(tmp_path):
    rows = [["Night 2"], [], ["Time", "Stage"], *zip(TIMES, NIGHT, strict=True)]
    scoring = read_scoring(workbook(tmp_path / "a.xlsx", {"Cover": [["Ward", 4]], "Night": rows}))
    assert (scoring.hypnogram.stages.tolist(), scoring.start) == (NIGHT, START)


def test_two_sheets_and_then_two_columns_are_asked_about(tmp_path):
    sheets = {
        "One": [["stage"], ["W"], ["N1"]],
        "Two": [["stage 1st", "stage 2nd"], ["W", "N2"], ["W", "N3"]],
    }
    path, column = workbook(tmp_path / "a.xlsx", sheets), None
    for _ in range(2):
        with pytest.raises(AmbiguousScoringError) as question:
            read_scoring(path, column=column)
        column = list(question.value.choices)[-1]
    assert stages(read_scoring(path, column=column)) == "N2 N3"


@pytest.mark.parametrize(
    ("first", "jump", "holes"),
    [(datetime(2021, 10, 31, 2, 58, 30), -1, 0), (datetime(2021, 3, 28, 1, 58, 30), 1, 0),
     (datetime(2021, 3, 29, 1, 58, 30), 1, 120)],
)  # fmt: skip
def test_a_change_of_summer_time_moves_no_epoch(tmp_path, first, jump, holes):
    times = [first + timedelta(seconds=30 * i, hours=jump * (i >= 3)) for i in range(7)]
    rows = [f"{start},{end},{stage}" for start, end, stage in zip(times, times[1:], NIGHT, strict=False)]
    path = tmp_path / "night.csv"
    for header in ("start,stop,stage", "start,x,stage")[bool(holes) :]:
        path.write_text("\n".join([header, *rows]))
        scoring = read_scoring(path)
        assert scoring.hypnogram.stages.tolist() == NIGHT[:3] + ["?"] * holes + NIGHT[3:]
        assert scoring.start == first
        assert ("summer time" in scoring.warnings[0]) == (not holes)


def test_an_endless_list_is_refused_from_its_first_lines(tmp_path):
    (path := tmp_path / "list.txt").write_text("N2\n" * 81_000)
    with pytest.raises(FileError, match=r"81,000 stages of 30 s .* --epoch-seconds"):
        read_scoring(path)
    assert len(read_scoring(path, epoch_seconds=1).hypnogram) == 2700
