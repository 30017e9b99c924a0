"""The library: the user's nights, their edits, and settings."""

from __future__ import annotations

import getpass
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from sqlite3 import Connection
from typing import Any, Self, overload

from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.files import PathName, home_folder
from sleepviewer.core.patient import Patient
from sleepviewer.core.plain_data import to_plain
from sleepviewer.core.recording import Recording
from sleepviewer.library.cache import Cache
from sleepviewer.library.database import Database, restore_library
from sleepviewer.library.edits import Action, Change, Edit, Kind
from sleepviewer.library.journals import (
    ORIGINAL,
    ScoringEntry,
    entry_from_row,
    head_of,
    read_edits,
    write_edits,
)
from sleepviewer.library.nights import Content, Night, night_from_row, put_night, sampled_fingerprint, to_json
from sleepviewer.library.reading import remember_reading, with_stored_signals
from sleepviewer.library.session import Session
from sleepviewer.library.settings import (
    COMMENTS,
    INDICES,
    MONTAGE_ROLES,
    OF_SCORING,
    POSITIONS,
    ROLES,
    SCORER,
    Setting,
    Value,
    key_of,
)
from sleepviewer.library.signing import SignedMarks
from sleepviewer.models.store import ModelStore

__all__ = ["Library", "Night"]


class Library:
    """The user's nights, edits, settings and models. Any thread may use it.

    Parameters
    ----------
    home
        Its folder; by default ``SLEEPVIEWER_HOME``, or else the user's data folder.
    temporary
        Live in memory, and keep nothing.

    Raises
    ------
    FileError
        If it can't be opened; in particular `DamagedLibraryError` and `NewerFormatError`.
    """

    def __init__(self, home: PathName | None = None, *, temporary: bool = False) -> None:
        self.home = home_folder() if home is None else Path(home)
        self.temporary = temporary
        self._database = Database(None if temporary else self.home)
        self._backed_up = True
        self.losses: list[str] = []  # What restoring it has just lost, for the window to say.
        self._session = Session()
        self.cache = Cache(None if temporary else self.home / "nights")
        self.models = ModelStore(self.home)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Back up what has changed, and close."""
        self._session.catch_up(closing=True)
        with suppress(FileError):  # The edits themselves are on disk already.
            self.back_up()
        self._database.close()

    def back_up(self) -> None:
        """Add to the rotating backups, if anything was edited since the last."""
        if not (self._backed_up or self.temporary):
            self._backed_up = True
            try:
                self._database.back_up()
            except FileError:
                self._backed_up = False
                raise

    def check(self) -> None:
        """Raise `DamagedLibraryError` unless every night, setting and edit is as it was written."""
        self._database.check()

    def restore(self, backup: Path | None) -> list[str]:
        """Mend this library from ``backup`` while it is open, and return a sentence on each thing lost."""
        lost: list[str] = []
        with self._database.closed():
            restore_library(self.home, backup, lost.append)
        return lost

    def copy_to(self, path: Path, *, night: str | None = None) -> None:
        """Write a checked copy of the database; or of one night, without the place of its file."""
        self.check()
        self._database.copy_to(path, night)

    def take_in_night(self, night: Night) -> Night:
        """Add a night of another library, as yet without its edits."""
        with self._database.transaction() as connection:
            put_night(connection, night)
        return self.night(night.fingerprint)

    def take_in_setting(self, name: str, value: Any, night: str) -> None:
        """Store a night's setting from another library, whose history tells of it already."""
        with self._database.transaction() as connection:
            connection.execute("REPLACE INTO settings VALUES (?, ?, ?)", (night, name, json.dumps(value)))
        self._backed_up = False

    def add_night(self, recording: Recording, *, opened: bool = True) -> Night:
        """Register a recording, or note where it now lies; ``opened`` makes it the most recent.

        It must come from `identity.identify`, since its fingerprint becomes the night's key.
        """
        night = Night(
            recording.fingerprint,
            recording.name.encode(errors="replace").decode(),
            recording.path and recording.path.resolve(),
            recording.epoch_count,
            recording.start,
            recording.dated,
            recording.synthetic,
            datetime.now(UTC) if opened else None,
            patient=recording.patient,
        )
        with self._database.transaction() as connection:
            put_night(connection, night)
        remember_reading(self, recording)
        return self.night(night.fingerprint)

    def find_night(self, fingerprint: str) -> Night | None:
        """Return the night with this ``fingerprint``, or None if the library lacks it."""
        rows = self._database.rows("SELECT * FROM nights WHERE fingerprint = ?", fingerprint)
        return night_from_row(rows[0]) if rows else None

    def night(self, fingerprint: str) -> Night:
        """Return the night with this ``fingerprint``, or raise `SleepViewerError`."""
        if (night := self.find_night(fingerprint)) is None:
            raise SleepViewerError("that night is not in the library")
        return night

    def nights(self) -> list[Night]:
        """Return all nights, the last opened first."""
        rows = self._database.rows("SELECT * FROM nights ORDER BY opened DESC, name")
        return [night_from_row(row) for row in rows]

    def nights_at(self, path: PathName) -> list[Night]:
        """Return the nights whose file was last seen at ``path``, the last opened first."""
        query = "SELECT * FROM nights WHERE path = ? ORDER BY opened DESC"
        return [night_from_row(row) for row in self._database.rows(query, os.fsencode(Path(path).resolve()))]

    def nights_like(self, fingerprint: str) -> list[Night]:
        """Return the nights that share the sampled part of ``fingerprint``, whatever their full content."""
        sampled = sampled_fingerprint(fingerprint)
        query = (
            "SELECT * FROM nights WHERE fingerprint = ? OR fingerprint BETWEEN ? AND ? ORDER BY fingerprint"
        )
        return [
            night_from_row(row) for row in self._database.rows(query, sampled, f"{sampled}+", f"{sampled}+~")
        ]

    def has_edits(self, fingerprint: str) -> bool:
        """Say whether a person has edited the night with this ``fingerprint``."""
        query = "SELECT 1 FROM edits WHERE night = ? AND action = ? LIMIT 1"
        return bool(self._database.rows(query, fingerprint, Action.EDIT))

    def set_patient(self, fingerprint: str, patient: Patient | None, *, reason: str = "") -> None:
        """Say whose night it is. None goes back to the header's patient when the night is next opened.

        For a finished scoring that is an amendment, with this ``reason``.
        """
        with self._database.transaction() as connection:
            was = night.patient if (night := self.find_night(fingerprint)) else None
            connection.execute(
                "UPDATE nights SET patient = ? WHERE fingerprint = ?", (to_json(patient), fingerprint)
            )
            self._amend(
                connection, fingerprint, Change(Kind.PATIENT, 0, *map(to_plain, (was, patient))), reason
            )
        self._backed_up = False

    def set_person(self, fingerprints: Iterable[str], person: str) -> None:
        """Mark nights as one person's, so that retraining never tests on a person whom it learnt from.

        ``person`` is any label; an empty one takes the mark away.
        """
        self._set_column("person", person.strip(), fingerprints)
        self._backed_up = False

    def set_content(self, fingerprint: str, content: Content) -> None:
        """Store ``content``, the digests of a recording, with the night that has this ``fingerprint``."""
        self._set_column("content", to_json(content), [fingerprint])

    def delete_night(self, fingerprint: str) -> None:
        """Erase a night's review, features and scores, from the backups too. The recording is not touched."""
        self._database.erase_night(fingerprint)
        self.cache.delete(fingerprint)

    def note_scored(self, fingerprint: str, model_name: str) -> None:
        """Record that the model called ``model_name`` scored the night with this ``fingerprint``."""
        self._set_column("model", model_name, [fingerprint])

    def scorings(self, fingerprint: str) -> list[ScoringEntry]:
        """Return a night's scorings by name, the original one first."""
        rows = self._database.rows("SELECT * FROM scorings WHERE night = ? ORDER BY name", fingerprint)
        entries = {row["name"]: entry_from_row(row) for row in rows}
        return list(({ORIGINAL: ScoringEntry(ORIGINAL)} | entries).values())

    def scorings_by_night(self) -> dict[str, dict[str, ScoringEntry]]:
        """Return every scoring that has an edit, by its night's fingerprint and then by its name."""
        found: dict[str, dict[str, ScoringEntry]] = {}
        for row in self._database.rows("SELECT * FROM scorings"):
            found.setdefault(row["night"], {})[row["name"]] = entry_from_row(row)
        return found

    def set_main_scoring(self, fingerprint: str, name: str) -> None:
        """Choose the scoring of a night that the worklist, exports and retraining use."""
        if name not in (names := [entry.name for entry in self.scorings(fingerprint)]):
            raise SleepViewerError(f"this night has no scoring '{name}'; it has {', '.join(names)}")
        if name == (was := self.night(fingerprint).main):
            return
        remark = Edit.remark(f"Made the main scoring, in place of {was}", scorer_of(self, fingerprint))
        with self._database.transaction() as connection:
            connection.execute("UPDATE nights SET main = ? WHERE fingerprint = ?", (name, fingerprint))
            connection.execute(
                "DELETE FROM settings WHERE (night, name) = (?, ?)", (fingerprint, INDICES.key)
            )
            write_edits(connection, fingerprint, name, [remark])
        self._backed_up = False

    def edits(self, fingerprint: str, after: int = 0, *, scoring: str | None = None) -> dict[int, Edit]:
        """Return the edits that are numbered higher than ``after``, by number and in order.

        They are those of a night's main scoring, unless another is named.
        """
        if scoring is None:
            scoring = night.main if (night := self.find_night(fingerprint)) else ORIGINAL
        with self._database.snapshot() as connection:
            return read_edits(connection, fingerprint, scoring, after)

    def append_edits(
        self,
        night: Night,
        edits: Sequence[Edit],
        *,
        earlier: Sequence[Edit] = (),
        scoring: str | None = None,
        marks: SignedMarks | None = None,
    ) -> None:
        """Commit edits, oldest first, to a night's main scoring unless another is named.

        If another window has deleted the night meanwhile, it is put back with its ``earlier`` edits.
        ``marks`` are the scoring's afterwards, from a caller that has them.
        """
        scoring = scoring or night.main
        with self._database.transaction() as connection:
            if not head_of(connection, night.fingerprint, scoring):
                put_night(connection, night)
                edits = [*earlier, *edits]
            write_edits(connection, night.fingerprint, scoring, edits, marks)
        self._backed_up = False

    @overload
    def setting(self, name: Setting[Value], *, night: str = "") -> Value: ...
    @overload
    def setting(self, name: str, default: Any = None, *, night: str = "") -> Any: ...
    def setting(self, name: Setting[Any] | str, default: Any = None, *, night: str = "") -> Any:
        """Return a setting of the user's, or of the night with the fingerprint ``night``.

        A declared `Setting` has its own default; ``default`` is for one that is given by its name.
        """
        rows = self._database.settings("night = ? AND name = ?", night, key_of(name))
        stored = rows[0][2] if rows else default
        return stored if isinstance(name, str) else name.value(stored)

    def setting_by_night(self, name: Setting[Any] | str) -> dict[str, Any]:
        """Return a setting of every night that has it, by fingerprint."""
        rows = self._database.settings("name = ? AND night != ''", key_of(name))
        return {night: value for night, _, value in rows}

    def settings_of_nights(self, family: Setting[Value]) -> list[Value]:
        """Return each stored member of a family of settings, of every night."""
        rows = self._database.settings("name BETWEEN ? AND ? AND night != ''", family.key, f"{family.key}~")
        return [value for _, _, value in rows]

    def settings(self, prefix: str = "", *, night: str = "") -> dict[str, Any]:
        """Return the user's settings, or a night's, whose names begin with ``prefix``."""
        rows = self._database.settings("night = ?", night)
        return {name: value for _, name, value in rows if name.startswith(prefix)}

    def set_setting(
        self, name: Setting[Value] | str, value: Value, *, night: str = "", reason: str = ""
    ) -> None:
        """Store any JSON data as a setting of the user's, or of the night with the fingerprint ``night``.

        A change to the comments of a finished scoring is an amendment, with this ``reason``.
        """
        row = (night, key_of(name), json.dumps(value))
        family, _, scoring = key_of(name).partition(OF_SCORING)
        with self._database.transaction() as connection:
            if night and family == COMMENTS.key:
                change = Change(Kind.COMMENTS, 0, self.setting(name, night=night) or None, value or None)
                self._amend(connection, night, change, reason, scoring or ORIGINAL)
            connection.execute("REPLACE INTO settings VALUES (?, ?, ?)", row)
        if night:
            self._backed_up = False

    @property
    def scorer(self) -> str:
        """The name that edits carry; at first the user's login."""
        if chosen := self.setting(SCORER):
            return chosen
        try:
            return getpass.getuser()
        except (OSError, KeyError):
            return ""

    def with_remembered_roles(self, recording: Recording) -> Recording:
        """Return ``recording`` with its night's added signals, and the roles chosen for it or its montage."""
        recording = with_stored_signals(self, recording)
        roles = self.setting(ROLES, night=recording.fingerprint)
        roles = roles or self.setting(MONTAGE_ROLES.of(recording.montage))
        return recording.with_roles(
            {label: role for label, role in roles.items() if label in recording.roles}
        )

    def montage_roles(self) -> dict[str, dict[str, str]]:
        """Return the roles remembered for each `Recording.montage`."""
        prefix = MONTAGE_ROLES.key
        return {name.removeprefix(prefix): roles for name, roles in self.settings(prefix).items()}

    def montage_positions(self) -> dict[str, dict[str, str]]:
        """Return what the position sensor's codes were confirmed to mean, for each `Recording.montage`."""
        prefix = POSITIONS.key
        return {name.removeprefix(prefix): codes for name, codes in self.settings(prefix).items()}

    def remember_roles(self, recording: Recording, roles: Mapping[str, str]) -> None:
        """Keep roles by label, for this night and for every recording with the same channel labels."""
        self.set_setting(ROLES, dict(roles), night=recording.fingerprint)
        self.set_setting(MONTAGE_ROLES.of(recording.montage), dict(roles))

    def _set_column(self, column: str, value: str | None, fingerprints: Iterable[str]) -> None:
        with self._database.transaction() as connection:
            connection.executemany(
                f"UPDATE nights SET {column} = ? WHERE fingerprint = ?",
                [(value, fingerprint) for fingerprint in fingerprints],
            )

    def _amend(
        self,
        connection: Connection,
        fingerprint: str,
        change: Change,
        reason: str,
        scoring: str | None = None,
    ) -> None:
        """Put a change in the history of a night's scorings that have been finished, or of one of them."""
        names = connection.execute("SELECT name FROM scorings WHERE night = ?", (fingerprint,)).fetchall()
        for name in (name for (name,) in names if scoring in (None, name) and change.before != change.after):
            marks = SignedMarks(read_edits(connection, fingerprint, name).values())
            if marks.first_finished:
                changes = (change, marks.reason(reason)) if marks[Kind.FINISHED] else (change,)
                edit = Edit.remark(f"Change the {change.kind}", scorer_of(self, fingerprint), changes)
                write_edits(connection, fingerprint, name, [edit])


def session_of(library: Library) -> Session:
    """Return what ``library`` holds until it closes."""
    return library._session


def scorer_of(library: Library, fingerprint: str) -> str:
    """Return the name that the edits of one night carry: its guest's, or else the library's scorer."""
    return library._session.guests.get(fingerprint) or library.scorer
