"""The keys, from the table of commands; and what this program is."""

from PySide6.QtWidgets import QLineEdit

from sleepviewer import __version__
from sleepviewer.gui.bars import plain_title, spelt_keys
from sleepviewer.gui.commands import MENUS
from sleepviewer.gui.dialogs.base import Dialog, Table
from sleepviewer.gui.drawing import font
from sleepviewer.gui.widgets import label
from sleepviewer.gui.window import MainWindow

_ORDER = ("Score", "Go", "Edit", "View", "Model", "File", "Help")
_MOUSE = (
    ("Go to an epoch", "Click the hypnogram"),
    ("Select epochs", "Drag on the hypnogram, or on the stages above the traces"),
    ("Score or flag", "Right-click an epoch or a selection"),
    ("Zoom or move the hypnogram", "Scroll on it, or Shift+scroll"),
    ("Turn the page", "Scroll on the traces"),
    ("Change a channel's gain", "Scroll on its name"),
    ("Add an event", "Drag along a trace"),
    ("Change an event", "Drag its ends, or double-click it"),
)


class ShortcutsDialog(Dialog):
    """Every key and gesture, with a search."""

    blocking = False

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window, "Keys and mouse", (660, 640))
        self._sections = {
            menu.text.replace("&", ""): [(plain_title(c), spelt_keys(c)) for c in menu.commands() if c.keys]
            for menu in sorted(MENUS, key=lambda menu: _ORDER.index(menu.text.replace("&", "")))
        } | {"Mouse": list(_MOUSE)}
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._fill)
        self.table = Table(["Command", "Keys"])
        self.table.setHeaderHidden(True)
        pad = label("The number pad scores whether Num Lock is on or off.", tone="muted")
        self.arrange([self.search, self.table], [pad, None, self.button("Close", self.accept, default=True)])
        self._fill("")

    def _fill(self, query: str) -> None:
        rows: list[tuple[str, ...]] = []
        for title, entries in self._sections.items():
            found = [
                (f"    {text}", keys)
                for text, keys in entries
                if query.casefold() in f"{text} {keys}".casefold()
            ]
            rows += [(title,), *found] if found else []
        self.table.set_rows(rows)
        for item in self.table.items:
            item.setFont(0, font(bold=not item.text(1)))


class AboutDialog(Dialog):
    """The version, the limits, and where the reviews are kept."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window, "About Sleep Viewer", (440, 0))
        title = label(f"Sleep Viewer {__version__}")
        title.setFont(font(1.5, bold=True))
        about = (
            "A research tool, not a medical device. Its scoring needs a technician's review. BSD-3 licence."
        )
        home = f"Reviews and your own models are kept in {window.library.home}"
        self.arrange(
            [title, label(about, wrap=True), label(home, tone="muted", wrap=True)],
            [None, self.button("Close", self.accept, default=True)],
        )
