import pytest

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import atomic_path, home_folder, write_atomically


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    write_atomically(tmp_path / "a.txt", "old é")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.txt") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["old é"]


def test_a_failed_write_names_the_target(tmp_path):
    with pytest.raises(FileError, match=r"a\.txt: can't be written: no such file"):
        write_atomically(tmp_path / "missing" / "a.txt", b"")


def test_the_environment_moves_the_library(home):
    assert home_folder() == home
