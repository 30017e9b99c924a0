from sleepviewer.cli import main
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.formats.scorings import write_scoring
from sleepviewer.report.night import write_report
from tests.formats.scorings.made import night


def test_our_csv_carries_all_that_the_report_shows(tmp_path):
    known = night().hypnogram
    scoring = night(
        hypnogram=Hypnogram(known.stages, sources=known.sources, probabilities=known.probabilities.round(6))
    )
    write_scoring(scoring, tmp_path / "a.csv")
    assert main(["report", str(tmp_path / "a.csv"), "-o", str(tmp_path / "read.pdf")]) == 0
    write_report(scoring, tmp_path / "direct.pdf")
    assert (tmp_path / "read.pdf").read_bytes() == (tmp_path / "direct.pdf").read_bytes()


def test_a_missing_scoring_is_one_line(tmp_path, capsys):
    assert main(["report", str(tmp_path / "gone.csv"), "-o", str(tmp_path / "a.pdf")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "gone.csv: can't be read" in line


def test_the_report_never_replaces_its_scoring(tmp_path):
    write_scoring(night(), path := tmp_path / "a.csv")
    before = path.read_bytes()
    assert main(["report", str(path), "-o", str(path)]) == 1
    assert path.read_bytes() == before
