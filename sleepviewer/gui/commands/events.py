"""The Events menu."""

from functools import partial

from sleepviewer.core.age_groups import AgeGroup
from sleepviewer.core.event_types import (
    ARTEFACT_TYPES,
    EVENT_TITLES,
    OFFERED_TYPES,
    POSITION_TYPES,
    EventType,
)
from sleepviewer.gui.commands.base import Command, Menu, on_night
from sleepviewer.gui.state import event_editing
from sleepviewer.gui.workspace import Workspace
from sleepviewer.library import settings
from sleepviewer.study.hypopnoea_rules import AS_MARKED


def _rule(name: str, title: str) -> Command:
    def choose(workspace: Workspace) -> None:
        event_editing.set_rule(workspace.night, name)

    def chosen(workspace: Workspace) -> bool:
        return workspace.review is not None and workspace.review.hypopnoea_rule == name

    return Command(f"rules {name or 'as marked'}", title, "", choose, chosen)


def _age_group(group: AgeGroup | None) -> Command:
    return Command(
        f"age group {group or 'by age'}",
        group.capitalize() if group else "By the patient's age",
        "",
        lambda w: event_editing.set_age_group(w.night, group),
        lambda w: w.review is not None and w.review.chosen_age_group == group,
    )


def _retype(kind: EventType) -> Command:
    keys = f"Alt+{kind.spec.key}" if kind.spec.key else ""
    return on_night(f"retype {kind}", EVENT_TITLES[kind], keys, event_editing.retype, kind)


def _mark_epochs(kind: EventType) -> Command:
    return on_night(f"mark {kind}", EVENT_TITLES[kind], "", event_editing.mark_epochs, kind)


def _show_indices(workspace: Workspace) -> None:
    from sleepviewer.gui import dialogs
    from sleepviewer.gui.dialogs.indices import IndicesDialog

    dialogs.present(IndicesDialog, workspace)


_RULES = {**settings.HYPOPNOEA_RULE.choices, AS_MARKED: "As marked"}
_RETYPE: tuple[Command | Menu, ...] = (
    *(_retype(kind) for kind in OFFERED_TYPES if kind.spec.key),
    on_night("retype artefact", "Artefact", "Alt+0", event_editing.call_artefact),
    Menu("&More", tuple(_retype(kind) for kind in OFFERED_TYPES if not kind.spec.key)),
)
_CORRECT = (
    *(_mark_epochs(kind) for kind in ARTEFACT_TYPES if kind.spec.lanes),
    None,
    *map(_mark_epochs, POSITION_TYPES),
)
_ACCEPT_ALL = (
    on_night("accept all", "&Every proposal", "", event_editing.accept_all),
    None,
    *(
        on_night(f"accept all {kind}", EVENT_TITLES[kind], "", event_editing.accept_all, kind)
        for kind in OFFERED_TYPES
        if kind == kind.general
    ),
)
_previous_proposal = partial(event_editing.next_proposal, backward=True)
_reject_episode = partial(event_editing.reject, episode=True)

MENU = Menu("Eve&nts", (
    Command("detect events", "&Detect events", "Ctrl+Shift+E", lambda w: w.detection.start(w.night)),
    Menu("Rule for &hypopnoeas", tuple(_rule(*each) for each in _RULES.items())),
    Menu("Rules for the a&ge", tuple(map(_age_group, (None, *AgeGroup)))),
    Command("cancel detection", "&Cancel the detection", "", lambda w: w.detection.stop()),
    None,
    Command(
        "next proposal", "&Next proposal", "E Num+6",
        lambda w: event_editing.next_proposal(w.night, detecting=w.detection.expected),
    ),
    on_night("previous proposal", "&Previous proposal", "Shift+E", _previous_proposal),
    on_night("accept event", "&Accept", "Y Num+8", event_editing.accept),
    Command(
        "accept page", "Accept the wh&ole page", "Ins Shift+Y",
        lambda w: event_editing.accept_page(w.night, w.view.events_in_view()),
    ),
    on_night("delete event", "&Reject or delete", "Del Num+. Num+,", event_editing.reject),
    on_night("reject episode", "Reject &with its desaturation and arousal", "Shift+Del", _reject_episode),
    Menu("Change the t&ype", _RETYPE),
    Menu("Accept a&ll", _ACCEPT_ALL),
    None,
    Command("add event", "Add an e&vent…", "I", lambda w: w.view.add_event()),
    Command("edit event", "&Edit the selected event…", "F2", lambda w: w.view.edit_event()),
    Command(
        "mark bad", "Drag over a &bad signal", "Shift+A",
        lambda w: event_editing.toggle_marking_bad(w.night), lambda w: w.night.events.marking_bad,
    ),
    Menu("&Mark the selected epochs", _CORRECT),
    on_night("adopt events", "&Take in the recording's events", "", event_editing.adopt_recorded),
    None,
    Command("event list", "Event li&st", "Ctrl+Shift+L", lambda w: w.view.panel.toggle_event_list()),
    Command("indices", "All &indices…", "", _show_indices),
))  # fmt: skip
