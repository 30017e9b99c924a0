import configparser
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

ROOT = Path(__file__).parents[2]


def test_the_icon_is_square_with_clear_corners():
    icon = QImage(str(ROOT / "resources" / "icon.png"))
    assert icon.width() == icon.height() == 512
    assert (icon.pixelColor(0, 0).alpha(), icon.pixelColor(256, 256).alpha()) == (0, 255)


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_menu_entry_names_the_build_wherever_it_lies(tmp_path):
    build = tmp_path / "Études $5 100%"
    (resources := build / "_internal" / "sleepviewer" / "resources").mkdir(parents=True)
    shutil.copy(ROOT / "resources" / "icon.svg", resources)
    for name in ("add-to-menu.sh", "sleepviewer.desktop"):
        shutil.copy(ROOT / "packaging" / name, build)
    variables = {"XDG_DATA_HOME": str(tmp_path / "data"), "PATH": "/usr/bin:/bin"}
    subprocess.run(["sh", build / "add-to-menu.sh"], env=variables, check=True, capture_output=True)
    entry = configparser.RawConfigParser()
    entry.read(tmp_path / "data" / "applications" / "sleepviewer.desktop", "utf-8")
    assert entry["Desktop Entry"]["Exec"] == rf'"{tmp_path}/Études \\$5 100%%/sleepviewer" %f'
    assert any((tmp_path / "data" / "icons").rglob(f"{entry['Desktop Entry']['Icon']}.svg"))
