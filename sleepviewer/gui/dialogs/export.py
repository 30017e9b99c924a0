"""Writing the night out, in any format or as the PDF report."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QSize, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings import WRITERS, write_scoring
from sleepviewer.gui.common import prompts
from sleepviewer.gui.common.preferences import Preferences
from sleepviewer.gui.common.tasks import Task
from sleepviewer.gui.common.widgets import column, label, row
from sleepviewer.gui.common.wording import counted
from sleepviewer.gui.dialogs.base import Dialog, DialogTask
from sleepviewer.gui.dialogs.report_parts import PAGE_WIDTH, ExamplesField, LogoField, PagesPreview
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.gui.state.services import Services
from sleepviewer.gui.state.signing import keep_comments
from sleepviewer.library import settings
from sleepviewer.report.options import PAPERS, Example
from sleepviewer.review.steps import last_edit

REPORT = "pdf"
_TITLES = {
    **{key: f"{w.title} ({w.extension})" for key, w in WRITERS.items()},
    REPORT: "Report (.pdf)",
}
_EXCEL_HINT = "Excel garbles the accents in a plain CSV. For Excel, choose the workbook or the CSV for Excel."
_AMENDS = "The night is finished, so a change to its comments is an amendment."
_FORM_WIDTH, _TYPING_MILLISECONDS = 468, 500
_CLASSES = {
    5: "Five: W, N1, N2, N3, REM",
    4: "Four: W, Light, N3, REM",
    3: "Three: W, NREM, REM",
    2: "Two: W, Sleep",
}


@dataclass(frozen=True)
class ExportChoice:
    """A key of ``WRITERS``, or `REPORT`, with its options. Those from ``paper`` on are the report's."""

    format: str = "csv"
    classes: int = 5
    anonymise: bool = False
    paper: str = "A4"
    laboratory: str = ""
    comments: str = ""
    logo: bytes = field(default=b"", repr=False)
    examples: Callable[[], list[Example]] = list

    @property
    def needs_recording(self) -> bool:
        """Whether the signals are written too."""
        return self.format != REPORT and WRITERS[self.format].needs_recording

    def file_name(self, stem: str, source: Path | None) -> str:
        """Return a name for the file, which is never that of the recording."""
        if self.format == REPORT:
            return f"{stem}_report.pdf"
        if self.needs_recording:
            return f"{stem}_scored{'.bdf' if source and source.suffix.lower() == '.bdf' else '.edf'}"
        ending = {"bids": "_events", "mne": "-annot"}.get(self.format, "_scoring")
        return f"{stem}{ending}{WRITERS[self.format].extension}"

    def write(self, scoring: Scoring, path: Path, recording: Recording | None, synthetic: bool) -> list[str]:
        """Write the file, and return sentences for the user, such as the name of a backup."""
        if self.format != REPORT:
            return write_scoring(
                scoring,
                path,
                format=self.format,
                classes=self.classes,
                recording=recording,
                anonymise=self.anonymise,
                origin=recording.fingerprint if recording else None,
            )
        from sleepviewer.report.night import write_report

        return write_report(self._merged(scoring), path, recording=recording, **self._options(synthetic))

    def preview(self, scoring: Scoring, synthetic: bool, width: int) -> list[bytes]:
        """Return the pages of the report that `write` would write, as PNGs of this ``width``."""
        from sleepviewer.report.night import draw_pages, pictures_of

        return pictures_of(draw_pages(self._merged(scoring), **self._options(synthetic)), width)

    def _merged(self, scoring: Scoring) -> Scoring:
        return replace(scoring, hypnogram=scoring.hypnogram.merged(self.classes))

    def _options(self, synthetic: bool) -> dict[str, Any]:
        names = ("paper", "laboratory", "comments", "anonymise", "logo")
        return {name: getattr(self, name) for name in names} | {
            "synthetic": synthetic,
            "examples": self.examples(),
        }


class ExportForm(QFormLayout):
    """The fields of an `ExportChoice`, as they were last set.

    Comments and pages of traces belong to one night, so they are offered only given that ``night``.
    """

    changed = Signal()

    def __init__(self, preferences: Preferences, night: OpenNight | None = None) -> None:
        super().__init__()
        self._preferences, self._night = preferences, night
        last, report = preferences.get(settings.EXPORT), preferences.get(settings.REPORT)
        self.format, self.classes = QComboBox(maxVisibleItems=len(_TITLES)), QComboBox()
        self.format.addItems(list(_TITLES.values()))
        self.classes.addItems(list(_CLASSES.values()))
        self.classes.setCurrentText(_CLASSES.get(last.get("classes", 5), ""))
        self.anonymise = QCheckBox("&Anonymise: leave out the patient, date, names and notes")
        self.anonymise.setChecked(last.get("anonymise", False))
        self.paper, self.laboratory = QComboBox(), QLineEdit(report.get("laboratory", ""), maxLength=120)
        self.paper.addItems(list(PAPERS))
        uses_letter = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
        self.paper.setCurrentText(report.get("paper", "Letter" if uses_letter else "A4"))
        self.comments = QPlainTextEdit(night.review.comments if night else "")
        self.comments.setTabChangesFocus(True)
        self.comments.setFixedHeight(90)
        self.logo, self.examples = LogoField(preferences), ExamplesField(night) if night else None
        self.addRow("&Format", self.format)
        self.addRow("&Stages", self.classes)
        self.addRow("", self.anonymise)
        self.addRow("&Paper", self.paper)
        self.addRow("&Laboratory", self.laboratory)
        self.addRow("Logo", self.logo)
        if self.examples is not None:
            self.addRow("&Traces", self.examples)
            self.examples.numbers.textChanged.connect(self.changed)
        self.addRow("&Comments", self.comments)
        for box in (self.format, self.classes, self.paper):
            box.currentIndexChanged.connect(self.changed)
        for signal in (
            self.anonymise.toggled,
            self.laboratory.textChanged,
            self.comments.textChanged,
            self.logo.changed,
        ):
            signal.connect(self.changed)
        self.format.currentIndexChanged.connect(self._show_fields)
        self.anonymise.toggled.connect(self._show_fields)
        self.choose(last.get("format", "csv"))
        self._show_fields()

    @property
    def key(self) -> str:
        """The key of the selected format."""
        return list(_TITLES)[self.format.currentIndex()]

    def choose(self, format: str) -> None:
        """Select a format by its key."""
        self.format.setCurrentText(_TITLES.get(format, ""))

    def take(self) -> ExportChoice:
        """Return the choice, and remember it."""
        classes, anonymise = list(_CLASSES)[self.classes.currentIndex()], self.anonymise.isChecked()
        if self.key != REPORT:  # The report has a command of its own, so it never becomes the usual format.
            self._preferences.set(
                settings.EXPORT, {"format": self.key, "classes": classes, "anonymise": anonymise}
            )
            return ExportChoice(self.key, classes, anonymise)
        paper, laboratory = self.paper.currentText(), self.laboratory.text().strip()
        self._preferences.set(settings.REPORT, {"paper": paper, "laboratory": laboratory})
        comments = "" if anonymise else self.comments.toPlainText().strip()
        examples = self.examples.take() if self.examples else list
        return ExportChoice(REPORT, classes, anonymise, paper, laboratory, comments, self.logo.logo, examples)

    def _show_fields(self) -> None:
        for part in filter(None, (self.paper, self.laboratory, self.logo, self.examples)):
            self.setRowVisible(part, self.key == REPORT)
        self.setRowVisible(self.comments, self.key == REPORT and bool(self._night))
        self.comments.setEnabled(not self.anonymise.isChecked())


class ExportDialog(Dialog):
    """It is accepted once the file is written. A report is shown as it will be printed."""

    _told_of_loss = False

    def __init__(self, services: Services) -> None:
        super().__init__(services.top, "Export", (500, 0))
        self._services, self._night = services, services.night
        self.form = ExportForm(services.preferences, self._night)
        self.preview, self._drawing = PagesPreview(), Task()
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_MILLISECONDS)
        self._pause.timeout.connect(self._draw)
        self._go = self.button("Export…", self.export, default=True)
        self._job: DialogTask = DialogTask(
            self, services.tasks, lambda: self._go.setEnabled(not self._job.running)
        )
        self._job.stop_button.hide()
        review = self._night.review
        texts = [review.night.name, *review.notes.values(), *(event.name for event in review.events.values())]
        self._has_accents = not "".join([*texts, *{edit.scorer for edit in review.history}]).isascii()
        self._hint, fields = label(tone="muted", wrap=True), QWidget(minimumWidth=_FORM_WIDTH)
        column(
            self.form, label(self._about(), tone="muted", wrap=True), self._hint, self._job, None, on=fields
        )
        both = row(self.preview, fields, spacing=16)
        both.setStretch(0, 1)
        self.arrange([both], [None, self.button("Cancel", self.reject), self._go])
        self.form.format.currentIndexChanged.connect(self._show_format)
        self.form.changed.connect(self._follow_form)
        self._show_format()
        self.form.format.setFocus()

    def done(self, result: int) -> None:
        """Keep a draft's comments even if nothing is written; stay open if they can't be stored."""
        if not self._night.review.finished:
            self.attempt(self._keep_comments)
            if self.problem.isVisible() and not self._told_of_loss:
                self._told_of_loss = True
                self.complain(f"{self.problem.text()} The comments are not saved; closing again loses them.")
                return
        self._pause.stop()
        self._drawing.cancel()
        super().done(result)

    def export(self) -> None:
        """Ask where, and write in the background."""
        choice, recording, preferences = self.form.take(), self._night.recording, self._services.preferences
        folder = Path(
            preferences.get(settings.EXPORT_FOLDER)
            or (recording.path.parent if recording.path else Path.home())
        )
        stem = "night" if choice.anonymise else Path(recording.name).stem
        path = prompts.file_to_save(self, self.windowTitle(), folder / choice.file_name(stem, recording.path))
        if path is not None:
            if choice.format == REPORT:
                self._keep_comments()
            scoring = self._night.review.scoring()
            self._job.start(
                "Writing",
                lambda _: choice.write(scoring, path, recording, recording.synthetic),
                lambda messages: self._written(choice, path, messages),
            )

    def _about(self) -> str:
        night, sentences = self._night, []
        if night.kind.reviews_stages:
            hypnogram = night.review.hypnogram
            sentences.append(f"{hypnogram.reviewed.sum():,} of {len(hypnogram):,} epochs are reviewed.")
            if unscored := int((~hypnogram.scored).sum()):
                waiting = " yet: it is being scored" if self._services.scoring.running else ""
                sentences.append(f"{unscored:,} have no stage{waiting}.")
        if night.events.proposals:
            sentences.append(
                "Events that nobody has reviewed will be marked as proposed;"
                f" the indices count {len(night.study.to_review):,} of them."
            )
        if left_out := len(night.review.event_review.remarks):
            sentences.append(
                f"The recording's own {counted(left_out, 'event')} will be left out, unless you first choose"
                " Events > Take in the recording's events."
            )
        return " ".join(sentences)

    def _keep_comments(self) -> None:
        keep_comments(self, self._night.review, self.form.comments.toPlainText())

    def _show_format(self) -> None:
        """Grow to hold a report's preview, or shrink without it."""
        self.preview.setVisible(is_report := self.form.key == REPORT)
        self._go.setText("Save the PDF…" if is_report else "Export…")
        self._show_hint()
        if (layout := self.layout()) is not None:
            layout.activate()
            width = _FORM_WIDTH + 32 + (PAGE_WIDTH + 40) * is_report
            size = QSize(width, 1200 if is_report else layout.totalHeightForWidth(width))
            self.resize(size.boundedTo(self.screen().availableSize() - QSize(20, 60)))
        self._draw()

    def _follow_form(self) -> None:
        self._show_hint()
        self._pause.start()

    def _show_hint(self) -> None:
        review, key = self._night.review, self.form.key
        amends = key == REPORT and review.finished and self.form.comments.toPlainText() != review.comments
        self._hint.setText(_AMENDS if amends else _EXCEL_HINT if key == "csv" and self._has_accents else "")
        self._hint.setVisible(bool(self._hint.text()))

    def _draw(self) -> None:
        self._drawing.cancel()
        if self.form.key == REPORT and not self.closed:
            self.attempt(self._start_drawing)

    def _start_drawing(self) -> None:
        choice, scoring = self.form.take(), self._night.review.scoring()
        width, synthetic = round(PAGE_WIDTH * self.devicePixelRatioF()), self._night.recording.synthetic
        self._drawing = self._services.tasks.start(
            lambda _: choice.preview(scoring, synthetic, width), self.preview.show_pages, failed=self.complain
        )

    def _written(self, choice: ExportChoice, path: Path, messages: list[str]) -> None:
        if choice.format == REPORT and not choice.anonymise:
            night = self._night.recording.fingerprint
            self._services.preferences.set(settings.REPORTED, last_edit(self._night.review), night=night)
            self._night.edited.emit()
        self._services.notices.post("export", "  ".join(messages))
        self._services.preferences.set(settings.EXPORT_FOLDER, str(path.parent))
        self._services.say(f"Exported {path.name}")
        self.accept()


class ReportDialog(ExportDialog):
    """The same, with the PDF chosen."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self.setWindowTitle("Report")
        self.form.choose(REPORT)
        self.form.setRowVisible(self.form.format, False)
        self.preview.setFocus()
