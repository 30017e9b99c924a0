"""Using the window as a technician does."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu

from sleepviewer.gui.dialogs.base import Dialog

LEFT = Qt.MouseButton.LeftButton


def press(window, keys):
    """Send keys, separated by spaces, to whatever has the focus."""
    for name in keys.split():
        combination = QKeySequence(name)[0]
        QTest.keyClick(window.focusWidget() or window, combination.key(), combination.keyboardModifiers())


def stages(window, first=0, stop=None):
    return " ".join(window.review.hypnogram.stages[first:stop])


def reviewed(window):
    return window.review.hypnogram.reviewed.nonzero()[0].tolist()


def on_overview(window, epoch):
    return QPoint(round(window.view.overview.timeline.x(epoch + 0.5)), 40)


def on_trace(window, label, seconds):
    page = window.view.traces.page
    trace = next(trace for trace in page.traces if trace.label == label)
    return QPoint(round(page.x(seconds)), round(page.lane(trace).center().y()))


def drag(widget, start, stop):
    QTest.mousePress(widget, LEFT, pos=start)
    QTest.mouseMove(widget, (start + stop) / 2)
    QTest.mouseMove(widget, stop)
    QTest.mouseRelease(widget, LEFT, pos=stop)


def right_click(widget, place):
    QApplication.sendEvent(
        widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, widget.mapToGlobal(place))
    )


def pick(window, text):
    """Click an item of the menu that is open."""
    menu = next(menu for menu in window.findChildren(QMenu) if menu.isVisible())
    action = next(action for action in menu.actions() if action.text().replace("&", "") == text)
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())


def click(parent, text):
    """Click the button with this text."""
    buttons = [each for each in parent.findChildren(QAbstractButton) if each.isVisible()]
    found = next(each for each in buttons if each.text().replace("&", "") == text)
    assert found.isEnabled()
    found.click()


def shown_dialog(window):
    """Return the dialog that was opened last, once its work is done and it has been painted."""
    assert window.wait()
    dialog = [each for each in window.findChildren(Dialog) if each.isVisible()][-1]
    dialog.repaint()
    return dialog


def open_dialog(window, name):
    window.run(name)
    return shown_dialog(window)
