"""A night's scorings: opening one, beginning another, and choosing the main one."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit

from sleepviewer.gui.common.widgets import label
from sleepviewer.gui.common.wording import NOTHING
from sleepviewer.gui.dialogs.base import Dialog, TableView
from sleepviewer.gui.state.services import Services
from sleepviewer.review.scorings import checked_name, make_main, own_blind_scoring, unused_scoring_name


class ScoringsDialog(Dialog):
    """A scorer who has an unfinished blind scoring can open no other."""

    def __init__(self, services: Services) -> None:
        super().__init__(services.top, "Scorings of this night", (680, 320))
        self._services, self._review = services, services.night.review
        self.table = TableView(("Scoring", "Scored by", "State", "Epochs reviewed"))
        self._note = label(tone="muted", wrap=True)
        self._main = self.button("Make it the &main one", self.make_main)
        self.arrange(
            [self.table, self._note],
            [
                self.button("&New…", self.begin),
                self._main,
                self.button("Change the &scorer…", self.change_scorer),
                None,
                self.button("Close", self.reject),
                self.button("&Open", self.open_scoring, default=True),
            ],
        )
        self.table.itemDoubleClicked.connect(lambda: self.attempt(self.open_scoring))
        self._fill()

    def begin(self) -> None:
        """Ask for the details of a further scoring."""
        self.accept()
        NewScoringDialog(self._services).present()

    def change_scorer(self) -> None:
        """Ask who is at the keyboard."""
        self._services.run("scorer")
        self._fill()

    def open_scoring(self) -> None:
        """Show the selected scoring in the window."""
        for index in self.table.chosen:
            name = self._entries[index].name
            if name == self._review.name or self._services.opener.show_scoring(name):
                self.accept()

    def make_main(self) -> None:
        """Have the worklist, exports and retraining use the selected scoring."""
        review = self._review
        for index in self.table.chosen:
            make_main(review, self._services.night.recording, self._entries[index].name)
        self._fill()

    def _fill(self) -> None:
        library, night = self._review.library, self._review.night
        self._entries, main = library.scorings(night.fingerprint), library.night(night.fingerprint).main
        reviews_stages = self._services.night.kind.reviews_stages
        rows = [
            (
                f"{entry.name} (main)" if entry.name == main else entry.name,
                entry.scorer,
                entry.state or ("blind, not finished" if entry.hidden else "not finished"),
                f"{entry.reviewed:,} of {night.epoch_count:,}"
                if entry.reviewed or reviews_stages
                else NOTHING,
            )
            for entry in self._entries
        ]
        self.table.set_rows(rows, current=[entry.name for entry in self._entries].index(self._review.name))
        blind, scorer = own_blind_scoring(library, night), self._review.scorer
        self._main.setEnabled(blind is None)
        self._note.setText(
            f"{scorer} is scoring blind, and sees the others once that is finished."
            if blind
            else f"{scorer} is scoring. The worklist, exports and retraining use the main scoring."
        )


class NewScoringDialog(Dialog):
    """The scoring is named after its scorer, whose name then holds for this night alone."""

    def __init__(self, services: Services) -> None:
        super().__init__(services.top, "New scoring", (460, 0))
        self._services = services
        self.scorer = QLineEdit(services.night.review.scorer)
        self.scorer.selectAll()
        self.blind = QCheckBox("&Blind: no automatic stages, no proposals, and no sight of the others")
        self.blind.setChecked(True)
        form = QFormLayout()
        form.addRow("&Scorer's name", self.scorer)
        note = label(f"Other nights keep the name “{services.library.scorer}”.", tone="muted", wrap=True)
        form.addRow("", note)
        self.arrange(
            [form, self.blind],
            [None, self.button("Cancel", self.reject), self.button("Be&gin", self.begin, default=True)],
        )

    def begin(self) -> None:
        """Begin it, and show it in the window."""
        services, scorer = self._services, checked_name(self.scorer.text())
        name = unused_scoring_name(services.library, services.night.review.night, scorer)
        if services.opener.show_scoring(name, blind=self.blind.isChecked(), scorer=scorer):
            self.accept()
