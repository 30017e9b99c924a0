import io
import json

from sleepviewer.cli import main
from tests.formats.recordings.builders import stamps, write_edf


def test_json_and_readable_forms(tmp_path, capsys):
    path = str(write_edf(tmp_path / "a.edf", notes=stamps(0, 90), reserved="EDF+D"))
    assert main(["info", path, "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["duration"], summary["gaps"]) == (91, [[1, 90]])
    assert summary["channels"] == [{"label": "ECG", "rate": 10, "unit": "uV", "role": "ecg"}]
    assert main(["info", path]) == 0
    text = capsys.readouterr().out
    assert "Duration  0:01:31\nEpochs    3" in text
    assert summary["warnings"][0] in text


def test_a_name_that_the_console_cannot_show_is_escaped(tmp_path, monkeypatch):
    (path := tmp_path / "夜.rr").write_text("900\n950\n920\n")
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["info", str(path)]) == 0
    console.seek(0)
    assert console.readline() == "\\u591c.rr\n"
