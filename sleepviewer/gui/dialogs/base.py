"""What all dialogs share: a layout, a line for problems, and background work with progress and cancel."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import ClassVar, TypeVar

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QKeyEvent, QResizeEvent, QShortcutEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QDialog,
    QHeaderView,
    QProgressBar,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.progress import Progress
from sleepviewer.gui.common.tasks import Task, Tasks
from sleepviewer.gui.common.widgets import Part, button, column, label, row
from sleepviewer.gui.common.wording import sentence

Result = TypeVar("Result")


class Dialog(QDialog):
    """A dialog that is deleted when it closes. Scoring goes on beside one that is not ``blocking``."""

    blocking: ClassVar[bool] = True

    def __init__(self, parent: QWidget, title: str, size: tuple[int, int] = (0, 0)) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(QSize(*size).boundedTo(self.screen().availableSize() - QSize(20, 60)))
        self.problem = label(tone="danger", wrap=True)
        self.problem.hide()
        self.closed = self._awaited = False
        self.finished.connect(self._close)

    def arrange(self, parts: Iterable[Part], buttons: Iterable[QWidget | None]) -> None:
        """Stack the parts, with the line for problems and a row of buttons below."""
        column(*parts, self.problem, row(*buttons), on=self, spacing=10).setContentsMargins(16, 16, 16, 14)
        for each in self.findChildren(QAbstractButton):
            each.installEventFilter(self)

    def present(self) -> None:
        """Show it and return at once."""
        self.setWindowModality(Qt.WindowModality.WindowModal if self.blocking else Qt.WindowModality.NonModal)
        self._make_room()
        self.show()
        self.raise_()
        self.activateWindow()

    def exec(self) -> int:
        """Show it, and wait for its result. It is deleted only afterwards: Qt takes deletion for Cancel."""
        self._awaited = True
        try:
            return super().exec()
        finally:
            self.deleteLater()

    def complain(self, problem: str | Exception) -> None:
        """Show what is wrong; an empty text clears that."""
        self.problem.setText(problem if isinstance(problem, str) else sentence(problem))
        self.problem.setVisible(bool(problem))
        if problem:
            self._make_room()

    def tell(self, news: str) -> None:
        """Give news of its background work, if it is out of sight."""

    def attempt(self, deed: Callable[[], object]) -> None:
        """Do something, and show its refusal if it is refused."""
        self.complain("")
        try:
            deed()
        except SleepViewerError as error:
            self.complain(error)

    def button(
        self, text: str, deed: Callable[[], object], *, default: bool = False, tooltip: str = ""
    ) -> QPushButton:
        """Return a button that attempts something."""
        return button(text, lambda: self.attempt(deed), default=default, tooltip=tooltip)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focused = self.focusWidget()
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or not isinstance(focused, QPushButton):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():  # Enter on Cancel must not press the default button.
            focused.click()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Press a button at once for its Alt key: Qt waits 0.1 s, and the next key would overtake it."""
        if (
            isinstance(event, QShortcutEvent)
            and isinstance(watched, QAbstractButton)
            and not event.isAmbiguous()
        ):
            if watched.isCheckable():
                watched.setFocus()
            watched.click()
            return True
        return super().eventFilter(watched, event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Move up and left when it grows by itself, so that its buttons stay on the screen."""
        super().resizeEvent(event)
        if self.isVisible() and not event.spontaneous():
            room = self.screen().availableGeometry()
            beyond = self.frameGeometry().bottomRight() - room.bottomRight()
            if beyond.x() > 0 or beyond.y() > 0:
                left, top = self.x() - max(beyond.x(), 0), self.y() - max(beyond.y(), 0)
                self.move(max(left, room.left()), max(top, room.top()))

    def _close(self) -> None:
        self.closed = True
        if not self._awaited:
            self.deleteLater()

    def _make_room(self) -> None:
        """Qt leaves wrapped text out of a window's least height."""
        if (layout := self.layout()) is not None:
            self.ensurePolished()
            layout.invalidate()
            needed = layout.totalMinimumHeightForWidth(self.width())
            self.resize(self.width(), max(self.height(), needed))


class DialogTask(QWidget):
    """A dialog's background work, with its progress. Its button stops it, as does closing the dialog."""

    def __init__(self, dialog: Dialog, tasks: Tasks, changed: Callable[[], object]) -> None:
        super().__init__()
        self._dialog, self._tasks, self._changed = dialog, tasks, changed
        self._task: Task | None = None
        self._doing, self._bar = label(tone="muted"), QProgressBar(maximum=100, textVisible=False)
        self._doing.setFixedWidth(260)
        self.stop_button = button("Stop", self.cancel)
        row(self._doing, self._bar, self.stop_button, on=self)
        self.hide()
        dialog.finished.connect(self._abandon)

    @property
    def running(self) -> bool:
        """Whether work is under way."""
        return self._task is not None and self._task.running

    def start(self, doing: str, work: Callable[[Progress], Result], done: Callable[[Result], object]) -> None:
        """Start work, in place of any that is under way; a failure shows as the dialog's problem."""

        def finish(result: Result) -> None:
            self.cancel()
            self._dialog.attempt(lambda: done(result))

        if self._dialog.closed:
            return
        self._abandon()
        self._dialog.complain("")
        self._task = self._tasks.start(work, finish, failed=self._failed, progress=self._show)
        self._show(0.0, doing)
        self.show()
        self._changed()

    def cancel(self) -> None:
        """Stop the work."""
        self._abandon()
        self.hide()
        self._changed()

    def _abandon(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _show(self, share: float, doing: str) -> None:
        self._doing.setText(self.fontMetrics().elidedText(doing, Qt.TextElideMode.ElideMiddle, 256))
        self._bar.setValue(round(100 * share))

    def _failed(self, error: Exception) -> None:
        self.cancel()
        self._dialog.complain(error)
        self._dialog.tell(sentence(error))


class TableView(QTreeWidget):
    """Rows of plain text under headings; the column ``wide``, if any, takes the width that is left."""

    def __init__(self, headings: Sequence[str], *, wide: int | None = 0, many: bool = False) -> None:
        super().__init__()
        self._widest = 10_000
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setHeaderLabels(list(headings))
        self.setStyleSheet("QTreeView::item { padding: 3px 8px 3px 2px; }")
        self.header().setStretchLastSection(wide is None)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if wide is not None:
            self.header().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.header().setResizeContentsPrecision(100)
        if many:
            self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)

    @property
    def items(self) -> list[QTreeWidgetItem]:
        """Its rows."""
        return [item for index in range(self.topLevelItemCount()) if (item := self.topLevelItem(index))]

    @property
    def chosen(self) -> list[int]:
        """The indices of the selected rows."""
        selection = self.selectionModel().selection()  # Qt's own list of rows grows with their square.
        spans = map(selection.at, range(selection.count()))
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})

    def set_rows(self, rows: Iterable[Sequence[str]], *, current: int | None = None) -> None:
        """Replace its rows."""
        with QSignalBlocker(self):
            self.clear()
        self.addTopLevelItems([QTreeWidgetItem(list(cells)) for cells in rows])
        if current is not None:
            self.choose(current)

    def limit_widths(self, pixels: int) -> None:
        """Let no column that fits its contents be wider than this, so that the others stay readable."""
        self._widest = pixels

    def sizeHintForColumn(self, column: int) -> int:
        return min(super().sizeHintForColumn(column), self._widest)

    def choose_all(self, indices: Iterable[int]) -> None:
        """Select these rows, which are in order, as one change."""
        model, selection = self.model(), QItemSelection()
        for _, run in groupby(enumerate(indices), lambda pair: pair[1] - pair[0]):
            rows = [index for _, index in run]
            selection.select(model.index(rows[0], 0), model.index(rows[-1], self.columnCount() - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def choose(self, index: int) -> None:
        """Select a row, if there is such a row."""
        if (item := self.topLevelItem(index)) is not None:
            self.setCurrentItem(item)
