"""Opening and leaving nights. Whatever fails, the review that was open stays as it was."""

from __future__ import annotations

import gc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from sleepviewer.core.errors import AmbiguousFileError, FileError, NoUsableSignalError, SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.core.recording import SIGNAL_TITLES, Recording, Role
from sleepviewer.core.roles import roles_for
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.mapping import headings_of
from sleepviewer.formats.recordings import RECORDING_FORMATS
from sleepviewer.gui import dialogs
from sleepviewer.gui.common import prompts
from sleepviewer.gui.common.notices import Offers
from sleepviewer.gui.common.wording import counted, sentence
from sleepviewer.gui.state.background_scoring import Refusal
from sleepviewer.gui.state.identity import IdentityChecks
from sleepviewer.gui.state.library_care import report_fault
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.gui.state.services import Services
from sleepviewer.library import settings
from sleepviewer.library.identity import read_night
from sleepviewer.library.library import Night, session_of
from sleepviewer.review.analysis import check_scorable
from sleepviewer.review.night import Review
from sleepviewer.review.scorings import end_visit, scoring_to_show

EXPORT_FIRST, DISCARD, STAY = "Export…", "Discard the edits", "Stay"
_RECENT = 8


class Opener:
    """Each way of opening returns whether the night is shown, or soon will be; if not, a notice says why."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._library = services.library
        self._previous: OpenNight | None = None
        self._identity = IdentityChecks(services)
        # A night's parts refer to each other, and Python would go for hours without looking for such cycles.
        self._collection = QTimer(services, singleShot=True, interval=1000)
        self._collection.timeout.connect(lambda: gc.collect())

    def recent(self) -> list[Night]:
        """Return the nights that were open last."""
        with suppress(FileError):
            return [night for night in self._library.nights() if night.opened][:_RECENT]
        return []

    def choose(self, *, blind: bool = False) -> None:
        """Ask for a file, and open it."""
        extensions = [
            case(e) for kind in RECORDING_FORMATS for e in kind.extensions for case in (str.lower, str.upper)
        ]
        kinds = prompts.file_filter("Recordings", extensions)
        folder = self._services.preferences.get(settings.OPEN_FOLDER)
        if (path := prompts.file_to_open(self._services.top, "Open a recording", kinds, folder)) is not None:
            self.open(path, blind=blind)

    def open(self, path: PathName, *, blind: bool = False) -> bool:
        """Open a file; if ``blind``, in the scorer's own blind scoring."""
        return self._read_and_show(partial(read_night, self._library, path), blind)

    def open_read(self, recording: Recording) -> bool:
        """Open a recording that has just been read."""
        return self._read_and_show(lambda: recording, False)

    def open_demo(self, *, blind: bool = False) -> bool:
        """Open the synthetic night."""
        from sleepviewer.demo.night import synthetic_night

        return self._read_and_show(lambda: synthetic_night()[0], blind)

    def reopen(self, night: Night, *, blind: bool = False) -> bool:
        """Open a night of the library; if its file has gone, offer to look for it or to do without."""
        if night.path is None and night.synthetic:
            return self.open_demo(blind=blind)
        if night.path is not None and night.path.exists():
            return self._read_and_show(partial(read_night, self._library, night.path, night=night), blind)
        offline = Recording(
            night.name,
            night.epoch_count * EPOCH_SECONDS,
            night.fingerprint,
            path=night.path,
            start=night.start,
            dated=night.dated,
            warnings=("The recording is not at hand, so only its review is shown.",),
        )
        text = f"{night.name} is not at {night.path or 'hand'}. Its review is kept for when it is found."
        offers: Offers = {
            "Find it…": partial(self.choose, blind=blind),
            **({} if blind else {"Open without signals": partial(self.show, offline, by_hand=True)}),
        }
        self._services.notices.post("opening", text, tone="warning", offers=offers)
        return False

    def show(self, recording: Recording, *, by_hand: bool = False) -> bool:
        """Show a recording, and score it unless it is scored already or is to be scored ``by_hand``."""
        return self._identified(recording, partial(self._show, by_hand=by_hand))

    def show_scoring(self, name: str, *, blind: bool = False, scorer: str = "") -> bool:
        """Show another scoring of the open night, begun if it is new. A ``scorer`` becomes its guest."""
        night, library = self._services.night, self._library
        if not self.may_leave():
            return False
        fingerprint, session = night.recording.fingerprint, session_of(library)
        guests = session.guests
        session.guests = guests | {fingerprint: scorer} if scorer else guests
        try:
            review = scoring_to_show(library, library.night(fingerprint), name, blind=blind)
        except SleepViewerError:
            session.guests = guests
            raise
        self._present(night.recording, review)
        return True

    def close_night(self) -> bool:
        """Go back to the welcome screen."""
        if leaving := self.may_leave():
            self._switch(None)
        return leaving

    def delete(self, night: Night) -> None:
        """Erase a night from the library, closing it first if it is open."""
        if self._services.review is not None and self._services.review.night.fingerprint == night.fingerprint:
            self._switch(None)
        self._drop_previous()
        self._services.preferences.forget(night.fingerprint)
        self._library.delete_night(night.fingerprint)
        if self._services.current is None:
            self._services.show_night(None)

    def may_leave(self) -> bool:
        """Return whether the open night can be left; if edits would be lost, the user decides."""
        services, review = self._services, self._services.review
        if review is None:
            return True
        services.typing_finished.emit()
        review.refresh()
        if review.unsaved:
            text, detail = f"{counted(review.unsaved, 'edit')} could not be saved.", f"{review.save_problem}."
        elif self._library.temporary and review.undoable is not None:
            text, detail = "This review is not saved.", "You are working without the library."
        else:
            return True
        answer = prompts.ask(
            services.top, text, f"{detail} Export the night to keep them.", [EXPORT_FIRST, DISCARD, STAY]
        )
        return bool(dialogs.build("export", services).exec()) if answer == EXPORT_FIRST else answer == DISCARD

    def _read_and_show(self, read: Callable[[], Recording], blind: bool) -> bool:
        QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            recording = read()
        except FileError as error:
            self._refuse_file(error)
            return False
        finally:
            QGuiApplication.restoreOverrideCursor()
        if recording.path is not None:
            self._services.preferences.set(settings.OPEN_FOLDER, str(recording.path.parent))
        return self._identified(
            recording, lambda known: self._show(self._library.with_remembered_roles(known), blind=blind)
        )

    def _identified(self, recording: Recording, then: Callable[[Recording], bool]) -> bool:
        try:
            return self._identity.identify(recording, then)
        except FileError as error:
            self._services.notices.post("opening", sentence(error), tone="danger")
            return False

    def _show(self, recording: Recording, *, by_hand: bool = False, blind: bool = False) -> bool:
        services, library = self._services, self._library
        # A night with an EEG stays open whatever our model makes of it, since another stager can score it.
        stays = bool(recording.epoch_count and recording.channels_for(Role.EEG))
        try:
            known = library.find_night(recording.fingerprint)
            begun = known is not None and bool(
                known.model
                or library.has_edits(known.fingerprint)
                or len(library.scorings(known.fingerprint)) > 1
                or library.edits(known.fingerprint)
            )
            if not (begun or by_hand or stays or blind):
                self._check(recording)
            if not self.may_leave():
                return False
            end_visit(library, night := self._registered(recording, known))
            review = scoring_to_show(library, night, blind=blind)
        except NoUsableSignalError as error:
            self._refuse(recording, error)
            return False
        except SleepViewerError as error:
            report_fault(services, "opening", error)
            return False
        refused = None if stays else partial(self._take_back, known is None)
        self._present(recording, review, by_hand=by_hand, refused=refused)
        return True

    def _present(
        self, recording: Recording, review: Review, *, by_hand: bool = False, refused: Refusal | None = None
    ) -> None:
        services = self._services
        self._switch(OpenNight(recording, review, services.preferences, services.tasks))
        if (not review.analysed or review.features is None) and not (by_hand or review.blind):
            services.scoring.start(refused=refused)
        if (entry := review.entry).scorer and not entry.is_by(review.scorer) and not review.finished:
            text = (
                f"This scoring is by {entry.scorer}, and you are {review.scorer}. Your keys would change it."
            )
            offers = {"Begin my own…": partial(services.run, "new scoring")}
            services.notices.post("whose", text, tone="warning", offers=offers)

    def _show_for_opinion(self, recording: Recording) -> None:
        def show(identified: Recording) -> bool:
            if shown := self._show(identified, by_hand=True):
                dialogs.show("import", self._services, None, "opinion")
            return shown

        self._identified(recording, show)

    def _registered(self, recording: Recording, known: Night | None) -> Night:
        """A night that is in the library already opens even when that can't be written."""
        try:
            return self._library.add_night(recording)
        except FileError:
            if known is None:
                raise
            return known

    def _check(self, recording: Recording) -> None:
        """With no review to disturb, a likely file is shown at once and judged by the scoring."""
        likely = recording.epoch_count and recording.channels_for(*roles_for("ecg", "eog", "resp"))
        if likely and self._services.current is None:
            return
        models = self._library.models
        try:
            model = models.load(models.active)
        except FileError:
            return  # The night still opens, and the scoring says what is wrong with the model.
        check_scorable(recording, model)

    def _switch(self, night: OpenNight | None) -> None:
        self._drop_previous()
        self._previous = self._services.current
        self._services.show_night(night)
        self._identity.follow(night)
        if night is None or night.review.history:  # Only a night that is new may yet be refused.
            self._drop_previous()

    def _drop_previous(self) -> None:
        if self._previous is not None:
            self._previous.deleteLater()
            if not self._collection.isActive():
                self._collection.start()
        self._previous = None

    def _take_back(self, was_new: bool, error: NoUsableSignalError) -> bool:
        """Put back the night that was open before, unless work on this one has begun."""
        services, night = self._services, self._services.night
        services.typing_finished.emit()
        if night.review.history or night.references or QApplication.activeModalWidget():
            return False
        previous, self._previous = self._previous, None
        self._switch(previous)
        if was_new:
            with suppress(FileError):
                self.delete(night.review.night)
        if previous is not None and not previous.review.analysed:
            services.scoring.start()
        self._refuse(night.recording, error)
        return True

    def _refuse(self, recording: Recording, error: NoUsableSignalError) -> None:
        offers: dict[str, Callable[[], object]] = {}
        if recording.epoch_count and recording.channels:
            offers["Assign channel roles…"] = lambda: dialogs.show("roles", self._services, recording)
        if recording.epoch_count:
            offers["Open it to score by hand"] = partial(self.show, recording, by_hand=True)
            offers["Open it and add an opinion…"] = partial(self._show_for_opinion, recording)
        elif recording.duration > 0 and recording.channels:
            gaps = (*recording.gaps, (recording.duration, EPOCH_SECONDS))
            padded = replace(recording, duration=EPOCH_SECONDS, gaps=gaps)
            offers["Show it anyway"] = partial(self.show, padded, by_hand=True)
        if not recording.channels_for(*roles_for(*SIGNAL_TITLES)) and self._may_be_scoring(recording.path):
            offers["Import it as a scoring"] = lambda: dialogs.show("import", self._services, recording.path)
        self._services.notices.post("opening", sentence(error), tone="danger", offers=offers)

    def _refuse_file(self, error: FileError) -> None:
        path, text = Path(error.path), sentence(error)
        offers: dict[str, Callable[[], object]] = {}
        if isinstance(error, AmbiguousFileError):
            text = sentence(FileError(path, error.doubt))
            offers["Choose…"] = lambda: dialogs.show("reading", self._services, path)
        elif headings_of(path):
            offers["Say what its columns are…"] = lambda: dialogs.show("reading", self._services, path)
        if self._may_be_scoring(path):
            offers["Import it as a scoring"] = lambda: dialogs.show("import", self._services, path)
        self._services.notices.post("opening", text, tone="danger", offers=offers)

    def _may_be_scoring(self, path: Path | None) -> bool:
        from sleepviewer.formats.scorings import SCORING_EXTENSIONS

        return bool(
            self._services.current and path and path.is_file() and path.suffix.lower() in SCORING_EXTENSIONS
        )
