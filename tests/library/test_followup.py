import csv
import shutil
from datetime import timedelta

import pytest

from sleepviewer.core.errors import FileError
from sleepviewer.library.library import Library
from sleepviewer.review.followup import follow_up, write_follow_up
from sleepviewer.review.night import Review
from tests.gui.nights import EVENING, write_night
from tests.library.cpap import write_cpap_night


def test_nights_come_in_order_of_time_with_their_corrections(tmp_path):
    for day, name in enumerate(("=z", "a")):
        write_night(
            tmp_path / f"{name}.edf", seed=day, labels={"Flow": "Flow"}, start=EVENING - timedelta(day)
        )
    shutil.copy(tmp_path / "a.edf", tmp_path / "a copy.edf")
    (tmp_path / "broken.edf").write_text("not a recording")
    with Library() as library:
        model = library.models.load("general")
        guessed = follow_up(library, tmp_path, model)
        earlier, later = (Review(library, each.night) for each in guessed.nights)
        earlier.set_stage(range(30), "W")
        for epochs, stage in ((range(6), "W"), (range(6, 24), "N2"), (range(24, 30), "REM")):
            later.set_stage(epochs, stage)
        course = follow_up(library, tmp_path, model)
    assert [line.split(":")[0] for line in course.skipped] == ["broken.edf"]
    write_follow_up(guessed, tmp_path / "guessed.csv")
    rows = csv.DictReader((tmp_path / "guessed.csv").read_text().splitlines())
    assert {row["N2_percent"] + row["rem_latency_min"] for row in rows} == {""}
    write_follow_up(course, tmp_path / "nights.csv")
    sleepless, slept = csv.DictReader((tmp_path / "nights.csv").read_text().splitlines())
    assert [sleepless[name] for name in ("start", "sleep_time_min", "REM_percent")] == [
        "2025-02-28 22:45:00",
        "0.0",
        "",
    ]
    wanted = {
        "night": "'=z.edf",
        "sleep_time_min": "12.0",
        "efficiency_percent": "80.0",
        "REM_percent": "25.0",
        "reviewed_percent": "100.0",
        "provisional": "yes",
    }
    assert {name: slept[name] for name in wanted} == wanted


def test_an_empty_folder_is_refused(tmp_path):
    with Library() as library, pytest.raises(FileError, match="no recordings"):
        follow_up(library, tmp_path, library.models.load("general"))


def test_a_cpap_nights_ahi_counts_the_devices_events_and_follows_the_review(tmp_path):
    for day, apnoeas in enumerate((3, 0, None)):
        write_cpap_night(tmp_path, EVENING + timedelta(day), apnoeas=apnoeas, seed=day)
    with Library() as library:
        model = library.models.load("general")
        for each in follow_up(library, tmp_path, model).nights:
            Review(library, each.night).set_stage(range(60), "N2")
        course = follow_up(library, tmp_path, model)
    write_follow_up(course, tmp_path / "nights.csv")
    with (tmp_path / "nights.csv").open() as file:
        assert [row["ahi"] for row in csv.DictReader(file)] == ["6.0", "0.0", ""]
