"""The open night's kind of study, as the views follow it."""

from PySide6.QtCore import QObject, Signal

from sleepviewer.core.recording import Recording
from sleepviewer.core.study_types import Pairs, StudyType
from sleepviewer.library import settings
from sleepviewer.review.night import Review
from sleepviewer.review.steps import needs_stages
from sleepviewer.study.recognition import recognised_type


class NightKind(QObject):
    """Until the recording has been read through, the kind goes by its channels' roles.

    Attributes
    ----------
    shows_stages
        False for a kind without stages, until a person gives or imports some.
    reviews_stages
        The same, but also False where the stages only estimate sleep, as in a home test.
    lights
        Each lights off with its lights on, of which either may be unset.
    """

    changed = Signal()

    def __init__(self, review: Review, recording: Recording, parent: QObject) -> None:
        super().__init__(parent)
        self._review = review
        self.type, self.shows_stages, self.reviews_stages = StudyType.PSG, True, True
        self.lights: tuple[tuple[float | None, float | None], ...] = ()
        self.therapy_start: float | None = None
        self.follow(recording)

    @property
    def naps(self) -> Pairs:
        """The naps' lights, in a study of that kind."""
        return tuple((nap.lights_off, nap.lights_on) for nap in self._review.study.naps)

    @property
    def landmarks(self) -> list[tuple[str, float]]:
        """The lights and the start of therapy, each with its name and in seconds."""
        named = [each for pair in self.lights for each in zip(("Lights off", "Lights on"), pair, strict=True)]
        return [(name, at) for name, at in (*named, ("Therapy starts", self.therapy_start)) if at is not None]

    @property
    def page_setting(self) -> settings.Setting[int | None]:
        """The length of the lower pane's page. Each kind that is read in that pane has its own."""
        return settings.SLOW_PAGE.of(self.type) if self.type.spec.without_eeg else settings.SLOW_PAGE

    def follow(self, recording: Recording) -> None:
        """Take in a change of the review, or of what is known of its ``recording``."""
        review, before = self._review, (self.type, self.shows_stages)
        study = review.study
        scoring, roles = study.counting.scoring, recording.roles.values()
        kind = scoring.study_type or recognised_type(scoring, roles, device=recording.device is not None)
        self.type = StudyType(kind or StudyType.PSG)
        given = (study.kind == self.type and needs_stages(study)) or bool(review.hypnogram.reviewed.any())
        self.shows_stages = self.type.spec.has_stages or given
        self.reviews_stages = not self.type.spec.without_eeg or given
        self.lights = self.naps or ((review.lights_off, review.lights_on),)
        self.therapy_start = study.therapy_start
        if (self.type, self.shows_stages) != before:
            self.changed.emit()
