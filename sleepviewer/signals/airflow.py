"""Which sensor shows the airflow at each moment, by the AASM's order of sensors, and the effort beside it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from sleepviewer.core.arrays import Floats, Integers, Mask, true_runs
from sleepviewer.core.flow_sensors import FlowSensor, flow_sensor
from sleepviewer.core.recording import Channel, Recording
from sleepviewer.core.roles import Role
from sleepviewer.signals.breath_sizes import RATE, Breathing, fall_in, measure_breathing
from sleepviewer.signals.oximetry import LEAST_FALL, find_desaturations, measured_falls
from sleepviewer.signals.sensors import (
    BreathingSensor,
    Oximeter,
    best_oximeter,
    breathing_sensor,
    is_clipped,
    whole_seconds,
)
from sleepviewer.signals.series import long_runs

_LONGEST_SILENCE = 60
"""Seconds. A sensor that shows nothing for this long, while another shows breaths, is out of place."""


_FOR_HYPOPNOEAS = (FlowSensor.PAP_DEVICE, FlowSensor.NASAL_PRESSURE, FlowSensor.THERMAL, FlowSensor.BELTS)
_FOR_APNOEAS = (FlowSensor.PAP_DEVICE, FlowSensor.THERMAL, FlowSensor.NASAL_PRESSURE, FlowSensor.BELTS)
_MEASURED: WeakKeyDictionary[Recording, "Airflow"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Choice:
    """Some sensors, the best first. Each second is taken from the first that is usable in it."""

    sensors: tuple[Breathing, ...]

    @cached_property
    def chosen(self) -> Integers:
        """For each second, the index of its sensor, or -1."""
        usable = np.array([sensor.usable for sensor in self.sensors])
        return np.where(usable.any(axis=0), usable.argmax(axis=0), -1)

    @cached_property
    def size(self) -> Floats:
        """For each second, its sensor's `Breathing.size`."""
        sizes = np.array([sensor.size for sensor in self.sensors])
        return np.asarray(sizes[self.chosen, np.arange(sizes.shape[1])])

    def in_use(self) -> Iterator[tuple[Breathing, Mask]]:
        """Yield each sensor that is ever chosen, with its seconds."""
        for index, sensor in enumerate(self.sensors):
            if (seconds := self.chosen == index).any():
                yield sensor, seconds


@dataclass(frozen=True, eq=False)
class Airflow:
    """A night's breathing sensors. It is false if none shows the airflow.

    Attributes
    ----------
    hypopnoeas, apnoeas
        The sensors that each is scored from.
    effort
        For each second, the size of the breaths in the belt that moves most; None without belts.
    problems
        What is wrong with the channels that were passed over.
    """

    sources: dict[Breathing, FlowSensor]
    hypopnoeas: Choice
    apnoeas: Choice
    belts: dict[Role, Breathing]
    effort: Floats | None
    problems: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.sources)

    @property
    def usable(self) -> Mask:
        """The seconds in which any sensor shows the airflow."""
        return np.asarray(self.hypopnoeas.chosen >= 0)

    def stand_ins(self) -> Iterator[str]:
        """Say which sensors the events are scored from, if more than one serves for either kind."""
        apnoeas, hypopnoeas = self._used(self.apnoeas), self._used(self.hypopnoeas)
        by_kind = {"Apnoeas": apnoeas, "Hypopnoeas": hypopnoeas}
        if apnoeas == hypopnoeas:
            by_kind = {"Apnoeas and hypopnoeas": apnoeas}
        for events, used in by_kind.items():
            if len(used) > 1:
                yield f"{events} are scored from {' and from '.join(used)}."

    def _used(self, choice: Choice) -> list[str]:
        in_turn = sorted(choice.in_use(), key=lambda use: use[1].argmax())
        return [
            f"{self._title(sensor)} for {own.sum() / 60:.0f} min"
            for sensor, own in in_turn
            if own.sum() >= 60
        ]

    def _title(self, sensor: Breathing) -> str:
        return "the sum of the belts" if sensor.channel.role == Role.RESP_SUM else sensor.channel.label

    def cautions(self) -> Iterator[str]:
        """Say for how long the belts stand in for the airflow, and whether its breaths are cut off."""
        sensors = list(self.hypopnoeas.in_use())
        minutes = sum(own.sum() for sensor, own in sensors if self.sources[sensor] == FlowSensor.BELTS) / 60
        if minutes >= 1:
            yield (
                f"For {minutes:.0f} min without an airflow sensor, breathing is judged by the sum of the "
                "belts, which can miss obstructive events."
            )
        if any(is_clipped(sensor.channel) for sensor, own in sensors if own.mean() > 0.1):
            yield "The breaths in the airflow are cut off at the amplifier's limit, which hides hypopnoeas."


def airflow_of(recording: Recording) -> Airflow:
    """Measure a recording's breathing, once for the trends and the detector."""
    if recording not in _MEASURED:
        _MEASURED[recording] = _measure(recording)
    return _MEASURED[recording]


def _measure(recording: Recording) -> Airflow:
    seconds, problems = whole_seconds(recording), list[str]()
    channels = recording.channels_for(Role.FLOW)
    flows = {
        sensor: source
        for channel, source in zip(channels, _sources(channels), strict=True)
        if (sensor := breathing_sensor(channel, seconds, problems))
    }
    belts = _belts(recording, problems) if flows or _has_sum(recording) else {}
    by_role = {role: belt.breathing for role, belt in belts.items()}
    effort = np.fmax.reduce([belt.size for belt in by_role.values()]) if belts else None
    oximeter = best_oximeter(recording, []) if flows or belts else None
    sources = {
        _without_dropouts(sensor, by_role.values(), oximeter): source for sensor, source in flows.items()
    }
    sources = {_where_in_place(sensor, sources): source for sensor, source in sources.items()}
    if not (sources and np.any([sensor.usable for sensor in sources], axis=0).all()):
        sources |= dict.fromkeys(_sum_of(belts, recording), FlowSensor.BELTS)
    onsets = tuple(event.onset for event in find_desaturations(oximeter.spo2)) if oximeter else ()
    sources = {
        replace(sensor, desaturations=onsets): source
        for sensor, source in sources.items()
        if sensor.usable.any()
    }
    hypopnoeas, apnoeas = (_in_order(sources, order) for order in (_FOR_HYPOPNOEAS, _FOR_APNOEAS))
    return Airflow(sources, hypopnoeas, apnoeas, by_role, effort, tuple(problems))


def _in_order(sources: dict[Breathing, FlowSensor], order: Sequence[FlowSensor]) -> Choice:
    return Choice(tuple(sorted(sources, key=lambda sensor: order.index(sources[sensor]))))


def _sources(channels: Sequence[Channel]) -> list[FlowSensor]:
    """A plain "Airflow" is the thermistor beside a cannula, and otherwise the cannula."""
    named = [flow_sensor(channel) for channel in channels]
    beside_cannula = FlowSensor.NASAL_PRESSURE in named and FlowSensor.THERMAL not in named
    plain = FlowSensor.THERMAL if beside_cannula else FlowSensor.NASAL_PRESSURE
    return [plain if source == FlowSensor.UNKNOWN else source for source in named]


def _has_sum(recording: Recording) -> bool:
    roles = set(recording.roles.values())
    return Role.RESP_SUM in roles or roles >= {Role.THORAX, Role.ABDOMEN}


def _belts(recording: Recording, problems: list[str]) -> dict[Role, BreathingSensor]:
    """Return the best thorax and abdomen belts, and another effort signal if either is missing."""
    belts: dict[Role, BreathingSensor] = {}
    for role in (Role.THORAX, Role.ABDOMEN, Role.RESP_SUM, Role.RESP):
        if len(belts) < 2 and (best := _best(recording, role, problems)):
            belts[role] = best
    return belts


def _best(recording: Recording, role: Role, problems: list[str]) -> BreathingSensor | None:
    own: list[str] = []
    sensors = (breathing_sensor(each, whole_seconds(recording), own) for each in recording.channels_for(role))
    best = max(filter(None, sensors), key=lambda sensor: int(sensor.breathing.usable.sum()), default=None)
    problems.extend([] if best else own)
    return best


def _without_dropouts(
    sensor: BreathingSensor, belts: Collection[Breathing], oximeter: Oximeter | None
) -> Breathing:
    """A signal that stands quite still has dropped out, unless the belts or the SpO2 show an event."""
    starts, stops = true_runs(sensor.still & sensor.breathing.usable)
    if len(starts) == 0:
        return sensor.breathing
    usable = sensor.breathing.usable.copy()
    falls = measured_falls(oximeter.spo2, starts + 10.0, stops + 30.0) if oximeter else np.zeros(len(starts))
    for start, stop, fall in zip(starts, stops, falls, strict=True):
        if not (fall >= LEAST_FALL or _belts_change(belts, start, stop)):
            usable[max(start - 1, 0) : stop + 1] = False
    return replace(sensor.breathing, usable=usable)


def _belts_change(belts: Collection[Breathing], start: int, stop: int) -> bool:
    """Say whether any belt shrinks between two seconds, or the two begin to move against each other."""
    if any((fall_in(belt.size, start, stop) or 0) >= 0.3 for belt in belts):
        return True
    if len(belts) < 2:
        return False
    spans = (slice(max(start - 60, 0) * RATE, start * RATE), slice(start * RATE, stop * RATE))
    before, during = (
        np.prod([np.sign(np.diff(belt.wave[span])) for belt in belts], axis=0) for span in spans
    )
    return bool(before.sum() * during.sum() < 0)


def _where_in_place(sensor: Breathing, sensors: Iterable[Breathing]) -> Breathing:
    """A cannula is of no use during long mouth breathing, nor is a thermistor that has slipped."""
    others = [other.size for other in sensors if other is not sensor]
    if not others:
        return sensor
    breathes, usable = np.fmax.reduce(others) > 0.5, sensor.usable.copy()
    for start, stop in zip(*true_runs(long_runs(sensor.size < 0.15, _LONGEST_SILENCE)), strict=True):
        usable[start:stop] = breathes[start:stop].mean() < 0.5
    return sensor if np.array_equal(usable, sensor.usable) else replace(sensor, usable=usable)


def _sum_of(belts: dict[Role, BreathingSensor], recording: Recording) -> Iterator[Breathing]:
    """Yield the recorder's own sum of the belts, or else ours. One belt alone moves on in an obstruction."""
    if recorded := belts.get(Role.RESP_SUM) or _best(recording, Role.RESP_SUM, []):
        yield recorded.breathing
    elif belts.keys() == {Role.THORAX, Role.ABDOMEN}:
        thorax, abdomen = (belt.breathing for belt in belts.values())
        both, alive = (belt.breathing.usable & ~belt.still for belt in belts.values())
        if (usable := both & alive).any():
            # Belts are not calibrated, so each counts by its own baseline. Either may be wired upside down.
            first, second = (
                np.diff(belt.wave, prepend=belt.wave[0]).reshape(-1, RATE) / belt.baseline[:, None]
                for belt in (thorax, abdomen)
            )
            sign = 1 if np.mean(np.sign(first * second)[usable]) >= -0.3 else -1
            wave = np.cumsum((first + sign * second) * usable[:, None], dtype=float).astype(np.float32)
            channel = Channel.from_array(thorax.channel.label, wave, RATE, role=Role.RESP_SUM)
            yield measure_breathing(channel, wave, thorax.period, thorax.usable & abdomen.usable)
