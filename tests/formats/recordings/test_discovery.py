import edfio
import numpy as np
import pytest

from sleepviewer.core.errors import FileError
from sleepviewer.formats.recordings import find_recordings, read_recording
from tests.formats.recordings.builders import stamps, write_edf

NIGHTS = {
    "broken.edf": "junk",
    "broken2.npz": "junk",
    "broken3.beats": "junk",
    "pulse.csv": "onset,heart_rate_bpm,stage\n0,60,W\n",
    "record.hea": "record 1 250\nrecord.dat 16\n",
    "rr.txt": "800\n820\n790\n",
}
OTHERS = {
    "._a.edf": "junk",
    "README.txt": "Nights of 2024\n",
    "a.beats": "0.5\n1.3\n2.2\n",
    "a.csv": "onset,duration,stage\n0,30,W\n30,30,W\n",
    "record.dat": "00",
    "record.ecg": "00",
    "record.st": "00",
    "stages.txt": "0\n1\n1\n2\n1\n",
    "seconds.csv": "second,code\n0,1\n1,1\n2,2\n",
}


def test_one_path_a_night(tmp_path):
    for name, text in (NIGHTS | OTHERS).items():
        (tmp_path / name).write_text(text)
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")]).write(tmp_path / "a-Hyp.edf")
    write_edf(tmp_path / "a_scoring.edf", [{"label": "SaO2"}], notes=stamps(0))
    np.savez(tmp_path / "model.npz", weights=[1])
    signals = [write_edf(tmp_path / name) for name in ("a.EDF", "with_scoring.edf")]
    deeper = write_edf(tmp_path / "more" / "b.rec")
    expected = sorted([*signals, *(tmp_path / name for name in NIGHTS)])
    assert find_recordings(tmp_path) == expected
    assert find_recordings(tmp_path, recursive=True) == sorted([*expected, deeper])


def test_a_missing_folder(tmp_path):
    with pytest.raises(FileError, match="can't be listed"):
        find_recordings(tmp_path / "none")


@pytest.mark.parametrize(
    ("name", "words"),
    [("none.edf", "no such file"), ("", "folder"), ("e.edf", "empty"), ("a.pdf", "kind of")],
)
def test_what_is_no_recording(tmp_path, name, words):
    (tmp_path / "e.edf").touch()
    (tmp_path / "a.pdf").write_text("%PDF")
    with pytest.raises(FileError, match=words):
        read_recording(tmp_path / name)
