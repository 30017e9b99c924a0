import pytest

from sleepviewer.cli import main
from sleepviewer.formats.scorings import read_scoring, write_scoring
from tests.formats.scorings.made import night, stages
from tests.formats.scorings.test_copy import source


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bare.txt").write_text("0\n1\n4\n")


def test_bare_numbers_need_codes(tmp_path, capsys):
    assert main(["convert", "bare.txt", "-o", "a.csv"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "bare.txt" in line
    assert "--codes" in line
    assert not (tmp_path / "a.csv").exists()
    assert main(["convert", "bare.txt", "-o", "a.csv", "--codes", "aasm"]) == 0
    assert (tmp_path / "a.csv").read_text().splitlines()[3].startswith("3,60,30,REM,imported,,,,,")


def test_format_classes_and_epoch_length(tmp_path):
    words = "convert bare.txt -o a.out --format luna --codes rk --classes 4 --epoch-seconds 60"
    assert main(words.split()) == 0
    assert stages(read_scoring("a.out")) == "W W Light Light N3 N3"


def test_a_recording_aligns_and_can_be_copied(tmp_path, capsys):
    source(tmp_path)
    words = "convert bare.txt -o a.edf --codes aasm --recording source.edf --format copy --anonymise"
    assert main(words.split()) == 0
    assert stages(read_scoring("a.edf")) == "W N1 REM" + " ?" * 9
    assert "9 epochs left unscored" in capsys.readouterr().err
    assert b"Secret" not in (tmp_path / "a.edf").read_bytes()


def test_the_input_is_never_replaced(tmp_path):
    assert main(["convert", "bare.txt", "-o", "./bare.txt", "--codes", "rk"]) == 1
    assert (tmp_path / "bare.txt").read_text() == "0\n1\n4\n"


def test_a_pdf_is_a_report(tmp_path):
    write_scoring(night(), "a.csv")
    assert main(["convert", "a.csv", "-o", "a.pdf"]) == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
