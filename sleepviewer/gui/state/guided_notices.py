"""Telling the technician that there is nothing to score by, or that some confirmations are doubted."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from sleepviewer.gui.common.notices import Notices
from sleepviewer.gui.state.guided import ask_doubted_again, is_guided
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.review.analysis import can_be_scored_by_eye
from sleepviewer.review.confirmations import doubt_cautions

NO_SIGNAL, DOUBTED = TOPICS = "nothing to score by", "doubted"

_NOTHING_TO_SCORE_BY = (
    "This night has no usable EEG or EOG, and a person can't stage sleep from the other signals. "
    "Guided review takes your answers as true, so use it only for the events (E), "
    "or if you know the stages from elsewhere."
)
_OF_DOUBTED = "They count for nothing in other epochs, the estimated agreement or retraining."


class GuidedNotices(QObject):
    """Posts each notice when its cause arises, and takes it away when that has gone."""

    def __init__(self, night: OpenNight, notices: Notices, leave_guided: Callable[[], None]) -> None:
        super().__init__(night)
        self._night, self._notices, self._leave_guided = night, notices, leave_guided
        self._lacked_signal, self._doubted = False, 0
        night.edited.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        night, notices = self._night, self._notices
        lacks_signal = is_guided(night) and not can_be_scored_by_eye(night.recording, night.review.features)
        if lacks_signal != self._lacked_signal:
            text = _NOTHING_TO_SCORE_BY if lacks_signal else ""
            notices.post(NO_SIGNAL, text, tone="warning", offers={"Leave guided review": self._leave_guided})
        doubted = [] if night.review.finished else night.review.doubted
        was_dismissed = self._doubted and not notices.text(DOUBTED)
        if len(doubted) != self._doubted and not was_dismissed:
            text = "".join(f"{caution} {_OF_DOUBTED}" for caution in doubt_cautions(doubted))
            offers = {"Ask them again": lambda: ask_doubted_again(night)}
            notices.post(DOUBTED, text, tone="warning", offers=offers)
        self._lacked_signal, self._doubted = lacks_signal, len(doubted)
