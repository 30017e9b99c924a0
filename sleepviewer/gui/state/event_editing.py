"""What the commands of the Events menu do."""

from collections.abc import Callable, Iterable

from sleepviewer.core.event_types import EVENT_TITLES, EventType, artefact_of
from sleepviewer.core.index import Index
from sleepviewer.core.scoring import Event
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.gui.common.wording import counted
from sleepviewer.gui.state.cursor import Goal
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings
from sleepviewer.study.episodes import AhiRange

_Place = tuple[int, Event]
"""An event after its rank, as the open decisions are ordered."""


def show(night: OpenNight, event: Event) -> None:
    """Go to ``event``, and select it."""
    night.cursor.show_span(event.onset, event.end)
    night.events.select(event)
    night.said.emit(night.events.describe(event))


def next_proposal(night: OpenNight, *, backward: bool = False, detecting: bool = False) -> None:
    """Go to the open decision after the selected event, or else to the first from this page on.

    While the window is ``detecting``, it waits for `follow_detection` unless a detector has left something to
    decide: the desaturations come sooner, but most belong to an episode.
    """
    event = _decision_after(night, _place(night), backward=backward)
    if detecting and not (event and night.review.event_review.method):
        night.cursor.awaited = Goal.PROPOSAL
        night.said.emit("The first proposal follows as soon as the events are detected")
    elif event is not None:
        show(night, event)
    elif night.review.event_review.method or night.events.proposals:
        night.said.emit(_none_left(night))
    else:
        night.said.emit("There are no proposed events yet: choose Events > Detect events")


def follow_detection(night: OpenNight) -> None:
    """Go to the proposal that was asked for before there was any."""
    if night.cursor.awaited is Goal.PROPOSAL:
        night.cursor.awaited = None
        next_proposal(night)


def accept(night: OpenNight) -> None:
    """Accept the selected proposal with its desaturation and arousal, and go to the next."""
    if (event := _selected(night)) is not None:
        _decide(night, event, f"Accepted {event.name}", lambda: night.events.accept(event))


def decisions_on_page(night: OpenNight, in_view: Iterable[Event]) -> list[Event]:
    """Return the open decisions ``in_view``, except near misses and those whose evidence is out of view."""
    episodes, stop, seen = night.study.episodes, night.cursor.visible[1], set(in_view)

    def is_whole(event: Event) -> bool:
        if event.type == EventType.LIMB_MOVEMENT:  # Nothing but the EEG vouches for its arousal.
            return seen.issuperset(episodes.proposals_with(event))
        return all(own.onset + own.duration / 2 <= stop for own in episodes.proposals_with(event))

    asked = seen.intersection(event for _, event in episodes.in_order())
    return sorted(event for event in asked if event == night.events.selected or is_whole(event))


def accept_page(night: OpenNight, in_view: Iterable[Event]) -> None:
    """Accept the `decisions_on_page`, and go to the next."""
    if events := decisions_on_page(night, in_view):
        done = f"Accepted {counted(len(events), 'event')} on the page"
        _decide(night, events[0], done, lambda: night.events.accept(*events))
    else:
        night.said.emit("No proposal that counts lies wholly on this page: Y accepts the selected one")


def reject(night: OpenNight, *, episode: bool = False) -> None:
    """Reject the selected proposal and go to the next, or delete any other selected event.

    Its desaturation and arousal may be real without it, so they go too only with ``episode``.
    """
    if (event := _selected(night)) is None:
        return
    events = [event, *(night.study.episodes.proposals_with(event) if episode else ())]
    if event.proposed:
        _decide(night, event, f"Rejected {event.name}", lambda: night.events.reject(*events))
    else:
        night.events.reject(*events)
        if night.events.selected is None:
            night.said.emit(f"Deleted: {event.name}")


def retype(night: OpenNight, kind: EventType) -> None:
    """Give the selected event the type ``kind``; after a proposal, go to the next."""
    if (event := _selected(night)) is None:
        return
    if event.proposed:
        done = f"{EVENT_TITLES[kind]} in place of {event.name}"
        _decide(night, event, done, lambda: night.events.retype(event, kind))
    else:
        night.events.retype(event, kind)


def call_artefact(night: OpenNight) -> None:
    """Turn the selected event into a bad stretch of the signal that it was scored from."""
    if (event := _selected(night)) is not None:
        role = next(iter(event.type.spec.lanes), None)
        retype(night, artefact_of(role or night.recording.roles.get(event.channel)))


def toggle_marking_bad(night: OpenNight) -> None:
    """Make the next drag mark its signal as bad, or take that back."""
    marking = night.events.marking_bad = not night.events.marking_bad
    night.said.emit("Drag along the trace where it is bad" if marking else "A drag marks an event again")


def mark_epochs(night: OpenNight, kind: EventType) -> None:
    """Mark the selected epochs with a bad stretch or a body position."""
    epochs = night.cursor.selection
    night.events.put(Event(EPOCH_SECONDS * epochs.start, EPOCH_SECONDS * len(epochs), EVENT_TITLES[kind]))


def accept_all(night: OpenNight, kind: EventType | None = None) -> None:
    """Accept every proposal of the type ``kind``, or of any type, except those that must be seen first."""
    episodes = night.study.episodes
    events = [e for e in night.events.proposals if kind in (None, e.type) and not episodes.needs_a_look(e)]
    night.said.emit(f"{counted(len(events), 'event')} accepted" if events else "No such event is proposed")
    if events:
        night.events.accept(*events)


def set_age_group(night: OpenNight, group: str | None) -> None:
    """Choose whose rules hold; with None, the patient's age decides."""

    def change() -> None:
        night.review.set_age_group(group)
        night.said.emit(f"Rules: {night.study.age_group}. Detect the events again to find them by these")

    night.events.guard(change)


def set_rule(night: OpenNight, rule: str) -> None:
    """Count the night's hypopnoeas by another rule."""

    def change() -> None:
        night.review.set_hypopnoea_rule(rule)
        ahi = _breathing_index(night)
        night.said.emit(f"{ahi.title} {ahi.text}" + (f": {ahi.reason}" if ahi.reason else ""))

    night.events.guard(change)


def adopt_recorded(night: OpenNight) -> None:
    """Make the recording's own events part of the review."""
    night.events.guard(
        lambda: night.said.emit(
            f"{counted(night.review.event_review.take_in_remarks(), 'event')} taken into the review"
        )
    )


def _breathing_index(night: OpenNight) -> Index:
    """The REI, for a kind of study that puts that first; else the AHI."""
    return night.study.index("rei" if night.study.kind.spec.headline[0] == "rei" else "ahi")


def _none_left(night: OpenNight) -> str:
    if left := night.events.proposals:
        reasons = "; ".join(sorted(set(filter(None, map(night.study.why_uncounted, left)))))
        text = f"Nothing is left to review but {counted(len(left), 'proposal')} not counted ({reasons})"
        has_near_misses = bool(night.study.episodes.in_order(guided=True))
        return text + ". Guided review (G) asks about the near misses" * has_near_misses
    return "No proposed event is left to review"


def _selected(night: OpenNight) -> Event | None:
    if night.events.selected is None:
        night.said.emit("Select an event first: E goes to the next proposal, and V to the next event")
    return night.events.selected


def _decide(night: OpenNight, event: Event, done: str, change: Callable[[], None]) -> None:
    """Make a change that decides ``event``, and go to the next decision."""
    place, was_settled = _place(night), _settled_range(night)
    change()
    if event in night.events.proposals:
        return  # The night is finished, and the change awaits an answer.
    if not was_settled and (span := _settled_range(night)) and span.open:
        limits = ", ".join(map(str, span.limits))
        done += f". The {_breathing_index(night).title} is {span}: the rest can't move it across {limits}"
    if (following := _decision_after(night, place)) is None:
        night.said.emit(f"{done}. {_none_left(night)}")
    else:
        show(night, following)
        night.said.emit(f"{done}. Next: {night.events.describe(following)}")


def _settled_range(night: OpenNight) -> AhiRange | None:
    span = night.study.deciding_episodes.ahi_range
    return span if span is not None and span.settled else None


def _place(night: OpenNight) -> _Place:
    event = night.events.selected or Event(night.cursor.time, -1.0, "")
    return night.study.episodes.rank(event, guided=night.preferences.get(settings.GUIDED)), event


def _decision_after(night: OpenNight, place: _Place, *, backward: bool = False) -> Event | None:
    """Return the next open decision, of the type that the list shows, going round at the end.

    Guided review takes those of one rank through the whole night before it goes on to the next rank.
    """
    kind, episodes = night.events.listed_type, night.study.episodes
    everything = episodes.in_order(guided=night.preferences.get(settings.GUIDED))
    listed = [each for each in everything if kind in (None, each[1].type)]
    listed = listed or [(0, event) for event in night.study.to_review if event.type == kind] or everything
    if backward:
        order = [*listed, *(each for each in listed if each < place)][::-1]
    else:
        peers = [each for each in listed if each[0] == place[0] and each != place]
        order = [
            *(each for each in peers if each > place),
            *peers,
            *(e for e in listed if e > place),
            *listed,
        ]
    return order[0][1] if order else None
