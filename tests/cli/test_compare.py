import json

import pytest

from sleepviewer.cli import main
from sleepviewer.formats.scorings import read_scoring
from tests.formats.scorings.made import stages

FILES = {"a.txt": "W\nW\nN2\nREM\n", "b.json": "[0, 2, 2, 4]", "c.txt": "0\n0\n3\n1\n", "none.txt": "?\n"}


@pytest.fixture(autouse=True)
def scorings(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


def figures(capsys, *words):
    assert main(["compare", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_two_scorings(capsys):
    found = figures(capsys, "a.txt", "b.json")
    assert (found["epochs"], found["accuracy"], found["fleiss_kappa"]) == (4, 0.75, None)
    assert found["kappa"] == pytest.approx(7 / 11, abs=1e-6)
    assert found["confusion"][0] == [1, 0, 1, 0, 0]


def test_codes_apply_only_where_a_file_leaves_them_open(capsys):
    found = figures(capsys, "a.txt", "b.json", "c.txt", "--codes", "ucddb", "--consensus", "all.csv")
    assert [pair["accuracy"] for pair in found["pairs"]] == [0.75, 1, 0.75]
    assert " ".join(found["consensus"]) == stages(read_scoring("all.csv")) == "W W N2 REM"


def test_a_file_agrees_with_itself(capsys):
    assert figures(capsys, "a.txt", "a.txt")["kappa"] == 1


def test_the_text_has_the_figures(capsys):
    assert main(["compare", "a.txt", "b.json", "a.txt"]) == 0
    output = capsys.readouterr().out
    assert all(words in output for words in ("75.0%", "0.636", "Fleiss' kappa", "Confusion", "Consensus"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [("a.txt", "at least 2"), ("a.txt c.txt", "--codes"), ("a.txt none.txt", "no scored epoch in common")],
)
def test_refusals(capsys, words, cause):
    assert main(["compare", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_five_real_scorers_match_a_plain_count(data, capsys):
    paths = sorted(data.glob("scorings/095d6e40_scorer_*.json"))
    epochs = list(zip(*(json.loads(path.read_text()) for path in paths), strict=True))
    observed = sum(votes.count(vote) - 1 for votes in epochs for vote in votes) / (len(epochs) * 20)
    chance = sum((sum(votes.count(code) for votes in epochs) / (5 * len(epochs))) ** 2 for code in range(5))
    found = figures(capsys, *paths)
    assert len(found["pairs"]) == 10
    assert found["fleiss_kappa"] == pytest.approx((observed - chance) / (1 - chance), abs=1e-6)
