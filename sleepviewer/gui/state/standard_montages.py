"""The montages that every recording has, made from whatever channels it holds."""

import re
from collections.abc import Callable

from sleepviewer.core.flow_sensors import FlowSensor, flow_sensor
from sleepviewer.core.recording import Channel
from sleepviewer.core.roles import ROLES, Role
from sleepviewer.core.study_types import StudyType
from sleepviewer.gui.state.trace_sources import HEART_RATE, TraceSources
from sleepviewer.signals.electrodes import electrodes_of

AASM, BACKUP, BREATHING, AS_RECORDED = "AASM", "AASM backup", "Breathing", "As recorded"
OXIMETRY, THERAPY, NAPS = "Oximetry", "Therapy", "Naps"
_OF_KIND = {
    StudyType.HOME: BREATHING,
    StudyType.OXIMETRY: OXIMETRY,
    StudyType.THERAPY: THERAPY,
    StudyType.NAPS: NAPS,
}

_LEAD_ROLES = (Role.EOG, Role.EEG, Role.EMG, Role.LEG)
_HOUSEKEEPING = re.compile(r"crc\d|checksum|TrigCycEvt|imp[eé]d|\(imp\)", re.IGNORECASE)
_SECOND_CHOICE = re.compile(r"\bcal\b|\brip\b|b-b|audio|volume", re.IGNORECASE)
_OWN_LANES = (FlowSensor.THERMAL, FlowSensor.PAP_DEVICE)
_FEW_CHANNELS, _MANY_CHANNELS, _FEATURES_SHOWN = 12, 32, 10


def standard_names(sources: TraceSources, kind: StudyType = StudyType.PSG) -> list[str]:
    """Return the names of the standard montages that suit a recording and its kind of study."""
    recording = sources.recording
    has_backups = any(lead.label not in {each.label for each in sources.leads} for lead in sources.backups)
    has_breathing = sources.leads and recording.channels_for(Role.FLOW, Role.THORAX, Role.ABDOMEN)
    suits = {AASM: True, BACKUP: has_backups, BREATHING: has_breathing, AS_RECORDED: recording.channels}
    if (own := _OF_KIND.get(kind)) and own not in suits:
        suits = {own: STANDARD_MONTAGES[own](sources), **suits}
    return [name for name, suitable in suits.items() if suitable]


def usual_name(sources: TraceSources, kind: StudyType) -> str:
    """Return the montage that a kind of study opens with."""
    name = _OF_KIND.get(kind, AASM)
    return name if name in standard_names(sources, kind) else AASM


def standard_labels(name: str, sources: TraceSources) -> list[str]:
    """Return the labels of the channels that the standard montage ``name`` shows, from the top."""
    chosen = {channel.label for channel in STANDARD_MONTAGES[name](sources)}
    return [label for label in sources.channels if label in chosen]


def _aasm(sources: TraceSources) -> list[Channel]:
    recording = sources.recording
    if not recording.channels:
        return list(sources.channels.values())[:_FEATURES_SHOWN]
    shown = list(sources.leads)
    for role, spec in ROLES.items():
        if role not in _LEAD_ROLES:
            shown += _best(sources, role)[: spec.shown]
    if not recording.channels_for(Role.THORAX, Role.ABDOMEN):
        shown += _best(sources, Role.RESP_SUM)[:1]
    # Apnoeas are scored from a thermal sensor and hypopnoeas from nasal pressure, so both are shown.
    # In a split night, the device's flow takes their place.
    flows = [(flow, flow_sensor(flow)) for flow in _best(sources, Role.FLOW)]
    for sensor in _OWN_LANES:
        shown += [flow for flow, its in flows if its == sensor][:1]
    shown += [flow for flow, its in flows if its not in _OWN_LANES][:1]
    if len(recording.channels) <= _FEW_CHANNELS or not shown:
        others = [c for c in _as_recorded(sources) if c.role not in _LEAD_ROLES]
        shown += [c for c in others if not (sources.leads and electrodes_of(c.label))][:_FEW_CHANNELS]
    return shown


def _backup(sources: TraceSources) -> list[Channel]:
    return [channel for channel in _aasm(sources) if channel.role != Role.EEG] + sources.backups


def _breathing(sources: TraceSources) -> list[Channel]:
    """Keep just enough of the head to see an arousal, and add the other breathing channels."""
    usual = _aasm(sources)
    scalp = [channel for channel in usual if channel.role == Role.EEG]
    central = [channel for channel in scalp if re.search(r"\bC[34z]", channel.label)] or scalp
    # A home test opens with this montage, and its limb movements must be seen to be reviewed.
    left_out = (Role.EEG, Role.EOG, Role.LEG) if scalp else (Role.EOG,)
    rest = [channel for channel in usual if channel.role not in left_out]
    extra = _best(sources, Role.FLOW)[:3] + _best(sources, Role.RESP_SUM)[:1] + _best(sources, Role.PPG)[:1]
    return central[:1] + rest + extra


def _first_of(*roles: Role) -> Callable[[TraceSources], list[Channel]]:
    """Return a montage of the best recorded channel of each of these roles."""
    return lambda sources: [c for role in roles for c in _best(sources, role)[:1] if c.label != HEART_RATE]


def _naps(sources: TraceSources) -> list[Channel]:
    """The head and the heart: a nap is scored for its stages alone."""
    roles = (Role.EOG, Role.EEG, Role.EMG, Role.ECG)
    return [channel for channel in _aasm(sources) if channel.role in roles and sources.leads]


def _as_recorded(sources: TraceSources) -> list[Channel]:
    channels = [each for each in sources.recording.channels if not _HOUSEKEEPING.search(each.label)]
    if len(channels) > _MANY_CHANNELS:
        return [channel for channel in channels if channel.role != Role.OTHER] or channels[:_MANY_CHANNELS]
    return channels


def _best(sources: TraceSources, role: Role) -> list[Channel]:
    """Return a role's channels, those that are measured before those that are worked out from others."""
    channels = [channel for channel in sources.channels.values() if channel.role == role]
    return sorted(channels, key=lambda c: c.label == HEART_RATE or bool(_SECOND_CHOICE.search(c.label)))


STANDARD_MONTAGES: dict[str, Callable[[TraceSources], list[Channel]]] = {
    AASM: _aasm,
    BACKUP: _backup,
    BREATHING: _breathing,
    AS_RECORDED: _as_recorded,
    OXIMETRY: _first_of(Role.SPO2, Role.PULSE_RATE, Role.PPG, Role.POSITION, Role.ACTIVITY),
    THERAPY: _first_of(Role.FLOW, Role.PRESSURE, Role.LEAK, Role.SPO2, Role.PULSE_RATE),
    NAPS: _naps,
}
