"""What each signal and each opinion makes of the current epoch."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from sleepviewer.core.stages import STAGE_COLOURS, Stage
from sleepviewer.gui.common.drawing import RIGHT, colour, font, write
from sleepviewer.gui.common.theme import theme
from sleepviewer.gui.common.wording import stage_title
from sleepviewer.gui.panels.card import FoldingCard, block
from sleepviewer.gui.state.explanations import Explanation, VoteLine
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.models.signal_votes import vote_groups

_REASON_LINES = 5
_SHORT_SCREEN = 860


class VotesCard(FoldingCard):
    """The votes. A click on them shows the experts behind each, and what speaks for the epoch's stage."""

    def __init__(self, night: OpenNight) -> None:
        super().__init__(night, "votes")
        self.setToolTip("What each signal, and each other stager, says by itself.\nClick for the details.")
        night.explanations.explained.connect(self._fit)
        night.edited.connect(self._follow_edit)
        night.events.changed.connect(self._fit)
        night.cursor.moved.connect(self._follow_hiding)
        self._hiding = False
        self._fit()

    @property
    def _vote_count(self) -> int:
        """Known before the votes are, so that the cards below don't jump."""
        evidence = self._night.review.state.evidence
        sizes = [len(group.members) for group in vote_groups(evidence)] if evidence else []
        experts = sum(size for size in sizes if size > 1)
        return len(sizes) + experts * self._night.explanations.reasons_wanted

    def _folded_at_first(self) -> bool:
        """On a short screen, the votes make room for the event list."""
        return self._night.study.has_breathing_events and self.screen().size().height() < _SHORT_SCREEN

    def _heading(self) -> tuple[str, str]:
        return "Votes", ""

    def _body_lines(self) -> float:
        return max(self._vote_count, 1) + 0.3 + _REASON_LINES * self._night.explanations.reasons_wanted

    def _clicked(self, line: float) -> None:
        self._night.explanations.want_reasons(not self._night.explanations.reasons_wanted)
        self._fit()

    def _follow_edit(self) -> None:
        if self._night.explanations.explanation is None:
            self._fit()
        self._follow_hiding()

    def _follow_hiding(self) -> None:
        if self._hiding != (hiding := bool(self._night.hidden[self._night.cursor.epoch])):
            self._hiding = hiding
            self._refresh()

    def _paint_body(self, painter: QPainter) -> None:
        colours, explanation = theme(), self._night.explanations.explanation
        if self._night.hidden[
            [self._night.cursor.epoch, *([explanation.epoch] if explanation else [])]
        ].any():
            write(painter, self._line(0), "Hidden", colours.muted)
            return
        if self._night.shown.classes != self._night.review.hypnogram.classes:
            write(painter, self._line(0), "Breathing tells only sleep from wake", colours.muted)
            return
        if explanation is None:
            waiting = "No automatic scoring" if self._night.review.state.evidence is None else ""
            write(painter, self._line(0), waiting, colours.muted)
            return
        detailed, index = self._night.explanations.reasons_wanted, 0
        for vote in explanation.votes:
            _paint_vote(painter, self._line(index), vote, colours.text)
            index += 1
            for expert in vote.experts if detailed else ():
                _paint_vote(painter, self._line(index, indent=10), expert, colours.muted)
                index += 1
        if detailed:
            self._paint_reasons(painter, explanation, index + 0.2)

    def _paint_reasons(self, painter: QPainter, explanation: Explanation, first: float) -> None:
        if explanation.stage == Stage.UNSCORED or not explanation.reasons:
            return
        painter.setFont(font(0.9))
        write(painter, self._line(first), f"What speaks for {stage_title(explanation.stage)}", theme().muted)
        box = self._line(first + 1, indent=10)
        box.setHeight((_REASON_LINES - 1) * self._line_height)
        painter.setPen(colour(theme().text))
        for reason in explanation.reasons:
            words, flags = reason.text[:1].upper() + reason.text[1:], Qt.TextFlag.TextWordWrap
            if (needed := painter.boundingRect(box, flags, words).height()) > box.height():
                break
            painter.drawText(box, flags, words)
            painter.drawText(box.translated(-10, 0), "•")
            box.setTop(box.top() + needed + 1)


def _paint_vote(painter: QPainter, line: QRectF, vote: VoteLine, ink: str) -> None:
    write(painter, line.adjusted(0, 0, -80, 0), vote.title, ink)
    if vote.stage is None:
        write(painter, line, "no signal", theme().muted, RIGHT)
        return
    block(painter, QRectF(line.right() - 78, line.center().y() - 4, 8, 8), STAGE_COLOURS[vote.stage])
    write(painter, line.adjusted(line.width() - 66, 0, 0, 0), vote.stage, ink)
    if vote.probability is not None:
        write(painter, line, f"{min(vote.probability, 0.99):.0%}", ink, RIGHT)
