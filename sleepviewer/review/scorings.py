"""A night's several scorings: beginning one, and which one a scorer is shown."""

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.recording import Recording
from sleepviewer.library.edits import Change, Edit, Kind
from sleepviewer.library.library import Library, Night, scorer_of, session_of
from sleepviewer.models.opinions import unused_name
from sleepviewer.review.night import Review

_LONGEST_NAME = 80


def open_scoring(library: Library, night: Night, name: str | None = None, *, blind: bool = False) -> Review:
    """Return the review of a night's main scoring, or of the one called ``name``, which is begun if new."""
    if name is not None:
        name = checked_name(name)
        if all(entry.name != name for entry in library.scorings(night.fingerprint)):
            scorer = scorer_of(library, night.fingerprint)
            changes = [Change(Kind.BLIND, 0, None, scorer)] if blind else []
            begun = Edit.remark(f"Begin the scoring {name}", scorer, changes)
            library.append_edits(night, [begun], scoring=name)
    review = Review(library, night, name)
    if blind and not review.blind:
        raise SleepViewerError(f"the scoring {review.name} was not begun blind; name a new one")
    return review


def checked_name(name: str) -> str:
    """Return a scoring's name without stray spaces, or raise `SleepViewerError`."""
    name = " ".join(name.encode(errors="replace").decode().replace("\0", " ").split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise SleepViewerError(f"a scoring needs a name of 1 to {_LONGEST_NAME} characters")
    return name


def unused_scoring_name(library: Library, night: Night, wanted: str) -> str:
    """Return a name for a further scoring, numbered if the night has one of that name."""
    taken = [entry.name for entry in library.scorings(night.fingerprint)]
    return unused_name(checked_name(wanted[: _LONGEST_NAME - 5] or "Second scorer"), taken)


def own_blind_scoring(library: Library, night: Night) -> str | None:
    """Return the name of the blind scoring that the night's scorer has yet to finish, if there is one."""
    entries, scorer = library.scorings(night.fingerprint), scorer_of(library, night.fingerprint)
    return next((entry.name for entry in entries if entry.hidden and entry.is_by(scorer)), None)


def scoring_to_show(
    library: Library, night: Night, name: str | None = None, *, blind: bool = False
) -> Review:
    """Return the scoring that the night's scorer asks for, or else their own unfinished one, or the main.

    ``blind`` without a name asks for their blind scoring, which is begun if need be.
    """
    scorer = scorer_of(library, night.fingerprint)
    if (own := own_blind_scoring(library, night)) is not None:
        if name not in (None, own):
            raise SleepViewerError(f"{scorer} is scoring this night blind, and must finish that first")
        return open_scoring(library, night, own)
    if name is None and blind:
        name = unused_scoring_name(library, night, scorer)
    elif name is None:
        begun = _unfinished(library, night)
        name = None if night.main in begun else next(iter(begun), None)
    return open_scoring(library, night, name, blind=blind)


def end_visit(library: Library, night: Night) -> None:
    """Give a night back to the library's scorer, unless its guest has a scoring to finish."""
    if night.fingerprint in (guests := session_of(library).guests) and not _unfinished(library, night):
        del guests[night.fingerprint]


def _unfinished(library: Library, night: Night) -> list[str]:
    entries, scorer = library.scorings(night.fingerprint), scorer_of(library, night.fingerprint)
    return [each.name for each in entries if each.is_by(scorer) and not each.state]


def make_main(review: Review, recording: Recording, name: str) -> None:
    """Make one of a night's scorings the main one, and give the worklist its figures."""
    review.library.set_main_scoring(review.night.fingerprint, name)
    main = Review(review.library, review.night, name)
    main.attach(recording, like=review)
    main.store_summary()
    review.refresh()
