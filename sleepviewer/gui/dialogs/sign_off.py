"""Finishing and approving a scoring, each after a look at what is still open."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFormLayout, QLineEdit, QPlainTextEdit

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.gui.common.widgets import label
from sleepviewer.gui.dialogs.base import Dialog
from sleepviewer.gui.state.services import Services
from sleepviewer.library import settings
from sleepviewer.library.library import session_of
from sleepviewer.review.finishing import open_points


class _SigningDialog(Dialog):
    """What is open, and the name to sign with."""

    def __init__(self, services: Services, deed: str, name: str) -> None:
        super().__init__(services.top, f"{deed} the study", (600, 0))
        self._services, self._review = services, services.night.review
        self.points = open_points(self._review)
        self.name, self.form = QLineEdit(name), QFormLayout()
        self.form.addRow("Your &name", self.name)
        listed = label("\n".join(f"•  {point}" for point in self.points), tone="warning", wrap=True)
        signed = " ".join(self._review.sign_off.lines) if self._review.finished else ""
        self.arrange(
            [
                label(
                    f"{signed}\n\n{'Still open:' if self.points else 'Nothing is open.'}".strip(), wrap=True
                ),
                listed,
                self.form,
            ],
            [None, self.button("Cancel", self.reject), self.button(f"&{deed}", self.sign, default=True)],
        )
        listed.setVisible(bool(self.points))
        QShortcut(QKeySequence("Ctrl+Return"), self, lambda: self.attempt(self.sign))

    def sign(self) -> None:
        """Sign with the name that was typed, and close."""
        if not (name := self.name.text().strip()):
            raise SleepViewerError("a signature needs a name")
        self._sign(name)
        self.accept()

    def _sign(self, name: str) -> None:
        raise NotImplementedError


class FinishDialog(_SigningDialog):
    """The comments are written here, since they too are fixed by finishing."""

    def __init__(self, services: Services) -> None:
        super().__init__(services, "Finish", services.night.review.scorer)
        self.comments = QPlainTextEdit(self._review.comments, tabChangesFocus=True)
        self.comments.setPlaceholderText("For the report. Changing them later is an amendment.")
        self.comments.setFixedHeight(80)
        self.reason = QLineEdit(placeholderText="It was finished before, so this is an amendment")
        self.form.addRow("&Comments", self.comments)
        self.form.addRow("&Reason", self.reason)
        self.form.setRowVisible(self.reason, self._review.needs_reason)
        self.setTabOrder(self.name, self.comments)
        self.setTabOrder(self.comments, self.reason)
        if self._review.needs_reason:
            self.reason.setFocus()

    def _sign(self, name: str) -> None:
        review = self._review
        has_name = self._services.preferences.get(settings.SCORER) or review.scorer != review.library.scorer
        if name != review.scorer and has_name:  # Who signs in another's place does so for this night alone.
            review.scorer = session_of(review.library).guests[review.night.fingerprint] = name
        elif name != review.scorer:
            self._services.set_preference(settings.SCORER, name)
        review.set_comments(self.comments.toPlainText())
        if review.needs_reason and not self.reason.text().strip():
            self.form.setRowVisible(self.reason, True)
            self.reason.setFocus()
            raise SleepViewerError("an amendment needs a reason")
        review.set_finished(reason=self.reason.text())
        self._services.say("Finished. Its stages and numbers now stay as they are")


class ApproveDialog(_SigningDialog):
    """Whoever approves is seldom the scorer, so the name is asked for and the scorer's stays."""

    def __init__(self, services: Services) -> None:
        if not services.night.review.finished:
            raise SleepViewerError("only a finished scoring can be approved; finish it with Ctrl+Enter")
        super().__init__(services, "Approve", "")

    def _sign(self, name: str) -> None:
        self._review.approve(name)
