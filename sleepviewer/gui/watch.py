"""Keeping watch on the open night: that it is saved and backed up, and that its warnings are seen."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from sleepviewer.gui.wording import counted, sentence

if TYPE_CHECKING:
    from sleepviewer.gui.window import MainWindow

_REFRESH_MILLISECONDS = 2_000
_BACKUP_MILLISECONDS = 5 * 60_000
_APNOEA_MODEL = "apnoea"
_WARNINGS_AT_FIRST = 3


class Watch(QObject):
    """Turns the state of the review into the status bar and the notices."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._warnings: tuple[str, ...] = ()
        for milliseconds, job in (
            (_REFRESH_MILLISECONDS, self.refresh),
            (_BACKUP_MILLISECONDS, self.back_up),
        ):
            timer = QTimer(self)
            timer.timeout.connect(job)
            timer.start(milliseconds)
        window.status.cautions.clicked.connect(self.show_warnings)
        if window.library.temporary:
            text = "Nothing is being saved: the library could not be opened. Export what you want to keep."
            window.notices.post("library", text, tone="danger", standing=True)

    def stop(self) -> None:
        """End the timers."""
        for timer in self.findChildren(QTimer):
            timer.stop()

    def refresh(self) -> None:
        """Try unsaved edits again, and take in another window's."""
        if self._window.review is not None and self._window.review.refresh():
            self._window.status.say("Edits from another window were taken in")

    def back_up(self) -> None:
        """Add to the library's backups, in the background."""
        library, notices = self._window.library, self._window.notices
        self._window.tasks.start(
            lambda _: library.back_up(),
            lambda _: notices.clear("backup"),
            failed=lambda error: notices.post(
                "backup", f"No backup was made. {sentence(error)}", tone="warning"
            ),
        )

    def show_night(self) -> None:
        """Start afresh on another night."""
        self._warnings = ()
        self._window.notices.clear("opening", "scoring", "warnings", "apnoea", "problem", "import")
        self.show_review()

    def show_review(self) -> None:
        """Follow an edit."""
        window, night = self._window, self._window.current
        window.status.show_review(window.review)
        problem = ""
        if night is not None and night.review.unsaved:
            edits, cause = counted(night.review.unsaved, "edit"), night.review.save_problem
            problem = f"{edits} not saved: {cause}. They are held, and tried again every few seconds."
        offers = {"Export…": partial(window.run, "export")}
        window.notices.post("saving", problem, tone="danger", offers=offers, standing=True)
        warnings = tuple(dict.fromkeys((*night.review.warnings, *night.recording.warnings))) if night else ()
        window.status.show_cautions(len(warnings))
        if warnings != self._warnings:
            self._warnings = warnings
            self._post_warnings(_WARNINGS_AT_FIRST)

    def show_warnings(self) -> None:
        """Show all the night's warnings."""
        self._post_warnings(len(self._warnings))
        if not self._warnings:
            self._window.status.say("This night has no warnings")

    def suggest_model(self) -> None:
        """Offer the model for apnoea patients, if the night looks like theirs."""
        window, night = self._window, self._window.night
        hint, evidence = night.insights.apnoea, night.review.evidence
        window.notices.clear("apnoea")
        if hint and hint.suggests_apnoea_model and evidence and evidence.model_name == "general":
            text = (
                f"The heartbeats hint at apnoea in {hint.likely.sum():,} epochs. "
                f"The model “{_APNOEA_MODEL}” was learnt from such nights, and may fit better."
            )
            window.notices.post(
                "apnoea", text, offers={"Score with it": partial(window.scorer.start, _APNOEA_MODEL)}
            )

    def _post_warnings(self, most: int) -> None:
        more = len(self._warnings) - most
        offers = {f"{more} more": self.show_warnings} if more > 0 else {}
        self._window.notices.post("warnings", "  ".join(self._warnings[:most]), tone="warning", offers=offers)
