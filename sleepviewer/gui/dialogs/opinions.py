"""The other stagers' results that vote on the open night."""

from PySide6.QtWidgets import QCheckBox, QComboBox

from sleepviewer.gui import dialogs
from sleepviewer.gui.common.widgets import label, row
from sleepviewer.gui.dialogs.base import Dialog, TableView
from sleepviewer.gui.state.services import Services
from sleepviewer.models.opinions import DEFAULT_TRUST, TRUST, Opinion
from sleepviewer.review.night import Review
from sleepviewer.review.stager_records import LEAST_COMPARED, StagerRecord, night_record

_ABOUT = (
    "An opinion is another stager's result for this night, such as a vendor's automatic scoring. It votes "
    "beside the model, yields to your corrections, and gains or loses weight with your answers. Guided "
    "review asks about the hardest epochs, so even a good stager disagrees with many of your answers. "
    f"After {LEAST_COMPARED} answers, a stager's record on all nights sets the trust in its new opinions."
)


class OpinionsDialog(Dialog):
    """Lists the opinions, and adds and removes them. Each change is an edit, which can be undone."""

    blocking = False

    def __init__(self, services: Services) -> None:
        super().__init__(services.top, "Opinions", (820, 380))
        self._services, self._review = services, services.night.review
        self._updates = services.night.study_updates
        self.table = TableView(
            ["Name", "Gives", "Epochs", "Agrees with your answers", "Weight", "Record on all nights"]
        )
        self.trust, trust_label = QComboBox(), label("&Trust in the selected opinion:")
        trust_label.setBuddy(self.trust)
        for key, level in TRUST.items():
            self.trust.addItem(level.title, key)
        self.with_model = QCheckBox("Let the &model vote too")
        self.remove_button = self.button("&Remove", self.remove)
        self.arrange(
            [label(_ABOUT, wrap=True), self.table, row(trust_label, self.trust, None), self.with_model],
            [self.button("&Add…", self._add), self.remove_button, None, self.button("Close", self.reject)],
        )
        self.with_model.clicked.connect(self._switch_model)
        self.trust.activated.connect(self._set_trust)
        self.table.itemSelectionChanged.connect(self._show_trust)
        services.night.edited.connect(self._show)
        services.night_changed.connect(self.reject)
        self._show()

    def remove(self) -> None:
        """Take the selected opinion out of the night."""
        for name in [self._review.opinions[index].name for index in self.table.chosen]:
            self._review.remove_opinion(name)

    def _add(self) -> None:
        dialogs.show("import", self._services, None, "opinion")

    def _set_trust(self) -> None:
        for name in [self._review.opinions[index].name for index in self.table.chosen]:
            self._review.set_trust(name, self.trust.currentData())
        self._show_trust()  # A finished night has not changed yet.

    def _show_trust(self) -> None:
        chosen = [each for index, each in enumerate(self._review.opinions) if index in self.table.chosen]
        self.trust.setEnabled(bool(chosen))
        self.trust.setCurrentIndex(self.trust.findData(chosen[0].trust or DEFAULT_TRUST) if chosen else -1)

    def _switch_model(self, on: bool) -> None:
        self._review.set_opinions_only(not on)
        self._show()  # A finished night has not changed yet.

    def _show(self) -> None:
        self._updates.flush()  # The record counts this night's answers once they are stored.
        review, current = self._review, next(iter(self.table.chosen), 0)
        rows = [_row(review, opinion) for opinion in review.opinions]
        self.table.set_rows(rows, current=min(current, len(rows) - 1))
        self._show_trust()
        self.remove_button.setEnabled(bool(rows))
        self.with_model.setEnabled(bool(rows) and review.evidence is not None)
        self.with_model.setChecked(review.evidence is not None and not review.opinions_only)


def _row(review: Review, opinion: Opinion) -> list[str]:
    given = opinion.hypnogram
    return [
        opinion.name,
        "stages" if given.probabilities is None else "probabilities",
        f"{given.scored.sum():,} of {len(given):,}",
        _agreement(night_record(opinion, review.state)),
        f"{review.state.opinion_weights[opinion.name]:.0%}",
        _record(review.stager_record(opinion.name)),
    ]


def _agreement(record: StagerRecord) -> str:
    return f"{record.agreeing:,} of {record.answers:,}" if record.answers else "no answers yet"


def _record(record: StagerRecord) -> str:
    lead = f"; {abs(record.lead):,} {'fewer' if record.lead < 0 else 'more'} than the model"
    return _agreement(record) + (lead if record.compared else "")
