"""The library's nights and a folder's, with what is left to do."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from sleepviewer.core.progress import Progress
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.sign_off import isolated
from sleepviewer.gui.common import prompts
from sleepviewer.gui.common.widgets import label, row
from sleepviewer.gui.common.wording import NOTHING, counted, length, tip
from sleepviewer.gui.dialogs.base import Dialog, DialogTask, TableView
from sleepviewer.gui.dialogs.companion import Companion
from sleepviewer.gui.dialogs.export import ExportChoice, ExportForm
from sleepviewer.gui.dialogs.index_cells import PROPOSALS_NOTE, ahi_cell, any_marked, odi_cell
from sleepviewer.gui.state.services import Services
from sleepviewer.library import settings
from sleepviewer.library.library import Night
from sleepviewer.library.worklist import Entry, search, without_names
from sleepviewer.review import worklist
from sleepviewer.review.worklist import NightResult

COLUMNS = (
    "Night",
    "Patient",
    "Recorded",
    "Study",
    "State",
    "Stages",
    "Events",
    "AHI",
    "ODI 3%",
    "Scorer",
    "Length",
    "Person",
    "Model",
)
"""Names are shown whole, so on a narrow screen the last of these are reached by scrolling."""
_ONLY_IF_FILLED = ("Patient", "Person", "Recorded", "Study", "Scorer", "Stages", "Events", "AHI", "ODI 3%")


class WorklistDialog(Companion):
    """Work on a selection runs in the background, beside the review."""

    def __init__(self, services: Services, folder: Path | None = None) -> None:
        super().__init__(services, "Worklist", (1500, 580))
        self._library = services.library
        remembered = services.preferences.get(settings.WORKLIST_FOLDER)
        self._folder = folder or (Path(remembered) if remembered and Path(remembered).is_dir() else None)
        self._entries: list[Entry] = []
        self._shown: list[Entry] = []
        self.listed: list[Entry] = []
        self._working = False
        self.search = QLineEdit(
            placeholderText="Search by patient, file, date, kind of study, scorer, state or model",
            clearButtonEnabled=True,
        )
        self.table = TableView(COLUMNS, wide=None, many=True)
        self.table.limit_widths(50 * self.fontMetrics().horizontalAdvance("0"))
        self.report = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.report.setFixedHeight(76)
        self.report.hide()
        self._count = label(tone="muted")
        self._count.setMinimumWidth(1)
        self._score = self.button("&Score", self.score)
        person = self.button("One &person…", self.mark_person)
        person.setToolTip("Mark these nights as one person's, so that retraining tests on others")
        self._for_known_nights = (
            self.button("Detect e&vents", self.detect),
            person,
            self.button("&Export…", self.ask_export),
            self.button("&Delete…", self.delete),
        )
        self._open = self.button("&Open", self.open_night, default=True)
        self._blind = self.button("Open &blind", partial(self.open_night, blind=True))
        self._blind.setToolTip("Score it yourself, with no automatic stages and no sight of other scorings")
        self._only = self.button("&Library only", lambda: self.set_folder(None))
        self.job = DialogTask(self, services.tasks, self._enable)
        self.job.stop_button.clicked.connect(self.reload)
        self.arrange(
            [
                row(self.search, self.button("Add a &folder…", self.choose_folder), self._only),
                self.table,
                self._count,
                self.job,
                self.report,
            ],
            [
                self.button("Select &all", self.table.selectAll),
                self._score,
                *self._for_known_nights,
                None,
                self.button("Close", self.reject),
                self._blind,
                self._open,
            ],
        )
        self.search.textChanged.connect(self._fill)
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.itemDoubleClicked.connect(lambda: self.attempt(self.open_night))
        services.night_changed.connect(self.reload)
        services.preference_changed.connect(self._follow_preference)
        self.reload()

    @property
    def working(self) -> bool:
        """Whether it is scoring, detecting or exporting."""
        return self._working and self.job.running

    @property
    def chosen(self) -> list[Entry]:
        """The selected nights."""
        return [self.listed[index] for index in self.table.chosen]

    def choose_folder(self) -> None:
        """Ask for a folder to list."""
        if folder := prompts.choose_folder(self, "List a folder of recordings", str(self._folder or "")):
            self.set_folder(folder)

    def set_folder(self, folder: Path | None) -> None:
        """List this folder's recordings beside the library's."""
        self._folder = folder
        self._services.preferences.set(settings.WORKLIST_FOLDER, str(folder or ""))
        self.reload()

    def reload(self) -> None:
        """List afresh, unless work is under way."""
        library, folder = self._library, self._folder
        if not self.job.running:
            self._working = False
            if self._services.current is not None:
                self._services.night.study_updates.flush()
            self._services.preferences.flush()
            self.job.start("Listing", partial(worklist.current_entries, library, folder), self._listed)

    def open_night(self, *, blind: bool = False) -> None:
        """Open the first of the selected nights in the window."""
        opener = self._services.opener
        for entry in self.chosen[:1]:
            if entry.night is not None:
                found = entry.path is not None and entry.path.exists()
                opener.reopen(replace(entry.night, path=entry.path) if found else entry.night, blind=blind)
            elif entry.path is not None:
                opener.open(entry.path, blind=blind)
            self.reject()

    def score(self) -> None:
        """Score the selection with the active model."""
        library, entries = self._library, self.chosen

        def work(progress: Progress) -> NightResult[Night]:
            return worklist.score_entries(
                library, entries, library.models.load(library.models.active), progress=progress
            )

        self._working = True
        self.job.start("Scoring", work, self._scored)

    def detect(self) -> None:
        """Propose the events of the selection, by the user's hypopnoea rule."""
        rules = self._services.preferences.get(settings.HYPOPNOEA_RULE)
        detect = partial(worklist.detect_in_entries, self._library, self.chosen, rules)
        self._working = True
        self.job.start("Detecting events", lambda progress: detect(progress=progress), self._detected)

    def mark_person(self) -> None:
        """Ask for a label, and mark the selected nights as that person's."""
        entries = [entry for entry in self.chosen if entry.night is not None]
        suggestions = [*(entry.person for entry in entries), *(entry.who for entry in entries)]
        question = (
            f"Whose are these {counted(len(entries), 'night')}? Any label will do; none takes the mark away:"
        )
        if (person := prompts.ask_text(self, question, next(filter(None, suggestions), ""))) is not None:
            self._library.set_person([entry.night.fingerprint for entry in entries if entry.night], person)
            self.reload()

    def ask_export(self) -> None:
        """Ask for the format and the folder, and export the selection."""
        dialog = Dialog(self, f"Export {counted(len(self.chosen), 'night')}", (470, 0))
        form = ExportForm(self._services.preferences)

        def go() -> None:
            if folder := prompts.choose_folder(
                dialog, "Export into", self._services.preferences.get(settings.EXPORT_FOLDER)
            ):
                self.export(form.take(), folder)
                dialog.accept()

        dialog.arrange(
            [form], [None, dialog.button("Cancel", dialog.reject), dialog.button("Export…", go, default=True)]
        )
        dialog.present()

    def export(self, choice: ExportChoice, folder: Path) -> None:
        """Write a file for each selected night."""
        library, entries = self._library, self.chosen

        def write(scoring: Scoring, path: Path, recording: Recording | None, night: Night) -> list[str]:
            comments = library.setting(settings.COMMENTS.of_scoring(night.main), night=night.fingerprint)
            return replace(choice, comments=comments).write(scoring, path, recording, night.synthetic)

        exporter = worklist.Exporter(choice.file_name, write, choice.needs_recording, choice.anonymise)
        self._working = True
        self.job.start(
            "Exporting",
            lambda progress: worklist.export_entries(library, entries, folder, exporter, progress=progress),
            lambda outcome: self._report(outcome, f"exported into {folder}"),
        )

    def delete(self) -> None:
        """Erase the selected nights from the library, once the user confirms."""
        nights = [entry.night for entry in self.chosen if entry.night is not None]
        what = (
            f"“{next(e.label for e in self.chosen if e.night)}”"
            if len(nights) == 1
            else counted(len(nights), "night")
        )
        edits = counted(sum(night.reviewed for night in nights), "reviewed epoch")
        detail = (
            f"This erases {edits} and the history for good, from the backups too. Recordings are not touched."
        )
        if prompts.confirm(self, "Delete", f"Delete {what} from the library?", detail):
            for night in nights:
                self._services.opener.delete(night)
            self.job.cancel()
            self.reload()

    def _scored(self, outcome: NightResult[Night]) -> None:
        services = self._services
        if services.review is not None and not services.scoring.running:
            stored = self._library.night(services.review.night.fingerprint).model
            if stored and stored != (services.review.evidence and services.review.evidence.model_name):
                services.scoring.start(stored)
        self._report(outcome, "scored")

    def _detected(self, outcome: NightResult[Night]) -> None:
        if self._services.review is not None:
            self._services.review.refresh()
        self._report(outcome, "searched for events")

    def _follow_preference(self, setting: object) -> None:
        if setting == settings.HIDE_PATIENT:
            self.report.hide()
            self._listed(self._entries)
        elif setting == settings.SCORER:
            self.reload()

    def _report(self, outcome: NightResult[Night] | NightResult[Path], deed: str) -> None:
        skipped = f" {len(outcome.skipped):,} skipped:" if outcome.skipped else ""
        done = f"{counted(len(outcome.done), 'night')} {deed}"
        self.report.setPlainText("\n".join([f"{done}.{skipped}", *outcome.skipped, *outcome.warnings]))
        self.report.show()
        self.tell(f"{done}; {len(outcome.skipped):,} skipped.")
        self.reload()

    def _listed(self, entries: list[Entry]) -> None:
        hidden = self._services.preferences.get(settings.HIDE_PATIENT)
        self._entries, self._shown = entries, without_names(entries) if hidden else entries
        self._fill()

    def _fill(self) -> None:
        chosen = {(entry.name, entry.path) for entry in self.chosen}
        hidden = self._services.preferences.get(settings.HIDE_PATIENT)
        entries = self._shown
        self.listed = search(entries, self.search.text())
        rows = [_cells(entry) for entry in self.listed]
        self.table.set_rows(rows)
        for column in map(COLUMNS.index, _ONLY_IF_FILLED):
            self.table.setColumnHidden(column, all(cells[column] in ("", NOTHING) for cells in rows))
        for entry, item in zip(self.listed, self.table.items, strict=True):
            item.setToolTip(0, "" if hidden else tip(str(entry.path or "")))
        self.table.choose_all(row for row, each in enumerate(self.listed) if (each.name, each.path) in chosen)
        if not self.table.chosen:
            self.table.choose(0)
        where = f"the library and {'a folder' if hidden else self._folder}" if self._folder else "the library"
        note = f".  {PROPOSALS_NOTE}" if any_marked(entry.indices for entry in self.listed) else ""
        self._count.setText(f"{len(self.listed):,} of {counted(len(entries), 'night')} in {where}{note}")
        self._enable()

    def _enable(self) -> None:
        chosen, idle = self.chosen, not self.job.running
        for opening in (self._open, self._blind):
            opening.setEnabled(len(chosen) == 1)
        self._only.setVisible(self._folder is not None)
        self._score.setEnabled(idle and bool(chosen))
        for each in self._for_known_nights:
            each.setEnabled(idle and any(entry.night for entry in chosen))


def _cells(entry: Entry) -> tuple[str, ...]:
    whose = (isolated(entry.title), isolated(entry.who), entry.recorded or NOTHING, entry.kind, entry.state)
    if (night := entry.night) is None:
        return *whose, NOTHING, NOTHING, NOTHING, NOTHING, "", NOTHING, "", ""
    progress = map(_share, (entry.share_reviewed, entry.share_of_events_reviewed))
    figures = (*progress, ahi_cell(entry.indices), odi_cell(entry.indices))
    return *whose, *figures, entry.scorers, length(night.epoch_count / 2), entry.person, night.model


def _share(share: float | None) -> str:
    """Rounded down, so that 100% leaves nothing to review."""
    return NOTHING if share is None else f"{int(100 * share + 1e-9)}%"
