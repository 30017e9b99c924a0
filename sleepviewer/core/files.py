"""Atomic writing, and where the product's own files live."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sleepviewer.core.errors import FileError

PathName = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathName) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces ``path`` only if the block succeeds."""
    target = Path(path)
    scratch = target.with_name(f".part-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise FileError(target, f"can't be written: {os_cause(error)}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: PathName, content: bytes | str, *, private: bool = False) -> None:
    """Write bytes, or text as UTF-8, whole or not at all."""
    with atomic_path(path) as scratch:
        scratch.touch(mode=0o600 if private else 0o666)
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def os_cause(error: OSError) -> str:
    """Return the system's reason, without the file name."""
    return (error.strerror or str(error)).lower()


def home_folder() -> Path:
    """Return the library's folder: ``SLEEPVIEWER_HOME``, else the user's data folder."""
    if chosen := os.environ.get("SLEEPVIEWER_HOME"):
        return Path(chosen).expanduser()
    from platformdirs import user_data_path

    return user_data_path("sleepviewer", appauthor=False)


def resources_folder() -> Path:
    """Return the folder of shipped models and icons: in the package when installed, else beside it."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "resources"
    return installed if installed.is_dir() else package.parent / "resources"


def private_folder(folder: Path) -> Path:
    """Make the folder if need be, open to its owner alone, and return it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_mode & 0o077:
        with suppress(PermissionError):  # Somebody else's folder keeps its mode; our files have their own.
            folder.chmod(folder.stat().st_mode & 0o700)
    return folder
