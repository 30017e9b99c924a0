"""Running YASA and other stagers on the open night, each in a process of its own.

YASA runs unasked only on a night that is scored for the first time. For any other night it is offered.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.hypnogram import Hypnogram
from sleepviewer.core.progress import Progress
from sleepviewer.core.recording import Recording, Role
from sleepviewer.gui.common.notices import Notices, Offers
from sleepviewer.gui.common.preferences import Preferences
from sleepviewer.gui.common.tasks import Task, Tasks
from sleepviewer.gui.common.wording import counted, sentence
from sleepviewer.gui.state.finished import guarded
from sleepviewer.gui.state.guided import follow_scoring
from sleepviewer.gui.state.open_night import OpenNight
from sleepviewer.library import settings
from sleepviewer.staging import yasa_stager
from sleepviewer.staging.stagers import YASA, run_stager_apart, stager_cautions, stager_signals, stager_title
from sleepviewer.staging.yasa_leads import yasa_lead, yasa_leads


def yasa_suits(recording: Recording, preferences: Preferences) -> bool:
    """Return whether the window runs YASA on a new recording like this. It reads a few samples."""
    if not (_may_suit(recording, preferences) and yasa_stager.is_installed()):
        return False
    try:
        yasa_lead(recording)
    except SleepViewerError:
        return False
    return True


def _may_suit(recording: Recording, preferences: Preferences) -> bool:
    real = recording.epoch_count >= yasa_stager.FEWEST_EPOCHS and not recording.synthetic
    return bool(real and recording.channels_for(Role.EEG) and preferences.get(settings.USE_YASA))


class BackgroundStagers(QObject):
    """Adds stagers' results to the open night as opinions. ``changed`` says that one has started or ended."""

    changed = Signal()

    def __init__(self, tasks: Tasks, notices: Notices, run: Callable[[str], None], parent: QObject) -> None:
        super().__init__(parent)
        self._tasks, self._notices, self._run_command = tasks, notices, run
        self._night: OpenNight | None = None
        self._runs: dict[str, Task] = {}
        self._looking = Task()
        self._told_of_missing_extra = False

    @property
    def running(self) -> list[str]:
        """The names of the stagers that are at work."""
        return [name for name, task in self._runs.items() if task.running]

    def follow(self, night: OpenNight | None) -> None:
        """Stop, and work on ``night`` from now on."""
        self.stop()
        self._night = night
        if night is not None and night.review.analysed:
            self.consider_yasa(unasked=False)

    def consider_yasa(self, *, unasked: bool, rescored: bool = False) -> None:
        """Offer YASA where it suits the night, or with ``unasked`` run it.

        With ``rescored``, it also runs again if new channel roles have given it another lead.
        """
        night = self._night
        if night is None or YASA in self.running or not _may_suit(night.recording, night.preferences):
            return
        before = night.preferences.get(settings.YASA_LEAD, night=night.recording.fingerprint)
        present = has_opinion(night, YASA)
        never_run, may_be_stale = not present and before is None, present and rescored and bool(before)
        if night.review.finished or night.review.blind or not (never_run or may_be_stale):
            return

        wanted = wanted_lead(night)

        def find_lead(progress: Progress) -> str:
            night.wait_until_drawn()
            return chosen_lead(night.recording, wanted)

        def found(lead: str) -> None:
            if lead != before:
                self._propose_yasa(lead, run=unasked or present)

        def none_found(error: Exception) -> None:
            if unasked:
                night.said.emit(sentence(error))

        self._looking.cancel()
        self._looking = self._tasks.start(find_lead, found, failed=none_found)

    def run(self, name: str) -> None:
        """Run the stager ``name`` on the open night, and add its opinion when it is ready."""
        if (night := self._night) is None or name in self.running:
            return
        recording, wanted = night.recording, wanted_lead(night)

        def work(progress: Progress) -> tuple[Hypnogram, str, list[str]]:
            lead = chosen_lead(recording, wanted) if name == YASA else ""
            full_name = f"{name}:{lead}" if lead else name
            hypnogram = run_stager_apart(full_name, recording, progress)
            return hypnogram, lead, stager_cautions(full_name, recording, hypnogram)

        self._runs[name] = self._tasks.start(
            work, lambda result: self._done(night, name, *result), failed=partial(self._failed, name)
        )
        what = "the EEG" if name == YASA else "this night"
        text = f"{stager_title(name)} is staging {what} in the background, to add its opinion."
        self._post(name, text, {"Not for this night": partial(self.remove, name)})
        self.changed.emit()

    def pick_lead(self, label: str) -> None:
        """Have YASA read this EEG lead of the open night from now on. A run that is under way is ended."""
        if (night := self._night) is not None:
            night.preferences.set(settings.YASA_CHOICE, label, night=night.recording.fingerprint)
            self._stop(YASA)

    def remove(self, name: str) -> None:
        """Stop the stager ``name``, or take its opinion out of the open night; it is not offered again."""
        if (night := self._night) is None:
            return
        self._stop(name)
        if has_opinion(night, name):
            guarded(night, night.review.remove_opinion, stager_title(name))
        if name == YASA:
            night.preferences.set(settings.YASA_LEAD, False, night=night.recording.fingerprint)

    def switch_yasa(self, on: bool) -> None:
        """Switch YASA on or off for the open night and for new ones. Other stored nights stay as they are."""
        if (night := self._night) is not None:
            if not on and (YASA in self.running or has_opinion(night, YASA)):
                self.remove(YASA)
            elif on and _may_suit(night.recording, night.preferences) and not has_opinion(night, YASA):
                guarded(night, self.run, YASA)
            night.said.emit("YASA will stage new nights that have EEG" if on else "YASA is switched off")
        if not on:
            self._stop(YASA)
        self.changed.emit()

    def stop(self) -> None:
        """End all stagers without a word."""
        for name in {YASA, *self._runs}:
            self._stop(name)

    def _stop(self, name: str) -> None:
        if name == YASA:
            self._looking.cancel()
        self._runs.pop(name, Task()).cancel()
        self._notices.clear(_topic(name))
        self.changed.emit()

    def _propose_yasa(self, lead: str, *, run: bool) -> None:
        if (night := self._night) is None:
            return
        if not yasa_stager.is_installed():
            if not self._told_of_missing_extra:
                self._told_of_missing_extra = True
                self._post(YASA, f"This night's EEG is not used. {yasa_stager.NOT_INSTALLED}.", {})
        elif run:
            self.run(YASA)
        else:
            text = f"YASA can add an opinion from the EEG ({lead}). Unreviewed stages may then change."
            offers: Offers = {
                "Run YASA": partial(guarded, night, self.run, YASA),
                "Not for this night": partial(self.remove, YASA),
            }
            self._post(YASA, text, offers)

    def _done(
        self, night: OpenNight, name: str, hypnogram: Hypnogram, lead: str, cautions: list[str]
    ) -> None:
        self.changed.emit()
        add = partial(self._add, night, name, hypnogram, lead, cautions)
        night.review.refresh()  # Another window may have finished the night.
        if night.review.finished:
            text = f"{stager_title(name)}'s opinion is ready. It was not added, since the night is finished."
            self._post(name, text, {"Add it": partial(guarded, night, add)})
        else:
            add()

    def _add(self, night: OpenNight, name: str, hypnogram: Hypnogram, lead: str, cautions: list[str]) -> None:
        title, before = stager_title(name), night.review.hypnogram.stages
        night.review.add_opinion(
            title, hypnogram, signals=stager_signals(name), undoable=False, cautions=cautions
        )
        if name == YASA:
            night.preferences.set(settings.YASA_LEAD, lead, night=night.recording.fingerprint)
        changed = counted(int((night.review.hypnogram.stages != before).sum()), "unreviewed epoch")
        text = f"{title}'s opinion{f' from {lead}' if lead else ''} was added, which changed {changed}."
        # Its cautions are among the night's warnings.
        self._post(name, text, {"Remove it": partial(self.remove, name)})
        follow_scoring(night)

    def _failed(self, name: str, error: Exception) -> None:
        self.changed.emit()
        cause = sentence(error) if isinstance(error, SleepViewerError) else f"{stager_title(name)} failed."
        text = f"{cause} The night is scored without it."
        self._post(name, text, {"Try again": partial(self.run, name)}, tone="warning")

    def _post(self, name: str, text: str, offers: Offers, *, tone: str = "") -> None:
        switch: dict[str, Callable[[], object]] = {}
        if name == YASA and self._night is not None and self._night.preferences.get(settings.USE_YASA):
            switch["Switch YASA off"] = partial(self._run_command, settings.USE_YASA.key)
        self._notices.post(_topic(name), text, tone=tone, offers={**offers, **switch})


def wanted_lead(night: OpenNight) -> str:
    """Return the EEG lead that the user picked for YASA on this night; empty for the most suitable."""
    return night.preferences.get(settings.YASA_CHOICE, night=night.recording.fingerprint)


def chosen_lead(recording: Recording, wanted: str) -> str:
    """Return the label that YASA will read: ``wanted``, unless the channels' roles no longer allow it."""
    allowed = wanted and wanted in [lead.label for lead in yasa_leads(recording)]
    return wanted if allowed else yasa_lead(recording).label


def has_opinion(night: OpenNight, name: str) -> bool:
    """Return whether a night holds the opinion of the stager ``name``."""
    return any(opinion.name == stager_title(name) for opinion in night.review.opinions)


def _topic(name: str) -> str:
    return f"stager {name}"
