import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sleepviewer.core.errors import FileError
from sleepviewer.formats.recordings import read_recording
from tests.formats.recordings.builders import write_edf

ROOT = Path(__file__).parents[3]

CUT_WHILE_READING = """
import os, shutil, sys, threading, time
from sleepviewer.core.errors import FileError
from sleepviewer.formats.recordings import read_recording

for attempt in range(30):
    path = shutil.copy(sys.argv[1], sys.argv[1] + ".edf")
    channel = read_recording(path).channels[0]
    whole = channel.samples()
    cutter = threading.Timer(attempt / 3000, os.truncate, (path, 600))
    cutter.start()
    try:
        while True:
            assert (channel.samples() == whole).all()
    except FileError as error:
        print(error.cause)
    cutter.join()
"""


@pytest.fixture
def night(tmp_path):
    return write_edf(tmp_path / "night.edf", [{"count": 5000}, {"label": "EOG", "count": 5000}], held=100)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (Path.unlink, "moved or deleted"),
        (lambda path: os.truncate(path, 5000), "shorter"),
        (
            lambda path: write_edf(path.with_name("b"), [{"count": 9000}] * 2, held=100, seed=3).replace(
                path
            ),
            "replaced",
        ),
    ],
)
def test_a_file_that_changes_while_open_gives_an_error(night, change, words):
    channel = read_recording(night).channels[0]
    channel.read(0, 1)
    change(night)
    with pytest.raises(FileError, match=words):
        channel.read(0, 1)


def test_a_file_cut_in_the_middle_of_a_read_does_not_kill_the_process(night):
    command = [sys.executable, "-c", CUT_WHILE_READING, night]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120, check=True)
    assert result.stdout.count("became shorter") == 30


def test_a_file_that_is_touched_or_put_back_reads_again(night, tmp_path):
    channel = read_recording(night).channels[0]
    before = channel.read(5, 9)
    night.rename(tmp_path / "away")
    shutil.copy(tmp_path / "away", night)
    os.utime(night, (1, 1))
    assert np.array_equal(channel.read(5, 9), before)


def test_the_working_folder_may_change(night, monkeypatch):
    monkeypatch.chdir(night.parent)
    channel = read_recording(night.name).channels[0]
    monkeypatch.chdir(ROOT)
    assert np.isfinite(channel.read(0, 1)).all()


def test_fingerprint_follows_the_content(night, tmp_path):
    fingerprint = read_recording(night).fingerprint
    assert fingerprint == "8b9052c1ab64a1e9a725c3a08a1e3884", "stored reviews are found by this digest"
    content = night.read_bytes()
    assert read_recording(night.rename(tmp_path / "moved.rec")).fingerprint == fingerprint
    night.write_bytes(content[:900_000] + bytes(200_000) + content[1_100_000:])
    assert read_recording(night).fingerprint != fingerprint


def test_opening_an_edf_loads_no_slow_library(night):
    script = (
        "import sys; from sleepviewer.formats.recordings import read_recording;"
        "read_recording(sys.argv[1]).channels[0].samples();"
        "print(*{'mne', 'wfdb', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", script, night], cwd=ROOT).strip()
