"""What the scoring and jumping commands do."""

from collections.abc import Callable

from sleepviewer.core.messages import Code, code_of
from sleepviewer.gui.common.wording import epochs_named, stage_title
from sleepviewer.gui.state import event_editing
from sleepviewer.gui.state.finished import asks_if_finished, before_reopening
from sleepviewer.gui.state.guided import is_guided, next_to_review
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings
from sleepviewer.library.edits import Edit, Kind
from sleepviewer.review.navigation import Landmark, find, next_in
from sleepviewer.review.state import UNSURE

_HARMLESS_KINDS = {Kind.SKIPPED, Kind.PASS}


@asks_if_finished
def score(night: OpenNight, stage: str, *, advance: bool = True) -> None:
    """Give the selected epochs a stage."""
    epochs = night.cursor.selection
    night.review.set_stage(epochs, stage)
    night.said.emit(f"{epochs_named(epochs)}: {stage_title(stage)}")
    _move_on(night, epochs, advance)


@asks_if_finished
def confirm(night: OpenNight, *, advance: bool = True) -> None:
    """Lock the selected epochs at the stages that they show."""
    epochs = night.cursor.selection
    if night.hidden[epochs].any():
        night.said.emit("The automatic stage is hidden here: press a stage's key")
    elif (night.shown.stages[epochs] != night.review.hypnogram.stages[epochs]).any():
        night.said.emit("Breathing can't tell which stage of sleep this is: press a stage's key")
    elif night.review.hypnogram.scored[epochs].any():
        night.review.confirm(epochs)
        night.said.emit(f"{epochs_named(epochs)} confirmed")
        _move_on(night, epochs, advance)
    else:
        night.said.emit("There is no stage to confirm here: press a stage's key")


@asks_if_finished
def unlock(night: OpenNight) -> None:
    """Give the selected epochs back to the model."""
    night.review.unlock(night.cursor.selection)
    night.said.emit(f"{epochs_named(night.cursor.selection)}: back to automatic")


def has_flag(night: OpenNight, flag: str) -> bool:
    """Return whether all the selected epochs bear a flag."""
    return all(flag in night.flags.get(epoch, ()) for epoch in night.cursor.selection)


@asks_if_finished
def toggle_flag(night: OpenNight, flag: str) -> None:
    """Raise a flag on the selected epochs, or clear it if they all bear it."""
    night.review.set_flag(night.cursor.selection, flag, not has_flag(night, flag))


@asks_if_finished
def toggle_unsure(night: OpenNight) -> None:
    """Flag the selected epochs as unsure, or clear that. In guided review, flagging moves on."""
    epochs, raised = night.cursor.selection, not has_flag(night, UNSURE)
    night.review.set_flag(epochs, UNSURE, raised)
    night.said.emit(f"{epochs_named(epochs)}: {'unsure' if raised else 'no longer unsure'}")
    if raised and is_guided(night):
        next_to_review(night)


@asks_if_finished
def toggle_redecoding(night: OpenNight) -> None:
    """Switch re-decoding after each edit on or off."""
    night.review.set_redecoding(not night.review.redecoding)


def undo(night: OpenNight) -> None:
    """Take back the last edit, and go to where it was."""
    _replay(night, night.review.undoable, night.review.undo, "Undone", "Nothing to undo")


def redo(night: OpenNight) -> None:
    """Make the last undone edit again, and go to where it is."""
    _replay(night, night.review.redoable, night.review.redo, "Redone", "Nothing to redo")


def jump(night: OpenNight, landmark: Landmark, *, backward: bool = False) -> None:
    """Go to the next or previous place of a kind."""
    epoch = find(night.review, landmark, night.cursor.epoch, backward=backward, shown=night.shown)
    _go(night, epoch, f"There is no {landmark} in this night")


def jump_to_disagreement(night: OpenNight, *, backward: bool = False) -> None:
    """Go to the next or previous epoch on which the scorings differ."""
    otherwise = (
        "The scorings agree throughout" if night.references else "Choose Score > Compare scorings first"
    )
    _go(night, next_in(night.disagreements(), night.cursor.epoch, backward=backward), otherwise)


def jump_to_event(night: OpenNight, *, backward: bool = False) -> None:
    """Go to the next or previous event, and select it."""
    event = night.events.neighbour(night.cursor.page_start, backward=backward)
    if event is None:
        night.said.emit("There is no event in this night")
    else:
        event_editing.show(night, event)


def deselect(night: OpenNight) -> bool:
    """Select no range, event or channel; return whether any was selected."""
    selected = len(night.cursor.selection) > 1 or night.events.selected or night.montage.selected
    if selected:
        night.events.select(None)
        night.montage.select(None)
        night.cursor.step(0)
    return bool(selected)


def _move_on(night: OpenNight, epochs: range, advance: bool) -> None:
    if advance and is_guided(night):
        next_to_review(night)
    elif advance and night.preferences.get(settings.ADVANCE):
        night.cursor.go_to(epochs.stop)
    elif len(epochs) > 1:
        night.cursor.step(0)


def _go(night: OpenNight, epoch: int | None, otherwise: str) -> None:
    if epoch is None:
        night.said.emit(otherwise)
    else:
        night.cursor.go_to(epoch)


def _replay(
    night: OpenNight, edit: Edit | None, replay: Callable[[], Edit | None], done: str, otherwise: str
) -> None:
    """Undo or redo ``edit``. A finished night asks first, unless that only reopens it or concerns a skip.

    So does another person's edit.
    """

    def run() -> None:
        _show_edit(night, replay(), done, otherwise)

    def go_on() -> None:
        kinds = {change.kind for change in edit.changes} if edit else set()
        if Kind.FINISHED in kinds or kinds <= _HARMLESS_KINDS:
            run()
        else:
            before_reopening(night, run)

    def confirmed() -> None:
        night.review.refresh()
        if night.review.undoable == edit:
            go_on()

    if edit is not None and edit == night.review.undoable and edit.scorer not in ("", night.review.scorer):
        night.asked.emit(
            f"The last edit, “{edit.description}”, is by {edit.scorer}.", "Undo it anyway", confirmed
        )
    else:
        go_on()


def _show_edit(night: OpenNight, edit: Edit | None, done: str, otherwise: str) -> None:
    night.said.emit(otherwise if edit is None else f"{done}: {edit.description}")
    if edit is None or code_of(edit.description) == Code.IMPORT:
        return
    if edit.epochs:
        night.cursor.go_to(edit.epochs[0])
    elif (change := edit.changes[0]).kind == Kind.EVENT:
        night.cursor.go_to_time((change.before or change.after)[0])
