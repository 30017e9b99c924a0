import random
import zipfile

import pytest

from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.formats.scorings import WRITERS, read_scoring, write_scoring
from sleepviewer.formats.scorings.request import MAX_ROWS
from tests.formats.scorings.made import night, read, recording
from tests.formats.scorings.test_layouts import ALICE, DOMINO, NSRR, REMLOGIC

SAMPLES = {
    "remlogic.txt": REMLOGIC,
    "domino.txt": DOMINO,
    "nsrr.xml": NSRR,
    "alice.rml": ALICE,
    "elan.hyp": "time_base 30.0\nepoch_nb 3\nepoch_list\n0\n2\n5\n",
    "dreem.json": "[0, 1, 2, 4, -1]",
    "clock.annot": "W\t.\t.\t23:59:30\t00:00:00\t.\nN1\t.\t.\t00:00:00\t00:00:30\t.\nR\t.\t.\te:3\t.\t.\n",
    "clock.csv": "Start,End,Event\n15/3/24 23:59:30,16/3/24 00:00:00,W\n16/3/24 00:00:00,0:00:30,N1\n",
    "bare.txt": "1 0 30 W\n2 30 30 N1\n3 60 30 N2\n",
}
SCRAPS = [
    b"",
    b"-",
    b"9" * 12,
    b"1e999",
    b"nan",
    b"\n",
    b",",
    b"\t",
    b'"',
    b":",
    b".",
    b"0",
    b"\xff",
    b"\xc2\xb2",
]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(min(len(content), chance.choice([600, 10**6])) + 1)
        scrap = chance.choice([*SCRAPS, chance.randbytes(2)])
        content[place : place + chance.choice([0, 1, len(scrap), len(scrap), 9])] = scrap
    return content[: chance.randrange(len(content) + 1)] if chance.random() < 0.15 else content


@pytest.mark.parametrize(
    "name", [*SAMPLES, *(f"{k}{w.extension}" for k, w in WRITERS.items() if k != "copy")]
)
def test_a_damaged_file_gives_a_result_or_one_clear_line(tmp_path, name, trials=60):
    path, chance = tmp_path / name, random.Random(name)
    if name in SAMPLES:
        path.write_text(SAMPLES[name])
    else:
        write_scoring(night(), path, format=path.stem)
    content = path.read_bytes()
    for trial in range(trials):
        path.write_bytes(damaged(content, chance))
        try:
            scoring = read_scoring(path, recording=recording(12) if trial % 4 == 0 else None)
        except SleepViewerError as error:
            assert name in str(error)
            assert len(str(error).splitlines()) == 1
        else:
            write_scoring(scoring, tmp_path / "out.csv")
            assert len(scoring.hypnogram) > 0


def test_xml_entities_are_refused(tmp_path):
    (tmp_path / "private").write_text("0")
    doubling = "".join(f'<!ENTITY e{n + 1} "&e{n};&e{n};">' for n in range(40))
    outside = f'<!ENTITY e40 SYSTEM "{(tmp_path / "private").as_uri()}">'
    for entities in (f'<!ENTITY e0 "0">{doubling}', outside):
        with pytest.raises(FileError, match="XML entities"):
            read(tmp_path, f"<!DOCTYPE a [{entities}]><CMPStudyConfig>&e40;</CMPStudyConfig>", "a.xml")


@pytest.mark.parametrize("name", ["a.xlsx", "a.npz"])
def test_a_zip_bomb_is_refused_unopened(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", bytes(8_000_000))
    with pytest.raises(FileError, match="would unpack"):
        read_scoring(tmp_path / name)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "onset,duration,stage\n0,1e12,W", "14 days"),
        (lambda: "onset,duration,stage\n0,30,W\n9e7,30,W", "14 days"),
        (lambda: "Time,Stage\n2020-01-01 22:00:00,W\n2024-01-01 22:00:30,W", "14 days"),
        (lambda: "W\n" * (MAX_ROWS + 1), "limit"),
        (lambda: "<a>" + "<b/>" * MAX_ROWS + "</a>", "limit"),
        (lambda: "[" * 100_000 + "]", "not valid JSON"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(99), r"save it as \.xlsx"),
    ],
)
def test_files_beyond_the_limits_are_refused(tmp_path, make, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path, make())
