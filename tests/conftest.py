import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # The tests themselves run on every core.

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and scorings, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the real data are not at ../shared/data")
    return DATA


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """An empty library for each test."""
    folder = tmp_path_factory.mktemp("home") / "library"
    monkeypatch.setenv("SLEEPVIEWER_HOME", str(folder))
    return folder
