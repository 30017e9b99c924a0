import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import sleepviewer
from sleepviewer.core.errors import CancelledError
from sleepviewer.core.scoring import Event
from sleepviewer.formats.scorings import write_scoring
from sleepviewer.library.library import Library, session_of
from sleepviewer.library.worklist import list_entries, search
from sleepviewer.review import worklist
from sleepviewer.review.night import Review
from sleepviewer.review.worklist import Exporter, export_entries, score_entries
from tests.gui.nights import write_flat, write_night
from tests.library.oximetry import write_oximetry
from tests.library.versions import NAME, with_patient


@pytest.fixture
def library():
    with Library() as opened:
        yield opened


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(("ward a", "ward b")):
        (tmp_path / name).mkdir()
        write_night(tmp_path / name / "night.edf", seed=seed, minutes=10, labels={"ECG": "ECG"})
    (tmp_path / "broken.edf").write_text("not a recording")
    write_flat(tmp_path / "flat.edf")
    return tmp_path


def score(library, folder, model="general", **options):
    return score_entries(library, list_entries(library, folder), library.models.load(model), **options)


def test_bad_files_are_reported_skipped_and_kept_out_of_the_library(library, folder):
    outcome = score(library, folder)
    assert [line.split(": ")[0] for line in outcome.skipped] == ["broken.edf", "flat.edf"]
    assert "no usable signal" in outcome.skipped[1]
    assert [entry.state for entry in list_entries(library, folder)] == ["new", "new", "scored", "scored"]
    assert [night.opened for night in library.nights()] == [None, None]


def test_a_bug_in_one_night_does_not_stop_the_rest(library, folder, monkeypatch):
    analyse = worklist.analyse
    monkeypatch.setattr(
        worklist,
        "analyse",
        lambda library, recording, *rest, **options: (
            1 / 0 if "ward a" in str(recording.path) else analyse(library, recording, *rest, **options)
        ),
    )
    outcome = score(library, folder)
    assert len(outcome.done) == len(library.nights()) == 1
    assert "unexpected ZeroDivisionError" in outcome.skipped[2]


def test_cancelling_keeps_what_is_done_and_scoring_resumes(library, folder):
    def stop_in_the_last(share, doing):
        if share > 0.8:
            raise CancelledError("cancelled")

    with pytest.raises(CancelledError):
        score(library, folder, progress=stop_in_the_last)
    (first,) = library.nights()
    assert len(score(library, folder).done) == 2
    assert len(Review(library, first).history) == 1


def test_another_model_keeps_reviewed_epochs_and_leaves_finished_nights(library, folder):
    first, second = score(library, folder).done
    Review(library, first).set_stage(range(5), "N3")
    Review(library, second).set_finished()
    library.models.add(library.models.load("general"), "tuned")
    assert [night.model for night in score(library, folder, "tuned").done] == ["tuned", "general"]
    assert Review(library, first).hypnogram.stages[:5].tolist() == ["N3"] * 5
    (entry,) = search(list_entries(library, folder), "Ward TUNED 2025-03")
    assert (entry.state, entry.share_reviewed) == ("in review", 0.25)


def test_a_moved_file_is_listed_once_with_its_review(library, folder):
    score(library, folder)
    (folder / "ward a").rename(folder / "ward c")
    assert [(e.path.parent.name, e.state) for e in list_entries(library, folder)[2:]] == [
        ("ward b", "scored"),
        ("ward c", "scored"),
    ]


@pytest.mark.parametrize(
    ("anonymise", "names"),
    [(False, ["night.csv", "night-2.csv"]), (True, ["night-003.csv", "night-004.csv"])],
)
def test_exports_never_replace_each_other_and_need_no_recording(library, folder, anonymise, names):
    score(library, folder)
    entries = list_entries(library, folder)
    entries[2].path.unlink()
    exporter = Exporter(
        lambda stem, _: f"{stem}.csv",
        lambda scoring, path, *_: write_scoring(scoring, path),
        anonymise=anonymise,
    )
    outcome = export_entries(library, entries, folder, exporter)
    assert [path.name for path in outcome.done] == names
    assert outcome.done[0].read_text() != outcome.done[1].read_text()
    assert outcome.skipped == ("broken.edf: it is not scored yet", "flat.edf: it is not scored yet")


def test_detected_events_and_indices_reach_the_list(library, tmp_path):
    write_oximetry(tmp_path / "ring.csv")
    (night,) = score(library, tmp_path).done
    Review(library, night).set_stage(range(60), "N2")
    assert worklist.detect_in_entries(library, list_entries(library), "aasm").skipped == ()
    (entry,) = list_entries(library)
    assert (len(Review(library, night).events), entry.indices["odi3"], entry.indices["spo2_nadir"]) == (
        5,
        10,
        88,
    )


@pytest.mark.parametrize("extension", [".csv", ".xlsx", ".xml", ".annot", ".edf"])
def test_an_anonymised_export_has_nothing_of_the_patient(library, tmp_path, extension):
    path = write_night(tmp_path / "Sample.edf", minutes=5, labels={"ECG": "ECG"})
    with_patient(path, path, NAME)
    (night,) = score(library, tmp_path).done
    library.set_person([night.fingerprint], "Sample")
    exporter = Exporter(
        lambda stem, _: stem + extension,
        lambda scoring, path, *_: write_scoring(scoring, path, anonymise=True),
        anonymise=True,
    )
    (written,) = export_entries(library, list_entries(library), tmp_path, exporter).done
    content = written.name.encode() + written.read_bytes()
    if zipfile.is_zipfile(written):
        with zipfile.ZipFile(written) as archive:
            content += b"".join(map(archive.read, archive.namelist()))
    assert [
        word for word in (b"Sample", b"A-17", b"1951-05", b"MAY-1951", b"2025-03") if word in content
    ] == []


@pytest.mark.parametrize("dies", [False, True])
def test_a_scripts_edits_reach_the_worklist_with_one_count(library, tmp_path, monkeypatch, dies):
    script = Library()
    review = sleepviewer.open_review(write_oximetry(tmp_path / "ring.csv"), script)
    before, counts, count = list_entries(library)[0].indices["odi3"], [], Review.store_summary
    monkeypatch.setattr(Review, "store_summary", lambda review: counts.append(count(review)))
    for onset in range(0, 600, 100):
        review.set_event(Event(onset, 100, "SpO2 artefact"))
    assert "odi3" not in list_entries(library)[0].indices
    if dies:
        session_of(script)._postponed.clear()
    script.close()
    (entry,) = worklist.current_entries(library, None) if dies else list_entries(library)
    assert (entry.indices["odi3"], len(counts)) == (review.study.index("odi3").value, 1)
    assert entry.indices["odi3"] != before


def test_reopening_a_night_measures_nothing_until_a_figure_is_asked_for(library, tmp_path):
    path = write_night(tmp_path / "night.edf", minutes=5, labels={"ECG": "ECG"})
    assert sleepviewer.open_review(path, library).attached.measured
    again = sleepviewer.open_review(path, library)
    assert not again.attached.measured
    assert again.study.scoring.trends.heart_rate is not None and again.attached.measured


def test_opening_a_night_leaves_another_threads_review_alone(library, tmp_path):
    path = write_oximetry(tmp_path / "ring.csv")
    other = write_night(tmp_path / "other.edf", minutes=5, labels={"ECG": "ECG"})
    with Library() as script, ThreadPoolExecutor(1) as thread:
        review = thread.submit(lambda: sleepviewer.open_review(path, script)).result()
        thread.submit(review.set_note, 0, "Probe off").result()
        sleepviewer.open_review(other, script)
        assert sum(entry.outdated for entry in list_entries(library)) == 1
    assert not any(entry.outdated for entry in list_entries(library))
