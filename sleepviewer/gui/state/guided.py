"""Guided review in the window: going to the next stop, skipping it, and going back."""

from sleepviewer.gui.common.preferences import Preferences
from sleepviewer.gui.common.wording import epochs_named, stage_title
from sleepviewer.gui.state.cursor import Goal
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings


def target(preferences: Preferences) -> float | None:
    """Return the agreement, as a share of the epochs, at which the technician means to stop, if any."""
    return preferences.get(settings.TARGET_AGREEMENT) or None


def is_guided(night: OpenNight) -> bool:
    """Return whether guided review is on, and the night has automatic stages to guide it."""
    return night.preferences.get(settings.GUIDED) and night.review.state.evidence is not None


def begin_guided(night: OpenNight) -> None:
    """With guided review on, go to the first epoch to review, unless the user has begun elsewhere."""
    untouched = night.cursor.selection == range(1) and not night.review.hypnogram.reviewed.any()
    if untouched and night.kind.reviews_stages and night.preferences.get(settings.GUIDED):
        night.cursor.awaited = Goal.STOP
        follow_scoring(night)


def ask_for_stop(night: OpenNight, *, scoring: bool = False) -> None:
    """Go to the pass's next stop, and `follow_scoring` from then on. ``scoring`` says that one is running."""
    if scoring and night.review.state.evidence is None:
        night.said.emit("The first epoch to review follows as soon as the night is scored")
    else:
        next_to_review(night)
    night.cursor.awaited = Goal.STOP


def follow_scoring(night: OpenNight) -> None:
    """New votes bring another stop. Go there, unless the technician has answered or moved since asking."""
    if night.cursor.awaited is Goal.STOP and night.review.state.evidence is not None:
        ask_for_stop(night)


def next_to_review(night: OpenNight) -> None:
    """Go to the pass's next stop. Looking around does not move the pass, so this also returns to it."""
    if not (stops := night.review.stops()):
        night.said.emit("Every epoch is reviewed")
        return
    stop = stops[0]
    if stop.position == 1 and stop.pass_number > 1 and stop.epoch < night.cursor.epoch:
        night.said.emit(f"Pass {stop.pass_number} starts, earlier in the night")
    night.events.select(None)  # Or Enter would accept a proposal on this page, and not confirm the stage.
    night.cursor.go_to(stop.epoch)


def likely_next(night: OpenNight) -> list[int]:
    """Return the next two stops of guided review, to read them ahead: an answer may settle the first."""
    stops = night.review.stops() if is_guided(night) else []
    return [stop.epoch for stop in stops[:3] if stop.epoch != night.cursor.epoch][:2]


def skip(night: OpenNight) -> None:
    """Pass over the epoch that guided review asks for, or return to that epoch if another is on show."""
    if (epoch := night.review.next_to_review()) is not None and epoch in night.cursor.selection:
        night.review.skip(epoch)
        night.said.emit(f"Epoch {epoch + 1} skipped")
    next_to_review(night)


def ask_doubted_again(night: OpenNight) -> None:
    """Give the epochs that seem to have been confirmed without looking back to the model, as one edit."""
    night.review.unlock(night.review.doubted)
    if is_guided(night):
        next_to_review(night)


def back_to_last_answer(night: OpenNight) -> None:
    """Go to the epoch that was answered last; from an answered one, to the one answered before it."""
    answered, here = night.review.answered, night.cursor.epoch
    earlier = answered[: answered.index(here)] if here in answered else answered
    if not earlier:
        night.said.emit("There is no earlier answer")
        return
    night.cursor.go_to(earlier[-1])
    stage = stage_title(night.review.hypnogram.stages[earlier[-1]])
    night.said.emit(f"{epochs_named(night.cursor.selection)}: answered {stage}. Space returns to the pass")
