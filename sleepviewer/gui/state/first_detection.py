"""Running our rules, unasked and in the background, on a night that nobody has worked on yet."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from sleepviewer.core.event_types import BREATHING_TYPES, EventType
from sleepviewer.core.progress import Progress
from sleepviewer.core.roles import Role
from sleepviewer.gui.common.tasks import Task
from sleepviewer.gui.common.wording import counted
from sleepviewer.gui.state.event_editing import follow_detection
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings
from sleepviewer.review.first_proposals import FirstProposals

if TYPE_CHECKING:
    from sleepviewer.detection.result import Detection


class FirstDetection:
    """Gives a new night its `FirstProposals`, and renews them if its roles or age group change."""

    def __init__(self, night: OpenNight) -> None:
        self._night, self._task = night, Task()
        self._task.cancel()
        review = night.review
        self._basis = review.event_review.first.basis
        self._wanted = bool(self._basis) or review.undoable is None
        night.trends_changed.connect(self._consider)
        night.edited.connect(self._consider)

    @property
    def pending(self) -> bool:
        """Whether the rules are at work, or wait for the signals to be measured."""
        return self._task.running or (self._applies and not self._basis)

    @property
    def _applies(self) -> bool:
        night, recording = self._night, self._night.recording
        if not (self._wanted and night.review.takes_first_proposals) or recording.device:
            return False
        return bool(recording.channels) and night.preferences.get(settings.DETECT_ON_OPEN)

    def stop(self) -> None:
        """Drop the detection, for good."""
        self._wanted = False
        self._task.cancel()

    def _consider(self) -> None:
        night, review = self._night, self._night.review
        recording = night.recording
        if not (self._applies and review.attached.measured):
            return
        roles = {label: role for label, role in recording.roles.items() if role != Role.OTHER}
        if (basis := json.dumps([review.study.age_group, roles], sort_keys=True)) == self._basis:
            return
        scoring, self._basis = review.study.scoring, basis

        def work(progress: Progress) -> Detection:
            from sleepviewer.detection.detect import RULES, detect_events

            return detect_events(recording, scoring=scoring, detector=RULES, progress=progress)

        self._task.cancel()
        # Nobody asked, so a night that has no signal for events is told nothing.
        self._task = night.tasks.start(work, self._done, failed=lambda _: self._withdraw())

    def _done(self, detection: Detection) -> None:
        night = self._night
        rule = night.preferences.get(settings.HYPOPNOEA_RULE)
        first = FirstProposals(detection.events, detection.types, detection.method, rule, self._basis)
        # The study finds the desaturations itself. A family that is marked in the recording is scored.
        first = first.without({EventType.DESATURATION, *night.review.attached.recorded.types})
        if not (first.events or first.types & (BREATHING_TYPES | {EventType.LIMB_MOVEMENT})):
            self._withdraw()
        elif night.review.set_first_proposals(first) and (left := len(night.study.episodes)):
            night.said.emit(f"The rules propose {counted(left, 'event')} to review: E goes to the next")
        follow_detection(night)

    def _withdraw(self) -> None:
        if self._night.review.event_review.first.types:
            self._night.review.set_first_proposals(FirstProposals(basis=self._basis))
        follow_detection(self._night)
