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
