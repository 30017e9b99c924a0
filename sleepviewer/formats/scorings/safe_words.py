"""The words that Sleep Viewer's own methods, cautions and signals are described in. None names anybody."""

import re
from functools import cache

from sleepviewer.core.recording import SIGNAL_TITLES
from sleepviewer.core.roles import ROLES

STAGERS = frozenset({"yasa", "usleep", "u-sleep", "gssc", "pops", "wav2sleep"})

_WORDS = """
    hypopnoeas by the aasm recommended rule rules desaturation desaturations or arousal cms of more with
    sleep viewer viewer's for adults children held to psgscoring profile aasm_v3_breath cpap device's own
    events its maker's provisional scored alone which was learnt from very few people unlike model's model
    training data expect errors than usual and slow quick heart-rate changes eye movements in context
    breathing pattern short recording heartbeats heart rate answers opinion night eyes
    limb cardiac variability these are it scores without
    yasa's lead is not known be a central one against mastoid less reliable on has muscle noise nearly
    throughout so might as wake clipped flat no where peaks estimated electrode cut out
    may heartbeat looks like atrial fibrillation paced rhythm too noisy find beats buried used staging there
    this differs nights that wrong stages were confirmed many corrections expected they listed reviewed
    but have been checked review believe only sways sweat smooth large loose
    fell back detector arousals want eog chin emg dropped thermistor disagrees nasal pressure simpler
"""
_NUMBERS = re.compile(
    r"\b[34]%|\bopinion \d\b|\b\d{1,5} (of \d{1,5} epochs|automatic stages)\b"
    r"|\bpsgscoring \d\.\d{1,2}\.\d{1,2}\b"
)


def is_safe(text: str) -> bool:
    """Say whether a text holds none but those words, and no number but a rule's, a version or a count."""
    words = re.findall(r"[^\s.,;:()+]+", _NUMBERS.sub("", text.lower()))
    return _vocabulary().issuperset(words)


def safe_sentences(text: str, otherwise: str = "") -> str:
    """Return the clauses of a text that are safe, and ``otherwise`` after them if any was not."""
    parts = re.split(r"(?<=[.;]) ", text)
    kept = [part for part in parts if is_safe(part)]
    return text if kept == parts else " ".join(filter(None, (*kept, otherwise))).rstrip(";")


@cache
def _vocabulary() -> frozenset[str]:
    titles = " ".join((*SIGNAL_TITLES.values(), *(spec.title for spec in ROLES.values()), _WORDS))
    return STAGERS.union(re.findall(r"[^\s.,;:()+]+", titles.lower()))
