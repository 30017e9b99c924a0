"""Render resources/icon.png from icon.svg. PyInstaller makes the Windows and macOS icons from the PNG."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

RESOURCES = Path(__file__).resolve().parent.parent / "resources"
PIXELS = 512


def main() -> int:
    """Write the PNG, and return the exit status."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    QGuiApplication([])
    image = QImage(PIXELS, PIXELS, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(RESOURCES / "icon.svg")).render(painter)
    return 0 if image.save(str(RESOURCES / "icon.png")) else 1


if __name__ == "__main__":
    sys.exit(main())
