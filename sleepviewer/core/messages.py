"""Sentences for the user that carry a code, so that no logic has to read their words."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Any


class Code(StrEnum):
    """What a warning or an error is about. One is needed only where a program acts on it."""

    IMPORT = auto()  # An edit that took in a whole scoring.
    DOUBTED_CONFIRMATIONS = auto()
    NO_STAGES = auto()
    NO_START_TIME = auto()
    DETECTION_FAILED = auto()
    STAGE_NUMBERING = auto()
    OTHER_READING = auto()
    NO_POSSIBLE_VALUES = auto()
    CAUTION = auto()  # What was read may leave an index wrong, so it is printed beside the indices.
    NOT_EVERY_BEAT = auto()


class Message(str):
    """A sentence with a `Code`. It compares and prints as its text, and joining it gives a plain ``str``."""

    code: Code

    def __new__(cls, text: str, code: Code) -> Message:
        """Return ``text`` with its ``code``."""
        message = super().__new__(cls, text)
        message.code = code
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.code)


def code_of(text: str) -> Code | None:
    """Return the code of a sentence; None for a plain one."""
    return text.code if isinstance(text, Message) else None


def has_code(texts: Iterable[str], *codes: Code) -> bool:
    """Say whether any of the sentences has one of these codes."""
    return any(code_of(text) in codes for text in texts)


def without_code(texts: Iterable[str], *codes: Code) -> tuple[str, ...]:
    """Return the sentences that have none of these codes."""
    return tuple(text for text in texts if code_of(text) not in codes)


def caution(text: str) -> Message:
    """Return a reader's warning that is also a caution of the study, as one of a damaged file is."""
    return Message(text, Code.CAUTION)


def cautions_among(texts: Iterable[str]) -> tuple[str, ...]:
    """Return those of a reader's warnings that are a `caution`."""
    return tuple(text for text in texts if code_of(text) == Code.CAUTION)


def about(name: str, text: str) -> str:
    """Return a sentence after the ``name`` of the file that it is about, with its code."""
    code = code_of(text)
    return Message(f"{name}: {text}", code) if code else f"{name}: {text}"
