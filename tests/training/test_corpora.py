"""The open corpora's layouts, on small made-up folders: none of the corpora themselves was at hand."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from sleepviewer import Hypnogram, Scoring, write_scoring
from sleepviewer.cli import main
from sleepviewer.core.errors import FileError
from sleepviewer.demo.night import synthetic_night
from sleepviewer.models.store import load_model
from sleepviewer.training.corpus import load_corpus
from sleepviewer.training.corpus_layout import list_corpus
from tests.staging.made import write_scored_edf, write_synthetic_edf


def ucddb(folder, seed):
    stages = write_synthetic_edf(folder / f"ucddb00{seed}.rec", seed=seed).stages
    write_synthetic_edf(folder / f"ucddb00{seed}_lifecard.edf", seed=seed, roles=["ecg"])
    codes = {"W": 0, "REM": 1, "N1": 2, "N2": 3, "N3": 5}
    (folder / f"ucddb00{seed}_stage.txt").write_text("".join(f"{codes[stage]}\n" for stage in stages))
    (folder / f"ucddb00{seed}_respevt.txt").write_text("Respiratory Event List\n")
    return stages


def hmc(folder, seed):
    stem = folder / "recordings" / f"SN00{seed}"
    return write_scored_edf(stem.with_suffix(".edf"), f"{stem}_sleepscoring.edf", seed=seed).stages


def sleep_edf(folder, seed):
    stem = folder / "sleep-cassette" / f"SC4{seed // 2:02}{seed % 2 + 1}"
    return write_scored_edf(
        stem.with_name(f"{stem.name}E0-PSG.edf"), f"{stem}EC-Hypnogram.edf", seed=seed
    ).stages


def cap(folder, seed):
    stages = write_synthetic_edf(folder / f"n{seed}.edf", seed=seed).stages
    words = {"W": "S0", "N1": "S1", "N2": "S2", "N3": "S4", "REM": "REM"}
    times = [datetime(1985, 1, 1) + timedelta(seconds=30 * epoch) for epoch in range(len(stages))]
    rows = [
        f"{words[s]}\tLeft\t{t:%H:%M:%S}\tSLEEP-{words[s]}\t30\tROC-LOC"
        for s, t in zip(stages, times, strict=True)
    ]
    header = "RemLogic Event Export\nPatient:\tN\n\n"
    header += "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation"
    (folder / f"n{seed}.txt").write_text("\n".join([header, *rows]))
    return stages


def slpdb(folder, seed):
    import wfdb

    recording, hypnogram = synthetic_night(hours=0.25, seed=seed)
    name, times = ["slp01a", "slp01b", "slp02a"][seed], np.arange(250 * 900) / 250
    channels = recording.channels_for("ecg", "thorax")
    samples = np.column_stack([np.interp(times, np.arange(c.length) / c.rate, c.samples()) for c in channels])
    wfdb.wrsamp(
        name, 250, ["mV", "l"], ["ECG", "Resp (chest)"], samples, fmt=["212"] * 2, write_dir=str(folder)
    )
    notes = [{"W": "W", "REM": "R"}.get(stage, stage[-1]) for stage in hypnogram.stages]
    onsets = np.maximum(np.arange(len(notes)) * 7500, 1)
    wfdb.wrann(name, "st", onsets, ['"'] * len(notes), aux_note=notes, write_dir=str(folder))
    return hypnogram.stages


@pytest.mark.parametrize(("layout", "subjects"), [(ucddb, 3), (hmc, 3), (sleep_edf, 2), (cap, 3), (slpdb, 2)])
def test_an_open_corpus_trains_a_joint_model_as_it_comes(layout, subjects, tmp_path, capsys):
    truth = [layout(tmp_path, seed) for seed in range(3)]
    (tmp_path / "RECORDS").write_text("all of them\n")
    (tmp_path / "SHA256SUMS.txt").write_text("0123 RECORDS\n")

    corpus = load_corpus([tmp_path], ["pulse"])
    assert corpus.skipped == []
    assert [night.stages.tolist() for night in corpus.nights] == [stages.tolist() for stages in truth]
    assert len({night.subject for night in corpus.nights}) == subjects

    assert main(["train", str(tmp_path), "-o", str(tmp_path / "own.svmodel"), "--classifier", "crf"]) == 0
    assert {"ecg", "resp"} <= set(load_model(tmp_path / "own.svmodel").experts[-1].spec.signals)


def test_bad_nights_are_reported_and_skipped(tmp_path):
    write_scored_edf(tmp_path / "good.edf")
    write_scored_edf(tmp_path / "cut.edf")
    (tmp_path / "cut.edf").write_bytes(b"0       nonsense")
    write_synthetic_edf(tmp_path / "unscored.edf")
    write_synthetic_edf(tmp_path / "automatic.edf")
    assert main(["score", str(tmp_path / "automatic.edf"), "-o", str(tmp_path / "automatic.csv")]) == 0

    corpus = load_corpus([tmp_path], ["pulse"])
    assert [night.name for night in corpus.nights] == ["good"]
    expected = [
        "automatic.csv: has no epoch that a person scored",
        "cut.edf: ",
        "unscored.edf: has no scoring",
    ]
    assert all(words in line for words, line in zip(expected, corpus.skipped, strict=True))


@pytest.mark.parametrize("first", ["automatic", "notes"])
def test_a_persons_scoring_is_found_behind_a_file_without_one(tmp_path, first):
    write_synthetic_edf(tmp_path / "n.edf")
    if first == "automatic":
        assert main(["score", str(tmp_path / "n.edf"), "-o", str(tmp_path / "n_scoring.csv")]) == 0
    else:
        (tmp_path / "n_scoring.csv").write_text("name,age\nA,44\nB,51\n")
    (tmp_path / "n_stages.txt").write_text("W\nN1\nN2\nN2\n")

    (night,) = load_corpus([tmp_path], ["pulse"]).nights
    assert night.stages[:4].tolist() == ["W", "N1", "N2", "N2"]


def test_subjects_come_from_names_or_a_table(tmp_path):
    for name in ("ann_night1", "ann_night2", "b17", "b18"):
        write_scored_edf(tmp_path / f"{name}.edf", roles=["ecg"])
    (tmp_path / "subjects.csv").write_text("night;subject\nb17.edf;bob\nb18;bob\n")
    assert [night.subject for night in load_corpus([tmp_path], ["pulse"]).nights] == [
        "ann",
        "ann",
        "bob",
        "bob",
    ]


def test_a_folder_without_nights_is_refused(tmp_path):
    with pytest.raises(FileError, match="holds no recordings"):
        load_corpus([tmp_path])


def test_the_training_sets_have_their_known_sizes(data):
    for folder, families, nights, subjects in [
        ("slpdb", ["pulse"], 18, 16),
        ("sleep-edf-features", None, 119, 61),
    ]:
        corpus = load_corpus([data / folder], families)
        assert (len(corpus.nights), len({night.subject for night in corpus.nights})) == (nights, subjects)


def listed(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.beats").touch()
    return list_corpus(folder)


@pytest.mark.parametrize(
    "names",
    [
        "p1/night1 p1/night2 p2/night1",
        "p1/visit1/psg p1/visit2/psg p2/visit1/psg",
        "night1/p1 night2/p1 night2/p2",
        "night1_p1 night2_p1 night2_p2",
        "Ann Ann_night2_ecg Bob",
        "shhs1-200001 shhs2-200001 shhs2-200002",
    ],
)
def test_one_persons_nights_are_one_subject(tmp_path, names):
    first, second, other = entries = listed(tmp_path, names)
    assert first.subject == second.subject != other.subject
    assert len({entry.name for entry in entries}) == 3


@pytest.mark.parametrize(
    "text",
    [
        "subject,night\nbob,007\nBob,A1\neve,b2\n",
        'Night;Age;Patient\n7;50;"Doe, B"\na1.beats;51;"Doe, B"\nB2;50;"Doe, E"\n',
        "file,subject\nC:\\study\\007.beats,7\nC:\\study\\A1.beats,7\n",
    ],
)
def test_a_table_of_subjects_is_read_as_people_write_it(tmp_path, text):
    (tmp_path / "Subjects.csv").write_text(text)
    first, second, other = listed(tmp_path, "007 A1 b2")
    assert first.subject == second.subject != other.subject


@pytest.mark.parametrize(
    ("text", "cause"), [("x,bob\n", "names no night"), ("a,\n", "no subjects"), ("a,bob\na,eve\n", "two")]
)
def test_a_table_of_subjects_that_says_nothing_is_refused(tmp_path, text, cause):
    (tmp_path / "subjects.csv").write_text(text)
    with pytest.raises(FileError, match=cause):
        listed(tmp_path, "a b")


def test_a_persons_scoring_is_found_behind_our_automatic_one(tmp_path):
    truth = write_scored_edf(tmp_path / "a.edf", tmp_path / "a.edf.XML", roles=["ecg"])
    assert main(["score", str(tmp_path / "a.edf"), "-o", str(tmp_path / "a.csv")]) == 0
    first, again = load_corpus([tmp_path, tmp_path], ["pulse"]).nights
    assert first.stages.tolist() == truth.stages.tolist()
    assert (first.name, again.name) == ("a", "a (2)")


def test_doubted_confirmations_in_an_export_are_not_learnt_from(tmp_path):
    stages = write_synthetic_edf(tmp_path / "night.edf").stages
    scoring = Scoring(Hypnogram(stages, sources="reviewed"), flags={3: frozenset({"doubted"})})
    write_scoring(scoring, tmp_path / "night.csv")
    (night,) = load_corpus([tmp_path], ["pulse"]).nights
    assert np.flatnonzero(night.stages != stages).tolist() == [3]


def test_a_scoring_that_does_not_fit_its_recording_is_reported(tmp_path, capsys):
    write_scored_edf(tmp_path / "night.edf", hours=0.5)
    write_synthetic_edf(tmp_path / "night.edf", hours=0.25)
    assert main(["train", str(tmp_path), "-o", str(tmp_path / "own.svmodel"), "--classifier", "ld"]) == 0
    assert f"warning: {tmp_path / 'night.csv'}: " in capsys.readouterr().err


def test_a_beat_list_beside_a_recording_supplies_its_heartbeats(tmp_path):
    for name in ("a", "b"):
        write_synthetic_edf(tmp_path / f"{name}.edf")
        (tmp_path / f"{name}.csv").write_text("onset,duration,stage\n0,900,N2\n")
    np.savetxt(
        tmp_path / "a.beats", np.arange(0, 900, 0.6) + np.random.default_rng(0).normal(0.1, 0.01, 1500)
    )
    listed, found = (
        night.tables["pulse"]["heart_rate"] for night in load_corpus([tmp_path], ["pulse"]).nights
    )
    assert np.nanmedian(listed) == pytest.approx(100, abs=1)
    assert np.nanmedian(found) < 90
