"""The part of the status bar that shows how far the review is, and whether its target is reached."""

from PySide6.QtWidgets import QWidget

from sleepviewer.gui.common.widgets import ElidedLabel, label, row, set_tone
from sleepviewer.gui.common.wording import tip
from sleepviewer.gui.state import guided
from sleepviewer.gui.state.services import Services
from sleepviewer.review.blinding import BLIND_EVERY
from sleepviewer.review.estimate import ANSWERS_TO_JUDGE_BY, AgreementRange
from sleepviewer.review.night import Review

_BETWEEN = "  ·  "
_ABOUT_PASSES = (
    "Guided review goes through the night in forward passes, the most useful epochs first.\n"
    "Enter confirms, K skips, and U flags as unsure.\n"
    "B goes back to the last answer, and Space returns to the pass.\n"
    f"One epoch in {BLIND_EVERY} is asked blind, with its automatic stage hidden: press a stage's key."
)
_ABOUT_THE_ESTIMATE = (
    "Estimated agreement: the share of epochs on which your own full review should agree with the night\n"
    "as it stands. With a simulated technician, the truth was within the range on about 8 nights in 10.\n"
    "A target (Score menu) is reached when the lower end of the range reaches it."
)
_WHY_NO_ESTIMATE = (
    "There is no estimate of agreement for a short recording, while imported stages are shown,\n"
    "or while most answers seem to have been confirmed without looking.\n"
    f"For signals on which it was not measured, it appears after {ANSWERS_TO_JUDGE_BY} answers."
)
_WHY_NO_REVIEW = "Without an EEG the stages are not for review, and the REI does not rest on them."


class ReviewProgress(QWidget):
    """The pass, the count of reviewed epochs, the estimated agreement, the signals used, and the target."""

    def __init__(self) -> None:
        super().__init__()
        self.place, self.summary, self.target = label(tone="heading"), ElidedLabel(), label()
        self.place.setToolTip(_ABOUT_PASSES)
        self.target.setToolTip(_ABOUT_THE_ESTIMATE)
        row(self.place, self.target, self.summary, on=self, spacing=12)
        self._figures = ""
        self._services: Services | None = None
        self._review: Review | None = None
        self._announced: tuple[Review, float] | None = None

    def follow(self, services: Services) -> None:
        """Take the settings for guided review and the target from ``services``, and announce through them."""
        self._services = services
        services.preference_changed.connect(lambda: self.show_review(self._review))

    def show_review(self, review: Review | None) -> None:
        """Show how a review stands, or nothing."""
        self._review, night = review, self._services.current if self._services else None
        review = review if night is None or night.kind.shows_stages else None
        if review and night and not night.kind.reviews_stages:
            self._figures = "Finished" * review.finished
            sources = _basis(review)[:1] if review.state.evidence else []
            facts, about = [f"Sleep estimated from {signals}" for signals in sources], _WHY_NO_REVIEW
            review = agreement = None
        else:
            agreement = review.agreement_range() if review else None
            self._figures, facts = (_figures(review, agreement), _basis(review)) if review else ("", [])
            about = _ABOUT_THE_ESTIMATE if agreement else _WHY_NO_ESTIMATE
        self.summary.setText(_BETWEEN.join(filter(None, [self._figures, *facts])))
        self.summary.setToolTip(tip(f"{self.summary.text()}\n\n{about}"))
        self.place.setText(_place(review) if review and night and guided.is_guided(night) else "")
        self.place.setVisible(bool(self.place.text()))
        self._show_target(review, agreement)

    def narrow_to(self, width: int) -> None:
        """Cut the summary to ``width``, but only as far as its figures."""
        figures = self.summary.fontMetrics().horizontalAdvance(f"{self._figures} …")
        self.summary.setMaximumWidth(max(width, figures))

    def _show_target(self, review: Review | None, agreement: AgreementRange | None) -> None:
        services = self._services
        target = guided.target(services.preferences) if services and review else None
        reached = target is not None and agreement is not None and agreement.low >= target
        outcome = "can't be judged yet"
        if agreement is not None:
            outcome = "reached" if reached else "not reached"
        self.target.setText("" if target is None else f"Target {target:.0%} {outcome}")
        self.target.setVisible(target is not None)
        set_tone(self.target, "good" if reached else "muted")
        if services is None:
            return
        if review is None or target is None or not reached or review.finished:
            services.notices.clear("target")
        elif self._announced != (review, target):
            self._announced = review, target
            text = f"The estimated agreement has reached your target of {target:.0%}. You can stop here."
            services.notices.post("target", text, offers={"Mark finished": lambda: services.run("finished")})


def _place(review: Review) -> str:
    if review.finished or not (stops := review.stops()):
        return ""
    return f"Pass {stops[0].pass_number}: {stops[0].position} of about {stops[-1].position}"


def _figures(review: Review, agreement: AgreementRange | None) -> str:
    reviewed, count = int(review.hypnogram.reviewed.sum()), review.night.epoch_count
    facts = ["Finished"] if review.finished else []
    facts.append(f"{reviewed:,} of {count:,} reviewed")
    if skipped := len(review.skipped):
        facts[-1] += f", {skipped} skipped"
    if doubted := len(review.doubted):
        facts[-1] += f", {doubted} doubted"
    if agreement is not None and reviewed - doubted < count:
        facts.append(f"estimated agreement {agreement}")
    elif 0 < reviewed < count and review.state.evidence is not None:
        facts.append("agreement not estimated")
    return _BETWEEN.join(facts)


def _basis(review: Review) -> list[str]:
    facts = []
    if (evidence := review.state.evidence) is not None:
        unknown = [vote.spec.title for vote in evidence.votes if vote.opinion and not vote.spec.signals]
        facts.append(
            ", ".join([*unknown, *review.signals]) + (" (provisional)" if evidence.provisional else "")
        )
    return facts if review.redecoding else [*facts, "other epochs not updated"]
