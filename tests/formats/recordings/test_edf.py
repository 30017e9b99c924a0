from datetime import datetime, time

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sleepviewer.core.errors import FileError
from sleepviewer.core.scoring import Event
from sleepviewer.formats.recordings import read_recording
from sleepviewer.formats.recordings.edf_annotations import read_annotations
from sleepviewer.formats.recordings.source import SourceFile
from tests.formats.recordings.builders import ramp, stamps, warned, write_edf


@pytest.fixture
def path(tmp_path):
    return tmp_path / "nuit d'été [1].edf"


def test_mixed_and_fractional_rates(path):
    recording = read_recording(write_edf(path, [{"count": 5000}, {"label": "B", "count": 1}], seconds=2.5))
    assert [channel.rate for channel in recording.channels] == [2000, 0.4]
    assert (recording.duration, recording.warnings) == (10, ())
    assert_allclose(recording.channels[1].samples(), ramp(4, 1), atol=1e-3)
    for first, stop in [(0, 20_000), (4999, 5001), (5003, 5010), (19_999, 20_000)]:
        assert_allclose(recording.channels[0].samples(first, stop), ramp(20_000)[first:stop], atol=1e-3)


@pytest.mark.parametrize("name", ["a.rec", "a.EDF", "a.txt", "a"])
def test_any_name(tmp_path, name):
    assert read_recording(write_edf(tmp_path / name)).duration == 4


def test_bdf_keeps_24_bits_and_its_annotations(tmp_path):
    values = np.random.default_rng(0).uniform(-1, 1, 600)
    signal = edfio.BdfSignal(values, 100, label="ECG")
    edfio.Bdf([signal], annotations=[edfio.EdfAnnotation(2.5, 1, "Arousal")]).write(tmp_path / "a.bdf")
    recording = read_recording(tmp_path / "a.bdf")
    assert_allclose(recording.channels[0].samples(150, 450), values[150:450], atol=1e-6)
    assert recording.events == (Event(2.5, 1, "Arousal"),)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"records": -1}, "no count"),
        ({"records": ""}, "no count"),
        ({"records": 9}, "counts 9"),
        ({"records": 2}, "counts 2"),
        ({"size": 99}, "its own size"),
        ({"seconds": "1,0"}, "decimal commas"),
        ({"signals": [{"low": "-3276,8", "digital_high": b"32767.0\0"}]}, "decimal commas"),
        ({"time": "22:30:00"}, "22:30:00"),
        ({"date": "24/03/21"}, "2021-03-24"),
        ({"date": "03.24.21"}, "2021-03-24"),
        ({"date": "24.03.yy", "recording": "Startdate 24-MAR-2021 X X X"}, "2021-03-24"),
    ],
)
def test_repairs_are_told_and_change_nothing(path, fields, words):
    recording = read_recording(write_edf(path, **fields))
    assert warned(recording, words)
    assert recording.start == datetime(2021, 3, 24, 22, 30)
    assert_allclose(recording.channels[0].samples(), ramp(40), atol=1e-3)


def test_cut_off_last_record(path):
    path.write_bytes(write_edf(path).read_bytes()[:-7])
    recording = read_recording(path)
    assert recording.duration == 3
    assert warned(recording, "cut off")


def test_header_only(path):
    recording = read_recording(write_edf(path, held=0, records=-1))
    assert (recording.duration, recording.channels[0].length) == (0, 0)
    assert warned(recording, "no data")


@pytest.mark.parametrize(
    "fields", [{"date": "00.00.00"}, {"date": "01.01.85"}, {"recording": "Startdate X X X X"}]
)
def test_unknown_date_keeps_the_time(path, fields):
    recording = read_recording(write_edf(path, **fields))
    assert (recording.dated, recording.start.time()) == (False, time(22, 30))
    assert warned(recording, "time of day")


def test_sub_second_start_just_before_midnight(path):
    notes = stamps(0.75, 1.75)
    notes[1] += b"+2\x150.5\x14Arousal\x14\0"
    recording = read_recording(write_edf(path, notes=notes, time="23.59.59"))
    assert recording.start == datetime(2021, 3, 24, 23, 59, 59, 750_000)
    assert recording.events == (Event(1.25, 0.5, "Arousal"),)


def test_gaps_lie_in_their_true_place(path):
    onsets = np.cumsum(np.r_[0, np.random.default_rng(1).choice([1, 4], 300, p=[0.95, 0.05])])
    recording = read_recording(write_edf(path, notes=stamps(*onsets), reserved="EDF+D"))
    expected = np.full((onsets[-1] + 1, 10), np.nan)
    expected[onsets] = ramp(3010).reshape(-1, 10)
    assert recording.gaps == tuple(
        (onsets[i] + 1, onsets[i + 1]) for i in np.flatnonzero(np.diff(onsets) > 1)
    )
    assert recording.duration == read_annotations(path).duration == len(expected)
    assert_allclose(recording.channels[0].samples(), expected.ravel(), atol=1e-3)
    assert_allclose(recording.channels[0].samples(333, 999), expected.ravel()[333:999], atol=1e-3)


def test_records_that_go_back_in_time_lose_no_samples(path):
    recording = read_recording(write_edf(path, notes=stamps(0, 5, 2, 6), reserved="EDF+D"))
    assert np.isfinite(recording.channels[0].samples()).sum() == 40
    assert warned(recording, "back in time")


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_accents_in_labels_units_and_annotations(path, encoding):
    signal = {"label": "Débit à".encode(encoding), "unit": "µV".encode(encoding)}
    notes = [b"+0\x14\x14\0" + "+0,5\x14Apnée\x14\0".encode(encoding)]
    recording = read_recording(write_edf(path, [signal], notes=notes))
    assert (recording.channels[0].label, recording.channels[0].unit) == ("Débit à", "uV")
    assert recording.events == (Event(0.5, 0, "Apnée"),)
    assert warned(recording, "UTF-8") == (encoding != "utf-8")


def test_repeated_and_blank_labels(path):
    recording = read_recording(write_edf(path, [{}, {}, {"label": "ECG (2)"}, {"label": ""}]))
    assert list(recording.roles) == ["ECG", "ECG (3)", "ECG (2)", "Channel 4"]
    assert len(recording.warnings) == 2


@pytest.mark.parametrize(("unit", "factor"), [("V", 1e6), ("mv", 1e3), ("microV", 1), ("", None)])
def test_units(path, unit, factor):
    recording = read_recording(write_edf(path, [{"label": "EOG", "unit": unit}]))
    assert recording.channels[0].microvolts_per_unit == factor
    assert warned(recording, "unit") == (factor is None)


@pytest.mark.parametrize(
    "fault", [{"low": 5, "high": 5}, {"digital_low": 32767}, {"low": "nan"}, {"low": ""}]
)
def test_one_unusable_range_spares_the_other_channels(path, fault):
    recording = read_recording(write_edf(path, [{"label": "Bad", **fault}, {}]))
    assert warned(recording, "Bad")
    assert_allclose(recording.channels[0].samples(), ramp(40) * 10)
    assert_allclose(recording.channels[1].samples(), ramp(40, 1), atol=1e-3)


def test_stages_are_annotations_but_not_events(path):
    write_edf(
        path, notes=[b"+0\x14\x14\0+0\x1530\x14Sleep stage W\x14\0junk\x14x\x14\0+1\x14Spike@@ECG\x14\0"]
    )
    assert read_recording(path).events == (Event(1, 0, "Spike", "ECG"),)
    annotations = read_annotations(path)
    assert annotations.events[0] == Event(0, 30, "Sleep stage W")
    assert warned(annotations, "no readable time")


@pytest.mark.parametrize("reserved", ["EDF+C", "EDF+D"])
def test_a_long_file_is_not_scanned_until_its_events_are_used(path, monkeypatch, reserved):
    notes = stamps(*range(5000))
    notes[4321] += b"+4321\x14Arousal\x14\0"
    write_edf(path, notes=notes, reserved=reserved)
    scanned, read_rows = [], SourceFile.read_rows
    monkeypatch.setattr(
        SourceFile, "read_rows", lambda *a, **k: scanned.append(k["count"]) or read_rows(*a, **k)
    )
    events = read_recording(path).with_roles({"ECG": "other"}).events
    assert sum(scanned) < 1000
    assert events == (Event(4321, 0, "Arousal"),)
    assert len(events + events) == 2


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"records": 99_999_999}, "holds only 4"),
        ({"signal_count": 9999}, "limit is 512"),
        ({"signal_count": 400}, "cut off inside its header"),
        ({"signals": [{"count": 99_999_999, "real_count": 10}], "seconds": 1000}, "holds only"),
        ({"seconds": 999_999}, "limit is 14"),
        ({"seconds": "1e-9"}, "Hz"),
        ({"seconds": 0}, "data record is 0"),
        ({"notes": stamps(0, 10**9), "reserved": "EDF+D"}, "limit is 14"),
    ],
)
def test_claims_beyond_the_file_or_the_limits_are_refused(path, fields, words):
    with pytest.raises(FileError, match=words):
        read_recording(write_edf(path, **fields))
