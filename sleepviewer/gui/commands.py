"""The one table of commands, which feeds the menus, the toolbar, the keys and their help."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from sleepviewer.core.stages import Stage
from sleepviewer.gui import dialogs, editing
from sleepviewer.gui.cursor import PAGE_LENGTHS
from sleepviewer.gui.open_night import OpenNight
from sleepviewer.gui.wording import page_length
from sleepviewer.review.navigation import Landmark

if TYPE_CHECKING:
    from sleepviewer.gui.window import MainWindow


@dataclass(frozen=True)
class Command:
    """Something that the user can ask for.

    Attributes
    ----------
    keys
        Key sequences, separated by spaces.
    checked
        For a switch or a choice, whether it is on.
    always
        It works with no night open.
    """

    name: str
    text: str
    keys: str
    run: Callable[[MainWindow], object]
    checked: Callable[[MainWindow], bool] | None = None
    always: bool = False


@dataclass(frozen=True)
class Menu:
    """Commands and further menus; None is a separator. With ``fill`` it is filled each time that it opens."""

    text: str
    items: tuple[Command | Menu | None, ...] = ()
    fill: str = ""

    def commands(self) -> Iterator[Command]:
        """Yield its commands, and those of the menus within."""
        for item in self.items:
            if item is not None:
                yield from item.commands() if isinstance(item, Menu) else [item]


def _edit(name: str, text: str, keys: str, edit: Callable[..., object], *arguments: object) -> Command:
    return Command(name, text, keys, lambda w: edit(w.night, *arguments))


def _on(name: str, text: str, keys: str, run: Callable[[OpenNight], object]) -> Command:
    return Command(name, text, keys, lambda w: run(w.night))


def _dialog(name: str, text: str, keys: str = "", *, always: bool = False) -> Command:
    return Command(name, text, keys, lambda w: dialogs.show(name, w), always=always)


def _jumps(what: str, key: str, jump: Callable[..., object]) -> tuple[Command, Command]:
    return (
        _edit(f"next {what}", f"Next {what}", key, jump),
        _edit(f"previous {what}", f"Previous {what}", f"Shift+{key}", partial(jump, backward=True)),
    )


def _switch(name: str, text: str, keys: str, default: bool) -> Command:
    def checked(window: MainWindow) -> bool:
        return bool(window.preferences.get(name, default))

    return Command(name, text, keys, lambda w: w.set_preference(name, not checked(w)), checked)


def _page(seconds: int) -> Command:
    return Command(
        f"page {seconds}", page_length(seconds), "", lambda w: w.night.cursor.set_page_length(seconds),
        lambda w: w.night.cursor.page_seconds == seconds,
    )  # fmt: skip


def _mains(hertz: int) -> Command:
    return Command(
        f"mains {hertz}", f"{hertz} Hz" if hertz else "Off", "", lambda w: w.set_preference("mains", hertz),
        lambda w: w.night.montage.mains == hertz,
    )  # fmt: skip


def _theme(choice: str, text: str) -> Command:
    return Command(
        f"theme {choice}", text, "", lambda w: w.set_preference("theme", choice),
        lambda w: w.preferences.get("theme", "system") == choice, always=True,
    )  # fmt: skip


_JUMPS = (
    _jumps("transition", "T", partial(editing.jump, landmark=Landmark.TRANSITION)),
    _jumps("flag or note", "F", partial(editing.jump, landmark=Landmark.FLAG)),
    _jumps("unscored epoch", "S", partial(editing.jump, landmark=Landmark.UNSCORED)),
    _jumps("poor signal", "P", partial(editing.jump, landmark=Landmark.POOR_SIGNAL)),
    _jumps("changed epoch", "C", partial(editing.jump, landmark=Landmark.CHANGED)),
    _jumps("disagreement", "D", editing.jump_to_disagreement),
    _jumps("event", "V", editing.jump_to_event),
)
PAGE_MENU = Menu("&Page length", (
    *map(_page, PAGE_LENGTHS),
    None,
    Command("shorter page", "Shorter page", "+ =", lambda w: w.night.cursor.lengthen_page(-1)),
    Command("longer page", "Longer page", "-", lambda w: w.night.cursor.lengthen_page(1)),
))  # fmt: skip
MODEL_CHOICE = Menu("&Score with", fill="models")

MENUS = (
    Menu("&File", (
        Command("open", "&Open…", "Ctrl+O", lambda w: w.opener.choose(), always=True),
        Menu("Open &recent", fill="recent"),
        Command("demo", "Open the &demo night", "", lambda w: w.open_demo(), always=True),
        _dialog("worklist", "&Worklist…", "Ctrl+L", always=True),
        _dialog("followup", "&Night after night…", always=True),
        None,
        _dialog("import", "&Import a scoring…", "Ctrl+I"),
        _dialog("export", "&Export…", "Ctrl+E Ctrl+S"),
        _dialog("report", "PDF re&port…", "Ctrl+P"),
        None,
        Command("close", "&Close the night", "Ctrl+W", lambda w: w.opener.close_night()),
        Command("quit", "&Quit", "Ctrl+Q", lambda w: w.close(), always=True),
    )),
    Menu("&Edit", (
        _edit("undo", "&Undo", "Ctrl+Z Num+/", editing.undo),
        _edit("redo", "&Redo", "Ctrl+Shift+Z Ctrl+Y", editing.redo),
        _dialog("history", "&History…", "Ctrl+H"),
        None,
        Command("note", "&Note", "N", lambda w: w.view.write_note()),
        _edit("unsure", "Flag as un&sure", "U", editing.toggle_flag, "unsure"),
        Command("artefact", "Flag an &artefact…", "A", lambda w: w.view.panel.choose_artefact()),
        None,
        _edit("lights off", "Lights o&ff here", "L", editing.lights_off),
        _edit("lights on", "Lights &on here", "Shift+L", editing.lights_on),
        Command("no lights", "&Clear the lights", "", lambda w: w.night.review.set_lights(off=None, on=None)),
        None,
        Command("add event", "Add an e&vent…", "I", lambda w: w.view.add_event()),
        Command("edit event", "&Edit the selected event…", "F2", lambda w: w.view.edit_event()),
        _edit("delete event", "&Delete the selected event", "Del", editing.delete_event),
        _edit("adopt events", "&Take in the recording's events", "", editing.adopt_events),
        None,
        Command("scorer", "Scorer's na&me…", "", lambda w: w.ask_scorer(), always=True),
    )),
    Menu("&View", (
        PAGE_MENU,
        Menu("&Gain", (
            Command("larger", "Larger traces", "Up", lambda w: w.night.montage.amplify(1)),
            Command("smaller", "Smaller traces", "Down", lambda w: w.night.montage.amplify(-1)),
            _on("usual size", "Usual size of traces", "Ctrl+Shift+Down", lambda n: n.montage.amplify(None)),
            _on("channel below", "Select the channel below", "Ctrl+Down", lambda n: n.montage.select_next(1)),
            _on("channel above", "Select the channel above", "Ctrl+Up", lambda n: n.montage.select_next(-1)),
        )),
        _dialog("channels", "&Channels and filters…", "Ctrl+K"),
        _switch("filters", "Display &filters", "Ctrl+F", True),
        Menu("Mains &notch", tuple(map(_mains, (0, 50, 60)))),
        _switch("marks", "Beat and breath &marks", "M", True),
        None,
        Command("zoom in", "Zoom &in on the hypnogram", "Z", lambda w: w.view.overview.zoom(2)),
        Command("zoom out", "Zoom &out", "Shift+Z", lambda w: w.view.overview.zoom(0.5)),
        Command("whole night", "&Whole night", "Ctrl+0", lambda w: w.view.overview.zoom(0)),
        None,
        Command("warnings", "W&arnings", "", lambda w: w.watch.show_warnings()),
        _switch("panel", "&Side panel", "F9", True),
        Menu("&Theme", (_theme("system", "&System"), _theme("light", "&Light"), _theme("dark", "&Dark"))),
    )),
    Menu("&Go", (
        _edit("next to review", "Next to &review", "Space Num+*", editing.next_to_review),
        None,
        Command("next page", "Next page", "Right PgDown", lambda w: w.night.cursor.turn(1)),
        Command("previous page", "Previous page", "Left PgUp", lambda w: w.night.cursor.turn(-1)),
        Command("next epoch", "Next epoch", "Ctrl+Right Num++", lambda w: w.night.cursor.step(1)),
        Command("previous epoch", "Previous epoch", "Ctrl+Left Num+-", lambda w: w.night.cursor.step(-1)),
        Command("first", "First epoch", "Home", lambda w: w.night.cursor.go_to(0)),
        Command("last", "Last epoch", "End", lambda w: w.night.cursor.step(w.night.cursor.count)),
        _dialog("go to", "&Go to an epoch or time…", "Ctrl+G"),
        None,
        *(forward for forward, _ in _JUMPS),
        Menu("&Previous", tuple(backward for _, backward in _JUMPS)),
    )),
    Menu("&Score", (
        _edit("W", "&Wake", "W 0", editing.score, Stage.W),
        _edit("N1", "N&1", "1", editing.score, Stage.N1),
        _edit("N2", "N&2", "2", editing.score, Stage.N2),
        _edit("N3", "N&3", "3", editing.score, Stage.N3),
        _edit("REM", "&REM", "R 4 5", editing.score, Stage.REM),
        _edit("confirm", "&Confirm", "Return Enter", editing.confirm),
        _edit("unscorable", "&Not scorable", "X", editing.score, Stage.UNSCORED),
        _edit("unlock", "&Back to automatic", "Backspace", editing.unlock),
        None,
        _on("extend right", "Select forwards", "Shift+Right", lambda n: n.cursor.step(1, extend=True)),
        _on("extend left", "Select backwards", "Shift+Left", lambda n: n.cursor.step(-1, extend=True)),
        Command("deselect", "Deselect, or dismiss messages", "Esc", lambda w: w.escape(), always=True),
        None,
        _switch("advance", "&Advance after scoring", "", True),
        _switch("guided", "&Guided review", "G", False),
        Command(
            "redecoding", "Re-&decode after each edit", "",
            lambda w: w.night.review.set_redecoding(not w.night.review.redecoding),
            lambda w: w.night.review.redecoding,
        ),
        None,
        _dialog("compare", "Compare &scorings…", "Ctrl+D"),
        Command(
            "finished", "&Finished", "Ctrl+Return",
            lambda w: w.night.review.set_finished(not w.night.review.finished),
            lambda w: w.night.review.finished,
        ),
    )),
    Menu("&Model", (
        MODEL_CHOICE,
        _dialog("rescore", "Score &again…", "Ctrl+R"),
        _dialog("roles", "&Channel roles…"),
        Command("cancel", "Ca&ncel the scoring", "Ctrl+.", lambda w: w.scorer.cancel()),
        None,
        _dialog("retrain", "Re&train on corrections…", "Ctrl+T", always=True),
        _dialog("models", "&Manage models…", "Ctrl+M", always=True),
    )),
    Menu("&Help", (
        _dialog("shortcuts", "&Keys and mouse", "F1 ?", always=True),
        _dialog("about", "&About Sleep Viewer", always=True),
    )),
)  # fmt: skip

COMMANDS = {command.name: command for menu in MENUS for command in menu.commands()}
