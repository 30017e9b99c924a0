"""The Go menu."""

from collections.abc import Callable
from functools import partial

from sleepviewer.gui.commands.base import Command, Menu, choices, dialog, on_night
from sleepviewer.gui.state import editing, guided
from sleepviewer.gui.workspace import Workspace
from sleepviewer.library import settings
from sleepviewer.review.navigation import Landmark


def _jumps(what: str, key: str, jump: Callable[..., object]) -> tuple[Command, Command]:
    return (
        on_night(f"next {what}", f"Next {what}", key, jump),
        on_night(f"previous {what}", f"Previous {what}", f"Shift+{key}", partial(jump, backward=True)),
    )


def _page_by_itself(workspace: Workspace) -> None:
    if (paging := workspace.view.paging).running:
        paging.stop()
    else:
        paging.start()
        workspace.say("Paging by itself: any key stops it")


AUTO_PAGING = Command(
    "auto paging", "Page by &itself", "F4", _page_by_itself, lambda w: w.view.paging.running
)
_JUMPS = (
    _jumps("transition", "T", partial(editing.jump, landmark=Landmark.TRANSITION)),
    _jumps("flag or note", "F", partial(editing.jump, landmark=Landmark.FLAG)),
    _jumps("unscored epoch", "S", partial(editing.jump, landmark=Landmark.UNSCORED)),
    _jumps("poor signal", "P", partial(editing.jump, landmark=Landmark.POOR_SIGNAL)),
    _jumps("changed epoch", "C", partial(editing.jump, landmark=Landmark.CHANGED)),
    _jumps("disagreement", "D", editing.jump_to_disagreement),
    _jumps("event", "V", editing.jump_to_event),
)

MENU = Menu("&Go", (
    Command("next to review", "Next to &review", "Space Num+*", Workspace.ask_for_stop),
    on_night("skip", "S&kip this epoch", "K Num+9", guided.skip),
    on_night("last answer", "&Back to the last answer", "B Num+7", guided.back_to_last_answer),
    None,
    Command("next page", "Next page", "Right PgDown", lambda w: w.night.cursor.turn(1)),
    Command("previous page", "Previous page", "Left PgUp", lambda w: w.night.cursor.turn(-1)),
    Command("next epoch", "Next epoch", "Ctrl+Right Num++", lambda w: w.night.cursor.step(1)),
    Command("previous epoch", "Previous epoch", "Ctrl+Left Num+-", lambda w: w.night.cursor.step(-1)),
    Command("first", "First epoch", "Home", lambda w: w.night.cursor.go_to(0)),
    Command("last", "Last epoch", "End", lambda w: w.night.cursor.step(w.night.cursor.count)),
    dialog("go to", "&Go to an epoch or time…", "Ctrl+G"),
    AUTO_PAGING,
    choices(settings.PAGING_SECONDS, "speed"),
    None,
    *(forward for forward, _ in _JUMPS),
    Menu("&Previous", tuple(backward for _, backward in _JUMPS)),
))  # fmt: skip
